//! How long a call may wait.

use std::time::{Duration, Instant};

use super::{Backoff, Parker};
use crate::sync;

/// A thread stands aside by napping for this long, which leaves its core to the waiter that has the
/// turn. Linux adds up to 50 µs of its own.
const STAND_ASIDE: Duration = Duration::from_micros(20);

/// A limit as the caller gave it. It becomes a [`Deadline`] only when the call has to wait, so a
/// call that need not wait does not read the clock.
#[derive(Clone, Copy)]
pub(crate) enum Limit {
    /// A `try_` call.
    AtOnce,
    For(Duration),
    Until(Deadline),
    Forever,
}

#[derive(Clone, Copy)]
pub(crate) enum Deadline {
    /// A `try_` call.
    Now,
    At(Instant),
    /// A timeout where there is no clock. The call does all that it can short of sleeping.
    Unmeasured,
    Never,
}

impl Limit {
    #[inline]
    pub(crate) fn at(deadline: Instant) -> Self {
        Self::Until(Deadline::At(deadline))
    }

    #[inline]
    pub(crate) fn waits(self) -> bool {
        !matches!(self, Self::AtOnce)
    }

    /// A timeout too large to add to the clock is no timeout.
    pub(crate) fn start(self) -> Deadline {
        match self {
            Self::AtOnce => Deadline::Now,
            Self::For(time) if sync::HAS_CLOCK => {
                sync::now().checked_add(time).map_or(Deadline::Never, Deadline::At)
            }
            Self::For(Duration::ZERO) => Deadline::Now,
            Self::For(_) => Deadline::Unmeasured,
            Self::Until(deadline) => deadline,
            Self::Forever => Deadline::Never,
        }
    }
}

impl Deadline {
    #[inline]
    pub(crate) fn has_passed(self) -> bool {
        match self {
            Self::Now => true,
            Self::At(instant) => sync::now() >= instant,
            Self::Unmeasured | Self::Never => false,
        }
    }

    pub(crate) fn or_sooner(self, other: Option<Instant>) -> Self {
        match (self, other) {
            (Self::At(own), Some(other)) => Self::At(own.min(other)),
            (Self::Never, Some(other)) => Self::At(other),
            _ => self,
        }
    }

    /// Whether to stop waiting for a thread that is mid-step. A `try_` call is exact, and waits it
    /// out. A timed call grants it a few milliseconds, even if it has expired: it still tries once.
    pub(crate) fn gives_up_on_stall(self, backoff: &Backoff) -> bool {
        matches!(self, Self::At(_)) && backoff.is_long() && self.has_passed()
    }

    /// The time that is left for a sleep, or `None` if there is no limit.
    fn time_left(self) -> Option<Duration> {
        match self {
            Self::Now => Some(Duration::ZERO),
            Self::At(instant) => Some(instant.saturating_duration_since(sync::now())),
            Self::Unmeasured => panic!(
                "a timed call has to wait, but this target has no clock; use a `try_` or async call"
            ),
            Self::Never => None,
        }
    }

    /// Sleeps until woken or until the deadline. It may return early.
    pub(crate) fn park(self, parker: &Parker) {
        parker.park(self.time_left());
    }

    /// Sleeps for `time`, or until the deadline if that is sooner.
    pub(crate) fn nap(self, time: Duration) {
        sync::nap(self.time_left().map_or(time, |left| left.min(time)));
    }

    /// Lets the waiter that has the turn run.
    pub(crate) fn stand_aside(self) {
        if sync::HAS_CLOCK {
            self.nap(STAND_ASIDE);
        }
    }
}
