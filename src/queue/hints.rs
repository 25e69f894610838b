//! What a waiting thread may ask the ring, to pace itself. No result depends on the answers.

use super::position::FLAGS;
use super::ring::Ring;
use super::slots::Side;
use crate::sync::{Ordering, Word};

impl<T> Ring<T> {
    /// Where a side stands.
    #[inline]
    pub(crate) fn position(&self, side: Side) -> Word {
        self.counter(side).load(Ordering::Relaxed) & !FLAGS
    }

    /// Slots from one position up to another, the capacity at most.
    #[inline]
    pub(crate) fn distance(&self, from: Word, to: Word) -> usize {
        self.slots.geometry.distance(from, to)
    }

    /// Whether the last of `run` slots from `position` on is ready. `run` is 1 to the capacity.
    #[inline]
    pub(crate) fn has_run(&self, side: Side, position: Word, run: usize) -> bool {
        self.slots.at(self.slots.geometry.advance(position, run - 1)).is_ready(side)
    }

    /// Starts to fetch `run` slots from `position` on. `run` is the capacity at most.
    #[inline]
    pub(crate) fn prefetch(&self, position: Word, run: usize) {
        self.slots.prefetch_run(position, run);
    }
}
