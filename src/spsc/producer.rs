//! The end that pushes.

use core::fmt;
use core::mem::ManuallyDrop;

use super::cursor::{Cursor, rarely};
use super::describe;
use super::error::{ChunkError, require};
use super::shared::{Leaving, Shared};
use super::slots::Slots;
use super::write_chunk::{WriteChunk, WriteChunkUninit};
use crate::prefetch::prefetch;
use crate::sync::Arc;
use crate::sync::Ordering::{Acquire, Relaxed, Release};

/// The end of a [`ring`](super::ring) that pushes.
///
/// It can go to another thread only if its items can:
///
/// ```compile_fail,E0277
/// let (producer, _consumer) = ringlane::spsc::ring::<std::rc::Rc<u8>>(1);
/// std::thread::spawn(move || drop(producer));
/// ```
///
/// It cannot pass for a producer of shorter-lived items:
///
/// ```compile_fail
/// use ringlane::spsc::Producer;
///
/// fn shorten<'a>(producer: Producer<&'static str>) -> Producer<&'a str> {
///     producer
/// }
/// ```
pub struct Producer<T> {
    /// Moved out by the drop, as a [`Leaving`].
    shared: ManuallyDrop<Arc<Shared<T>>>,
    cursor: Cursor,
    /// The first position that was not free when the head was last read.
    bound: usize,
}

impl<T> Producer<T> {
    pub(super) fn new(shared: Arc<Shared<T>>, position: usize) -> Self {
        Self { shared: ManuallyDrop::new(shared), cursor: Cursor::new(position), bound: position }
    }

    /// Adds an item, or gives it back if the ring is full.
    ///
    /// It does not check for the consumer. An item pushed after the consumer was dropped stays in
    /// the ring until the producer is dropped too.
    ///
    /// ```
    /// let (mut producer, _consumer) = ringlane::spsc::ring(1);
    /// assert_eq!(producer.push(1), Ok(()));
    /// assert_eq!(producer.push(2), Err(2));
    /// ```
    #[inline]
    pub fn push(&mut self, item: T) -> Result<(), T> {
        if self.free(1) == 0 {
            return Err(item);
        }
        // SAFETY: the cursor's run is of slots within the ring that are empty and ours.
        unsafe { self.shared.slots.write(self.cursor.index(), item) };
        self.cursor.advance(1);
        self.publish();
        Ok(())
    }

    /// Copies in the prefix of `items` that fits, and returns its length.
    ///
    /// It makes at most two plain copies, and the consumer sees all of the prefix at once. Where
    /// items make up frames, use [`push_entire_slice`](Self::push_entire_slice), which splits none.
    ///
    /// ```
    /// let (mut producer, _consumer) = ringlane::spsc::ring(3);
    /// assert_eq!(producer.push_slice(b"hello"), 3);
    /// assert_eq!(producer.push_slice(b"lo"), 0);
    /// ```
    #[inline]
    pub fn push_slice(&mut self, items: &[T]) -> usize
    where
        T: Copy,
    {
        let count = self.free(items.len());
        if count > 0 {
            // SAFETY: `free` found that many slots.
            unsafe { self.copy_in(&items[..count]) };
        }
        count
    }

    /// Copies in all of `items`, or none. The consumer sees them all at once.
    ///
    /// # Errors
    ///
    /// If they do not all fit, with the number of free slots.
    ///
    /// ```
    /// use ringlane::spsc::{ChunkError, ring};
    ///
    /// let (mut producer, _consumer) = ring(3);
    /// assert_eq!(producer.push_entire_slice(&[0.5, -0.5]), Ok(()));
    /// assert_eq!(producer.push_entire_slice(&[0.7, -0.7]), Err(ChunkError::TooFewSlots(1)));
    /// ```
    #[inline]
    pub fn push_entire_slice(&mut self, items: &[T]) -> Result<(), ChunkError>
    where
        T: Copy,
    {
        require(items.len(), self.free(items.len()))?;
        // SAFETY: `free` found that many slots.
        unsafe { self.copy_in(items) };
        Ok(())
    }

    /// Lends `n` free slots, each set to `T::default()`, to be written in place and then committed.
    ///
    /// # Errors
    ///
    /// If fewer are free, with their number.
    ///
    /// ```
    /// let (mut producer, mut consumer) = ringlane::spsc::ring::<u8>(4);
    /// let mut chunk = producer.write_chunk(2).unwrap();
    /// chunk.as_mut_slices().0[1] = 7;
    /// chunk.commit_all();
    /// assert_eq!([consumer.pop(), consumer.pop()], [Some(0), Some(7)]);
    /// ```
    #[inline]
    pub fn write_chunk(&mut self, n: usize) -> Result<WriteChunk<'_, T>, ChunkError>
    where
        T: Default,
    {
        self.write_chunk_uninit(n).map(WriteChunk::from)
    }

