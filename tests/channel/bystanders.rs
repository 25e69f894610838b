//! One caller's mishap or size costs the others nothing.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::task::{Poll, Wake, Waker};
use std::thread;

use ringlane::channel::*;

use crate::channels::{Task, poll_with};
use crate::*;

struct Panics;

struct Payload;

impl Drop for Payload {
    fn drop(&mut self) {
        panic!("even the payload of this waker's panic panics");
    }
}

impl Wake for Panics {
    fn wake(self: Arc<Self>) {
        std::panic::panic_any(Payload);
    }
}

#[test]
fn a_senders_panicking_waker_costs_neither_the_received_item_nor_the_next_sender() {
    each_kind_of_call(|calls| {
        let (tx, rx) = full(1);
        let (mut bad, mut next) = (tx.send_async(1), tx.send_async(2));
        assert!(poll_with(&Waker::from(Arc::new(Panics)), &mut bad).is_pending());
        let task = Task::waiting_on(&mut next);
        assert_eq!(calls.recv(&rx), Ok(0));
        assert!(task.is_woken());
        assert_eq!((task.run(&mut next), rx.try_recv()), (Poll::Ready(Ok(())), Ok(2)));
    });
}

#[test]
fn a_wake_up_passes_a_crowd_of_panicking_wakers_on_a_small_stack() {
    struct PanicsQuietly;
    impl Wake for PanicsQuietly {
        fn wake(self: Arc<Self>) {
            std::panic::resume_unwind(Box::new(()));
        }
    }
    let (tx, rx) = bounded(1);
    let (bad, mut crowd) = (Waker::from(Arc::new(PanicsQuietly)), Vec::new());
    crowd.resize_with(if cfg!(miri) { 20 } else { 10_000 }, || rx.recv_async());
    assert!(crowd.iter_mut().all(|receive| poll_with(&bad, receive).is_pending()));
    let mut last = rx.recv_async();
    let task = Task::waiting_on(&mut last);
    let small = thread::Builder::new().stack_size(128 << 10).spawn(move || tx.send(1).map(|()| tx));
    let _tx = small.unwrap().join().unwrap().unwrap();
    assert!(task.is_woken() && task.run(&mut last) == Poll::Ready(Ok(1)));
}

struct PanicsInDrop;

impl Wake for PanicsInDrop {
    fn wake(self: Arc<Self>) {}
}

impl Drop for PanicsInDrop {
    fn drop(&mut self) {
        assert!(thread::panicking(), "this waker panics in its drop");
    }
}

/// The item wakes an older receive, so the one that takes it has to drop the waker that it left.
#[test]
fn hazard_panic_in_a_wakers_drop_loses_no_item() {
    every_flavour(|flavour| {
        let (tx, rx) = flavour.open(1);
        let (mut older, mut receive) = (rx.recv_async(), rx.recv_async());
        Task::waiting_on(&mut older);
        assert!(poll_with(&Waker::from(Arc::new(PanicsInDrop)), &mut receive).is_pending());
        tx.send(1).unwrap();
        let outcome = catch_unwind(AssertUnwindSafe(move || Task::default().run(&mut receive)));
        drop(older);
        let mut received: Vec<_> = rx.try_iter().collect();
        if let Ok(Poll::Ready(item)) = outcome {
            received.extend(item);
        }
        assert_eq!(received, [1]);
    });
}

#[cfg(feature = "futures")]
#[test]
fn hazard_swallowed_wake_up_when_a_stream_outlives_its_cancelled_next() {
    use futures::StreamExt;
    every_flavour(|flavour| {
        let (tx, rx) = flavour.open(1);
        let [mut idle, mut stream] = [(); 2].map(|()| rx.clone().into_stream());
        Task::waiting_on(&mut idle.next());
        let mut receive = rx.recv_async();
        let tasks = [Task::waiting_on(&mut receive), Task::waiting_on(&mut stream.next())];
        tx.send(1).unwrap();
        assert!(tasks.iter().all(Task::is_woken));
        assert_eq!(tasks[0].run(&mut receive), Poll::Ready(Ok(1)));
    });
}

#[cfg(feature = "futures")]
#[test]
fn hazard_swallowed_wake_up_when_a_sink_outlives_its_cancelled_send() {
    use futures::SinkExt;
    common::within_deadline(|| {
        let (tx, rx) = full(1);
        let mut idle = tx.clone().into_sink();
        Task::waiting_on(&mut idle.send(1));
        let mut send = tx.send_async(2);
        let task = Task::waiting_on(&mut send);
        assert_eq!(rx.recv(), Ok(0));
        assert!(task.is_woken());
        assert_eq!((task.run(&mut send), rx.try_recv()), (Poll::Ready(Ok(())), Ok(2)));
    });
}

#[test]
fn an_unbounded_try_send_batch_takes_many_chunks_in_one_call() {
    let (tx, rx) = unbounded();
    tx.send(0).unwrap();
    assert_eq!(tx.try_send_batch(&mut (1..=10_000u64).collect()), Ok(10_000));
    assert_eq!(rx.len(), 10_001);
    assert!(rx.try_iter().eq(0..=10_000));
}

#[test]
fn building_a_ring_puts_no_item_on_the_stack() {
    type Huge = [u8; 4 << 20];
    let build = || {
        let queue = ringlane::Queue::<Huge>::try_new(2).unwrap();
        let ends = try_bounded::<Huge>(3).unwrap();
        (queue.capacity(), ends.0.capacity())
    };
    let small = thread::Builder::new().stack_size(256 << 10).spawn(build).unwrap();
    assert_eq!(small.join().unwrap(), (2, Some(3)));
}
