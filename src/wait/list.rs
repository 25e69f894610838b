//! The list of threads and tasks that sleep until something changes.
//!
//! A waiter joins, checks its condition once more, and only then sleeps. The other side changes the
//! condition and then glances at the list's lock. Taking the lock, the check, the change and the
//! glance are all `SeqCst`, so one of the two sees the other.
//!
//! Waking a waiter removes its entry. Wakers are user code: they are cloned, woken and dropped
//! outside the lock. Waking never allocates or frees.

use alloc::boxed::Box;
// Any value of a hint is safe, so a model need not try the old ones.
use core::sync::atomic::AtomicBool;

use super::lines::{CLOSERS, Entry, Lines};
use super::lock::{Guard, Lock};
use super::room;
use super::sleeper::{Kind, Sleeper, Ticket};
use super::turn::Turn;
use crate::sync::{Ordering, const_fn};

/// What every call reads comes first, and what only a wait touches last.
#[repr(C)]
pub(crate) struct WaitList {
    pub(crate) turn: Turn,
    /// Whether a thread was woken and has not run yet. It is only a hint.
    roused: AtomicBool,
    /// Whether a line may have memory to give back. It is only a hint.
    grown: AtomicBool,
    lines: Lock<Lines>,
}

impl WaitList {
    const_fn! {
        #[inline]
        pub(crate) fn new() -> Self {
            Self {
                turn: Turn::new(),
                roused: AtomicBool::new(false),
                grown: AtomicBool::new(false),
                lines: Lock::new(Lines::EMPTY),
            }
        }
    }

    /// Joins the list, in the place of `ticket` if there is one. A gatherer gives its `need`, and
    /// others 0. Returns the ticket, and whether it was still listed and only had its sleeper changed.
    ///
    /// The caller must check its condition again before it sleeps.
    #[inline(always)]
    pub(crate) fn join(
        &self,
        ticket: Option<Ticket>,
        kind: Kind,
        sleeper: Sleeper,
        need: usize,
    ) -> (Ticket, bool) {
        let mut lines = self.lines.lock();
        let is_plain = ticket.is_none() && need == 0;
        match if is_plain { lines.seat_first(kind, sleeper) } else { Err(sleeper) } {
            Ok(ticket) => {
                drop(lines);
                self.trim();
                (ticket, false)
            }
            Err(sleeper) => self.join_lines(lines, ticket, kind, sleeper, need),
        }
    }

    #[inline(never)]
    fn join_lines(
        &self,
        mut lines: Guard<'_, Lines>,
        ticket: Option<Ticket>,
        kind: Kind,
        sleeper: Sleeper,
        need: usize,
    ) -> (Ticket, bool) {
        let old = ticket.and_then(|ticket| lines.remove(ticket));
        let ticket = ticket.unwrap_or_else(|| lines.issue(kind));
        // If there was an old entry, the new one fits in its room.
        let refused = lines.insert(Entry { ticket, sleeper, need });
        drop(lines);
        if let Err(entry) = refused {
            self.grow_for(entry);
        } else {
            self.trim();
        }
        (ticket, old.is_some())
    }

    #[cold]
    #[inline(never)]
    fn grow_for(&self, mut entry: Entry) {
        let ticket = entry.ticket;
        loop {
            let mut lines = self.lines.lock();
            let Err(refused) = lines.insert(entry) else { return };
            entry = refused;
            let capacity = lines.line(ticket).and_then(|line| room::refit(line));
            drop(lines);
            match capacity {
                Some(capacity) => {
                    room::resize(&self.lines, capacity, |lines| lines.line(ticket));
                    self.grown.store(capacity > room::KEPT || self.has_grown(), Ordering::Relaxed);
                }
                None => {
                    let mut built = Some(Box::default());
                    let mut lines = self.lines.lock();
                    if lines.overflow.is_none() {
                        lines.overflow = built.take();
                    }
                }
            }
        }
    }

    #[inline]
    fn has_grown(&self) -> bool {
        self.grown.load(Ordering::Relaxed)
    }

