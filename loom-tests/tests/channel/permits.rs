//! Permits against send, receive, close, reset and each other.

use loom::future::block_on;
use ringlane::channel::{SendError, Sender, TrySendError, TrySendInError, bounded};
use ringlane_loom_tests::{check, check_flavours, spawn};

/// Holds room for good, if there is any.
fn occupy(tx: &Sender<u32>) -> bool {
    tx.try_reserve().map(std::mem::forget).is_ok()
}

/// The items that fit now.
fn room(tx: &Sender<u32>) -> usize {
    (0..).take_while(|_| tx.try_send(0).is_ok()).count()
}

#[test]
fn one_of_a_permit_and_its_rival_gets_the_last_room() {
    let rivals: [fn(&Sender<u32>) -> bool; 3] =
        [occupy, |tx| tx.try_send(1).is_ok(), |tx| tx.try_send_batch(&mut vec![1, 2]) == Ok(1)];
    for (rival, held) in rivals.into_iter().flat_map(|rival| [(rival, 0), (rival, 1)]) {
        check(3, move || {
            let (tx, _rx) = bounded(held + 1);
            assert!((0..held).all(|_| occupy(&tx)));
            let tx2 = tx.clone();
            let other = spawn(move || rival(&tx2));
            assert_ne!(occupy(&tx), other.join().unwrap());
            assert!(tx.is_full() && room(&tx) == 0);
        });
    }
}

#[test]
fn spending_a_permit_neither_makes_room_nor_takes_any() {
    for capacity in [1, 2] {
        check(4, move || {
            let (tx, rx) = bounded(capacity);
            let (permit, tx2) = (tx.reserve().unwrap(), tx.clone());
            let other = spawn(move || tx2.try_send(2));
            permit.send(1).unwrap();
            let expected = if capacity == 1 { Err(TrySendError::Full(2)) } else { Ok(()) };
            assert_eq!(other.join().unwrap(), expected);
            assert_eq!(rx.try_iter().sum::<u32>(), if capacity == 1 { 1 } else { 3 });
        });
    }
}

#[test]
fn two_permits_are_spent_at_once_and_wake_a_receiver() {
    check_flavours(2, |channel| {
        let (tx, rx) = channel(2);
        let (permit, tx2) = (tx.reserve().unwrap(), tx.clone());
        let other = spawn(move || (tx2.reserve().unwrap().send(2), rx.recv(), rx.recv(), rx));
        permit.send(1).unwrap();
        let (sent, first, second, _rx) = other.join().unwrap();
        assert_eq!((sent, first.unwrap() + second.unwrap()), (Ok(()), 3));
    });
}

#[test]
fn a_dropped_permit_or_a_receive_wakes_whoever_waits_for_room() {
    let waits: [fn(&Sender<u32>) -> bool; 3] = [
        |tx| tx.send(2).is_ok(),
        |tx| tx.reserve().unwrap().send(2).is_ok(),
        |tx| block_on(tx.reserve_async()).unwrap().send(2).is_ok(),
    ];
    for (wait, drops) in waits.into_iter().flat_map(|wait| [(wait, false), (wait, true)]) {
        check(3, move || {
            let (tx, rx) = bounded(2);
            tx.send(1).unwrap();
            let (permit, tx2) = (tx.reserve().unwrap(), tx.clone());
            let waiter = spawn(move || wait(&tx2));
            let _kept = (!drops).then(|| (permit, rx.recv()));
            assert!(waiter.join().unwrap());
            assert_eq!((rx.try_iter().last(), room(&tx)), (Some(2), 1 + usize::from(drops)));
        });
    }
}

/// The permit's room is the slot that the receive may still be reading.
#[test]
fn a_permit_follows_a_receive_into_its_slot() {
    check(3, || {
        let (tx, rx) = bounded(2);
        tx.send_batch(&mut vec![1, 2]).unwrap();
        let rx2 = rx.clone();
        let other = spawn(move || rx2.recv().unwrap());
        let mine = rx.recv().unwrap();
        let permit = tx.try_reserve().unwrap();
        tx.send(3).unwrap();
        permit.send(4).unwrap();
        assert_eq!(mine + other.join().unwrap(), 3);
        assert!(rx.try_iter().eq([3, 4]));
    });
}

