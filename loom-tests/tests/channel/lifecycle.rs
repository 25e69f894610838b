//! Close, dispose, reset and the loss of a side, each against send and receive.

use std::sync::Arc;

use loom::sync::atomic::{AtomicBool, Ordering::Relaxed};
use ringlane::channel::{
    Receiver, RecvError, ResetError, SendError, SendInError, Sender, TryRecvError, TrySendInError,
    bounded,
};
use ringlane_loom_tests::{check, check_flavours, spawn};

#[test]
fn close_against_send_and_receive() {
    check_flavours(2, |channel| {
        let (tx, rx) = channel(1);
        let (tx2, rx2) = (tx.clone(), rx.clone());
        let sender = spawn(move || tx2.send(1).is_ok());
        let receiver = spawn(move || rx2.iter().count());
        assert!(tx.close());
        assert_eq!(usize::from(sender.join().unwrap()), receiver.join().unwrap());
    });
}

#[test]
fn close_against_a_blocked_send_and_a_forced_one() {
    check(2, || {
        let (tx, rx) = bounded(1);
        tx.send(1).unwrap();
        let (tx2, tx3) = (tx.clone(), tx.clone());
        let blocked = spawn(move || tx2.send(2));
        let forced = spawn(move || tx3.force_send(3));
        assert!(rx.close());
        assert_eq!(blocked.join().unwrap(), Err(SendError(2)));
        let outcome = (forced.join().unwrap(), rx.iter().collect::<Vec<_>>());
        assert!([(Ok(Some(1)), vec![3]), (Err(SendError(3)), vec![1])].contains(&outcome));
    });
}

#[test]
fn one_of_two_closes_or_disposes_makes_the_change() {
    check_flavours::<u32>(3, |channel| {
        let (tx, rx) = channel(1);
        let other = spawn(move || ([tx.close(), tx.dispose()], tx));
        let mine = [rx.close(), rx.dispose()];
        assert_eq!(other.join().unwrap().0, mine.map(|changed| !changed));
    });
}

#[test]
fn whoever_sees_a_change_sees_what_came_before_it() {
    for change in 0..3 {
        check(3, move || {
            let (tx, rx) = bounded::<u32>(1);
            let (first, before) = (rx.epoch(), Arc::new(AtomicBool::new(false)));
            let before2 = before.clone();
            let observer = spawn(move || {
                if rx.is_closed() || rx.epoch() != first {
                    assert!(before2.load(Relaxed));
                }
                rx
            });
            before.store(true, Relaxed);
            match change {
                0 => assert!(tx.close()),
                1 => assert!(tx.dispose()),
                _ => assert!(tx.reset().is_ok()),
            }
            observer.join().unwrap();
        });
    }
}

#[test]
fn the_last_sender_publishes_what_the_others_did() {
    check(3, || {
        let (tx, rx) = bounded::<u32>(1);
        let (tx2, before) = (tx.clone(), Arc::new(AtomicBool::new(false)));
        let before2 = before.clone();
        let observer = spawn(move || {
            drop(tx2);
            if rx.is_closed() {
                assert!(before2.load(Relaxed));
            }
            rx
        });
        before.store(true, Relaxed);
        drop(tx);
        observer.join().unwrap();
    });
}

/// Each thread changes one channel and then looks at the other. Linearizability forbids that both
/// miss the change.
#[test]
fn close_and_reset_are_linearizable_across_channels() {
    type Step = fn(&(Sender<u32>, Receiver<u32>)) -> bool;
    let (close, reset): (Step, Step) = (|(tx, _)| tx.close(), |(tx, _)| tx.reset().is_ok());
    let cases: [(bool, Step, Step); 4] = [
        (false, close, |(_, rx)| rx.try_recv() == Err(TryRecvError::Disconnected)),
        (true, close, |(tx, _)| tx.try_send(2).unwrap_err().is_disconnected()),
        (true, reset, |(tx, _)| tx.try_send(2).is_ok()),
        (true, reset, |(tx, _)| tx.is_empty()),
    ];
    for (full, change, notices) in cases {
        check(2, move || {
            let (a, b) = (Arc::new(bounded(1)), Arc::new(bounded(1)));
            if full {
                a.0.send(1).and_then(|()| b.0.send(1)).unwrap();
            }
            let (a2, b2) = (a.clone(), b.clone());
            let other = spawn(move || change(&a2) && notices(&b2));
            let mine = change(&b) && notices(&a);
            assert!(other.join().unwrap() || mine);
        });
    }
}

#[test]
fn dispose_against_send() {
    check_flavours(3, |channel| {
        let (tx, rx) = channel(1);
        let (first, second) = (Arc::new(()), Arc::new(()));
        let items = [first.clone(), second.clone()];
        let sender = spawn(move || (items.map(|item| tx.send(item).err()), tx));
        assert!(rx.dispose());
        let alive = [Arc::strong_count(&first), Arc::strong_count(&second)];
        assert_eq!(rx.try_recv(), Err(TryRecvError::Disconnected));
        // An accepted item was dropped before `dispose` returned; a refused one came back.
        assert_eq!(
            sender.join().unwrap().0.map(|refused| 1 + usize::from(refused.is_some())),
            alive
        );
    });
}

