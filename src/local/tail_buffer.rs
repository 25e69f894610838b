//! The last so many items of a stream.

use alloc::collections::VecDeque;
use alloc::vec::Vec;
use core::mem;
use core::ops::RangeBounds;

use super::tail_store::TailStore;
use super::{DequeExt, Drain, Iter, IterMut, runs};
use crate::capacity::{CapacityError, or_panic};

/// The last `max_len` items of a stream, with a count of those that went before.
///
/// It allocates as it fills, never for more than `max_len` items, and not at all once it has been
/// full. An item has an *index*, counted from the oldest item held, and a *position*, counted from
/// the start of the stream, which stays the same as older items leave.
///
/// ```
/// use ringlane::local::TailBuffer;
///
/// let mut tail = TailBuffer::new(3);
/// tail.extend("stream".chars());
/// assert_eq!(tail, ['e', 'a', 'm']);
/// assert_eq!((tail.written(), tail.offset()), (6, 3));
/// assert_eq!(tail.get_at(4), tail.get(1));
/// ```
#[derive(Clone)]
pub struct TailBuffer<T> {
    /// At most `max_len` items, in an allocation for no more than that. The offset is derived from
    /// its end, and so stays true however items leave: by a panic or a forgotten drain too.
    pub(super) store: TailStore<T>,
    pub(super) max_len: usize,
    /// How many items were taken from the new end.
    pub(super) withdrawn: u64,
}

/// Building and sizing.
impl<T> TailBuffer<T> {
    /// An empty buffer that keeps the last `max_len` items. With 0 it keeps none, and only counts.
    ///
    /// It allocates nothing yet, so any `max_len` is cheap.
    ///
    /// ```
    /// let unlimited = ringlane::local::TailBuffer::<u64>::new(usize::MAX);
    /// assert_eq!(unlimited.capacity(), 0);
    /// ```
    #[must_use]
    pub const fn new(max_len: usize) -> Self {
        Self { store: TailStore::new(VecDeque::new(), 0), max_len, withdrawn: 0 }
    }

    /// Like [`new`](Self::new), with room already for `initial` items, or `max_len` if that is less.
    ///
    /// # Panics
    ///
    /// If that room is too large to allocate.
    ///
    /// ```
    /// assert_eq!(ringlane::local::TailBuffer::<u8>::with_capacity(10, 99).capacity(), 10);
    /// ```
    #[must_use]
    #[track_caller]
    pub fn with_capacity(max_len: usize, initial: usize) -> Self {
        or_panic(Self::try_with_capacity(max_len, initial))
    }

    /// Like [`with_capacity`](Self::with_capacity), without the panic.
    ///
    /// # Errors
    ///
    /// If the room is too large to allocate.
    ///
    /// ```
    /// # use ringlane::local::TailBuffer;
    /// assert!(TailBuffer::<u8>::try_with_capacity(usize::MAX, usize::MAX).is_err());
    /// ```
    pub fn try_with_capacity(max_len: usize, initial: usize) -> Result<Self, CapacityError> {
        let mut buffer = Self::new(max_len);
        buffer.store.deque().try_set_capacity(initial.min(max_len))?;
        Ok(buffer)
    }

    /// Makes room for `additional` more items or up to `max_len`, whichever is less.
    ///
    /// It takes O(len) if it has to grow, and then may take more room than was asked for.
    ///
    /// # Panics
    ///
    /// If that room is too large to allocate.
    ///
    /// ```
    /// let mut tail = ringlane::local::TailBuffer::<u8>::new(10);
    /// tail.reserve(usize::MAX);
    /// assert_eq!(tail.capacity(), 10);
    /// ```
    #[track_caller]
    pub fn reserve(&mut self, additional: usize) {
        or_panic(self.try_reserve(additional));
    }

