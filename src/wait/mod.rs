//! Waiting: for a thread that is mid-step, for a peer that is about to act, and asleep.

mod backoff;
#[cfg(feature = "std")]
mod deadline;
#[cfg(feature = "std")]
mod gather;
#[cfg(feature = "std")]
mod list;
#[cfg(feature = "std")]
mod pace;

pub(crate) use backoff::{Backoff, Contention};
#[cfg(feature = "std")]
pub(crate) use {
    deadline::{AtOnce, Deadline, Forever, Limit},
    list::{Sleeper, Ticket, WaitList},
    pace::{Lookout, Pace},
};
