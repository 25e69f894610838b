//! The executor's contract.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Barrier, Mutex, Weak, mpsc};
use std::thread::{self, ScopedJoinHandle};

use ringlane::pipeline::{Executor, TaskError};

use crate::common::{Counted, Drops, within_deadline};
use crate::support::{Census, settle, until};
use crate::threads::{Blocked, blocked};

type Job = Box<dyn FnOnce() -> Result<(), u8> + Send>;
type Jobs = Executor<Job, u8>;

fn jobs(workers: usize, max_queued: usize) -> Jobs {
    Executor::new(workers, max_queued, |job: Job| job())
}

fn submit(executor: &Jobs, job: impl FnOnce() -> Result<(), u8> + Send + 'static) -> bool {
    executor.execute(Box::new(job)).is_ok()
}

/// A job that only drops `value`.
fn dropping<T>(value: T) -> impl FnOnce() -> Result<(), u8> {
    move || {
        drop(value);
        Ok(())
    }
}

/// Occupies a worker with a job that ends with the result it is sent.
fn occupy(executor: &Jobs) -> mpsc::Sender<Result<(), u8>> {
    let ((started, start), (end, ended)) = (mpsc::channel(), mpsc::channel());
    assert!(submit(executor, move || {
        started.send(()).unwrap();
        ended.recv().unwrap_or(Ok(()))
    }));
    start.recv().unwrap();
    end
}

/// Starts a `wait`, and returns once its thread sleeps in it.
fn waiter(executor: &Arc<Jobs>) -> Blocked<Result<(), TaskError<u8>>> {
    let executor = executor.clone();
    blocked(move || executor.wait())
}

#[test]
fn every_item_of_many_submitters_runs_once() {
    within_deadline(|| {
        for (workers, max_queued) in [(0, 0), (1, 1), (3, 2), (8, 0), (usize::MAX, usize::MAX)] {
            let runs: Arc<[AtomicUsize]> = (0..800).map(|_| AtomicUsize::new(0)).collect();
            let counted = runs.clone();
            let executor = Executor::<usize, ()>::new(workers, max_queued, move |n| {
                counted[n].fetch_add(1, SeqCst);
                Ok(())
            });
            thread::scope(|scope| {
                for share in [0..200, 200..400, 400..600, 600..800] {
                    scope.spawn(|| {
                        share.clone().for_each(|n| executor.execute(n).unwrap());
                        assert_eq!(executor.wait(), Ok(()));
                        assert!(share.into_iter().all(|n| runs[n].load(SeqCst) == 1));
                    });
                }
            });
        }
    });
}

#[test]
fn zero_workers_means_one_which_keeps_the_order() {
    within_deadline(|| {
        let (tx, order) = mpsc::channel();
        let executor = Executor::new(0, 0, move |n| tx.send((n, thread::current().id())));
        (0..500).for_each(|n| executor.execute(n).unwrap());
        drop(executor);
        assert!(order.iter().map(|(n, _)| n).eq(0..500));
    });
}

#[test]
fn threads_come_with_the_load_up_to_the_limit_and_go_without_it() {
    within_deadline(|| {
        let (census, meeting) = (Census::default(), Arc::new(Barrier::new(3)));
        let enlisting = census.clone();
        let executor = Executor::<(), ()>::new(3, 0, move |()| {
            enlisting.enlist();
            meeting.wait();
            Ok(())
        });
        for round in 1..=2 {
            (0..3).for_each(|_| executor.execute(()).unwrap());
            assert_eq!((executor.wait(), census.started()), (Ok(()), 3 * round));
            until(|| census.alive() == 0);
        }
        (0..3).for_each(|_| executor.execute(()).unwrap());
        drop(executor);
        assert_eq!((census.started(), census.alive()), (9, 0));
    });
}

