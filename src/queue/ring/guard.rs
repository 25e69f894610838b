//! Closing and clearing a ring, which a channel does while it has the tail locked.

use alloc::vec::Vec;
use core::mem;

use super::raw::{Ring, TailGuard};
use crate::wait::Side;

/// The lock on a ring's tail. Dropping it unlocks the tail, and makes its changes visible at once.
pub(crate) struct RingGuard<'a, T> {
    ring: &'a Ring<T>,
    tail: TailGuard<'a>,
}

impl<T> Ring<T> {
    /// Locks the tail, waiting for any thread that has it locked.
    pub(crate) fn lock(&self) -> RingGuard<'_, T> {
        RingGuard { ring: self, tail: self.lock_tail() }
    }
}

impl<T> RingGuard<'_, T> {
    pub(crate) fn set_closed(&mut self, closed: bool) {
        self.tail.set_closed(closed);
    }

    /// The most items that [`clear`](Self::clear) could hand out. It can only fall under the lock.
    pub(crate) fn droppable(&self) -> usize {
        let queued = self.ring.distance(self.ring.position(Side::Pop), self.tail.position());
        if mem::needs_drop::<T>() { queued } else { 0 }
    }

    /// Removes every item, waiting for pushes that have a claim. Items that need dropping are added
    /// to `items`, for the caller to drop after it has unlocked the tail.
    ///
    /// With `skip` the tail also passes over one free slot, and so ends at a position that it never
    /// had. A push that read the tail before this, and with it an older epoch, then fails its swap.
    pub(crate) fn clear(&mut self, skip: bool, items: &mut Vec<T>) {
        // Only the closure has an item in its frame, so an empty ring needs no stack for one.
        self.tail.clear(skip, &mut |claim| {
            let item = self.ring.to_read_claim(claim).read();
            if mem::needs_drop::<T>() {
                items.push(item);
            }
        });
    }
}
