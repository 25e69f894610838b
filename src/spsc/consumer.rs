//! The end that pops.

use core::fmt;
use core::mem::ManuallyDrop;

use super::cursor::{Cursor, rarely};
use super::describe;
use super::error::{ChunkError, require};
use super::read_chunk::ReadChunk;
use super::shared::{Leaving, Shared};
use super::slots::Slots;
use crate::prefetch::prefetch_to_read;
use crate::sync::Arc;
use crate::sync::Ordering::{Relaxed, Release};

/// The end of a [`ring`](super::ring) that pops. Dropping it drops the items that are queued at that moment.
///
/// It can go to another thread only if its items can:
///
/// ```compile_fail,E0277
/// let (_producer, consumer) = ringlane::spsc::ring::<std::rc::Rc<u8>>(1);
/// std::thread::spawn(move || drop(consumer));
/// ```
///
/// Its items must outlive it, since its drop drops them:
///
/// ```compile_fail,E0597
/// let (mut producer, _consumer) = ringlane::spsc::ring::<&String>(1);
/// let text = String::new();
/// producer.push(&text).unwrap();
/// ```
///
/// A shared reference to it reaches no item, so two threads never meet in a `Cell`:
///
/// ```compile_fail,E0596
/// fn look(consumer: &ringlane::spsc::Consumer<std::cell::Cell<u8>>) {
///     consumer.peek();
/// }
/// ```
pub struct Consumer<T> {
    /// Moved out by the drop, as a [`Leaving`].
    shared: ManuallyDrop<Arc<Shared<T>>>,
    cursor: Cursor,
}

impl<T> Consumer<T> {
    pub(super) fn new(shared: Arc<Shared<T>>, position: usize) -> Self {
        Self { shared: ManuallyDrop::new(shared), cursor: Cursor::new(position) }
    }

