//! What the machine itself takes, with no queue at all.

use std::hint::black_box;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crossbeam_utils::CachePadded;

use crate::suite::threads::{Cores, Job, alone, checked_race};
use crate::suite::{Cell, Row};

const BLOCK: usize = 4096;

pub fn rows() -> Vec<Row> {
    let cell = |name: &str, run: fn(u64) -> Duration| Cell::new(name).shown("hardware", run);
    let row: Row = Row::new("limits", "Physical limits")
        .unit("operation")
        .cell(cell("compare-and-swap", compare_and_swap))
        .cells(Cores::Two.available().then(|| cell("line-transfer", line_transfer).at_least(64)))
        .cell(cell("copy-4KiB", copy));
    vec![row]
}

/// On a cache line that this core already owns.
fn compare_and_swap(count: u64) -> Duration {
    let word: AtomicU64 = AtomicU64::new(0);
    let word: &AtomicU64 = black_box(&word);
    alone(count, |number| {
        word.compare_exchange(number - 1, number, Relaxed, Relaxed).map_or(0, |before| before + 1)
    })
}

/// Two cores take turns to write one word, so each write moves its line to the other.
fn line_transfer(count: u64) -> Duration {
    let word: &AtomicU64 = &CachePadded::new(AtomicU64::new(0));
    let player = |first: u64| -> Job<'_> {
        Box::new(move || {
            (first..count + 1).step_by(2).fold(0, |sum: u64, number| {
                #[allow(clippy::missing_spin_loop, reason = "a pause would be measured too")]
                while word.load(Relaxed) != number - 1 {}
                word.store(number, Relaxed);
                sum.wrapping_add(number)
            })
        })
    };
    checked_race(Cores::Two, vec![player(1), player(2)], count)
}

/// Within the first-level cache.
fn copy(count: u64) -> Duration {
    #[repr(align(64))]
    struct Block([u8; BLOCK]);

    let from: Block = Block(std::array::from_fn(|index| index as u8));
    let mut to: Block = Block([0; BLOCK]);
    let start: Instant = Instant::now();
    for _ in 0..count {
        black_box(&mut to.0).copy_from_slice(black_box(&from.0));
    }
    let time: Duration = start.elapsed();
    assert_eq!(to.0, from.0);
    time
}
