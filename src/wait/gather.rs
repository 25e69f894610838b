//! Pausing so that a run of items can build up.
//!
//! A thread that polls right behind its peer makes both fight for one cache line. So in a stream it
//! watches a slot further on. Nothing here affects correctness.

use std::time::{Duration, Instant};

use super::Lookout;
use crate::sync::{self, AtomicU32, AtomicWord, Ordering, Word};

/// The longest run to pause for, in items.
const LONGEST_RUN: usize = 512;
/// About one slow transfer of a cache line.
const TRANSFER: Duration = Duration::from_nanos(300);
/// What a fast peer needs for an item, and again for each `STEP_BYTES` of it.
const STEP: Duration = Duration::from_nanos(10);
const STEP_BYTES: usize = 16;
const MOST_STEPS: usize = 1024;
/// A run shorter than this may be a stream in lockstep.
const SHORT_RUN: usize = 16;
/// That is tested after so many short runs in a row, and then after twice as many each time.
const FIRST_TRIAL: u32 = 4;
const RAREST_TRIAL: u32 = 4096;

/// The recent runs of one side of a channel.
pub(super) struct Runs {
    /// The side's position when the last wait began.
    last: AtomicWord,
    /// Short runs in a row.
    short: AtomicU32,
}

impl Runs {
    pub(super) fn new() -> Self {
        Self { last: AtomicWord::new(0), short: AtomicU32::new(0) }
    }

    /// Pauses for twice the last run, and at most half the ring, which leaves each side a half to
    /// work in. In request and reply one item passes a wait, and it does not pause.
    ///
    /// Returns false if nothing has passed since the last wait began: another thread of this side
    /// is already watching the same slot.
    #[inline]
    pub(super) fn gather<L: Lookout>(&self, side: &L) -> bool {
        let position = side.position();
        let passed = side.passed(self.last.load(Ordering::Relaxed), position);
        self.last.store(position, Ordering::Relaxed);
        let longest = LONGEST_RUN.min(side.capacity() / 2);
        let run = match passed {
            0 => return false,
            _ if longest > SHORT_RUN && self.is_lockstep(side, position, passed, longest) => {
                longest
            }
            1 => return true,
            _ => passed.saturating_mul(2).min(longest),
        };
        if run > 1 {
            let steps = run.saturating_mul(1 + L::ITEM_BYTES / STEP_BYTES).min(MOST_STEPS);
            pause(side, position, run, TRANSFER + STEP * steps as u32);
            side.prefetch(position, run);
        }
        true
    }

    /// Whether the runs are short only because our polling holds the peer back. Where transfers are
    /// slow and an item fills a line, a stream can look just like request and reply. So now and then
    /// this looks away, to see whether more come than did last time.
    #[inline]
    fn is_lockstep(&self, side: &impl Lookout, position: Word, passed: usize, far: usize) -> bool {
        let short =
            if passed < SHORT_RUN { self.short.load(Ordering::Relaxed).wrapping_add(1) } else { 0 };
        self.short.store(short, Ordering::Relaxed);
        if short < FIRST_TRIAL || !(short.is_power_of_two() || short % RAREST_TRIAL == 0) {
            return false;
        }
        pause(side, position, far, TRANSFER * (passed as u32 + 2));
        side.has_run(position, passed + 1)
    }
}

/// Waits for `run` slots, but no longer than `time`.
#[inline]
fn pause(side: &impl Lookout, position: Word, run: usize, time: Duration) {
    let end = Instant::now() + time;
    while !side.has_run(position, run) && Instant::now() < end {
        sync::spin(1);
    }
}
