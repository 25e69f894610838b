//! Room that is held for items that do not exist yet.
//!
//! A permit is a count, not a slot, so other items pass it and no pop waits for it. The count
//! changes only while the tail is held. While it is not 0 the tail shows `RESERVED`, and every push
//! holds the tail too: with k permits out, it needs its own slot free, and the k-th after it.
#![allow(unsafe_code)]

use super::Ring;
use super::guard::RingGuard;
#[cfg(feature = "std")]
use super::position::RESERVED;
use super::position::{CLOSED, FLAGS, Side};
use crate::sync::{Ordering, Word};
#[cfg(feature = "std")]
use crate::wait::Backoff;

impl<T> Ring<T> {
    /// The permits that are out. The tail's hold orders every change.
    #[inline]
    pub(crate) fn permits(&self) -> usize {
        // Acquire pairs with `set_permits`: a call that this count turns away then finds the tail
        // held or flagged, and is not told by an older tail to try again.
        self.permits.load(Ordering::Acquire)
    }

    /// Whether the slot beyond those that `permits` hold is free, seen from `tail`.
    pub(super) fn has_room_beyond(&self, tail: Word, permits: usize) -> bool {
        permits < self.capacity()
            && self.slots.at(self.slots.geometry.advance(tail, permits)).is_ready(Side::Push)
    }

    /// Holds the tail, unless it is held or closed.
    fn try_lock_open(&self) -> Option<RingGuard<'_, T>> {
        let tail = self.tail().load(Ordering::Relaxed);
        (tail & CLOSED == 0).then(|| self.try_lock(tail)).flatten()
    }

    /// Claims up to `max` slots that no permit needs. Returns the first position and the count.
    #[cold]
    #[inline(never)]
    pub(super) fn claim_beside_permits(
        &self,
        max: usize,
        epoch_matches: impl Fn() -> bool,
    ) -> Option<(Word, usize)> {
        let tail = self.tail().load(Ordering::Relaxed) & !FLAGS;
        // A caller that polls a full ring must not keep taking the tail from the permits' holders.
        if !self.has_room_beyond(tail, self.permits()) {
            return None;
        }
        let mut guard = self.try_lock_open().filter(|_| epoch_matches())?;
        let (position, permits) = (guard.position(), self.permits());
        // Pops have claimed the slots between the two runs, and need not have left them yet.
        let beyond = self.slots.geometry.advance(position, permits);
        let room = self.slots.count_ready(Side::Push, beyond, max.min(self.capacity() - permits));
        let count = self.slots.count_ready(Side::Push, position, room);
        guard.advance(count);
        (count > 0).then_some((position, count))
    }

    /// On a ring that items and permits fill, swaps `item` for the oldest item. If permits hold all
    /// the room, `item` is itself the oldest. Returns false, with nothing changed, if it is not full
    /// or a thread is mid-step.
    #[cold]
    #[inline(never)]
    pub(super) fn replace_beside_permits(&self, item: &mut Option<T>) -> bool {
        let Some(mut guard) = self.try_lock_open() else { return false };
        let (geometry, tail, permits) = (self.slots.geometry, guard.position(), self.permits());
        if permits == self.capacity() {
            return true;
        }
        let head = self.head().load(Ordering::Relaxed);
        let (oldest, newest) = (self.slots.at(head), self.slots.at(tail));
        let is_full = geometry.distance(head, tail) + permits == self.capacity();
        let can_swap = is_full && oldest.is_ready(Side::Pop) && newest.is_ready(Side::Push);
        if item.is_none() || !can_swap || !guard.move_head(head, geometry.advance(head, 1)) {
            return false;
        }
        guard.advance(1);
        drop(guard);
        // SAFETY: moving the counters claimed both slots, which we saw free and filled.
        unsafe {
            newest.put_from(item);
            oldest.take_into(item);
        }
        true
    }
}

#[cfg(feature = "std")]
impl<T> Ring<T> {
    /// Takes a permit if there is room for one. Like a push, it never waits.
    pub(crate) fn reserve(&self) -> bool {
        let tail = self.tail().load(Ordering::Relaxed) & !FLAGS;
        if !self.has_room_beyond(tail, self.permits()) {
            return false;
        }
        let Some(mut guard) = self.try_lock_open() else { return false };
        let permits = self.permits();
        let has_room = self.has_room_beyond(guard.position(), permits);
        if has_room {
            self.set_permits(&mut guard, permits + 1);
        }
        has_room
    }

    /// Spends a permit on `item`. With no item, or on a closed ring, it only gives the permit back.
    pub(crate) fn use_permit(&self, item: &mut Option<T>) -> bool {
        Backoff::until(|| {
            let mut guard = self.lock();
            let place = self.slots.at(guard.position());
            let is_open = !guard.is_closed() && item.is_some();
            // The slot has been claimed by a pop at least, which may still be reading it.
            if is_open && !place.is_ready(Side::Push) {
                return None;
            }
            self.set_permits(&mut guard, self.permits().saturating_sub(1));
            if is_open {
                guard.advance(1);
                drop(guard);
                // SAFETY: moving the tail claimed this slot, which we saw free.
                unsafe { place.put_from(item) };
            }
            Some(is_open)
        })
    }

    fn set_permits(&self, guard: &mut RingGuard<'_, T>, permits: usize) {
        // Release pairs with the load in `state_beside_permits`.
        self.permits.store(permits, Ordering::Release);
        guard.set_flag(RESERVED, permits > 0);
    }
}
