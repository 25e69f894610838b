//! Capacity 0: a send succeeds only by handing its item to a receiver.
//!
//! Each call is one step on the [`Meeting`], under a lock, and then wakes those whom it concerns.
//! A call that will wait posts an ask or an offer at its first failed attempt, and keeps the id in
//! its [`Seat`] until it succeeds or retracts.

mod meeting;

use alloc::collections::VecDeque;

use self::meeting::{Mark, Meeting, News, Owner, Refit, Step, dismiss, find};
use super::seat::{Candidate, Role, Seat};
use crate::channel::core::{Header, Want};
use crate::queue::{Side, State};
use crate::sync::{self, Ordering};
use crate::wait::{Guard, Lock, Pace, room};

/// How long newcomers stand aside for the task that an item was kept for.
const KEPT_PATIENCE: u8 = 2;
/// A streaming partner takes three steps in a row. A poller that cut in would slow both down.
const PARTNER_SPINS: u32 = 6;

pub(in crate::channel) struct Rendezvous<T> {
    meeting: Lock<Meeting<T>>,
    pub(super) paces: [Pace; 2],
}

/// Sole use of a rendezvous, to close or clear it.
pub(in crate::channel) struct Hold<'a, T>(Guard<'a, Meeting<T>>);

impl<T> Hold<'_, T> {
    pub(super) fn set_closed(&mut self, closed: bool) {
        self.0.closed = closed;
        self.0.version += 1;
    }

    /// Removes the kept items, and ends the offers that were made for this epoch.
    pub(super) fn clear(&mut self) -> VecDeque<T> {
        for offer in self.0.offers.iter_mut().filter(|offer| offer.mark == Mark::InEpoch) {
            offer.mark = Mark::Stale;
        }
        for ask in self.0.asks.iter_mut().filter(|ask| ask.item.is_some()) {
            ask.mark = Mark::Stale;
        }
        core::mem::take(&mut self.0.kept)
    }
}

impl<T> Rendezvous<T> {
    pub(in crate::channel) fn new() -> Self {
        Self { meeting: Lock::new(Meeting::new()), paces: Default::default() }
    }

