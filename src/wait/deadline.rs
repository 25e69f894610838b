//! How long a call may wait.

use std::time::{Duration, Instant};

use super::Backoff;
use crate::sync;

#[derive(Clone, Copy)]
pub(crate) enum Deadline {
    Now,
    At(Instant),
    /// A timeout where there is no clock. The call does all that it can short of sleeping.
    Unmeasured,
    None,
}

/// A limit as the caller gave it. It becomes a [`Deadline`] only when the call has to wait, so a
/// call that need not wait does not read the clock.
pub(crate) trait Limit: Copy {
    const WAITS: bool = true;

    fn start(self) -> Deadline;
}

/// The limit of a `try_` call.
#[derive(Clone, Copy)]
pub(crate) struct AtOnce;

#[derive(Clone, Copy)]
pub(crate) struct Forever;

impl Limit for AtOnce {
    const WAITS: bool = false;

    #[inline]
    fn start(self) -> Deadline {
        Deadline::Now
    }
}

impl Limit for Forever {
    #[inline]
    fn start(self) -> Deadline {
        Deadline::None
    }
}

impl Limit for Deadline {
    #[inline]
    fn start(self) -> Deadline {
        self
    }
}

impl Limit for Instant {
    #[inline]
    fn start(self) -> Deadline {
        Deadline::At(self)
    }
}

impl Limit for Duration {
    /// A timeout too large to add to the clock is no timeout.
    fn start(self) -> Deadline {
        if !sync::HAS_CLOCK {
            return if self.is_zero() { Deadline::Now } else { Deadline::Unmeasured };
        }
        sync::now().checked_add(self).map_or(Deadline::None, Deadline::At)
    }
}

impl Deadline {
    #[inline]
    pub(crate) fn has_passed(self) -> bool {
        match self {
            Self::Now => true,
            Self::At(instant) => sync::now() >= instant,
            Self::Unmeasured | Self::None => false,
        }
    }

    pub(crate) fn or_sooner(self, other: Option<Instant>) -> Self {
        match (self, other) {
            (Self::At(own), Some(other)) => Self::At(own.min(other)),
            (Self::None, Some(other)) => Self::At(other),
            _ => self,
        }
    }

    /// Whether to stop waiting for a thread that is mid-step. A `try_` call is exact, and waits it
    /// out. A timed call grants it a few milliseconds, even if it has expired: it still tries once.
    pub(crate) fn gives_up_on_stall(self, backoff: &Backoff) -> bool {
        matches!(self, Self::At(_)) && backoff.is_long() && self.has_passed()
    }

    /// Sleeps until woken or until the deadline. It may return early.
    pub(crate) fn park(self) {
        match self {
            Self::Now => {}
            Self::At(instant) => sync::park(Some(instant.saturating_duration_since(sync::now()))),
            Self::Unmeasured => no_clock(),
            Self::None => sync::park(None),
        }
    }

    /// Sleeps for `time`, or until the deadline if that is sooner.
    pub(crate) fn nap(self, time: Duration) {
        match self {
            Self::Now => {}
            Self::At(instant) => {
                sync::nap(time.min(instant.saturating_duration_since(sync::now())))
            }
            Self::Unmeasured => no_clock(),
            Self::None => sync::nap(time),
        }
    }
}

#[cold]
fn no_clock() -> ! {
    panic!("a timed call has to wait, but this target has no clock; use a `try_` or async call")
}
