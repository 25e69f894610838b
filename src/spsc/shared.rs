//! What the two ends share, and who drops the items that are left.

use core::panic::{RefUnwindSafe, UnwindSafe};

use crossbeam_utils::CachePadded;

use super::slots::Slots;
use crate::capacity::CapacityError;
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{Arc, AtomicBool, AtomicUsize, UnsafeCell};

/// The consumer owns the slots of the positions from `head` up to `tail`, and the producer owns the
/// others. Each end moves one counter, and so hands slots to the other.
pub(super) struct Shared<T> {
    pub(super) slots: Slots<T>,
    /// The position of the next pop.
    pub(super) head: CachePadded<AtomicUsize>,
    /// The position of the next push.
    pub(super) tail: CachePadded<AtomicUsize>,
    /// Whether an end was dropped. To an end that can still ask, that means the other.
    abandoned: AtomicBool,
    /// The position and slot of the first item that the consumer's drop did not see.
    left_over: UnsafeCell<(usize, usize)>,
}

// SAFETY: the ring moves items between threads and never shares one: a slot has one owner at a
// time, and `peek` and the chunks borrow their end exclusively. `left_over` is written by the
// consumer's drop, and read after the last `Arc` is gone.
unsafe impl<T: Send> Sync for Shared<T> {}

// A panic in an item's `Default` or `Drop`, or in an iterator, leaves the ring in order.
impl<T> UnwindSafe for Shared<T> {}
impl<T> RefUnwindSafe for Shared<T> {}

impl<T> Shared<T> {
    pub(super) fn try_new(position: usize, capacity: usize) -> Result<Self, CapacityError> {
        Ok(Self {
            slots: Slots::try_new(capacity)?,
            head: CachePadded::new(AtomicUsize::new(position)),
            tail: CachePadded::new(AtomicUsize::new(position)),
            abandoned: AtomicBool::new(false),
            left_over: UnsafeCell::new((position, 0)),
        })
    }

    /// The tail, with the items before it ready to read.
    #[inline]
    pub(super) fn filled_to(&self) -> usize {
        // Acquire: pairs with the store in `Producer::publish`, after its writes to the slots.
        self.tail.load(Acquire)
    }

    #[inline]
    pub(super) fn is_abandoned(&self) -> bool {
        // Acquire: pairs with the store in `Leaving::drop`, so the other end's last counter is seen.
        self.abandoned.load(Acquire)
    }
}

impl<T> Drop for Shared<T> {
    fn drop(&mut self) {
        // SAFETY: both ends are gone, and the `Arc` ordered all that they did before this. The
        // slots from `left_over` up to the tail hold items that nothing has read or dropped.
        unsafe {
            let (position, index) = self.left_over.with(|first| *first);
            self.slots.drop_items(index, self.tail.load(Relaxed).wrapping_sub(position));
        }
    }
}

/// The hold of an end that is being dropped. It lets go even if an item's `Drop` panics.
///
/// It takes values only. A call that took the end's address would keep a local end's cursor in
/// memory, at the price of one more store for each item.
pub(super) struct Leaving<T>(pub(super) Arc<Shared<T>>);

impl<T> Leaving<T> {
    #[inline(never)]
    pub(super) fn leave(self) {}

    /// # Safety
    /// The consumer is leaving, and its cursor is at this `position` and slot.
    #[inline(never)]
    pub(super) unsafe fn leave_dropping_items(self, position: usize, index: usize) {
        let shared = &*self.0;
        let tail = shared.filled_to();
        let count = tail.wrapping_sub(position);
        // SAFETY: nothing else touches `left_over` while the consumer lives. The `count` slots from
        // the cursor are filled and ours. The head stays, so the producer never gets them back,
        // and `left_over` passes them first, so no panic can have them dropped again.
        unsafe {
            let rest = (index + count) % shared.slots.capacity();
            shared.left_over.with_mut(|first| *first = (tail, rest));
            shared.slots.drop_items(index, count);
        }
    }
}

impl<T> Drop for Leaving<T> {
    fn drop(&mut self) {
        // Release: pairs with the load in `is_abandoned`.
        self.0.abandoned.store(true, Release);
    }
}
