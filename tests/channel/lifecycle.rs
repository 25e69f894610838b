//! Close, dispose, reset and the loss of a side: each row of the table in the module's docs.

use ringlane::channel::*;

use crate::common::Drops;
use crate::threads::blocked;
use crate::*;

fn assert_every_send_is_refused(tx: &Sender<usize>, calls: Calls) {
    assert!(tx.is_closed());
    assert_eq!(calls.send(tx, 1), Err(SendError(1)));
    assert_eq!(tx.try_send(2), Err(TrySendError::Disconnected(2)));
    assert_eq!(tx.force_send(3), Err(SendError(3)));
    assert_eq!(calls.send_in(tx, tx.epoch(), 4), Err(SendInError::Disconnected(4)));
    assert_eq!(tx.try_send_in(tx.epoch(), 5), Err(TrySendInError::Disconnected(5)));
    let mut items = vec![6, 7];
    assert_eq!(calls.send_batch(tx, &mut items), Err(SendError(())));
    assert_eq!(tx.try_send_batch(&mut items), Err(TrySendError::Disconnected(())));
    assert_eq!(items, [6, 7]);
}

fn assert_every_receive_is_refused(rx: &Receiver<usize>, calls: Calls) {
    assert!(rx.is_closed() && rx.is_empty());
    assert_eq!(calls.recv(rx), Err(RecvError));
    assert_eq!(rx.try_recv(), Err(TryRecvError::Disconnected));
    let mut out = vec![9];
    assert_eq!(calls.recv_batch(rx, &mut out, 4), Err(RecvError));
    assert_eq!(rx.try_recv_batch(&mut out, 4), Err(TryRecvError::Disconnected));
    assert_eq!(out, [9]);
}

#[test]
fn close_keeps_the_items_and_a_reset_reopens() {
    each_flavour_and_call(|flavour, calls| {
        let (tx, rx) = flavour.open(2);
        tx.send_batch(&mut vec![10, 11]).unwrap();
        assert_eq!([rx.close(), rx.close(), tx.close()], [true, false, false]);
        assert_every_send_is_refused(&tx, calls);
        assert_eq!((rx.len(), rx.is_disposed()), (2, false));
        assert_eq!([calls.recv(&rx), calls.recv(&rx)], [Ok(10), Ok(11)]);
        assert_every_receive_is_refused(&rx, calls);

        let epoch = tx.reset().unwrap();
        assert!(!tx.is_closed() && !rx.is_closed());
        assert_eq!(calls.send_in(&tx, epoch, 12), Ok(()));
        assert_eq!(calls.recv(&rx), Ok(12));
        assert!(tx.close());
    });
}

#[test]
fn the_last_sender_leaves_the_items_and_no_reset() {
    each_flavour_and_call(|flavour, calls| {
        let (tx, rx) = flavour.open(2);
        let epoch = tx.epoch();
        tx.send(10).unwrap();
        drop(tx);
        assert_eq!((rx.reset(), rx.epoch()), (Err(ResetError), epoch));
        assert_eq!((rx.is_closed(), rx.is_disposed(), rx.close()), (true, false, false));
        assert_eq!(calls.recv(&rx), Ok(10));
        assert_every_receive_is_refused(&rx, calls);
        assert!(rx.dispose() && rx.is_disposed());
    });
}

#[test]
fn dispose_is_final() {
    each_flavour_and_call(|flavour, calls| {
        let (tx, rx) = flavour.open(2);
        let epoch = tx.epoch();
        tx.send(10).unwrap();
        assert_eq!([tx.dispose(), rx.dispose(), tx.close()], [true, false, false]);
        assert_eq!([tx.reset(), rx.reset()], [Err(ResetError); 2]);
        assert!(tx.is_disposed() && rx.is_disposed() && tx.epoch() == epoch);
        assert_every_send_is_refused(&tx, calls);
        assert_every_receive_is_refused(&rx, calls);
    });
}

#[test]
fn the_last_receiver_refuses_sends_and_resets() {
    each_flavour_and_call(|flavour, calls| {
        let (tx, rx) = flavour.open(2);
        let epoch = tx.epoch();
        tx.send(10).unwrap();
        drop(rx);
        assert_eq!((tx.reset(), tx.epoch()), (Err(ResetError), epoch));
        assert_eq!((tx.is_disposed(), tx.close(), tx.len()), (false, false, 0));
        assert_every_send_is_refused(&tx, calls);
        assert!(tx.dispose() && tx.is_disposed());
    });
}

#[test]
fn dispose_reset_and_the_last_receiver_drop_the_items_before_they_return() {
    each_flavour(|flavour| {
        for (event, closed) in (0..3).flat_map(|event| [(event, false), (event, true)]) {
            let drops = Drops::default();
            let (tx, rx) = flavour.open(2000);
            tx.send_batch(&mut (0..2000).map(|id| drops.item(id)).collect()).unwrap();
            drop(rx.recv());
            assert!(!closed || tx.close());
            assert_eq!(drops.count(), 1);
            match event {
                0 => assert!(rx.dispose()),
                1 => assert!(rx.reset().is_ok()),
                _ => drop(rx),
            }
            assert_eq!((drops.count(), tx.len()), (2000, 0));
        }
    });
}

