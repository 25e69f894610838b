//! A thread that is stopped under a lock: that of a list of waiters, or that of capacity 0.

use std::sync::mpsc;

use super::*;

/// An empty channel, and a receive that is stopped as it joins the waiters.
fn behind_a_joiner(flavour: Flavour) -> (Sender<u8>, Receiver<u8>, Stopped<Result<u8, RecvError>>) {
    let (tx, rx) = flavour.open(2);
    let peer = stop(&rx, Receiver::recv);
    (tx, rx, peer)
}

#[test]
fn a_send_or_a_close_sleeps_for_a_joining_receiver_and_then_wakes_it() {
    each_flavour_with(&Calls::ALL, |(flavour, calls)| {
        let (tx, _rx, peer) = behind_a_joiner(flavour);
        assert_eq!(sleeps_for(peer, &tx, move |tx| calls.send(tx, 1)), (Ok(1), Ok(())));
    });
    each(Flavour::ALL, |flavour| {
        let (tx, _rx, peer) = behind_a_joiner(flavour);
        assert_eq!(sleeps_for(peer, &tx, Sender::close), (Err(RecvError), true));
    });
}

#[test]
fn calls_that_neither_join_nor_wake_that_list_return() {
    each(Flavour::ALL, |flavour| {
        let (tx, rx, peer) = behind_a_joiner(flavour);
        assert_eq!((rx.try_recv(), rx.len()), (Err(TryRecvError::Empty), 0));
        assert_eq!(rx.recv_timeout(Duration::ZERO), Err(RecvTimeoutError::Timeout));
        assert_eq!((rx.monitor().waiting_senders(), rx.monitor().sent()), (0, 0));
        // An item is published before its sender needs the lock.
        let tx2 = tx.clone();
        let sender = blocked(move || tx2.send(1).and_then(|()| tx2.send(2)));
        assert_eq!(Calls::Selected.recv(&rx), Ok(1));
        assert_eq!((peer.go_on(), sender.join()), (Ok(2), Ok(())));
    });
}

#[test]
fn at_capacity_0_every_call_sleeps_for_a_stopped_one_and_then_meets_it() {
    each(Calls::ALL, |calls| {
        let (tx, rx) = bounded(0);
        let peer = stop(&tx, |tx| tx.send(1));
        assert!(!rx.is_closed() && rx.capacity() == Some(0) && rx.sender_count() == 2);
        assert_eq!(sleeps_for(peer, &rx, move |rx| calls.recv(rx)), (Ok(()), Ok(1)));
        let peer = stop(&rx, Receiver::recv);
        assert_eq!(sleeps_for(peer, &tx, move |tx| calls.send(tx, 2)), (Ok(2), Ok(())));
    });
    within_deadline(|| {
        let (tx, rx) = bounded(0);
        let peer = stop(&tx, |tx| tx.send(1));
        assert_eq!(sleeps_for(peer, &rx, Receiver::close), (Err(SendError(1)), true));
    });
}

/// A `Select` that waits to send 1 at capacity 0, and that stops once it has been chosen.
fn slow_select(tx: Sender<u8>) -> Stopped<Result<(), SendError<u8>>> {
    let ((gate, opened), monitor) = (mpsc::channel(), tx.monitor());
    let thread = thread::spawn(move || {
        let mut select = Select::new();
        select.send(&tx);
        let operation = select.select();
        let _ = opened.recv();
        operation.send(&tx, 1)
    });
    while monitor.waiting_senders() == 0 {
        thread::sleep(Duration::from_millis(1));
    }
    Stopped { gate, thread }
}

#[test]
fn try_recv_sleeps_until_the_select_that_it_chose_has_sent() {
    within_deadline(|| {
        let (tx, rx) = bounded(0);
        assert_eq!(sleeps_for(slow_select(tx), &rx, Receiver::try_recv), (Ok(()), Ok(1)));
    });
}

#[test]
fn a_timed_receive_leaves_a_slow_select_and_the_item_is_kept() {
    within_deadline(|| {
        let (tx, rx) = bounded(0);
        let peer = slow_select(tx);
        assert_eq!(rx.recv_timeout(BRIEF), Err(RecvTimeoutError::Timeout));
        assert_eq!((peer.go_on(), rx.try_recv()), (Ok(()), Ok(1)));
    });
}
