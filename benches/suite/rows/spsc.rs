//! One producer and one consumer that never block.

use std::hint::{black_box, spin_loop};
use std::ops::Range;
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
            .cells(Cores::Two.available().then(|| cell("spinning", Use::Spinning)))
            .cell(cell("one-thread", Use::OneThread).with_instructions())
            .cell(cell("64B", Use::LargeItems)),
        Row::new("spsc-bulk", "`spsc` in slices and chunks")
            .cell(cell("slices-of-64", Use::Slices))
            .cell(cell("chunks-of-64", Use::Chunks))
            .cell(cell("chunk-iterators", Use::ChunkIterators)),
    ]
}

#[derive(Clone, Copy)]
pub enum Use {
    Yielding,
    Spinning,
    OneThread,
    LargeItems,
    Slices,
    Chunks,
    ChunkIterators,
}

impl Use {
    pub fn run<R: Ring>(self, count: u64) -> Sample {
        Sample::from(match self {
            Self::Yielding => stream(R::open::<u64>(), Cores::Any, yield_now, count),
            Self::Spinning => stream(R::open::<u64>(), Cores::Two, spin_loop, count),
            Self::OneThread => push_pop(R::open(), count),
            Self::LargeItems => stream(R::open::<[u64; 8]>(), Cores::Any, yield_now, count),
            Self::Slices => slices(R::open(), count),
            Self::Chunks => {
                chunks(R::open(), Producer::write_in_place, Consumer::sum_in_place, count)
            }
            Self::ChunkIterators => {
                chunks(R::open(), Producer::write_from_iter, Consumer::sum_by_iter, count)
            }
        })
    }
}

/// An item that slices and chunks can carry.
pub trait Plain: Item + Copy + Default {}

impl<T: Item + Copy + Default> Plain for T {}

pub trait Ring {
    fn open<T: Plain>() -> (impl Producer<T>, impl Consumer<T>);
}

struct Rtrb;

named!(Rtrb = "rtrb");

impl Ring for Rtrb {
    fn open<T: Plain>() -> (impl Producer<T>, impl Consumer<T>) {
        rtrb::RingBuffer::new(CAPACITY)
    }
}

/// What an end does on finding the ring full or empty.
trait Wait: Fn() + Copy + Send {}

impl<F: Fn() + Copy + Send> Wait for F {}

pub trait Producer<T>: Send {
    fn offer(&mut self, item: T) -> bool;
    fn offer_slice(&mut self, items: &[T]) -> usize;
    /// Writes a chunk of the items with these numbers, if all fit.
    fn write_in_place(&mut self, numbers: Range<u64>) -> Option<()>;
    fn write_from_iter(&mut self, numbers: Range<u64>) -> Option<()>;
}

pub trait Consumer<T>: Send {
    fn poll(&mut self) -> Option<T>;
    fn poll_slice(&mut self, out: &mut [T]) -> usize;
    /// Removes a chunk of `len` items, if there are so many, and sums their numbers.
    fn sum_in_place(&mut self, len: usize) -> Option<u64>;
    fn sum_by_iter(&mut self, len: usize) -> Option<u64>;
}

/// The chunk methods of [`Producer`] or [`Consumer`], which are the same code for both libraries.
/// The tokens after the name lead from `self` to the library's end.
#[macro_export]
macro_rules! chunk_methods {
    (Producer $($end:tt)*) => {
        #[inline(always)]
        fn write_in_place(&mut self, numbers: ::std::ops::Range<u64>) -> Option<()> {
            let mut chunk = self $($end)*.write_chunk((numbers.end - numbers.start) as usize).ok()?;
            let (first, second) = chunk.as_mut_slices();
            let middle = numbers.start + first.len() as u64;
            for (part, start) in [(first, numbers.start), (second, middle)] {
                part.iter_mut().zip(start..).for_each(|(slot, number)| *slot = T::new(number));
            }
            chunk.commit_all();
            Some(())
        }

        #[inline(always)]
        fn write_from_iter(&mut self, numbers: ::std::ops::Range<u64>) -> Option<()> {
            let chunk = self $($end)*.write_chunk_uninit((numbers.end - numbers.start) as usize);
            chunk.ok()?.fill_from_iter(numbers.map(T::new));
            Some(())
        }
    };
    (Consumer $($end:tt)*) => {
        #[inline(always)]
        fn sum_in_place(&mut self, len: usize) -> Option<u64> {
            let chunk = self $($end)*.read_chunk(len).ok()?;
            let (first, second) = chunk.as_slices();
            let sum = first.iter().chain(second).map(|item| item.number()).fold(0, u64::wrapping_add);
            chunk.commit_all();
            Some(sum)
        }

        #[inline(always)]
        fn sum_by_iter(&mut self, len: usize) -> Option<u64> {
            let items = self $($end)*.read_chunk(len).ok()?.into_iter();
            Some(items.map(T::number).fold(0, u64::wrapping_add))
        }
    };
}

impl<T: Plain> Producer<T> for rtrb::Producer<T> {
    chunk_methods!(Producer);

    #[inline(always)]
    fn offer(&mut self, item: T) -> bool {
        self.push(item).is_ok()
    }

    #[inline(always)]
    fn offer_slice(&mut self, items: &[T]) -> usize {
        self.push_partial_slice(items).0.len()
    }
}

impl<T: Plain> Consumer<T> for rtrb::Consumer<T> {
    chunk_methods!(Consumer);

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

fn chunks<P: Producer<u64>, C: Consumer<u64>>(
    (tx, rx): (P, C),
    write: impl Fn(&mut P, Range<u64>) -> Option<()> + Send,
    sum: impl Fn(&mut C, usize) -> Option<u64> + Send,
    count: u64,
) -> Duration {
    let runs = move || {
        (1..count + 1).step_by(BATCH).map(move |first| first..(first + BATCH as u64).min(count + 1))
    };
    let produce = move || {
        let mut tx = tx;
        runs().for_each(|run| retry(|| write(&mut tx, run.clone()), yield_now));
        0
    };
    let consume = move || {
        let mut rx = rx;
        let sums =
            runs().map(|run| retry(|| sum(&mut rx, (run.end - run.start) as usize), yield_now));
        sums.fold(0, u64::wrapping_add)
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