#[test]
fn blocked_receives_end_with_the_channel() {
    every_flavour_and_call(|flavour, calls| {
        for event in 0..3 {
            let (tx, rx) = flavour.open::<u8>(1);
            let one = blocked_on(&rx, move |rx| calls.recv(rx));
            let many = blocked_on(&rx, move |rx| calls.recv_batch(rx, &mut Vec::new(), 4));
            match event {
                0 => assert!(tx.close()),
                1 => assert!(tx.dispose()),
                _ => drop(tx),
            }
            assert_eq!((one.join(), many.join()), (Err(RecvError), Err(RecvError)));
        }
    });
}

#[test]
fn blocked_sends_end_with_the_channel_and_keep_what_was_not_sent() {
    each_kind_of_call(|calls| {
        for event in 0..3 {
            let (tx, rx) = bounded(2);
            let many = blocked_on(&tx, move |tx| {
                let mut items = vec![0, 1, 2, 3];
                (calls.send_batch(tx, &mut items), items)
            });
            while !tx.is_full() {
                std::thread::yield_now();
            }
            let one = blocked_on(&tx, move |tx| calls.send(tx, 4));
            let in_epoch = blocked_on(&tx, move |tx| calls.send_in(tx, tx.epoch(), 5));
            match event {
                0 => assert!(rx.close()),
                1 => assert!(rx.dispose()),
                _ => drop(rx),
            }
            assert_eq!(many.join(), (Err(SendError(())), vec![2, 3]));
            assert_eq!(one.join(), Err(SendError(4)));
            assert_eq!(in_epoch.join(), Err(SendInError::Disconnected(5)));
        }
    });
}

#[test]
fn blocked_receives_keep_waiting_through_a_reset() {
    each_flavour_and_call(|flavour, calls| {
        let (tx, rx) = flavour.open(1);
        let receive = blocked_on(&rx, move |rx| calls.recv(rx));
        (0..10).for_each(|_| assert!(tx.reset().is_ok()));
        tx.send(1).unwrap();
        assert_eq!(receive.join(), Ok(1));
    });
}

#[test]
fn a_reset_lets_blocked_plain_sends_go_on_and_refuses_every_older_epoch() {
    each_kind_of_call(|calls| {
        let (tx, rx) = full(1);
        let epoch = tx.epoch();
        let plain = blocked_on(&tx, move |tx| calls.send(tx, 10));
        // More of them than the reset frees slots.
        let stale = [1, 2, 3].map(|n| (n, blocked_on(&tx, move |tx| calls.send_in(tx, epoch, n))));
        rx.reset().unwrap();
        assert_eq!(plain.join(), Ok(()));
        for (n, send) in stale {
            assert_eq!(send.join(), Err(SendInError::WrongEpoch(n)));
        }
        assert!(rx.try_iter().eq([10]));
    });
}

#[test]
fn each_reset_gives_a_greater_epoch_and_older_ones_stay_refused() {
    every_flavour_and_call(|flavour, calls| {
        let (tx, rx) = flavour.open(1);
        let mut older = vec![tx.epoch()];
        for n in 0..20 {
            let epoch = if n % 2 == 0 { tx.reset() } else { rx.reset() }.unwrap();
            assert_eq!((tx.epoch(), rx.epoch()), (epoch, epoch));
            for &old in &older {
                assert!(old < epoch);
                assert_eq!(calls.send_in(&tx, old, n), Err(SendInError::WrongEpoch(n)));
            }
            older.push(epoch);
        }
        assert!(rx.is_empty());
    });
}

#[test]
fn disconnected_outranks_wrong_epoch_which_outranks_full() {
    each_kind_of_call(|calls| {
        let (tx, _rx) = bounded(1);
        let (old, new) = (tx.epoch(), tx.reset().unwrap());
        tx.send(0).unwrap();
        assert_eq!(tx.try_send_in(new, 1), Err(TrySendInError::Full(1)));
        assert_eq!(tx.try_send_in(old, 1), Err(TrySendInError::WrongEpoch(1)));
        assert_eq!(calls.send_in(&tx, old, 1), Err(SendInError::WrongEpoch(1)));
        tx.close();
        assert_eq!(tx.try_send_in(old, 1), Err(TrySendInError::Disconnected(1)));
        assert_eq!(calls.send_in(&tx, old, 1), Err(SendInError::Disconnected(1)));
    });
}

#[test]
fn closed_async_ends_on_each_kind_of_close_and_on_nothing_else() {
    each_flavour(|flavour| {
        for event in 0..3 {
            let (tx, rx) = flavour.open(1);
            let watchers = [(); 2].map(|()| {
                let tx = tx.clone();
                blocked(move || futures::executor::block_on(tx.closed_async()))
            });
            let mut closed = tx.closed_async();
            let task = channels::Task::waiting_on(&mut closed);
            tx.send(1).unwrap();
            rx.recv().unwrap();
            rx.reset().unwrap();
            assert!(task.run(&mut closed).is_pending());
            match event {
                0 => assert!(rx.close()),
                1 => assert!(rx.dispose()),
                _ => drop(rx),
            }
            assert!(task.is_woken() && task.poll(&mut closed).is_ready());
            assert!(task.poll(&mut tx.closed_async()).is_ready());
            watchers.into_iter().for_each(|watcher| watcher.join());
        }
    });
}

#[test]
fn hazard_stranded_item_releases_its_reply_sender() {
    each_flavour_and_call(|flavour, calls| {
        let (requests, server) = flavour.open(1);
        let (reply, replies) = flavour.open::<u8>(1);
        requests.send(reply).unwrap();
        let waiting = blocked_on(&replies, move |replies| calls.recv(replies));
        drop(server);
        assert_eq!(replies.try_recv(), Err(TryRecvError::Disconnected));
        assert_eq!(waiting.join(), Err(RecvError));
    });
}
