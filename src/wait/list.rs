//! The threads and tasks that sleep until an item, or room for one, comes.
//!
//! A waiter registers, looks at its queue once more, and only then sleeps. The other side changes the
//! queue, and then reads the word of this list's lock. Taking the lock, the look, the change and the
//! read are all `SeqCst`, so one of the two sides sees the other.
//!
//! Waking a waiter removes its entry. Wakers are user code, so they are cloned, woken and dropped
//! outside the lock, and a panic in a wake or a drop goes no further than the panic hook: the call
//! that ran it may be holding an item that it has just received. Waking never allocates or frees.

use core::mem;
use core::task::Waker;

use super::entries::{CLOSE_WAITERS, Entries, OVERSIZED, Overflow, WAITERS, proves_absent};
use super::lock::{Guard, Lock};
use super::ticket::{Kind, Ticket};
use super::turn::Turn;
use crate::panic::{discard, wake};
use crate::sync::{Ordering, const_fn};

/// So many wakers are taken out each time that the lock is taken.
const WAKE_BATCH: usize = 16;

/// What every call reads comes first, and what only a wait touches last.
#[repr(C)]
pub(crate) struct WaitList {
    pub(super) turn: Turn,
    entries: Lock<Entries>,
}

impl WaitList {
    const_fn! {
        #[inline]
        pub(crate) fn new() -> Self {
            Self { turn: Turn::new(), entries: Lock::new(Entries::EMPTY) }
        }
    }

    /// Whether a call that has not waited yet may try without standing aside.
    #[inline]
    pub(crate) fn is_turn_free(&self) -> bool {
        self.turn.allows(None)
    }

    /// Registers `waker` under `ticket`, or under a new ticket if there is none. A batch is to be
    /// woken after `need` items. Returns whether the ticket was registered already.
    ///
    /// The caller must look at its queue again before it sleeps.
    #[inline]
    pub(super) fn register(
        &self,
        ticket: &mut Option<Ticket>,
        (kind, need): (Kind, u32),
        waker: &Waker,
    ) -> bool {
        let mut waker = waker.clone();
        loop {
            let mut entries = self.entries.lock();
            if kind == Kind::Batch {
                entries.countdown = entries.countdown.min(need);
            }
            if let Some(old) = ticket.and_then(|ticket| entries.waker_of(ticket)) {
                mem::swap(old, &mut waker);
                drop(entries);
                discard(waker);
                return true;
            }
            if !entries.is_full() {
                let ticket = *ticket.get_or_insert_with(|| Ticket::new(entries.newest + 1, kind));
                entries.insert(ticket, waker);
                return false;
            }
            self.grow(entries);
        }
    }

    #[cold]
    fn grow(&self, entries: Guard<'_, Entries>) {
        let is_built = entries.overflow.is_some();
        drop(entries);
        if !is_built {
            let mut spare = Some(Overflow::new());
            self.entries.lock().overflow.get_or_insert_with(|| spare.take().expect("it is unused"));
        }
        self.entries.resize(Entries::map);
    }

    /// Gives back the memory of a crowd that has gone. Each waiter calls it when its call ends.
    #[inline]
    pub(super) fn shrink(&self) {
        if self.entries.word(Ordering::Relaxed).summary() & OVERSIZED != 0 {
            self.entries.resize(Entries::map);
        }
    }

    /// Whether a ticket that was registered is seen to have been woken. It takes no lock, and may
    /// miss a wake-up while other waiters are registered.
    #[inline]
    pub(super) fn has_woken(&self, ticket: Ticket) -> bool {
        // Acquire pairs with the lock's release: the waiter then sees the change it was woken for.
        proves_absent(self.entries.word(Ordering::Acquire).summary(), ticket)
    }

    /// Removes `ticket`, and returns whether it was still registered. If not, it has been woken.
    pub(super) fn unregister(&self, ticket: Ticket) -> bool {
        if self.has_woken(ticket) {
            return false;
        }
        let waker = self.entries.lock().remove(ticket);
        waker.map(discard).is_some()
    }

    /// The waiters that are asleep or pending, without those that wait for a close.
    pub(crate) fn len(&self) -> usize {
        if self.entries.word(Ordering::Relaxed).summary() & WAITERS == 0 {
            return 0;
        }
        let entries = self.entries.lock();
        entries.len() - entries.count(Kind::Close)
    }

    /// The oldest registered ticket that is of the same kind as `from`, and no older.
    pub(crate) fn oldest_from(&self, from: Ticket) -> Option<Ticket> {
        self.entries.lock().oldest(from.kind(), from.number())
    }

    /// Whether the list may have a waiter that one of `flags` stands for.
    #[inline]
    fn may_have(&self, flags: u64) -> bool {
        // SeqCst pairs with taking the lock in `register`.
        self.entries.word(Ordering::SeqCst).is_locked_or_has(flags)
    }

    /// Wakes enough waiters for so many items, 1 or more. With nobody asleep it is one load.
    #[inline]
    pub(crate) fn notify(&self, items: usize) {
        if self.may_have(WAITERS) {
            self.notify_sleepers(items);
        }
    }

