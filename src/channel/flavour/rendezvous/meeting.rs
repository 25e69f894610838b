//! The rules of a rendezvous: the steps that are taken under its lock, for any item type.
//!
//! - A call that has to wait joins the [`Parties`]. A sender leaves its item with them.
//! - An item for a thread is stored under that thread's ticket. An item for a task is *kept*, since
//!   the task may never be polled again, and any receiver may take it.
//! - A receiver is *unserved* if no kept item is there for it. A `try_send` or a permit needs an
//!   unserved receiver that no other permit counts on. A send that would wait passes the permits,
//!   since no receiver waits for a permit.
//! - A receive that would wait takes only a blocked thread's item. It lets other senders hand over
//!   by themselves, so a future sends only while it is polled. A `try_recv` takes any sender's item.
//! - A `Select` has no item until it is chosen, so it *promises* one, and may break that promise. A
//!   receive that does not wait then asks no other `Select`, or it could be held up for ever.
//! - A task's receive that is cancelled leaves its *demand* behind, for one of the senders that were
//!   waiting. Otherwise a receive that is dropped after each poll would never meet them.
//!
//! No step allocates. One that needs memory says so before it has changed anything.

use core::ops::Range;

use super::choice::Candidate;
use super::parties::{Expiry, Line, Parties};
use super::{Header, Room};
use crate::channel::flavour::{Commitment, Request};
use crate::lifecycle::{Epoch, Phase};
use crate::wait::{Side, State, Ticket, WaitList, Waiter};

/// Items are stored under the ticket of their sender or receiver, or else from this key up.
const FIRST_KEPT: u64 = 1 << Ticket::BITS;

/// The stored items, and the caller's place for one.
pub(super) trait Items {
    fn is_full(&self) -> bool;
    fn contains(&mut self, key: u64) -> bool;
    /// Moves the caller's item in.
    fn store(&mut self, key: u64);
    /// Moves an item out to the caller, if there is one under `key`.
    fn load(&mut self, key: u64) -> bool;
    fn rename(&mut self, old: u64, new: u64);
}

/// A step needs a map to grow first.
pub(super) struct NoMemory;

pub(super) struct Meeting {
    pub(super) parties: Parties,
    /// The keys of the kept items, oldest first.
    kept: Range<u64>,
    /// The permits that still have a receiver to count on.
    permits: usize,
    /// A sender whose ticket has a number below this may send one item with no receiver there.
    demand: u64,
    pub(super) sent: u64,
    /// Rises with every change, and numbers the tickets.
    pub(super) version: u64,
}

impl Meeting {
    pub(super) const fn new() -> Self {
        let kept = FIRST_KEPT..FIRST_KEPT;
        Self { parties: Parties::new(), kept, permits: 0, demand: 0, sent: 0, version: 0 }
    }

    pub(super) fn kept(&self) -> usize {
        (self.kept.end - self.kept.start) as usize
    }

    /// Puts the kept items out of every receiver's reach, and returns their keys.
    pub(super) fn clear(&mut self) -> Range<u64> {
        (self.demand, self.version) = (0, self.version + 1);
        core::mem::replace(&mut self.kept.start, self.kept.end)..self.kept.end
    }

    /// This counts a `Select` that has chosen otherwise, until a step comes across it.
    fn unserved(&self) -> usize {
        let lines = [Line::ReceivingThreads, Line::ReceivingTasks];
        lines.map(|line| self.parties.len(line)).iter().sum::<usize>().saturating_sub(self.kept())
    }
}

/// Whether a step goes ahead if it can, or only says that it could.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Intent {
    Act,
    Look,
}

/// Where the next item goes.
enum Recipient {
    Thread(Ticket),
    Kept,
}

/// Who is to be woken once the lock is released.
#[derive(Default)]
pub(super) struct WakeUps {
    /// By [`Side`], the partner whose call this step has completed or committed.
    partners: [Option<Ticket>; 2],
    /// By [`Side`], how many of the oldest waiters.
    oldest: [usize; 2],
    /// The oldest thread and future that are asleep, if only sends that pass a permit can go ahead.
    passing: Option<[Option<Ticket>; 2]>,
}

