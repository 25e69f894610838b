//! A vector whose items leave from the front, in linear time over any number of steps.
#![allow(unsafe_code)]

use alloc::vec::Vec;
use core::{ptr, slice};

/// Owns the items of a borrowed vector until it is dropped, when the rest move to the front.
/// If it is forgotten they leak, and the vector is empty.
pub(crate) struct Outgoing<'a, T> {
    /// Its length is 0 meanwhile; `next..end` of its buffer is initialised, and ours.
    items: &'a mut Vec<T>,
    next: usize,
    end: usize,
}

impl<'a, T> Outgoing<'a, T> {
    #[inline]
    pub(crate) fn new(items: &'a mut Vec<T>) -> Self {
        let end = items.len();
        // SAFETY: a length of 0 claims no item, and `drop` gives back those that remain.
        unsafe { items.set_len(0) };
        Self { items, next: 0, end }
    }

    #[inline]
    pub(super) fn rest(&self) -> &[T] {
        // SAFETY: `next..end` is in the buffer and initialised.
        unsafe { slice::from_raw_parts(self.items.as_ptr().add(self.next), self.len()) }
    }

    /// Puts an item back in front. It must follow a `next` that returned one.
    #[cfg(feature = "std")]
    pub(crate) fn put_back(&mut self, item: T) {
        self.next = self.next.checked_sub(1).expect("an item has left");
        // SAFETY: that place is in the buffer, and its item has been moved out or given up.
        unsafe { self.items.as_mut_ptr().add(self.next).write(item) };
    }

    /// Gives up the next `count` items without dropping them.
    #[inline]
    pub(super) fn forget(&mut self, count: usize) {
        self.next += count.min(self.len());
    }
}

impl<T> Iterator for Outgoing<'_, T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        // SAFETY: the item is ours, and is forgotten on the next line.
        let item = unsafe { ptr::read(self.rest().first()?) };
        self.forget(1);
        Some(item)
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.end - self.next, Some(self.end - self.next))
    }
}

impl<T> ExactSizeIterator for Outgoing<'_, T> {}

impl<T> Drop for Outgoing<'_, T> {
    #[inline]
    fn drop(&mut self) {
        let left = self.len();
        let buffer = self.items.as_mut_ptr();
        // SAFETY: `next..end` is initialised and both ranges are in the buffer, so after the move
        // `0..left` holds each remaining item once.
        unsafe {
            if self.next != 0 && left != 0 {
                ptr::copy(buffer.add(self.next), buffer, left);
            }
            self.items.set_len(left);
        }
    }
}
