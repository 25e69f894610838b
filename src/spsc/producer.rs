//! The end that pushes.

use core::fmt;
use core::mem::ManuallyDrop;

use super::cursor::Cursor;
use super::describe;
use super::shared::{Leaving, Shared};
use super::slots::Slots;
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
        if self.run(1) == 0 {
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
    /// It makes at most two plain copies, and the consumer sees all of the prefix at once.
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
        let first = self.copy_run(items);
        if first == 0 {
            return 0;
        }
        let second = self.copy_run(&items[first..]);
        self.publish();
        first + second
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

    /// How many adjacent empty slots start at the cursor, up to `wanted`.
    #[inline]
    fn run(&mut self, wanted: usize) -> usize {
        if self.cursor.run() >= wanted {
            return wanted;
        }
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
        self.shared.slots.prefetch(self.cursor.index(), self.cursor.run());
        self.cursor.run().min(wanted)
    }

    #[inline]
    fn copy_run(&mut self, items: &[T]) -> usize
    where
        T: Copy,
    {
        let count = self.run(items.len());
        // SAFETY: the cursor's run is of slots within the ring that are empty and ours.
        unsafe { self.shared.slots.copy_in(self.cursor.index(), &items[..count]) };
        self.cursor.advance(count);
        count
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