#[test]
fn dispose_against_receive() {
    check_flavours(3, |channel| {
        let (tx, rx) = channel(2);
        tx.send_batch(&mut vec![1, 2]).unwrap();
        let receiver = spawn(move || (rx.iter().collect::<Vec<_>>(), rx.is_disposed(), rx));
        assert!(tx.dispose());
        let (got, disposed, _rx) = receiver.join().unwrap();
        assert!([1, 2].starts_with(&got) && disposed);
    });
}

#[test]
fn the_last_receiver_against_send() {
    check_flavours(3, |channel| {
        let (tx, rx) = channel(1);
        let item = Arc::new(());
        let sent = item.clone();
        let sender = spawn(move || (tx.send(sent).err(), tx));
        drop(rx);
        let alive = Arc::strong_count(&item);
        assert_eq!(alive, 1 + usize::from(sender.join().unwrap().0.is_some()));
    });
}

/// The epoch promise, on an empty channel too: there only the skipped slot moves the tail.
#[test]
fn reset_against_a_send_of_the_old_epoch() {
    fn model(channel: ringlane_loom_tests::Flavour<u32>, capacity: usize, queued: usize) {
        let (tx, rx) = channel(capacity);
        let old = tx.epoch();
        (0..queued).for_each(|_| tx.send(0).unwrap());
        let sender = spawn(move || (tx.send_in(old, 1), tx));
        assert!(rx.reset().unwrap() > old);
        assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
        let (sent, _tx) = sender.join().unwrap();
        assert!(matches!(sent, Ok(()) | Err(SendInError::WrongEpoch(1))));
        assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
    }
    check_flavours(4, |channel| model(channel, 1, 0));
    check_flavours(4, |channel| model(channel, 1, 1));
    check_flavours(4, |channel| model(channel, 2, 0));
    check_flavours(4, |channel| model(channel, 3, 1));
}

#[test]
fn an_item_of_the_new_epoch_survives_the_reset_that_began_it() {
    check_flavours(4, |channel| {
        let (tx, rx) = channel(1);
        let old = tx.epoch();
        let sender = spawn(move || {
            let epoch = tx.epoch();
            (epoch, tx.try_send_in(epoch, 1), tx)
        });
        rx.reset().unwrap();
        let (epoch, sent, _tx) = sender.join().unwrap();
        if epoch == old {
            assert!(matches!(sent, Ok(()) | Err(TrySendInError::WrongEpoch(1))));
            assert!(rx.is_empty());
        } else {
            assert_eq!((sent, rx.try_recv()), (Ok(()), Ok(1)));
        }
    });
}

#[test]
fn reset_lets_a_blocked_plain_send_go_on() {
    check(4, || {
        let (tx, rx) = bounded(1);
        tx.send(1).unwrap();
        let sender = spawn(move || (tx.send(2), tx));
        rx.reset().unwrap();
        assert_eq!((sender.join().unwrap().0, rx.try_recv()), (Ok(()), Ok(2)));
    });
}

#[test]
fn reset_against_receive_is_one_step_and_never_a_disconnect() {
    check_flavours(3, |channel| {
        let (tx, rx) = channel(2);
        tx.send_batch(&mut vec![1, 2]).unwrap();
        let receiver = spawn(move || (rx.recv(), rx));
        tx.reset().unwrap();
        tx.send(3).unwrap();
        assert!([Ok(1), Ok(3)].contains(&receiver.join().unwrap().0));
    });
}

#[test]
fn reopening_never_shows_as_closed_and_empty() {
    check_flavours(3, |channel| {
        let (tx, rx) = channel(1);
        tx.send(1).unwrap();
        tx.close();
        let receiver = spawn(move || (rx.try_recv(), rx));
        tx.reset().unwrap();
        assert!([Ok(1), Err(TryRecvError::Empty)].contains(&receiver.join().unwrap().0));
    });
}

#[test]
fn reset_against_reset() {
    check_flavours(3, |channel| {
        let (tx, rx) = channel(1);
        let other = spawn(move || {
            let epoch = tx.reset().unwrap();
            (epoch, tx.try_send_in(epoch, 1), tx)
        });
        let mine = rx.reset().unwrap();
        let (theirs, _, _tx) = other.join().unwrap();
        assert_ne!(mine, theirs);
        assert_eq!(rx.try_recv().is_ok(), theirs > mine);
    });
}

#[test]
fn reset_never_reopens_what_has_ended() {
    for end in 0..3 {
        let flavours: [ringlane_loom_tests::Flavour<u32>; 2] =
            [bounded, |_| ringlane::channel::unbounded()];
        for channel in flavours {
            check(3, move || {
                let (tx, rx) = channel(1);
                if end == 0 {
                    let other = spawn(move || drop(rx));
                    let _ = tx.reset();
                    other.join().unwrap();
                    assert_eq!((tx.send(1), tx.reset()), (Err(SendError(1)), Err(ResetError)));
                } else {
                    let other = spawn(move || (end == 1 && tx.dispose()).then_some(tx));
                    let _ = rx.reset();
                    let _tx = other.join().unwrap();
                    assert_eq!((rx.recv(), rx.reset()), (Err(RecvError), Err(ResetError)));
                }
            });
        }
    }
}

#[test]
fn upgrade_against_the_last_sender() {
    check_flavours(3, |channel| {
        let (tx, rx) = channel(1);
        let weak = tx.downgrade();
        let other =
            spawn(move || weak.upgrade().map(|tx| tx.send(1).expect("an upgraded sender is open")));
        drop(tx);
        assert_eq!(rx.iter().count(), usize::from(other.join().unwrap().is_some()));
    });
}
