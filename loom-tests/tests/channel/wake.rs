//! Sleep against wake, for threads, tasks and `Select`.

use std::time::Duration;

use loom::future::block_on;
use ringlane::channel::{Select, TryRecvError, bounded};
use ringlane_loom_tests::{check, check_flavours, poll_once, spawn};

#[test]
fn a_send_wakes_a_receiver() {
    check_flavours(3, |channel| {
        let (tx, rx) = channel(1);
        let receiver = spawn(move || ([rx.recv(), rx.recv()], rx));
        tx.send(1).unwrap();
        tx.send(2).unwrap();
        assert_eq!(receiver.join().unwrap().0, [Ok(1), Ok(2)]);
    });
}

#[test]
fn a_receive_wakes_a_sender() {
    check(4, || {
        let (tx, rx) = bounded(1);
        tx.send(1).unwrap();
        let sender = spawn(move || (tx.send(2), tx));
        assert_eq!(rx.recv(), Ok(1));
        assert_eq!(sender.join().unwrap().0, Ok(()));
        assert_eq!(rx.recv(), Ok(2));
    });
}

#[test]
fn a_forced_send_wakes_a_receiver() {
    check_flavours(3, |channel| {
        let (tx, rx) = channel(1);
        let receiver = spawn(move || (rx.iter().find(|&item| item == 2), rx));
        tx.force_send(1).unwrap();
        tx.force_send(2).unwrap();
        assert_eq!(receiver.join().unwrap().0, Some(2));
    });
}

#[test]
fn two_sends_or_one_batch_wake_two_receivers() {
    for batch in [false, true] {
        check(2, move || {
            let (tx, rx) = bounded(2);
            let receivers = [rx.clone(), rx].map(|rx| spawn(move || (rx.recv().unwrap(), rx)));
            if batch {
                tx.send_batch(&mut vec![1, 2]).unwrap();
            } else {
                tx.send(1).and_then(|()| tx.send(2)).unwrap();
            }
            let [a, b] = receivers.map(|receiver| receiver.join().unwrap());
            assert_eq!(a.0 + b.0, 3);
        });
    }
}

#[test]
fn one_batch_wakes_two_senders() {
    check(2, || {
        let (tx, rx) = bounded(2);
        tx.send_batch(&mut vec![1, 2]).unwrap();
        let senders = [tx.clone(), tx].map(|tx| spawn(move || (tx.send(3).unwrap(), tx)));
        assert_eq!(rx.recv_batch(&mut Vec::new(), 2), Ok(2));
        let _kept = senders.map(|sender| sender.join().unwrap());
        assert_eq!(rx.len(), 2);
    });
}

#[test]
fn a_batch_larger_than_the_channel_gets_through() {
    check_flavours(3, |channel| {
        let (tx, rx) = channel(2);
        let sender = spawn(move || (tx.send_batch(&mut vec![1, 2, 3]), tx));
        let mut got = Vec::new();
        while got.len() < 3 {
            rx.recv_batch(&mut got, 8).unwrap();
        }
        assert_eq!((sender.join().unwrap().0, got), (Ok(()), vec![1, 2, 3]));
    });
}

#[test]
fn a_receiver_that_times_out_swallows_no_wake_up() {
    check(2, || {
        let (tx, rx) = bounded(2);
        let (tx2, rx2) = (tx.clone(), rx.clone());
        let hasty = spawn(move || rx2.recv_timeout(Duration::ZERO).map(|item| tx2.send(item)));
        let patient = spawn(move || (rx.recv(), rx));
        tx.send(1).unwrap();
        let _ = hasty.join().unwrap();
        assert_eq!(patient.join().unwrap().0, Ok(1));
    });
}