impl WakeUps {
    pub(super) fn deliver(self, header: &Header) {
        for side in [Side::Pop, Side::Push] {
            let waiters = header.waiters(side);
            self.partners[side as usize].inspect(|&ticket| waiters.notify_ticket(ticket));
            header.notify(side, self.oldest[side as usize]);
        }
        if let Some(oldest) = self.passing {
            let senders = header.waiters(Side::Push);
            oldest.into_iter().flatten().for_each(|ticket| senders.notify_ticket(ticket));
            senders.notify_streams();
        }
    }
}

/// One step, under the lock.
pub(super) struct Transaction<'a> {
    meeting: &'a mut Meeting,
    items: &'a mut dyn Items,
    phase: Phase,
    has_changed: bool,
    wake_ups: WakeUps,
}

impl<'a> Transaction<'a> {
    pub(super) fn new(meeting: &'a mut Meeting, items: &'a mut dyn Items, phase: Phase) -> Self {
        Self { meeting, items, phase, has_changed: false, wake_ups: WakeUps::default() }
    }

    /// Ends the step. After any change it wakes a waiter on each side that can go ahead, so no step
    /// has to know whose wake-up it has used. It may take the lock of `senders`, under which no other is taken.
    pub(super) fn finish(mut self, senders: &WaitList) -> WakeUps {
        if self.has_changed {
            let unserved = self.meeting.unserved();
            self.meeting.version += 1;
            // A permit whose receiver has left must not hold up one that comes later.
            self.meeting.permits = self.meeting.permits.min(unserved);
            if self.meeting.kept() > 0 {
                self.wake_ups.oldest[Side::Pop as usize] = 1;
            }
            if unserved > self.meeting.permits {
                // The oldest may be a `Select` that is the receiver too, and cannot send to itself.
                self.wake_ups.oldest[Side::Push as usize] =
                    1 + self.meeting.parties.leading_sends();
            } else if unserved > 0 {
                let lines = [Line::SendingThreads, Line::SendingFutures];
                self.wake_ups.passing = Some(
                    lines.map(|line| self.meeting.parties.oldest_asleep(line, senders, self.phase)),
                );
            }
        }
        self.wake_ups
    }

    fn oldest(&mut self, line: Line) -> Option<Ticket> {
        self.meeting.parties.oldest(line, self.phase)
    }

    fn remove(&mut self, line: Line, ticket: Ticket) -> bool {
        let removed = self.meeting.parties.remove(line, ticket);
        self.has_changed |= removed;
        removed
    }

    /// Gives a caller that will wait its ticket, unless it has one. Returns a new one.
    fn issue_ticket(&mut self, waiter: &mut Waiter) -> Option<Ticket> {
        let kind = waiter.kind.filter(|_| waiter.ticket.is_none())?;
        self.meeting.version += 1;
        waiter.ticket = Some(Ticket::new(self.meeting.version, kind));
        waiter.ticket
    }

    fn join(&mut self, line: Line, ticket: Ticket, expiry: Expiry) {
        self.meeting.parties.insert(line, ticket, expiry);
        self.has_changed = true;
        if Line::SENDING.contains(&line) {
            // A `Select` that waits to receive may be looking for just this.
            self.wake_ups.oldest[Side::Pop as usize] = 1;
        }
    }

    fn need(is_full: bool) -> Result<(), NoMemory> {
        if is_full { Err(NoMemory) } else { Ok(()) }
    }

    /// Where an item would go, if `permits` unserved receivers are left over after it.
    fn recipient(&mut self, permits: usize, sender: Option<Ticket>) -> Option<Recipient> {
        let (thread, task) =
            (self.oldest(Line::ReceivingThreads), self.oldest(Line::ReceivingTasks));
        let tasks = self.meeting.parties.len(Line::ReceivingTasks);
        let unserved_tasks = tasks.saturating_sub(self.meeting.kept());
        let unserved = if thread.is_some() { self.meeting.unserved() } else { unserved_tasks };
        match thread {
            _ if unserved <= permits => sender
                .filter(|sender| sender.number() < self.meeting.demand)
                .map(|_| Recipient::Kept),
            Some(thread) if unserved_tasks == 0 || Some(thread) < task => {
                Some(Recipient::Thread(thread))
            }
            _ => Some(Recipient::Kept),
        }
    }

