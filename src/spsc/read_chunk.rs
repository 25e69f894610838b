//! Queued items, lent to the consumer's caller to be used in place.

use core::fmt;
use core::iter::FusedIterator;
use core::marker::PhantomData;

use super::Consumer;
use super::cursor::Cursor;
use super::error::check_commit;

/// The oldest items of the ring, from [`Consumer::read_chunk`].
///
/// Dropping or forgetting it commits nothing: the items stay queued.
///
/// A shared reference to it reaches the items, so it is `Sync` only if they are:
///
/// ```compile_fail,E0277
/// fn share(_: impl Sync) {}
///
/// let (_producer, mut consumer) = ringlane::spsc::ring::<std::cell::Cell<u8>>(1);
/// share(consumer.read_chunk(0).unwrap());
/// ```
///
/// No reference to an item outlives the commit:
///
/// ```compile_fail,E0505
/// let (_producer, mut consumer) = ringlane::spsc::ring::<u8>(1);
/// let chunk = consumer.read_chunk(0).unwrap();
/// let (items, _) = chunk.as_slices();
/// chunk.commit_all();
/// assert!(items.is_empty());
/// ```
#[must_use = "the items stay queued until the chunk is committed"]
pub struct ReadChunk<'a, T> {
    consumer: &'a mut Consumer<T>,
    /// The consumer owns this many items from its cursor on.
    len: usize,
    /// The consumer alone would make the chunk `Sync` for any item that is `Send`.
    items: PhantomData<&'a mut [T]>,
}

impl<'a, T> ReadChunk<'a, T> {
    /// # Safety
    /// `Consumer::fetch` has just found `len` items.
    #[inline]
    pub(super) unsafe fn new(consumer: &'a mut Consumer<T>, len: usize) -> Self {
        Self { consumer, len, items: PhantomData }
    }

    /// The items, oldest first. The second slice is empty unless the chunk wraps round the storage.
    ///
    /// ```
    /// let (mut producer, mut consumer) = ringlane::spsc::ring(3);
    /// producer.push_slice(b"abc");
    /// consumer.pop();
    /// producer.push_slice(b"d");
    /// assert_eq!(consumer.read_chunk(3).unwrap().as_slices(), (&b"bc"[..], &b"d"[..]));
    /// ```
    #[must_use]
    #[inline]
    pub fn as_slices(&self) -> (&[T], &[T]) {
        let (slots, index) = self.consumer.next_slot();
        let (first, second) = slots.parts(index, self.len);
        // SAFETY: the parts hold the consumer's items. Changing or removing one takes the chunk by
        // value or by `&mut`, which ends this borrow.
        unsafe { (&*first, &*second) }
    }

    /// [`as_slices`](Self::as_slices), to change the items. A change stays even with no commit.
    ///
    /// ```
    /// let (mut producer, mut consumer) = ringlane::spsc::ring(3);
    /// producer.push(1).unwrap();
    /// consumer.read_chunk(1).unwrap().as_mut_slices().0[0] += 1;
    /// assert_eq!(consumer.pop(), Some(2));
    /// ```
    #[inline]
    pub fn as_mut_slices(&mut self) -> (&mut [T], &mut [T]) {
        let (slots, index) = self.consumer.next_slot();
        let (first, second) = slots.parts(index, self.len);
        // SAFETY: the parts are disjoint and hold the consumer's items, which only this chunk reaches.
        unsafe { (&mut *first, &mut *second) }
    }

    /// Drops the first `n` items, and gives their slots to the producer. The rest stay queued.
    ///
    /// If an item's `Drop` panics, all `n` are still removed and dropped.
    ///
    /// # Panics
    ///
    /// If `n` is more than [`len`](Self::len). Nothing is then committed.
    ///
    /// ```
    /// let (mut producer, mut consumer) = ringlane::spsc::ring(4);
    /// producer.push_slice(&[1, 2, 3]);
    /// consumer.read_chunk(3).unwrap().commit(2);
    /// assert_eq!(consumer.pop(), Some(3));
    /// ```
    #[inline]
    #[track_caller]
    pub fn commit(self, n: usize) {
        struct CommitOnDrop<'a, T>(&'a mut Consumer<T>, usize);

        impl<T> Drop for CommitOnDrop<'_, T> {
            #[inline]
            fn drop(&mut self) {
                // SAFETY: `check_commit` found the slots within the chunk.
                unsafe { self.0.commit(self.1) }
            }
        }

        check_commit(n, self.len);
        let guard = CommitOnDrop(self.consumer, n);
        let (slots, index) = guard.0.next_slot();
        // SAFETY: the items are the consumer's, and the guard moves its cursor past them even in a
        // panic, so none is used again.
        unsafe { slots.drop_items(index, n) }
    }

    /// [`commit`](Self::commit) for every item.
    #[inline]
    pub fn commit_all(self) {
        let len = self.len;
        self.commit(len);
    }

    /// How many items it has.
    #[must_use]
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether it has no items.
    #[must_use]
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }
}

impl<'a, T> IntoIterator for ReadChunk<'a, T> {
    type Item = T;
    type IntoIter = ReadChunkIntoIter<'a, T>;

    #[inline]
    fn into_iter(self) -> Self::IntoIter {
        ReadChunkIntoIter {
            cursor: self.consumer.cursor(),
            consumer: self.consumer,
            left: self.len,
        }
    }
}

/// Moves the items out of a [`ReadChunk`], oldest first. Those that it has not yielded stay queued.
///
/// The producer gets the slots back all at once: with the last item, or when the iterator is dropped.
/// If it is forgotten before that, they go back with the consumer's next pop or commit.
///
/// ```
/// let (mut producer, mut consumer) = ringlane::spsc::ring(4);
/// producer.push_slice(&[1, 2, 3]);
/// assert!(consumer.read_chunk(3).unwrap().into_iter().take(2).eq([1, 2]));
/// assert_eq!(consumer.pop(), Some(3));
/// ```
#[must_use = "the items stay queued until they are yielded"]
pub struct ReadChunkIntoIter<'a, T> {
    consumer: &'a mut Consumer<T>,
    /// A copy of the consumer's.
    cursor: Cursor,
    left: usize,
}

impl<T> Iterator for ReadChunkIntoIter<'_, T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        self.left = self.left.checked_sub(1)?;
        // SAFETY: the chunk had an item left, and nothing else moves the consumer that it borrows.
        let item: T = unsafe { self.consumer.take(&mut self.cursor) };
        // Not left to the drop: with every slot withheld, there would never be a next pop.
        if self.left == 0 {
            self.consumer.publish();
        }
        Some(item)
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl<T> ExactSizeIterator for ReadChunkIntoIter<'_, T> {}

impl<T> FusedIterator for ReadChunkIntoIter<'_, T> {}

impl<T> Drop for ReadChunkIntoIter<'_, T> {
    #[inline]
    fn drop(&mut self) {
        if self.left > 0 {
            self.consumer.publish();
        }
    }
}

impl<T> fmt::Debug for ReadChunk<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReadChunk").field("len", &self.len).finish_non_exhaustive()
    }
}

impl<T> fmt::Debug for ReadChunkIntoIter<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReadChunkIntoIter").field("len", &self.left).finish_non_exhaustive()
    }
}
