//! Whether a way of waiting is still worth trying.

// Any value of a hint is safe, so a model need not try the old ones.
use core::sync::atomic::{AtomicU16, Ordering};

const SKIP_BITS: u32 = 12;
const MOST_SKIPS: u16 = (1 << SKIP_BITS) - 1;
/// So many failures in a row cost no skip, since any wait may fail by chance.
const FORGIVEN: u16 = 6;
/// So many failures in a row are not by chance.
const LAPSE: u16 = 10;
/// A failure by a wide margin counts as so many more.
const WIDE_MISS: u16 = 3;

/// A way of waiting that keeps failing is skipped, for twice as many waits after each failure.
///
/// The word holds the failures in a row, and below them the waits that are still to skip it. Threads
/// share it without synchronising, so a count may be lost.
#[derive(Default)]
pub(super) struct Habit(AtomicU16);

impl Habit {
    pub(super) const fn new() -> Self {
        Self(AtomicU16::new(0))
    }

    /// Whether to try it in this wait. Call it once for each wait.
    #[inline]
    pub(super) fn is_due(&self) -> bool {
        let word = self.0.load(Ordering::Relaxed);
        let skips = word & MOST_SKIPS != 0;
        if skips {
            self.0.store(word - 1, Ordering::Relaxed);
        }
        !skips
    }

    /// Notes how a try ended. It is then skipped for `rarest` waits at most.
    #[inline]
    pub(super) fn record(&self, worked: bool, rarest: u16) {
        let failures = failures(self.0.load(Ordering::Relaxed));
        if !worked {
            let failures = (failures + 1).min(u16::MAX >> SKIP_BITS);
            let skips = (1 << failures >> (FORGIVEN + 1)).min(rarest).min(MOST_SKIPS);
            self.0.store(failures << SKIP_BITS | skips, Ordering::Relaxed);
        } else if failures > 0 {
            self.0.store(0, Ordering::Relaxed);
        }
    }

    /// Whether it has failed so often in a row that it is not by chance.
    pub(super) fn has_lapsed(&self) -> bool {
        failures(self.0.load(Ordering::Relaxed)) >= LAPSE
    }

    /// Whether it failed the last time, and that may have been by chance.
    pub(super) fn is_in_doubt(&self) -> bool {
        shows_doubt(self.0.load(Ordering::Relaxed))
    }

    /// Notes that the wait went on for far longer than this way of waiting lasts.
    pub(super) fn missed_widely(&self) {
        let word = self.0.load(Ordering::Relaxed);
        if shows_doubt(word) {
            self.0.store(word + (WIDE_MISS << SKIP_BITS), Ordering::Relaxed);
        }
    }

    /// Skips it for so many waits, up to 4,095.
    pub(super) fn suspend(&self, waits: u32) {
        self.0.store(waits.min(MOST_SKIPS.into()) as u16, Ordering::Relaxed);
    }
}

#[inline]
fn failures(word: u16) -> u16 {
    word >> SKIP_BITS
}

#[inline]
fn shows_doubt(word: u16) -> bool {
    (1..LAPSE).contains(&failures(word))
}

#[cfg(all(test, not(loom)))]
mod tests {
    use alloc::vec::Vec;

    use super::*;

    /// The waits, of so many, that try a way that never works.
    fn tries(habit: &Habit, waits: usize) -> Vec<usize> {
        (0..waits).filter(|_| habit.is_due()).inspect(|_| habit.record(false, 16)).collect()
    }

    #[test]
    fn failures_space_the_tries_out_and_one_success_ends_that() {
        let habit = Habit::default();
        let spaced = [0, 1, 2, 3, 4, 5, 6, 8, 11, 16, 25, 42, 59];
        assert_eq!(tries(&habit, 60), spaced);
        assert!(habit.has_lapsed());
        assert_eq!(tries(&habit, 17 * 100).len(), 100);
        habit.record(true, 16);
        assert!(!habit.has_lapsed());
        assert_eq!(tries(&habit, 60), spaced);
    }

    #[test]
    fn wide_misses_space_the_tries_out_sooner_but_one_alone_costs_no_skip() {
        let habit = Habit::default();
        let tried = |_: &usize| {
            let is_due = habit.is_due();
            if is_due {
                habit.record(false, 16);
            }
            habit.missed_widely();
            is_due
        };
        assert_eq!((0..40).filter(tried).collect::<Vec<_>>(), [0, 1, 2, 7, 24]);
        habit.record(true, 16);
        habit.missed_widely();
        assert!(!habit.is_in_doubt());
    }

    #[test]
    fn a_suspension_ends() {
        let habit = Habit::default();
        habit.suspend(u32::MAX);
        assert_eq!(tries(&habit, 4096), [4095]);
    }
}
