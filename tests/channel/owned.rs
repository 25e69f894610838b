//! The futures and the permit that own their end. `sequences` checks how they wait.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::task::Poll::Ready;
use std::thread;

use futures::executor::block_on;
use ringlane::channel::*;

use crate::channels::Task;
use crate::common::Drops;
use crate::*;

#[test]
fn they_outlive_the_scope_that_made_them_and_cross_threads() {
    every_flavour(|flavour| {
        let (tx, rx) = flavour.open(1);
        let (send, receive) = (tx.into_send_async(1), rx.clone().into_recv_async());
        let sender = thread::spawn(|| block_on(send));
        assert_eq!((block_on(receive), sender.join().unwrap()), (Ok(1), Ok(())));
        assert_eq!(block_on(async { rx.await }), Err(RecvError));
    });
}

#[test]
fn a_future_counts_as_an_end_until_it_completes() {
    every_flavour(|flavour| {
        let (tx, rx) = flavour.open(1);
        let monitor = tx.monitor();
        let (mut send, mut receive) = (tx.into_send_async(1), rx.into_recv_async());
        let task = Task::waiting_on(&mut receive);
        assert_eq!((monitor.sender_count(), monitor.receiver_count(), monitor.sent()), (1, 1, 0));
        assert_eq!(Task::default().run(&mut send), Ready(Ok(())));
        assert!(monitor.is_closed() && task.is_woken());
        assert_eq!(task.run(&mut receive), Ready(Ok(1)));
        assert_eq!((monitor.sender_count(), monitor.receiver_count()), (0, 0));
        #[cfg(feature = "futures")]
        {
            use futures::future::FusedFuture;
            assert!(send.is_terminated() && receive.is_terminated());
            assert!(!never::<u8>().into_future().is_terminated());
        }
        assert_eq!(send.into_inner(), None);
    });
}

#[test]
fn a_poll_after_the_end_panics() {
    let ((tx, rx), task) = (bounded(1), Task::default());
    let (mut send, mut receive) = (tx.into_send_async(1), rx.into_recv_async());
    assert!(task.poll(&mut send).is_ready() && task.poll(&mut receive).is_ready());
    assert!(catch_unwind(AssertUnwindSafe(|| task.poll(&mut send))).is_err());
    assert!(catch_unwind(AssertUnwindSafe(|| task.poll(&mut receive))).is_err());
}

#[test]
fn hazard_cancelled_send_is_dropped_once_and_never_delivered() {
    each([0, 1], |capacity| {
        let (drops, (tx, rx)) = (Drops::default(), bounded(capacity));
        let room = tx.try_reserve();
        let mut send = tx.clone().into_send_async(drops.item(0));
        let task = Task::waiting_on(&mut send);
        drop((room, send));
        assert_eq!((drops.count(), task.wakers_held(), rx.sender_count()), (1, 0, 1));
        assert!(rx.try_recv().is_err());
    });
}

#[test]
fn hazard_panicking_drop_of_the_rest_does_not_lose_the_awaited_item() {
    each_flavour(|flavour| {
        let (drops, (tx, rx)) = (Drops::default(), flavour.open(3));
        tx.send_batch(&mut vec![drops.item(0), drops.bomb(1), drops.item(2)]).unwrap();
        let item = block_on(rx.into_future()).unwrap();
        assert_eq!((item.id, drops.count(), tx.is_closed()), (0, 2, true));
    });
}

#[test]
fn an_owned_permit_keeps_the_channel_open_until_it_is_used_or_dropped() {
    every_flavour(|flavour| {
        for sends in [false, true] {
            let (tx, rx) = flavour.open(1);
            let mut receive = rx.recv_async();
            let task = Task::waiting_on(&mut receive);
            let permit = tx.try_reserve().unwrap().into_owned();
            assert_eq!(tx.try_reserve().is_ok(), flavour == Flavour::Unbounded);
            drop(tx);
            assert!(rx.sender_count() == 1 && task.run(&mut receive).is_pending());
            thread::spawn(move || assert!(!sends || permit.send(1).is_ok())).join().unwrap();
            assert!(rx.is_closed() && task.is_woken());
            assert_eq!(task.run(&mut receive), Ready(if sends { Ok(1) } else { Err(RecvError) }));
        }
    });
}