    /// Lends `n` free slots as they are, to be filled from an iterator or by `unsafe` code.
    ///
    /// # Errors
    ///
    /// If fewer are free, with their number.
    ///
    /// ```
    /// let (mut producer, consumer) = ringlane::spsc::ring(4);
    /// assert_eq!(producer.write_chunk_uninit(3).unwrap().fill_from_iter(1..), 3);
    /// assert_eq!(consumer.len(), 3);
    /// ```
    #[inline]
    pub fn write_chunk_uninit(&mut self, n: usize) -> Result<WriteChunkUninit<'_, T>, ChunkError> {
        require(n, self.free(n))?;
        // SAFETY: `free` found that many slots.
        Ok(unsafe { WriteChunkUninit::new(self, n) })
    }

    /// How many items were pushed and not yet popped. The consumer may lower it at any time.
    ///
    /// ```
    /// let (mut producer, _consumer) = ringlane::spsc::ring(4);
    /// producer.push_slice(&[1, 2]);
    /// assert_eq!(producer.len(), 2);
    /// ```
    #[must_use]
    #[inline]
    pub fn len(&self) -> usize {
        self.cursor.position().wrapping_sub(self.shared.head.load(Relaxed))
    }

    /// Whether every item has been popped.
    ///
    /// ```
    /// let (producer, _consumer) = ringlane::spsc::ring::<u8>(4);
    /// assert!(producer.is_empty());
    /// ```
    #[must_use]
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether the ring is full. If it is not, the next push succeeds.
    ///
    /// ```
    /// let (mut producer, _consumer) = ringlane::spsc::ring(1);
    /// producer.push(1).unwrap();
    /// assert!(producer.is_full());
    /// ```
    #[must_use]
    #[inline]
    pub fn is_full(&self) -> bool {
        self.len() == self.capacity()
    }

    /// The most items that the ring holds: exactly what was asked for.
    ///
    /// ```
    /// assert_eq!(ringlane::spsc::ring::<u8>(5).0.capacity(), 5);
    /// ```
    #[must_use]
    #[inline]
    pub fn capacity(&self) -> usize {
        self.shared.slots.capacity()
    }

    /// Whether the consumer was dropped. If so, all that it did is visible, and
    /// [`len`](Self::len) counts the items that it never popped.
    ///
    /// ```
    /// let (producer, consumer) = ringlane::spsc::ring::<u8>(1);
    /// assert!(!producer.is_abandoned());
    /// drop(consumer);
    /// assert!(producer.is_abandoned());
    /// ```
    #[must_use]
    #[inline]
    pub fn is_abandoned(&self) -> bool {
        self.shared.is_abandoned()
    }

    /// How many slots from the cursor on are empty and ours, up to `wanted`. The cursor's run then
    /// covers them, as far as the edge of the storage.
    #[inline]
    fn free(&mut self, wanted: usize) -> usize {
        if self.cursor.run() >= wanted {
            return wanted;
        }
        rarely();
        let capacity = self.capacity();
        if self.cursor.distance_to(self.bound) < wanted {
            // Acquire: pairs with the store in `Consumer::publish`, after its reads of the slots.
            self.bound = self.shared.head.load(Acquire).wrapping_add(capacity);
        }
        let mut free = self.cursor.distance_to(self.bound);
        if Slots::<T>::FETCHED > 0 {
            // A short run brings the producer back here in time to fetch the next.
            free = free.min(wanted.max(Slots::<T>::FETCHED));
        }
        self.cursor.extend(free, capacity);
        self.shared.slots.prefetch(self.cursor.index(), self.cursor.run(), prefetch);
        free.min(wanted)
    }

    /// # Safety
    /// [`free`](Self::free) has just found a slot for each item.
    #[inline]
    unsafe fn copy_in(&mut self, items: &[T])
    where
        T: Copy,
    {
        // SAFETY: the caller found these slots empty and ours, and the copy fills them.
        unsafe {
            self.shared.slots.copy_in(self.cursor.index(), items);
            self.commit(items.len());
        }
    }

    /// The storage, and the slot of the next push.
    #[inline]
    pub(super) fn next_slot(&self) -> (&Slots<T>, usize) {
        (&self.shared.slots, self.cursor.index())
    }

    /// Hands the next `count` slots to the consumer.
    ///
    /// # Safety
    /// [`free`](Self::free) has just found these slots, and each now holds an item.
    #[inline]
    pub(super) unsafe fn commit(&mut self, count: usize) {
        self.cursor.advance_across(count, self.capacity());
        self.publish();
    }

    #[inline]
    fn publish(&self) {
        // Release: pairs with the load in `Shared::filled_to`, before its reads of the slots.
        self.shared.tail.store(self.cursor.position(), Release);
    }
}

impl<T> Drop for Producer<T> {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: this is the last use of `shared`.
        Leaving(unsafe { ManuallyDrop::take(&mut self.shared) }).leave();
    }
}

impl<T> fmt::Debug for Producer<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        describe(f, "Producer", self.len(), self.capacity())
    }
}