#[test]
fn a_thread_wakes_a_task_and_a_task_a_thread() {
    check_flavours(3, |channel| {
        let (tx, rx) = channel(1);
        let task =
            spawn(move || (block_on(async { [rx.recv_async().await, rx.recv_async().await] }), rx));
        tx.send(1).and_then(|()| tx.send(2)).unwrap();
        assert_eq!(task.join().unwrap().0, [Ok(1), Ok(2)]);
    });
    check_flavours(3, |channel| {
        let (tx, rx) = channel(1);
        let task = spawn(move || (block_on(tx.send_batch_async(&mut vec![1, 2])), tx));
        assert_eq!([rx.recv(), rx.recv()], [Ok(1), Ok(2)]);
        assert_eq!(task.join().unwrap().0, Ok(()));
    });
}

#[test]
fn a_woken_receive_that_is_dropped_hands_its_wake_up_on() {
    check_flavours(2, |channel| {
        let (tx, rx) = channel(1);
        let mut first = rx.recv_async();
        assert!(poll_once(&mut first).is_pending());
        let rx2 = rx.clone();
        let second = spawn(move || block_on(rx2.recv_async()));
        let sender = spawn(move || (tx.send(1), tx));
        drop(first);
        assert_eq!(second.join().unwrap(), Ok(1));
        assert_eq!(sender.join().unwrap().0, Ok(()));
    });
}

#[test]
fn a_woken_send_that_is_dropped_hands_its_wake_up_on_and_delivers_nothing() {
    check(2, || {
        let (tx, rx) = bounded(1);
        tx.send(1).unwrap();
        let mut first = tx.send_async(2);
        assert!(poll_once(&mut first).is_pending());
        let tx2 = tx.clone();
        let second = spawn(move || block_on(tx2.send_async(3)));
        let receiver = spawn(move || (rx.recv(), rx));
        drop(first);
        assert_eq!(second.join().unwrap(), Ok(()));
        let (got, rx) = receiver.join().unwrap();
        assert_eq!((got, rx.recv()), (Ok(1), Ok(3)));
    });
}

#[test]
fn a_future_that_is_never_polled_again_keeps_no_thread_asleep() {
    check_flavours(3, |channel| {
        let (tx, rx) = channel(1);
        let mut idle = rx.recv_async();
        assert!(poll_once(&mut idle).is_pending());
        let sender = spawn(move || (tx.send(1), tx));
        assert_eq!(rx.recv(), Ok(1));
        assert_eq!(sender.join().unwrap().0, Ok(()));
    });
}

#[test]
fn select_against_send_and_close() {
    fn model(channel: ringlane_loom_tests::Flavour<u32>, close: bool) {
        let ((_idle_tx, idle), (tx, rx)) = (channel(1), channel(1));
        let other = spawn(move || (if close { tx.close() } else { tx.send(1).is_ok() }, tx));
        let mut select = Select::new();
        select.recv(&idle);
        let index = select.recv(&rx);
        assert_eq!(select.ready(), index);
        assert_eq!(rx.try_recv(), if close { Err(TryRecvError::Disconnected) } else { Ok(1) });
        assert!(other.join().unwrap().0);
    }
    check_flavours(3, |channel| model(channel, false));
    check_flavours(3, |channel| model(channel, true));
}

#[test]
fn select_against_a_receive_that_makes_room() {
    check(3, || {
        let (tx, rx) = bounded(1);
        tx.send(1).unwrap();
        let receiver = spawn(move || (rx.recv(), rx));
        let mut select = Select::new();
        let room = select.send(&tx);
        assert_eq!(select.ready(), room);
        assert_eq!(tx.try_send(2), Ok(()));
        assert_eq!(receiver.join().unwrap().0, Ok(1));
    });
}

#[test]
fn closed_async_against_the_last_receiver() {
    check_flavours::<u32>(3, |channel| {
        let (tx, rx) = channel(1);
        let receiver = spawn(move || drop(rx));
        block_on(tx.closed_async());
        assert!(tx.try_send(1).unwrap_err().is_disconnected());
        receiver.join().unwrap();
    });
}
