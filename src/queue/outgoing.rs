//! A vector whose items leave from the front, in linear time over any number of steps.
#![allow(unsafe_code)]

use alloc::vec::Vec;
use core::{ptr, slice};

/// Items that are owned, in memory that is borrowed. Whoever consumes it may copy each item out bit
/// for bit, once. It never drops them.
#[must_use = "its items leak unless they are moved out"]
pub(super) struct Batch<'a, T>(&'a [T]);

impl<'a, T> Batch<'a, T> {
    #[inline]
    pub(super) fn copy_of(items: &'a [T]) -> Self
    where
        T: Copy,
    {
        Self(items)
    }

    #[inline]
    pub(super) fn as_ptr(&self) -> *const T {
        self.0.as_ptr()
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.0.len()
    }
}

/// Owns the items of a borrowed vector until it is dropped, when the rest move to the front.
/// If it is forgotten they leak, and the vector is empty.
pub(crate) struct Outgoing<'a, T> {
    /// Its length is 0 meanwhile. `next..end` of its buffer is initialised, and we own those items.
    items: &'a mut Vec<T>,
    next: usize,
    end: usize,
}

impl<'a, T> Outgoing<'a, T> {
    #[inline]
    pub(crate) fn new(items: &'a mut Vec<T>) -> Self {
        let end = items.len();
        // SAFETY: a length of 0 needs no item to be initialised, and `drop` gives back those that remain.
        unsafe { items.set_len(0) };
        Self { items, next: 0, end }
    }

    /// Moves the next `count` items out as a batch. Panics if there are fewer.
    #[inline]
    pub(super) fn split_front(&mut self, count: usize) -> Batch<'_, T> {
        assert!(count <= self.len());
        // SAFETY: `next..end` is in the buffer and initialised, and these items are its front. The
        // batch borrows `self`, so nothing writes the buffer while it lives.
        let front = unsafe { slice::from_raw_parts(self.items.as_ptr().add(self.next), count) };
        self.next += count;
        Batch(front)
    }

    /// Moves `item`, if there is one, back in front. It must follow a `next` that returned one.
    #[cfg(feature = "std")]
    pub(crate) fn put_back(&mut self, item: &mut Option<T>) {
        let Some(item) = item.take() else { return };
        self.next = self.next.checked_sub(1).expect("an item has left");
        // SAFETY: that place is in the buffer, and its item has been moved out.
        unsafe { self.items.as_mut_ptr().add(self.next).write(item) };
    }

    /// Lends the next item to `send`, and puts it back unless that takes it. It is out of line, since it
    /// has the item on its stack.
    #[cfg(feature = "std")]
    #[inline(never)]
    pub(crate) fn lend_next<R>(&mut self, send: impl FnOnce(&mut Option<T>) -> R) -> Option<R> {
        let mut item = self.next();
        let outcome = item.is_some().then(|| send(&mut item));
        self.put_back(&mut item);
        outcome
    }
}

impl<T> Iterator for Outgoing<'_, T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        // SAFETY: the batch owns its one item, and does not drop it.
        (self.len() > 0).then(|| unsafe { self.split_front(1).as_ptr().read() })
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
        debug_assert!(self.next <= self.end && self.end <= self.items.capacity());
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
