//! One sender, and receivers that each get every item.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use tokio::sync::{Notify, broadcast};

use super::CAPACITY;
use crate::channels::Outcome;
use crate::peers::{named, with_peers};
use crate::tasks::Workers;
use crate::threads::{Cores, Job, race};
use crate::{Cell, Row, Run, Sample, nanos, sum_to};

const UNIT: &str = "ns per item received";
const LOSSLESS: &str = "Each library's send waits for the slowest receiver. tokio's broadcast has no \
    such send, so it cannot run here.";
const ROUNDS: &str = "The sender waits until every task has the round's items, so nothing is lost. \
    ringlane uses `force_send`, which is what tokio's `send` does, and async-broadcast its overflow \
    mode. The two contenders that are marked as waiting use the send that would wait for room.";

pub fn threads(ours: Run<Fanout>) -> Row {
    let cell = |receivers: usize| {
        let load = Fanout(receivers);
        let cell = Cell::of(format!("1x{receivers}"), load, ours).at_least(2 * CAPACITY as u64);
        with_peers!(cell, load, [Bus, Smol])
    };
    Row::new("broadcast", "Broadcast between threads, with no loss")
        .unit(UNIT)
        .note(LOSSLESS)
        .cells([1, 2, 8].map(cell))
}

/// `forcing` is ringlane with `force_send`, and `waiting` with `send_async`.
pub fn tasks(forcing: Run<Rounds>, waiting: Run<Rounds>) -> [Row; 2] {
    let cell = |(burst, tasks): (u64, usize)| {
        let load = Rounds { burst, tasks };
        let cell = Cell::of(format!("{burst}-to-{tasks}"), load, forcing).at_least(16 * burst);
        with_peers!(cell, load, [Tokio, Smol, Waiting])
            .shown("ringlane, waiting", move |count| waiting(load, count))
    };
    let row = |name, title| Row::new(name, title).unit(UNIT).note(ROUNDS).on_tokio();
    [
        row("broadcast-tasks", "Broadcast to tokio tasks, one item at a time")
            .cells([(1, 10), (1, 1000)].map(cell)),
        row("broadcast-bursts", "Broadcast to tokio tasks, in bursts")
            .cells([(256, 4), (64, 100)].map(cell)),
    ]
}

/// Checks that each receiver got the items `1..=count`, and divides the time by all that they got.
fn per_item_received((time, sum): (Duration, u64), count: u64, receivers: usize) -> Sample {
    assert_eq!(sum, sum_to(count).wrapping_mul(receivers as u64), "a receiver missed an item");
    Sample::scored(time, nanos(time) / (count * receivers as u64) as f64)
}

/// A library's broadcast channel for threads.
pub trait Broadcast {
    type Tx: Send;
    type Rx: Send;

    fn open(capacity: usize, receivers: usize) -> (Self::Tx, Vec<Self::Rx>);
    /// Blocks while a receiver is the capacity behind.
    fn put(tx: &mut Self::Tx, item: u64);
    fn take(rx: &mut Self::Rx) -> u64;
}

/// The number of receiving threads.
#[derive(Clone, Copy)]
pub struct Fanout(usize);

impl Fanout {
    pub fn run<B: Broadcast>(self, count: u64) -> Sample {
        let (mut tx, receivers) = B::open(CAPACITY, self.0);
        let consume = |mut rx: B::Rx| -> Job<'_> {
            Box::new(move || (0..count).fold(0, |sum: u64, _| sum.wrapping_add(B::take(&mut rx))))
        };
        let mut jobs: Vec<Job<'_>> = receivers.into_iter().map(consume).collect();
        jobs.push(Box::new(move || {
            (1..count + 1).for_each(|item| B::put(&mut tx, item));
            0
        }));
        per_item_received(race(Cores::Any, jobs), count, self.0)
    }
}

/// A library's broadcast channel for tasks, with one of its ways to send.
pub trait AsyncBroadcast: 'static {
    type Tx: Send + Sync + 'static;
    type Rx: Send + 'static;

    fn open(capacity: usize, receivers: usize) -> (Self::Tx, Vec<Self::Rx>);
    fn send(tx: &Self::Tx, item: u64) -> impl Future<Output = ()> + Send;
    fn recv(rx: &mut Self::Rx) -> impl Future<Output: Outcome<u64>> + Send;
}

/// The sender sends `burst` items, and waits until all the tasks have them.
#[derive(Clone, Copy)]
pub struct Rounds {
    burst: u64,
    tasks: usize,
}

