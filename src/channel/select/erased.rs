//! A channel and an item, each without its type.
#![allow(unsafe_code)]

use alloc::boxed::Box;
use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::panic::RefUnwindSafe;
use std::time::Instant;

use crate::channel::core::{Channel, Header, Want};
use crate::channel::flavour::{Candidate, Flavour, Op, Role, Seat};
use crate::queue::{Side, State};
use crate::sync::Word;
use crate::wait::{Claim, Deadline, Pace};

/// What a committed operation holds until it is completed.
#[derive(Clone, Copy)]
pub(super) enum Booking {
    /// An item that has left its channel for the [`Stash`].
    Stashed,
    /// An item that has left its channel for the arm of a macro.
    InArm,
    /// The id of an ask in a rendezvous, which has been given an item or promised one.
    Ask(u64),
    /// A permit, or if not 0 the id of the ask that is owed an item.
    Room(u64),
    Disconnected,
}

/// What the first try of a call may leave out.
#[derive(Clone, Copy)]
pub(super) struct Haste {
    /// Whether it has to respect a waiter's turn.
    pub(super) waits: bool,
    /// Whether it has to tell an empty channel from one whose next item is on its way.
    pub(super) exact: bool,
}

/// The calls of [`Channel`] that a `Select` needs. None reads, clones or drops an item.
pub(super) trait AnyChannel: RefUnwindSafe {
    fn header(&self) -> &Header;
    fn peek(&self, want: Want) -> State;
    fn position(&self, side: Side) -> Word;
    fn pace(&self, side: Side) -> Option<&Pace>;
    fn due(&self) -> Option<Instant>;
    fn is_rendezvous(&self) -> bool;
    fn stand_aside(&self, want: Want, claim: Claim, deadline: Deadline);
    /// [`book`](Self::book) for a first try. It says `Busy` if it is a waiter's turn.
    fn grab(&self, side: Side, haste: Haste, stash: &mut Stash) -> Result<Booking, State>;
    /// Commits the operation, or says why that failed.
    fn book(&self, want: Want, stash: &mut Stash) -> Result<Booking, State>;
    fn post(&self, side: Side, candidate: &Candidate, seat: &mut Seat) -> bool;
    fn abandon(&self, side: Side, seat: &mut Seat);
    fn give_back(&self, promise: u64);
}

/// A channel, and a place for an item that is taken from it.
pub(super) trait Typed: RefUnwindSafe {
    type Item;

    fn channel(&self) -> &Channel<Self::Item>;
    fn keep(&self, item: Self::Item, stash: &mut Stash) -> Booking;

    /// In a debug build, this keeps the copies that it makes off the stack during the receive.
    #[inline]
    fn keep_from(&self, item: &mut Option<Self::Item>, stash: &mut Stash) -> Booking {
        self.keep(item.take().expect("a received item is in its place"), stash)
    }
}

impl<T> Typed for Channel<T> {
    type Item = T;

    #[inline(always)]
    fn channel(&self) -> &Self {
        self
    }

    #[inline(always)]
    fn keep(&self, item: T, stash: &mut Stash) -> Booking {
        stash.put(item);
        Booking::Stashed
    }
}

impl<C: Typed> AnyChannel for C {
    fn header(&self) -> &Header {
        self.channel()
    }

    fn peek(&self, want: Want) -> State {
        self.channel().peek(want)
    }

    fn position(&self, side: Side) -> Word {
        self.channel().position(side)
    }

    fn pace(&self, side: Side) -> Option<&Pace> {
        self.channel().pace(side)
    }

    fn due(&self) -> Option<Instant> {
        self.channel().due()
    }

    fn is_rendezvous(&self) -> bool {
        self.channel().is_rendezvous()
    }

    fn stand_aside(&self, want: Want, claim: Claim, deadline: Deadline) {
        self.channel().stand_aside(want, claim, deadline);
    }

    fn grab(&self, side: Side, haste: Haste, stash: &mut Stash) -> Result<Booking, State> {
        let channel = self.channel();
        if haste.waits && !channel.is_free(side) {
            return Err(State::Busy);
        }
        if side == Side::Pop {
            let mut item = None;
            if channel.pop(&mut item) {
                return Ok(self.keep_from(&mut item, stash));
            }
            if !haste.exact && channel.is_open_queue() {
                return Err(State::WouldBlock);
            }
        }
        self.book(Want::plain(side), stash)
    }

    #[inline(never)]
    fn book(&self, want: Want, stash: &mut Stash) -> Result<Booking, State> {
        let (mut seat, mut item) = (Seat::new(Role::Trying), None);
        let mut op = if want.side == Side::Push { Op::Commit } else { Op::Recv(&mut item) };
        match self.channel().attempt(want, &mut op, &mut seat) {
            _ if item.is_some() => Ok(self.keep_from(&mut item, stash)),
            1.. => Ok(Booking::Room(seat.id)),
            0 if seat.id != 0 => Ok(Booking::Ask(seat.id)),
            0 => match self.channel().peek(want) {
                State::Closed => Ok(Booking::Disconnected),
                state => Err(state),
            },
        }
    }

    fn post(&self, side: Side, candidate: &Candidate, seat: &mut Seat) -> bool {
        self.channel().post_candidate(side, candidate, seat)
    }

    fn abandon(&self, side: Side, seat: &mut Seat) {
        self.channel().abandon(side, seat);
    }

    fn give_back(&self, promise: u64) {
        self.channel().redeem(promise, &mut None);
    }
}

impl<T> Channel<T> {
    /// Whether a receive can go ahead only by [`pop`](Self::pop).
    #[inline]
    fn is_open_queue(&self) -> bool {
        matches!(self.flavour, Flavour::Bounded(_) | Flavour::Unbounded(_))
            && !self.lifecycle.phase().is_closed()
    }
}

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

impl Erased<'_> {
    #[inline]
    pub(super) fn want(self) -> Want {
        Want::plain(self.side)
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
    fn put<T>(&mut self, item: T) {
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
    #[inline(always)]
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
    pub(super) fn book(side: Erased<'a>) -> Result<Self, State> {
        let mut stash = Stash::EMPTY;
        side.channel.book(side.want(), &mut stash).map(|booking| Self { side, booking, stash })
    }

    #[inline]
    pub(super) fn grab(side: Erased<'a>, haste: Haste) -> Result<Self, State> {
        let mut stash = Stash::EMPTY;
        let booking = side.channel.grab(side.side, haste, &mut stash)?;
        Ok(Self { side, booking, stash: stash.moved() })
    }

    /// The operation that a partner chose, through the ask or offer `id`.
    pub(super) fn chosen(side: Erased<'a>, id: u64) -> Self {
        let booking = if side.side == Side::Pop { Booking::Ask(id) } else { Booking::Room(id) };
        Self { side, booking, stash: Stash::EMPTY }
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
            // So it is this channel, and the stash holds a `T`. Only the channel of `never` has one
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
        match self.booking {
            Booking::Room(promise) => self.side.channel.give_back(promise),
            Booking::Ask(id) => self.side.channel.abandon(Side::Pop, &mut Seat::at(id)),
            Booking::Stashed | Booking::InArm | Booking::Disconnected => {}
        }
    }
}
