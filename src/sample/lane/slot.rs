//! The place of one sample.

use alloc::vec::Vec;
use core::mem::{MaybeUninit, needs_drop};

use crate::capacity::{CapacityError, try_reserve};
use crate::item_cell::ItemCell;
use crate::sync::{AtomicU32, Ordering};

const FULL: u32 = 1;
const LAP: u32 = 2;
/// No system with virtual memory has smaller pages.
const PAGE: usize = 4096;

/// On each lap of its lane, a slot is either written or skipped. It is *idle* when its
/// writes and its skips add up to the laps made; otherwise a push is still writing it.
///
/// The two are counted apart so that each has one writer at a time, and needs no
/// read-modify-write. Both may wrap: their sum is never more than one lap behind.
pub(super) struct Slot<T> {
    /// Finished writes, in units of `LAP`, and the `FULL` bit.
    stamp: AtomicU32,
    /// Skips, in units of `LAP`. It changes only under the lane's lock.
    skips: AtomicU32,
    sample: ItemCell<T>,
}

// SAFETY: a sample is only ever moved in or out, by the one thread that has the slot; the callers
// of `put` and `take` see to that. No reference to it is shared, so `T` need not be `Sync`.
unsafe impl<T: Send> Sync for Slot<T> {}

/// A slot as one load saw it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct SlotState(u32);

impl SlotState {
    /// A slot that nobody is writing, after `laps` laps.
    #[inline]
    pub(super) fn idle(laps: u64, full: bool) -> Self {
        Self((laps as u32).wrapping_mul(LAP) + u32::from(full))
    }
}

/// Writes to every page of `memory`, so that no push is the first to do so and takes a page fault.
fn prefault<T>(memory: &mut [MaybeUninit<T>]) {
    let bytes: usize = size_of_val(memory);
    let start: *mut u8 = memory.as_mut_ptr().cast();
    // The memory need not start on a page boundary, so the steps may miss its last page.
    for offset in (0..bytes).step_by(PAGE).chain(bytes.checked_sub(1)) {
        // SAFETY: the offset lies within `memory`, which we borrow and which may hold any bytes.
        // The write is volatile so that the compiler keeps it, though nothing reads it.
        unsafe { start.add(offset).write_volatile(0) };
    }
}

impl<T> Slot<T> {
    /// `count` empty slots that have made `laps` laps.
    pub(super) fn empty(count: usize, laps: u64) -> Result<Vec<Self>, CapacityError> {
        let mut slots: Vec<Self> = try_reserve(count, count)?;
        let memory: &mut [MaybeUninit<Self>] = &mut slots.spare_capacity_mut()[..count];
        prefault(memory);
        for slot in memory {
            let slot = slot.as_mut_ptr();
            // SAFETY: the fields lie in the vector's allocation, which is ours.
            unsafe {
                (&raw mut (*slot).stamp).write(AtomicU32::new(SlotState::idle(laps, false).0));
                (&raw mut (*slot).skips).write(AtomicU32::new(0));
                ItemCell::build(&raw mut (*slot).sample);
            }
        }
        // SAFETY: each slot is built.
        unsafe { slots.set_len(count) };
        Ok(slots)
    }

    #[inline]
    pub(super) fn state(&self) -> SlotState {
        // Acquire pairs with the Release in `put`: the last write is over before ours begins.
        let stamp = self.stamp.load(Ordering::Acquire);
        SlotState(stamp.wrapping_add(self.skips.load(Ordering::Relaxed)))
    }

    /// Counts a lap without a write. The caller has locked the lane.
    pub(super) fn skip(&self) {
        self.skips.store(self.skips.load(Ordering::Relaxed).wrapping_add(LAP), Ordering::Relaxed);
    }

    /// Stores `sample` and makes the slot idle. Returns the sample that it replaced, if it needs a drop.
    ///
    /// # Safety
    ///
    /// The caller saw the slot idle, claimed its position, and calls this once for that claim.
    #[inline]
    pub(super) unsafe fn put(&self, sample: T) -> Option<T> {
        // Read after the claim: a drain may have emptied the slot since the caller looked.
        let stamp = self.stamp.load(Ordering::Relaxed);
        // SAFETY: the claim makes the cell ours, and `FULL` says that it holds a sample.
        let old = (needs_drop::<T>() && stamp & FULL != 0).then(|| unsafe { self.sample.read() });
        // SAFETY: the claim makes the cell ours.
        unsafe { self.sample.write(sample) };
        // Release pairs with the Acquire in `state`.
        self.stamp.store((stamp | FULL).wrapping_add(LAP), Ordering::Release);
        old
    }

    /// Moves the sample out.
    ///
    /// # Safety
    ///
    /// The caller owns the slot, or has locked its lane; and since then saw it idle and full.
    #[inline]
    pub(super) unsafe fn take(&self) -> T {
        self.stamp.store(self.stamp.load(Ordering::Relaxed) & !FULL, Ordering::Relaxed);
        // SAFETY: the cell holds a sample that nobody is writing, and no claim can be made.
        unsafe { self.sample.read() }
    }

    /// Out of line, so that dropping an empty slot needs no room on the stack for a sample.
    ///
    /// # Safety
    ///
    /// As for [`take`](Self::take).
    #[inline(never)]
    unsafe fn drop_sample(&self) {
        // SAFETY: the caller's promise.
        drop(unsafe { self.take() });
    }
}

impl<T> Drop for Slot<T> {
    fn drop(&mut self) {
        if needs_drop::<T>() && self.stamp.load(Ordering::Relaxed) & FULL != 0 {
            // SAFETY: the slot is full, and nobody else can reach it.
            unsafe { self.drop_sample() };
        }
    }
}
