//! The ring's memory: an item and a stamp for each slot.
#![allow(unsafe_code)]

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::mem::MaybeUninit;

use super::position::{Geometry, Stretch};
use crate::capacity::{CapacityError, try_reserve};
use crate::sync::{AtomicWord, Ordering, UnsafeCell, Word};

/// Whose turn it is at a slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    /// The slot is free, for the push at that position.
    Push = 0,
    /// The slot holds an item, for the pop at that position.
    Pop = 1,
}

struct Slot<T> {
    stamp: AtomicWord,
    item: UnsafeCell<MaybeUninit<T>>,
}

pub(super) struct Slots<T> {
    slots: Box<[Slot<T>]>,
    pub(super) geometry: Geometry,
}

fn stamp(side: Side, position: Word) -> Word {
    position | side as Word
}

impl<T> Slots<T> {
    pub(super) fn new(capacity: usize) -> Result<Self, CapacityError> {
        let geometry: Geometry = Geometry::new(capacity)?;
        let mut slots: Vec<Slot<T>> = try_reserve(capacity, capacity)?;
        slots.extend((0..capacity).map(|index: usize| Slot {
            stamp: AtomicWord::new(stamp(Side::Push, geometry.first(index))),
            item: UnsafeCell::new(MaybeUninit::uninit()),
        }));
        Ok(Self { slots: slots.into_boxed_slice(), geometry })
    }

    #[inline]
    fn slot(&self, position: Word) -> &Slot<T> {
        &self.slots[self.geometry.index(position)]
    }

    #[inline]
    pub(super) fn is_ready(&self, side: Side, position: Word) -> bool {
        self.slot(position).stamp.load(Ordering::Acquire) == stamp(side, position)
    }

    #[inline]
    pub(super) fn count_ready(&self, side: Side, position: Word, max: usize) -> usize {
        let mut count: usize = 0;
        for stretch in self.geometry.stretches(position, max.min(self.geometry.capacity())) {
            for (offset, slot) in self.slots[stretch.slots.clone()].iter().enumerate() {
                if slot.stamp.load(Ordering::Acquire) != stamp(side, stretch.at(offset)) {
                    return count + offset;
                }
            }
            count += stretch.slots.len();
        }
        count
    }

    #[inline]
    pub(super) unsafe fn put(&self, position: Word, item: T) {
        let slot: &Slot<T> = self.slot(position);
        // SAFETY: the caller's claim.
        slot.item.with_mut(|cell| unsafe { cell.cast::<T>().write(item) });
        slot.stamp.store(stamp(Side::Pop, position), Ordering::Release);
    }

    #[inline]
    pub(super) unsafe fn read(&self, position: Word) -> T {
        // SAFETY: the caller's claim.
        self.slot(position).item.with(|cell| unsafe { cell.cast::<T>().read() })
    }

    #[inline]
    pub(super) fn free(&self, position: Word) {
        let next: Word = stamp(Side::Push, self.geometry.next_lap(position));
        self.slot(position).stamp.store(next, Ordering::Release);
    }

    #[inline]
    pub(super) unsafe fn put_run(&self, position: Word, mut from: *const T, count: usize) {
        for stretch in self.geometry.stretches(position, count) {
            for (offset, slot) in self.slots[stretch.slots.clone()].iter().enumerate() {
                // SAFETY: the caller's claim.
                slot.item.with_mut(|cell| unsafe { cell.cast::<T>().write(from.read()) });
                slot.stamp.store(stamp(Side::Pop, stretch.at(offset)), Ordering::Release);
                from = from.wrapping_add(1);
            }
        }
    }

    #[inline]
    pub(super) unsafe fn take_run(&self, position: Word, mut to: *mut T, count: usize) {
        for stretch in self.geometry.stretches(position, count) {
            let next: Stretch = Stretch {
                position: self.geometry.next_lap(stretch.position),
                slots: stretch.slots,
            };
            for (offset, slot) in self.slots[next.slots.clone()].iter().enumerate() {
                // SAFETY: the caller's claim.
                slot.item.with(|cell| unsafe { to.write(cell.cast::<T>().read()) });
                slot.stamp.store(stamp(Side::Push, next.at(offset)), Ordering::Release);
                to = to.wrapping_add(1);
            }
        }
    }
}
