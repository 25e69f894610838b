//! Capacity 0: a send succeeds only by handing its item to a receiver.
//!
//! Each call is one short step under a lock, and then wakes those whom it concerns. Waiters sleep in
//! the channel's wait lists, as on any flavour. The rendezvous issues their tickets, and attaches
//! items to them. [`meeting`] has the rules, and this file the only parts that know the item type.

mod choice;
mod meeting;
mod parties;

use alloc::vec::Vec;
use core::ops::Range;

pub(in crate::channel) use self::choice::{Candidate, Choice};
use self::meeting::{Intent, Items, Meeting, NoMemory, Transaction};
use super::{Commitment, Header, Request};
use crate::lifecycle::Epoch;
use crate::queue::Outgoing;
use crate::sync::Ordering;
use crate::unwind::to_the_end;
use crate::wait::{Guard, Lock, OrderedMap, Side, State, Summary, Ticket, Waiter};

/// Room for one item, which a sender holds.
#[derive(Clone, Copy)]
pub(in crate::channel) enum Room {
    Permit,
    /// At a rendezvous, the receiver with this ticket waits for the item.
    Promised(Ticket),
}

struct Shared<T> {
    meeting: Meeting,
    items: OrderedMap<u64, T>,
}

impl<T> Summary for Shared<T> {
    fn summary(&self) -> u64 {
        self.meeting.version
    }
}

struct ItemsAndPlace<'a, T>(&'a mut OrderedMap<u64, T>, &'a mut Option<T>);

impl<T> Items for ItemsAndPlace<'_, T> {
    fn is_full(&self) -> bool {
        self.0.is_full()
    }

    fn contains(&mut self, key: u64) -> bool {
        self.0.get(key).is_some()
    }

    fn store(&mut self, key: u64) {
        self.0.insert_from(key, self.1);
    }

    fn load(&mut self, key: u64) -> bool {
        self.0.remove_into(key, self.1)
    }

    fn rename(&mut self, old: u64, new: u64) {
        self.0.rename(old, new);
    }
}

pub(in crate::channel) struct Rendezvous<T>(Lock<Shared<T>>);

impl<T> Rendezvous<T> {
    pub(in crate::channel) fn new() -> Self {
        Self(Lock::new(Shared { meeting: Meeting::new(), items: OrderedMap::new() }))
    }

