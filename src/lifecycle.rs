//! Close, dispose and reset: the state that channels and sample buffers share.

use core::fmt;

use crate::sync::{AtomicU64, Ordering};

const CLOSED: u64 = 1;
const DISPOSED: u64 = 2;
const EPOCH_SHIFT: u32 = 2;

/// The span between two resets of a channel or a sample buffer.
///
/// Each reset gives a greater epoch, and the count never wraps. An epoch means something only to
/// the channel or buffer that it came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Epoch(u64);

/// A reset was refused and changed nothing: the channel or buffer is disposed, or the channel has
/// lost all its senders or all its receivers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ResetError;

impl fmt::Display for ResetError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("cannot reset: disposed, or one side is gone")
    }
}

impl core::error::Error for ResetError {}

/// The epoch and both flags, as they stood at one instant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Phase(u64);

impl Phase {
    #[inline]
    pub(crate) fn epoch(self) -> Epoch {
        Epoch(self.0 >> EPOCH_SHIFT)
    }

    #[inline]
    pub(crate) fn is_closed(self) -> bool {
        self.0 & CLOSED != 0
    }

    #[inline]
    pub(crate) fn is_disposed(self) -> bool {
        self.0 & DISPOSED != 0
    }
}

/// The current [`Phase`], in one word.
///
/// Every change is `AcqRel` and pairs with the `Acquire` in [`Lifecycle::phase`]: whoever sees a
/// phase sees all that was done before it began.
pub(crate) struct Lifecycle(AtomicU64);

impl Lifecycle {
    pub(crate) fn new() -> Self {
        Self(AtomicU64::new(0))
    }

    #[inline]
    pub(crate) fn phase(&self) -> Phase {
        Phase(self.0.load(Ordering::Acquire))
    }

    /// True for the call that closed it.
    pub(crate) fn close(&self) -> bool {
        !Phase(self.0.fetch_or(CLOSED, Ordering::AcqRel)).is_closed()
    }

    /// Closes for good. True for the call that disposed of it.
    pub(crate) fn dispose(&self) -> bool {
        !Phase(self.0.fetch_or(CLOSED | DISPOSED, Ordering::AcqRel)).is_disposed()
    }

    /// Reopens in the next epoch. Refuses when disposed, and rather than wrap after 2^62 resets.
    pub(crate) fn reset(&self) -> Result<Epoch, ResetError> {
        let next = |word: u64| -> Option<u64> {
            (word & !CLOSED).checked_add(1 << EPOCH_SHIFT).filter(|_| !Phase(word).is_disposed())
        };
        match self.0.fetch_update(Ordering::AcqRel, Ordering::Relaxed, next) {
            Ok(before) => Ok(Epoch(Phase(before).epoch().0 + 1)),
            Err(_) => Err(ResetError),
        }
    }
}
