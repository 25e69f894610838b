//! What all the ends of a channel share, with send and receive written once for every flavour.
//!
//! Each call first tries the flavour, in code that is inlined. If that fails it hands a
//! [request](super::flavour::Request) to the wait step, which is compiled once.
//!
//! The calls from `send`, `recv` and their futures down to the ring are `#[inline(always)]`. With
//! plain `#[inline]` the compiler leaves one of them out of line, and an item of a stream then takes
//! about a quarter more time between threads, and a quarter more instructions between tasks.

mod blocking;
mod control;
mod handle;
mod linger;
mod polling;

use core::ops::Deref;
use core::panic::{RefUnwindSafe, UnwindSafe};

pub(super) use self::handle::{End, Ends, Handle, never, pair, receiver, ring};
use super::flavour::{Flavour, Header, Room};
use crate::sync::{AtomicUsize, Ordering, const_fn};
pub(super) use crate::wait::Failure;
use crate::wait::Side;

#[repr(C)]
pub(super) struct Channel<T> {
    pub(super) flavour: Flavour<T>,
    header: Header,
    /// How many senders and receivers there are.
    ends: [AtomicUsize; 2],
}

// No user code runs while a channel is between two valid states.
impl<T> UnwindSafe for Channel<T> {}
impl<T> RefUnwindSafe for Channel<T> {}

impl<T> Deref for Channel<T> {
    type Target = Header;

    #[inline]
    fn deref(&self) -> &Header {
        &self.header
    }
}

impl<T> Channel<T> {
    const_fn! {
        /// A channel with one receiver.
        #[inline]
        fn new(flavour: Flavour<T>, senders: usize) -> Self {
            let ends = [AtomicUsize::new(senders), AtomicUsize::new(1)];
            Self { flavour, header: Header::new(), ends }
        }
    }

    #[inline]
    fn ends(&self, side: Side) -> &AtomicUsize {
        &self.ends[side as usize]
    }

    #[inline]
    pub(super) fn end_count(&self, side: Side) -> usize {
        self.ends(side).load(Ordering::Relaxed)
    }

    pub(super) fn is_full(&self) -> bool {
        self.flavour.len() >= self.flavour.unreserved_capacity()
    }

    /// Spends `room` on `item`, or with no item gives it back. On a closed channel the item stays.
    #[inline]
    pub(super) fn use_room(&self, room: Room, item: &mut Option<T>) {
        self.flavour.use_room(self, room, item);
    }
}
