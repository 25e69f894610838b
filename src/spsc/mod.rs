//! A wait-free ring for one producer and one consumer.
//!
//! Every call ends in a bounded number of steps, whatever the other end does, and none uses a
//! read-modify-write, a lock or the allocator. Nothing blocks: the caller decides how to wait, and
//! learns from `is_abandoned` when to stop.
//!
//! ```
//! use std::thread;
//!
//! let (mut producer, mut consumer) = ringlane::spsc::ring::<u32>(16);
//! thread::spawn(move || {
//!     for n in 1..=100 {
//!         while producer.push(n).is_err() {
//!             thread::yield_now();
//!         }
//!     }
//! });
//! let mut sum = 0;
//! // In this order: once the producer is gone, all that it pushed is visible.
//! while !(consumer.is_abandoned() && consumer.is_empty()) {
//!     match consumer.pop() {
//!         Some(n) => sum += n,
//!         None => thread::yield_now(),
//!     }
//! }
//! assert_eq!(sum, 5050);
//! ```
#![allow(unsafe_code)]

mod cursor;
mod slots;

use core::fmt;
use core::panic::{RefUnwindSafe, UnwindSafe};

use crossbeam_utils::CachePadded;

use crate::capacity::{CapacityError, or_panic};
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{Arc, AtomicBool, AtomicUsize, UnsafeCell};
use cursor::Cursor;
use slots::Slots;

/// Builds a ring that holds exactly `capacity` items, and returns its two ends.
///
/// # Panics
///
/// If [`try_ring`] would fail.
///
/// ```
/// let (mut producer, mut consumer) = ringlane::spsc::ring(3);
/// producer.push('a').unwrap();
/// assert_eq!(consumer.pop(), Some('a'));
/// ```
#[must_use]
#[track_caller]
pub fn ring<T>(capacity: usize) -> (Producer<T>, Consumer<T>) {
    or_panic(try_ring(capacity))
}

/// Builds a ring that holds exactly `capacity` items, or says why it cannot.
///
/// # Errors
///
/// If `capacity` is 0, is too large, or cannot be allocated.
///
/// ```
/// use ringlane::{CapacityError, spsc};
///
/// assert!(spsc::try_ring::<u8>(5).is_ok());
/// assert_eq!(spsc::try_ring::<u8>(0).unwrap_err(), CapacityError::Zero);
/// ```
pub fn try_ring<T>(capacity: usize) -> Result<(Producer<T>, Consumer<T>), CapacityError> {
    starting_at(0, capacity)
}

fn starting_at<T>(
    position: usize,
    capacity: usize,
) -> Result<(Producer<T>, Consumer<T>), CapacityError> {
    let cursor: Cursor = Cursor::new(position);
    let shared: Arc<Shared<T>> = Arc::new(Shared {
        slots: Slots::try_new(capacity)?,
        head: CachePadded::new(AtomicUsize::new(position)),
        tail: CachePadded::new(AtomicUsize::new(position)),
        abandoned: AtomicBool::new(false),
        left_over: UnsafeCell::new(cursor),
    });
    let producer: Producer<T> = Producer { link: Link(Arc::clone(&shared)), cursor };
    Ok((producer, Consumer { link: Link(shared), cursor }))
}

/// The consumer owns the slots of the positions from `head` up to `tail`, and the producer owns the
/// others. Each end moves one counter, and so hands slots to the other.
struct Shared<T> {
    slots: Slots<T>,
    /// The position of the next pop.
    head: CachePadded<AtomicUsize>,
    /// The position of the next push.
    tail: CachePadded<AtomicUsize>,
    /// Whether an end was dropped. To an end that can still ask, that means the other.
    abandoned: AtomicBool,
    /// Where the items start that the consumer's drop did not see. Only that drop writes it.
    left_over: UnsafeCell<Cursor>,
}

// SAFETY: the ring moves items between threads and never shares one: a slot has one owner at a
// time, and `peek` borrows the consumer exclusively. `left_over` is written by the consumer's drop
// and read after the last `Arc` is gone.
unsafe impl<T: Send> Sync for Shared<T> {}

