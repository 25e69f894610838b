//! Close, dispose and reset: the state that channels and sample buffers share.

use core::fmt;

use crate::sync::{AtomicU64, Ordering, const_fn};

const CLOSED: u64 = 1;
const DISPOSED: u64 = 2;
/// A sample buffer is between `try_begin` and the end of that change.
const CHANGING: u64 = 4;
const EPOCH_SHIFT: u32 = 3;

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

/// The epoch and the flags, as they stood at one instant.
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

    #[cfg(feature = "std")]
    pub(crate) fn resets(self) -> u64 {
        self.epoch().0
    }

    pub(crate) fn is_changing(self) -> bool {
        self.0 & CHANGING != 0
    }

    /// Whether it is open, not changing, and in `epoch` if one is given.
    #[inline]
    pub(crate) fn admits(self, epoch: Option<Epoch>) -> bool {
        epoch.map_or(self.0 & (CLOSED | CHANGING) == 0, |Epoch(n)| self.0 == n << EPOCH_SHIFT)
    }

    /// Whether a send that is for `epoch`, or for any, is for this one.
    #[cfg(feature = "std")]
    #[inline]
    pub(crate) fn epoch_matches(self, epoch: Option<Epoch>) -> bool {
        epoch.is_none_or(|epoch| epoch == self.epoch())
    }

    /// False when disposed, and rather than wrap after 2^61 resets.
    pub(crate) fn can_reset(self) -> bool {
        !self.is_disposed() && self.epoch().0 < u64::MAX >> EPOCH_SHIFT
    }
}

/// A change that takes several steps, as the flags that it sets at its start.
#[derive(Clone, Copy)]
#[repr(u64)]
pub(crate) enum Change {
    Close = CLOSED,
    Dispose = CLOSED | DISPOSED,
    Reset = 0,
}

/// The current [`Phase`], in one word.
///
/// Every change is `Release` or more, and pairs with the `Acquire` in [`Lifecycle::phase`]: whoever sees a
/// phase sees all that was done before it began. The one who changes it has already synchronised
/// with the change before, by locking a channel's flavour or through [`Lifecycle::try_begin`].
pub(crate) struct Lifecycle(AtomicU64);

impl Lifecycle {
    const_fn! {
        #[inline]
        pub(crate) fn new() -> Self {
            Self(AtomicU64::new(0))
        }
    }

    #[inline]
    pub(crate) fn phase(&self) -> Phase {
        Phase(self.0.load(Ordering::Acquire))
    }

    /// For a waiter that has just registered. SeqCst pairs with `close` and `dispose`: either
    /// this sees them, or they find the waiter.
    #[cfg(feature = "std")]
    pub(crate) fn has_closed(&self) -> bool {
        Phase(self.0.load(Ordering::SeqCst)).is_closed()
    }

    /// True for the call that closed it.
    #[cfg(feature = "std")]
    pub(crate) fn close(&self) -> bool {
        !Phase(self.0.fetch_or(CLOSED, Ordering::SeqCst)).is_closed()
    }

    /// Closes for good. True for the call that disposed of it.
    #[cfg(feature = "std")]
    pub(crate) fn dispose(&self) -> bool {
        !Phase(self.0.fetch_or(CLOSED | DISPOSED, Ordering::SeqCst)).is_disposed()
    }

    /// Reopens in the next epoch, which also ends a [`Change::Reset`].
    pub(crate) fn reset(&self) -> Result<Epoch, ResetError> {
        let next =
            |word| Phase(word).can_reset().then(|| (Phase(word).epoch().0 + 1) << EPOCH_SHIFT);
        match self.0.fetch_update(Ordering::Release, Ordering::Relaxed, next) {
            Ok(before) => Ok(Epoch(Phase(before).epoch().0 + 1)),
            Err(_) => Err(ResetError),
        }
    }

    /// Starts a change and returns the phase before it, unless another is under way.
    pub(crate) fn try_begin(&self, change: Change) -> Option<Phase> {
        let before = self.phase();
        let during = before.0 | change as u64 | CHANGING;
        // Release pairs with the Acquire in `phase`: who sees the close sees what came before it.
        let begun = !before.is_changing()
            && self
                .0
                .compare_exchange(before.0, during, Ordering::Release, Ordering::Relaxed)
                .is_ok();
        begun.then_some(before)
    }

    /// Ends a change, in the same epoch.
    pub(crate) fn finish(&self) {
        // Release pairs with the Acquire in `phase`: whoever sees the end sees the lanes sealed.
        self.0.fetch_and(!CHANGING, Ordering::Release);
    }
}
