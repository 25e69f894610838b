//! Claiming a lane's next ticket, and writing its slot.

use super::slot::Slot;
use super::{HELD, Hold, Lane};
use crate::sync::{Ordering, stall_point};

/// A lane's next ticket, as a push saw it. It can be claimed until the lane moves on.
pub(in crate::sample) struct Ticket<'a, T> {
    lane: Lane<'a, T>,
    /// With `HELD`, if the lane was held. It is then beyond every limit that it is compared with.
    number: u64,
    /// The lane's `full_at`, read after `number`.
    full_at: u64,
}

/// The right to write one slot.
pub(in crate::sample) struct Claim<'a, T>(&'a Slot<T>);

impl<'a, T> Lane<'a, T> {
    #[inline]
    pub(in crate::sample) fn ticket(self) -> Ticket<'a, T> {
        Ticket { lane: self, number: self.tail(), full_at: self.full_at() }
    }
}

impl<'a, T> Ticket<'a, T> {
    fn is_held(&self) -> bool {
        self.number & HELD != 0
    }

    /// Whether the lane is in a turn, and not held.
    #[inline]
    pub(in crate::sample) fn is_in_turn(&self) -> bool {
        self.number < self.lane.counters().turn_ends.load(Ordering::Relaxed)
    }

    /// Whether the lane has an empty slot, and is not held.
    #[inline]
    pub(in crate::sample) fn has_room(&self) -> bool {
        self.number < self.full_at
    }

    /// Whether the lane has overwritten a sample since its last sweep.
    pub(in crate::sample) fn has_overwritten(&self) -> bool {
        !self.is_held() && self.number > self.full_at
    }

    /// Starts a turn from this ticket: until the lane is full or, if it is, for one lap.
    pub(in crate::sample) fn start_turn(&self) {
        let end = if self.has_room() { self.full_at } else { self.number + self.lane.size() };
        self.lane.counters().turn_ends.store(end, Ordering::Relaxed);
    }

    /// Whether the slot of `ticket` is settled, and as `full` as its lane: no sample gives way
    /// while its lane has room.
    #[inline]
    fn suits(&self, ticket: u64, full: bool) -> bool {
        self.lane.slot(ticket).state() == self.lane.settled(ticket, full)
    }

    /// Sets `tail` to `new`, if it is still at this ticket, which was not held.
    #[inline]
    fn exchange(&self, new: u64) -> bool {
        // Acquire pairs with the Release that ends a hold: a whole sweep may have come and gone
        // since the ticket was read. Release pairs with the Acquire that starts the next hold, so
        // that we cannot have judged the slot by that holder's stores.
        let tail = &self.lane.counters().tail;
        tail.compare_exchange(self.number, new, Ordering::AcqRel, Ordering::Relaxed).is_ok()
    }

    /// Claims this ticket's slot, if the lane is in a turn, it suits and no other thread was first.
    #[inline]
    pub(in crate::sample) fn claim(&self) -> Option<Claim<'a, T>> {
        let slot = self.lane.slot(self.number);
        (self.is_in_turn()
            && self.suits(self.number, !self.has_room())
            && self.exchange(self.number + 1))
        .then_some(Claim(slot))
    }

    /// Like `claim`, in a turn or not, but passes over slots that do not suit: one that a stalled
    /// push is writing, or one that it filled after a sweep had gone by.
    pub(in crate::sample) fn claim_or_pass(&self) -> Option<Claim<'a, T>> {
        if self.is_held() {
            return None;
        }
        let (lane, first) = (self.lane, self.number);
        if self.suits(first, !self.has_room()) {
            return self.exchange(first + 1).then_some(Claim(lane.slot(first)));
        }
        let mut hold = self.exchange(first | HELD).then(|| Hold { lane, tail: first })?;
        // Read again, since a sweep may have come before the hold.
        let full = first >= lane.full_at();
        let found = (first..first + lane.size()).find(|&ticket| self.suits(ticket, full))?;
        hold.pass(found - first);
        hold.tail += 1;
        Some(Claim(lane.slot(found)))
    }
}

impl<T> Claim<'_, T> {
    /// Stores the sample, and only then drops the one that gave way: its `Drop` may panic, block or
    /// use the buffer.
    #[inline]
    pub(in crate::sample) fn publish(self, sample: T) {
        stall_point();
        // SAFETY: a `Claim` is made only for a settled slot whose ticket this thread took. Until
        // the slot is settled again, no other push claims it and no sweep takes from it.
        drop(unsafe { self.0.put(sample) });
    }
}
