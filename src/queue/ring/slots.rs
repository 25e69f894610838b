//! The ring's memory: an item and a stamp for each slot, side by side so that one operation touches
//! one cache line.
//!
//! Each store of a [`Stamp`] is `Release` and pairs with the `Acquire` load in [`Slot::has`], which
//! hands the item's cell to the next thread.
#![allow(unsafe_code)]

use core::mem::MaybeUninit;
use core::ptr::{self, NonNull};

use super::position::{Geometry, STEP, Side, Stamp};
use crate::item_cell::ItemCell;
use crate::prefetch::{LINE, prefetch};
use crate::sync::{self, AtomicU32, Ordering, Word};

struct Slot<T> {
    stamp: AtomicU32,
    item: ItemCell<T>,
}

impl<T> Slot<T> {
    #[inline(always)]
    fn has(&self, stamp: Stamp) -> bool {
        self.stamp.load(Ordering::Acquire) == stamp
    }

    #[inline(always)]
    fn publish(&self, stamp: Stamp) {
        self.stamp.store(stamp, Ordering::Release);
    }
}

/// Runs are worked through in groups of this many slots, which the compiler unrolls.
const GROUP: usize = 8;
/// How far ahead a slot is fetched: about what a thread uses up during one slow transfer.
const PREFETCH_BYTES: usize = 10 * LINE;

/// Every position given to these methods must come from `geometry`.
pub(super) struct Slots<T> {
    /// The first of as many slots as the capacity.
    start: NonNull<Slot<T>>,
    pub(super) geometry: Geometry,
    /// Slots below this index prefetch. It is 0 in a ring so small that the other side would be
    /// working on the line.
    prefetch_below: usize,
}

impl<T> Slots<T> {
    const AHEAD: usize = PREFETCH_BYTES.div_ceil(size_of::<Slot<T>>());

    /// The size of `capacity` slots.
    #[inline]
    pub(super) fn bytes(capacity: usize) -> Option<usize> {
        const { assert!(align_of::<Slot<T>>() <= 8) };
        size_of::<Slot<T>>().checked_mul(capacity)
    }

    /// # Safety
    ///
    /// `memory` is aligned to 8 bytes and has [`bytes`](Self::bytes) zeroed bytes. Nothing else uses
    /// them, and they outlive the result.
    #[inline]
    pub(super) unsafe fn build(memory: NonNull<u8>, geometry: Geometry) -> Self {
        let (start, capacity) = (memory.cast::<Slot<T>>(), geometry.capacity());
        // Zeroes are a free slot of the first lap, except to a model.
        if sync::CELLS_HAVE_STATE {
            for index in 0..capacity {
                // SAFETY: both fields lie in the memory, which is ours.
                unsafe {
                    let slot = start.add(index).as_ptr();
                    (&raw mut (*slot).stamp).write(AtomicU32::new(0));
                    ItemCell::build(&raw mut (*slot).item);
                }
            }
        }
        let prefetch_below = if capacity / 4 >= Self::AHEAD { capacity - Self::AHEAD } else { 0 };
        Self { start, geometry, prefetch_below }
    }

    #[inline(always)]
    fn all(&self) -> &[Slot<T>] {
        // SAFETY: `build` was promised so many slots, and they change only through their cells.
        unsafe { core::slice::from_raw_parts(self.start.as_ptr(), self.geometry.capacity()) }
    }

    /// The stamp that frees a slot for the next lap.
    #[inline(always)]
    fn freed(&self, position: Word) -> Stamp {
        self.geometry.stamp(Side::Push, self.geometry.next_lap(position))
    }

