//! Cancellation, the stream, and sharing a thread with other tasks.

use std::future::poll_fn;
use std::sync::Arc;
use std::task::Poll;

use ringlane::broadcast::*;

use crate::channels::Task;
use crate::common::{Drops, within_deadline};
use crate::{full, panic_of};

fn on_one_tokio_thread<R>(work: impl Future<Output = R>) -> R {
    tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(work)
}

#[test]
fn hazard_cancelled_receive_loses_neither_an_item_nor_a_count() {
    for (sends, expected) in [(1, Ok(0)), (3, Err(RecvError::Lagged(2)))] {
        let ((tx, mut first), mut out) = (channel(1), Vec::new());
        let [mut second, mut third] = [first.clone(), first.clone()];
        let mut calls =
            (first.recv_async(), second.recv_latest_async(), third.recv_batch_async(&mut out, 2));
        let task = Task::waiting_on(&mut calls.0);
        assert!(task.run(&mut calls.1).is_pending() && task.run(&mut calls.2).is_pending());
        (0..sends).for_each(|item| tx.force_send(item).unwrap());
        drop(calls);
        assert_eq!([first, second, third].map(|mut rx| rx.recv()), [expected; 3]);
        assert!(out.is_empty());
    }
}

#[test]
fn hazard_cancelled_send_is_never_delivered_and_dropped_once() {
    let (drops, (tx, mut rx)) = (Drops::default(), channel(1));
    tx.send(Arc::new(drops.item(0))).unwrap();
    let mut send = tx.send_async(Arc::new(drops.item(1)));
    Task::waiting_on(&mut send);
    assert_eq!(rx.recv().unwrap().id, 0);
    drop(send);
    assert_eq!((drops.count(), rx.len()), (1, 0));
}

#[test]
fn hazard_forgotten_futures_leave_the_channel_usable() {
    let (tx, mut rx) = channel(1);
    let mut receive = rx.recv_async();
    Task::waiting_on(&mut receive);
    std::mem::forget(receive);
    tx.send(0).unwrap();
    let mut send = tx.send_async(1);
    Task::waiting_on(&mut send);
    std::mem::forget(send);
    assert_eq!(Task::default().run(&mut rx.recv_async()), Poll::Ready(Ok(0)));
    assert_eq!((tx.try_send(2), rx.recv()), (Ok(()), Ok(2)));
}

#[test]
fn poll_recv_wakes_the_newest_waker_and_a_dropped_receiver_lets_go_of_it() {
    let ((tx, mut rx), [old, new]) = (channel(1), [Task::default(), Task::default()]);
    let mut poll = |task: &Task| task.run(&mut poll_fn(|context| rx.poll_recv(context)));
    assert!(poll(&old).is_pending() && poll(&new).is_pending());
    tx.send(1).unwrap();
    assert_eq!((old.is_woken(), new.is_woken()), (false, true));
    assert_eq!([poll(&new), poll(&new)], [Poll::Ready(Ok(1)), Poll::Pending]);
    drop(rx);
    assert_eq!((old.wakers_held(), new.wakers_held()), (0, 0));
}

#[test]
fn a_batch_of_none_ends_at_once_and_a_finished_future_says_so() {
    let ((_tx, mut rx), task, mut out) = (channel::<u8>(1), Task::default(), Vec::new());
    assert_eq!(rx.recv_batch(&mut out, 0), Ok(0));
    let mut receive = rx.recv_batch_async(&mut out, 0);
    assert_eq!(task.run(&mut receive), Poll::Ready(Ok(0)));
    assert!(panic_of(|| task.run(&mut receive)).contains("after it completed"));
}

#[cfg(feature = "futures")]
#[test]
fn the_stream_gives_the_lag_the_items_and_the_end() {
    use futures::stream::{FusedStream, StreamExt};

    let (tx, mut rx) = full(2);
    tx.force_send(2).unwrap();
    drop(tx);
    assert!(!rx.is_terminated());
    let items: Vec<_> = futures::executor::block_on((&mut rx).collect());
    assert_eq!((items, rx.is_terminated()), (vec![Err(Lagged(1)), Ok(1), Ok(2)], true));
}

#[test]
fn hazard_task_that_never_yields_unless_the_tokio_feature_is_on() {
    const CALLS: usize = 2000;
    for call in 0..4 {
        let ((tx, mut rx), mut polls) = (channel(CALLS), 0);
        let mut calls = Box::pin(async move {
            for _ in 0..CALLS {
                assert!(match call {
                    0 => tx.send_async(0).await.is_ok(),
                    1 => tx.send(0).is_ok() && rx.recv_async().await.is_ok(),
                    2 => tx.send(0).is_ok() && rx.recv_latest_async().await.is_ok(),
                    _ => tx.send(0).is_ok() && rx.recv_batch_async(&mut vec![], 1).await.is_ok(),
                });
            }
        });
        on_one_tokio_thread(poll_fn(|context| (polls += 1, calls.as_mut().poll(context)).1));
        let expected = if cfg!(feature = "tokio") { CALLS / 128..CALLS / 32 } else { 1..2 };
        assert!(expected.contains(&polls), "{polls} polls for call {call}");
    }
}

#[test]
fn hazard_starved_waiter_a_lone_send_gets_past_a_flood() {
    within_deadline(|| {
        on_one_tokio_thread(async {
            let (tx, mut rx) = full(2);
            let flood = tx.clone();
            tokio::spawn(async move { while flood.send_async(0).await.is_ok() {} });
            tokio::spawn(async move { tx.send_async(9).await });
            for _ in 0..64 {
                if rx.recv_async().await == Ok(9) {
                    return;
                }
            }
            panic!("the lone item is not among the first 64");
        });
    });
}