impl Rounds {
    pub fn run<B: AsyncBroadcast>(self, count: u64) -> Sample {
        let Self { burst, tasks } = self;
        let rounds = count.div_ceil(burst);
        let (tx, receivers) = B::open(CAPACITY, tasks);
        // The tasks that have not finished this round, and the sender's wake-up.
        let round = Arc::new((AtomicUsize::new(0), Notify::new()));
        let consume = |mut rx: B::Rx, round: Arc<(AtomicUsize, Notify)>| async move {
            let mut sum = 0u64;
            for _ in 0..rounds {
                for _ in 0..burst {
                    sum = sum.wrapping_add(B::recv(&mut rx).await.done());
                }
                if round.0.fetch_sub(1, Ordering::AcqRel) == 1 {
                    round.1.notify_one();
                }
            }
            sum
        };
        let produce = |round: Arc<(AtomicUsize, Notify)>| async move {
            for first in (0..rounds).map(|number| 1 + number * burst) {
                round.0.store(tasks, Ordering::Release);
                for item in first..first + burst {
                    B::send(&tx, item).await;
                }
                round.1.notified().await;
            }
            0
        };
        let outcome = Workers::Two.race(|runtime| {
            let consumers = receivers.into_iter().map(|rx| consume(rx, round.clone()));
            let mut handles: Vec<_> = consumers.map(|task| runtime.spawn(task)).collect();
            handles.push(runtime.spawn(produce(round.clone())));
            handles
        });
        per_item_received(outcome, rounds * burst, tasks)
    }
}

struct Bus;
struct Tokio;
/// async-broadcast. Between threads it waits, and between tasks it is in its overflow mode.
struct Smol;
struct Waiting;

named!(Bus = "bus", Tokio = "tokio broadcast");
named!(Smol = "async-broadcast", Waiting = "async-broadcast, waiting");

impl Broadcast for Bus {
    type Tx = bus::Bus<u64>;
    type Rx = bus::BusReader<u64>;

    fn open(capacity: usize, receivers: usize) -> (Self::Tx, Vec<Self::Rx>) {
        let mut tx = bus::Bus::new(capacity);
        let receivers = (0..receivers).map(|_| tx.add_rx()).collect();
        (tx, receivers)
    }

    fn put(tx: &mut Self::Tx, item: u64) {
        tx.broadcast(item);
    }

    fn take(rx: &mut Self::Rx) -> u64 {
        rx.recv().done()
    }
}

impl Broadcast for Smol {
    type Tx = async_broadcast::Sender<u64>;
    type Rx = async_broadcast::Receiver<u64>;

    fn open(capacity: usize, receivers: usize) -> (Self::Tx, Vec<Self::Rx>) {
        <Waiting as AsyncBroadcast>::open(capacity, receivers)
    }

    fn put(tx: &mut Self::Tx, item: u64) {
        tx.broadcast_blocking(item).done();
    }

    fn take(rx: &mut Self::Rx) -> u64 {
        rx.recv_blocking().done()
    }
}

impl AsyncBroadcast for Tokio {
    type Tx = broadcast::Sender<u64>;
    type Rx = broadcast::Receiver<u64>;

    fn open(capacity: usize, receivers: usize) -> (Self::Tx, Vec<Self::Rx>) {
        let tx = broadcast::Sender::new(capacity);
        let receivers = (0..receivers).map(|_| tx.subscribe()).collect();
        (tx, receivers)
    }

    async fn send(tx: &Self::Tx, item: u64) {
        tx.send(item).done();
    }

    fn recv(rx: &mut Self::Rx) -> impl Future<Output: Outcome<u64>> + Send {
        rx.recv()
    }
}

impl AsyncBroadcast for Smol {
    type Tx = async_broadcast::Sender<u64>;
    type Rx = async_broadcast::Receiver<u64>;

    fn open(capacity: usize, receivers: usize) -> (Self::Tx, Vec<Self::Rx>) {
        let (mut tx, receivers) = <Waiting as AsyncBroadcast>::open(capacity, receivers);
        tx.set_overflow(true);
        (tx, receivers)
    }

    async fn send(tx: &Self::Tx, item: u64) {
        tx.try_broadcast(item).done();
    }

    fn recv(rx: &mut Self::Rx) -> impl Future<Output: Outcome<u64>> + Send {
        rx.recv_direct()
    }
}

impl AsyncBroadcast for Waiting {
    type Tx = async_broadcast::Sender<u64>;
    type Rx = async_broadcast::Receiver<u64>;

    fn open(capacity: usize, receivers: usize) -> (Self::Tx, Vec<Self::Rx>) {
        let (tx, rx) = async_broadcast::broadcast(capacity);
        (tx, vec![rx; receivers])
    }

    async fn send(tx: &Self::Tx, item: u64) {
        tx.broadcast_direct(item).await.done();
    }

    fn recv(rx: &mut Self::Rx) -> impl Future<Output: Outcome<u64>> + Send {
        rx.recv_direct()
    }
}
