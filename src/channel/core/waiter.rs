//! One call's place among the sleepers. Threads and tasks share it, and differ in how they sleep.

use crate::channel::flavour::{Role, Seat};
use crate::wait::{Claim, Kind, Sleeper, WaitList};

/// Why a call ended without moving an item.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::channel) enum Failure {
    /// Full or empty, and out of time.
    Unavailable,
    Disconnected,
    WrongEpoch,
}

/// A waiter claims the turn once it has been woken so many times and found nothing.
const LOSSES: u8 = 2;

/// A wake-up stands for an item or a free slot. Whoever gets one owes it to the other sleepers until
/// it has moved an item or seen that there is none, and passes it on if it gives up before.
///
/// It keeps its ticket, and so its seniority, until the call ends.
pub(in crate::channel) struct Waiter {
    pub(in crate::channel) seat: Seat,
    kind: Kind,
    /// Whether it joined the list and has not seen that it was woken.
    is_listed: bool,
    /// The wake-ups that it owes. It can get another while it joins again, and one item pays for one.
    owes: u8,
    losses: u8,
    /// The polls in which it has stood aside.
    pub(super) stood_aside: u16,
}

impl Waiter {
    #[inline]
    pub(in crate::channel) fn new(role: Role, kind: Kind) -> Self {
        let seat = Seat::new(role);
        Self { seat, kind, is_listed: false, owes: 0, losses: 0, stood_aside: 0 }
    }

    /// Whether it has anything to undo.
    #[inline(always)]
    pub(in crate::channel) fn is_involved(&self) -> bool {
        self.seat.ticket.is_some() || self.seat.id != 0
    }

    /// Whether it has noticed a wake-up, and has not joined again.
    #[inline]
    pub(in crate::channel) fn was_woken(&self) -> bool {
        self.owes > 0 && !self.is_listed
    }

    /// The turn of an older waiter, for whom this one should stand aside.
    #[inline]
    pub(in crate::channel) fn senior(&self, list: &WaitList) -> Option<Claim> {
        list.turn.ahead_of(self.seat.ticket)
    }

    /// Joins the sleepers in its old place, having found nothing. It must look once more before it
    /// sleeps, and call [`settle`](Self::settle) if it finds nothing again.
    #[inline(always)]
    pub(in crate::channel) fn enlist(&mut self, list: &WaitList, sleeper: Sleeper, need: usize) {
        let (ticket, was_listed) = list.join(self.seat.ticket, self.kind, sleeper, need);
        self.owes = u8::from(self.owes > 0 || self.is_listed && !was_listed);
        (self.seat.ticket, self.is_listed) = (Some(ticket), true);
    }

    /// It is listed and has found nothing, so a wake-up that it had was lost to somebody else.
    #[inline]
    pub(in crate::channel) fn settle(&mut self, list: &WaitList) {
        if core::mem::take(&mut self.owes) > 0 {
            self.losses = self.losses.saturating_add(1);
            if let (Some(ticket), Some(level)) = (self.seat.ticket, self.losses.checked_sub(LOSSES))
            {
                list.turn.claim(ticket, level);
            }
        }
    }

    /// Notes a wake-up. This comes before each attempt, so that a wake-up for a later item is never
    /// taken to be spent by it.
    #[inline]
    pub(in crate::channel) fn notice(&mut self, list: &WaitList) {
        if self.is_listed && self.seat.ticket.is_some_and(|ticket| list.has_woken(ticket)) {
            (self.is_listed, self.owes) = (false, self.owes.saturating_add(1));
        }
    }

    /// Leaves the sleepers, and keeps its seniority and its debts.
    #[inline]
    pub(in crate::channel) fn step_out(&mut self, list: &WaitList) {
        let was_listed = core::mem::take(&mut self.is_listed);
        if was_listed && self.seat.ticket.is_some_and(|ticket| !list.leave(ticket)) {
            self.owes = self.owes.saturating_add(1);
        }
    }

    /// Ends a call that has moved an item, which pays for one wake-up that it had noticed.
    #[inline(always)]
    pub(in crate::channel) fn succeed(&mut self, list: &WaitList) {
        self.owes = self.owes.saturating_sub(1);
        if self.owes > 0 || self.is_listed || self.kind == Kind::Thread || !list.turn.is_free() {
            self.give_up(list);
        } else {
            (self.seat.ticket, self.losses, self.stood_aside) = (None, 0, 0);
            list.trim_if_empty();
        }
    }

    /// Ends a call, and passes on the wake-ups that it has not used.
    pub(in crate::channel) fn give_up(&mut self, list: &WaitList) {
        self.stood_aside = 0;
        self.step_out(list);
        let Some(ticket) = self.seat.ticket.take() else { return };
        let unused = core::mem::take(&mut self.owes);
        self.losses = 0;
        list.turn.release(ticket);
        list.trim_if_empty();
        if self.kind == Kind::Thread {
            list.note_awake();
        }
        if unused > 0 && matches!(self.kind, Kind::Thread | Kind::Task) {
            list.wake(usize::from(unused));
        }
    }
}
