//! The stream between tokio tasks.

use std::ops::Range;
use std::time::{Duration, Instant};

use crossfire::mpmc::Array;
use ringlane::channel as ours;
use tokio::runtime::Builder;
use tokio::sync::mpsc;

use super::stream::FEW_SHAPES;
use crate::suite::threads::Shape;
use crate::suite::{Cell, Row, check_sum};

const CAPACITY: usize = 1024;
const WORKERS: usize = 2;

pub fn rows() -> Vec<Row> {
    let cell = |shape: Shape| {
        let cell = Cell::new(shape.to_string())
            .at_least(2 * CAPACITY as u64)
            .ours(move |n| stream(ours::bounded(CAPACITY), shape, n))
            .peer("crossfire", move |n| stream(crossfire::mpmc::bounded_async(CAPACITY), shape, n))
            .peer("kanal", move |n| stream(kanal::bounded_async(CAPACITY), shape, n))
            .peer("async-channel", move |n| stream(async_channel::bounded(CAPACITY), shape, n));
        match shape.consumers {
            1 => cell.shown("tokio mpsc", move |n| stream(mpsc::channel(CAPACITY), shape, n)),
            _ => cell,
        }
    };
    vec![Row::new("async", "Async stream on tokio").target(1.0, 1.3).cells(FEW_SHAPES.map(cell))]
}

/// A channel, by its sender. The loops are written in a macro, so that no wrapping future comes
/// between a task and the channel's own.
trait Channel: Clone {
    type Receiver;

    fn produce(self, share: Range<u64>) -> impl Future<Output = u64> + Send + 'static;
    fn consume(rx: Self::Receiver) -> impl Future<Output = u64> + Send + 'static;
    fn share(rx: Self::Receiver, consumers: usize) -> Vec<Self::Receiver>;
}

macro_rules! channel {
    ($tx:ty, $rx:ty, $send:ident, $recv:ident, $got:path, $share:expr) => {
        impl Channel for $tx {
            type Receiver = $rx;

            async fn produce(self, share: Range<u64>) -> u64 {
                for number in share {
                    assert!(self.$send(number).await.is_ok(), "the receivers left early");
                }
                0
            }

            #[allow(unused_mut, reason = "tokio's receiver needs it")]
            async fn consume(mut rx: $rx) -> u64 {
                let mut sum = 0u64;
                while let $got(number) = rx.$recv().await {
                    sum = sum.wrapping_add(number);
                }
                sum
            }

            fn share(rx: $rx, consumers: usize) -> Vec<$rx> {
                $share(rx, consumers)
            }
        }
    };
}

channel!(ours::Sender<u64>, ours::Receiver<u64>, send_async, recv_async, Ok, cloned);
channel!(crossfire::MAsyncTx<Array<u64>>, crossfire::MAsyncRx<Array<u64>>, send, recv, Ok, cloned);
channel!(kanal::AsyncSender<u64>, kanal::AsyncReceiver<u64>, send, recv, Ok, cloned);
channel!(async_channel::Sender<u64>, async_channel::Receiver<u64>, send, recv, Ok, cloned);
channel!(mpsc::Sender<u64>, mpsc::Receiver<u64>, send, recv, Some, |rx, _| vec![rx]);

fn cloned<R: Clone>(rx: R, consumers: usize) -> Vec<R> {
    vec![rx; consumers]
}

fn stream<C: Channel>((tx, rx): (C, C::Receiver), shape: Shape, count: u64) -> Duration {
    let runtime =
        Builder::new_multi_thread().worker_threads(WORKERS).build().expect("a runtime starts");
    // The workers are up once they have run a task.
    runtime.block_on(runtime.spawn(async {})).expect("an empty task ends");
    let senders = vec![tx; shape.producers];
    let receivers = C::share(rx, shape.consumers);
    let start = Instant::now();
    let consumers = receivers.into_iter().map(|rx| runtime.spawn(C::consume(rx)));
    let producers = senders.into_iter().zip(shape.shares(count));
    let tasks: Vec<_> =
        consumers.chain(producers.map(|(tx, share)| runtime.spawn(tx.produce(share)))).collect();
    let sums = tasks.into_iter().map(|task| runtime.block_on(task).expect("a task failed"));
    let sum = sums.fold(0, u64::wrapping_add);
    let time = start.elapsed();
    check_sum(sum, count);
    time
}
