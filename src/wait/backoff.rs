//! Short waits that nobody ends with a wake-up.

use crate::sync::{self, spin};

/// Waits for a thread that is between a claim and its publication.
///
/// That takes nanoseconds unless the thread was preempted, and it does not announce the end, since
/// that would cost every operation a fence. So this spins, then yields, then naps: a thread of lower
/// priority gets the core, and a long stall costs almost no CPU. Without `std` it can only spin.
pub(crate) struct Backoff {
    step: u32,
}

const SPINS: u32 = 5;
const YIELDS: u32 = 16;
/// Naps double from 16 µs to 2 ms.
const NAPS: u32 = 7;

impl Backoff {
    #[inline]
    pub(crate) fn new() -> Self {
        Self { step: 0 }
    }

    #[cold]
    pub(crate) fn snooze(&mut self) {
        match self.step.checked_sub(SPINS + YIELDS) {
            None if self.step < SPINS => sync::relax(self.step),
            None => sync::yield_now(),
            Some(naps) => sync::nap(core::time::Duration::from_micros(16 << naps)),
        }
        self.step = (self.step + 1).min(SPINS + YIELDS + NAPS);
    }

    #[cfg(feature = "std")]
    pub(crate) fn would_nap(&self) -> bool {
        self.step >= SPINS + YIELDS
    }

    /// Whether the wait has grown so long that the other thread must be stalled.
    #[cfg(feature = "std")]
    pub(crate) fn is_long(&self) -> bool {
        self.step == SPINS + YIELDS + NAPS
    }

    /// Repeats `attempt` until it gives a result.
    pub(crate) fn until<R>(mut attempt: impl FnMut() -> Option<R>) -> R {
        let mut backoff = Self::new();
        loop {
            match attempt() {
                Some(result) => return result,
                None => backoff.snooze(),
            }
        }
    }
}

/// Stands back after losing a compare-and-swap, so that the winner keeps the cache line for a run
/// of operations. It only spins, and so is safe in a signal handler.
pub(crate) struct Contention {
    spins: u32,
}

impl Contention {
    #[inline]
    pub(crate) fn new() -> Self {
        Self { spins: 16 }
    }

    #[cold]
    #[inline(never)]
    pub(crate) fn lost(&mut self) {
        spin(self.spins);
        self.spins = (self.spins * 2).min(128);
    }
}
