//! Room for one item in a slot.
#![allow(unsafe_code)]

use core::mem::MaybeUninit;

use crate::sync::{self, UnsafeCell};

/// It does not know whether it holds an item, and never drops one.
pub(crate) struct ItemCell<T>(UnsafeCell<Packed<T>>);

/// Aligned to 8 bytes at most, so that a large alignment does not pad every slot. An item is never
/// borrowed in place, and so needs no more.
#[repr(C, packed(8))]
struct Packed<T>(MaybeUninit<T>);

impl<T> ItemCell<T> {
    /// Makes an empty cell in place, since a large one might not fit on the stack.
    ///
    /// # Safety
    ///
    /// `cell` is aligned, and valid for a write.
    #[inline]
    pub(crate) unsafe fn build(cell: *mut Self) {
        // Without state of its own, any bytes are a valid cell.
        if sync::CELLS_HAVE_STATE {
            // SAFETY: the caller's promise.
            unsafe { Self::build_state(cell) };
        }
    }

    /// # Safety
    ///
    /// As for [`build`](Self::build), which must not have this function's stack frame.
    unsafe fn build_state(cell: *mut Self) {
        // SAFETY: the caller's promise.
        unsafe { cell.write(Self(UnsafeCell::new(Packed(MaybeUninit::uninit())))) };
    }

    /// # Safety
    ///
    /// No other thread is using the cell.
    #[inline]
    pub(crate) unsafe fn write(&self, item: T) {
        // SAFETY: the caller's promise.
        self.0.with_mut(|cell| unsafe { cell.cast::<T>().write_unaligned(item) });
    }

    /// Copies an item in, with no copy on the stack.
    ///
    /// # Safety
    ///
    /// No other thread is using the cell, and the caller forgets the original.
    #[inline]
    pub(crate) unsafe fn copy_from(&self, item: &T) {
        let from = core::ptr::from_ref(item).cast::<Packed<T>>();
        // SAFETY: the caller's promise. `Packed<T>` has the size of `T`, and no greater alignment.
        self.0.with_mut(|cell| unsafe { cell.copy_from_nonoverlapping(from, 1) });
    }

    /// Exchanges the cell's item for `item`, with no copy on the stack.
    ///
    /// # Safety
    ///
    /// As for [`read`](Self::read).
    #[inline]
    pub(crate) unsafe fn swap(&self, item: &mut T) {
        let other = core::ptr::from_mut(item).cast::<Packed<T>>();
        // SAFETY: the caller has the cell to itself, so it cannot overlap `item`, and both places
        // hold an item. `Packed<T>` has the size of `T`, and no greater alignment.
        self.0.with_mut(|cell| unsafe { core::ptr::swap_nonoverlapping(cell, other, 1) });
    }

    /// # Safety
    ///
    /// No other thread is using the cell, and it holds an item that has not been read yet.
    #[inline]
    pub(crate) unsafe fn read(&self) -> T {
        // SAFETY: the caller's promise.
        self.0.with(|cell| unsafe { cell.cast::<T>().read_unaligned() })
    }
}