#[test]
fn execute_blocks_while_max_queued_wait_for_the_workers() {
    within_deadline(|| {
        let (executor, ran) = (jobs(2, 3), Drops::default());
        let busy = [occupy(&executor), occupy(&executor)];
        let counted = || {
            let item = ran.item(0);
            submit(&executor, dropping(item))
        };
        assert!((0..3).all(|_| counted()));
        thread::scope(|scope| {
            let late = [(); 4].map(|()| scope.spawn(counted));
            settle();
            assert!(ran.count() == 0 && !late.iter().any(ScopedJoinHandle::is_finished));
            drop(busy);
            assert!(late.into_iter().all(|late| late.join().unwrap()));
        });
        assert_eq!((executor.wait(), ran.count()), (Ok(()), 7));
    });
}

#[test]
fn a_failure_drops_the_queue_and_refuses_items_until_it_is_returned() {
    within_deadline(|| {
        let (executor, drops) = (jobs(1, 3), Drops::default());
        let failing = occupy(&executor);
        for item in [drops.item(0), drops.bomb(1), drops.bomb(2)] {
            assert!(submit(&executor, move || panic!("{item:?} ran")));
        }
        thread::scope(|scope| {
            let late = [(); 3].map(|()| scope.spawn(|| executor.execute(Box::new(|| Err(9)))));
            settle();
            failing.send(Err(1)).unwrap();
            for late in late {
                assert_eq!(late.join().unwrap().unwrap_err().0(), Err(9));
            }
        });
        assert_eq!((executor.wait(), drops.count()), (Err(TaskError::Failed(1)), 3));
        assert_eq!(executor.wait(), Ok(()));
        assert!(submit(&executor, || panic!("second")));
        assert_eq!(executor.wait(), Err(TaskError::Panicked("second".into())));
        assert!(submit(&executor, || Ok(())));
        assert_eq!(executor.wait(), Ok(()));
    });
}

#[test]
fn wait_outlasts_running_items_and_returns_the_first_error() {
    within_deadline(|| {
        let executor = Arc::new(jobs(2, 0));
        let (slow, quick) = (occupy(&executor), occupy(&executor));
        quick.send(Err(1)).unwrap();
        until(|| !submit(&executor, || Ok(())));
        let waiter = waiter(&executor);
        slow.send(Err(2)).unwrap();
        assert_eq!(waiter.join(), Err(TaskError::Failed(1)));
        assert_eq!(executor.wait(), Ok(()));
    });
}

#[test]
fn one_waiter_gets_the_error_and_the_others_whose_items_went_get_cancelled() {
    within_deadline(|| {
        let executor = Arc::new(jobs(1, 0));
        let failing = occupy(&executor);
        assert!(submit(&executor, || Ok(())));
        let waiters = [(); 3].map(|()| waiter(&executor));
        failing.send(Err(1)).unwrap();
        let outcomes = waiters.map(|waiter| waiter.join().unwrap_err());
        let count = |error| outcomes.iter().filter(|&outcome| *outcome == error).count();
        assert_eq!((count(TaskError::Failed(1)), count(TaskError::Cancelled)), (1, 2));
        assert_eq!(executor.wait(), Ok(()));
    });
}

#[test]
fn items_dropped_beyond_an_earlier_wait_are_reported_to_the_next() {
    within_deadline(|| {
        let executor = Arc::new(jobs(1, 0));
        let failing = occupy(&executor);
        let early = waiter(&executor);
        assert!(submit(&executor, || Ok(())));
        failing.send(Err(1)).unwrap();
        assert_eq!(early.join(), Err(TaskError::Failed(1)));
        assert_eq!((executor.wait(), executor.wait()), (Err(TaskError::Cancelled), Ok(())));
    });
}

#[test]
fn later_items_neither_prolong_a_wait_nor_fail_it() {
    within_deadline(|| {
        let executor = Arc::new(jobs(3, 0));
        let first = occupy(&executor);
        let early = waiter(&executor);
        let (endless, failing) = (occupy(&executor), occupy(&executor));
        failing.send(Err(1)).unwrap();
        until(|| !submit(&executor, || Ok(())));
        drop(first);
        assert_eq!(early.join(), Ok(()));
        drop(endless);
        assert_eq!(executor.wait(), Err(TaskError::Failed(1)));
    });
}

