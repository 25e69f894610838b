//! The items' storage: a plain array, so that a slice moves as one copy.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::cell::UnsafeCell;
use core::mem::MaybeUninit;
use core::ptr;

use crate::capacity::{CapacityError, try_reserve};
use crate::prefetch::LINE;
use crate::sync::Accesses;

/// About as many transfers as a core keeps in flight.
const FETCHED_LINES: usize = 16;

/// It does not know which slots hold items. Every unsafe method requires that no other thread touches
/// the slots that it names meanwhile. A single slot lies within the capacity. Several slots start at
/// an `index` of at most the capacity, number no more than that, and go on from slot 0 at the edge.
pub(super) struct Slots<T> {
    lines: Box<[UnsafeCell<MaybeUninit<Line<T>>>]>,
    capacity: usize,
    accesses: Accesses,
}

/// A cache line of storage, aligned for items too. Starting the slots on a line keeps an item or a
/// chunk whose size is a multiple of it from sharing lines with its neighbours.
#[repr(C, align(64))]
struct Line<T> {
    items: [T; 0],
    bytes: [u8; LINE],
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
        let bytes =
            capacity.checked_mul(size_of::<T>()).filter(|_| capacity <= isize::MAX as usize);
        let count = bytes.ok_or(CapacityError::TooLarge(capacity))?.div_ceil(size_of::<Line<T>>());
        let mut lines: Vec<UnsafeCell<MaybeUninit<Line<T>>>> = try_reserve(count, capacity)?;
        // SAFETY: that many are reserved, and a `MaybeUninit` needs no initialising.
        unsafe { lines.set_len(count) };
        Ok(Self { lines: lines.into_boxed_slice(), capacity, accesses: Accesses::new(capacity) })
    }

    #[inline]
    pub(super) fn capacity(&self) -> usize {
        self.capacity
    }

    #[inline]
    fn address(&self, index: usize) -> *mut T {
        UnsafeCell::raw_get(self.lines.as_ptr()).cast::<T>().wrapping_add(index)
    }

    /// The address of `count` adjacent slots from `index` on, which are about to be used.
    #[inline]
    fn at(&self, index: usize, count: usize) -> *mut T {
        debug_assert!(index + count <= self.capacity);
        self.accesses.exclusive(index..index + count);
        self.address(index)
    }

    /// `count` slots from `index` on: those up to the edge of the storage, and then those from slot
    /// 0. The two parts do not overlap.
    #[inline]
    pub(super) fn parts(&self, index: usize, count: usize) -> (*mut [T], *mut [T]) {
        debug_assert!(count <= self.capacity);
        let part = |index, count| ptr::slice_from_raw_parts_mut(self.at(index, count), count);
        let before_edge = count.min(self.capacity - index);
        (part(index, before_edge), part(0, count - before_edge))
    }

    /// Starts to fetch adjacent slots by `hint`, so that their lines cross from the other core
    /// together and not in turn. It leaves out the first line, which is about to be used, and a last
    /// one that the other end may share.
    #[inline]
    pub(super) fn prefetch(&self, index: usize, count: usize, hint: impl Fn(*const u8)) {
        let first: *const u8 = self.address(index).cast();
        for line in 1..count.min(Self::FETCHED) * size_of::<T>() / LINE {
            hint(first.wrapping_add(line * LINE));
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
        let (first, second) = self.parts(index, items.len());
        let (early, late) = items.split_at(first.len());
        // SAFETY: each part is as long as its source. It is in bounds and the caller's alone, so
        // `items` is elsewhere.
        unsafe {
            ptr::copy_nonoverlapping(early.as_ptr(), first.cast(), early.len());
            if !late.is_empty() {
                ptr::copy_nonoverlapping(late.as_ptr(), second.cast(), late.len());
            }
        }
    }

    /// # Safety
    /// See [`Slots`]. The slots hold items.
    #[inline]
    pub(super) unsafe fn copy_out(&self, index: usize, out: &mut [T])
    where
        T: Copy,
    {
        let (first, second) = self.parts(index, out.len());
        let (early, late) = out.split_at_mut(first.len());
        // SAFETY: each part is as long as its target. It is in bounds, filled, and the caller's
        // alone, so `out` is elsewhere.
        unsafe {
            ptr::copy_nonoverlapping(first.cast(), early.as_mut_ptr(), early.len());
            if !late.is_empty() {
                ptr::copy_nonoverlapping(second.cast(), late.as_mut_ptr(), late.len());
            }
        }
    }

    /// Drops `count` items from `index` on, oldest first. If one panics, the others are still
    /// dropped.
    ///
    /// # Safety
    /// See [`Slots`]. The slots hold items, and count as empty afterwards.
    #[inline]
    pub(super) unsafe fn drop_items(&self, index: usize, count: usize) {
        struct Part<T>(*mut [T]);

        impl<T> Drop for Part<T> {
            fn drop(&mut self) {
                // SAFETY: the caller of `drop_items` gave these items up, and the parts are disjoint.
                unsafe { self.0.drop_in_place() }
            }
        }

        let (first, second) = self.parts(index, count);
        drop([Part(first), Part(second)]);
    }
}
