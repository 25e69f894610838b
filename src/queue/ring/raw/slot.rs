//! One slot, and the claims through which one item goes in or out.
//!
//! The numbered invariants are those of [the parent module](super).
#![allow(unsafe_code)]

use core::{mem, ptr};

use super::{Ring, RunClaim, try_advance};
use crate::item_cell::ItemCell;
use crate::prefetch::{LINE, prefetch};
use crate::queue::ring::position::{FLAGS, STEP, Stamp};
use crate::sync::{AtomicU32, Ordering, Word};
use crate::unwind::to_the_end;
use crate::wait::Side;

/// An item lies beside its stamp, so that one operation touches one cache line.
pub(super) struct Slot<T> {
    pub(super) stamp: AtomicStamp,
    pub(super) item: ItemCell<T>,
}

impl<T> Slot<T> {
    /// How many slots ahead to prefetch: about what a thread uses up during one slow transfer of a
    /// cache line.
    pub(super) const AHEAD: usize = (10 * LINE).div_ceil(size_of::<Self>());
}

/// Zeroed bytes are a valid one, which says that the slot is free in the first lap.
#[derive(Default)]
#[repr(transparent)]
pub(super) struct AtomicStamp(AtomicU32);

impl AtomicStamp {
    #[inline]
    pub(super) fn is(&self, stamp: Stamp) -> bool {
        // Acquire pairs with the store in `publish`, and takes over the slot's item cell.
        self.0.load(Ordering::Acquire) == stamp
    }

    /// Ends the caller's claim of the slot.
    #[inline]
    pub(super) fn publish(&self, stamp: Stamp) {
        // Release pairs with the load in `is`, and hands over the slot's item cell.
        self.0.store(stamp, Ordering::Release);
    }

    /// Checks invariant 3: the stamp has not changed under the caller's claim. The load is Relaxed
    /// so as to hide no race, and a model leaves it out so as to explore only the shipped accesses.
    #[inline]
    pub(super) fn debug_assert_is(&self, stamp: Stamp) {
        debug_assert!(cfg!(loom) || self.0.load(Ordering::Relaxed) == stamp, "a claim was lost");
    }
}

/// A slot in one lap, with the stamps that it has in that lap. It gives no right to the item.
struct SlotRef<'a, T> {
    slot: &'a Slot<T>,
    /// The stamp before the push.
    free: Stamp,
    /// The stamp after the pop, which is the next lap's `free`.
    freed: Stamp,
}

impl<T> SlotRef<'_, T> {
    #[inline]
    fn stamp_for(&self, side: Side) -> Stamp {
        self.free | side as Stamp
    }

    #[inline]
    fn is_ready(&self, side: Side) -> bool {
        self.slot.stamp.is(self.stamp_for(side))
    }
}

/// An `Option` that is known to be `Some`. It is checked before a claim, which must not go unused.
pub(in crate::queue::ring) struct SomeItem<'a, T>(&'a mut Option<T>);

impl<'a, T> SomeItem<'a, T> {
    #[inline]
    pub(in crate::queue::ring) fn new(item: &'a mut Option<T>) -> Option<Self> {
        item.is_some().then_some(Self(item))
    }
}

/// The claim of a slot that has no item. Writing one publishes the slot to the pops.
#[must_use = "the ring stops at a slot that is claimed and never published"]
pub(in crate::queue::ring) struct WriteClaim<'a, T>(SlotRef<'a, T>);

impl<T> WriteClaim<'_, T> {
    #[inline]
    pub(in crate::queue::ring) fn write(self, item: T) {
        self.0.slot.stamp.debug_assert_is(self.0.free);
        // SAFETY: this claim gives us the cell until we publish (invariant 3).
        unsafe { self.0.slot.item.write(item) };
        self.0.slot.stamp.publish(self.0.stamp_for(Side::Pop));
    }

    /// Moves the item in with no copy on the stack, and leaves `None` in its place.
    #[inline]
    pub(in crate::queue::ring) fn write_from(self, item: SomeItem<'_, T>) {
        self.0.slot.stamp.debug_assert_is(self.0.free);
        // SAFETY: this claim gives us the cell until we publish (invariant 3), and a `SomeItem` is
        // `Some`. The original is overwritten without being dropped, so the slot has the only copy.
        unsafe {
            self.0.slot.item.copy_from(item.0.as_ref().unwrap_unchecked());
            ptr::write(item.0, None);
        }
        self.0.slot.stamp.publish(self.0.stamp_for(Side::Pop));
    }
}

/// The claim of a slot that has an item. Reading it publishes the slot to the next lap's push.
#[must_use = "the ring stops at a slot that is claimed and never published"]
pub(in crate::queue::ring) struct ReadClaim<'a, T>(SlotRef<'a, T>);

impl<T> ReadClaim<'_, T> {
    #[inline]
    pub(in crate::queue::ring) fn read(self) -> T {
        self.0.slot.stamp.debug_assert_is(self.0.stamp_for(Side::Pop));
        // SAFETY: this claim gives us the cell until we publish, and it has an item (invariants 3
        // and 4). The call consumes the claim, so the item is read once.
        let item = unsafe { self.0.slot.item.read() };
        self.0.slot.stamp.publish(self.0.freed);
        item
    }

    /// Moves the item into `out`, which must be `None`: anything else there is leaked.
    #[inline]
    pub(in crate::queue::ring) fn read_into(self, out: &mut Option<T>) {
        debug_assert!(out.is_none(), "an item would be overwritten");
        self.0.slot.stamp.debug_assert_is(self.0.stamp_for(Side::Pop));
        // SAFETY: the item is ours to read once, as in `read`. A `&mut` is valid for a write.
        unsafe { ptr::write(out, Some(self.0.slot.item.read())) };
        self.0.slot.stamp.publish(self.0.freed);
    }
}

