//! Sending and receiving on an open channel.

use std::thread;

use ringlane::channel::*;

use crate::threads::cpu_time;
use crate::*;

#[test]
fn items_cross_threads_in_order_between_any_two_kinds_of_call() {
    each_flavour_and_call(|flavour, sending| {
        for receiving in Calls::ALL {
            let (tx, rx) = flavour.open(8);
            let sender = thread::spawn(move || (0..50).try_for_each(|n| sending.send(&tx, n)));
            assert!(std::iter::from_fn(|| receiving.recv(&rx).ok()).eq(0..50));
            assert_eq!(sender.join().unwrap(), Ok(()));
        }
    });
}

#[test]
fn a_receive_waits_for_an_item() {
    every_flavour_and_call(|flavour, calls| {
        let (tx, rx) = flavour.open(1);
        let receive = blocked_on(&rx, move |rx| calls.recv(rx));
        tx.send(7).unwrap();
        assert_eq!(receive.join(), Ok(7));
    });
}

#[test]
fn a_send_waits_for_room() {
    each_kind_of_call(|calls| {
        let (tx, rx) = full(2);
        let send = blocked_on(&tx, move |tx| calls.send(tx, 2));
        assert_eq!(rx.recv(), Ok(0));
        assert_eq!(send.join(), Ok(()));
        let send_in = blocked_on(&tx, move |tx| calls.send_in(tx, tx.epoch(), 3));
        assert_eq!(rx.recv(), Ok(1));
        assert_eq!(send_in.join(), Ok(()));
        assert!(rx.try_iter().eq([2, 3]));
    });
}

#[test]
fn a_batch_receive_waits_for_the_first_item_only_and_appends() {
    every_flavour_and_call(|flavour, calls| {
        let (tx, rx) = flavour.open(4);
        let receive = blocked_on(&rx, move |rx| {
            let mut out = vec![0];
            (calls.recv_batch(rx, &mut out, usize::MAX), out)
        });
        tx.send(1).unwrap();
        assert_eq!(receive.join(), (Ok(1), vec![0, 1]));
    });
}

#[test]
fn a_batch_larger_than_the_channel_arrives_whole_and_in_order() {
    each_flavour_and_call(|flavour, calls| {
        let (tx, rx) = flavour.open(7);
        let sender = thread::spawn(move || {
            let mut items = (0..300).collect();
            (calls.send_batch(&tx, &mut items), items)
        });
        let mut out = Vec::new();
        while let Ok(count) = calls.recv_batch(&rx, &mut out, 5) {
            assert!((1..=5).contains(&count));
        }
        assert!(out.into_iter().eq(0..300));
        assert_eq!(sender.join().unwrap(), (Ok(()), vec![]));
    });
}

#[test]
fn an_empty_batch_succeeds_at_once_in_any_state() {
    each_flavour_and_call(|flavour, calls| {
        let (tx, rx) = flavour.open(1);
        let changes: [&dyn Fn() -> bool; 4] =
            [&|| true, &|| tx.send(1).is_ok(), &|| tx.close(), &|| tx.dispose()];
        for change in changes {
            assert!(change());
            let (len, mut none) = (rx.len(), Vec::new());
            assert_eq!(calls.send_batch(&tx, &mut none), Ok(()));
            assert_eq!(tx.try_send_batch(&mut none), Ok(0));
            assert_eq!(calls.recv_batch(&rx, &mut none, 0), Ok(0));
            assert_eq!((rx.len(), none.len()), (len, 0));
        }
    });
}

/// Moving the unsent rest down after each item would copy 200 GB here. That is many seconds of CPU
/// time, where a linear batch takes a fraction of one.
#[test]
fn a_batch_through_a_tiny_channel_is_not_quadratic() {
    const ITEMS: usize = 20_000;
    let batch = || (0..ITEMS).map(|n| [n as u64; 128]).collect::<Vec<_>>();
    let limit = std::time::Duration::from_secs(3);

    let (tx, rx) = bounded(1);
    let mut items = batch();
    let mut send = tx.send_batch_async(&mut items);
    let task = channels::Task::default();
    let ((), time) = cpu_time(|| {
        for n in 0..ITEMS {
            assert_eq!(task.poll(&mut send).is_ready(), n == ITEMS - 1);
            assert_eq!(rx.try_recv().unwrap()[0], n as u64);
        }
    });
    assert!(time < limit, "{time:?}");

    let (tx, rx) = bounded(1);
    let sender = thread::spawn(move || cpu_time(|| tx.send_batch(&mut batch())));
    assert_eq!(common::within_deadline(move || rx.iter().count()), ITEMS);
    let (sent, time) = sender.join().unwrap();
    assert!(sent.is_ok() && time < limit, "{time:?}");
}

#[test]
fn a_forced_send_wakes_a_receiver() {
    each_flavour_and_call(|flavour, calls| {
        let (tx, rx) = flavour.open(1);
        let receive = blocked_on(&rx, move |rx| calls.recv(rx));
        assert_eq!(tx.force_send(1), Ok(None));
        assert_eq!(receive.join(), Ok(1));
    });
}

#[test]
fn iterators_wait_or_do_not_as_their_names_say() {
    each_flavour(|flavour| {
        let (tx, rx) = flavour.open(4);
        let mut now = rx.try_iter();
        assert_eq!(now.next(), None);
        tx.send_batch(&mut vec![1, 2, 3]).unwrap();
        assert_eq!(now.next(), Some(1));
        assert_eq!((&rx).into_iter().next(), Some(2));
        let rest = blocked_on(&rx, |rx| rx.clone().into_iter().collect::<Vec<_>>());
        tx.send(4).unwrap();
        drop(tx);
        assert_eq!(rest.join(), [3, 4]);
    });
}

#[test]
fn an_iterator_that_has_ended_stays_ended_after_a_reset() {
    each_flavour(|flavour| {
        let (tx, rx) = flavour.open(1);
        let (mut borrowed, mut owned) = (rx.iter(), rx.clone().into_iter());
        tx.close();
        assert_eq!((borrowed.next(), owned.next()), (None, None));
        tx.reset().unwrap();
        tx.send(1).unwrap();
        assert_eq!((borrowed.next(), owned.next(), rx.iter().next()), (None, None, Some(1)));
    });
}

#[test]
fn ends_know_their_channel_and_count_each_other() {
    every_flavour(|flavour| {
        let ((tx, rx), (other_tx, other_rx)) = (flavour.open::<u8>(1), flavour.open(1));
        let clones = (tx.clone(), tx.clone(), rx.clone());
        assert!(tx.same_channel(&clones.0) && rx.same_channel(&clones.2));
        assert!(!tx.same_channel(&other_tx) && !rx.same_channel(&other_rx));
        assert_eq!((tx.sender_count(), tx.receiver_count()), (3, 2));
        drop(clones);
        assert_eq!((rx.sender_count(), rx.receiver_count(), rx.is_closed()), (1, 1, false));
        drop((tx, other_rx));
        assert_eq!((rx.sender_count(), other_tx.receiver_count()), (0, 0));
    });
}
