//! Racing threads take a `Queue` across the top of its counters.

use std::thread;

use fastrand::Rng;
use ringlane::Queue;

use crate::rounds::{EACH, each_capacity, race};
use crate::stamps::{Stamp, assert_once_and_in_order};

#[test]
fn a_queue_keeps_order_and_len() {
    each_capacity(|capacity, rounds| {
        let queue = Queue::new(capacity);
        let produce = |producer, rng: &mut Rng| {
            let items = Vec::from_iter((0..EACH).map(|place| (producer, place)));
            let (mut rest, mut evicted) = (&items[..], Vec::new());
            while let Some(&item) = rest.first() {
                let count = match rng.u8(..4) {
                    0 => usize::from(queue.push(item).is_ok()),
                    1 => usize::from(queue.push_weak(item).is_ok()),
                    2 => queue.push_slice(&rest[..rest.len().min(7)]),
                    _ => {
                        evicted.extend(queue.force_push(item));
                        1
                    }
                };
                if count == 0 {
                    thread::yield_now();
                }
                rest = &rest[count..];
            }
            evicted
        };
        let consume = |taken: &mut Vec<Stamp>, rng: &mut Rng| {
            assert!(queue.len() <= capacity);
            match rng.bool() {
                true => queue.pop().map(|item| taken.push(item)).is_some(),
                false => queue.pop_batch(taken, 7) > 0,
            }
        };
        for round in 0..rounds {
            assert_once_and_in_order(&race(round, produce, consume), &[EACH; 2]);
            assert_eq!(queue.len(), 0);
        }
    });
}
