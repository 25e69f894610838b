//! Ten times the receivers or waiters take about ten times as long. The time is the thread's own, so
//! load does not count.

use std::task::Poll;
use std::time::Duration;

use ringlane::broadcast::*;

use crate::channels::Task;
use crate::full;
use crate::threads::cpu_time;

/// Linear growth gives 10, and some more for the caches. Quadratic growth gives up to 100.
fn assert_linear(work: fn(usize)) {
    let [small, large] = [1000, 10_000].map(|count| cpu_time(|| work(count)).1);
    assert!(large < 40 * small.max(Duration::from_millis(1)), "{small:?}, and then {large:?}");
}

#[test]
fn a_send_does_not_look_at_receivers_that_never_read() {
    assert_linear(|count| {
        for capacity in [1, count] {
            // They stand at different places, so each send laps another one.
            let (tx, mut first) = channel(capacity);
            let subscribe = |_| (tx.force_send(0).unwrap(), tx.subscribe()).1;
            let idle = Vec::from_iter((0..count).map(subscribe));
            for _ in 0..3 * count {
                tx.force_send(0).unwrap();
                assert!(tx.try_send(0).is_err());
            }
            assert_eq!(first.recv(), Err(RecvError::Lagged((4 * count - capacity) as u64)));
            assert!(idle.iter().all(|rx| rx.len() == capacity));
        }
    });
}

#[test]
fn hazard_crowd_of_waiters_receivers_are_cancelled_and_served() {
    assert_linear(|count| {
        let (tx, rx) = channel(1);
        let mut receivers = vec![rx; count];
        let mut calls = Vec::from_iter(receivers.iter_mut().map(|rx| {
            let mut receive = rx.recv_async();
            (Task::waiting_on(&mut receive), receive)
        }));
        fastrand::Rng::with_seed(0).shuffle(&mut calls);
        calls.truncate(count / 2);
        tx.send(1).unwrap();
        for (task, mut receive) in calls {
            assert!(task.is_woken() && task.run(&mut receive) == Poll::Ready(Ok(1)));
        }
    });
}

#[test]
fn hazard_crowd_of_waiters_senders_are_served_one_by_one() {
    assert_linear(|count| {
        let (tx, mut rx) = full(1);
        let mut sends = Vec::from_iter((1..=count).map(|item| tx.send_async(item)));
        let tasks = Vec::from_iter(sends.iter_mut().map(Task::waiting_on));
        for (item, send) in sends.iter_mut().enumerate() {
            assert_eq!(rx.recv(), Ok(item));
            assert!(tasks[item].is_woken() && !tasks.get(item + 1).is_some_and(Task::is_woken));
            assert_eq!(tasks[item].run(send), Poll::Ready(Ok(())));
        }
    });
}
