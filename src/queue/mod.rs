//! The bounded multi-producer, multi-consumer ring.

mod hints;
mod hold;
mod outgoing;
mod position;
mod public;
mod ring;
mod slots;

pub use public::{IntoIter, Queue};
#[cfg(feature = "std")]
pub(crate) use {
    hold::Hold,
    outgoing::Outgoing,
    position::Side,
    ring::{Ring, State},
};