// No caller's code runs in the middle of an operation.
impl<T> UnwindSafe for Shared<T> {}
impl<T> RefUnwindSafe for Shared<T> {}

impl<T> Shared<T> {
    /// The tail, with the items before it ready to read.
    #[inline]
    fn filled_to(&self) -> usize {
        // Acquire: pairs with the store in `Producer::publish`, after its writes to the slots.
        self.tail.load(Acquire)
    }
}

impl<T> Drop for Shared<T> {
    fn drop(&mut self) {
        // SAFETY: both ends are gone, and the `Arc` ordered all that they did before this. The
        // slots from `left_over` up to the tail hold items that nothing has read or dropped.
        unsafe {
            let first: Cursor = self.left_over.with(|cursor| *cursor);
            self.slots.drop_items(first.index(), first.distance_to(self.tail.load(Relaxed)));
        }
    }
}

/// An end's hold on the ring. As a field, it is dropped even if an item's `Drop` panics first.
struct Link<T>(Arc<Shared<T>>);

impl<T> Link<T> {
    #[inline]
    fn is_abandoned(&self) -> bool {
        // Acquire: pairs with the store in `drop`, so the other end's last counter is seen.
        self.0.abandoned.load(Acquire)
    }
}

impl<T> Drop for Link<T> {
    #[inline]
    fn drop(&mut self) {
        // Release: pairs with the load in `is_abandoned`.
        self.0.abandoned.store(true, Release);
    }
}

/// The end of a [`ring`] that pushes.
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
    link: Link<T>,
    cursor: Cursor,
}

impl<T> Producer<T> {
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
        unsafe { self.link.0.slots.write(self.cursor.index(), item) };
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
        let first: usize = self.copy_run(items);
        if first == 0 {
            return 0;
        }
        let second: usize = self.copy_run(&items[first..]);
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
        self.cursor.position().wrapping_sub(self.link.0.head.load(Relaxed))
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
        self.link.0.slots.capacity()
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
        self.link.is_abandoned()
    }

    /// How many adjacent empty slots start at the cursor, up to `wanted`.
    #[inline]
    fn run(&mut self, wanted: usize) -> usize {
        let shared: &Shared<T> = &self.link.0;
        // Acquire: pairs with the store in `Consumer::publish`, after its reads of the slots.
        let bound = || shared.head.load(Acquire).wrapping_add(shared.slots.capacity());
        self.cursor.run(wanted, shared.slots.capacity(), bound)
    }

    #[inline]
    fn copy_run(&mut self, items: &[T]) -> usize
    where
        T: Copy,
    {
        let count: usize = self.run(items.len());
        // SAFETY: the cursor's run is of slots within the ring that are empty and ours.
        unsafe { self.link.0.slots.copy_in(self.cursor.index(), &items[..count]) };
        self.cursor.advance(count);
        count
    }

    #[inline]
    fn publish(&self) {
        // Release: pairs with the load in `Shared::filled_to`, before its reads of the slots.
        self.link.0.tail.store(self.cursor.position(), Release);
    }
}

/// The end of a [`ring`] that pops. Dropping it drops the items that are queued at that moment.
///
/// It can go to another thread only if its items can:
///
/// ```compile_fail,E0277
/// let (_producer, consumer) = ringlane::spsc::ring::<std::rc::Rc<u8>>(1);
/// std::thread::spawn(move || drop(consumer));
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
    link: Link<T>,
    cursor: Cursor,
}

