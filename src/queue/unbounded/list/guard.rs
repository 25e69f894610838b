//! Steps that change a flag or move both counters: close and clear.
//!
//! As in the ring, each first sets `LOCKED` in the tail, which stops new pushes and other such steps.
//! Pops go on, but one that finds nothing cannot conclude "empty" until the tail is released.

use super::List;
use super::cursor::{CLOSED, Cursor, LOCKED, ODD, STEP, position};
use super::segment::Segment;
use super::span::Span;
use crate::sync::{Ordering, stall_point};
use crate::wait::Backoff;

/// Sole use of the tail. Dropping it stores `tail` and so releases it.
pub(crate) struct ListGuard<'a, T> {
    list: &'a List<T>,
    tail: u64,
}

/// The items that a clear removed. Dropping it drops them, so that belongs after the hold. It waits
/// for any push that claimed a slot before the clear and has not filled it yet.
#[must_use]
pub(crate) struct Removed<'a, T> {
    _span: Span<'a, T>,
}

impl Cursor {
    /// Sets `LOCKED`, waiting for any thread that has it. Returns the counter as it was.
    fn lock(&self) -> u64 {
        let mut backoff = Backoff::new();
        loop {
            let word = self.counter.load(Ordering::Relaxed);
            if word & LOCKED != 0 {
                backoff.snooze();
            } else if self.try_move::<false>(word, word | LOCKED) {
                return word;
            }
        }
    }
}

impl<T> List<T> {
    /// Takes the tail, waiting for any thread that has it.
    pub(crate) fn lock(&self) -> ListGuard<'_, T> {
        ListGuard { list: self, tail: self.tail.lock() }
    }
}

impl<'a, T> ListGuard<'a, T> {
    pub(crate) fn set_closed(&mut self, closed: bool) {
        self.tail = if closed { self.tail | CLOSED } else { self.tail & !CLOSED };
    }

    /// Takes every item and segment out of the list, in constant time and without allocating.
    ///
    /// It also passes over one position, so the tail ends where it never was. A push that read the
    /// tail before this, and with it an older epoch, then fails its swap.
    pub(crate) fn clear(&mut self) -> Removed<'a, T> {
        let list = self.list;
        let positions = position(list.head.lock())..position(self.tail);
        let first = Segment::from_raw(list.head.segment.load(Ordering::Relaxed));
        let after = positions.end + 1;
        list.head.enter::<T>(None, after, after * STEP);
        // Release pairs with the loads in `List::pushed`, `List::known` and `List::announce`.
        list.clears.store(list.clears.load(Ordering::Relaxed) + 1, Ordering::Release);
        list.tail.published.store(after, Ordering::Release);
        stall_point();
        self.tail = (self.tail + STEP) ^ ODD;
        list.tail.enter::<T>(None, after, self.tail | LOCKED);
        // SAFETY: we held both cursors, and both have left these segments for good.
        Removed { _span: unsafe { Span::new(first, positions, Some(&list.reclaimer)) } }
    }
}

impl<T> Drop for ListGuard<'_, T> {
    #[inline]
    fn drop(&mut self) {
        // Release pairs with the loads of the tail in `Cursor::offer`, `List::state` and `try_move`.
        self.list.tail.counter.store(self.tail, Ordering::Release);
    }
}
