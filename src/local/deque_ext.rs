//! Slice operations for `VecDeque`.

use alloc::collections::VecDeque;
use core::alloc::Layout;

use super::runs;
use crate::capacity::{CapacityError, or_panic};

mod sealed {
    #[expect(unnameable_types, reason = "only `VecDeque` may implement `DequeExt`")]
    pub trait Sealed {}
    impl<T> Sealed for super::VecDeque<T> {}
}

/// Slice operations for [`VecDeque`], which is already the ring that grows. The trait is sealed.
///
/// ```
/// use ringlane::local::DequeExt;
/// use std::collections::VecDeque;
///
/// let mut deque = VecDeque::new();
/// deque.push_slice_back(&[3, 4, 5]);
/// deque.push_slice_front(&[1, 2]);
/// deque.discard_back(1);
/// assert_eq!(deque, [1, 2, 3, 4]);
/// ```
pub trait DequeExt<T>: sealed::Sealed {
    /// Appends clones of `items`, in amortised O(`items.len()`).
    ///
    /// If a `clone` panics, the clones before it stay.
    ///
    /// ```
    /// # use {ringlane::local::DequeExt, std::collections::VecDeque};
    /// let mut deque = VecDeque::from([1]);
    /// deque.push_slice_back(&[2, 3]);
    /// assert_eq!(deque, [1, 2, 3]);
    /// ```
    fn push_slice_back(&mut self, items: &[T])
    where
        T: Clone;

    /// Prepends clones of `items`, so that `items[0]` becomes the front, in amortised
    /// O(`items.len()`).
    ///
    /// If a `clone` panics, the clones before it stay, at the front.
    ///
    /// ```
    /// # use {ringlane::local::DequeExt, std::collections::VecDeque};
    /// let mut deque = VecDeque::from([3]);
    /// deque.push_slice_front(&[1, 2]);
    /// assert_eq!(deque, [1, 2, 3]);
    /// ```
    fn push_slice_front(&mut self, items: &[T])
    where
        T: Clone;

    /// Drops the first `n` items, or all if there are fewer, and returns how many.
    ///
    /// It takes O(`n`) if the items need dropping.
    ///
    /// ```
    /// # use {ringlane::local::DequeExt, std::collections::VecDeque};
    /// let mut deque = VecDeque::from([1, 2, 3]);
    /// assert_eq!(deque.discard_front(2), 2);
    /// assert_eq!(deque, [3]);
    /// ```
    fn discard_front(&mut self, n: usize) -> usize;

    /// Drops the last `n` items, or all if there are fewer, and returns how many.
    ///
    /// It takes O(`n`) if the items need dropping.
    ///
    /// ```
    /// # use {ringlane::local::DequeExt, std::collections::VecDeque};
    /// assert_eq!(VecDeque::from([1, 2, 3]).discard_back(9), 3);
    /// ```
    fn discard_back(&mut self, n: usize) -> usize;

    /// Clones the items from index `from` on into `out`, until either ends, and returns how many.
    ///
    /// It takes time in proportion to that count, which is 0 if `from` is past the end.
    ///
    /// ```
    /// # use {ringlane::local::DequeExt, std::collections::VecDeque};
    /// let mut out = [0; 3];
    /// assert_eq!(VecDeque::from([1, 2, 3]).copy_to_slice(1, &mut out), 2);
    /// assert_eq!(out, [2, 3, 0]);
    /// ```
    fn copy_to_slice(&self, from: usize, out: &mut [T]) -> usize
    where
        T: Clone;

    /// Grows or shrinks the allocation to about `n` items, but never below the length, in O(len).
    ///
    /// # Panics
    ///
    /// If `n` items are too many to allocate.
    ///
    /// ```
    /// # use {ringlane::local::DequeExt, std::collections::VecDeque};
    /// let mut deque = VecDeque::from([1, 2, 3]);
    /// deque.set_capacity(100);
    /// assert!(deque.capacity() >= 100);
    /// deque.set_capacity(0);
    /// assert!((3..100).contains(&deque.capacity()));
    /// ```
    #[track_caller]
    fn set_capacity(&mut self, n: usize) {
        or_panic(self.try_set_capacity(n));
    }

    /// Like [`set_capacity`](Self::set_capacity), without the panic.
    ///
    /// # Errors
    ///
    /// If `n` items are too many to allocate. The deque is then unchanged.
    ///
    /// ```
    /// # use {ringlane::{CapacityError, local::DequeExt}, std::collections::VecDeque};
    /// let refused = VecDeque::from([1]).try_set_capacity(usize::MAX);
    /// assert_eq!(refused, Err(CapacityError::TooLarge(usize::MAX)));
    /// ```
    fn try_set_capacity(&mut self, n: usize) -> Result<(), CapacityError>;
}

impl<T> DequeExt<T> for VecDeque<T> {
    #[inline]
    fn push_slice_back(&mut self, items: &[T])
    where
        T: Clone,
    {
        self.extend(items.iter().cloned());
    }

    fn push_slice_front(&mut self, items: &[T])
    where
        T: Clone,
    {
        /// Turns what was appended round to the front, also when a `clone` panics.
        struct ToFront<'a, T> {
            deque: &'a mut VecDeque<T>,
            old_len: usize,
        }

        impl<T> Drop for ToFront<'_, T> {
            fn drop(&mut self) {
                self.deque.rotate_left(self.old_len);
            }
        }

        let appended = ToFront { old_len: self.len(), deque: self };
        appended.deque.push_slice_back(items);
    }

    #[inline]
    fn discard_front(&mut self, n: usize) -> usize {
        let count = n.min(self.len());
        self.drain(..count);
        count
    }

    #[inline]
    fn discard_back(&mut self, n: usize) -> usize {
        let count = n.min(self.len());
        self.truncate(self.len() - count);
        count
    }

    #[inline]
    fn copy_to_slice(&self, from: usize, out: &mut [T]) -> usize
    where
        T: Clone,
    {
        runs::copy_to_slice(self.as_slices(), from, out)
    }

    fn try_set_capacity(&mut self, n: usize) -> Result<(), CapacityError> {
        if n <= self.capacity() {
            self.shrink_to(n);
            return Ok(());
        }
        Layout::array::<T>(n).map_err(|_| CapacityError::TooLarge(n))?;
        self.try_reserve_exact(n - self.len()).map_err(|_| CapacityError::AllocationFailed(n))
    }
}