    /// Like [`reserve`](Self::reserve), without the panic.
    ///
    /// # Errors
    ///
    /// If the room is too large to allocate. The buffer is then unchanged.
    ///
    /// ```
    /// let mut tail = ringlane::local::TailBuffer::<u8>::new(usize::MAX);
    /// assert!(tail.try_reserve(usize::MAX).is_err());
    /// ```
    pub fn try_reserve(&mut self, additional: usize) -> Result<(), CapacityError> {
        self.store.try_reserve(additional, self.max_len)
    }

    /// Gives back the room that no item uses, in O(len). The buffer grows again as it fills.
    ///
    /// ```
    /// let mut tail = ringlane::local::TailBuffer::<u8>::with_capacity(100, 100);
    /// tail.shrink_to_fit();
    /// assert_eq!(tail.capacity(), 0);
    /// ```
    pub fn shrink_to_fit(&mut self) {
        self.store.deque().shrink_to_fit();
    }

    /// The number of items held, which is never above `max_len`.
    ///
    /// ```
    /// let mut tail = ringlane::local::TailBuffer::new(2);
    /// tail.extend(0..5);
    /// assert_eq!(tail.len(), 2);
    /// ```
    #[must_use]
    pub fn len(&self) -> usize {
        self.store.len()
    }

    /// Whether it holds no item.
    ///
    /// ```
    /// assert!(ringlane::local::TailBuffer::<u8>::new(2).is_empty());
    /// ```
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether it holds `max_len` items, so that a push evicts one.
    ///
    /// ```
    /// assert!(ringlane::local::TailBuffer::<u8>::new(0).is_full());
    /// ```
    #[must_use]
    pub fn is_full(&self) -> bool {
        self.len() == self.max_len
    }

    /// The most items that it keeps, exactly as given.
    ///
    /// ```
    /// assert_eq!(ringlane::local::TailBuffer::<u8>::new(3).max_len(), 3);
    /// ```
    #[must_use]
    pub fn max_len(&self) -> usize {
        self.max_len
    }

    /// How many items it can hold without allocating, which is never above `max_len`.
    ///
    /// ```
    /// assert_eq!(ringlane::local::TailBuffer::<u8>::with_capacity(100, 5).capacity(), 5);
    /// ```
    #[must_use]
    pub fn capacity(&self) -> usize {
        self.store.capacity().min(self.max_len)
    }

    /// How many items were ever pushed, kept or not. It stops at `u64::MAX`.
    ///
    /// ```
    /// let mut tail = ringlane::local::TailBuffer::new(2);
    /// tail.extend(0..5);
    /// tail.pop_newest();
    /// assert_eq!(tail.written(), 5);
    /// ```
    #[must_use]
    pub fn written(&self) -> u64 {
        self.store.end().saturating_add(self.withdrawn)
    }

    /// How many items have left the old end, which is the oldest item's position.
    ///
    /// With the length added it stops at `u64::MAX`; from there on positions move with the items.
    ///
    /// ```
    /// let mut tail = ringlane::local::TailBuffer::new(2);
    /// tail.extend(0..5);
    /// tail.pop_oldest();
    /// assert_eq!(tail.offset(), 4);
    /// ```
    #[must_use]
    pub fn offset(&self) -> u64 {
        self.store.end() - self.len() as u64
    }
}

/// Adding items.
impl<T> TailBuffer<T> {
    /// Adds the newest item and, if the buffer was full, returns the oldest. With `max_len` 0 that
    /// is `item` itself.
    ///
    /// It takes constant time, amortised while the buffer grows.
    ///
    /// ```
    /// let mut tail = ringlane::local::TailBuffer::new(1);
    /// assert_eq!(tail.push('a'), None);
    /// assert_eq!(tail.push('b'), Some('a'));
    /// ```
    #[inline]
    pub fn push(&mut self, item: T) -> Option<T> {
        self.store.push(item, self.max_len)
    }

