//! Racing threads take a bounded channel across the top of its counters.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use fastrand::Rng;
use ringlane::Epoch;

use crate::channels::{Calls, Flavour};
use crate::rounds::{EACH, each_capacity, race};
use crate::stamps::Stamp;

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
