//! The flavours behind one set of calls. Each call means what it does on [`Ring`], and never waits.
//!
//! A ring and a list only hold items, so the calls here wake the other side for them. A rendezvous
//! knows its callers one by one, and wakes them itself.

mod hold;
mod op;
mod rendezvous;
mod seat;
mod timer;

use core::task::Waker;
use std::time::Instant;

pub(super) use self::op::Op;
pub(super) use self::rendezvous::Rendezvous;
pub(super) use self::seat::{Candidate, Choice, Role, Seat};
pub(super) use self::timer::Timer;
use super::core::{Channel, Trailer, Want};
use crate::queue::{List, Ring, Side, State};
use crate::sync::LINGERS;
use crate::wait::{Backoff, Pace};

#[repr(u8)]
pub(super) enum Flavour<T> {
    Bounded(Ring<T>),
    Unbounded(Trailer<List<T>>),
    Rendezvous(Trailer<Rendezvous<T>>),
    Timer(Trailer<Timer<T>>),
    Never,
}

impl<T> Channel<T> {
    /// A send that needs no seat. It fails on the flavours that do.
    #[inline(always)]
    pub(super) fn push(&self, want: Want, item: &mut Option<T>) -> bool {
        let pushed = if let Flavour::Bounded(ring) = &self.flavour {
            ring.push_from(item, self.admission(want))
        } else {
            self.push_to_list(want, item)
        };
        self.announce(usize::from(pushed), Side::Pop) > 0
    }

    /// Out of line, so that a send is small enough to be inlined.
    #[inline(never)]
    fn push_to_list(&self, want: Want, item: &mut Option<T>) -> bool {
        matches!(&self.flavour, Flavour::Unbounded(list) if list.push(item, self.admission(want)))
    }

    /// A receive that needs no seat, into a place that is empty. It fails on the flavours that do.
    #[inline(always)]
    pub(super) fn pop(&self, out: &mut Option<T>) -> bool {
        if let Flavour::Bounded(ring) = &self.flavour {
            self.announce(usize::from(ring.pop_into(out)), Side::Push) > 0
        } else {
            self.pop_from_list(out)
        }
    }

    /// Out of line, so that a receive is small enough to be inlined.
    #[inline(never)]
    fn pop_from_list(&self, out: &mut Option<T>) -> bool {
        matches!(&self.flavour, Flavour::Unbounded(list) if list.pop(out))
    }

    #[inline(always)]
    fn announce(&self, moved: usize, to: Side) -> usize {
        if moved > 0 {
            self.waiters(to).wake(moved);
        }
        moved
    }

    /// Sends `item`, and leaves in its place the item that it evicts. False if the channel is closed.
    #[inline]
    pub(super) fn force_push(&self, item: &mut Option<T>) -> bool {
        let Flavour::Bounded(ring) = &self.flavour else {
            let mut seat = Seat::new(Role::Trying);
            return Backoff::until(|| {
                match self.attempt(Want::SEND, &mut Op::Send(item), &mut seat) {
                    0 => match self.peek(Want::SEND) {
                        State::Closed => Some(false),
                        State::WouldBlock => Some(true),
                        _ => None,
                    },
                    _ => Some(true),
                }
            });
        };
        self.announce(usize::from(ring.force_push(item)), Side::Pop) > 0
    }

    /// Why the call in `seat` fails.
    #[inline]
    pub(super) fn state(&self, want: Want, seat: &Seat) -> State {
        match &self.flavour {
            Flavour::Bounded(ring) => ring.state(want.side, self.admission(want)),
            Flavour::Unbounded(list) => list.state(want.side, self.admission(want)),
            Flavour::Rendezvous(rendezvous) => rendezvous.state(self, want, seat),
            Flavour::Timer(timer) => timer.state(),
            Flavour::Never => State::WouldBlock,
        }
    }

    /// [`state`](Self::state), for the flavours that need no seat.
    #[inline(always)]
    pub(super) fn stored_state(&self, want: Want) -> Option<State> {
        if let Flavour::Bounded(ring) = &self.flavour {
            Some(ring.state(want.side, self.admission(want)))
        } else if let Flavour::Unbounded(list) = &self.flavour {
            Some(list.state(want.side, self.admission(want)))
        } else {
            None
        }
    }

    /// What a `try_` call would meet.
    pub(super) fn peek(&self, want: Want) -> State {
        self.state(want, &Seat::new(Role::Trying))
    }

