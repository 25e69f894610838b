//! The end that pops.

use core::fmt;
use core::mem::ManuallyDrop;

use super::cursor::Cursor;
use super::describe;
use super::shared::{Leaving, Shared};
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
        if self.run(1) == 0 {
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
        if self.run(1) == 0 {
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
        let first = self.copy_run(out);
        if first == 0 {
            return 0;
        }
        let second = self.copy_run(&mut out[first..]);
        self.publish();
        first + second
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

    /// How many adjacent filled slots start at the cursor, up to `wanted`.
    #[inline]
    fn run(&mut self, wanted: usize) -> usize {
        if self.cursor.run() >= wanted {
            return wanted;
        }
        self.cursor.extend(self.cursor.distance_to(self.shared.filled_to()), self.capacity());
        self.cursor.run().min(wanted)
    }

    #[inline]
    fn copy_run(&mut self, out: &mut [T]) -> usize
    where
        T: Copy,
    {
        let count = self.run(out.len());
        // SAFETY: the cursor's run is of slots within the ring that are filled and ours.
        unsafe { self.shared.slots.copy_out(self.cursor.index(), &mut out[..count]) };
        self.cursor.advance(count);
        count
    }

    #[inline]
    fn publish(&self) {
        // Release: pairs with the load in `Producer::run`, before its writes to the slots.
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