#[test]
fn a_permit_against_close_delivers_its_item_or_gives_it_back() {
    check_flavours(3, |channel| {
        let (tx, rx) = channel(1);
        let closer = spawn(move || (rx.close(), rx.iter().count(), rx));
        let sent = tx.reserve().map(|permit| permit.send(1));
        assert!(matches!(sent, Ok(Ok(()) | Err(SendError(1))) | Err(_)));
        assert_eq!(closer.join().unwrap().1, usize::from(sent == Ok(Ok(()))));
    });
}

#[test]
fn a_permit_against_reset_keeps_the_room_exact() {
    for (capacity, spends) in [(1, false), (1, true), (2, false), (2, true)] {
        check(3, move || {
            let (tx, rx) = bounded(capacity);
            (1..capacity).for_each(|_| tx.send(0).unwrap());
            let rx2 = rx.clone();
            let resetter = spawn(move || rx2.reset().unwrap());
            let permit = tx.try_reserve().unwrap();
            let kept = if spends { permit.send(1).map(|()| None).unwrap() } else { Some(permit) };
            resetter.join().unwrap();
            assert!(rx.try_iter().all(|item| item == 1));
            assert_eq!(room(&tx), capacity - usize::from(kept.is_some()));
            assert!(kept.is_none_or(|permit| permit.send(1).is_ok()));
        });
    }
}

/// The item has gone before the last permit is taken, so there is always room for the send.
#[test]
fn a_permit_taken_after_a_receive_is_never_counted_with_its_item() {
    check(1, || {
        let (tx, rx) = bounded(4);
        tx.send(1).unwrap();
        assert!(occupy(&tx));
        let (permit, tx2) = (tx.reserve().unwrap(), tx.clone());
        let sender = spawn(move || tx2.try_send(2));
        drop(permit);
        assert_eq!(rx.try_recv(), Ok(1));
        assert!(occupy(&tx) && occupy(&tx));
        assert_eq!(sender.join().unwrap(), Ok(()));
    });
}

/// The channel is full only in the new epoch, and `WrongEpoch` outranks `Full`.
#[test]
fn permits_of_a_new_epoch_never_show_as_full_to_the_old_one() {
    check(3, || {
        let (tx, _rx) = bounded(2);
        assert!(occupy(&tx));
        let (old, tx2) = (tx.epoch(), tx.clone());
        let sender = spawn(move || tx2.try_send_in(old, 1));
        tx.reset().unwrap();
        assert!(occupy(&tx));
        assert!(matches!(sender.join().unwrap(), Ok(()) | Err(TrySendInError::WrongEpoch(1))));
    });
}

#[test]
fn an_eviction_beside_a_permit_against_a_receive_and_the_permit() {
    for receives in [false, true] {
        check(3, move || {
            let (tx, rx) = bounded(2);
            tx.send(1).unwrap();
            let (permit, tx2) = (tx.reserve().unwrap(), tx.clone());
            let forced = spawn(move || tx2.force_send(2).unwrap());
            let received = receives.then(|| rx.try_recv().unwrap());
            permit.send(3).unwrap();
            let evicted = forced.join().unwrap();
            let mut all: Vec<u32> = rx.try_iter().chain(received).chain(evicted).collect();
            all.sort_unstable();
            assert!(all == [1, 2, 3] && matches!(evicted, None | Some(1)));
        });
    }
}

#[test]
fn a_monitor_counts_no_item_for_a_permit_or_a_reset() {
    check_flavours(3, |channel| {
        let (tx, rx) = channel(2);
        tx.send(1).unwrap();
        let monitor = tx.monitor();
        let watcher = spawn(move || monitor.sent());
        let _permit = tx.reserve().unwrap();
        rx.reset().unwrap();
        assert_eq!(watcher.join().unwrap(), 1);
    });
}
