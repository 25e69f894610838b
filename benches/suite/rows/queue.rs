//! The queues that never block.

use std::hint::black_box;
use std::thread::yield_now;
use std::time::Duration;

use concurrent_queue::ConcurrentQueue;
use crossbeam_queue::{ArrayQueue, SegQueue};

use super::CAPACITY;
use super::stream::{FEW_SHAPES, SHAPES};
use crate::peers::{Peer, named, with_peers};
use crate::threads::{Cores, Job, Shape, alone, checked_race, retry, split};
use crate::{Cell, Row, Run, Sample};

pub fn bounded(ours: Run<Passing>) -> [Row; 2] {
    let cell =
        |load: Passing| with_peers!(load.cell(ours), load, [ArrayQueue<u64>, ConcurrentQueue<u64>]);
    [
        Row::new("queue-alone", "`Queue` on one thread").cell(cell(Passing::Alone)),
        Row::new("queue", "`Queue` between threads")
            .note("A thread yields when it finds the queue full or empty.")
            .cells(SHAPES[..5].iter().copied().map(Passing::Between).map(cell)),
    ]
}

pub fn unbounded(ours: Run<Passing>) -> Row {
    let cell = |load: Passing| with_peers!(load.cell(ours), load, [SegQueue<u64>, Boundless]);
    Row::new("queue-unbounded", "`UnboundedQueue`")
        .note("`push-pop` runs on one thread. Elsewhere a consumer yields when the queue is empty.")
        .against(&[SegQueue::<u64>::NAME])
        .cell(cell(Passing::Alone))
        .cells(FEW_SHAPES.map(Passing::Between).map(cell))
}

pub trait Queue: Sync {
    fn open() -> Self;
    fn offer(&self, item: u64) -> bool;
    fn poll(&self) -> Option<u64>;
}

/// Implements [`Queue`] from a constructor, a push that tells whether it fitted, and a pop.
#[macro_export]
macro_rules! queue {
    ($queue:ty: $open:expr, $offer:expr, $poll:expr) => {
        impl $crate::rows::queue::Queue for $queue {
            fn open() -> Self {
                $open
            }

            #[inline(always)]
            fn offer(&self, item: u64) -> bool {
                let offer: fn(&Self, u64) -> bool = $offer;
                offer(self, item)
            }

            #[inline(always)]
            fn poll(&self) -> Option<u64> {
                let poll: fn(&Self) -> Option<u64> = $poll;
                poll(self)
            }
        }
    };
}

named!(ArrayQueue<u64> = "ArrayQueue", ConcurrentQueue<u64> = "concurrent-queue");
queue!(ArrayQueue<u64>: Self::new(CAPACITY), |queue, item| queue.push(item).is_ok(), Self::pop);
queue!(ConcurrentQueue<u64>: Self::bounded(CAPACITY),
    |queue, item| queue.push(item).is_ok(), |queue| queue.pop().ok());

/// concurrent-queue's unbounded flavour, which has the same type as its bounded one.
struct Boundless(ConcurrentQueue<u64>);

named!(SegQueue<u64> = "SegQueue", Boundless = "concurrent-queue");
queue!(SegQueue<u64>: Self::new(), |queue, item| { queue.push(item); true }, Self::pop);
queue!(Boundless: Self(ConcurrentQueue::unbounded()),
    |queue, item| queue.0.push(item).is_ok(), |queue| queue.0.pop().ok());

#[derive(Clone, Copy)]
pub enum Passing {
    /// A push and then a pop, on one thread.
    Alone,
    Between(Shape),
}

impl Passing {
    fn cell(self, ours: Run<Self>) -> Cell {
        match self {
            Self::Alone => Cell::of("push-pop", self, ours).with_instructions(),
            Self::Between(shape) => {
                Cell::of(shape.to_string(), self, ours).at_least(2 * CAPACITY as u64)
            }
        }
    }

    pub fn run<Q: Queue>(self, count: u64) -> Sample {
        let queue = Q::open();
        Sample::from(match self {
            Self::Alone => push_pop(black_box(&queue), count),
            Self::Between(shape) => yielding(&queue, shape, count),
        })
    }
}

fn push_pop(queue: &impl Queue, count: u64) -> Duration {
    alone(count, |number| {
        assert!(queue.offer(number), "the queue has room");
        queue.poll().expect("the queue has an item")
    })
}

/// A queue has no end, so each consumer takes a fixed share.
fn yielding(queue: &impl Queue, shape: Shape, count: u64) -> Duration {
    let mut jobs = Vec::<Job<'_>>::new();
    for share in shape.shares(count) {
        jobs.push(Box::new(move || {
            share.for_each(|number| retry(|| queue.offer(number).then_some(()), yield_now));
            0
        }));
    }
    for share in split(count, shape.consumers) {
        jobs.push(Box::new(move || {
            share.map(|_| retry(|| queue.poll(), yield_now)).fold(0, u64::wrapping_add)
        }));
    }
    checked_race(Cores::Any, jobs, count)
}
