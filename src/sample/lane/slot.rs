//! The place of one sample.

use core::mem::{MaybeUninit, needs_drop};

use crate::sync::{AtomicU32, Ordering, UnsafeCell};

const FULL: u32 = 1;
const LAP: u32 = 2;

/// On each lap of its lane, a slot is either written or passed over. It is *settled* when its
/// writes and its passes add up to the laps made; otherwise a push is still writing it.
///
/// The two are counted apart so that each has one writer at a time, and needs no
/// read-modify-write. Both may wrap: their sum is never more than one lap behind.
pub(super) struct Slot<T> {
    /// Finished writes, in units of `LAP`, and the `FULL` bit.
    stamp: AtomicU32,
    /// Passes, in units of `LAP`. Only the lane's holder changes it.
    passes: AtomicU32,
    sample: UnsafeCell<Packed<T>>,
}

/// A sample is never borrowed in place, so it need not be aligned, and a large alignment does not
/// pad every slot.
#[repr(C, packed(8))]
struct Packed<T>(MaybeUninit<T>);

// SAFETY: a sample is only ever moved in or out, by the one thread that has the slot; the callers
// of `put` and `take` see to that. No reference to it is shared, so `T` need not be `Sync`.
unsafe impl<T: Send> Sync for Slot<T> {}

/// A slot as one load saw it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct State(u32);

impl State {
    /// A slot that nobody is writing, after `laps` laps.
    #[inline]
    pub(super) fn settled(laps: u64, full: bool) -> Self {
        Self((laps as u32).wrapping_mul(LAP) + u32::from(full))
    }
}

impl<T> Slot<T> {
    pub(super) fn empty(laps: u64) -> Self {
        Self {
            stamp: AtomicU32::new(State::settled(laps, false).0),
            passes: AtomicU32::new(0),
            sample: UnsafeCell::new(Packed(MaybeUninit::uninit())),
        }
    }

    #[inline]
    pub(super) fn state(&self) -> State {
        // Acquire pairs with the Release in `put`: the last write is over before ours begins.
        let stamp: u32 = self.stamp.load(Ordering::Acquire);
        State(stamp.wrapping_add(self.passes.load(Ordering::Relaxed)))
    }

    /// Counts a lap without a write. Only the lane's holder calls it.
    pub(super) fn pass(&self) {
        self.passes.store(self.passes.load(Ordering::Relaxed).wrapping_add(LAP), Ordering::Relaxed);
    }

    /// Stores `sample` and settles the slot. Returns the sample that gave way, if it needs a drop.
    ///
    /// # Safety
    ///
    /// The caller saw the slot settled, claimed its ticket, and calls this once for that claim.
    #[inline]
    pub(super) unsafe fn put(&self, sample: T) -> Option<T> {
        // Read after the claim: a drain may have emptied the slot since the caller looked.
        let stamp: u32 = self.stamp.load(Ordering::Relaxed);
        let old: Option<T> = self.sample.with_mut(|cell: *mut Packed<T>| {
            // SAFETY: the claim makes the cell ours, and `FULL` says that it holds a sample.
            unsafe {
                let old: Option<T> = (needs_drop::<T>() && stamp & FULL != 0)
                    .then(|| cell.cast::<T>().read_unaligned());
                cell.cast::<T>().write_unaligned(sample);
                old
            }
        });
        // Release pairs with the Acquire in `state`.
        self.stamp.store((stamp | FULL).wrapping_add(LAP), Ordering::Release);
        old
    }

    /// Moves the sample out.
    ///
    /// # Safety
    ///
    /// The caller owns the slot, or holds its lane; and since then saw it settled and full.
    #[inline]
    pub(super) unsafe fn take(&self) -> T {
        self.stamp.store(self.stamp.load(Ordering::Relaxed) & !FULL, Ordering::Relaxed);
        // SAFETY: the cell holds a sample that nobody is writing, and no claim can be made.
        self.sample.with(|cell: *const Packed<T>| unsafe { cell.cast::<T>().read_unaligned() })
    }
}

impl<T> Drop for Slot<T> {
    fn drop(&mut self) {
        if needs_drop::<T>() && self.stamp.load(Ordering::Relaxed) & FULL != 0 {
            // SAFETY: the slot is full, and nobody else can reach it.
            drop(unsafe { self.take() });
        }
    }
}