    /// The slot of a position.
    #[inline(always)]
    pub(super) fn at(&self, position: Word) -> Place<'_, T> {
        let index = self.geometry.index(position);
        Place {
            slot: &self.all()[index],
            position,
            index,
            free: self.geometry.stamp(Side::Push, position),
            freed: self.freed(position),
        }
    }

    /// The position after a slot. It also starts to fetch one that this side will reach soon.
    #[inline(always)]
    pub(super) fn pass(&self, place: &Place<'_, T>) -> Word {
        if place.index < self.prefetch_below {
            prefetch(ptr::from_ref(place.slot).wrapping_add(Self::AHEAD));
            return place.position.wrapping_add(STEP);
        }
        self.geometry.advance(place.position, 1)
    }

    /// The `count` slots from `position` on, as the stretches before and after the wrap. `count` is
    /// the capacity at most.
    #[inline(always)]
    fn stretches(&self, position: Word, count: usize) -> (&[Slot<T>], &[Slot<T>]) {
        let rest = &self.all()[self.geometry.index(position)..];
        match rest.get(..count) {
            Some(all) => (all, &[]),
            None => (rest, &self.all()[..count - rest.len()]),
        }
    }

    /// How many slots in a row from `position` on are ready for `side`, up to `max`.
    #[inline(always)]
    pub(super) fn count_ready(&self, side: Side, position: Word, max: usize) -> usize {
        let (before, after) = self.stretches(position, max.min(self.geometry.capacity()));
        let count = count_leading(before, self.geometry.stamp(side, position));
        if after.is_empty() || count < before.len() {
            return count;
        }
        count + count_leading(after, self.geometry.stamp(side, self.geometry.next_lap(position)))
    }

    /// Calls `step` with each slot of a run and its offset in the run, then publishes the slot with
    /// the `stamp` of its lap.
    #[inline(always)]
    fn for_each(
        &self,
        position: Word,
        count: usize,
        stamp: impl Fn(Word) -> Stamp,
        step: impl Fn(&Slot<T>, usize) + Copy,
    ) {
        let (before, after) = self.stretches(position, count);
        publish_each(before, 0, stamp(position), step);
        if !after.is_empty() {
            publish_each(after, before.len(), stamp(self.geometry.next_lap(position)), step);
        }
    }

    /// Copies `items` bit for bit into the slots from `position` on, and publishes them.
    ///
    /// # Safety
    ///
    /// The caller has claimed those slots, having seen them free. The ring owns the items afterwards.
    #[inline]
    pub(super) unsafe fn put_run(&self, position: Word, items: &[T]) {
        let from = items.as_ptr();
        let filled = |start| self.geometry.stamp(Side::Pop, start);
        // SAFETY: the slot is claimed, and `offset` is below `items.len()`.
        self.for_each(position, items.len(), filled, move |slot, offset| unsafe {
            slot.item.write(from.add(offset).read())
        });
    }

    /// Fills `out` from the slots from `position` on, and frees them.
    ///
    /// # Safety
    ///
    /// The caller has claimed those slots, having seen them filled.
    #[inline]
    pub(super) unsafe fn take_run(&self, position: Word, out: &mut [MaybeUninit<T>]) {
        let to: *mut T = out.as_mut_ptr().cast();
        let freed = |start| self.freed(start);
        // SAFETY: the slot is claimed and filled, and `offset` is below `out.len()`.
        self.for_each(position, out.len(), freed, move |slot, offset| unsafe {
            to.add(offset).write(slot.item.read())
        });
    }

    /// Starts to fetch as many slots again after a run, unless the ring is so small that the other
    /// side is likely to be working on them.
    #[inline]
    pub(super) fn prefetch_next_run(&self, position: Word, count: usize) {
        if self.prefetch_below > 0 && count <= self.geometry.capacity() / 8 {
            self.prefetch_run(self.geometry.advance(position, count), count);
        }
    }

    /// Starts to fetch the slots from `position` on, as far as the wrap, so that their transfers
    /// overlap.
    #[inline]
    pub(super) fn prefetch_run(&self, position: Word, count: usize) {
        let (slots, _) = self.stretches(position, count.min(2 * Self::AHEAD));
        let first: *const u8 = slots.as_ptr().cast();
        (0..size_of_val(slots).div_ceil(LINE))
            .for_each(|line| prefetch(first.wrapping_add(line * LINE)));
    }
}