    /// Gives back the memory of lines that were long and are short now.
    #[inline]
    fn trim(&self) {
        if self.has_grown() {
            self.trim_lines();
        }
    }

    /// For a waiter whose call ends. Waking frees nothing, so after a crowd has been woken this does.
    #[inline]
    pub(crate) fn trim_if_empty(&self) {
        if self.has_grown() && !self.lines.glance(Ordering::Relaxed).shows(!CLOSERS) {
            self.trim_lines();
        }
    }

    #[cold]
    #[inline(never)]
    fn trim_lines(&self) {
        loop {
            let lines = self.lines.lock();
            let all = || lines.overflow.iter().flat_map(|overflow| &overflow.lines);
            let oversized = all().enumerate().find(|(_, line)| room::is_oversized(line));
            let Some((index, capacity)) = oversized.map(|(at, line)| (at, room::refit(line)))
            else {
                let grown = all().any(|line| line.capacity() > room::KEPT);
                return self.grown.store(grown, Ordering::Relaxed);
            };
            drop(lines);
            room::resize(&self.lines, capacity.unwrap_or(room::KEPT), |lines| {
                lines.overflow.as_deref_mut().map(|overflow| &mut overflow.lines[index])
            });
        }
    }

    /// Whether a ticket that was listed is seen to have been woken. It takes no lock, and may miss
    /// a wake-up while an older waiter is listed.
    #[inline]
    pub(crate) fn has_woken(&self, ticket: Ticket) -> bool {
        // Acquire pairs with the lock's release: the waiter then sees the change it was woken for.
        let oldest = self.lines.glance(Ordering::Acquire).summary() >> 1;
        !ticket.is(Kind::Closer) && (oldest == 0 || ticket.get() < oldest)
    }

    /// Leaves the list, and returns whether it was still listed. If not, it has been woken.
    pub(crate) fn leave(&self, ticket: Ticket) -> bool {
        if self.has_woken(ticket) {
            return false;
        }
        let entry = self.lines.lock().remove(ticket);
        self.trim();
        entry.is_some()
    }

    /// The waiters that are asleep or pending, without those that wait for a close.
    pub(crate) fn len(&self) -> usize {
        if self.lines.glance(Ordering::Relaxed).summary() & !CLOSERS == 0 {
            return 0;
        }
        self.lines.lock().len()
    }

    /// Whether a thread has been woken and has yet to run.
    pub(crate) fn is_rousing(&self) -> bool {
        self.roused.load(Ordering::Relaxed)
    }

    /// Called by a thread that was listed, once it runs again.
    pub(crate) fn note_awake(&self) {
        if self.is_rousing() {
            self.roused.store(false, Ordering::Relaxed);
        }
    }

    /// Wakes enough waiters for `items` items. With nobody asleep it is one load.
    #[inline]
    pub(crate) fn wake(&self, items: usize) {
        // SeqCst pairs with taking the lock in `join`.
        if self.lines.glance(Ordering::SeqCst).shows(!CLOSERS) {
            self.wake_for(items);
        }
    }

    /// Wakes every waiter, those that wait for a close too.
    #[inline]
    pub(crate) fn wake_all(&self) {
        // SeqCst, as in `wake`.
        if self.lines.glance(Ordering::SeqCst).shows(!0) {
            self.wake_in_order(self.lines.lock(), Round::everyone());
        }
    }

    /// Brings the gatherers closer to waking, as `items` items would, and wakes nobody else.
    pub(crate) fn hurry_gatherers(&self, items: usize) {
        // SeqCst, as in `wake`.
        if self.lines.glance(Ordering::SeqCst).shows(!CLOSERS) {
            let round = Round { watchers: false, unclaimed: 0, unbacked: 0, ..Round::of(items) };
            self.wake_in_order(self.lines.lock(), round);
        }
    }

    /// Wakes one waiter, if it is listed.
    pub(crate) fn wake_ticket(&self, ticket: Ticket) {
        let mut lines = self.lines.lock();
        if let Some(entry) = lines.remove(ticket) {
            self.rouse(lines, entry);
        }
    }