    /// Takes a step, with memory fetched for it as needed, and then wakes whom it concerns. Returns
    /// the version that the step left.
    #[inline(never)]
    fn run(
        &self,
        header: &Header,
        place: &mut Option<T>,
        step: &mut dyn FnMut(&mut Transaction<'_>) -> Result<(), NoMemory>,
    ) -> u64 {
        loop {
            let mut shared = self.0.lock();
            let Shared { meeting, items } = &mut *shared;
            // The partner wrote these last. Their lines then come from its core together, not in turn.
            meeting.parties.map.prefetch();
            items.prefetch();
            let typed = &mut ItemsAndPlace(items, place);
            let mut transaction = Transaction::new(meeting, typed, header.lifecycle.phase());
            let is_done = step(&mut transaction).is_ok();
            let wake_ups = transaction.finish(header.waiters(Side::Push));
            let (version, is_oversized) =
                (meeting.version, meeting.parties.map.is_oversized() || items.is_oversized());
            drop(shared);
            wake_ups.deliver(header);
            if !is_done || is_oversized {
                self.resize();
            }
            if is_done {
                return version;
            }
        }
    }

    #[cold]
    fn resize(&self) {
        self.0.resize(|shared| &mut shared.meeting.parties.map);
        self.0.resize(|shared| &mut shared.items);
    }

    /// [`run`](Self::run), for a step that has a result.
    #[inline]
    fn get<R>(
        &self,
        header: &Header,
        place: &mut Option<T>,
        mut step: impl FnMut(&mut Transaction<'_>) -> Result<R, NoMemory>,
    ) -> R {
        let mut result = None;
        self.run(header, place, &mut |transaction| step(transaction).map(|r| result = Some(r)));
        result.expect("the step has been taken")
    }

    /// A number that rises with every change. Reading it takes no lock.
    pub(super) fn version(&self) -> u64 {
        self.0.word(Ordering::Relaxed).summary()
    }

    pub(super) fn sent(&self) -> u64 {
        self.0.lock().meeting.sent
    }

    /// Tries a call, unless nothing has changed since the version that it `failed_in`. A caller that
    /// spins would otherwise keep the lock from its partner.
    pub(super) fn attempt(
        &self,
        header: &Header,
        request: Request,
        item: &mut Option<T>,
        waiter: &mut Waiter,
        failed_in: &mut Option<u64>,
    ) -> bool {
        if let Some(version) = *failed_in {
            let word = self.0.word(Ordering::Relaxed);
            if word.is_locked() || word.summary() == version {
                return false;
            }
        }
        let mut state = State::WouldBlock;
        *failed_in = Some(self.run(header, item, &mut |transaction| {
            transaction.advance(request, waiter, Intent::Act).map(|new| state = new)
        }));
        state == State::Ready
    }

    pub(super) fn state(
        &self,
        header: &Header,
        request: Request,
        item: &mut Option<T>,
        waiter: &mut Waiter,
    ) -> State {
        self.get(header, item, |transaction| transaction.advance(request, waiter, Intent::Look))
    }

    pub(super) fn cancel(
        &self,
        header: &Header,
        request: Request,
        item: &mut Option<T>,
        ticket: Ticket,
    ) -> bool {
        self.get(header, item, |transaction| Ok(transaction.cancel(request, ticket)))
    }

    /// Sends to the receivers that are there now.
    #[inline(never)]
    pub(super) fn send_batch(
        &self,
        header: &Header,
        epoch: Option<Epoch>,
        items: &mut Outgoing<'_, T>,
    ) {
        let (request, mut waiter) = (Request::Send(epoch), Waiter::TRYING);
        while items.lend_next(|item| self.attempt(header, request, item, &mut waiter, &mut None))
            == Some(true)
        {}
    }

    /// Receives from the senders that are there now, and returns how many items that were.
    #[inline(never)]
    pub(super) fn recv_batch(
        &self,
        header: &Header,
        out: &mut Vec<T>,
        max: usize,
        waiter: &Waiter,
    ) -> usize {
        // A receiver that has joined the parties must get its first item by the step that leaves them.
        if waiter.ticket.is_some() {
            return 0;
        }
        let (before, there) = (out.len(), self.0.lock().items.len());
        let (mut item, waits) = (None, waiter.kind.is_some());
        while out.len() - before < max.min(there)
            && self.get(header, &mut item, |transaction| Ok(transaction.take_more(waits)))
        {
            out.extend(item.take());
        }
        out.len() - before
    }

    pub(super) fn use_room(&self, header: &Header, room: Room, item: &mut Option<T>) {
        let has_item = item.is_some();
        self.run(header, item, &mut |transaction| transaction.use_room(room, has_item));
    }

    pub(super) fn commit(
        &self,
        header: &Header,
        side: Side,
        out: &mut Option<T>,
        ticket: Option<Ticket>,
    ) -> Option<Commitment> {
        self.get(header, out, |transaction| transaction.commit(side, ticket))
    }

    #[inline(never)]
    pub(super) fn peek(&self, header: &Header, side: Side) -> State {
        self.get(header, &mut None, |transaction| Ok(transaction.peek(side, None)))
    }

    #[inline(never)]
    pub(super) fn offer_candidate(
        &self,
        header: &Header,
        side: Side,
        candidate: &Candidate,
        waiter: &mut Waiter,
    ) -> State {
        self.get(header, &mut None, |step| step.offer_candidate(side, candidate, waiter))
    }

    #[inline(never)]
    pub(super) fn withdraw_candidate(&self, header: &Header, side: Side, ticket: Ticket) {
        self.run(header, &mut None, &mut |transaction| {
            transaction.withdraw_candidate(side, ticket);
            Ok(())
        });
    }

    pub(super) fn lock(&self) -> RendezvousGuard<'_, T> {
        RendezvousGuard(self, self.0.lock())
    }
}

/// Sole use of a rendezvous, to close or clear it.
pub(in crate::channel) struct RendezvousGuard<'a, T>(&'a Rendezvous<T>, Guard<'a, Shared<T>>);

impl<'a, T> RendezvousGuard<'a, T> {
    pub(super) fn clear(&mut self) -> ClearedItems<'a, T> {
        ClearedItems(self.0, self.1.meeting.clear())
    }
}

/// The keys of the items that a clear put out of reach. Dropping this drops them, outside the lock.
pub(in crate::channel) struct ClearedItems<'a, T>(&'a Rendezvous<T>, Range<u64>);

impl<T> Drop for ClearedItems<'_, T> {
    #[inline(never)]
    fn drop(&mut self) {
        let Self(rendezvous, keys) = self;
        if !keys.is_empty() {
            to_the_end(|| {
                for key in &mut *keys {
                    let mut item = None;
                    rendezvous.0.lock().items.remove_into(key, &mut item);
                }
            });
            rendezvous.resize();
        }
    }
}
