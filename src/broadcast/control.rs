//! The part of a channel that does not depend on the type of its items.

use alloc::sync::Arc;

use crossbeam_utils::CachePadded;

use super::cursor::{Cursor, Position};
use super::tail::{CursorId, Published, SharedCursor, Tail};
use crate::sync::{AtomicUsize, Ordering};
use crate::wait::{self, Backoff, Lock, Operation, Side, State, WaitList, Waiter};

/// Each look at the tail or at a cursor takes its cache line from its writer, so the looks are far apart.
const SPINS_PER_LOOK: usize = 8;

/// After a send, every core that runs receivers registers them again, and on one list the cores would
/// fight for its lock. So receivers are dealt to several lists, in runs that are woken together.
const LISTS: usize = 4;
const RUN: CursorId = 16;

pub(super) struct Control {
    /// A send holds this while it writes its slot. The lock's word tells readers what has been written.
    pub(super) tail: CachePadded<Lock<Tail>>,
    waiting_receivers: [CachePadded<WaitList>; LISTS],
    pub(super) waiting_senders: CachePadded<WaitList>,
    pub(super) capacity: usize,
    pub(super) senders: AtomicUsize,
    pub(super) receivers: AtomicUsize,
}

/// A cursor that the senders know of, until it is given to [`Control::detach`].
pub(super) struct Attached {
    pub(super) cursor: SharedCursor,
    pub(super) id: CursorId,
}

impl Control {
    /// It counts one sender and no receiver.
    pub(super) fn new(capacity: usize) -> Self {
        Self {
            tail: Lock::new(Tail::new(capacity)).into(),
            waiting_receivers: core::array::from_fn(|_| WaitList::new().into()),
            waiting_senders: WaitList::new().into(),
            capacity,
            senders: AtomicUsize::new(1),
            receivers: AtomicUsize::new(0),
        }
    }

    #[inline]
    pub(super) fn published(&self) -> Published {
        // Acquire pairs with the release of the lock: the items before the position have been written.
        Published::from_summary(self.tail.word(Ordering::Acquire).summary())
    }

    /// Where a receiver waits.
    #[inline]
    pub(super) fn list_of(&self, receiver: &Attached) -> &WaitList {
        &self.waiting_receivers[(receiver.id / RUN) as usize % LISTS]
    }

    #[inline]
    pub(super) fn wake_receivers(&self) {
        self.waiting_receivers.iter().for_each(|list| list.notify(1));
    }

    /// How many of the items from `position` on are kept.
    pub(super) fn kept_from(&self, position: Position) -> usize {
        (self.published().position - position).min(self.capacity as u64) as usize
    }

    #[inline]
    pub(super) fn index_of(&self, position: Position) -> usize {
        (position % self.capacity as u64) as usize
    }

    /// Attaches a cursor where `start` says. Returns it with the positions from there to the tail.
    pub(super) fn attach(
        &self,
        is_receiver: bool,
        start: &dyn Fn(&Tail) -> Position,
    ) -> (Attached, core::ops::Range<Position>) {
        let cursor: SharedCursor = Arc::new(Cursor::new(is_receiver).into());
        let mut backoff = Backoff::new();
        loop {
            let mut tail = self.tail.lock();
            if tail.cursors().is_full() {
                drop(tail);
                self.tail.resize(Tail::cursors);
            } else if !is_receiver && tail.is_held_up && !backoff.is_long() {
                // Overlapping calls of `latest` could keep a send waiting for ever, so each lets it go
                // first. That is for a bounded time, since the send may be waiting for this thread.
                drop(tail);
                backoff.snooze();
            } else {
                tail.is_held_up &= is_receiver;
                let unread = start(&tail)..tail.position();
                let id = tail.attach(cursor.clone(), unread.start);
                return (Attached { cursor, id }, unread);
            }
        }
    }

    pub(super) fn detach(&self, attached: &Attached) {
        let mut tail = self.tail.lock();
        tail.detach(&attached.cursor, attached.id);
        let is_oversized = tail.cursors().is_oversized();
        drop(tail);
        if is_oversized {
            self.tail.resize(Tail::cursors);
        }
    }

    /// True for the call that closed it.
    pub(super) fn close(&self) -> bool {
        let was_closed = core::mem::replace(&mut self.tail.lock().is_closed, true);
        self.wake_receivers();
        self.waiting_senders.notify_all();
        !was_closed
    }

    /// Lets the slowest receiver get ahead of a sender that has found no room. Returns whether it has.
    pub(super) fn wait_for_room(&self) -> bool {
        let slowest = self.tail.lock().slowest();
        slowest.is_some_and(|(cursor, start)| {
            let has_run = |run: usize| cursor.position() >= start + run as u64;
            // The other receivers may be waiting for the item, so this is as short as a pop's wait.
            wait::wait_for_run(Side::Pop, self.capacity, SPINS_PER_LOOK, &has_run).is_some()
        })
    }
}

/// Waiting for the item at a position to be sent, as the wait step sees it. Nobody can take that
/// item from the receiver, so it is read after the wait.
pub(super) struct Arrival<'a>(pub(super) &'a Control, pub(super) Position);

impl Operation for Arrival<'_> {
    fn attempt(&mut self, _: &mut Waiter) -> bool {
        self.0.published().position > self.1
    }

    fn state(&mut self, waiter: &mut Waiter) -> State {
        // SeqCst pairs with taking the tail's lock. A send or a close that has not taken it yet will
        // find this waiter. One that holds it may have looked too early, as its release is not SeqCst.
        let word = self.0.tail.word(Ordering::SeqCst);
        match Published::from_summary(word.summary()) {
            Published { position, .. } if position > self.1 => State::Ready,
            Published { is_closed: true, .. } => State::Closed,
            _ if word.is_locked() && waiter.kind.is_some() => State::Busy,
            _ => State::WouldBlock,
        }
    }

    fn progress(&self) -> u64 {
        self.1
    }

    fn wait_for_run(&self) -> bool {
        let has_run = |run: usize| self.0.published().position >= self.1 + run as u64;
        wait::wait_for_run(Side::Pop, self.0.capacity, SPINS_PER_LOOK, &has_run).is_some()
    }
}