/// How many of `slots` in a row, from the first, have `stamp`.
#[inline(never)]
fn count_leading<T>(slots: &[Slot<T>], stamp: Stamp) -> usize {
    let has = |slot: &Slot<T>| slot.has(stamp);
    let whole = |group: &&[Slot<T>]| group.iter().all(has);
    let count = slots.chunks_exact(GROUP).take_while(whole).count() * GROUP;
    count + slots[count..].iter().take_while(|slot| has(slot)).count()
}

/// Calls `step` with each slot and a count that starts at `offset`, and publishes the slot.
#[inline(never)]
fn publish_each<T>(
    slots: &[Slot<T>],
    mut offset: usize,
    stamp: Stamp,
    step: impl Fn(&Slot<T>, usize),
) {
    let mut visit = |slot| {
        step(slot, offset);
        slot.publish(stamp);
        offset += 1;
    };
    let mut groups = slots.chunks_exact(GROUP);
    groups.by_ref().for_each(|group| group.iter().for_each(&mut visit));
    groups.remainder().iter().for_each(visit);
}

/// One slot, in one lap.
pub(super) struct Place<'a, T> {
    slot: &'a Slot<T>,
    position: Word,
    index: usize,
    /// Its stamp before the push, and after the pop.
    free: Stamp,
    freed: Stamp,
}

impl<T> Place<'_, T> {
    #[inline(always)]
    pub(super) fn is_ready(&self, side: Side) -> bool {
        self.slot.has(self.free | side as Stamp)
    }

    /// Writes the item and publishes it.
    ///
    /// # Safety
    ///
    /// The caller has claimed the slot, and it is empty.
    #[inline(always)]
    pub(super) unsafe fn put(self, item: T) {
        // SAFETY: the caller's claim.
        unsafe { self.slot.item.write(item) };
        self.slot.publish(self.free | Side::Pop as Stamp);
    }

    /// Moves the item out of `item`, and publishes it.
    ///
    /// # Safety
    ///
    /// As for [`put`](Self::put), and `item` holds one.
    #[inline(always)]
    pub(super) unsafe fn put_from(self, item: &mut Option<T>) {
        // SAFETY: the caller's claim and promise. The original is overwritten, not dropped.
        unsafe {
            self.slot.item.copy_from(item.as_ref().unwrap_unchecked());
            ptr::write(item, None);
        }
        self.slot.publish(self.free | Side::Pop as Stamp);
    }

    /// Moves the item into `item`, and frees the slot. What `item` held is forgotten.
    ///
    /// # Safety
    ///
    /// As for [`read`](Self::read).
    #[inline(always)]
    pub(super) unsafe fn take_into(self, item: &mut Option<T>) {
        // SAFETY: the caller's claim, which ends here.
        unsafe {
            ptr::write(item, Some(self.slot.item.read()));
            self.free();
        }
    }

    /// Moves the item out and keeps the claim.
    ///
    /// # Safety
    ///
    /// The caller has claimed the slot, has seen it filled, and has not read it since.
    #[inline(always)]
    pub(super) unsafe fn read(&self) -> T {
        // SAFETY: the caller's claim.
        unsafe { self.slot.item.read() }
    }

    /// Hands the slot to the push of the next lap.
    ///
    /// # Safety
    ///
    /// The caller has claimed the slot, and will not touch it again.
    #[inline(always)]
    pub(super) unsafe fn free(self) {
        self.slot.publish(self.freed);
    }

    /// Moves the item out and frees the slot.
    ///
    /// # Safety
    ///
    /// As for [`read`](Self::read).
    #[inline(always)]
    pub(super) unsafe fn take(self) -> T {
        // SAFETY: the caller's claim, which ends here.
        unsafe {
            let item = self.read();
            self.free();
            item
        }
    }
}
