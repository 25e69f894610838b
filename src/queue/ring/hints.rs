//! What a waiting thread may ask the ring, to pace itself. No result depends on the answers.

use super::position::FLAGS;
use super::{RawRing, Ring};
use crate::sync::{Ordering, Word};
use crate::wait::{self, Side};

impl RawRing {
    /// Where a side stands.
    #[inline]
    pub(super) fn position(&self, side: Side) -> Word {
        self.load(side, Ordering::Relaxed) & !FLAGS
    }

    /// The slots that a side has passed.
    #[cfg(feature = "std")]
    #[inline]
    pub(crate) fn progress(&self, side: Side) -> u64 {
        self.geometry.count(self.position(side))
    }

    /// Slots from one position up to another, the capacity at most.
    #[inline]
    pub(super) fn distance(&self, from: Word, to: Word) -> usize {
        self.geometry.distance(from, to)
    }

    /// Whether a side has two or more slots ahead of it. It then waits for no lone item.
    pub(in crate::queue) fn has_lead(&self, side: Side) -> bool {
        let len = self.distance(self.position(Side::Pop), self.position(Side::Push));
        2 <= if side == Side::Pop { len } else { self.capacity() - len }
    }

    fn run_from(&self, side: Side, position: Word) -> Option<usize> {
        let has_run = |run: usize| self.is_ready(side, self.geometry.advance(position, run - 1));
        wait::wait_for_run(side, self.capacity(), 1, &has_run)
    }
}

impl<T> Ring<T> {
    /// Lets a peer that is streaming get ahead of `side`, and returns whether it has.
    pub(crate) fn wait_for_run(&self, side: Side) -> bool {
        let position = self.position(side);
        self.run_from(side, position).inspect(|&run| self.prefetch(position, run)).is_some()
    }
}
