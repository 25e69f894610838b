//! How threads pace themselves on the list. No result depends on any of it.

use super::RawList;
use crate::sync::{self};
use crate::wait::{self, Contention, Side};

/// A pop that is fewer items than this behind a running push lets it get ahead.
const LEAD: u64 = 256;
/// Each look at the tail takes its cache line from the pushes, so the looks are far apart.
const SPINS_PER_LOOK: usize = 8;
/// A call that has lost this many swaps in a row yields after the next.
const SPUN_LOSSES: u32 = 2;

/// Stands back after losing a swap to a thread of the same side.
///
/// Nothing ever fills an unbounded list, so its pushes could keep every core and fight for the tail
/// while no pop runs. So a call that keeps losing offers its core to another thread.
pub(super) struct Rivalry {
    contention: Contention,
    losses: u32,
}

impl Rivalry {
    #[inline]
    pub(super) fn new() -> Self {
        Self { contention: Contention::new(), losses: 0 }
    }

    #[cold]
    pub(super) fn lost(&mut self) {
        if sync::MAY_SPIN && self.losses == SPUN_LOSSES {
            sync::yield_now();
        } else {
            self.losses += 1;
            self.contention.lost();
        }
    }
}

impl RawList {
    /// Slots from one position up to another: 0 if `to` is behind.
    #[inline]
    pub(crate) fn distance(&self, from: u64, to: u64) -> usize {
        usize::try_from(to.saturating_sub(from)).unwrap_or(usize::MAX)
    }

    /// About how many items there are.
    #[inline]
    pub(crate) fn backlog(&self) -> usize {
        self.distance(self.position(Side::Pop), self.position(Side::Push))
    }

    /// For a pop at `start` that must read the tail. Right behind a stream of pushes, each pop would
    /// take the tail's cache line from them, and both sides would crawl. So if a push is under way
    /// and other items are waiting, this lets the pushes get ahead. A lone item is not delayed.
    #[inline]
    pub(super) fn keep_clear_of_pushes(&self, start: u64) {
        if sync::MAY_SPIN {
            let tail = self.position(Side::Push);
            if tail != self.watermark(Side::Push) && (2..LEAD).contains(&tail.wrapping_sub(start)) {
                self.wait_for_run();
            }
        }
    }

    /// Lets pushes that are streaming get ahead of the pops, and returns whether they have.
    #[cold]
    #[inline(never)]
    pub(crate) fn wait_for_run(&self) -> bool {
        let start = self.position(Side::Pop);
        let has_run = |run: usize| self.distance(start, self.position(Side::Push)) >= run;
        wait::wait_for_run(Side::Pop, usize::MAX, SPINS_PER_LOOK, &has_run).is_some()
    }
}