    /// [`recipient`](Self::recipient), which it takes out of its line if that is a thread.
    fn claim_recipient(&mut self, permits: usize, sender: Option<Ticket>) -> Option<Recipient> {
        loop {
            match self.recipient(permits, sender)? {
                Recipient::Thread(thread)
                    if !self.meeting.parties.claim(Line::ReceivingThreads, thread) => {}
                recipient => {
                    (self.meeting.demand, self.has_changed) = (0, true);
                    return Some(recipient);
                }
            }
        }
    }

    /// Accepts the caller's item, or the one that `sender` has left. Kept items are older, so a
    /// thread gets the first of those.
    fn hand_over(&mut self, sender: Option<Ticket>, recipient: Recipient) {
        let kept = &mut self.meeting.kept;
        match sender {
            Some(sender) => self.items.rename(sender.get(), kept.end),
            None => self.items.store(kept.end),
        }
        kept.end += 1;
        if let Recipient::Thread(thread) = recipient {
            self.items.rename(kept.start, thread.get());
            kept.start += 1;
            self.wake_ups.partners[Side::Pop as usize] = Some(thread);
        }
        (self.meeting.sent, self.has_changed) = (self.meeting.sent + 1, true);
    }

    /// Takes a step for a plain call. With [`Intent::Act`], `Ready` means that it is done.
    pub(super) fn advance(
        &mut self,
        request: Request,
        waiter: &mut Waiter,
        intent: Intent,
    ) -> Result<State, NoMemory> {
        match request {
            Request::Send(epoch) => self.send(epoch, waiter, intent),
            Request::Reserve => Ok(self.reserve(waiter, intent)),
            Request::Recv => self.recv(waiter, intent),
        }
    }

    fn send(
        &mut self,
        epoch: Option<Epoch>,
        waiter: &mut Waiter,
        intent: Intent,
    ) -> Result<State, NoMemory> {
        let own = waiter.ticket;
        let permits = if waiter.kind.is_some() { 0 } else { self.meeting.permits };
        if own.is_some_and(|own| !self.items.contains(own.get())) {
            // A receiver has taken its item. It may have been woken for another receiver too.
            self.has_changed = intent == Intent::Act && self.meeting.unserved() > 0;
            return Ok(State::Ready);
        } else if self.phase.is_closed() {
            return Ok(State::Closed);
        } else if !self.phase.epoch_matches(epoch) {
            return Ok(State::WrongEpoch);
        } else if self.recipient(permits, own).is_some() {
            if intent == Intent::Look {
                return Ok(State::Ready);
            }
            Self::need(own.is_none() && self.items.is_full())?;
            if let Some(recipient) = self.claim_recipient(permits, own) {
                own.inspect(|&own| _ = self.remove(Line::of_sender(own), own));
                self.hand_over(own, recipient);
                return Ok(State::Ready);
            }
        }
        if own.is_none() && waiter.kind.is_some() {
            Self::need(self.items.is_full() || self.meeting.parties.map.is_full())?;
        }
        if let Some(own) = self.issue_ticket(waiter) {
            self.items.store(own.get());
            self.join(Line::of_sender(own), own, epoch.map_or(Expiry::Never, Expiry::After));
        }
        Ok(State::WouldBlock)
    }

    fn reserve(&mut self, waiter: &mut Waiter, intent: Intent) -> State {
        if self.phase.is_closed() {
            return State::Closed;
        } else if self.recipient(self.meeting.permits, waiter.ticket).is_none() {
            self.issue_ticket(waiter);
            return State::WouldBlock;
        } else if intent == Intent::Act {
            self.meeting.permits += 1;
            (self.meeting.demand, self.has_changed) = (0, true);
        }
        State::Ready
    }

