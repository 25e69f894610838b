//! Waiting: for a thread that is mid-step, for a peer that is about to act, and asleep.

mod backoff;
#[cfg(feature = "std")]
mod deadline;
#[cfg(feature = "std")]
mod gather;
#[cfg(feature = "std")]
mod habit;
#[cfg(feature = "std")]
mod lines;
#[cfg(feature = "std")]
mod list;
#[cfg(feature = "std")]
mod lock;
#[cfg(feature = "std")]
mod pace;
#[cfg(feature = "std")]
pub(crate) mod room;
#[cfg(feature = "std")]
mod sleeper;
#[cfg(feature = "std")]
mod turn;

pub(crate) use backoff::{Backoff, Contention};
#[cfg(feature = "std")]
pub(crate) use {
    deadline::{AtOnce, Deadline, Forever, Limit},
    list::WaitList,
    lock::{Guard, Lock, Summary},
    pace::{Lookout, Pace},
    sleeper::{Kind, Sleeper, Ticket},
    turn::Claim,
};
