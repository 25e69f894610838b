//! Producers send an item at a time through a blocking channel, and consumers sum what arrives.

use std::ops::Range;
use std::time::Duration;

use crate::suite::channels::{Rx, Tx};
use crate::suite::items::{Costly, Item};
use crate::suite::threads::{Cores, Job, Shape, checked_race};
use crate::suite::{Cell, Ratio, Row};

pub const SHAPES: [Shape; 6] = [
    Shape::new(1, 1),
    Shape::new(4, 1),
    Shape::new(1, 4),
    Shape::new(2, 2),
    Shape::new(4, 4),
    Shape::new(16, 16),
];
pub const FEW_SHAPES: [Shape; 3] = [Shape::new(1, 1), Shape::new(4, 1), Shape::new(4, 4)];
const ENDS: [Shape; 2] = [Shape::new(1, 1), Shape::new(4, 4)];

pub fn rows() -> Vec<Row> {
    let stream = Row::new("stream", "Blocking stream")
        .target(1.2, 2.0)
        .target_for(Ratio::Worst, 0.7, 1.0)
        .target_for(Ratio::Against("crossbeam-channel"), 2.0, 3.0)
        .cells([1024, 16].into_iter().flat_map(|cap| SHAPES.map(|shape| with_others(cap, shape))));
    let unbounded =
        Row::new("unbounded", "Unbounded stream").target(1.0, 1.3).cells(FEW_SHAPES.map(unbounded));
    let items = Row::new("items", "Stream of large and boxed items")
        .cells(ENDS.map(|shape| bounded::<[u64; 8]>("64B-", 1024, shape, Cores::Any)))
        .cells(ENDS.map(|shape| bounded::<[u64; 32]>("256B-", 1024, shape, Cores::Any)))
        .cells(ENDS.map(|shape| bounded::<Box<u64>>("boxed-", 1024, shape, Cores::Any)));
    let one_core = Row::new("pinned", "Stream pinned to one core")
        .cells(both_capacities::<u64>(Cores::One).filter(|_| Cores::One.available()));
    let work = Row::new("work", "Stream with about 1 µs of work an item at each end")
        .cells(both_capacities::<Costly>(Cores::Any));
    let capacity = Row::new("capacity", "Stream by capacity")
        .cells([1 << 10, 1 << 15, 1 << 20].map(|cap| bounded::<u64>("", cap, ENDS[0], Cores::Any)));
    vec![stream, unbounded, items, one_core, work, capacity]
}

fn both_capacities<T: Item>(cores: Cores) -> impl Iterator<Item = Cell> {
    [1024, 16]
        .into_iter()
        .flat_map(move |cap| ENDS.map(|shape| bounded::<T>("", cap, shape, cores)))
}

fn bounded<T: Item>(prefix: &str, cap: usize, shape: Shape, cores: Cores) -> Cell {
    Cell::new(format!("{prefix}cap{cap}-{shape}"))
        .at_least(2 * cap as u64)
        .ours(move |n| stream(ringlane::channel::bounded::<T>(cap), shape, cores, n))
        .peer("crossbeam-channel", move |n| {
            stream(crossbeam_channel::bounded::<T>(cap), shape, cores, n)
        })
        .peer("crossfire", move |n| {
            stream(crossfire::mpmc::bounded_blocking::<T>(cap), shape, cores, n)
        })
        .peer("kanal", move |n| stream(kanal::bounded::<T>(cap), shape, cores, n))
}

fn with_others(cap: usize, shape: Shape) -> Cell {
    let any = Cores::Any;
    let cell = bounded::<u64>("", cap, shape, any)
        .shown("flume", move |n| stream(flume::bounded::<u64>(cap), shape, any, n));
    if shape.consumers > 1 {
        return cell;
    }
    cell.shown("std mpsc", move |n| {
        stream(std::sync::mpsc::sync_channel::<u64>(cap), shape, any, n)
    })
    .shown("tokio mpsc", move |n| stream(tokio::sync::mpsc::channel::<u64>(cap), shape, any, n))
}

fn unbounded(shape: Shape) -> Cell {
    let any = Cores::Any;
    Cell::new(shape.to_string())
        .ours(move |n| stream(ringlane::channel::unbounded::<u64>(), shape, any, n))
        .peer("crossbeam-channel", move |n| {
            stream(crossbeam_channel::unbounded::<u64>(), shape, any, n)
        })
        .shown("crossfire", move |n| {
            stream(crossfire::mpmc::unbounded_blocking::<u64>(), shape, any, n)
        })
        .shown("kanal", move |n| stream(kanal::unbounded::<u64>(), shape, any, n))
}

pub fn stream<T: Item, S: Tx<T>, R: Rx<T>>(
    ends: (S, R),
    shape: Shape,
    cores: Cores,
    count: u64,
) -> Duration {
    let produce = |tx: S, share: Range<u64>| share.for_each(|number| tx.put(T::new(number)));
    let consume = |mut rx: R| {
        let mut sum = 0u64;
        while let Some(item) = rx.take() {
            sum = sum.wrapping_add(item.number());
        }
        sum
    };
    run_ends(ends, shape, cores, count, produce, consume)
}

/// Gives each producer a sender and its share of the items, and each consumer a receiver.
pub fn run_ends<T, S: Tx<T>, R: Rx<T>>(
    (tx, rx): (S, R),
    shape: Shape,
    cores: Cores,
    count: u64,
    produce: impl Fn(S, Range<u64>) + Copy + Send,
    consume: impl Fn(R) -> u64 + Copy + Send,
) -> Duration {
    let mut jobs: Vec<Job<'_>> = Vec::new();
    for (tx, share) in vec![tx; shape.producers].into_iter().zip(shape.shares(count)) {
        jobs.push(Box::new(move || {
            produce(tx, share);
            0
        }));
    }
    for rx in rx.share(shape.consumers) {
        jobs.push(Box::new(move || consume(rx)));
    }
    checked_race(cores, jobs, count)
}
