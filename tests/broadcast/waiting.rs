//! Who sleeps, and who is woken.

use std::sync::Arc;
use std::task::{Poll, Wake, Waker};
use std::thread;
use std::time::{Duration, Instant};

use ringlane::broadcast::*;

use crate::broadcasts::Form;
use crate::channels::{Task, poll_with};
use crate::common::within_deadline;
use crate::threads::blocked;
use crate::{blocked_on, each, full};

#[test]
fn each_item_and_the_end_wake_every_receiver() {
    within_deadline(|| {
        let (tx, rx) = channel(1);
        let start = |(form, mut rx): (Form, Receiver<u8>)| {
            blocked(move || [(); 3].map(|()| form.recv(&mut rx)))
        };
        let receivers = Form::SLEEPING.map(|form| (form, rx.clone())).map(start);
        drop(rx);
        for item in [1, 2] {
            tx.send(item).unwrap();
            receivers.iter().for_each(|receiver| receiver.wait_until_asleep());
        }
        drop(tx);
        for receiver in receivers {
            assert_eq!(receiver.join(), [Ok(1), Ok(2), Err(RecvError::Disconnected)]);
        }
    });
}

#[test]
fn a_send_waits_for_the_slowest_receiver_however_that_gets_out_of_the_way() {
    each(Form::SLEEPING, |form| {
        type Way = fn(Receiver<usize>) -> Option<Receiver<usize>>;
        let ways: [Way; 4] = [
            |mut rx| rx.recv().is_ok().then_some(rx),
            |mut rx| rx.recv_latest().is_ok().then_some(rx),
            |mut rx| rx.recv_batch(&mut Vec::new(), 9).is_ok().then_some(rx),
            |_| None,
        ];
        for way in ways {
            let (tx, mut fast) = full(2);
            let slow = fast.clone();
            let send = blocked_on(&tx, move |tx| form.send(tx, 2));
            assert_eq!((fast.recv(), fast.recv()), (Ok(0), Ok(1)));
            send.wait_until_asleep();
            assert!(send.is_waiting());
            let _kept = way(slow);
            assert_eq!((send.join(), fast.recv()), (Ok(()), Ok(2)));
        }
    });
}

#[test]
fn a_send_waits_for_a_lapped_receiver_until_it_catches_up_or_goes() {
    for is_dropped in [false, true] {
        let (tx, mut rx) = full(2);
        tx.force_send(2).unwrap();
        let mut send = tx.send_async(3);
        let task = Task::waiting_on(&mut send);
        if is_dropped {
            drop(rx);
        } else {
            assert_eq!(rx.recv(), Err(RecvError::Lagged(1)));
            assert!(task.is_woken() && task.run(&mut send).is_pending());
            assert_eq!(rx.recv(), Ok(1));
            assert!(task.is_woken());
            assert_eq!(task.run(&mut send), Poll::Ready(Ok(())));
            continue;
        }
        assert!(task.is_woken());
        assert_eq!(task.run(&mut send), Poll::Ready(Ok(())));
    }
}

#[test]
fn a_receiver_that_is_not_the_slowest_wakes_no_sender() {
    let (tx, slow) = full(2);
    let (mut fast, mut send) = (slow.clone(), tx.send_async(2));
    assert_eq!(fast.recv(), Ok(0));
    let task = Task::waiting_on(&mut send);
    assert_eq!(fast.recv(), Ok(1));
    assert!(!task.is_woken());
}

#[test]
fn hazard_batch_wake_up_each_freed_slot_wakes_one_sender() {
    let ways: [fn(&mut Receiver<usize>); 3] = [
        |rx| (0..4).for_each(|item| assert_eq!(rx.recv(), Ok(item))),
        |rx| assert_eq!(rx.recv_batch(&mut Vec::new(), 9), Ok(4)),
        |rx| assert_eq!(rx.recv_latest(), Ok(3)),
    ];
    for way in ways {
        let (tx, mut rx) = full(4);
        let mut sends = [4, 5, 6, 7, 8].map(|item| tx.send_async(item));
        let tasks = sends.each_mut().map(Task::waiting_on);
        way(&mut rx);
        assert_eq!(tasks.each_ref().map(Task::is_woken), [true, true, true, true, false]);
        for (task, send) in tasks.iter().zip(&mut sends).take(4) {
            assert_eq!(task.run(send), Poll::Ready(Ok(())));
        }
        assert_eq!(rx.recv(), Ok(4));
        assert!(tasks[4].is_woken());
    }
}

