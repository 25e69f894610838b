//! Racing threads take one ring across the top of its counters. They start just below it, and
//! under `checks/narrow` they have 16 bits and wrap again and again.
//!
//! A thread that slept through a whole turn of a counter could not tell that it had moved. That
//! takes centuries at 64 bits and a millisecond at 16, so here the threads meet after each round,
//! and a round moves the counters by less than half a turn.
#![cfg(feature = "std")]

#[path = "common/channels.rs"]
mod channels;
mod common;
#[path = "common/delivery.rs"]
mod delivery;

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use channels::{Calls, Flavour};
use common::within_deadline;
use delivery::{Stamp, assert_once_and_in_order};
use fastrand::Rng;
use ringlane::{Epoch, Queue};

/// What each of the two producers offers in a round.
const EACH: usize = 1000;

/// Runs a test with a capacity and a number of rounds. A turn of a 16-bit counter is 16,384 slots
/// at most, or a little over eight rounds. Small rings make fewer turns, since each of their items
/// costs a thread switch.
fn each_capacity(test: fn(usize, u64)) {
    for (capacity, turns) in [(1, 1), (3, 2), (5, 3), (100, 20), (256, 20)] {
        println!("capacity {capacity}");
        within_deadline(move || test(capacity, if cfg!(ringlane_narrow) { 9 * turns } else { 1 }));
    }
}

/// Runs two producers to their end, and two consumers until they then find nothing. Returns the
/// items that each thread took.
fn race(
    round: u64,
    produce: impl Fn(usize, &mut Rng) -> Vec<Stamp> + Sync,
    consume: impl Fn(&mut Vec<Stamp>, &mut Rng) -> bool + Sync,
) -> Vec<Vec<Stamp>> {
    let (mut seeds, running) = (Rng::with_seed(round), AtomicUsize::new(2));
    let play = &|n: usize, mut rng: Rng| {
        if n < 2 {
            let taken = produce(n, &mut rng);
            running.fetch_sub(1, Ordering::Release);
            return taken;
        }
        let mut taken = Vec::new();
        loop {
            let ended = running.load(Ordering::Acquire) == 0;
            match consume(&mut taken, &mut rng) {
                true => {}
                false if ended => return taken,
                false => thread::yield_now(),
            }
        }
    };
    thread::scope(|scope| {
        let threads = [0, 1, 2, 3].map(|n| (n, seeds.fork()));
        let threads = threads.map(|(n, rng)| scope.spawn(move || play(n, rng)));
        threads.map(|thread| thread.join().unwrap()).to_vec()
    })
}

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

/// Counts its own end in a ledger, whether a consumer takes it or a reset discards it.
struct Dated<'a> {
    stamp: Stamp,
    epoch: Epoch,
    ended: &'a AtomicUsize,
}

impl Drop for Dated<'_> {
    fn drop(&mut self) {
        self.ended.fetch_add(1, Ordering::Relaxed);
    }
}

#[test]
fn a_channel_keeps_order_and_the_epoch_promise_under_resets() {
    each_capacity(|capacity, rounds| {
        let ledger = [(); 2].map(|()| Vec::from_iter((0..EACH).map(|_| AtomicUsize::new(0))));
        let (tx, rx) = Flavour::Bounded.open(capacity);
        // The newest epoch whose reset has returned.
        let floor = Mutex::new(tx.epoch());
        let produce = |producer: usize, rng: &mut Rng| {
            for (place, ended) in ledger[producer].iter().enumerate() {
                let mut item = Dated { stamp: (producer, place), epoch: tx.epoch(), ended };
                while let Err(error) = Calls::random(rng).send_in(&tx, item.epoch, item) {
                    item = error.into_inner();
                    assert!(item.epoch < tx.epoch(), "the current epoch was refused");
                    item.epoch = tx.epoch();
                }
                if rng.u8(..16) == 0 {
                    let epoch = tx.reset().unwrap();
                    let mut floor = floor.lock().unwrap();
                    *floor = epoch.max(*floor);
                }
            }
            Vec::new()
        };
        let consume = |taken: &mut Vec<Stamp>, rng: &mut Rng| {
            let (floor, mut items) = (*floor.lock().unwrap(), Vec::new());
            let any = rx.try_recv_batch(&mut items, rng.usize(1..8)).is_ok();
            assert!(rx.len() <= capacity && items.iter().all(|item| item.epoch >= floor));
            taken.extend(items.iter().map(|item| item.stamp));
            any
        };
        for round in 0..rounds {
            for taken in race(round, produce, consume) {
                assert!((0..2).all(|n| taken.iter().filter(|stamp| stamp.0 == n).is_sorted()));
            }
            assert!(ledger.iter().flatten().all(|ends| ends.swap(0, Ordering::Relaxed) == 1));
            assert_eq!(rx.len(), 0);
        }
    });
}
