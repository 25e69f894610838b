//! One producer and one consumer that never block.

use std::hint::{black_box, spin_loop};
use std::thread::yield_now;
use std::time::Duration;

use super::CAPACITY;
use super::batch::BATCH;
use crate::items::Item;
use crate::peers::{named, with_peers};
use crate::threads::{Cores, alone, checked_race, retry};
use crate::{Cell, Row, Run, Sample};

pub fn rows(ours: Run<Use>) -> [Row; 2] {
    let cell = |name: &str, load: Use| {
        with_peers!(Cell::of(name, load, ours).at_least(2 * CAPACITY as u64), load, [Rtrb])
    };
    [
        Row::new("spsc", "`spsc`, an item at a time")
            .cell(cell("yielding", Use::Yielding))
            .cells(Cores::Two.available().then(|| cell("spinning", Use::Spinning))),
        Row::new("spsc-other", "`spsc` in other uses")
            .cell(cell("one-thread", Use::OneThread).with_instructions())
            .cell(cell("64B", Use::LargeItems))
            .cell(cell("slices-of-64", Use::Slices)),
    ]
}

#[derive(Clone, Copy)]
pub enum Use {
    Yielding,
    Spinning,
    OneThread,
    LargeItems,
    Slices,
}

impl Use {
    pub fn run<R: Ring>(self, count: u64) -> Sample {
        Sample::from(match self {
            Self::Yielding => stream(R::open::<u64>(), Cores::Any, yield_now, count),
            Self::Spinning => stream(R::open::<u64>(), Cores::Two, spin_loop, count),
            Self::OneThread => push_pop(R::open(), count),
            Self::LargeItems => stream(R::open::<[u64; 8]>(), Cores::Any, yield_now, count),
            Self::Slices => slices(R::open(), count),
        })
    }
}

pub trait Ring {
    fn open<T: Item + Copy>() -> (impl Producer<T>, impl Consumer<T>);
}

struct Rtrb;

named!(Rtrb = "rtrb");

impl Ring for Rtrb {
    fn open<T: Item + Copy>() -> (impl Producer<T>, impl Consumer<T>) {
        rtrb::RingBuffer::new(CAPACITY)
    }
}

/// What an end does on finding the ring full or empty.
trait Wait: Fn() + Copy + Send {}

impl<F: Fn() + Copy + Send> Wait for F {}

pub trait Producer<T>: Send {
    fn offer(&mut self, item: T) -> bool;
    fn offer_slice(&mut self, items: &[T]) -> usize;
}

pub trait Consumer<T>: Send {
    fn poll(&mut self) -> Option<T>;
    fn poll_slice(&mut self, out: &mut [T]) -> usize;
}

impl<T: Copy + Send> Producer<T> for rtrb::Producer<T> {
    #[inline(always)]
    fn offer(&mut self, item: T) -> bool {
        self.push(item).is_ok()
    }

    #[inline(always)]
    fn offer_slice(&mut self, items: &[T]) -> usize {
        self.push_partial_slice(items).0.len()
    }
}

impl<T: Copy + Send> Consumer<T> for rtrb::Consumer<T> {
    #[inline(always)]
    fn poll(&mut self) -> Option<T> {
        self.pop().ok()
    }

    #[inline(always)]
    fn poll_slice(&mut self, out: &mut [T]) -> usize {
        self.pop_partial_slice(out).0.len()
    }
}

fn stream<T: Item, P: Producer<T>, C: Consumer<T>>(
    (tx, rx): (P, C),
    cores: Cores,
    wait: impl Wait,
    count: u64,
) -> Duration {
    // Each end moves to its thread's stack: in the jobs' boxes, the two could share a cache line.
    let produce = move || {
        let mut tx = tx;
        for number in 1..count + 1 {
            while !tx.offer(T::new(number)) {
                wait();
            }
        }
        0
    };
    let consume = move || {
        let mut rx = rx;
        let items = (0..count).map(|_| retry(|| rx.poll(), wait).number());
        items.fold(0, u64::wrapping_add)
    };
    checked_race(cores, vec![Box::new(produce), Box::new(consume)], count)
}

fn slices<P: Producer<u64>, C: Consumer<u64>>((tx, rx): (P, C), count: u64) -> Duration {
    let produce = move || {
        let mut tx = tx;
        for first in (1..count + 1).step_by(BATCH) {
            let batch: [u64; BATCH] = std::array::from_fn(|offset| first + offset as u64);
            let mut rest: &[u64] = &batch[..(count + 1 - first).min(BATCH as u64) as usize];
            while !rest.is_empty() {
                rest = &rest[retry(|| Some(tx.offer_slice(rest)).filter(|&n| n > 0), yield_now)..];
            }
        }
        0
    };
    let consume = move || {
        let mut rx = rx;
        let mut batch = [0; BATCH];
        let (mut left, mut sum) = (count, 0);
        while left > 0 {
            let got = retry(|| Some(rx.poll_slice(&mut batch)).filter(|&n| n > 0), yield_now);
            sum = batch[..got].iter().copied().fold(sum, u64::wrapping_add);
            left -= got as u64;
        }
        sum
    };
    checked_race(Cores::Any, vec![Box::new(produce), Box::new(consume)], count)
}

fn push_pop<P: Producer<u64>, C: Consumer<u64>>(mut ends: (P, C), count: u64) -> Duration {
    let (tx, rx) = black_box(&mut ends);
    alone(count, |number| {
        assert!(tx.offer(number), "the ring has room");
        rx.poll().expect("the ring has an item")
    })
}
