//! The items, side by side. Nothing here knows which slots hold one.
#![allow(unsafe_code)]

use alloc::vec::Vec;
use core::ptr;

use crate::capacity::{CapacityError, try_reserve};
use crate::sync::Accesses;

pub(super) struct Slots<T> {
    /// The start of `_memory`. As a `*mut T` it also keeps the type invariant in `T`.
    start: *mut T,
    capacity: usize,
    accesses: Accesses,
    /// Its length stays 0, so it frees the slots and drops no item.
    _memory: Vec<T>,
}

// SAFETY: items are moved in and dropped on any thread, and cloned on several at once.
unsafe impl<T: Send + Sync> Send for Slots<T> {}
// SAFETY: as above.
unsafe impl<T: Send + Sync> Sync for Slots<T> {}

impl<T> Slots<T> {
    /// It does not touch the memory.
    pub(super) fn new(capacity: usize) -> Result<Self, CapacityError> {
        let mut memory: Vec<T> = try_reserve(capacity, capacity)?;
        let (start, accesses) = (memory.as_mut_ptr(), Accesses::new(capacity));
        Ok(Self { start, capacity, accesses, _memory: memory })
    }

    /// # Safety
    ///
    /// `index` is below the capacity.
    #[inline]
    unsafe fn slot(&self, index: usize) -> *mut T {
        debug_assert!(index < self.capacity);
        // SAFETY: the vector has room for `capacity` items.
        unsafe { self.start.add(index) }
    }

    /// Moves the item of `item` into a slot, and leaves the slot's old item there if it `is_filled`.
    ///
    /// # Safety
    ///
    /// `index` is below the capacity, no other thread is using that slot, and `is_filled` is true only
    /// if it holds an item. `item` is not `None`.
    #[inline]
    pub(super) unsafe fn exchange(&self, index: usize, is_filled: bool, item: &mut Option<T>) {
        self.accesses.exclusive(index..index + 1);
        // SAFETY: the caller's promises.
        unsafe {
            let (slot, new) = (self.slot(index), item.as_mut().unwrap_unchecked());
            if is_filled {
                ptr::swap_nonoverlapping(slot, new, 1);
            } else {
                // The item is copied by pointer, since it may be too large for the stack, and the
                // original is then forgotten.
                slot.copy_from_nonoverlapping(new, 1);
                ptr::write(item, None);
            }
        }
    }

    /// # Safety
    ///
    /// The slot at `index` holds an item, and no thread writes it until this returns or unwinds.
    #[inline]
    pub(super) unsafe fn clone_item(&self, index: usize) -> T
    where
        T: Clone,
    {
        self.accesses.shared(index..index + 1);
        // SAFETY: the caller's promise.
        unsafe { &*self.slot(index) }.clone()
    }

    /// # Safety
    ///
    /// The slot at `index` holds an item, which nobody uses again.
    pub(super) unsafe fn drop_item(&mut self, index: usize) {
        self.accesses.exclusive(index..index + 1);
        // SAFETY: the caller's promise.
        unsafe { self.slot(index).drop_in_place() }
    }
}