#[test]
fn under_random_failures_each_accepted_item_runs_once_or_an_error_is_returned() {
    within_deadline(|| {
        for seed in 0..150 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let (drops, ran) = (Drops::default(), Arc::new(Mutex::new(Vec::new())));
            let log = ran.clone();
            let executor = Executor::new(rng.usize(..4), rng.usize(..4), move |item: Counted| {
                log.lock().unwrap().push(item.id);
                if item.id % 16 == 0 { Err(item.id) } else { Ok(()) }
            });
            for round in 0..5 {
                let ids: Vec<usize> = (0..12).map(|n| n * 64 + rng.usize(..64)).collect();
                let mut accepted = ids.clone();
                accepted.retain(|&id| executor.execute(drops.item(id)).is_ok());
                let outcome = executor.wait();
                let mut ran = std::mem::take(&mut *ran.lock().unwrap());
                ran.sort_unstable();
                assert_eq!(drops.count(), 12 * (round + 1), "seed {seed}");
                assert!(accepted.starts_with(&ran), "seed {seed}");
                match outcome {
                    Ok(()) => {
                        assert!(ran == ids && ids.iter().all(|id| id % 16 > 0), "seed {seed}")
                    }
                    Err(TaskError::Failed(id)) => assert!(ran.contains(&id), "seed {seed}"),
                    Err(other) => panic!("seed {seed}: {other}"),
                }
            }
        }
    });
}

#[test]
fn dropping_it_at_once_finishes_a_slow_workers_queue_and_drops_the_action() {
    within_deadline(|| {
        let (tx, done) = mpsc::channel();
        let executor = Executor::new(1, 0, move |n| (settle(), tx.send(n)).1);
        (0..4).for_each(|n| executor.execute(n).unwrap());
        drop(executor);
        assert!(done.try_iter().eq(0..4));
        assert_eq!(done.try_recv(), Err(mpsc::TryRecvError::Disconnected));
    });
}

#[test]
fn an_action_may_submit_past_the_limit_but_not_wait() {
    within_deadline(|| {
        let (executor, (tx, done)) = (Arc::new(jobs(1, 1)), mpsc::channel());
        let own = executor.clone();
        assert!(submit(&executor, move || {
            for (n, tx) in vec![tx; 5].into_iter().enumerate() {
                assert!(submit(&own, move || tx.send(n).or(Err(0))));
            }
            Ok(())
        }));
        assert!(done.iter().eq(0..5));
        let own = executor.clone();
        assert!(submit(&executor, move || own.wait().or(Err(0))));
        let message = "an action cannot wait for its own executor";
        assert_eq!(executor.wait(), Err(TaskError::Panicked(message.into())));
    });
}

#[test]
fn an_action_may_drop_its_own_executor() {
    within_deadline(|| {
        let (executor, (tx, done)) = (Arc::new(jobs(1, 0)), mpsc::channel());
        let (gate, own) = (occupy(&executor), executor.clone());
        assert!(submit(&executor, dropping(own)));
        assert!(submit(&executor, move || tx.send(7).or(Err(0))));
        drop((executor, gate));
        assert_eq!(done.recv(), Ok(7));
    });
}

#[test]
fn the_drop_of_an_unrun_item_may_use_the_executor() {
    struct Resubmits(Weak<Jobs>, mpsc::Sender<bool>);

    impl Drop for Resubmits {
        fn drop(&mut self) {
            self.1.send(submit(&self.0.upgrade().unwrap(), || Ok(()))).unwrap();
        }
    }

    within_deadline(|| {
        let (executor, (tx, accepted)) = (Arc::new(jobs(1, 0)), mpsc::channel());
        let (failing, item) = (occupy(&executor), Resubmits(Arc::downgrade(&executor), tx));
        assert!(submit(&executor, dropping(item)));
        failing.send(Err(1)).unwrap();
        assert_eq!((executor.wait(), accepted.try_recv()), (Err(TaskError::Failed(1)), Ok(false)));
    });
}
