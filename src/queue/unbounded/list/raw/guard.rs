//! The lock on the tail, for the steps that one swap cannot make: close and clear.
//!
//! As in the ring, setting `LOCKED` stops every push, and every other such step. Pops go on, but one
//! that finds nothing cannot conclude "empty" until the tail is unlocked.
#![allow(unsafe_code)]

use core::marker::PhantomData;
use core::ptr;

use super::cursor::{CLOSED, Cursor, LOCKED, ODD, STEP, position};
use super::detached::Detached;
use super::{List, RawList};
use crate::sync::{Ordering, stall_point};
use crate::wait::Backoff;

/// The lock on a list's tail. Dropping it unlocks the tail.
pub(crate) struct ListGuard<'a, T> {
    list: &'a List<T>,
    /// The position and the flags that the unlock will store.
    tail: u64,
}

/// The items that a clear removed. Dropping it drops them, so do that after the tail is unlocked.
/// It waits for any push that claimed a slot before the clear and has not published it yet.
#[must_use]
pub(crate) struct Removed<'a, T> {
    _chain: Detached<'a>,
    _list: PhantomData<&'a List<T>>,
}

impl Cursor {
    /// Sets `LOCKED`, waiting for any thread that has set it. Returns the counter as it was.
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
    /// Locks the tail, waiting for any thread that has it locked.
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
    /// The tail also passes over one position, and so ends where it never was. A push that read the
    /// tail before this, and with it an older epoch, then fails its swap.
    pub(crate) fn clear(&mut self) -> Removed<'a, T> {
        Removed { _chain: detach(self.list, &mut self.tail), _list: PhantomData }
    }
}

/// The part of [`ListGuard::clear`] that is not generic. `tail` is the guard's word.
fn detach<'a>(list: &'a RawList, tail: &mut u64) -> Detached<'a> {
    let positions = position(list.head.lock())..position(*tail);
    let first = list.head.segment.load(Ordering::Relaxed);
    let after = positions.end + 1;
    list.head.enter(ptr::null_mut(), after, after * STEP);
    // Release pairs with the loads in `pushed`, `count_below_watermark` and `raise_watermark`.
    list.clears.store(list.clears.load(Ordering::Relaxed) + 1, Ordering::Release);
    list.tail.watermark.store(after, Ordering::Release);
    stall_point();
    *tail = (*tail + STEP) ^ ODD;
    list.tail.enter(ptr::null_mut(), after, *tail | LOCKED);
    // SAFETY: we read `first` and `positions` with the head locked here and the tail by the guard,
    // and both cursors now have no segment. The guard has a `&List<T>`, so this thread could have
    // popped the items, and the result cannot be sent to another.
    unsafe { Detached::new(list, first, positions) }
}

impl<T> Drop for ListGuard<'_, T> {
    #[inline]
    fn drop(&mut self) {
        // Release pairs with the loads of the tail in `Cursor::snapshot`, `state` and `try_move`.
        self.list.tail.counter.store(self.tail, Ordering::Release);
    }
}