    /// Adds clones of `items`, and drops the oldest items to make room.
    ///
    /// All are counted, but only the last `max_len` are cloned, and it takes time in proportion to
    /// those. If a `clone` panics, the clones before it stay.
    ///
    /// ```
    /// let mut tail = ringlane::local::TailBuffer::new(2);
    /// tail.extend_from_slice(&[1, 2, 3]);
    /// assert_eq!(tail, [2, 3]);
    /// assert_eq!(tail.written(), 3);
    /// ```
    #[inline]
    pub fn extend_from_slice(&mut self, items: &[T])
    where
        T: Clone,
    {
        self.append_with(items, VecDeque::push_slice_back);
    }

    /// Makes room for the end of `items` that stays, and has `append` put it in.
    #[inline]
    pub(super) fn append_with(&mut self, items: &[T], append: impl FnOnce(&mut VecDeque<T>, &[T])) {
        /// Counts what was appended, also when a `clone` panics.
        struct Counter<'a, T> {
            buffer: &'a mut TailBuffer<T>,
            old_len: usize,
        }

        impl<T> Drop for Counter<'_, T> {
            #[inline]
            fn drop(&mut self) {
                self.buffer.store.advance(self.buffer.len() - self.old_len);
            }
        }

        let mut kept = items;
        if items.len() > self.capacity() - self.len() {
            kept = &items[items.len().saturating_sub(self.max_len)..];
            if self.capacity() < self.max_len {
                self.reserve(kept.len());
            }
            let evicted = kept.len().saturating_sub(self.max_len - self.len());
            self.store.deque().discard_front(evicted);
            self.store.advance(items.len() - kept.len());
        }
        let counter = Counter { old_len: self.len(), buffer: self };
        append(counter.buffer.store.deque(), kept);
    }
}

/// Reading and changing items in place.
impl<T> TailBuffer<T> {
    /// The item `i` places after the oldest, or `None` if `i` is not below the length.
    ///
    /// ```
    /// let mut tail = ringlane::local::TailBuffer::new(2);
    /// tail.extend(0..5);
    /// assert_eq!((tail.get(0), tail.get(2)), (Some(&3), None));
    /// ```
    #[must_use]
    pub fn get(&self, i: usize) -> Option<&T> {
        let (older, newer) = self.as_slices();
        older.get(i).or_else(|| newer.get(i - older.len()))
    }

    /// Like [`get`](Self::get), but mutable.
    ///
    /// ```
    /// let mut tail = ringlane::local::TailBuffer::new(2);
    /// tail.push(1);
    /// *tail.get_mut(0).unwrap() = 9;
    /// assert_eq!(tail, [9]);
    /// ```
    #[must_use]
    pub fn get_mut(&mut self, i: usize) -> Option<&mut T> {
        let (older, newer) = self.as_mut_slices();
        let older_len = older.len();
        older.get_mut(i).or_else(|| newer.get_mut(i - older_len))
    }

    /// The item at `position`, which is the [`offset`](Self::offset) plus its index. `None` if it
    /// has left, or has not come yet.
    ///
    /// Taking the newest item out frees its position for the next push.
    ///
    /// ```
    /// let mut tail = ringlane::local::TailBuffer::new(2);
    /// tail.extend(['a', 'b', 'c']);
    /// assert_eq!((tail.get_at(0), tail.get_at(2)), (None, Some(&'c')));
    /// ```
    #[must_use]
    pub fn get_at(&self, position: u64) -> Option<&T> {
        self.get(usize::try_from(position.checked_sub(self.offset())?).ok()?)
    }

    /// The oldest item, or `None` if the buffer is empty.
    ///
    /// ```
    /// let mut tail = ringlane::local::TailBuffer::new(2);
    /// tail.extend(0..5);
    /// assert_eq!(tail.oldest(), Some(&3));
    /// ```
    #[must_use]
    pub fn oldest(&self) -> Option<&T> {
        self.iter().next()
    }

