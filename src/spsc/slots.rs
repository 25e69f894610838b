//! The items' storage: a plain array, so that a slice moves as one copy.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::cell::UnsafeCell;
use core::mem::MaybeUninit;
use core::ptr;

use crate::capacity::{CapacityError, try_reserve};
use crate::prefetch::{LINE, prefetch};
use crate::sync::Accesses;

/// About as many transfers as a core keeps in flight.
const FETCHED_LINES: usize = 16;

/// It does not know which slots hold items. Every unsafe method requires that the slots it names
/// lie within the capacity, and that no other thread touches them meanwhile.
pub(super) struct Slots<T> {
    cells: Box<[UnsafeCell<MaybeUninit<T>>]>,
    accesses: Accesses,
}

impl<T> Slots<T> {
    /// How many slots one [`prefetch`](Self::prefetch) covers. It is 0 for items of a line or more,
    /// which stream more slowly with it.
    pub(super) const FETCHED: usize = match size_of::<T>() {
        size @ 1..LINE => FETCHED_LINES * LINE / size,
        _ => 0,
    };

    pub(super) fn try_new(capacity: usize) -> Result<Self, CapacityError> {
        if capacity == 0 {
            return Err(CapacityError::Zero);
        }
        // Zero-sized items get the limit that allocation sets for all others.
        if isize::try_from(capacity).is_err() {
            return Err(CapacityError::TooLarge(capacity));
        }
        let mut cells: Vec<UnsafeCell<MaybeUninit<T>>> = try_reserve(capacity, capacity)?;
        // SAFETY: that many are reserved, and a `MaybeUninit` needs no initialising.
        unsafe { cells.set_len(capacity) };
        Ok(Self { cells: cells.into_boxed_slice(), accesses: Accesses::new(capacity) })
    }

    #[inline]
    pub(super) fn capacity(&self) -> usize {
        self.cells.len()
    }

    /// The address of `count` slots from `index` on.
    #[inline]
    fn at(&self, index: usize, count: usize) -> *mut T {
        debug_assert!(index + count <= self.capacity());
        self.accesses.exclusive(index..index + count);
        UnsafeCell::raw_get(self.cells.as_ptr().wrapping_add(index)).cast()
    }

    /// Starts to fetch free slots for writing. Stores leave a core in order, so without this the
    /// producer would wait for each line in turn to come back from the consumer. It leaves out the
    /// first line, which is about to be written, and the last, which the consumer may be reading.
    #[inline]
    pub(super) fn prefetch(&self, index: usize, count: usize) {
        let first: *const u8 = self.cells.as_ptr().wrapping_add(index).cast();
        for line in 1..count.min(Self::FETCHED) * size_of::<T>() / LINE {
            prefetch(first.wrapping_add(line * LINE));
        }
    }

    /// # Safety
    /// See [`Slots`].
    #[inline]
    pub(super) unsafe fn write(&self, index: usize, item: T) {
        // SAFETY: the slot is in bounds and the caller's alone.
        unsafe { self.at(index, 1).write(item) }
    }

    /// # Safety
    /// See [`Slots`]. The slot holds an item, and counts as empty afterwards.
    #[inline]
    pub(super) unsafe fn read(&self, index: usize) -> T {
        // SAFETY: the slot is in bounds, filled, and the caller's alone.
        unsafe { self.at(index, 1).read() }
    }

    /// # Safety
    /// See [`Slots`]. The slot holds an item, and is left alone while the reference lives.
    #[inline]
    pub(super) unsafe fn get(&self, index: usize) -> &T {
        // SAFETY: the slot is in bounds, filled, and the caller's alone.
        unsafe { &*self.at(index, 1) }
    }

    /// # Safety
    /// See [`Slots`].
    #[inline]
    pub(super) unsafe fn copy_in(&self, index: usize, items: &[T])
    where
        T: Copy,
    {
        // SAFETY: the slots are in bounds and the caller's alone, so `items` is not among them.
        unsafe { self.at(index, items.len()).copy_from_nonoverlapping(items.as_ptr(), items.len()) }
    }

    /// # Safety
    /// See [`Slots`]. The slots hold items.
    #[inline]
    pub(super) unsafe fn copy_out(&self, index: usize, out: &mut [T])
    where
        T: Copy,
    {
        // SAFETY: the slots are in bounds, filled, and the caller's alone, so `out` is elsewhere.
        unsafe { self.at(index, out.len()).copy_to_nonoverlapping(out.as_mut_ptr(), out.len()) }
    }

    /// Drops `count` items from `index` on, oldest first and across the edge of the storage. If one
    /// panics, the others are still dropped.
    ///
    /// # Safety
    /// See [`Slots`]. The slots hold items, and count as empty afterwards.
    pub(super) unsafe fn drop_items(&self, index: usize, count: usize) {
        struct Run<T>(*mut [T]);

        impl<T> Drop for Run<T> {
            fn drop(&mut self) {
                // SAFETY: the caller of `drop_items` gave these items up, and the runs are disjoint.
                unsafe { self.0.drop_in_place() }
            }
        }

        let run = |index, count| Run(ptr::slice_from_raw_parts_mut(self.at(index, count), count));
        let before_edge = count.min(self.capacity() - index);
        drop([run(index, before_edge), run(0, count - before_edge)]);
    }
}