impl<T> Ring<T> {
    /// Claims the slot at the tail, if it is free and `epoch_matches` returns true.
    #[inline(always)]
    pub(in crate::queue::ring) fn claim_write(
        &self,
        epoch_matches: impl Fn() -> bool,
    ) -> Option<WriteClaim<'_, T>> {
        self.claim_one(Side::Push, epoch_matches).map(WriteClaim)
    }

    /// Claims the slot at the head, if it has been published.
    #[inline(always)]
    pub(in crate::queue::ring) fn claim_read(&self) -> Option<ReadClaim<'_, T>> {
        self.claim_one(Side::Pop, || true).map(ReadClaim)
    }

    /// Gives its item type to a push's claim of one slot of this ring. Panics on any other claim.
    #[inline]
    pub(in crate::queue::ring) fn to_write_claim(&self, claim: RunClaim<'_>) -> WriteClaim<'_, T> {
        WriteClaim(self.slot_at(claim.into_position(self, Side::Push, 1)))
    }

    /// Gives its item type to a pop's claim of one slot of this ring. Panics on any other claim.
    #[inline]
    pub(in crate::queue::ring) fn to_read_claim(&self, claim: RunClaim<'_>) -> ReadClaim<'_, T> {
        ReadClaim(self.slot_at(claim.into_position(self, Side::Pop, 1)))
    }

    #[inline]
    fn slot_at(&self, position: Word) -> SlotRef<'_, T> {
        SlotRef {
            slot: &self.slots()[self.geometry.index(position)],
            free: self.geometry.stamp(Side::Push, position),
            freed: self.geometry.freed_stamp(position),
        }
    }

    /// The first try is a straight line, for callers to inline. The loop that follows a miss is
    /// compiled once for all item types.
    ///
    /// With plain `#[inline]` here or on its callers, a channel's send and receive call it out of
    /// line, with a `side` that is not a constant.
    #[inline(always)]
    fn claim_one(&self, side: Side, epoch_matches: impl Fn() -> bool) -> Option<SlotRef<'_, T>> {
        let counter = self.counter(side);
        // Acquire pairs with the store that unlocks the tail: a push then sees a reset's epoch.
        let position = counter.load(Ordering::Acquire);
        let (index, slot) = (self.geometry.index(position), self.slot_at(position));
        if (side == Side::Pop || position & FLAGS == 0) && slot.is_ready(side) && epoch_matches() {
            // A slot that prefetches is never the last of its lap, so the next is one step on.
            let next = if index < self.prefetch_below {
                prefetch(ptr::from_ref(slot.slot).wrapping_add(Slot::<T>::AHEAD));
                position.wrapping_add(STEP)
            } else {
                self.geometry.advance(position, 1)
            };
            if try_advance(counter, position, next) {
                return Some(slot);
            }
        }
        // Moving the closure keeps it in registers until here.
        let position = self.claim_one_again(side, position, &{ epoch_matches })?;
        Some(self.slot_at(position))
    }

    /// On a full ring, exchanges `item` for the oldest item. That is a pop and a push in one step,
    /// and both use the same slot, a lap apart. Returns false, with nothing changed, if there is no
    /// `item`, the ring is not full, the tail has a flag or another thread is in the way.
    #[inline]
    pub(in crate::queue::ring) fn replace_oldest(&self, item: &mut Option<T>) -> bool {
        let head = self.load(Side::Pop, Ordering::Relaxed);
        let (tail, oldest) = (self.geometry.next_lap(head), self.slot_at(head));
        let Some(newest) = item.as_mut().filter(|_| oldest.is_ready(Side::Pop)) else {
            return false;
        };
        let Some(mut guard) = self.try_lock_tail(tail) else { return false };
        if !guard.move_head(head, self.geometry.advance(head, 1)) {
            return false;
        }
        guard.advance(1);
        drop(guard);
        oldest.slot.stamp.debug_assert_is(oldest.stamp_for(Side::Pop));
        // SAFETY: we saw the slot ready for a pop and then moved the head past it, so it is ours and
        // has an item. We also moved the tail past it, so it stays ours for the next lap's push.
        unsafe { oldest.slot.item.swap(newest) };
        oldest.slot.stamp.publish(oldest.freed | Side::Pop as Stamp);
        true
    }

    /// `push` with no read-modify-write.
    #[inline]
    pub(super) fn push_mut(&mut self, item: T) -> Result<(), T> {
        let Some(slot) = self.claim_mut(Side::Push) else { return Err(item) };
        WriteClaim(slot).write(item);
        Ok(())
    }

    /// `pop` with no read-modify-write.
    #[inline]
    pub(super) fn pop_mut(&mut self) -> Option<T> {
        Some(ReadClaim(self.claim_mut(Side::Pop)?).read())
    }

    /// No other thread can move the counter, so a plain store makes the claim.
    #[inline]
    fn claim_mut(&mut self, side: Side) -> Option<SlotRef<'_, T>> {
        let counter = self.counter(side);
        let position = counter.load(Ordering::Relaxed);
        let slot = self.slot_at(position);
        (position & FLAGS == 0 && slot.is_ready(side)).then(|| {
            counter.store(self.geometry.advance(position, 1), Ordering::Relaxed);
            slot
        })
    }
}

impl<T> Drop for Ring<T> {
    fn drop(&mut self) {
        /// Out of line, so that an empty ring needs no room on the stack for an item.
        #[inline(never)]
        fn drop_items<T>(ring: &mut Ring<T>) {
            while ring.pop_mut().is_some() {}
        }

        if mem::needs_drop::<T>() && self.position(Side::Pop) != self.position(Side::Push) {
            to_the_end(|| drop_items(self));
        }
    }
}
