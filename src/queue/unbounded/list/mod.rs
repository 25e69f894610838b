//! An unbounded MPMC queue as a linked list of segments, with the ring's calls.
//!
//! As in the ring, a push or a pop claims slots by moving its side's counter with a
//! compare-and-swap, moves the items, and then marks the slots. Unlike the ring's, a slot is used
//! only once, and its segment is freed when all its slots are done with. No user code, allocation
//! or panic may come between a claim and its marks.
//!
//! A push or a pop never waits for another thread. One that fails does not say why:
//! [`RawList::state`] does. A [`List<T>`] dereferences to its [`RawList`], which has every call that
//! touches no item, and is compiled once for all item types.

mod hints;
mod raw;
#[cfg(all(test, feature = "std"))]
mod tests;

pub(crate) use self::raw::{List, RawList};
#[cfg(feature = "std")]
pub(crate) use self::raw::{ListGuard, Removed};
