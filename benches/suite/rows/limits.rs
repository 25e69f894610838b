//! What the machine itself takes, with no queue at all.

use std::hint::{black_box, spin_loop};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::time::{Duration, Instant};

use crossbeam_utils::CachePadded;

use crate::threads::{Cores, Job, alone, checked_race};
use crate::{Cell, Row};

const BLOCK: usize = 4096;

pub fn row() -> Row {
    let cell = |name: &str, run: fn(u64) -> Duration| Cell::new(name).shown("hardware", run);
    Row::new("limits", "Physical limits")
        .unit("ns per operation")
        .cell(cell("compare-and-swap", compare_and_swap))
        .cells(Cores::Two.available().then(|| cell("line-transfer", line_transfer).at_least(64)))
        .cells(Cores::Two.available().then(|| cell("hand-over-4KiB", hand_over).at_least(64)))
        .cell(cell("copy-4KiB", copy))
}

/// On a cache line that this core already owns.
fn compare_and_swap(count: u64) -> Duration {
    let word = AtomicU64::new(0);
    let word = black_box(&word);
    alone(count, |number| {
        word.compare_exchange(number - 1, number, Relaxed, Relaxed).map_or(0, |before| before + 1)
    })
}

/// Two cores take turns to write one word, so each write moves its line to the other.
fn line_transfer(count: u64) -> Duration {
    let word = &CachePadded::new(AtomicU64::new(0));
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

/// One core fills a block while another sums an earlier one: a stream's bytes, with no queue.
fn hand_over(count: u64) -> Duration {
    const WORDS: usize = BLOCK / size_of::<u64>();
    const BLOCKS: usize = 4;
    let blocks = &[(); BLOCKS].map(|()| CachePadded::new([const { AtomicU64::new(0) }; WORDS]));
    let [filled, summed]: &[CachePadded<AtomicU64>; 2] = &Default::default();
    let writer: Job<'_> = Box::new(move || {
        for number in 1..count + 1 {
            while summed.load(Acquire) + (BLOCKS as u64) < number {
                spin_loop();
            }
            let block = &*blocks[number as usize % BLOCKS];
            each_word(block, |word| word.store(number, Relaxed));
            filled.store(number, Release);
        }
        0
    });
    let reader: Job<'_> = Box::new(move || {
        (1..count + 1).fold(0, |sum: u64, number| {
            while filled.load(Acquire) < number {
                spin_loop();
            }
            let block = &*blocks[number as usize % BLOCKS];
            let mut total = 0;
            each_word(block, |word| total += word.load(Relaxed));
            summed.store(number, Release);
            sum.wrapping_add(total / WORDS as u64)
        })
    });
    checked_race(Cores::Two, vec![writer, reader], count)
}

/// In groups that the compiler unrolls, so that the loop is not what is measured.
#[inline(always)]
fn each_word(block: &[AtomicU64], mut visit: impl FnMut(&AtomicU64)) {
    block.chunks_exact(16).for_each(|group| group.iter().for_each(&mut visit));
}

/// Within the first-level cache.
fn copy(count: u64) -> Duration {
    #[repr(align(64))]
    struct Block([u8; BLOCK]);

    let from = Block(std::array::from_fn(|index| index as u8));
    let mut to = Block([0; BLOCK]);
    let start = Instant::now();
    for _ in 0..count {
        black_box(&mut to.0).copy_from_slice(black_box(&from.0));
    }
    let time = start.elapsed();
    assert_eq!(to.0, from.0);
    time
}
