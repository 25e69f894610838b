//! The queues that never block.

use std::hint::black_box;
use std::thread::yield_now;
use std::time::Duration;

use concurrent_queue::ConcurrentQueue;
use crossbeam_queue::ArrayQueue;
use ringlane::Queue;

use super::stream::SHAPES;
use crate::suite::threads::{Cores, Job, Shape, alone, checked_race, retry, split};
use crate::suite::{Cell, Row};

const CAPACITY: usize = 1024;

pub fn rows() -> Vec<Row> {
    let single = Cell::new("push-pop")
        .with_instructions()
        .ours(|n| push_pop(Queue::new(CAPACITY), n))
        .peer("ArrayQueue", |n| push_pop(ArrayQueue::new(CAPACITY), n))
        .peer("concurrent-queue", |n| push_pop(ConcurrentQueue::bounded(CAPACITY), n));
    let shared = |&shape: &Shape| {
        Cell::new(shape.to_string())
            .at_least(2 * CAPACITY as u64)
            .ours(move |n| yielding(Queue::new(CAPACITY), shape, n))
            .peer("ArrayQueue", move |n| yielding(ArrayQueue::new(CAPACITY), shape, n))
            .peer("concurrent-queue", move |n| {
                yielding(ConcurrentQueue::bounded(CAPACITY), shape, n)
            })
    };
    vec![
        Row::new("queue-alone", "Queue on one thread").target(1.0, 1.1).cell(single),
        Row::new("queue", "Queue between threads")
            .target(1.0, 1.3)
            .cells(SHAPES[..5].iter().map(shared)),
    ]
}

trait Shared: Sync {
    fn offer(&self, item: u64) -> bool;
    fn poll(&self) -> Option<u64>;
}

macro_rules! shared {
    ($($queue:ty: $to_option:expr),+) => {$(
        impl Shared for $queue {
            #[inline(always)]
            fn offer(&self, item: u64) -> bool {
                self.push(item).is_ok()
            }

            #[inline(always)]
            fn poll(&self) -> Option<u64> {
                $to_option(self.pop())
            }
        }
    )+};
}

shared!(Queue<u64>: Option::from, ArrayQueue<u64>: Option::from, ConcurrentQueue<u64>: Result::ok);

fn push_pop<Q: Shared>(queue: Q, count: u64) -> Duration {
    let queue = black_box(&queue);
    alone(count, |number| {
        assert!(queue.offer(number), "the queue has room");
        queue.poll().expect("the queue has an item")
    })
}

/// A queue has no end, so each consumer takes a fixed share.
fn yielding<Q: Shared>(queue: Q, shape: Shape, count: u64) -> Duration {
    let queue = &queue;
    let mut jobs: Vec<Job<'_>> = Vec::new();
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