    fn recv(&mut self, waiter: &mut Waiter, intent: Intent) -> Result<State, NoMemory> {
        let (own, waits) = (waiter.ticket, waiter.kind.is_some());
        if own.is_some_and(|own| self.items.contains(own.get())) {
            if let (Some(own), Intent::Act) = (own, intent) {
                self.items.load(own.get());
                // It may have been woken for a kept item too.
                self.has_changed = self.meeting.kept() > 0;
            }
            return Ok(State::Ready);
        }
        let is_promised = own.is_some_and(|own| self.meeting.parties.contains(Line::Promised, own));
        let asks_select = waits || own.is_none();
        let sender = if is_promised { None } else { self.sender_for(waits, asks_select) };
        if self.meeting.kept() > 0 || sender.is_some() {
            if intent == Intent::Look {
                return Ok(State::Ready);
            }
            let Some((Line::SendingSelects, select)) = sender.filter(|_| self.meeting.kept() == 0)
            else {
                own.inspect(|&own| self.leave_receivers(own));
                self.take(sender);
                return Ok(State::Ready);
            };
            if self.meeting.parties.claim(Line::SendingSelects, select) {
                // It takes over the ticket of the `Select`, which knows it by that.
                own.inspect(|&own| self.leave_receivers(own));
                waiter.ticket = Some(select);
                self.join(Line::Promised, select, Expiry::WithPromise);
                self.wake_ups.partners[Side::Push as usize] = Some(select);
            }
            return Ok(State::Busy);
        } else if self.phase.is_closed() {
            return Ok(State::Closed);
        } else if let Some(expiry) =
            own.filter(|_| !waits).and_then(|own| self.meeting.parties.expiry(Line::Promised, own))
        {
            *expiry = Expiry::WithPromise;
            return Ok(State::Busy);
        }
        Self::need(own.is_none() && waits && self.meeting.parties.map.is_full())?;
        if let Some(own) = self.issue_ticket(waiter) {
            self.join(Line::of_receiver(own), own, Expiry::Never);
        }
        Ok(State::WouldBlock)
    }

    /// The oldest sender, if a receiver may take its item.
    fn sender_for(&mut self, waits: bool, asks_select: bool) -> Option<(Line, Ticket)> {
        let lines =
            Line::SENDING.into_iter().filter(|&line| asks_select || line != Line::SendingSelects);
        let senders = lines.filter_map(|line| Some((line, self.oldest(line)?)));
        let oldest = senders.min_by_key(|&(_, ticket)| ticket);
        oldest.filter(|&(line, _)| {
            !self.phase.is_closed() && (!waits || line == Line::SendingThreads)
        })
    }

    /// Receives the first kept item, or else that of `sender`.
    fn take(&mut self, sender: Option<(Line, Ticket)>) {
        let key = self.meeting.kept.next().unwrap_or_else(|| {
            let (line, sender) = sender.expect("there is an item to take");
            self.meeting.parties.remove(line, sender);
            self.wake_ups.partners[Side::Push as usize] = Some(sender);
            (self.meeting.sent, self.meeting.demand) = (self.meeting.sent + 1, 0);
            sender.get()
        });
        self.has_changed = self.items.load(key);
        debug_assert!(self.has_changed);
    }

    fn leave_receivers(&mut self, ticket: Ticket) {
        _ = self.remove(Line::of_receiver(ticket), ticket) || self.remove(Line::Promised, ticket);
    }

    /// Receives a further item of a batch. It does not wait for a `Select` to send.
    pub(super) fn take_more(&mut self, waits: bool) -> bool {
        let sender = self.sender_for(waits, true).filter(|&(line, _)| line != Line::SendingSelects);
        (self.meeting.kept() > 0 || sender.is_some()).then(|| self.take(sender)).is_some()
    }

    /// Ends a plain call. Returns true if it is too late, and the call has succeeded. The caller's
    /// place then has the item that was received, and otherwise the item that was not sent.
    pub(super) fn cancel(&mut self, request: Request, ticket: Ticket) -> bool {
        // It may have been woken by its ticket, in place of another waiter.
        self.has_changed = true;
        match request {
            Request::Send(_) => {
                self.remove(Line::of_sender(ticket), ticket);
                !self.items.load(ticket.get())
            }
            Request::Reserve => false,
            Request::Recv => {
                if ticket.kind().is_task() && self.meeting.unserved() > self.meeting.permits {
                    self.meeting.demand = self.meeting.version + 1;
                }
                self.leave_receivers(ticket);
                self.items.load(ticket.get())
            }
        }
    }

