//! The calls that can wait, as data, so that one loop and one poll serve them all.
//!
//! Items stay where the caller put them and are passed down by pointer, so a large one is not
//! copied onto the stack in each layer.

use alloc::vec::Vec;

use super::seat::{Role, Seat};
use super::{Flavour, Rendezvous};
use crate::channel::core::{Channel, Header, Want};
use crate::queue::{Outgoing, Side, State};

pub(in crate::channel) enum Op<'a, 'b, T> {
    Send(&'a mut Option<T>),
    /// As many items as fit once any does.
    SendRun(&'a mut Outgoing<'b, T>),
    Reserve,
    /// A `Select`'s permit, which also commits a `Select` at the other end of a rendezvous.
    Commit,
    Recv(&'a mut Option<T>),
    /// Up to so many items, once there is one.
    RecvRun(&'a mut Vec<T>, usize),
}

impl<T> Channel<T> {
    /// Tries once, and returns how many items or permits that moved.
    #[inline]
    pub(in crate::channel) fn attempt(
        &self,
        want: Want,
        op: &mut Op<'_, '_, T>,
        seat: &mut Seat,
    ) -> usize {
        match (&self.flavour, op) {
            (Flavour::Rendezvous(rendezvous), op) => rendezvous.attempt(self, want, op, seat),
            (Flavour::Timer(_), op) => self.attempt_timer(op, seat),
            (_, Op::Send(item)) => usize::from(self.push(want, item)),
            (_, Op::Recv(out)) => usize::from(self.pop(out)),
            (_, Op::SendRun(items)) => self.push_run(want, items),
            (_, Op::RecvRun(out, max)) => self.pop_run(out, *max),
            (_, Op::Reserve | Op::Commit) => usize::from(self.reserve()),
        }
    }

    /// A batch send that needs no seat. It moves nothing on the flavours that do.
    #[inline]
    pub(in crate::channel) fn push_run(&self, want: Want, items: &mut Outgoing<'_, T>) -> usize {
        let moved = match &self.flavour {
            Flavour::Bounded(ring) => ring.push_batch(items, self.admission(want)),
            Flavour::Unbounded(list) => list.push_batch(items, self.admission(want)),
            _ => 0,
        };
        self.announce(moved, Side::Pop)
    }

    /// A batch receive that needs no seat. It moves nothing on the flavours that do.
    #[inline]
    pub(in crate::channel) fn pop_run(&self, out: &mut Vec<T>, max: usize) -> usize {
        match &self.flavour {
            Flavour::Bounded(ring) => self.announce(ring.pop_batch(out, max), Side::Push),
            Flavour::Unbounded(list) => list.pop_batch(out, max),
            _ => 0,
        }
    }

    /// Takes a permit that needs no seat. It fails on the flavours that do.
    pub(in crate::channel) fn reserve(&self) -> bool {
        let Flavour::Bounded(ring) = &self.flavour else {
            return self.stored_state(Want::SEND) == Some(State::Ready);
        };
        let reserved = ring.reserve();
        if reserved {
            // One item fewer can gather before the senders have to wait.
            self.waiters(Side::Pop).hurry_gatherers(1);
        }
        reserved
    }

    #[inline(never)]
    fn attempt_timer(&self, op: &mut Op<'_, '_, T>, seat: &mut Seat) -> usize {
        let Flavour::Timer(timer) = &self.flavour else { return 0 };
        let received = op.with_item(true, |out| timer.pop(out));
        if received {
            timer.cancel_alarm(seat);
        }
        usize::from(received)
    }

    /// What the call in `seat` would meet. One that reserves has nothing to post.
    #[inline]
    pub(in crate::channel) fn outlook(&self, want: Want, op: &Op<'_, '_, T>, seat: &Seat) -> State {
        if matches!(op, Op::Reserve) { self.peek(want) } else { self.state(want, seat) }
    }

    /// Empties a seat. Returns true if a partner completed the call first.
    #[inline]
    pub(in crate::channel) fn retract(
        &self,
        side: Side,
        op: &mut Op<'_, '_, T>,
        seat: &mut Seat,
    ) -> bool {
        seat.id != 0 && self.retract_posted(side, op, seat)
    }

    #[inline(never)]
    fn retract_posted(&self, side: Side, op: &mut Op<'_, '_, T>, seat: &mut Seat) -> bool {
        let Flavour::Rendezvous(rendezvous) = &self.flavour else {
            self.abandon(side, seat);
            return false;
        };
        op.with_item(false, |item| rendezvous.retract(self, side, item, seat))
    }

    /// Empties the seat of a call that has no item on offer, and wants none any more.
    pub(in crate::channel) fn abandon(&self, side: Side, seat: &mut Seat) {
        match &self.flavour {
            _ if seat.id == 0 => {}
            Flavour::Rendezvous(rendezvous) => rendezvous.abandon(self, side, seat),
            Flavour::Timer(timer) => timer.cancel_alarm(seat),
            _ => {}
        }
    }
}

impl<T> Op<'_, '_, T> {
    #[inline(always)]
    pub(in crate::channel) fn side(&self) -> Side {
        if matches!(self, Self::Recv(_) | Self::RecvRun(..)) { Side::Pop } else { Side::Push }
    }

    /// Lends a place for one item, for flavours that move them singly. With `draws`, a batch send
    /// puts its next item there. What is there afterwards goes to the batch.
    fn with_item(&mut self, draws: bool, step: impl FnOnce(&mut Option<T>) -> bool) -> bool {
        if let Self::Send(item) | Self::Recv(item) = self {
            return step(item);
        }
        self.with_batch_item(draws, step)
    }

    /// Out of line, since it has an item on its stack.
    #[inline(never)]
    fn with_batch_item(&mut self, draws: bool, step: impl FnOnce(&mut Option<T>) -> bool) -> bool {
        let mut item = match self {
            Self::SendRun(items) if draws => items.next(),
            _ => None,
        };
        let done = step(&mut item);
        self.add_to_batch(&mut item);
        done
    }

    fn add_to_batch(&mut self, item: &mut Option<T>) {
        let Some(item) = item.take() else { return };
        match self {
            Self::SendRun(items) => items.put_back(item),
            Self::RecvRun(out, _) => out.push(item),
            _ => {}
        }
    }
}

impl<T> Rendezvous<T> {
    #[inline(never)]
    fn attempt(
        &self,
        header: &Header,
        want: Want,
        op: &mut Op<'_, '_, T>,
        seat: &mut Seat,
    ) -> usize {
        let first = match (&*op, want.side) {
            (Op::Reserve, _) => self.reserve(header, false, seat),
            (Op::Commit, _) => self.reserve(header, true, seat),
            (_, Side::Push) => {
                op.with_item(seat.id == 0, |item| self.push(header, want, item, seat))
            }
            (_, Side::Pop) => op.with_item(false, |out| self.pop(header, out, seat)),
        };
        // A batch goes on with the partners that are there now, and waits for no more.
        let more = match &*op {
            Op::SendRun(items) if first => items.len(),
            Op::RecvRun(_, max) if first => self.supply().min(*max - 1),
            _ => 0,
        };
        let next = |item: &mut Option<T>| match want.side {
            Side::Push => self.push(header, want, item, &mut Seat::new(Role::Trying)),
            Side::Pop => self.pop_more(header, item, seat.role),
        };
        usize::from(first) + (0..more).take_while(|_| op.with_item(true, next)).count()
    }
}