    /// Spends a permit on `item`, or with no item gives it back. `promise` is the seat's id from a
    /// rendezvous, or 0. Returns whether an item was sent.
    pub(super) fn redeem(&self, promise: u64, item: &mut Option<T>) -> bool {
        match &self.flavour {
            Flavour::Bounded(ring) => {
                let sent = ring.use_permit(item);
                self.waiters(if sent { Side::Pop } else { Side::Push }).wake(1);
                sent
            }
            Flavour::Rendezvous(rendezvous) => rendezvous.redeem(self, promise, item),
            _ => item.is_some() && self.force_push(item),
        }
    }

    /// Posts an operation of a `Select` where a partner may choose it. False if it need not wait.
    pub(super) fn post_candidate(
        &self,
        side: Side,
        candidate: &Candidate,
        seat: &mut Seat,
    ) -> bool {
        let Flavour::Rendezvous(rendezvous) = &self.flavour else { return true };
        rendezvous.post_candidate(self, side, candidate, seat)
    }

    /// Whether another attempt may succeed. It spares a polling caller a rendezvous' lock.
    #[inline]
    pub(super) fn is_worth_trying(&self, seat: &Seat) -> bool {
        let Flavour::Rendezvous(rendezvous) = &self.flavour else { return true };
        rendezvous.awaits_step(seat)
    }

    pub(super) fn is_rendezvous(&self) -> bool {
        matches!(self.flavour, Flavour::Rendezvous(_))
    }

    /// When an item will come by itself, with no wake-up.
    #[inline]
    pub(super) fn due(&self) -> Option<Instant> {
        let Flavour::Timer(timer) = &self.flavour else { return None };
        timer.due()
    }

    /// Has a pending task woken at the [`due`](Self::due) time.
    #[inline]
    pub(super) fn set_alarm(&self, seat: &mut Seat, waker: &Waker) {
        if let Flavour::Timer(timer) = &self.flavour {
            timer.set_alarm(seat, waker);
        }
    }

    /// What `side` has learnt about waiting, or `None` where a wait goes straight to sleep.
    #[inline]
    pub(super) fn pace(&self, side: Side) -> Option<&Pace> {
        if !LINGERS {
            return None;
        }
        match &self.flavour {
            Flavour::Bounded(_) | Flavour::Unbounded(_) => Some(&self.paces[side as usize]),
            Flavour::Rendezvous(rendezvous) => Some(&rendezvous.paces[side as usize]),
            Flavour::Timer(_) | Flavour::Never => None,
        }
    }

    pub(super) fn capacity(&self) -> Option<usize> {
        match &self.flavour {
            Flavour::Bounded(ring) => Some(ring.capacity()),
            Flavour::Unbounded(_) => None,
            Flavour::Timer(_) => Some(1),
            Flavour::Rendezvous(_) | Flavour::Never => Some(0),
        }
    }

    /// How many items can gather before a sender must wait, for the flavours where any can.
    pub(super) fn unreserved(&self) -> Option<usize> {
        match &self.flavour {
            Flavour::Bounded(ring) => Some(ring.capacity() - ring.permits()),
            Flavour::Unbounded(_) => Some(usize::MAX),
            _ => None,
        }
    }

    pub(super) fn len(&self) -> usize {
        match &self.flavour {
            Flavour::Bounded(ring) => ring.len(),
            Flavour::Unbounded(list) => list.len(),
            Flavour::Timer(timer) => timer.len(),
            // An item that a rendezvous keeps has been handed over, and is not queued.
            Flavour::Rendezvous(_) | Flavour::Never => 0,
        }
    }

    pub(super) fn is_full(&self) -> bool {
        let limit = self.unreserved().or_else(|| self.capacity());
        limit.is_some_and(|limit| self.len() >= limit)
    }

    /// The items ever accepted.
    pub(super) fn sent(&self) -> u64 {
        match &self.flavour {
            // Each reset passes over one slot, and changes the epoch while it holds the tail.
            Flavour::Bounded(ring) => Backoff::until(|| {
                let resets = self.lifecycle.phase().resets();
                let passed = ring.passed()?;
                (self.lifecycle.phase().resets() == resets).then(|| passed.wrapping_sub(resets))
            }),
            Flavour::Unbounded(list) => list.pushed(),
            Flavour::Rendezvous(rendezvous) => rendezvous.sent(),
            Flavour::Timer(timer) => timer.sent(),
            Flavour::Never => 0,
        }
    }
}