    /// Removes the oldest item, or returns `None` if the ring is empty.
    ///
    /// Items outlive the producer: they can be popped after it was dropped.
    ///
    /// ```
    /// let (mut producer, mut consumer) = ringlane::spsc::ring(2);
    /// producer.push(1).unwrap();
    /// drop(producer);
    /// assert_eq!(consumer.pop(), Some(1));
    /// assert_eq!(consumer.pop(), None);
    /// ```
    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        if self.filled(1) == 0 {
            return None;
        }
        // SAFETY: the cursor's run is of slots within the ring that are filled and ours, and the
        // cursor now leaves this one.
        let item = unsafe { self.shared.slots.read(self.cursor.index()) };
        self.cursor.advance(1);
        self.publish();
        Some(item)
    }

    /// Borrows the oldest item and leaves it queued, or returns `None` if the ring is empty.
    ///
    /// ```
    /// let (mut producer, mut consumer) = ringlane::spsc::ring(2);
    /// producer.push(1).unwrap();
    /// assert_eq!(consumer.peek(), Some(&1));
    /// assert_eq!(consumer.len(), 1);
    /// ```
    #[must_use]
    #[inline]
    pub fn peek(&mut self) -> Option<&T> {
        if self.filled(1) == 0 {
            return None;
        }
        // SAFETY: the slot is filled and ours, and stays so while `self` is borrowed.
        Some(unsafe { self.shared.slots.get(self.cursor.index()) })
    }

    /// Moves the oldest items to the start of `out`, as many as fit, and returns how many.
    ///
    /// It makes at most two plain copies, and leaves the rest of `out` as it was.
    ///
    /// ```
    /// let (mut producer, mut consumer) = ringlane::spsc::ring(8);
    /// producer.push_slice(&[1, 2]);
    /// let mut out = [0; 3];
    /// assert_eq!(consumer.pop_slice(&mut out), 2);
    /// assert_eq!(out, [1, 2, 0]);
    /// ```
    #[inline]
    pub fn pop_slice(&mut self, out: &mut [T]) -> usize
    where
        T: Copy,
    {
        let count = self.fetch(out.len());
        if count > 0 {
            // SAFETY: `fetch` found that many items.
            unsafe { self.copy_out(&mut out[..count]) };
        }
        count
    }

    /// Fills all of `out` with the oldest items, or changes nothing.
    ///
    /// # Errors
    ///
    /// If too few items are queued, with their number.
    ///
    /// ```
    /// use ringlane::spsc::{ChunkError, ring};
    ///
    /// let (mut producer, mut consumer) = ring(8);
    /// producer.push_slice(&[1, 2, 3]);
    /// let mut frame = [0; 2];
    /// assert_eq!(consumer.pop_entire_slice(&mut frame), Ok(()));
    /// assert_eq!(consumer.pop_entire_slice(&mut frame), Err(ChunkError::TooFewSlots(1)));
    /// assert_eq!(frame, [1, 2]);
    /// ```
    #[inline]
    pub fn pop_entire_slice(&mut self, out: &mut [T]) -> Result<(), ChunkError>
    where
        T: Copy,
    {
        require(out.len(), self.fetch(out.len()))?;
        // SAFETY: `fetch` found that many items.
        unsafe { self.copy_out(out) };
        Ok(())
    }

    /// Lends the `n` oldest items, to be used in place and then committed, or to be iterated over.
    ///
    /// # Errors
    ///
    /// If fewer are queued, with their number.
    ///
    /// ```
    /// let (mut producer, mut consumer) = ringlane::spsc::ring(4);
    /// producer.push_slice(&[1, 2, 3]);
    /// let chunk = consumer.read_chunk(2).unwrap();
    /// assert_eq!(chunk.as_slices().0, [1, 2]);
    /// chunk.commit_all();
    /// assert_eq!(consumer.pop(), Some(3));
    /// ```
    #[inline]
    pub fn read_chunk(&mut self, n: usize) -> Result<ReadChunk<'_, T>, ChunkError> {
        require(n, self.fetch(n))?;
        // SAFETY: `fetch` found that many items.
        Ok(unsafe { ReadChunk::new(self, n) })
    }

    /// How many items are queued. The producer may raise it at any time.
    ///
    /// ```
    /// let (mut producer, consumer) = ringlane::spsc::ring(4);
    /// producer.push_slice(&[1, 2]);
    /// assert_eq!(consumer.len(), 2);
    /// ```
    #[must_use]
    #[inline]
    pub fn len(&self) -> usize {
        self.cursor.distance_to(self.shared.tail.load(Relaxed))
    }

    /// Whether the ring is empty. If it is not, the next pop succeeds.
    ///
    /// ```
    /// let (_producer, consumer) = ringlane::spsc::ring::<u8>(4);
    /// assert!(consumer.is_empty());
    /// ```
    #[must_use]
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether the ring is full. If it is, it stays so until the next pop.
    ///
    /// ```
    /// let (mut producer, consumer) = ringlane::spsc::ring(1);
    /// producer.push(1).unwrap();
    /// assert!(consumer.is_full());
    /// ```
    #[must_use]
    #[inline]
    pub fn is_full(&self) -> bool {
        self.len() == self.capacity()
    }

    /// The most items that the ring holds: exactly what was asked for.
    ///
    /// ```
    /// assert_eq!(ringlane::spsc::ring::<u8>(5).1.capacity(), 5);
    /// ```
    #[must_use]
    #[inline]
    pub fn capacity(&self) -> usize {
        self.shared.slots.capacity()
    }

    /// Whether the producer was dropped. If so, all that it did is visible: a ring found empty
    /// after this call stays empty.
    ///
    /// ```
    /// let (producer, consumer) = ringlane::spsc::ring::<u8>(1);
    /// assert!(!consumer.is_abandoned());
    /// drop(producer);
    /// assert!(consumer.is_abandoned());
    /// ```
    #[must_use]
    #[inline]
    pub fn is_abandoned(&self) -> bool {
        self.shared.is_abandoned()
    }

    /// How many slots from the cursor on are filled and ours, up to `wanted`. The cursor's run then
    /// covers them, as far as the edge of the storage.
    #[inline]
    fn filled(&mut self, wanted: usize) -> usize {
        if self.cursor.run() >= wanted {
            return wanted;
        }
        rarely();
        let filled = self.cursor.distance_to(self.shared.filled_to());
        self.cursor.extend(filled, self.capacity());
        filled.min(wanted)
    }

    /// [`filled`](Self::filled) for a slice or a chunk. It also prefetches those items, and as many
    /// again for the next call. Single pops stream more slowly with that.
    #[inline]
    fn fetch(&mut self, wanted: usize) -> usize {
        let found = self.filled(wanted);
        let ahead = self.cursor.run().min(2 * found);
        self.shared.slots.prefetch(self.cursor.index(), ahead, prefetch_to_read);
        found
    }

    /// A copy of the cursor, for [`take`](Self::take).
    #[inline]
    pub(super) fn cursor(&self) -> Cursor {
        self.cursor
    }

    /// Removes the oldest item, and keeps its slot until the next [`publish`](Self::publish).
    ///
    /// It reads the cursor from `copy`, which a loop can hold in registers, and moves both.
    ///
    /// # Safety
    /// There is an item, and `copy` equals the cursor.
    #[inline]
    pub(super) unsafe fn take(&mut self, copy: &mut Cursor) -> T {
        if copy.run() == 0 {
            self.filled(1);
            *copy = self.cursor;
        }
        let index = copy.index();
        copy.advance(1);
        self.cursor.catch_up(copy);
        // SAFETY: the slot was in the cursor's run, so it is filled and ours. The cursor has left it.
        unsafe { self.shared.slots.read(index) }
    }

    /// # Safety
    /// [`fetch`](Self::fetch) has just found an item for each place in `out`.
    #[inline]
    unsafe fn copy_out(&mut self, out: &mut [T])
    where
        T: Copy,
    {
        // SAFETY: the caller found these slots filled and ours, and a `Copy` item needs no drop.
        unsafe {
            self.shared.slots.copy_out(self.cursor.index(), out);
            self.commit(out.len());
        }
    }

    /// The storage, and the slot of the next pop.
    #[inline]
    pub(super) fn next_slot(&self) -> (&Slots<T>, usize) {
        (&self.shared.slots, self.cursor.index())
    }

    /// Hands the next `count` slots to the producer, and forgets their items.
    ///
    /// # Safety
    /// [`fetch`](Self::fetch) has just found these slots.
    #[inline]
    pub(super) unsafe fn commit(&mut self, count: usize) {
        self.cursor.advance_across(count, self.capacity());
        self.publish();
    }

    /// Hands the slots behind the cursor to the producer.
    #[inline]
    pub(super) fn publish(&self) {
        // Release: pairs with the load in `Producer::free`, before its writes to the slots.
        self.shared.head.store(self.cursor.position(), Release);
    }
}

impl<T> Drop for Consumer<T> {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: this is the last use of `shared`, and the cursor is the consumer's.
        unsafe {
            Leaving(ManuallyDrop::take(&mut self.shared))
                .leave_dropping_items(self.cursor.position(), self.cursor.index());
        }
    }
}

impl<T> fmt::Debug for Consumer<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        describe(f, "Consumer", self.len(), self.capacity())
    }
}