    /// The newest item, or `None` if the buffer is empty.
    ///
    /// ```
    /// let mut tail = ringlane::local::TailBuffer::new(2);
    /// tail.extend(0..5);
    /// assert_eq!(tail.newest(), Some(&4));
    /// ```
    #[must_use]
    pub fn newest(&self) -> Option<&T> {
        self.iter().next_back()
    }

    /// The items, oldest first.
    ///
    /// ```
    /// let mut tail = ringlane::local::TailBuffer::new(2);
    /// tail.extend(0..5);
    /// assert!(tail.iter().rev().eq(&[4, 3]));
    /// ```
    pub fn iter(&self) -> Iter<'_, T> {
        Iter::new(self.as_slices())
    }

    /// Like [`iter`](Self::iter), but mutable.
    ///
    /// ```
    /// let mut tail = ringlane::local::TailBuffer::new(2);
    /// tail.extend([1, 2]);
    /// tail.iter_mut().for_each(|n| *n *= 10);
    /// assert_eq!(tail, [10, 20]);
    /// ```
    pub fn iter_mut(&mut self) -> IterMut<'_, T> {
        IterMut::new(self.as_mut_slices())
    }

    /// The items whose indexes are in `range`, oldest first.
    ///
    /// A bound past the end is clamped, and a range that ends before it starts is empty.
    ///
    /// ```
    /// let mut tail = ringlane::local::TailBuffer::new(3);
    /// tail.extend(0..5);
    /// assert!(tail.range(1..99).eq(&[3, 4]));
    /// ```
    pub fn range(&self, range: impl RangeBounds<usize>) -> Iter<'_, T> {
        Iter::new(runs::part(self.as_slices(), range))
    }

    /// Like [`range`](Self::range), but mutable.
    ///
    /// ```
    /// let mut tail = ringlane::local::TailBuffer::new(3);
    /// tail.extend([1, 2, 3]);
    /// tail.range_mut(1..).for_each(|n| *n = 0);
    /// assert_eq!(tail, [1, 0, 0]);
    /// ```
    pub fn range_mut(&mut self, range: impl RangeBounds<usize>) -> IterMut<'_, T> {
        IterMut::new(runs::part_mut(self.as_mut_slices(), range))
    }

    /// The items as two runs, oldest first. The second is empty unless they wrap.
    ///
    /// ```
    /// let mut tail = ringlane::local::TailBuffer::new(3);
    /// tail.extend(0..5);
    /// let (older, newer) = tail.as_slices();
    /// assert_eq!([older, newer].concat(), [2, 3, 4]);
    /// ```
    #[must_use]
    pub fn as_slices(&self) -> (&[T], &[T]) {
        self.store.as_slices()
    }

    /// Like [`as_slices`](Self::as_slices), but mutable.
    ///
    /// ```
    /// let mut tail = ringlane::local::TailBuffer::new(3);
    /// tail.push(1);
    /// tail.as_mut_slices().0.fill(9);
    /// assert_eq!(tail, [9]);
    /// ```
    #[must_use]
    pub fn as_mut_slices(&mut self) -> (&mut [T], &mut [T]) {
        self.store.as_mut_slices()
    }

    /// The items as one run, oldest first. It takes O(len) if they wrap, and does not allocate.
    ///
    /// ```
    /// let mut tail = ringlane::local::TailBuffer::new(3);
    /// tail.extend(0..5);
    /// assert_eq!(tail.make_contiguous(), [2, 3, 4]);
    /// ```
    pub fn make_contiguous(&mut self) -> &mut [T] {
        self.store.deque().make_contiguous()
    }

    /// Clones the items from index `from` on into `out`, until either ends, and returns how many.
    ///
    /// It takes time in proportion to that count, which is 0 if `from` is past the end.
    ///
    /// ```
    /// let mut tail = ringlane::local::TailBuffer::new(3);
    /// tail.extend([1, 2, 3]);
    /// let mut out = [0; 3];
    /// assert_eq!(tail.copy_to_slice(1, &mut out), 2);
    /// assert_eq!(out, [2, 3, 0]);
    /// ```
    #[inline]
    pub fn copy_to_slice(&self, from: usize, out: &mut [T]) -> usize
    where
        T: Clone,
    {
        runs::copy_to_slice(self.as_slices(), from, out)
    }

    /// Clones of the items, oldest first. It takes O(len).
    ///
    /// ```
    /// let mut tail = ringlane::local::TailBuffer::new(2);
    /// tail.extend(0..5);
    /// assert_eq!(tail.to_vec(), [3, 4]);
    /// ```
    #[must_use]
    pub fn to_vec(&self) -> Vec<T>
    where
        T: Clone,
    {
        <[&[T]; 2]>::from(self.as_slices()).concat()
    }

    /// Calls `f` on each item, oldest first, and returns the buffer for chaining. It takes O(len).
    ///
    /// ```
    /// let mut tail = ringlane::local::TailBuffer::new(2);
    /// tail.extend([1, 2]);
    /// tail.apply(|n| *n += 1).apply(|n| *n *= 10);
    /// assert_eq!(tail, [20, 30]);
    /// ```
    pub fn apply(&mut self, f: impl FnMut(&mut T)) -> &mut Self {
        self.iter_mut().for_each(f);
        self
    }

    /// Calls `f` on each item, oldest first, until it fails. It takes O(len).
    ///
    /// # Errors
    ///
    /// The first error from `f`. Changes made before it stay.
    ///
    /// ```
    /// let mut tail = ringlane::local::TailBuffer::<u8>::new(3);
    /// tail.extend([5, 0, 5]);
    /// let result = tail.try_apply(|n| n.checked_sub(1).map(|less| *n = less).ok_or("zero"));
    /// assert_eq!(result, Err("zero"));
    /// assert_eq!(tail, [4, 0, 5]);
    /// ```
    pub fn try_apply<E>(&mut self, f: impl FnMut(&mut T) -> Result<(), E>) -> Result<(), E> {
        self.iter_mut().try_for_each(f)
    }
}

