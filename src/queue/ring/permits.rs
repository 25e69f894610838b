//! Permits: room that is set aside for items that do not exist yet.
//!
//! A permit is a count, not a slot, so other items overtake it and no pop waits for it. The count
//! changes only while the tail is locked. While it is not 0 the tail shows `RESERVED`, and every
//! push locks the tail too: with k permits out, it needs its own slot free, and the k-th after it.

use super::position::CLOSED;
use super::raw::{RawRing, Ring, RunClaim, SomeItem, TailGuard};
use crate::sync::{Ordering, Word};
#[cfg(feature = "std")]
use crate::wait::Backoff;
use crate::wait::Side;

impl RawRing {
    /// The permits that are out.
    #[inline]
    pub(crate) fn permits(&self) -> usize {
        // Acquire pairs with the store in `set_permits`. A caller that fails because of this count
        // then sees a tail that is locked or flagged, and not an older one that says "try again".
        self.permits.load(Ordering::Acquire)
    }

    /// Whether a slot is free beyond the `permits` slots from `tail` on.
    pub(super) fn has_room_beyond(&self, tail: Word, permits: usize) -> bool {
        permits < self.capacity() && self.is_ready(Side::Push, self.geometry.advance(tail, permits))
    }

    /// Locks the tail, unless it is locked or closed.
    fn try_lock_open(&self) -> Option<TailGuard<'_>> {
        let tail = self.load(Side::Push, Ordering::Relaxed);
        (tail & CLOSED == 0).then(|| self.try_lock_tail(tail)).flatten()
    }

    /// Locks the tail, unless it is locked or closed or the ring looks full. So a caller that polls
    /// a full ring does not keep taking the tail from those who want to use their permits.
    fn try_lock_with_room(&self) -> Option<TailGuard<'_>> {
        let has_room = self.has_room_beyond(self.position(Side::Push), self.permits());
        has_room.then(|| self.try_lock_open()).flatten()
    }

    /// For a push that an ordinary claim has failed: if permits are out, claims up to `max` slots
    /// that none of them needs.
    #[inline]
    pub(super) fn claim_if_reserved(
        &self,
        max: usize,
        epoch_matches: &dyn Fn() -> bool,
    ) -> Option<RunClaim<'_>> {
        (self.permits() > 0).then(|| self.claim_beside_permits(max, epoch_matches)).flatten()
    }

    #[cold]
    fn claim_beside_permits(
        &self,
        max: usize,
        epoch_matches: &dyn Fn() -> bool,
    ) -> Option<RunClaim<'_>> {
        let mut guard = self.try_lock_with_room().filter(|_| epoch_matches())?;
        let permits = self.permits();
        // Pushing n items moves the permits' room n slots on, so n slots must be free beyond it too.
        // The slots between the two runs need no check: pops have at least claimed them.
        let beyond = self.geometry.advance(guard.position(), permits);
        let room = self.count_ready(Side::Push, beyond, max.min(self.capacity() - permits));
        (guard.find_free(room) > 0).then(|| guard.claim_free())
    }

    /// Takes a permit if there is room for one. Like a push, it never waits.
    #[cfg(feature = "std")]
    pub(crate) fn reserve(&self) -> bool {
        let Some(mut guard) = self.try_lock_with_room() else { return false };
        let permits = self.permits();
        let has_room = self.has_room_beyond(guard.position(), permits);
        if has_room {
            self.set_permits(&mut guard, permits + 1);
        }
        has_room
    }

    /// Gives a permit back. If `wants_slot` and the ring is open, it claims a slot in the same step.
    #[cfg(feature = "std")]
    #[inline]
    fn return_permit(&self, wants_slot: bool) -> Option<RunClaim<'_>> {
        let mut backoff = Backoff::new();
        loop {
            let mut guard = self.lock_tail();
            let claims = wants_slot && !guard.is_closed();
            if !claims || guard.find_free(1) == 1 {
                let permits = self.permits();
                debug_assert!(permits > 0, "a permit is used that was not reserved");
                self.set_permits(&mut guard, permits.saturating_sub(1));
                return claims.then(|| guard.claim_free());
            }
            // The permit proves that a pop has claimed the slot, but that pop is still reading it.
            drop(guard);
            backoff.snooze();
        }
    }

    #[cfg(feature = "std")]
    #[inline]
    fn set_permits(&self, guard: &mut TailGuard<'_>, permits: usize) {
        debug_assert!(permits <= self.capacity());
        // Release pairs with the loads in `permits` and `state_beside_permits`.
        self.permits.store(permits, Ordering::Release);
        guard.set_reserved(permits > 0);
    }
}

impl<T> Ring<T> {
    /// Spends a permit on `item`, and returns whether it was pushed. With no item, or on a closed
    /// ring, it only gives the permit back.
    #[cfg(feature = "std")]
    pub(crate) fn use_permit(&self, item: &mut Option<T>) -> bool {
        let item = SomeItem::new(item);
        let Some((claim, item)) = self.return_permit(item.is_some()).zip(item) else {
            return false;
        };
        self.to_write_claim(claim).write_from(item);
        true
    }

    /// On a ring that items and permits fill, exchanges `item` for the oldest
    /// item. If permits take all the room, `item` is itself the oldest, and stays. Returns false,
    /// with nothing changed, if there is no `item`, the ring is not full or another thread is in the way.
    #[cold]
    pub(super) fn replace_beside_permits(&self, item: &mut Option<T>) -> bool {
        let Some(newest) = SomeItem::new(item) else { return false };
        let Some(mut guard) = self.try_lock_open() else { return false };
        let permits = self.permits();
        if permits == self.capacity() {
            return true;
        }
        let head = self.position(Side::Pop);
        let is_full = self.distance(head, guard.position()) + permits == self.capacity();
        if !is_full || guard.find_free(1) == 0 {
            return false;
        }
        let Some(oldest) = guard.claim_oldest(head) else { return false };
        self.to_write_claim(guard.claim_free()).write_from(newest);
        self.to_read_claim(oldest).read_into(item);
        true
    }
}
