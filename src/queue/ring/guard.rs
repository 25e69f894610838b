//! Steps that move both counters or change a flag: evict, close, clear.
//!
//! Each first sets `LOCKED` in the tail, which stops new pushes and other such steps. Pops go on, but
//! one that finds nothing cannot conclude "empty" until the tail is released, so the whole step
//! looks instantaneous. `docs/architecture.md` has the argument.
#![allow(unsafe_code)]

#[cfg(feature = "std")]
use alloc::vec::Vec;

#[cfg(feature = "std")]
use super::position::CLOSED;
use super::position::{FLAGS, LOCKED, Side};
#[cfg(feature = "std")]
use super::slots::Place;
use super::{Ring, State};
use crate::sync::{Ordering, Word, stall_point};
use crate::wait::Backoff;

/// Sole use of the tail. Dropping it stores `tail` and so releases it.
pub(crate) struct RingGuard<'a, T> {
    ring: &'a Ring<T>,
    tail: Word,
}

impl<T> Ring<T> {
    /// Takes the tail if it still reads `tail`.
    #[inline]
    pub(super) fn try_lock(&self, tail: Word) -> Option<RingGuard<'_, T>> {
        if tail & LOCKED != 0 {
            return None;
        }
        // SeqCst, as a claim is; it also acquires what the last `RingGuard` released.
        self.tail()
            .compare_exchange(tail, tail | LOCKED, Ordering::SeqCst, Ordering::Relaxed)
            .ok()?;
        let guard = RingGuard { ring: self, tail };
        stall_point();
        Some(guard)
    }

    /// Takes the tail, waiting for any thread that has it.
    #[cfg(feature = "std")]
    pub(crate) fn lock(&self) -> RingGuard<'_, T> {
        let mut backoff = Backoff::new();
        loop {
            let tail = self.tail().load(Ordering::Relaxed);
            match self.try_lock(tail) {
                Some(guard) => return guard,
                None if tail & LOCKED != 0 => backoff.snooze(),
                None => {}
            }
        }
    }

    /// Pushes `item`, and leaves in its place the oldest item if the ring was full. Fails only if
    /// it is closed. Waits for a thread that is mid-step.
    #[inline]
    pub(crate) fn force_push(&self, item: &mut Option<T>) -> bool {
        let mut backoff = Backoff::new();
        while item.is_some() && !self.push_from(item, || true) && !self.replace_oldest(item) {
            if self.permits() > 0 && self.replace_beside_permits(item) {
                break;
            }
            match self.state(Side::Push, || true) {
                State::Closed => return false,
                State::Ready => {}
                _ => backoff.snooze(),
            }
        }
        true
    }

    /// On a full ring, pops and pushes in one step. Both use the same slot, a lap apart.
    #[inline]
    fn replace_oldest(&self, item: &mut Option<T>) -> bool {
        let head = self.head().load(Ordering::Relaxed);
        let tail = self.slots.geometry.next_lap(head);
        if item.is_none() || !self.slots.at(head).is_ready(Side::Pop) {
            return false;
        }
        let Some(mut guard) = self.try_lock(tail) else { return false };
        if !guard.move_head(head, self.slots.geometry.advance(head, 1)) {
            return false;
        }
        // SAFETY: moving the head claimed this slot, which we saw filled.
        let oldest = unsafe { self.slots.at(head).read() };
        guard.tail = self.slots.geometry.advance(tail, 1);
        drop(guard);
        // SAFETY: we emptied the slot without freeing it, and moving the tail claimed it again.
        // There is an item to put.
        unsafe { self.slots.at(tail).put_from(item) };
        *item = Some(oldest);
        true
    }
}

impl<T> RingGuard<'_, T> {
    #[inline]
    pub(super) fn position(&self) -> Word {
        self.tail & !FLAGS
    }

    /// Claims the next `count` slots, as of the release.
    #[inline]
    pub(super) fn advance(&mut self, count: usize) {
        self.tail = self.ring.slots.geometry.advance(self.position(), count) | (self.tail & FLAGS);
    }

    /// Claims `from..to` against the pops that still run.
    #[inline]
    pub(super) fn move_head(&self, from: Word, to: Word) -> bool {
        // SeqCst, as a claim is. It also releases `LOCKED` to a `Ring::state` that reads this head.
        self.ring.head().compare_exchange(from, to, Ordering::SeqCst, Ordering::Relaxed).is_ok()
    }
}

#[cfg(feature = "std")]
impl<T> RingGuard<'_, T> {
    pub(super) fn set_flag(&mut self, flag: Word, set: bool) {
        self.tail = if set { self.tail | flag } else { self.tail & !flag };
    }

    pub(super) fn is_closed(&self) -> bool {
        self.tail & CLOSED != 0
    }

    pub(crate) fn set_closed(&mut self, closed: bool) {
        self.set_flag(CLOSED, closed);
    }

    /// How many items [`clear`](Self::clear) could hand out. It only falls while the tail is held.
    pub(crate) fn droppable(&self) -> usize {
        let head = self.ring.head().load(Ordering::Relaxed);
        let queued = self.ring.slots.geometry.distance(head, self.position());
        if core::mem::needs_drop::<T>() { queued.min(self.ring.capacity()) } else { 0 }
    }

    /// Removes every item, waiting for pushes that are mid-slot, and adds to `items` those that
    /// need dropping: the caller drops them after the release.
    ///
    /// With `skip` it also passes over one free slot, so the tail ends at a position that it never
    /// had. A push that read the tail before this, and with it an older epoch, then fails its swap.
    pub(crate) fn clear(&mut self, skip: bool, items: &mut Vec<T>) {
        let ring = self.ring;
        let geometry = ring.slots.geometry;
        let end = self.position();
        let after = geometry.advance(end, usize::from(skip));
        let mut position = loop {
            let head = ring.head().load(Ordering::Relaxed);
            if self.move_head(head, after) {
                break head;
            }
        };
        while position != end {
            Backoff::until(|| ring.slots.at(position).is_ready(Side::Pop).then_some(()));
            // SAFETY: moving the head claimed this slot, and it is filled now.
            unsafe { discard(ring.slots.at(position), items) };
            position = geometry.advance(position, 1);
        }
        if skip {
            Backoff::until(|| ring.slots.at(end).is_ready(Side::Push).then_some(()));
            // SAFETY: the slot is free, and no push can claim it while we hold the tail.
            unsafe { ring.slots.at(end).free() };
            self.advance(1);
        }
    }
}

/// Empties a slot, keeping the item if it needs dropping. It is out of line so that clearing an empty
/// ring needs no room on the stack for an item.
///
/// # Safety
///
/// As for [`Place::take`].
#[cfg(feature = "std")]
#[inline(never)]
unsafe fn discard<T>(place: Place<'_, T>, items: &mut Vec<T>) {
    // SAFETY: the caller's claim.
    let item = unsafe { place.take() };
    if core::mem::needs_drop::<T>() {
        items.push(item);
    }
}

impl<T> Drop for RingGuard<'_, T> {
    #[inline]
    fn drop(&mut self) {
        // Release pairs with the loads of the tail in `Ring::offered`, `Ring::state` and `try_lock`.
        self.ring.tail().store(self.tail, Ordering::Release);
    }
}
