//! Multi-producer, multi-consumer queues: a bounded ring, and an unbounded list of segments.

mod bounded;
mod outgoing;
mod ring;
mod unbounded;

pub use bounded::{IntoIter, Queue};
#[cfg(feature = "std")]
pub(crate) use unbounded::list::{List, ListGuard, Removed};
pub use unbounded::{UnboundedIntoIter, UnboundedQueue};
#[cfg(feature = "std")]
pub(crate) use {
    outgoing::Outgoing,
    ring::{Plan, Ring, RingGuard, WORD},
};
