//! The calls that a `Select` makes on a channel whose item type it does not know.

use core::panic::RefUnwindSafe;
use core::task::Waker;
use std::time::Instant;

use super::erased::Stash;
use crate::channel::core::{Channel, Failure};
use crate::channel::flavour::{Candidate, Commitment, Header, Request, Room};
use crate::wait::{self, Deadline, Kind, Side, State, Ticket, Waiter};

/// What a committed operation holds until it is completed.
#[derive(Clone, Copy)]
pub(super) enum Booking {
    /// An item that has left its channel for the [`Stash`].
    Stashed,
    /// An item that has left its channel for the arm of a macro.
    InArm,
    /// No item yet, but a partner's promise of one. The search collects it before it returns.
    Promised(Ticket),
    Room(Room),
    Disconnected,
}

/// What the first try of an operation must do.
#[derive(Clone, Copy)]
pub(super) struct FirstTry {
    /// Respect a waiter's turn.
    pub(super) waits: bool,
    /// Tell an empty channel from one whose next item is on its way.
    pub(super) is_exact: bool,
}

/// None of these reads, clones or drops an item. Most are those of the flavour, by the same name.
pub(super) trait AnyChannel: RefUnwindSafe {
    fn header(&self) -> &Header;
    fn progress(&self, side: Side) -> u64;
    /// [`attempt`](Self::attempt), before the call has waited. It fails with `WouldBlock` if the
    /// search may go on to the next operation, and with another state if it needs the wait step.
    fn first_try(&self, side: Side, how: FirstTry, stash: &mut Stash) -> Result<Booking, State>;
    /// Tries once to commit the operation.
    fn attempt(&self, side: Side, waiter: &Waiter, stash: &mut Stash) -> Option<Booking>;
    /// Waits for the item that the receive under `ticket` has been promised, for as long as the
    /// promise stands and the deadline allows.
    fn collect(&self, ticket: Ticket, deadline: Deadline, stash: &mut Stash) -> Option<Booking>;
    fn offer_candidate(&self, side: Side, own: Option<&Candidate>, waiter: &mut Waiter) -> State;
    fn withdraw_candidate(&self, side: Side, ticket: Ticket);
    fn set_alarm(&self, waiter: &Waiter, waker: &Waker) -> Option<Instant>;
    fn give_back(&self, room: Room);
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

    #[inline]
    fn channel(&self) -> &Self {
        self
    }

    #[inline]
    fn keep(&self, item: T, stash: &mut Stash) -> Booking {
        stash.put(item);
        Booking::Stashed
    }
}

impl<C: Typed> AnyChannel for C {
    fn header(&self) -> &Header {
        self.channel()
    }

    fn progress(&self, side: Side) -> u64 {
        self.channel().flavour.progress(side)
    }

    fn first_try(&self, side: Side, how: FirstTry, stash: &mut Stash) -> Result<Booking, State> {
        let channel = self.channel();
        if how.waits && !channel.waiters(side).is_turn_free() {
            return Err(State::Busy);
        }
        let waiter = if how.waits { &const { Waiter::new(Kind::Thread) } } else { &Waiter::TRYING };
        self.attempt(side, waiter, stash).ok_or_else(|| match how.is_exact {
            true => channel.flavour.peek(channel, side),
            false => State::WouldBlock,
        })
    }

    #[inline]
    fn attempt(&self, side: Side, waiter: &Waiter, stash: &mut Stash) -> Option<Booking> {
        let (channel, mut item) = (self.channel(), None);
        match channel.flavour.commit(channel, side, &mut item, waiter) {
            Some(Commitment::Item) => Some(self.keep_from(&mut item, stash)),
            Some(Commitment::Promised(ticket)) => Some(Booking::Promised(ticket)),
            Some(Commitment::Room(room)) => Some(Booking::Room(room)),
            None if !channel.lifecycle.phase().is_closed() => None,
            None => (channel.flavour.peek(channel, side) == State::Closed)
                .then_some(Booking::Disconnected),
        }
    }

    fn collect(&self, ticket: Ticket, deadline: Deadline, stash: &mut Stash) -> Option<Booking> {
        let (channel, mut item, mut waiter) = (self.channel(), None, Waiter::TRYING);
        waiter.ticket = Some(ticket);
        let call = &mut channel.flavour.call(channel, Request::Recv, &mut item);
        match wait::try_now(channel.waiters(Side::Pop), call, waiter, deadline) {
            Ok(()) => Some(self.keep_from(&mut item, stash)),
            Err(failure) => (failure == Failure::Disconnected).then_some(Booking::Disconnected),
        }
    }

    fn offer_candidate(&self, side: Side, own: Option<&Candidate>, waiter: &mut Waiter) -> State {
        self.channel().flavour.offer_candidate(self.channel(), side, own, waiter)
    }

    fn withdraw_candidate(&self, side: Side, ticket: Ticket) {
        self.channel().flavour.withdraw_candidate(self.channel(), side, ticket);
    }

    fn set_alarm(&self, waiter: &Waiter, waker: &Waker) -> Option<Instant> {
        self.channel().flavour.set_alarm(waiter, waker)
    }

    fn give_back(&self, room: Room) {
        self.channel().use_room(room, &mut None);
    }
}
