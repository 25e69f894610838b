//! What all the ends of a channel share, and how they wait on it.

mod blocking;
mod budget;
mod control;
mod handle;
mod lookout;
mod polling;
mod waiter;

use core::ops::Deref;
use core::panic::{RefUnwindSafe, UnwindSafe};

pub(super) use self::budget::Budget;
pub(super) use self::handle::{End, Ends, Handle, Trailer, never, pair, receiver, ring};
pub(super) use self::waiter::{Failure, Waiter};
use super::flavour::Flavour;
use crate::lifecycle::{Epoch, Lifecycle};
use crate::queue::Side;
use crate::sync::{AtomicUsize, Ordering, const_fn};
use crate::wait::{Pace, WaitList};

#[repr(C)]
pub(super) struct Channel<T> {
    pub(super) flavour: Flavour<T>,
    header: Header,
}

/// The part of a channel that is the same for every flavour and item type.
#[repr(C)]
pub(super) struct Header {
    /// Changes only while the flavour is held.
    pub(super) lifecycle: Lifecycle,
    /// Those who wait to send or for a close, and those who wait to receive.
    waiters: [WaitList; 2],
    /// How many senders and receivers there are.
    ends: [AtomicUsize; 2],
    pub(super) paces: [Pace; 2],
}

// No user code runs while a channel is between two valid states.
impl<T> UnwindSafe for Channel<T> {}
impl<T> RefUnwindSafe for Channel<T> {}

impl<T> Deref for Channel<T> {
    type Target = Header;

    #[inline(always)]
    fn deref(&self) -> &Header {
        &self.header
    }
}

/// What a call is trying to do.
#[derive(Clone, Copy)]
pub(super) struct Want {
    pub(super) side: Side,
    /// The only epoch in which it may send, or [`Epoch::ANY`]. With an `Option` here, the two fields
    /// would not be passed in registers.
    epoch: Epoch,
}

impl Want {
    pub(super) const SEND: Self = Self::plain(Side::Push);
    pub(super) const RECV: Self = Self::plain(Side::Pop);

    #[inline]
    pub(super) const fn plain(side: Side) -> Self {
        Self { side, epoch: Epoch::ANY }
    }

    #[inline]
    pub(super) fn send_in(epoch: Epoch) -> Self {
        Self { side: Side::Push, epoch }
    }

    #[inline]
    pub(super) fn has_epoch(self) -> bool {
        self.epoch != Epoch::ANY
    }
}

impl Header {
    const_fn! {
        /// The header of a channel with one receiver.
        #[inline]
        fn new(senders: usize) -> Self {
            Self {
                lifecycle: Lifecycle::new(),
                waiters: [WaitList::new(), WaitList::new()],
                ends: [AtomicUsize::new(senders), AtomicUsize::new(1)],
                paces: [Pace::new(), Pace::new()],
            }
        }
    }

    #[inline(always)]
    pub(super) fn waiters(&self, side: Side) -> &WaitList {
        &self.waiters[side as usize]
    }

    #[inline]
    fn ends(&self, side: Side) -> &AtomicUsize {
        &self.ends[side as usize]
    }

    #[inline]
    pub(super) fn end_count(&self, side: Side) -> usize {
        self.ends(side).load(Ordering::Relaxed)
    }

    #[inline(always)]
    pub(super) fn admission(&self, want: Want) -> impl Fn() -> bool {
        let gate = want.has_epoch().then_some((&self.lifecycle, want.epoch));
        move || gate.is_none_or(|(lifecycle, epoch)| lifecycle.phase().epoch() == epoch)
    }

    #[inline]
    pub(super) fn admits(&self, want: Want) -> bool {
        self.admission(want)()
    }

    /// Whether a caller that has not waited may try without standing aside first.
    #[inline(always)]
    pub(super) fn is_free(&self, side: Side) -> bool {
        self.waiters(side).turn.is_free()
    }
}
