//! The two sides of a queue, and what a call on one of them would meet.

/// The pushing or the popping side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Push = 0,
    Pop = 1,
}

/// What a push or a pop would meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum State {
    /// Another try is worth it.
    Ready,
    /// Another thread is in the middle of a step. It will not announce the end of that step.
    Busy,
    /// Full for a push or empty for a pop, at an instant of the call.
    WouldBlock,
    /// Closed, and for a pop empty too.
    Closed,
    /// The push is for an epoch that has ended.
    WrongEpoch,
}