    #[inline(never)]
    fn wake_for(&self, items: usize) {
        let mut lines = self.lines.lock();
        match lines.take_only() {
            // Whoever joins after this has seen the change, so a waker's panic costs nobody else.
            Some(entry) => drop(self.rouse(lines, entry)),
            None => self.wake_among(lines, items),
        }
    }

    /// One item among waiters of one kind, which is the usual case, needs no search.
    #[inline(never)]
    fn wake_among<'a>(&'a self, mut lines: Guard<'a, Lines>, items: usize) {
        let mut round = Round::of(items);
        if let Some(entry) = (items == 1).then(|| lines.take_oldest_of_one_kind()).flatten() {
            round.after = entry.ticket.get();
            if self.rouse(lines, entry) {
                return;
            }
            lines = self.lines.lock();
        }
        self.wake_in_order(lines, round);
    }

    #[inline(always)]
    fn rouse(&self, lines: Guard<'_, Lines>, entry: Entry) -> bool {
        if entry.ticket.is(Kind::Thread) {
            self.roused.store(true, Ordering::Relaxed);
        }
        drop(lines);
        entry.sleeper.wake()
    }

    /// Wakes the waiters that `round` is for, oldest first.
    #[inline(never)]
    fn wake_in_order<'a>(&'a self, mut lines: Guard<'a, Lines>, mut round: Round) {
        lines.count_down(round.items);
        // Those who join from here on have seen the change, and must not prolong the loop.
        let horizon = lines.horizon();
        let mut next = round.next(&lines, horizon);
        while let Some(entry) = next.and_then(|ticket| lines.remove(ticket)) {
            let before = round;
            round.pass(entry.ticket);
            next = round.next(&lines, horizon);
            if matches!(entry.sleeper, Sleeper::Task(_)) && round.has_backup(&lines, horizon) {
                self.turn.offer(entry.ticket);
            }
            if !self.rouse(lines, entry) {
                // Its wake-up goes to the next.
                round = Round { after: round.after, ..before };
            } else if next.is_none() {
                return;
            }
            lines = self.lines.lock();
            next = round.next(&lines, horizon);
        }
    }
}

/// Who is still to be woken for one change.
#[derive(Clone, Copy)]
struct Round {
    items: usize,
    /// Items for which no thread or task has been woken.
    unclaimed: usize,
    /// Items for which no thread has been woken.
    unbacked: usize,
    watchers: bool,
    closers: bool,
    /// The last ticket woken. One that joins again below it has seen the change.
    after: u64,
}

impl Round {
    fn of(items: usize) -> Self {
        Self { items, unclaimed: items, unbacked: items, watchers: true, closers: false, after: 0 }
    }

    fn everyone() -> Self {
        Self { closers: true, ..Self::of(usize::MAX) }
    }

    #[inline]
    fn next(&self, lines: &Lines, horizon: Ticket) -> Option<Ticket> {
        let is_due = |kind: &Kind| match kind {
            Kind::Thread => self.unbacked > 0,
            Kind::Task => self.unclaimed > 0,
            Kind::Watcher => self.watchers,
            Kind::Gatherer => true,
            Kind::Closer => self.closers,
        };
        let due = Kind::ALL.into_iter().filter(is_due);
        due.filter_map(|kind| lines.next(kind, self.after)).min().filter(|&next| next < horizon)
    }

    /// Whether a thread will be woken for the very item that the last waiter was woken for.
    fn has_backup(&self, lines: &Lines, horizon: Ticket) -> bool {
        (self.unclaimed == 0 || self.items == 1)
            && self.unbacked > 0
            && lines.next(Kind::Thread, self.after).is_some_and(|next| next < horizon)
    }

    fn pass(&mut self, ticket: Ticket) {
        self.after = ticket.get();
        if ticket.is(Kind::Thread) {
            self.unbacked -= 1;
        }
        if ticket.is(Kind::Thread) || ticket.is(Kind::Task) {
            self.unclaimed = self.unclaimed.saturating_sub(1);
        }
    }
}
