//! How threads pace themselves on the list. No result depends on any of it.

use super::RawList;
use crate::queue::ring::Side;
use crate::sync::{self};
use crate::wait::Contention;

/// A pop that is fewer items than this behind a running push stands back.
const LEAD: u64 = 256;
/// The spins of each round of standing back, in turn.
const PAUSES: [u32; 3] = [16, 32, 64];
/// The most spins after a look at the tail. A pause looks many times, and must stay within microseconds.
#[cfg(feature = "std")]
const LOOK_SPINS: usize = 8;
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
        if sync::LINGERS && self.losses == SPUN_LOSSES {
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
        if sync::LINGERS {
            let tail = self.position(Side::Push);
            if tail != self.watermark(Side::Push) && (2..LEAD).contains(&tail.wrapping_sub(start)) {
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

    /// Whether `run` slots from `position` on are there for the side. Each look takes the tail's cache
    /// line from the pushes, so one that falls short spins a little before the next.
    #[cfg(feature = "std")]
    #[inline]
    pub(crate) fn has_run(&self, side: Side, position: u64, run: usize) -> bool {
        if side == Side::Push {
            return true;
        }
        let missing = run.saturating_sub(self.distance(position, self.position(Side::Push)));
        sync::spin((missing / 4).min(LOOK_SPINS) as u32);
        missing == 0
    }
}