impl<T> Consumer<T> {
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
        let item: T = unsafe { self.link.0.slots.read(self.cursor.index()) };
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
        Some(unsafe { self.link.0.slots.get(self.cursor.index()) })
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
        let first: usize = self.copy_run(out);
        if first == 0 {
            return 0;
        }
        let second: usize = self.copy_run(&mut out[first..]);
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
        self.cursor.distance_to(self.link.0.tail.load(Relaxed))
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
        self.link.0.slots.capacity()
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
        self.link.is_abandoned()
    }

    /// How many adjacent filled slots start at the cursor, up to `wanted`.
    #[inline]
    fn run(&mut self, wanted: usize) -> usize {
        let shared: &Shared<T> = &self.link.0;
        self.cursor.run(wanted, shared.slots.capacity(), || shared.filled_to())
    }

    #[inline]
    fn copy_run(&mut self, out: &mut [T]) -> usize
    where
        T: Copy,
    {
        let count: usize = self.run(out.len());
        // SAFETY: the cursor's run is of slots within the ring that are filled and ours.
        unsafe { self.link.0.slots.copy_out(self.cursor.index(), &mut out[..count]) };
        self.cursor.advance(count);
        count
    }

    #[inline]
    fn publish(&self) {
        // Release: pairs with the load in `Producer::run`, before its writes to the slots.
        self.link.0.head.store(self.cursor.position(), Release);
    }
}

impl<T> Drop for Consumer<T> {
    #[inline]
    fn drop(&mut self) {
        let shared: &Shared<T> = &self.link.0;
        let count: usize = self.cursor.distance_to(shared.filled_to());
        let rest: Cursor = self.cursor.skipped(count, shared.slots.capacity());
        // SAFETY: nothing else touches `left_over` while the consumer lives. The `count` slots from
        // the cursor are filled and ours. The head stays, so the producer never gets them back,
        // and `left_over` passes them first, so no panic can have them dropped again.
        unsafe {
            shared.left_over.with_mut(|cursor| *cursor = rest);
            shared.slots.drop_items(self.cursor.index(), count);
        }
    }
}

impl<T> fmt::Debug for Producer<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        describe(f, "Producer", self.len(), self.capacity())
    }
}

impl<T> fmt::Debug for Consumer<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        describe(f, "Consumer", self.len(), self.capacity())
    }
}

fn describe(f: &mut fmt::Formatter<'_>, end: &str, len: usize, capacity: usize) -> fmt::Result {
    f.debug_struct(end).field("len", &len).field("capacity", &capacity).finish_non_exhaustive()
}

#[cfg(all(test, not(loom)))]
mod tests {
    use alloc::rc::Rc;
    use alloc::vec::Vec;

    use super::starting_at;

    #[test]
    fn order_and_len_hold_across_the_counter_wrap() {
        for capacity in [1, 3, 5, 256] {
            for below_top in [0, 1, capacity - 1, capacity, 2 * capacity + 1] {
                for kept in [0, capacity] {
                    let (mut tx, mut rx) = starting_at(usize::MAX - below_top, capacity).unwrap();
                    (0..kept).for_each(|n| tx.push(n).unwrap());
                    for n in 0..3 * capacity + 3 {
                        if kept == 0 {
                            assert_eq!(rx.pop(), None);
                            tx.push(n).unwrap();
                            assert_eq!(rx.pop(), Some(n));
                        } else {
                            assert_eq!(tx.push(0), Err(0));
                            assert_eq!(rx.pop(), Some(n));
                            tx.push(n + kept).unwrap();
                        }
                        assert_eq!((tx.len(), rx.len()), (kept, kept));
                    }
                }
            }
        }
    }

    #[test]
    fn slices_cross_the_counter_wrap() {
        for below_top in 0..12 {
            let (mut tx, mut rx) = starting_at(usize::MAX - below_top, 5).unwrap();
            for first in (0..40).step_by(4) {
                let items: Vec<usize> = (first..first + 4).collect();
                let mut out = [0; 6];
                assert_eq!(tx.push_slice(&items), 4);
                assert_eq!(rx.pop_slice(&mut out), 4);
                assert_eq!(out[..4], items);
            }
        }
    }

    #[test]
    fn items_across_the_counter_wrap_are_dropped() {
        for below_top in 0..6 {
            let item = Rc::new(());
            let (mut tx, rx) = starting_at(usize::MAX - below_top, 5).unwrap();
            (0..3).for_each(|_| tx.push(item.clone()).unwrap());
            drop(rx);
            (0..2).for_each(|_| tx.push(item.clone()).unwrap());
            assert_eq!(Rc::strong_count(&item), 3);
            drop(tx);
            assert_eq!(Rc::strong_count(&item), 1);
        }
    }
}
