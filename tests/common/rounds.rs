//! Racing threads take one ring across the top of its counters. They start just below it, and
//! under `checks/narrow` they have 16 bits and wrap again and again.
//!
//! A thread that slept through a whole turn of a counter could not tell that it had moved. That
//! takes centuries at 64 bits and a millisecond at 16, so here the threads meet after each round,
//! and a round moves the counters by less than half a turn.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use fastrand::Rng;

use crate::common::within_deadline;
use crate::stamps::Stamp;

/// What each of the two producers offers in a round.
pub const EACH: usize = 1000;

/// Runs a test with a capacity and a number of rounds. A turn of a 16-bit counter is 8,192 slots
/// at most, or a little over four rounds. Small rings make fewer turns, since each of their items
/// costs a thread switch.
pub fn each_capacity(test: fn(usize, u64)) {
    for (capacity, turns) in [(1, 1), (3, 2), (5, 3), (100, 20), (256, 20)] {
        println!("capacity {capacity}");
        within_deadline(move || test(capacity, if cfg!(ringlane_narrow) { 9 * turns } else { 1 }));
    }
}

/// Runs two producers to their end, and two consumers until they then find nothing. Returns the
/// items that each thread took.
pub fn race(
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
