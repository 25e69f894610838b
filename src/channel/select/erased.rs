//! A channel and an item, each without its type, so that one `Select` can hold several types.
#![allow(unsafe_code)]

use alloc::boxed::Box;
use core::marker::PhantomData;
use core::mem::MaybeUninit;

use super::any::{AnyChannel, Booking, FirstTry};
use crate::channel::core::Channel;
use crate::channel::flavour::Room;
use crate::wait::{Deadline, Side, State, Ticket, WaitList, Waiter};

/// One side of a channel.
#[derive(Clone, Copy)]
pub(super) struct Erased<'a> {
    pub(super) channel: &'a dyn AnyChannel,
    pub(super) side: Side,
}

// SAFETY: only its items can tie a channel to one thread, and the calls of `AnyChannel` move them
// as bytes at most. One becomes a `T` again only in `Selected::unstash`, on a thread that has the
// channel under its own type. One that points to the arm of a macro is only ever in an `AnyArm` or
// a `Chosen`, which are neither `Send` nor `Sync`.
unsafe impl Send for Erased<'_> {}
// SAFETY: as for `Send`.
unsafe impl Sync for Erased<'_> {}

impl<'a> Erased<'a> {
    #[inline]
    pub(super) fn waiters(self) -> &'a WaitList {
        self.channel.header().waiters(self.side)
    }

    #[inline]
    pub(super) fn is<C>(self, channel: &C, side: Side) -> bool {
        core::ptr::addr_eq(self.channel, channel) && self.side == side
    }
}

type Words = [MaybeUninit<usize>; 4];

/// The bytes of an item, or of its box if it is large. Dropping this leaks the item, since it may
/// be on a thread where the item must not be dropped.
pub(super) struct Stash {
    words: Words,
    /// It stays on the thread that took it.
    stays: PhantomData<*const ()>,
}

impl Stash {
    const EMPTY: Self = Self { words: [MaybeUninit::uninit(); 4], stays: PhantomData };

    #[inline]
    pub(super) fn put<T>(&mut self, item: T) {
        let words = self.words.as_mut_ptr();
        // SAFETY: what is written fits, and is written without regard to alignment.
        unsafe {
            if size_of::<T>() <= size_of::<Words>() {
                words.cast::<T>().write_unaligned(item);
            } else {
                words.cast::<Box<T>>().write_unaligned(Box::new(item));
            }
        }
    }

    /// Moves it a word at a time. A wider load of an item that has just been stored would wait for
    /// every earlier store, the one to its slot among them.
    #[inline]
    fn moved(&self) -> Self {
        let [a, b, c, d] = &self.words;
        Self { words: [*a, *b, *c, *d], stays: PhantomData }
    }
}

/// A committed operation. Its booking came from its channel.
pub(super) struct Selected<'a> {
    side: Erased<'a>,
    booking: Booking,
    stash: Stash,
}

/// A [`Booking`] with its item's type back.
pub(super) enum Unstashed<T> {
    Item(T),
    Other(Booking),
}

impl<'a> Selected<'a> {
    #[inline]
    pub(super) fn first_try(side: Erased<'a>, how: FirstTry) -> Result<Self, State> {
        let mut stash = Stash::EMPTY;
        let booking = side.channel.first_try(side.side, how, &mut stash)?;
        Ok(Self { side, booking, stash: stash.moved() })
    }

    pub(super) fn attempt(side: Erased<'a>, waiter: &Waiter) -> Option<Self> {
        let mut stash = Stash::EMPTY;
        let booking = side.channel.attempt(side.side, waiter, &mut stash)?;
        Some(Self { side, booking, stash })
    }

    /// The operation that a partner chose, through its candidate under `ticket`.
    pub(super) fn chosen(side: Erased<'a>, ticket: Ticket) -> Self {
        let booking = match side.side {
            Side::Pop => Booking::Promised(ticket),
            Side::Push => Booking::Room(Room::Promised(ticket)),
        };
        Self { side, booking, stash: Stash::EMPTY }
    }

    #[inline]
    pub(super) fn is_promise(&self) -> bool {
        matches!(self.booking, Booking::Promised(_))
    }

    /// Waits for the item of a receive that has only been promised one. `None` if it does not come.
    pub(super) fn collect(mut self, deadline: Deadline) -> Option<Self> {
        if let Booking::Promised(ticket) = self.booking {
            self.booking = self.side.channel.collect(ticket, deadline, &mut self.stash)?;
        }
        Some(self)
    }

    #[inline]
    pub(super) fn side(&self) -> Erased<'a> {
        self.side
    }

    #[inline]
    pub(super) fn into_booking(self) -> Booking {
        self.booking
    }

    /// Takes the booking out. An item stays stashed unless `channel` is the one that it came from.
    #[inline]
    pub(super) fn unstash<T>(self, channel: &Channel<T>) -> Unstashed<T> {
        match self.booking {
            // SAFETY: the stash came from the channel at this address, which `'a` has kept alive.
            // So it is this channel. Only a channel's `Typed::keep` gives this booking, after it has
            // put its item in the stash, so that holds a `T`. Only the channel of `never` has one
            // address for several types, and it has no items.
            Booking::Stashed if self.side.is(channel, Side::Pop) => Unstashed::Item(unsafe {
                if size_of::<T>() <= size_of::<Words>() {
                    self.stash.words.as_ptr().cast::<T>().read_unaligned()
                } else {
                    *self.stash.words.as_ptr().cast::<Box<T>>().read_unaligned()
                }
            }),
            other => Unstashed::Other(other),
        }
    }

    /// Gives back what can be given back.
    pub(super) fn cancel(self) {
        if let Booking::Room(room) = self.booking {
            self.side.channel.give_back(room);
        }
    }
}
