//! Task groups and cancellation.

use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};
use std::{io, thread};

use ringlane::pipeline::{BoxError, CancelToken, Cancelled, TaskError, TaskGroup};

use crate::common::{Drops, within_deadline};
use crate::support::{Census, settle};

fn sleep_for_ever(token: &CancelToken) -> Result<(), BoxError> {
    Ok(token.sleep(Duration::MAX)?)
}

fn outcome(group: TaskGroup) -> String {
    group.wait().map_or_else(|error| error.to_string(), |()| "ok".into())
}

/// Tasks that sleep until they are cancelled, and then take a while to end.
fn spawn_stragglers(group: &TaskGroup) -> Census {
    let census = Census::default();
    for census in vec![census.clone(); 4] {
        group.spawn(move |token| {
            census.enlist();
            (sleep_for_ever(token), settle()).0
        });
    }
    census
}

#[test]
fn a_failure_a_panic_a_cancel_or_a_drop_stops_and_joins_all() {
    within_deadline(|| {
        let endings: [fn(TaskGroup); 4] = [
            |group| {
                group.spawn(|_| Err("first".into()));
                assert_eq!(outcome(group), "a task failed: first");
            },
            |group| {
                group.spawn(|_| panic!("first"));
                assert_eq!(outcome(group), "a task panicked: first");
            },
            |group| {
                let canceller = group.canceller();
                thread::spawn(move || (settle(), canceller.cancel()));
                assert_eq!(outcome(group), "the work was cancelled");
            },
            drop,
        ];
        for end in endings {
            let group = TaskGroup::new();
            let census = spawn_stragglers(&group);
            end(group);
            assert_eq!((census.started(), census.alive()), (4, 0));
        }
    });
}

#[test]
fn the_first_failure_wins_and_outranks_a_cancel() {
    within_deadline(|| {
        let group = TaskGroup::new();
        group.spawn(|token| sleep_for_ever(token).or(Err("second".into())));
        group.spawn(|token| panic!("{:?}", sleep_for_ever(token)));
        group.spawn(|_| Err("first".into()));
        assert_eq!(outcome(group), "a task failed: first");

        let group = TaskGroup::new();
        group.canceller().cancel();
        group.spawn(|token| Err(format!("cancelled: {}", token.is_cancelled()).into()));
        assert_eq!(outcome(group), "a task failed: cancelled: true");
    });
}

#[test]
fn cancelling_one_task_or_dropping_a_canceller_touches_no_other() {
    within_deadline(|| {
        let (group, (tx, stopped), (report, seen)) =
            (TaskGroup::new(), mpsc::channel(), mpsc::channel());
        let one = group.spawn(move |token| (sleep_for_ever(token), tx.send(())).0);
        drop(group.spawn(move |token| Ok(report.send((stopped.recv(), token.check()))?)));
        drop(group.canceller());
        one.clone().cancel();
        assert_eq!((outcome(group), seen.recv()), ("ok".into(), Ok((Ok(()), Ok(())))));
        one.cancel();
    });
}

#[test]
fn cancelled_in_any_wrapping_is_a_failure_only_in_a_task_that_was_not_cancelled() {
    within_deadline(|| {
        let errors: [fn() -> BoxError; 5] = [
            || Cancelled.into(),
            || TaskError::Failed(TaskError::Failed(Cancelled)).into(),
            || TaskError::Failed(io::Error::other(Cancelled)).into(),
            || TaskError::<io::Error>::Cancelled.into(),
            || TaskError::<BoxError>::Cancelled.into_boxed(),
        ];
        for error in errors {
            let group = TaskGroup::new();
            group.spawn(move |token| sleep_for_ever(token).or(Err(error()))).cancel();
            assert_eq!(outcome(group), "ok");

            let group = TaskGroup::new();
            group.spawn(move |_| Err(error()));
            assert!(matches!(group.wait(), Err(TaskError::Failed(_))));
        }
        let group = TaskGroup::new();
        group.spawn(|token| sleep_for_ever(token).or(Err("cancelled".into()))).cancel();
        assert_eq!(outcome(group), "a task failed: cancelled");
    });
}

#[test]
fn a_sleep_is_never_short_and_a_cancel_ends_those_of_every_clone() {
    within_deadline(|| {
        let (group, (tx, tokens)) = (TaskGroup::new(), mpsc::channel());
        let task = group.spawn(move |token| Ok(tx.send(token.clone())?));
        let token = tokens.recv().unwrap();
        let (start, time) = (Instant::now(), Duration::from_millis(30));
        thread::current().unpark();
        assert_eq!((token.sleep(time), token.sleep(Duration::ZERO)), (Ok(()), Ok(())));
        assert!(start.elapsed() >= time);
        thread::scope(|scope| {
            for token in vec![token.clone(); 5] {
                scope.spawn(move || assert_eq!(token.sleep(Duration::MAX), Err(Cancelled)));
            }
            settle();
            task.cancel();
        });
        assert_eq!((token.sleep(Duration::ZERO), outcome(group)), (Err(Cancelled), "ok".into()));
    });
}

#[test]
fn a_surplus_error_that_panics_in_its_drop_does_no_harm() {
    #[derive(Debug)]
    struct Bomb(#[allow(dead_code, reason = "it is there to be dropped")] crate::common::Counted);

    impl std::fmt::Display for Bomb {
        fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            f.write_str("bomb")
        }
    }

    impl std::error::Error for Bomb {}

    within_deadline(|| {
        let (group, drops) = (TaskGroup::new(), Drops::default());
        let bomb = Bomb(drops.bomb(0));
        group.spawn(|token| sleep_for_ever(token).or(Err(bomb.into())));
        group.spawn(|_| Err("first".into()));
        assert_eq!((outcome(group), drops.count()), ("a task failed: first".into(), 1));
    });
}

#[test]
fn many_threads_may_spawn_and_all_their_tasks_are_joined() {
    within_deadline(|| {
        let (group, census) = (TaskGroup::new(), Census::default());
        thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(|| {
                    for census in vec![census.clone(); 100] {
                        group.spawn(move |_| {
                            census.enlist();
                            Ok(())
                        });
                    }
                });
            }
        });
        assert_eq!((outcome(group), census.started(), census.alive()), ("ok".into(), 400, 0));
    });
}

#[test]
fn a_task_may_spawn_into_its_own_group_and_drop_it() {
    within_deadline(|| {
        let (group, (go, gone), (tx, done)) =
            (Arc::new(TaskGroup::new()), mpsc::channel(), mpsc::channel());
        let own = group.clone();
        group.spawn(move |_| {
            let census = gone.recv().map(|()| spawn_stragglers(&own))?;
            drop(own);
            Ok(tx.send((census.started(), census.alive()))?)
        });
        drop(group);
        go.send(()).unwrap();
        assert_eq!(done.recv(), Ok((4, 0)));
    });
}

#[test]
fn a_token_that_outlives_a_successful_group_is_not_cancelled() {
    within_deadline(|| {
        let (group, (tx, rx)) = (TaskGroup::new(), mpsc::channel());
        group.spawn(move |token| Ok(tx.send(token.clone())?));
        assert_eq!(outcome(group), "ok");
        assert!(!rx.recv().unwrap().is_cancelled());
    });
}
