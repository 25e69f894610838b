//! `PollSender`, the stream's `poll_` calls, and the futures and the permit that own their end.

use std::future::poll_fn;
use std::task::Poll;

use loom::future::block_on;
use ringlane::channel::{PollSender, RecvError, SendError, bounded};
use ringlane_loom_tests::{Task, check, check_flavours, spawn};

fn reserving(
    sender: &mut PollSender<u32>,
) -> impl Future<Output = Result<(), SendError<()>>> + Unpin {
    poll_fn(|context| sender.poll_reserve(context))
}

#[test]
fn a_poll_sender_feeds_a_stream_that_is_polled_in_both_ways() {
    for capacity in [0, 1] {
        check(2, move || {
            let (tx, rx) = bounded(capacity);
            let (mut sender, mut stream) = (PollSender::new(tx), rx.into_stream());
            let sending = spawn(move || {
                for item in [1, 2] {
                    block_on(reserving(&mut sender)).unwrap();
                    sender.send_item(item).unwrap();
                }
                sender
            });
            let mut got = vec![block_on(poll_fn(|cx| stream.poll_recv(cx))).unwrap()];
            assert_eq!(block_on(poll_fn(|cx| stream.poll_recv_batch(cx, &mut got, 2))), Ok(1));
            assert!(got == [1, 2] && !sending.join().unwrap().abort_send());
        });
    }
}

#[test]
fn an_abort_passes_on_its_wake_up_or_its_room() {
    for (capacity, polls_again) in [(0, false), (0, true), (1, false), (1, true)] {
        check(3, move || {
            let (tx, rx) = bounded(capacity);
            let _fits = tx.try_send(0);
            let mut senders = [tx.clone(), tx].map(PollSender::new);
            let tasks = senders.each_mut().map(|sender| Task::waiting_on(&mut reserving(sender)));
            // It frees the slot, or is the receiver that waits.
            let receiver = spawn(move || {
                let mut stream = rx.into_stream();
                let _polled = Task::default().poll(&mut poll_fn(|cx| stream.poll_recv(cx)));
                stream
            });
            if polls_again {
                let _polled = tasks[0].poll(&mut reserving(&mut senders[0]));
            }
            assert!(senders[0].abort_send());
            let _kept = receiver.join().unwrap();
            assert_eq!(tasks[1].finish(&mut reserving(&mut senders[1])), Ok(()));
        });
    }
}

#[test]
fn an_owned_permit_that_is_the_last_sender_delivers_before_it_closes() {
    check_flavours(3, |channel| {
        let (tx, rx) = channel(1);
        let permit = tx.reserve().unwrap().into_owned();
        let sender = spawn(move || permit.send(1));
        drop(tx);
        assert_eq!([rx.recv(), rx.recv()], [Ok(1), Err(RecvError)]);
        assert_eq!(sender.join().unwrap(), Ok(()));
    });
}

/// Each drops the last end of its side as it completes, and one of them frees the channel.
#[test]
fn two_owned_futures_meet() {
    for capacity in [0, 1] {
        check(2, move || {
            let (tx, rx) = bounded(capacity);
            let sender = spawn(move || block_on(tx.into_send_async(1)));
            assert_eq!((block_on(rx.into_future()), sender.join().unwrap()), (Ok(1), Ok(())));
        });
    }
}

#[test]
fn a_cancelled_owned_send_is_received_or_given_back() {
    check(3, || {
        let (tx, rx) = bounded(0);
        let mut send = tx.into_send_async(1);
        Task::waiting_on(&mut send);
        let receiver = spawn(move || rx.try_recv().ok());
        assert_eq!(send.into_inner().xor(receiver.join().unwrap()), Some(1));
    });
}

#[test]
fn an_owned_receive_that_is_dropped_passes_its_wake_up_on() {
    check_flavours(3, |channel| {
        let (tx, rx) = channel(1);
        let (mut first, mut second) = (rx.clone().into_future(), rx.into_future());
        let (older, younger) = (Task::waiting_on(&mut first), Task::waiting_on(&mut second));
        let sender = spawn(move || (tx.send(1), tx));
        let polled = older.poll(&mut first);
        drop(first);
        let _kept = sender.join().unwrap();
        let got = if let Poll::Ready(got) = polled { got } else { younger.finish(&mut second) };
        assert_eq!(got, Ok(1));
    });
}