    /// Spends `room` on the caller's item. If it has none, or the channel is closed, it gives the
    /// room back.
    pub(super) fn use_room(&mut self, room: Room, has_item: bool) -> Result<(), NoMemory> {
        let sends = has_item && !self.phase.is_closed();
        Self::need(sends && self.items.is_full())?;
        let promised = match room {
            Room::Permit => {
                self.meeting.permits = self.meeting.permits.saturating_sub(1);
                None
            }
            Room::Promised(ticket) => {
                let expiry = self.meeting.parties.expiry(Line::Promised, ticket);
                let stays = sends || matches!(expiry, Some(Expiry::Never));
                (self.remove(Line::Promised, ticket) && stays).then_some(ticket)
            }
        };
        if sends {
            let recipient =
                promised.map(Recipient::Thread).or_else(|| self.claim_recipient(0, None));
            self.hand_over(None, recipient.unwrap_or(Recipient::Kept));
        } else if let Some(receiver) = promised {
            self.join(Line::ReceivingThreads, receiver, Expiry::Never);
            self.wake_ups.partners[Side::Pop as usize] = Some(receiver);
        }
        self.has_changed = true;
        Ok(())
    }

    /// Goes ahead with an operation of a `Select`, whose candidate had `ticket` if it has waited.
    /// A send commits a receiving thread too, so that no other send gets to it first.
    pub(super) fn commit(
        &mut self,
        side: Side,
        ticket: Option<Ticket>,
    ) -> Result<Option<Commitment>, NoMemory> {
        ticket.inspect(|&ticket| self.withdraw_candidate(side, ticket));
        if side == Side::Pop {
            let mut waiter = Waiter::TRYING;
            let has_item = self.recv(&mut waiter, Intent::Act)? == State::Ready;
            return Ok(has_item
                .then_some(Commitment::Item)
                .or(waiter.ticket.map(Commitment::Promised)));
        } else if self.phase.is_closed() {
            return Ok(None);
        }
        Ok(self.claim_recipient(self.meeting.permits, ticket).map(|recipient| match recipient {
            Recipient::Thread(thread) => {
                self.join(Line::Promised, thread, Expiry::Never);
                self.wake_ups.partners[Side::Pop as usize] = Some(thread);
                Commitment::Room(Room::Promised(thread))
            }
            Recipient::Kept => {
                self.meeting.permits += 1;
                Commitment::Room(Room::Permit)
            }
        }))
    }

    /// What a `try_` call would meet, or an operation of a `Select` that has waited under `ticket`.
    pub(super) fn peek(&mut self, side: Side, ticket: Option<Ticket>) -> State {
        let is_ready = match side {
            Side::Pop => self.meeting.kept() > 0 || self.sender_for(false, true).is_some(),
            Side::Push if self.phase.is_closed() => false,
            Side::Push => self.recipient(self.meeting.permits, ticket).is_some(),
        };
        match self.phase.is_closed() {
            _ if is_ready => State::Ready,
            true => State::Closed,
            false => State::WouldBlock,
        }
    }

    pub(super) fn offer_candidate(
        &mut self,
        side: Side,
        candidate: &Candidate,
        waiter: &mut Waiter,
    ) -> Result<State, NoMemory> {
        if !candidate.choice.is_open() {
            return Ok(State::Busy);
        }
        let (state, line) = (self.peek(side, waiter.ticket), Self::line_of_candidate(side));
        let has_joined = waiter.ticket.is_some_and(|own| self.meeting.parties.contains(line, own));
        if state == State::WouldBlock && !has_joined {
            Self::need(self.meeting.parties.map.is_full())?;
            self.issue_ticket(waiter);
            let own = waiter.ticket.expect("a `Select` that sleeps has a ticket");
            self.join(line, own, Expiry::WithChoice(candidate.clone()));
        }
        Ok(state)
    }

    pub(super) fn withdraw_candidate(&mut self, side: Side, ticket: Ticket) {
        self.remove(Self::line_of_candidate(side), ticket);
    }

    fn line_of_candidate(side: Side) -> Line {
        if side == Side::Pop { Line::ReceivingThreads } else { Line::SendingSelects }
    }
}
