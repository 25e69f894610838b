//! A task and its executor: when a poll gives the thread back.

use std::future::poll_fn;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::task::Poll;
use std::time::Duration;

use futures::{SinkExt, StreamExt};
use ringlane::channel::*;

use crate::channels::Task;
use crate::*;

const CALLS: usize = 2000;

type Ends = (Sender<usize>, Receiver<usize>);
type Loop = fn(Ends, Arc<AtomicUsize>) -> Pin<Box<dyn Future<Output = ()> + Send>>;

/// A task that makes `CALLS` calls, none of which has to wait, and counts them.
macro_rules! looping {
    (|$tx:ident, $rx:ident| $(let $adapter:ident = $build:expr;)? { $call:expr }) => {
        (stringify!($call), |($tx, $rx), count| {
            Box::pin(async move {
                $(let mut $adapter = $build;)?
                for _ in 0..CALLS {
                    assert!($call);
                    count.fetch_add(1, Relaxed);
                }
                drop(($tx, $rx));
            })
        })
    };
}

const LOOPS: [(&str, Loop); 19] = [
    looping!(|tx, rx| { tx.send_async(0).await.is_ok() }),
    looping!(|tx, rx| { tx.send_in_async(tx.epoch(), 0).await.is_ok() }),
    looping!(|tx, rx| { tx.send_batch_async(&mut vec![0]).await.is_ok() }),
    looping!(|tx, rx| { tx.send_batch_async(&mut Vec::new()).await.is_ok() }),
    looping!(|tx, rx| { tx.reserve_async().await.is_ok() }),
    looping!(|tx, rx| let sink = tx.clone().into_sink(); { sink.send(0).await.is_ok() }),
    looping!(|tx, rx| let sink = tx.clone().into_sink(); { sink.feed(0).await.is_ok() }),
    looping!(|tx, rx| { rx.recv_async().await.is_ok() }),
    looping!(|tx, rx| { rx.recv_batch_async(&mut Vec::new(), 1).await.is_ok() }),
    looping!(|tx, rx| { rx.recv_batch_async(&mut Vec::new(), 0).await.is_ok() }),
    looping!(|tx, rx| let stream = rx.clone().into_stream(); { stream.next().await.is_some() }),
    looping!(|tx, rx| { tx.clone().into_send_async(0).await.is_ok() }),
    looping!(|tx, rx| { rx.clone().await.is_ok() }),
    looping!(|tx, rx| let sender = PollSender::new(tx.clone()); {
        poll_fn(|cx| sender.poll_reserve(cx)).await.is_ok() && sender.send_item(0).is_ok()
    }),
    looping!(|tx, rx| let stream = rx.clone().into_stream(); {
        poll_fn(|cx| stream.poll_recv(cx)).await.is_ok()
    }),
    looping!(|tx, rx| let stream = rx.clone().into_stream(); {
        poll_fn(|cx| stream.poll_recv_batch(cx, &mut Vec::new(), 1)).await.is_ok()
    }),
    looping!(|tx, rx| { (tx.close(), tx.closed_async().await, rx.is_closed()).2 }),
    looping!(|tx, rx| { (tx.dispose(), rx.recv_async().await).1.is_err() }),
    looping!(|tx, rx| { after(Duration::ZERO).recv_async().await.is_ok() }),
];

/// Runs `test` on each loop, with a channel that has all the items and all the room that it needs.
fn each_loop(test: fn(Loop, Ends)) {
    let cases = Flavour::ALL.into_iter().flat_map(|flavour| LOOPS.map(|call| (flavour, call)));
    each(cases, move |(flavour, (_, call))| {
        let (tx, rx) = flavour.open(2 * CALLS);
        tx.send_batch(&mut vec![0; CALLS]).unwrap();
        test(call, (tx, rx));
    });
}

fn runtime() -> tokio::runtime::Runtime {
    tokio::runtime::Builder::new_current_thread().build().unwrap()
}

/// The most calls that the loop made in one poll of its tokio task.
fn longest_poll(call: Loop, ends: Ends) -> usize {
    let count = Arc::new(AtomicUsize::new(0));
    let (mut task, mut longest) = (call(ends, count.clone()), 0);
    let watched = poll_fn(move |context| {
        let poll = task.as_mut().poll(context);
        longest = longest.max(count.swap(0, Relaxed));
        poll.map(|()| longest)
    });
    let runtime = runtime();
    runtime.block_on(runtime.spawn(watched)).unwrap()
}

#[cfg(feature = "tokio")]
#[test]
fn hazard_task_that_never_yields() {
    each_loop(|call, ends| {
        let longest = longest_poll(call, ends);
        assert!((32..=128).contains(&longest), "{longest} calls in one poll");
    });
}

/// docs/migrating.md tells of this, and of the way out.
#[cfg(feature = "tokio")]
#[test]
fn a_drain_without_yielding_stops_with_the_budget_unless_it_is_unconstrained() {
    use futures::FutureExt;
    use tokio::task::unconstrained;

    runtime().block_on(async {
        let (tx, rx) = unbounded();
        tx.send_batch(&mut vec![0; CALLS]).unwrap();
        assert_eq!(std::iter::from_fn(|| rx.recv_async().now_or_never()).count(), 128);
        assert!(rx.try_recv().is_ok());
        assert!(futures::executor::block_on(unconstrained(rx.recv_async())).is_ok());
        let rest = std::iter::from_fn(|| unconstrained(rx.recv_async()).now_or_never());
        assert_eq!(rest.count(), CALLS - 130);
    });
}

#[cfg(not(feature = "tokio"))]
#[test]
fn without_the_tokio_feature_a_ready_channel_stays_ready_on_tokio() {
    each_loop(|call, ends| assert_eq!(longest_poll(call, ends), CALLS));
}

#[test]
fn outside_a_tokio_task_a_ready_channel_stays_ready() {
    each_loop(|call, ends| {
        assert!(Task::default().poll(&mut call(ends, Arc::default())).is_ready())
    });
}

#[test]
fn a_poll_that_finds_nothing_spends_no_budget() {
    runtime().block_on(async {
        let (tx, rx) = bounded(1);
        let mut receive = rx.recv_async();
        let mut closed = tx.closed_async();
        poll_fn(|context| {
            for _ in 0..CALLS {
                assert!(Pin::new(&mut receive).poll(context).is_pending());
                assert!(Pin::new(&mut closed).poll(context).is_pending());
            }
            tx.send(1).unwrap();
            assert_eq!(Pin::new(&mut receive).poll(context), Poll::Ready(Ok(1)));
            Poll::Ready(())
        })
        .await;
    });
}