    pub(super) fn hold(&self) -> Hold<'_, T> {
        Hold(self.meeting.lock())
    }

    pub(super) fn sent(&self) -> u64 {
        self.meeting.lock().sent
    }

    /// Takes a step, with memory fetched for it as needed, and then spreads the news.
    fn step<R>(
        &self,
        header: &Header,
        seat: &mut Seat,
        mut step: impl FnMut(&mut Meeting<T>, &mut Seat, &mut News) -> Step<R>,
    ) -> R {
        loop {
            let mut news = News::default();
            let mut meeting = self.meeting.lock();
            let outcome = step(&mut meeting, seat, &mut news);
            meeting.release_idle_permits();
            meeting.version += u64::from(news.changed);
            seat.seen = meeting.version as u32;
            // A change may have used up a wake-up that was meant for another waiter.
            let has_item = news.offered || news.changed && !meeting.kept.is_empty();
            let has_room = news.changed && meeting.spare_ask().is_some();
            let passers = if news.changed && !has_room { meeting.passers() } else { [None; 2] };
            let refit = outcome.as_ref().err().copied().or_else(|| meeting.oversized());
            drop(meeting);
            if let Some(ticket) = news.kept_for {
                header.waiters(Side::Pop).turn.claim(ticket, KEPT_PATIENCE);
            }
            for (side, ticket, is_ready) in
                [(Side::Pop, news.filled, has_item), (Side::Push, news.taken, has_room)]
            {
                ticket.inspect(|&ticket| header.waiters(side).wake_ticket(ticket));
                if is_ready {
                    header.waiters(side).wake(1);
                }
            }
            for ticket in passers.into_iter().flatten() {
                header.waiters(Side::Push).wake_ticket(ticket);
            }
            refit.inspect(|&refit| self.refit(refit));
            if let Ok(result) = outcome {
                return result;
            }
        }
    }

    #[cold]
    fn refit(&self, refit: Refit) {
        match refit {
            Refit::Asks(to) => room::resize(&self.meeting, to, |all| Some(&mut all.asks)),
            Refit::Offers(to) => room::resize(&self.meeting, to, |all| Some(&mut all.offers)),
            Refit::Kept(to) => room::resize(&self.meeting, to, |all| Some(&mut all.kept)),
        }
    }

    /// A number that rises with every change. Reading it takes no lock.
    pub(in crate::channel) fn version(&self) -> u64 {
        self.meeting.glance(Ordering::Relaxed).summary()
    }

    /// Whether a call that polls should take a step. If it is posted, that takes a change.
    pub(super) fn awaits_step(&self, seat: &Seat) -> bool {
        if seat.id == 0 {
            return true;
        }
        let glance = self.meeting.glance(Ordering::Relaxed);
        let has_changed = !glance.is_locked() && seat.seen != glance.summary() as u32;
        if has_changed {
            sync::spin(PARTNER_SPINS);
        }
        has_changed
    }

    /// How many items a batch could take now, at most.
    pub(super) fn supply(&self) -> usize {
        let meeting = self.meeting.lock();
        meeting.kept.len() + meeting.offers.len()
    }

    /// Receives what needs neither an ask nor a promise.
    pub(super) fn pop_more(&self, header: &Header, out: &mut Option<T>, role: Role) -> bool {
        self.step(header, &mut Seat::new(role), |meeting, seat, news| {
            let first = meeting.first_offer().map(|index| &meeting.offers[index].owner);
            // As a caller that will wait, it leaves the offer of a `Select` alone.
            seat.role = if matches!(first, Some(Owner::Select(_))) { Role::Thread } else { role };
            meeting.take(out, seat, news)
        })
    }

    /// Sends `item`, or the item that the call has on offer.
    pub(super) fn push(
        &self,
        header: &Header,
        want: Want,
        item: &mut Option<T>,
        seat: &mut Seat,
    ) -> bool {
        self.step(header, seat, |meeting, seat, news| {
            let own = find(&meeting.offers, seat.id);
            if seat.id != 0 && own.is_none() {
                seat.id = 0;
                // It may have been woken for room as well.
                news.changed = meeting.spare_ask().is_some();
                return Ok(true);
            }
            if meeting.closed || !header.admits(want) {
                return Ok(false);
            }
            if let Some(to) = meeting.recipient(Some(seat.role), news)? {
                if let Some(index) = own {
                    core::mem::swap(&mut meeting.offers[index].item, item);
                    dismiss(&mut meeting.offers, own);
                    seat.id = 0;
                }
                meeting.hand_over(to, item, news);
                return Ok(true);
            }
            if seat.id == 0 && seat.role != Role::Trying {
                let mark = if want.has_epoch() { Mark::InEpoch } else { Mark::None };
                meeting.post_offer(seat, (Owner::of(seat.role), mark), item, news)?;
            }
            Ok(false)
        })
    }

    pub(super) fn pop(&self, header: &Header, out: &mut Option<T>, seat: &mut Seat) -> bool {
        self.step(header, seat, |meeting, seat, news| {
            let taken = meeting.take(out, seat, news)?;
            if !taken && seat.id == 0 && seat.role != Role::Trying && !meeting.closed {
                meeting.post_ask(seat, Owner::of(seat.role), news)?;
            }
            Ok(taken)
        })
    }

    /// Takes back a call's ask or offer. Returns true if it is too late, and the call has succeeded.
    /// `item` then holds what was received, and otherwise what was not sent.
    pub(super) fn retract(
        &self,
        header: &Header,
        side: Side,
        item: &mut Option<T>,
        seat: &mut Seat,
    ) -> bool {
        self.step(header, seat, |meeting, seat, news| {
            let parties = meeting.parties(side);
            let party =
                find(parties, core::mem::take(&mut seat.id)).and_then(|at| parties.remove(at));
            news.changed = true;
            let Some(mut party) = party else { return Ok(side == Side::Push) };
            core::mem::swap(&mut party.item, item);
            Ok(side == Side::Pop && item.is_some())
        })
    }

    /// Takes back an ask, or a `Select`'s offer. An item that the ask was given is kept.
    pub(super) fn abandon(&self, header: &Header, side: Side, seat: &mut Seat) {
        self.step(header, seat, |meeting, seat, news| {
            let own = find(meeting.parties(side), seat.id);
            if let Some(index) = own.filter(|_| side == Side::Pop) {
                meeting.keep_given(index)?;
            }
            dismiss(meeting.parties(side), own);
            (seat.id, news.changed) = (0, true);
            Ok(())
        });
    }

    /// What the call in `seat` would meet. It also records its ticket, for a wake-up by name.
    pub(super) fn state(&self, header: &Header, want: Want, seat: &Seat) -> State {
        let mut meeting = self.meeting.lock();
        let own = meeting.own(want.side, seat).map(|party| {
            party.ticket = seat.ticket;
            (party.item.is_some(), party.mark)
        });
        let can_take = |index: usize| {
            seat.role == Role::Trying || matches!(meeting.offers[index].owner, Owner::Thread)
        };
        match (want.side, own) {
            (Side::Push, None) if seat.id != 0 => State::Ready,
            (Side::Push, _) if meeting.closed => State::Closed,
            (Side::Push, _) if !header.admits(want) => State::WrongEpoch,
            (Side::Push, _) if meeting.spare_ask().is_some() => State::Ready,
            (Side::Push, Some(_)) if seat.role != Role::Trying && meeting.has_taker() => {
                State::Ready
            }
            (Side::Pop, Some((true, _))) => State::Ready,
            (Side::Pop, Some((_, Mark::Promised))) if meeting.closed => State::Closed,
            (Side::Pop, Some((_, Mark::Promised))) => State::Busy,
            (Side::Pop, _) if !meeting.kept.is_empty() => State::Ready,
            (Side::Pop, _) if meeting.closed => State::Closed,
            (Side::Pop, _) if meeting.first_offer().is_some_and(can_take) => State::Ready,
            // It met a close that a reset has undone, and has yet to post.
            (_, None) if seat.role != Role::Trying => State::Ready,
            _ => State::WouldBlock,
        }
    }

    /// Posts an operation of a `Select`, or records the ticket of one that is posted. Returns false,
    /// and does neither, if the `Select` has something to do.
    pub(super) fn post_candidate(
        &self,
        header: &Header,
        side: Side,
        candidate: &Candidate,
        seat: &mut Seat,
    ) -> bool {
        self.step(header, seat, |meeting, seat, news| {
            if !candidate.choice.is_open() || meeting.closed || meeting.has_partner(side, candidate)
            {
                return Ok(false);
            }
            if let Some(party) = meeting.own(side, seat) {
                party.ticket = seat.ticket;
                return Ok(true);
            }
            let owner = Owner::Select(candidate.clone());
            match side {
                Side::Pop => meeting.post_ask(seat, owner, news)?,
                Side::Push => meeting.post_offer(seat, (owner, Mark::None), &mut None, news)?,
            }
            Ok(true)
        })
    }

    /// Takes a permit. A `Select` commits its receiver too, so that no other send fills that ask: it
    /// takes a thread's ask as a promise instead, and `seat` gets its id.
    pub(super) fn reserve(&self, header: &Header, commits: bool, seat: &mut Seat) -> bool {
        self.step(header, seat, |meeting, seat, news| {
            while let Some(index) = meeting.spare_ask() {
                let ask = &mut meeting.asks[index];
                match &ask.owner {
                    Owner::Select(candidate) if commits && !candidate.win() => continue,
                    Owner::Select(_) | Owner::Thread if commits => {
                        (ask.owner, ask.mark, seat.id) = (Owner::Thread, Mark::Promised, ask.id);
                        // Asleep, it would use up a wake-up for an item that it cannot take.
                        news.filled = ask.ticket;
                    }
                    _ => meeting.permits += 1,
                }
                news.changed = true;
                return Ok(true);
            }
            Ok(false)
        })
    }

    /// Spends a permit, or the promise to the ask `id`. With no item, or on a closed channel, it
    /// only gives that back.
    pub(super) fn redeem(&self, header: &Header, id: u64, item: &mut Option<T>) -> bool {
        self.step(header, &mut Seat::new(Role::Trying), |meeting, _, news| {
            let promised = find(&meeting.asks, id);
            let sends = item.is_some() && !meeting.closed;
            if sends {
                let to = match promised {
                    None => meeting.recipient(None, news)?.flatten(),
                    promised => promised,
                };
                meeting.hand_over(to, item, news);
            } else if let Some(index) = promised {
                meeting.asks[index].mark = Mark::None;
                news.filled = meeting.asks[index].ticket;
            }
            meeting.permits = meeting.permits.saturating_sub(usize::from(id == 0));
            news.changed = true;
            Ok(sends)
        })
    }
}
