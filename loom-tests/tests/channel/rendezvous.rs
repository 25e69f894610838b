//! Capacity 0: a hand-over against timeout, cancel, close and reset.

use std::task::Poll;
use std::time::Duration;

use loom::future::block_on;
use ringlane::channel::{
    Receiver, RecvError, SendError, SendInError, Sender, TryRecvError, bounded,
};
use ringlane_loom_tests::{ONE_SLEEP, Task, check, poll_once, spawn};

/// Each way to send 1 that waits, and whether it did.
pub const SENDS: [fn(&Sender<u32>) -> bool; 4] = [
    |tx| tx.send(1).is_ok(),
    |tx| block_on(tx.send_async(1)).is_ok(),
    |tx| tx.send_batch(&mut vec![1]).is_ok(),
    |tx| tx.reserve().is_ok_and(|permit| permit.send(1).is_ok()),
];

type Receive<R> = fn(&Receiver<u32>) -> R;

pub const RECEIVES: [Receive<Result<u32, RecvError>>; 2] =
    [Receiver::recv, |rx| block_on(rx.recv_async())];

#[test]
fn every_sender_meets_every_receiver() {
    for (send, receive) in SENDS.into_iter().flat_map(|send| RECEIVES.map(|recv| (send, recv))) {
        check(2, move || {
            let (tx, rx) = bounded(0);
            let sender = spawn(move || (send(&tx), tx));
            assert_eq!(receive(&rx), Ok(1));
            assert!(sender.join().unwrap().0 && rx.is_empty());
        });
    }
}

#[test]
fn a_batch_is_handed_over_in_order() {
    check(2, || {
        let (tx, rx) = bounded(0);
        let sender = spawn(move || (tx.send_batch(&mut vec![1, 2]), tx));
        let mut got = Vec::new();
        while got.len() < 2 {
            rx.recv_batch(&mut got, 2).unwrap();
        }
        assert_eq!((sender.join().unwrap().0, got), (Ok(()), vec![1, 2]));
    });
}

#[test]
fn a_send_and_a_receive_that_time_out_agree() {
    let timeouts = [Duration::ZERO, ONE_SLEEP];
    for (ours, theirs) in timeouts.into_iter().flat_map(|ours| timeouts.map(|other| (ours, other)))
    {
        check(2, move || {
            let (tx, rx) = bounded(0);
            let sender = spawn(move || (tx.send_timeout(1, theirs), tx));
            let got = rx.recv_timeout(ours).ok();
            let (sent, _tx) = sender.join().unwrap();
            let unsent = sent.err().map(|error| error.into_inner());
            assert_eq!((got.xor(unsent), rx.try_recv()), (Some(1), Err(TryRecvError::Empty)));
        });
    }
}

#[test]
fn a_receive_that_times_out_leaves_its_sender_to_the_next() {
    for send in SENDS {
        check(2, move || {
            let (tx, rx) = bounded(0);
            let sender = spawn(move || (send(&tx), tx));
            assert_eq!(rx.recv_timeout(ONE_SLEEP).or_else(|_| rx.recv()), Ok(1));
            assert!(sender.join().unwrap().0 && rx.is_empty());
        });
    }
}

#[test]
fn an_item_for_a_cancelled_receive_goes_to_the_next() {
    for send in SENDS {
        check(3, move || {
            let (tx, rx) = bounded(0);
            let (mut first, mut second) = (rx.recv_async(), rx.recv_async());
            let (_older, younger) = (Task::waiting_on(&mut first), Task::waiting_on(&mut second));
            let sender = spawn(move || (send(&tx), tx));
            drop(first);
            let (sent, _tx) = sender.join().unwrap();
            assert_eq!((sent, younger.finish(&mut second)), (true, Ok(1)));
        });
    }
}

#[test]
fn a_receive_that_is_dropped_after_one_poll_leaves_its_demand_for_one_pending_send() {
    check(3, || {
        let (tx, rx) = bounded(0);
        let (mut first, mut second) = (tx.send_async(1), tx.send_async(2));
        let (older, younger) = (Task::waiting_on(&mut first), Task::waiting_on(&mut second));
        let receiver = spawn(move || {
            let got = poll_once(&mut rx.recv_async());
            (got, rx)
        });
        let polled = older.poll(&mut first);
        let (got, rx) = receiver.join().unwrap();
        assert_eq!(tx.try_send(3).map_err(|error| error.is_full()), Err(true));
        assert!(polled.is_ready() || older.finish(&mut first).is_ok());
        assert!(younger.poll(&mut second).is_pending() && second.into_inner() == Some(2));
        let got = if got.is_ready() { got } else { poll_once(&mut rx.recv_async()) };
        assert_eq!(got, Poll::Ready(Ok(1)));
    });
}

