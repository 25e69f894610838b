//! What a waiting thread may ask the ring, to pace itself. No result depends on the answers.

use super::RawRing;
use super::position::{FLAGS, Side};
use crate::sync::{self, Ordering, Word};

/// The runs that [`RawRing::stand_back`] waits for, in turn.
const RUNS: [usize; 6] = [16, 32, 64, 128, 256, 512];

impl RawRing {
    /// Where a side stands.
    #[inline]
    pub(crate) fn position(&self, side: Side) -> Word {
        self.load(side, Ordering::Relaxed) & !FLAGS
    }

    /// The slots that a side has passed to reach a position.
    #[cfg(feature = "std")]
    #[inline]
    pub(crate) fn count(&self, position: Word) -> u64 {
        self.geometry.count(position)
    }

    /// Slots from one position up to another, the capacity at most.
    #[inline]
    pub(crate) fn distance(&self, from: Word, to: Word) -> usize {
        self.geometry.distance(from, to)
    }

    /// Whether the last of `run` slots from `position` on is ready. `run` is 1 to the capacity.
    #[inline]
    pub(crate) fn has_run(&self, side: Side, position: Word, run: usize) -> bool {
        self.is_ready(side, self.geometry.advance(position, run - 1))
    }

    /// For a thread that failed and then found the queue neither full nor empty: it is right behind
    /// its peer, and both fight for one cache line. If the peer is streaming, this lets it get
    /// ahead, for only as long as it keeps filling ever longer runs. A lone item is not delayed.
    pub(in crate::queue) fn stand_back(&self, side: Side) {
        let position = self.position(side);
        let lead = match side {
            Side::Pop => self.distance(position, self.position(Side::Push)),
            Side::Push => self.capacity() - self.distance(self.position(Side::Pop), position),
        };
        for run in RUNS {
            let fills = |_| {
                sync::spin(1);
                self.has_run(side, position, run)
            };
            if lead < 2 || run > self.capacity() / 2 || !(0..run / 2 + 8).any(fills) {
                return;
            }
        }
    }
}
