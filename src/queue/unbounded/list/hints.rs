//! What a waiting thread may ask the list, to pace itself.

use super::List;
use super::cursor::position;
use crate::queue::ring::Side;
use crate::sync::{self, Ordering};

/// A pop that is fewer items than this behind a running push stands back.
const LEAD: u64 = 256;
/// The spins of each round of standing back, in turn.
const PAUSES: [u32; 3] = [16, 32, 64];

impl<T, X> List<T, X> {
    /// Where a side stands.
    #[inline]
    pub(crate) fn position(&self, side: Side) -> u64 {
        position(self.cursor(side).counter.load(Ordering::Relaxed))
    }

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
    #[inline(always)]
    pub(super) fn keep_clear_of_pushes(&self, start: u64) {
        if sync::LINGERS {
            let tail = self.position(Side::Push);
            if tail != self.tail.published.load(Ordering::Relaxed)
                && (2..LEAD).contains(&tail.wrapping_sub(start))
            {
                self.stand_back(start, tail);
            }
        }
    }

    /// Spins for as long as the pushes add an item for every two spins, until they are well ahead.
    #[cold]
    #[inline(never)]
    fn stand_back(&self, start: u64, mut tail: u64) {
        for spins in PAUSES {
            sync::spin(spins);
            let before = core::mem::replace(&mut tail, self.position(Side::Push));
            if tail - before < u64::from(spins / 2) || tail - start >= LEAD {
                return;
            }
        }
    }

    /// Whether `run` slots from `position` on are there for the side. For a pop it reads the tail's
    /// cache line, so a loop that asks often slows the pushes.
    #[cfg(feature = "std")]
    #[inline]
    pub(crate) fn has_run(&self, side: Side, position: u64, run: usize) -> bool {
        side == Side::Push || self.distance(position, self.position(Side::Push)) >= run
    }
}