#[test]
fn a_cancelled_send_is_received_or_given_back() {
    let receives: [Receive<Option<u32>>; 2] =
        [|rx| rx.try_recv().ok(), |rx| rx.recv_timeout(ONE_SLEEP).ok()];
    for receive in receives {
        check(3, move || {
            let (tx, rx) = bounded(0);
            let mut send = tx.send_async(1);
            Task::waiting_on(&mut send);
            let receiver = spawn(move || (receive(&rx), rx));
            let unsent = send.into_inner();
            assert_eq!(receiver.join().unwrap().0.xor(unsent), Some(1));
        });
    }
}

#[test]
fn a_woken_send_that_is_dropped_hands_its_receiver_on() {
    check(2, || {
        let (tx, rx) = bounded(0);
        let (mut first, mut second) = (tx.send_async(1), tx.send_async(2));
        let _tasks = (Task::waiting_on(&mut first), Task::waiting_on(&mut second));
        let receiver = spawn(move || (rx.recv(), rx));
        drop(first);
        assert_eq!((block_on(second), receiver.join().unwrap().0), (Ok(()), Ok(2)));
    });
}

#[test]
fn futures_that_are_never_polled_again_keep_no_thread_asleep() {
    for idle_sends in [false, true] {
        check(2, move || {
            let (tx, rx) = bounded(0);
            let (mut send, mut receive) = (tx.send_async(0), rx.recv_async());
            let _task = if idle_sends {
                Task::waiting_on(&mut send)
            } else {
                Task::waiting_on(&mut receive)
            };
            let tx2 = tx.clone();
            let sender = spawn(move || tx2.send(1));
            assert_eq!((rx.recv(), sender.join().unwrap()), (Ok(1), Ok(())));
        });
    }
}

#[test]
fn a_hand_over_against_close_happens_for_both_or_neither() {
    for send in SENDS {
        check(2, move || {
            let (tx, rx) = bounded(0);
            let mut receive = rx.recv_async();
            let task = Task::waiting_on(&mut receive);
            let sender = spawn(move || (send(&tx), tx));
            assert!(rx.close());
            let (sent, _tx) = sender.join().unwrap();
            assert_eq!(task.finish(&mut receive).is_ok(), sent);
        });
    }
    check(2, || {
        let (tx, rx) = bounded(0);
        let (tx2, rx2) = (tx.clone(), rx.clone());
        let (sender, receiver) = (spawn(move || tx2.send(1)), spawn(move || rx2.recv()));
        assert!(tx.close());
        let outcome = (sender.join().unwrap(), receiver.join().unwrap());
        assert!([(Ok(()), Ok(1)), (Err(SendError(1)), Err(RecvError))].contains(&outcome));
    });
}

#[test]
fn no_item_of_the_old_epoch_is_received_after_a_reset() {
    for has_receiver in [false, true] {
        check(3, move || {
            let (tx, rx) = bounded(0);
            let (old, mut receive) = (tx.epoch(), rx.recv_async());
            let task = has_receiver.then(|| Task::waiting_on(&mut receive));
            let sender = spawn(move || (tx.send_in(old, 1), tx));
            rx.reset().unwrap();
            assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
            let (sent, _tx) = sender.join().unwrap();
            assert!(sent == Err(SendInError::WrongEpoch(1)) || has_receiver && sent.is_ok());
            assert!(task.is_none_or(|task| task.poll(&mut receive) == Poll::Pending));
        });
    }
}

#[test]
fn a_receive_that_meets_a_close_and_a_reset_fails_or_goes_on() {
    check(2, || {
        let (tx, rx) = bounded(0);
        let (tx2, rx2) = (tx.clone(), rx.clone());
        // If it fails, it takes the item once the channel is open for good.
        let receiver =
            spawn(move || rx2.recv().or_else(|_| tx2.reset().map(|_| rx2.recv()).unwrap()));
        assert!(tx.close() && tx.reset().is_ok());
        assert_eq!((tx.send(1), receiver.join().unwrap()), (Ok(()), Ok(1)));
    });
}
