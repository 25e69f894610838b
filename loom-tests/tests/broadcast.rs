//! The broadcast channel: lapping, subscribing and snapshots against a send, and both wake-ups.
//!
//! loom watches each slot, so a send that overwrites an item which a reader may be cloning fails as a
//! race. A lost wake-up fails as a deadlock, or in `Task::finish`.
#![cfg(loom)]

use std::task::Poll;

use ringlane::broadcast::*;
use ringlane_loom_tests::{ONE_SLEEP, Task, check, spawn};

/// A channel whose receiver has the unread items `0..capacity`.
fn full(capacity: u8) -> (Sender<u8>, Receiver<u8>) {
    let (tx, rx) = channel(capacity.into());
    (0..capacity).for_each(|item| tx.send(item).unwrap());
    (tx, rx)
}

/// Reads up to the item before `end`, and checks that each is received or counted as missed.
fn account_for(rx: &mut Receiver<u8>, mut next: u8, end: u8) {
    while next < end {
        match rx.recv() {
            Ok(item) => next += (assert_eq!(item, next), 1).1,
            Err(RecvError::Lagged(missed @ 1..)) => next += missed as u8,
            Err(error) => panic!("{error:?}"),
        }
    }
    assert_eq!(next, end);
}

#[test]
fn items_pass_a_ring_of_one_with_both_sides_sleeping() {
    check(2, || {
        let (tx, mut rx) = channel(1);
        let sender = spawn(move || (0..2).for_each(|item| tx.send(item).unwrap()));
        assert_eq!([(); 3].map(|()| rx.recv()), [Ok(0), Ok(1), Err(RecvError::Disconnected)]);
        sender.join().unwrap();
    });
}

#[test]
fn a_receive_that_does_not_wait_sees_a_whole_item_or_none() {
    check(3, || {
        let (tx, mut rx) = channel(1);
        let sender = spawn(move || (tx.send(7).unwrap(), tx));
        assert!(matches!(rx.try_recv(), Ok(7) | Err(TryRecvError::Empty)));
        sender.join().unwrap();
    });
}

#[test]
fn a_send_or_a_close_wakes_every_pending_receive() {
    for closes in [false, true] {
        check(3, move || {
            let (tx, mut rx) = channel(1);
            let mut other = rx.clone();
            let (mut early, mut late) = (rx.recv_async(), other.recv_async());
            let tasks = [Task::waiting_on(&mut early), Task::default()];
            let sender = spawn(move || (if closes { tx.close() } else { tx.send(7).is_ok() }, tx));
            let first_poll = tasks[1].poll(&mut late);
            let _tx = sender.join().unwrap();
            let expected = if closes { Err(RecvError::Disconnected) } else { Ok(7) };
            assert_eq!(tasks[0].finish(&mut early), expected);
            match first_poll {
                Poll::Ready(outcome) => assert_eq!(outcome, expected),
                Poll::Pending => assert_eq!(tasks[1].finish(&mut late), expected),
            }
        });
    }
}

#[test]
fn a_send_is_woken_however_the_receiver_gets_out_of_the_way() {
    type Way = fn(Receiver<u8>) -> Option<Receiver<u8>>;
    let ways: [Way; 5] = [
        |mut rx| rx.recv().is_ok().then_some(rx),
        |mut rx| rx.recv_latest().is_ok().then_some(rx),
        |mut rx| rx.recv_batch(&mut Vec::new(), 2).is_ok().then_some(rx),
        |rx| rx.close().then_some(rx),
        |_| None,
    ];
    for way in ways {
        check(3, move || {
            let (tx, rx) = full(2);
            let receiver = spawn(move || way(rx));
            assert!(tx.send(2).is_ok() || tx.is_closed());
            receiver.join().unwrap();
        });
    }
}

#[test]
fn a_send_that_waits_for_a_lapped_receiver_is_woken_when_it_catches_up() {
    check(3, || {
        let (tx, mut rx) = full(1);
        tx.force_send(1).unwrap();
        let receiver = spawn(move || ([rx.recv(), rx.recv()], rx));
        tx.send(2).unwrap();
        assert_eq!(receiver.join().unwrap().0, [Err(RecvError::Lagged(1)), Ok(1)]);
    });
}

#[test]
fn a_send_waits_for_each_of_two_receivers() {
    check(2, || {
        let (tx, rx) = full(1);
        let receivers = [rx.clone(), rx].map(|mut rx| spawn(move || (rx.recv(), rx)));
        tx.send(1).unwrap();
        assert_eq!(receivers.map(|receiver| receiver.join().unwrap().0), [Ok(0); 2]);
    });
}

#[test]
fn two_freed_slots_reach_two_senders() {
    check(2, || {
        let (tx, mut rx) = full(2);
        let (other, mut pending) = (tx.clone(), tx.send_async(2));
        let task = Task::waiting_on(&mut pending);
        let sender = spawn(move || other.send(2).unwrap());
        assert_eq!([rx.recv(), rx.recv()], [Ok(0), Ok(1)]);
        sender.join().unwrap();
        assert_eq!(task.finish(&mut pending), Ok(()));
    });
}

