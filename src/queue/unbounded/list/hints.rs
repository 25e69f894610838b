//! What a waiting thread may ask the list, to pace itself.

use super::List;
use super::cursor::position;
use crate::queue::ring::Side;
use crate::sync::Ordering;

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

    /// Whether `run` slots from `position` on are there for the side. For a pop it reads the tail's
    /// cache line, so a loop that asks often slows the pushes.
    #[allow(dead_code)]
    #[inline]
    pub(crate) fn has_run(&self, side: Side, position: u64, run: usize) -> bool {
        side == Side::Push || self.distance(position, self.position(Side::Push)) >= run
    }
}
