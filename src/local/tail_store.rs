//! Where a tail's items live, and how many have passed.
//!
//! A `VecDeque` serves every operation but one. A push into a full buffer is, to a deque, a pop and a
//! push, each with its own wrap and length; all it needs is to swap one slot. So during a run of such
//! pushes the same allocation is held as a `Vec`, and overwritten lap by lap.
//!
//! A lap begins only when the deque's items are in one run, which makes the change of type free.
//! Ending it rotates the deque by the pushes of that lap, so it never costs more than they did.

use alloc::collections::VecDeque;
use alloc::vec::Vec;
use core::mem;

use super::DequeExt;
use crate::capacity::{CapacityError, or_panic};

/// The first allocation has room for this many items, if the limit allows.
const FIRST_CAPACITY: usize = 4;

#[derive(Clone)]
pub(super) struct TailStore<T> {
    /// The items, unless `lap` has them.
    deque: VecDeque<T>,
    /// Every item or none: the newer before `lapped`, the older from there on.
    lap: Vec<T>,
    /// How many slots this lap has overwritten.
    lapped: usize,
    /// The position after the newest item, less `lapped`. It is at least the length.
    end: u64,
}

impl<T> TailStore<T> {
    /// `end` is at least the number of items.
    pub(super) const fn new(deque: VecDeque<T>, end: u64) -> Self {
        Self { deque, lap: Vec::new(), lapped: 0, end }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.deque.len() + self.lap.len()
    }

    #[inline]
    pub(super) fn capacity(&self) -> usize {
        self.deque.capacity().max(self.lap.capacity())
    }

    /// The position after the newest item. It stops at `u64::MAX`.
    #[inline]
    pub(super) fn end(&self) -> u64 {
        self.end.saturating_add(self.lapped as u64)
    }

    /// Counts items that were added to the deque, or that passed by.
    #[inline]
    pub(super) fn advance(&mut self, count: usize) {
        self.end = self.end.saturating_add(count as u64);
    }

    /// Takes back `count` positions. The caller removes their items from the deque that it gets.
    #[inline]
    pub(super) fn retreat(&mut self, count: u64) -> &mut VecDeque<T> {
        self.deque();
        self.end -= count;
        &mut self.deque
    }

    /// The older run is empty only if both are.
    #[inline]
    pub(super) fn as_slices(&self) -> (&[T], &[T]) {
        if self.lap.is_empty() {
            return self.deque.as_slices();
        }
        let (newer, older) = self.lap.split_at(self.oldest_in_lap());
        (older, newer)
    }

    #[inline]
    pub(super) fn as_mut_slices(&mut self) -> (&mut [T], &mut [T]) {
        if self.lap.is_empty() {
            return self.deque.as_mut_slices();
        }
        let oldest = self.oldest_in_lap();
        let (newer, older) = self.lap.split_at_mut(oldest);
        (older, newer)
    }

    #[inline]
    fn oldest_in_lap(&self) -> usize {
        if self.lapped < self.lap.len() { self.lapped } else { 0 }
    }

    /// The items as a deque, for any change but an overwrite.
    #[inline]
    pub(super) fn deque(&mut self) -> &mut VecDeque<T> {
        if !self.lap.is_empty() {
            self.end_lap();
        }
        &mut self.deque
    }

    #[cold]
    fn end_lap(&mut self) {
        self.deque = mem::take(&mut self.lap).into();
        self.deque.rotate_left(self.lapped);
        self.end = self.end();
        self.lapped = 0;
    }

    /// Adds the newest item. If `max_len` are held it takes the place of the oldest, which is returned.
    ///
    /// All but the lap is out of line, so that this stays small enough to inline into any loop.
    #[inline]
    pub(super) fn push(&mut self, item: T, max_len: usize) -> Option<T> {
        if let Some(oldest) = self.lap.get_mut(self.lapped) {
            self.lapped += 1;
            return Some(mem::replace(oldest, item));
        }
        if self.len() == max_len {
            return Some(self.overwrite_between_laps(item));
        }
        self.append(item, max_len);
        None
    }

    #[inline(never)]
    fn append(&mut self, item: T, max_len: usize) {
        if self.deque.len() == self.deque.capacity() {
            or_panic(self.try_reserve(1, max_len));
        }
        self.deque.push_back(item);
        self.advance(1);
    }

    /// Overwrites the oldest item, and begins a lap if that is free. With no items, `item` comes back.
    #[cold]
    #[inline(never)]
    fn overwrite_between_laps(&mut self, item: T) -> T {
        if self.lap.is_empty() && self.deque.as_slices().1.is_empty() {
            self.lap = mem::take(&mut self.deque).into();
        }
        if let Some(oldest) = self.lap.first_mut() {
            self.end = self.end.saturating_add(self.lapped as u64);
            self.lapped = 1;
            return mem::replace(oldest, item);
        }
        self.advance(1);
        let Some(oldest) = self.deque.pop_front() else { return item };
        self.deque.push_back(item);
        oldest
    }

    /// Makes room for `additional` more items, by doubling if it can, but never past `max_len`.
    #[cold]
    pub(super) fn try_reserve(
        &mut self,
        additional: usize,
        max_len: usize,
    ) -> Result<(), CapacityError> {
        let needed = self.len().saturating_add(additional).min(max_len);
        if needed <= self.capacity() {
            return Ok(());
        }
        let doubled = self.capacity().saturating_mul(2).max(FIRST_CAPACITY);
        let items = self.deque();
        items
            .try_set_capacity(doubled.clamp(needed, max_len))
            .or_else(|_| items.try_set_capacity(needed))
    }
}