#[test]
fn a_send_that_times_out_leaves_the_room_to_a_pending_one() {
    check(2, || {
        let (tx, mut rx) = full(1);
        let (other, mut pending) = (tx.clone(), tx.send_async(1));
        let sender = spawn(move || other.send_timeout(1, ONE_SLEEP).is_ok());
        let task = Task::waiting_on(&mut pending);
        assert_eq!(rx.recv(), Ok(0));
        if sender.join().unwrap() {
            assert!(task.poll(&mut pending).is_pending());
            assert_eq!(rx.recv(), Ok(1));
        }
        assert_eq!(task.finish(&mut pending), Ok(()));
    });
}

#[test]
fn a_forced_send_laps_a_reader_only_outside_its_clone() {
    check(3, || {
        let (tx, mut rx) = full(1);
        // The sender's thread is the last to have read, and must not take the next clone for its own.
        assert_eq!(rx.recv(), Ok(0));
        tx.send(1).unwrap();
        let receiver = spawn(move || account_for(&mut rx, 1, 4));
        (2..4).for_each(|item| tx.force_send(item).unwrap());
        receiver.join().unwrap();
    });
}

/// The cursor is then back at the value that the sender has read, though the slot has been used.
#[test]
fn a_forced_send_comes_after_a_clone_that_panicked() {
    struct Unclonable;
    impl Clone for Unclonable {
        fn clone(&self) -> Self {
            std::panic::resume_unwind(Box::new(()))
        }
    }
    check(2, || {
        let (tx, mut rx) = channel(1);
        tx.send(Unclonable).unwrap();
        let sender = spawn(move || tx.force_send(Unclonable).unwrap());
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| rx.recv().err()));
        assert!(matches!(outcome, Err(_) | Ok(Some(RecvError::Lagged(1)))));
        sender.join().unwrap();
    });
}

#[test]
fn a_forced_send_follows_a_batch_item_by_item() {
    check(3, || {
        let (tx, mut rx) = full(2);
        let sender = spawn(move || tx.force_send(2).unwrap());
        let mut out = Vec::new();
        match rx.recv_batch(&mut out, 2) {
            Ok(2) => assert_eq!(out, [0, 1]),
            outcome => assert_eq!(outcome, Err(RecvError::Lagged(1))),
        }
        sender.join().unwrap();
    });
}

#[test]
fn a_watcher_gets_the_last_value() {
    for capacity in [1, 2] {
        check(2, move || {
            let (tx, mut rx) = full(capacity);
            let sender = spawn(move || (2..4).for_each(|item| tx.force_send(item).unwrap()));
            let seen = Vec::from_iter(std::iter::from_fn(|| rx.recv_latest().ok()));
            assert!(seen.is_sorted_by(|a, b| a < b) && seen.last() == Some(&3), "{seen:?}");
            sender.join().unwrap();
        });
    }
}

#[test]
fn a_snapshot_beside_sends_has_no_gap() {
    for send in [Sender::send, Sender::force_send] {
        check(2, move || {
            let tx = full(2).0;
            let other = tx.clone();
            let sender = spawn(move || (2..4).for_each(|item| send(&other, item).unwrap()));
            assert!(matches!(tx.snapshot()[..], [first, second] if first + 1 == second));
            sender.join().unwrap();
        });
    }
}

#[test]
fn a_newcomer_or_a_clone_beside_a_forced_send_accounts_for_every_item() {
    check(2, || {
        let (tx, rx) = full(1);
        let sender = spawn(move || tx.force_send(1).unwrap());
        let (mut newcomer, mut clone) = (rx.subscribe_last(1), rx.clone());
        account_for(&mut clone, 0, 2);
        assert!(matches!(
            [newcomer.recv(), newcomer.recv()],
            [Err(RecvError::Lagged(1)), Ok(1)] | [Ok(1), Err(RecvError::Disconnected)]
        ));
        sender.join().unwrap();
    });
}

#[test]
fn a_newcomer_beside_a_send_misses_nothing() {
    check(2, || {
        let tx = full(1).0;
        let other = tx.clone();
        let sender = spawn(move || other.send(1).unwrap());
        let mut rx = tx.subscribe_last(1);
        if rx.recv().unwrap() == 0 {
            assert_eq!(rx.recv(), Ok(1));
        }
        sender.join().unwrap();
    });
}

#[test]
fn the_last_sender_to_go_closes_after_every_send() {
    check(2, || {
        let (tx, mut rx) = channel(2);
        let senders = [tx.clone(), tx].map(|tx| spawn(move || tx.send(7).unwrap()));
        assert_eq!([(); 3].map(|()| rx.recv()), [Ok(7), Ok(7), Err(RecvError::Disconnected)]);
        senders.into_iter().for_each(|sender| sender.join().unwrap());
    });
}
