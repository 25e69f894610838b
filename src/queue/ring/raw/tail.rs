//! The lock on the tail, for steps that one swap cannot make: evict, close, clear, count permits.
//!
//! Setting `LOCKED` stops every push, and every other such step. Pops go on, but one that finds
//! nothing cannot conclude "empty" until the tail is unlocked. So the whole step seems to happen at
//! the instant of the unlock. `docs/architecture.md` has the argument.

use super::{RawRing, RunClaim};
#[cfg(feature = "std")]
use crate::queue::ring::position::{CLOSED, RESERVED};
use crate::queue::ring::position::{FLAGS, LOCKED};
use crate::sync::{Ordering, Word, stall_point};
#[cfg(feature = "std")]
use crate::wait::Backoff;
use crate::wait::Side;

/// Exclusive use of the tail. Other threads see none of its changes to the tail until it is dropped.
pub(in crate::queue::ring) struct TailGuard<'a> {
    ring: &'a RawRing,
    /// The position and the flags that the unlock will store.
    tail: Word,
    /// How many slots from that position on have been seen free. They stay so, as no push can run.
    free: usize,
}

impl RawRing {
    /// Locks the tail, if it still reads `tail` and that is not locked.
    #[inline]
    pub(in crate::queue::ring) fn try_lock_tail(&self, tail: Word) -> Option<TailGuard<'_>> {
        if tail & LOCKED != 0 {
            return None;
        }
        // SeqCst pairs with the loads in `state`, as a claim does, and with the last unlock.
        self.counter(Side::Push)
            .compare_exchange(tail, tail | LOCKED, Ordering::SeqCst, Ordering::Relaxed)
            .ok()?;
        let guard = TailGuard { ring: self, tail, free: 0 };
        stall_point();
        Some(guard)
    }

    /// Locks the tail, waiting for any thread that has it locked.
    #[cfg(feature = "std")]
    #[inline]
    pub(in crate::queue::ring) fn lock_tail(&self) -> TailGuard<'_> {
        let mut backoff = Backoff::new();
        loop {
            let tail = self.load(Side::Push, Ordering::Relaxed);
            match self.try_lock_tail(tail) {
                Some(guard) => return guard,
                None if tail & LOCKED != 0 => backoff.snooze(),
                None => {}
            }
        }
    }
}

impl<'a> TailGuard<'a> {
    #[inline]
    pub(in crate::queue::ring) fn position(&self) -> Word {
        self.tail & !FLAGS
    }

    /// Counts up to `max` free slots from the tail on, for [`claim_free`](Self::claim_free) to take.
    #[inline]
    pub(in crate::queue::ring) fn find_free(&mut self, max: usize) -> usize {
        self.free = self.ring.count_ready(Side::Push, self.position(), max);
        self.free
    }

    /// Claims the slots that [`find_free`](Self::find_free) counted last, and unlocks the tail.
    #[inline]
    pub(in crate::queue::ring) fn claim_free(mut self) -> RunClaim<'a> {
        let (position, len) = (self.position(), self.free);
        self.advance(len);
        RunClaim { ring: self.ring, side: Side::Push, position, len }
    }

    /// Claims the oldest item, if the head is still at `head` and that slot has been published.
    pub(in crate::queue::ring) fn claim_oldest(&self, head: Word) -> Option<RunClaim<'a>> {
        let ring = self.ring;
        (ring.is_ready(Side::Pop, head) && self.move_head(head, ring.geometry.advance(head, 1)))
            .then_some(RunClaim { ring, side: Side::Pop, position: head, len: 1 })
    }

    /// Moves the tail over `count` slots, as of the unlock.
    #[inline]
    pub(super) fn advance(&mut self, count: usize) {
        self.tail = self.ring.geometry.advance(self.position(), count) | (self.tail & FLAGS);
        self.free = 0;
    }

    /// Claims `from..to`, unless a pop has moved the head from `from`.
    #[inline]
    pub(super) fn move_head(&self, from: Word, to: Word) -> bool {
        // SeqCst pairs with the loads in `state` and `len`. One that reads this head then also sees
        // that the tail is locked.
        let head = self.ring.counter(Side::Pop);
        head.compare_exchange(from, to, Ordering::SeqCst, Ordering::Relaxed).is_ok()
    }
}

#[cfg(feature = "std")]
impl<'a> TailGuard<'a> {
    pub(in crate::queue::ring) fn is_closed(&self) -> bool {
        self.tail & CLOSED != 0
    }

    #[inline]
    pub(in crate::queue::ring) fn set_closed(&mut self, closed: bool) {
        self.tail = if closed { self.tail | CLOSED } else { self.tail & !CLOSED };
    }

    pub(in crate::queue::ring) fn set_reserved(&mut self, reserved: bool) {
        self.tail = if reserved { self.tail | RESERVED } else { self.tail & !RESERVED };
    }

    /// Claims every item with one swap of the head, and passes each slot to `take` once its push
    /// has published it. With `skip`, both counters also pass over the free slot at the tail.
    pub(in crate::queue::ring) fn clear(&mut self, skip: bool, take: &mut dyn FnMut(RunClaim<'a>)) {
        let (ring, end) = (self.ring, self.position());
        let after = ring.geometry.advance(end, usize::from(skip));
        let mut position = loop {
            let head = ring.load(Side::Pop, Ordering::Relaxed);
            if self.move_head(head, after) {
                break head;
            }
        };
        debug_assert!(ring.geometry.distance(end, position) == 0, "the head was beyond the tail");
        while position != end {
            Backoff::until(|| ring.is_ready(Side::Pop, position).then_some(()));
            take(RunClaim { ring, side: Side::Pop, position, len: 1 });
            position = ring.geometry.advance(position, 1);
        }
        if skip {
            // The lock makes this slot ours once it is free. It goes straight to the next lap's push.
            Backoff::until(|| ring.is_ready(Side::Push, end).then_some(()));
            ring.stamp(ring.geometry.index(end)).publish(ring.geometry.freed_stamp(end));
            self.advance(1);
        }
    }
}

impl Drop for TailGuard<'_> {
    #[inline]
    fn drop(&mut self) {
        // A model would explore each value that this load might return.
        debug_assert!(cfg!(loom) || self.ring.load(Side::Push, Ordering::Relaxed) & LOCKED != 0);
        // Release pairs with the loads of the tail that begin a claim, and with those in `state`
        // and `try_lock_tail`.
        self.ring.counter(Side::Push).store(self.tail, Ordering::Release);
    }
}