    /// The wake-up of a waker that panics goes to the next waiter.
    #[inline(never)]
    fn notify_sleepers(&self, mut items: usize) {
        while items > 0 {
            let mut entries = self.entries.lock();
            let is_for_one = items == 1 || entries.len() == 1;
            items = match is_for_one.then(|| entries.take_next_of_one_kind()).flatten() {
                Some(waker) => {
                    drop(entries);
                    usize::from(!wake(waker))
                }
                None => self.wake_oldest_first(entries, Quota::for_items(items), items),
            };
        }
    }

    /// Wakes every waiter, those that wait for a close too.
    #[inline]
    pub(crate) fn notify_all(&self) {
        if self.may_have(WAITERS | CLOSE_WAITERS) {
            self.wake_oldest_first(self.entries.lock(), Quota::ALL, usize::MAX);
        }
    }

    /// Wakes the streams, sinks and observers, and nobody else.
    pub(crate) fn notify_streams(&self) {
        if self.may_have(WAITERS) {
            self.wake_oldest_first(self.entries.lock(), Quota::for_items(0), 0);
        }
    }

    /// Counts one item towards waking the batches, and wakes nobody else.
    pub(crate) fn notify_batches(&self) {
        if self.may_have(WAITERS) {
            self.wake_oldest_first(self.entries.lock(), Quota::NONE, 1);
        }
    }

    /// Wakes one waiter, if it is registered.
    pub(crate) fn notify_ticket(&self, ticket: Ticket) {
        if self.may_have(WAITERS) {
            let mut entries = self.entries.lock();
            let waker = entries.remove(ticket);
            entries.mark_absent(ticket.kind());
            drop(entries);
            waker.map(wake);
        }
    }

    /// Wakes the waiters that `quota` asks for, and the batches if `items` are enough for them.
    /// Returns how many of their wakers panicked.
    #[inline(never)]
    fn wake_oldest_first<'a>(
        &'a self,
        mut entries: Guard<'a, Entries>,
        mut quota: Quota,
        items: usize,
    ) -> usize {
        entries.countdown = entries.countdown.saturating_sub(items.try_into().unwrap_or(u32::MAX));
        if entries.countdown == 0 {
            (entries.countdown, quota.0[Kind::Batch as usize]) = (u32::MAX, usize::MAX);
        }
        // A waiter that registers from here on has seen the change. Leaving out the numbers that
        // have been passed, and the new ones, keeps such a waiter from prolonging the loop.
        let (mut last, newest) = (None, entries.newest);
        let mut panics = 0;
        loop {
            let mut batch: [Option<Waker>; WAKE_BATCH] = [const { None }; WAKE_BATCH];
            for place in &mut batch {
                let Some(ticket) = quota.next(&mut entries, last, newest) else { break };
                if quota.spend(ticket.kind()) && entries.count(Kind::Thread) > 0 {
                    // The thread is woken only in case this future is never polled.
                    self.turn.offer(ticket);
                }
                (*place, last) = (entries.remove(ticket), Some(ticket));
            }
            last.inspect(|ticket| entries.mark_absent(ticket.kind()));
            let is_done = batch[WAKE_BATCH - 1].is_none();
            drop(entries);
            let wakers = batch.iter_mut().map_while(Option::take);
            panics += wakers.map(wake).filter(|&woke| !woke).count();
            if is_done {
                return panics;
            }
            entries = self.entries.lock();
        }
    }
}

/// How many more waiters of each [`Kind`] to wake.
#[derive(Clone, Copy)]
struct Quota([usize; Kind::ALL.len()]);

impl Quota {
    const NONE: Self = Self([0; Kind::ALL.len()]);
    const ALL: Self = Self([usize::MAX; Kind::ALL.len()]);

    fn for_items(items: usize) -> Self {
        Self(Kind::ALL.map(|kind| match kind {
            Kind::Close | Kind::Batch => 0,
            Kind::Observer | Kind::Stream => usize::MAX,
            Kind::Thread | Kind::Future => items,
        }))
    }

    /// The oldest waiter to wake that comes after `last`, and whose number is `newest` at most.
    #[inline]
    fn next(&self, entries: &mut Entries, last: Option<Ticket>, newest: u64) -> Option<Ticket> {
        // Tickets of two kinds may have one number, where an operation issues some of them.
        let from = |kind| last.map_or(0, |last| last.number() + u64::from(kind <= last.kind()));
        let wanted = Kind::ALL.into_iter().filter(|&kind| self.0[kind as usize] > 0);
        let oldest = wanted.filter_map(|kind| entries.oldest(kind, from(kind))).min();
        oldest.filter(|ticket| ticket.number() <= newest)
    }

    /// Counts a waiter as woken. A thread will use an item, so one future fewer is needed; but a
    /// future may not, so no thread fewer is. Returns whether it is the last future to be woken.
    #[inline]
    fn spend(&mut self, kind: Kind) -> bool {
        if kind == Kind::Thread {
            self.0[Kind::Thread as usize] -= 1;
        }
        let futures = &mut self.0[Kind::Future as usize];
        if matches!(kind, Kind::Thread | Kind::Future) {
            *futures = futures.saturating_sub(1);
        }
        kind == Kind::Future && *futures == 0
    }
}
