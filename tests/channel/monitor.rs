//! `Monitor`, and the calls that wait for the end of a channel or a task.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use ringlane::channel::*;
use ringlane::pipeline::TaskGroup;

use crate::allocator::measure;
use crate::channels::{HOUR, Task};
use crate::common::{Drops, within_deadline};
use crate::*;

#[test]
fn a_monitor_counts_as_neither_end_and_outlives_both() {
    every_flavour(|flavour| {
        let (tx, rx) = flavour.open::<u8>(4);
        let monitor = tx.monitor().clone();
        let ends = || (monitor.sender_count(), monitor.receiver_count(), monitor.is_closed());
        assert_eq!((ends(), monitor.capacity()), ((1, 1, false), tx.capacity()));
        assert_eq!(rx.reset(), Ok(monitor.epoch()));
        drop(tx);
        assert_eq!((ends(), rx.recv()), ((0, 1, true), Err(RecvError)));
        drop(rx);
        assert_eq!((ends(), monitor.len(), monitor.sent()), ((0, 0, true), 0, 0));
    });
}

#[test]
fn a_monitor_sees_the_final_drain_and_keeps_no_item() {
    each_flavour(|flavour| {
        let (drops, (tx, rx)) = (Drops::default(), flavour.open(4));
        let monitor = rx.monitor();
        (0..3).for_each(|id| tx.send(drops.item(id)).unwrap());
        drop((tx, rx.recv()));
        assert_eq!((monitor.len(), monitor.is_empty(), monitor.sent()), (2, false, 3));
        drop(rx);
        assert_eq!((drops.count(), monitor.len(), monitor.sent()), (3, 0, 3));
    });
}

#[test]
fn sent_counts_each_accepted_item_across_laps_and_resets() {
    let shapes = [1, 3, 5, 64, 100].map(|capacity| (Flavour::Bounded, capacity));
    each(shapes.into_iter().chain([(Flavour::Unbounded, 0)]), |(flavour, capacity)| {
        let (tx, rx) = flavour.open(capacity);
        let (monitor, mut sent, mut rng) = (tx.monitor(), 0, fastrand::Rng::with_seed(1));
        for step in 0..5000 {
            sent += match rng.u8(..20) {
                0..4 => usize::from(tx.try_send(0).is_ok()),
                4..6 => usize::from(tx.force_send(0).is_ok()),
                6..9 => tx.try_send_batch(&mut vec![0; rng.usize(..90)]).unwrap_or(0),
                9 => tx.try_reserve().map_or(0, |permit| permit.send(0).iter().count()),
                10 => usize::from(tx.close() && tx.try_send(0).is_ok()),
                11..14 => rx.reset().map_or(1, |_| 0),
                _ => rx.try_recv_batch(&mut Vec::new(), 20).map_or(0, |_| 0),
            };
            assert_eq!(monitor.sent(), sent as u64, "step {step}");
        }
        assert!(tx.dispose() && monitor.sent() == sent as u64);
    });
}

#[test]
fn sent_never_falls_or_overshoots_while_sends_race_resets() {
    const ITEMS: u64 = 2000;
    every_flavour(|flavour| {
        let (tx, rx) = flavour.open(3);
        let (monitor, done) = (tx.monitor(), AtomicBool::new(false));
        thread::scope(|scope| {
            scope.spawn(|| {
                let mut last = 0;
                while !done.load(Ordering::Relaxed) {
                    let sent = monitor.sent();
                    assert!((last..=ITEMS).contains(&sent), "{sent} after {last}");
                    last = sent;
                    thread::yield_now();
                }
            });
            scope.spawn(move || (0..ITEMS).for_each(|n| tx.send(n).unwrap()));
            rx.iter().filter(|n| n % 3 == 0).for_each(|_| _ = rx.reset());
            done.store(true, Ordering::Relaxed);
        });
        assert_eq!(monitor.sent(), ITEMS);
    });
}