/// Removing items. None of these gives memory back. Their costs are amortised over the pushes.
impl<T> TailBuffer<T> {
    /// Removes the oldest item, or gives `None` if the buffer is empty.
    ///
    /// ```
    /// let mut tail = ringlane::local::TailBuffer::new(2);
    /// tail.extend(0..5);
    /// assert_eq!(tail.pop_oldest(), Some(3));
    /// ```
    pub fn pop_oldest(&mut self) -> Option<T> {
        self.store.deque().pop_front()
    }

    /// Removes the newest item, or gives `None` if the buffer is empty. The next push takes its
    /// position.
    ///
    /// ```
    /// let mut tail = ringlane::local::TailBuffer::new(2);
    /// tail.extend(0..5);
    /// assert_eq!(tail.pop_newest(), Some(4));
    /// ```
    pub fn pop_newest(&mut self) -> Option<T> {
        self.withdraw(self.len().min(1)).pop_back()
    }

    /// Moves the oldest items into `out`, until either ends, and returns how many.
    ///
    /// The values that they replace are dropped. It takes time in proportion to the count.
    ///
    /// ```
    /// let mut tail = ringlane::local::TailBuffer::new(3);
    /// tail.extend([1, 2, 3]);
    /// let mut out = [0; 2];
    /// assert_eq!(tail.pop_slice(&mut out), 2);
    /// assert_eq!((out, tail.len()), ([1, 2], 1));
    /// ```
    pub fn pop_slice(&mut self, out: &mut [T]) -> usize {
        let (older, newer) = runs::part_mut(self.store.as_mut_slices(), ..out.len());
        let count = older.len() + newer.len();
        out[..older.len()].swap_with_slice(older);
        out[older.len()..count].swap_with_slice(newer);
        self.store.deque().discard_front(count)
    }