#[test]
fn hazard_swallowed_wake_up_a_woken_send_that_is_dropped_passes_it_on() {
    let (tx, mut rx) = full(1);
    let (mut first, mut second) = (tx.send_async(1), tx.send_async(2));
    let tasks = [&mut first, &mut second].map(Task::waiting_on);
    // Polling again does not lose the first its place in line.
    assert!(tasks[0].run(&mut first).is_pending());
    assert_eq!(rx.recv(), Ok(0));
    assert_eq!(tasks.each_ref().map(Task::is_woken), [true, false]);
    drop(first);
    assert!(tasks[1].is_woken());
    assert_eq!((tasks[1].run(&mut second), rx.recv()), (Poll::Ready(Ok(())), Ok(2)));
}

#[test]
fn a_close_returns_a_blocked_item_and_keeps_the_unread_ones() {
    each(Form::SLEEPING, |form| {
        let (tx, mut rx) = full(1);
        let send = blocked_on(&tx, move |tx| form.send(tx, 1));
        assert!(rx.close() && !tx.close());
        assert_eq!((send.join(), tx.force_send(2)), (Err(SendError(1)), Err(SendError(2))));
        assert_eq!([(); 2].map(|()| form.recv(&mut rx)), [Ok(0), Err(RecvError::Disconnected)]);
    });
}

#[test]
fn a_batch_that_meets_a_close_keeps_its_unsent_items() {
    within_deadline(|| {
        let (tx, rx) = channel(2);
        let mut items = vec![1, 2, 3, 4];
        let send = blocked_on(&tx, move |tx| (tx.send_batch(&mut items), items));
        rx.close();
        assert_eq!((send.join(), rx.snapshot()), ((Err(SendError(())), vec![3, 4]), vec![1, 2]));
    });
}

#[test]
fn hazard_busy_waiting_no_call_burns_cpu_or_times_out_early() {
    const WAIT: Duration = Duration::from_millis(300);
    within_deadline(|| {
        let ((tx, slow), (idle, mut rx)) = (full(1), channel::<u8>(1));
        let sends = Form::SLEEPING.map(|form| blocked_on(&tx, move |tx| form.send(tx, 1).is_ok()));
        let receives = Form::SLEEPING
            .map(|form| blocked_on(&idle, move |tx| form.recv(&mut tx.subscribe()).is_ok()));
        let start = Instant::now();
        assert_eq!(rx.recv_timeout(WAIT / 2), Err(RecvTimeoutError::Timeout));
        assert_eq!(tx.send_timeout(1, WAIT / 2), Err(SendTimeoutError::Timeout(1)));
        assert!(start.elapsed() >= WAIT);
        drop(slow);
        idle.send(1).unwrap();
        for call in sends.into_iter().chain(receives) {
            let (succeeded, cpu) = call.join_with_cpu_time();
            assert!(succeeded && cpu < WAIT / 10, "{cpu:?}");
        }
    });
}

struct Calling<F>(F);

impl<F: Fn() + Send + Sync + 'static> Wake for Calling<F> {
    fn wake(self: Arc<Self>) {
        self.0();
    }
}

#[test]
fn hazard_re_entry_a_waker_may_use_the_channel() {
    within_deadline(|| {
        let (tx, mut rx) = full(2);
        let other = tx.clone();
        let waker = Waker::from(Arc::new(Calling(move || {
            drop((other.subscribe(), other.snapshot()));
            (0..2).for_each(|_| other.force_send(9).unwrap());
        })));
        // A batch wakes a sender between its clones. It ends early, since that waker laps it.
        let (mut send, mut out) = (tx.send_async(2), Vec::new());
        assert!(poll_with(&waker, &mut send).is_pending());
        assert_eq!(rx.recv_batch(&mut out, 2), Ok(1));
        assert_eq!((rx.recv(), rx.recv_latest()), (Err(RecvError::Lagged(1)), Ok(9)));

        let mut receive = rx.recv_async();
        assert!(poll_with(&waker, &mut receive).is_pending());
        tx.send(3).unwrap();
        assert_eq!(poll_with(&waker, &mut receive), Poll::Ready(Err(RecvError::Lagged(1))));
    });
}

#[test]
fn hazard_a_waker_that_panics_costs_no_item_and_no_other_wake_up() {
    struct PanicsWhenDropped;
    impl Drop for PanicsWhenDropped {
        fn drop(&mut self) {
            assert!(thread::panicking(), "a waker's drop");
        }
    }
    let (tx, mut rx) = channel(1);
    let mut other = rx.clone();
    let (mut first, mut second, bomb) = (rx.recv_async(), other.recv_async(), PanicsWhenDropped);
    let waker = Waker::from(Arc::new(Calling(move || _ = &bomb)));
    assert!(poll_with(&waker, &mut first).is_pending());
    drop(waker);
    let task = Task::waiting_on(&mut second);
    tx.send(1).unwrap();
    assert!(task.is_woken());
    assert_eq!([task.run(&mut first), task.run(&mut second)], [Poll::Ready(Ok(1)); 2]);
}