#[test]
fn waiters_are_counted_while_they_are_asleep_or_pending() {
    each([0, 1], |capacity| {
        let (tx, rx) = bounded(capacity);
        let monitor = tx.monitor();
        let waiting = || (monitor.waiting_senders(), monitor.waiting_receivers());
        let (mut closed, mut receive) = (tx.closed_async(), rx.recv_async());
        let _ = (Task::waiting_on(&mut closed), Task::waiting_on(&mut receive));
        Task::waiting_on(&mut receive);
        let thread = blocked_on(&rx, Receiver::recv);
        assert_eq!(waiting(), (0, 2));
        drop(receive);
        assert_eq!(waiting(), (0, 1));
        assert_eq!((tx.send(0), thread.join(), waiting()), (Ok(()), Ok(0), (0, 0)));

        (0..capacity).for_each(|n| tx.send(n).unwrap());
        let (mut send, mut reserve) = (tx.send_async(1), tx.reserve_async());
        let _ = (Task::waiting_on(&mut send), Task::waiting_on(&mut reserve));
        let thread = blocked_on(&tx, |tx| tx.send(2));
        assert_eq!(waiting(), (3, 0));
        drop((send, reserve));
        assert_eq!(waiting(), (1, 0));
        assert!(rx.close() && thread.join().is_err() && waiting() == (0, 0));
    });
}

#[test]
fn closed_async_ends_on_either_end_and_takes_no_wake_up_from_others() {
    every_flavour(|flavour| {
        for event in 0..4 {
            let (tx, rx) = flavour.open(1);
            let (other_tx, other_rx) = (tx.clone(), rx.clone());
            let (tx, rx) = ((event != 2).then_some(tx), (event != 3).then_some(rx));
            let on_sender = tx.as_ref().map(Sender::closed_async);
            let on_receiver = rx.as_ref().map(Receiver::closed_async);
            let mut futures: Vec<_> = on_sender.into_iter().chain(on_receiver).collect();
            let tasks: Vec<_> = futures.iter_mut().map(Task::waiting_on).collect();
            let send = blocked_on(&other_rx, |rx| rx.iter().take(3).count());
            other_tx.send_batch(&mut vec![1, 2, 3]).unwrap();
            assert!(send.join() == 3 && !tasks.iter().any(Task::is_woken));
            match event {
                0 => assert!(other_tx.close()),
                1 => assert!(other_rx.dispose()),
                2 => drop(other_tx),
                _ => drop(other_rx),
            }
            for (task, future) in tasks.iter().zip(&mut futures) {
                assert!(task.is_woken() && task.poll(future).is_ready());
                assert_eq!(task.wakers_held(), 0);
            }
        }
    });
}

#[test]
fn closed_async_on_a_receiver_does_not_wait_for_the_queue_to_empty() {
    each_flavour(|flavour| {
        let (tx, rx) = flavour.open(1);
        tx.send(1).unwrap();
        drop(tx);
        assert!(Task::default().poll(&mut rx.closed_async()).is_ready());
        assert_eq!(rx.recv(), Ok(1));
    });
}

/// A running task of `group`: its token, and what cancels it alone.
fn task_of(group: &TaskGroup) -> (ringlane::pipeline::CancelToken, ringlane::pipeline::Canceller) {
    let (tx, rx) = bounded(1);
    let canceller = group.spawn(move |token| {
        tx.send(token.clone()).unwrap();
        Ok(token.sleep(HOUR)?)
    });
    (rx.recv().unwrap(), canceller)
}

#[test]
fn done_disconnects_when_its_task_or_its_group_is_cancelled() {
    each_kind_of_call(|calls| {
        let group = TaskGroup::new();
        let [(first, canceller), (second, _)] = [(); 2].map(|()| task_of(&group));
        let waits =
            [&first, &second].map(|token| blocked_on(&token.done(), move |rx| calls.recv(rx)));
        let [first_wait, second_wait] = waits;
        canceller.cancel();
        assert_eq!(first_wait.join(), Err(RecvError));
        assert_eq!(first.done().try_recv(), Err(TryRecvError::Disconnected));
        assert_eq!(second.done().try_recv(), Err(TryRecvError::Empty));
        group.canceller().cancel();
        assert_eq!(second_wait.join(), Err(RecvError));
        assert_eq!(
            (second.done().reset(), calls.recv(&second.done())),
            (Err(ResetError), Err(RecvError))
        );
        assert!(group.wait().is_err());
    });
}

#[test]
fn done_in_each_turn_of_a_loop_keeps_no_memory_and_cancels_nothing() {
    within_deadline(|| {
        let group = TaskGroup::new();
        let (token, canceller) = task_of(&group);
        let kept = token.done();
        let ((), usage) =
            measure(|| (0..10_000).for_each(|n| assert!(n % 2 == 0 || token.done().close())));
        assert!(usage.peak < 64 * 1024, "{usage:?}");
        assert!(!token.is_cancelled() && kept.try_recv() == Err(TryRecvError::Empty));
        canceller.cancel();
        assert!(kept.recv().is_err() && group.wait().is_ok());
    });
}
