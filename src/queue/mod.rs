//! The bounded multi-producer, multi-consumer ring.

mod bounded;
mod outgoing;
mod ring;

pub use bounded::{IntoIter, Queue};
#[cfg(feature = "std")]
pub(crate) use {
    outgoing::Outgoing,
    ring::{Hold, Ring, Side, State},
};
