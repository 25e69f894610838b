//! How long a call may wait.

use std::time::{Duration, Instant};

use super::Backoff;
use crate::sync;

/// The limit as the caller gave it. The clock is not read until the call has to wait.
#[derive(Clone, Copy)]
pub(crate) enum Limit {
    /// A `try_` call.
    Never,
    For(Duration),
    Until(Instant),
    Forever,
}

#[derive(Clone, Copy)]
pub(crate) enum Deadline {
    Now,
    At(Instant),
    None,
}

impl Limit {
    /// A timeout too large to add to the clock is no timeout.
    #[inline]
    pub(crate) fn start(self) -> Deadline {
        match self {
            Self::Never => Deadline::Now,
            Self::For(timeout) => {
                Instant::now().checked_add(timeout).map_or(Deadline::None, Deadline::At)
            }
            Self::Until(instant) => Deadline::At(instant),
            Self::Forever => Deadline::None,
        }
    }
}

impl Deadline {
    #[inline]
    pub(crate) fn has_passed(self) -> bool {
        match self {
            Self::Now => true,
            Self::At(instant) => Instant::now() >= instant,
            Self::None => false,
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
            Self::At(instant) => {
                sync::park(Some(instant.saturating_duration_since(Instant::now())))
            }
            Self::None => sync::park(None),
        }
    }
}
