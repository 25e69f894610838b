//! The calls that a `Select` needs beyond those of a plain send or receive.

use core::task::Waker;
use std::time::Instant;

use super::{Candidate, Flavour, Header, Room};
use crate::wait::{Side, State, Ticket, Waiter};

/// What an operation of a `Select` has got by going ahead.
#[derive(Clone, Copy)]
pub(in crate::channel) enum Commitment {
    /// An item, which is in the place that was given for it.
    Item,
    /// A receive that a partner has promised an item. It waits for that item under this ticket.
    Promised(Ticket),
    Room(Room),
}

impl<T> Flavour<T> {
    /// Tries once to take an item into `out`, or to take room for one.
    #[inline]
    pub(in crate::channel) fn commit(
        &self,
        header: &Header,
        side: Side,
        out: &mut Option<T>,
        waiter: &Waiter,
    ) -> Option<Commitment> {
        match (self, side) {
            (Self::Rendezvous(rendezvous), _) => {
                rendezvous.commit(header, side, out, waiter.ticket)
            }
            (Self::Timer(timer), _) => timer.pop(out, waiter).then_some(Commitment::Item),
            (_, Side::Pop) => self.pop(header, out).then_some(Commitment::Item),
            (_, Side::Push) => self.reserve(header).then_some(Commitment::Room(Room::Permit)),
        }
    }

    /// [`peek`](Self::peek), for a `Select` that will sleep if it has to. Where a partner must find
    /// it, that partner can from now on choose `candidate`.
    pub(in crate::channel) fn offer_candidate(
        &self,
        header: &Header,
        side: Side,
        candidate: Option<&Candidate>,
        waiter: &mut Waiter,
    ) -> State {
        match (self, candidate) {
            (Self::Rendezvous(rendezvous), Some(candidate)) => {
                rendezvous.offer_candidate(header, side, candidate, waiter)
            }
            (Self::Timer(timer), _) => timer.state(waiter),
            _ => self.peek(header, side),
        }
    }

    /// Undoes [`offer_candidate`](Self::offer_candidate), for a candidate that was not chosen.
    pub(in crate::channel) fn withdraw_candidate(
        &self,
        header: &Header,
        side: Side,
        ticket: Ticket,
    ) {
        if let Self::Rendezvous(rendezvous) = self {
            rendezvous.withdraw_candidate(header, side, ticket);
        }
    }

    /// See [`Operation::set_alarm`](crate::wait::Operation::set_alarm).
    #[inline]
    pub(in crate::channel) fn set_alarm(&self, waiter: &Waiter, waker: &Waker) -> Option<Instant> {
        let Self::Timer(timer) = self else { return None };
        timer.set_alarm(waiter, waker)
    }
}