    /// Removes the `n` oldest items, or all if there are fewer, and yields them oldest first.
    ///
    /// They are removed even if they are not read, in O(`n`) if they need dropping.
    ///
    /// ```
    /// let mut tail = ringlane::local::TailBuffer::new(3);
    /// tail.extend([1, 2, 3]);
    /// assert!(tail.drain_oldest(2).eq([1, 2]));
    /// assert_eq!(tail, [3]);
    /// ```
    pub fn drain_oldest(&mut self, n: usize) -> Drain<'_, T> {
        let count = n.min(self.len());
        Drain(self.store.deque().drain(..count))
    }

    /// Removes the `n` newest items, or all if there are fewer, and yields them oldest first.
    ///
    /// They are removed even if they are not read, in O(`n`) if they need dropping. The next pushes
    /// take their positions.
    ///
    /// ```
    /// let mut tail = ringlane::local::TailBuffer::new(3);
    /// tail.extend([1, 2, 3]);
    /// assert!(tail.drain_newest(2).eq([2, 3]));
    /// assert_eq!(tail, [1]);
    /// ```
    pub fn drain_newest(&mut self, n: usize) -> Drain<'_, T> {
        let kept = self.len().saturating_sub(n);
        Drain(self.withdraw(self.len() - kept).drain(kept..))
    }

    /// Removes every item, as [`drain_oldest`](Self::drain_oldest) does.
    ///
    /// ```
    /// let mut tail = ringlane::local::TailBuffer::new(2);
    /// tail.extend(0..5);
    /// assert!(tail.drain().eq([3, 4]));
    /// assert_eq!(tail.offset(), 5);
    /// ```
    pub fn drain(&mut self) -> Drain<'_, T> {
        self.drain_oldest(usize::MAX)
    }

    /// Drops every item, in O(len) if they need dropping. The stream goes on: `written` stays, and
    /// the offset moves past the items.
    ///
    /// ```
    /// let mut tail = ringlane::local::TailBuffer::new(2);
    /// tail.extend(0..5);
    /// tail.clear();
    /// assert_eq!((tail.len(), tail.written(), tail.offset()), (0, 5, 5));
    /// ```
    pub fn clear(&mut self) {
        self.store.deque().clear();
    }

    /// Like [`clear`](Self::clear), but starts a new stream: `written` and the offset go back to 0.
    ///
    /// ```
    /// let mut tail = ringlane::local::TailBuffer::new(2);
    /// tail.extend(0..5);
    /// tail.reset();
    /// assert_eq!((tail.len(), tail.written(), tail.offset()), (0, 0, 0));
    /// ```
    pub fn reset(&mut self) {
        // The counts go first, since the deque ends up empty even if a drop panics.
        self.withdrawn = 0;
        self.store.retreat(self.store.end()).clear();
    }

    /// Frees the positions of the `count` newest items, which the caller then removes.
    fn withdraw(&mut self, count: usize) -> &mut VecDeque<T> {
        self.withdrawn = self.withdrawn.saturating_add(count as u64);
        self.store.retreat(count as u64)
    }
}

/// Pushes each item, and drops those that give way.
impl<T> Extend<T> for TailBuffer<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
        items.into_iter().for_each(|item| drop(self.push(item)));
    }
}

/// Pushes each item. For a slice, [`TailBuffer::extend_from_slice`] is faster.
impl<'a, T: Copy> Extend<&'a T> for TailBuffer<T> {
    fn extend<I: IntoIterator<Item = &'a T>>(&mut self, items: I) {
        self.extend(items.into_iter().copied());
    }
}

/// The items, oldest first.
impl<T> From<TailBuffer<T>> for VecDeque<T> {
    fn from(mut buffer: TailBuffer<T>) -> Self {
        mem::take(buffer.store.deque())
    }
}
