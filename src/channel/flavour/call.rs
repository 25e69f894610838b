//! A send, a receive or a reservation, as the wait step sees it.
//!
//! Only calls of one item ever wait. A batch waits as its next item would.

use core::task::Waker;
use std::time::Instant;

use super::{Flavour, Header, push_state};
use crate::lifecycle::Epoch;
use crate::wait::{Operation, Side, State, Waiter};

/// What a call is trying to do.
#[derive(Clone, Copy)]
pub(in crate::channel) enum Request {
    /// With an epoch, it may send only in that one.
    Send(Option<Epoch>),
    Reserve,
    Recv,
}

impl Request {
    #[inline]
    pub(in crate::channel) fn side(self) -> Side {
        if matches!(self, Self::Recv) { Side::Pop } else { Side::Push }
    }

    #[inline]
    fn epoch(self) -> Option<Epoch> {
        if let Self::Send(epoch) = self { epoch } else { None }
    }
}

pub(in crate::channel) struct Call<'a, T> {
    flavour: &'a Flavour<T>,
    header: &'a Header,
    request: Request,
    /// The item to send, or the place for one that is received. While a send waits at a rendezvous,
    /// its item is there and not here.
    item: &'a mut Option<T>,
    /// The version of a rendezvous in which an attempt last failed.
    failed_in: Option<u64>,
}

impl<T> Flavour<T> {
    #[inline]
    pub(in crate::channel) fn call<'a>(
        &'a self,
        header: &'a Header,
        request: Request,
        item: &'a mut Option<T>,
    ) -> Call<'a, T> {
        Call { flavour: self, header, request, item, failed_in: None }
    }
}

impl<T> Call<'_, T> {
    /// Out of line, so that asking a ring saves no registers.
    #[inline(never)]
    fn state_of_others(&mut self, waiter: &mut Waiter) -> State {
        let Self { flavour, header, request, .. } = *self;
        match (flavour, request.side()) {
            (Flavour::Unbounded(list), Side::Push) => {
                push_state(list, &header.epoch_matches(request.epoch()), waiter)
            }
            (Flavour::Rendezvous(rendezvous), _) => {
                self.failed_in = None;
                rendezvous.state(header, request, self.item, waiter)
            }
            (Flavour::Timer(timer), _) => timer.state(waiter),
            (_, side) => flavour.peek(header, side),
        }
    }
}

impl<T> Operation for Call<'_, T> {
    fn attempt(&mut self, waiter: &mut Waiter) -> bool {
        let Self { flavour, header, request, .. } = *self;
        match (flavour, request) {
            (Flavour::Rendezvous(rendezvous), _) => {
                rendezvous.attempt(header, request, self.item, waiter, &mut self.failed_in)
            }
            (Flavour::Timer(timer), _) => timer.pop(self.item, waiter),
            (_, Request::Send(epoch)) => flavour.push(header, epoch, self.item),
            (_, Request::Reserve) => flavour.reserve(header),
            (_, Request::Recv) => flavour.pop(header, self.item),
        }
    }

    #[inline]
    fn state(&mut self, waiter: &mut Waiter) -> State {
        let Self { flavour, header, request, .. } = *self;
        match flavour {
            Flavour::Bounded(ring) => {
                ring.state(request.side(), header.epoch_matches(request.epoch()))
            }
            _ => self.state_of_others(waiter),
        }
    }

    fn cancel(&mut self, waiter: &Waiter) -> bool {
        match (self.flavour, waiter.ticket) {
            (Flavour::Rendezvous(rendezvous), Some(ticket)) => {
                rendezvous.cancel(self.header, self.request, self.item, ticket)
            }
            (Flavour::Timer(timer), _) => {
                timer.cancel_alarm(waiter);
                false
            }
            _ => false,
        }
    }

    fn set_alarm(&mut self, waiter: &Waiter, waker: &Waker) -> Option<Instant> {
        self.flavour.set_alarm(waiter, waker)
    }

    fn progress(&self) -> u64 {
        self.flavour.progress(self.request.side())
    }

    fn wait_for_run(&self) -> bool {
        match (self.flavour, self.request.side()) {
            (Flavour::Bounded(ring), side) => ring.wait_for_run(side),
            (Flavour::Unbounded(list), Side::Pop) => list.wait_for_run(),
            _ => false,
        }
    }
}
