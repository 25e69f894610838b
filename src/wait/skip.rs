//! Skipping a way of waiting that keeps failing.

use core::cell::Cell;

/// Any wait may fail by chance, so this many failures cause no skip.
const FORGIVEN: u8 = 3;
/// No more are counted, so that a few successes can make up for them.
const MOST_FAILURES: u8 = 14;

/// After each further failure, twice as many waits skip the way. A success cancels one failure, so
/// a way stays in use only if it works more often than not.
pub(super) struct SkipCounter {
    failures: Cell<u8>,
    skips: Cell<u16>,
}

impl SkipCounter {
    pub(super) const fn new() -> Self {
        Self { failures: Cell::new(0), skips: Cell::new(0) }
    }

    /// Calls `way` unless this wait skips it, and records whether it worked.
    pub(super) fn run(&self, most_skips: u16, way: impl FnOnce() -> bool) -> Option<bool> {
        self.is_due().then(way).inspect(|&worked| self.record(worked, most_skips))
    }

    /// Whether this wait is to try it. Call it once for each wait.
    pub(super) fn is_due(&self) -> bool {
        self.skips.replace(self.skips.get().saturating_sub(1)) == 0
    }

    pub(super) fn record(&self, worked: bool, most_skips: u16) {
        let failures = self.failures.get();
        if worked {
            return self.failures.set(failures.saturating_sub(1));
        }
        self.failures.set(MOST_FAILURES.min(failures + 1));
        if let Some(doublings) = failures.checked_sub(FORGIVEN) {
            self.skip(most_skips.min(1 << doublings));
        }
    }

    /// Whether it has failed so often that chance does not explain it.
    pub(super) fn keeps_failing(&self) -> bool {
        self.failures.get() > 2 * FORGIVEN
    }

    pub(super) fn skip(&self, waits: u16) {
        self.skips.set(waits);
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use alloc::vec::Vec;

    use super::*;

    /// The waits, of so many, that try a way that never works.
    fn tries(counter: &SkipCounter, waits: usize) -> Vec<usize> {
        (0..waits).filter(|_| counter.run(16, || false).is_some()).collect()
    }

    #[test]
    fn failures_space_the_tries_out_and_successes_end_that() {
        let (counter, spaced) = (SkipCounter::new(), [0, 1, 2, 3, 5, 8, 13, 22, 39, 56]);
        assert_eq!(tries(&counter, 60), spaced);
        assert_eq!(tries(&counter, 17 * 300).len(), 300);
        assert!(counter.keeps_failing());
        assert_eq!((0..40).filter(|_| counter.run(16, || true).is_none()).count(), 13);
        assert!(!counter.keeps_failing());
        assert_eq!(tries(&counter, 60), spaced);
    }

    #[test]
    fn a_way_that_works_one_time_in_three_is_mostly_skipped() {
        let (counter, mut tries) = (SkipCounter::new(), 0);
        for _ in 0..1000 {
            counter.run(64, || {
                tries += 1;
                tries % 3 == 0
            });
        }
        assert!(tries < 60, "{tries}");
    }
}
