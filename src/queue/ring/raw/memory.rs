//! Where a ring's counters and slots lie, and the only code that turns those addresses into
//! references.
//!
//! ```text
//! | padding | tail, padded | head, padded | slot 0 | slot 1 | ... |
//! ```
//!
//! A ring points into memory that something else owns, so that a channel can keep its own fields
//! and its ring in one block. A fresh slot is all zeroes, so room that is never used is never
//! touched, and the system need not back it.
#![allow(unsafe_code)]

use core::marker::PhantomData;
use core::mem::offset_of;
use core::ops::Deref;
use core::ptr::NonNull;
use core::slice;

use crossbeam_utils::CachePadded;

use super::slot::{AtomicStamp, Slot};
use super::{RawRing, Ring};
use crate::allocation::Allocation;
use crate::capacity::CapacityError;
use crate::item_cell::ItemCell;
use crate::prefetch::LINE;
use crate::queue::ring::position::Geometry;
use crate::sync::{self, AtomicUsize, AtomicWord};
use crate::wait::Side;

/// The alignment that a ring needs of its memory.
pub(crate) const WORD: usize = 8;
/// A packed ring is aligned only to this, so that the slot of a small item never spans two lines.
const PACKED_ALIGN: usize = 2 * WORD;
/// How far apart two words must be for two cores to write them without slowing each other.
const PADDED_ALIGN: usize = align_of::<CachePadded<u8>>();

/// The addresses that [`Plan::build`] initialised. They stay valid for as long as the ring lives.
pub(super) struct Memory {
    /// By [`Side`]: the tail, then the head.
    counters: [NonNull<AtomicWord>; 2],
    /// The first of as many slots as the ring's capacity.
    slots: NonNull<u8>,
    slot_layout: &'static SlotLayout,
}

/// What the code that is not generic must know of a `Slot<T>`, to find its stamp.
struct SlotLayout {
    size: usize,
    stamp_offset: usize,
}

// SAFETY: the ring owns its items, and is the only user of the memory that it points to.
unsafe impl<T: Send> Send for Ring<T> {}
// SAFETY: a shared ring only moves items between threads, and never lends one. A claim gives one
// thread a slot, and the stamp orders that thread's accesses after those of the slot's last owner.
unsafe impl<T: Send> Sync for Ring<T> {}

impl RawRing {
    #[inline]
    pub(super) fn counter(&self, side: Side) -> &AtomicWord {
        // SAFETY: `Plan::build` wrote both counters, in memory that outlives the ring.
        unsafe { self.memory.counters[side as usize].as_ref() }
    }

    #[inline]
    pub(super) fn stamp(&self, index: usize) -> &AtomicStamp {
        assert!(index < self.capacity());
        let SlotLayout { size, stamp_offset } = *self.memory.slot_layout;
        // SAFETY: `Plan::build` made an array of `capacity` slots of this layout, in memory that
        // outlives the ring.
        unsafe { self.memory.slots.add(index * size + stamp_offset).cast().as_ref() }
    }
}

impl<T> Ring<T> {
    #[inline]
    pub(super) fn slots(&self) -> &[Slot<T>] {
        debug_assert_eq!(self.memory.slot_layout.size, size_of::<Slot<T>>());
        // SAFETY: only `Plan<T>::build` makes a `Ring<T>`. It made an array of `capacity` slots of
        // this type, in memory that outlives the ring, and they change only through their cells.
        unsafe { slice::from_raw_parts(self.memory.slots.cast().as_ptr(), self.capacity()) }
    }
}

/// The measurements of a ring that is yet to be built.
pub(crate) struct Plan<T> {
    geometry: Geometry,
    /// What the tail is aligned to.
    align: usize,
    bytes: usize,
    items: PhantomData<fn() -> T>,
}

impl<T> Plan<T> {
    const SLOT_LAYOUT: &'static SlotLayout =
        &SlotLayout { size: size_of::<Slot<T>>(), stamp_offset: offset_of!(Slot<T>, stamp) };

    /// A ring of `padded_from` slots or more gives each counter cache lines of its own.
    #[inline]
    pub(crate) fn new(capacity: usize, padded_from: usize) -> Result<Self, CapacityError> {
        const { assert!(align_of::<AtomicWord>() <= WORD && align_of::<Slot<T>>() <= WORD) };
        let geometry = Geometry::new(capacity)?;
        let align =
            if capacity >= padded_from { PADDED_ALIGN.max(PACKED_ALIGN) } else { PACKED_ALIGN };
        size_of::<Slot<T>>()
            .checked_mul(capacity)
            .and_then(|slots| slots.checked_add(align - WORD + 2 * counter_bytes(align)))
            .filter(|&bytes| Allocation::is_possible(bytes))
            .map(|bytes| Self { geometry, align, bytes, items: PhantomData })
            .ok_or(CapacityError::TooLarge(capacity))
    }

    #[inline]
    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    /// Builds an empty ring in `memory`.
    ///
    /// # Safety
    ///
    /// `memory` is aligned to [`WORD`] and has [`bytes`](Self::bytes) zeroed bytes. Nothing else
    /// uses them, and they outlive the ring.
    #[inline]
    pub(crate) unsafe fn build(self, memory: NonNull<u8>) -> Ring<T> {
        let geometry = self.geometry;
        let (capacity, apart) = (geometry.capacity(), counter_bytes(self.align));
        let padding = memory.addr().get().wrapping_neg() & (self.align - 1);
        debug_assert!(padding % WORD == 0, "a ring's memory is not aligned");
        debug_assert!(padding + 2 * apart + capacity * size_of::<Slot<T>>() <= self.bytes);
        // SAFETY: `memory` is aligned to `WORD`, so `padding` is `align - WORD` at most, which `new`
        // allowed for. So the counters and the slots lie in the caller's bytes. Each is aligned to
        // `WORD`, which `new` has checked is enough.
        let memory = unsafe {
            let counters = [0, apart].map(|at| memory.add(padding + at).cast::<AtomicWord>());
            for counter in counters {
                counter.write(AtomicWord::new(geometry.first()));
            }
            let slots = memory.add(padding + 2 * apart).cast::<Slot<T>>();
            // Zeroes are already a free slot of the first lap, except to a model.
            if sync::CELLS_HAVE_STATE {
                for index in 0..capacity {
                    let slot = slots.add(index).as_ptr();
                    (&raw mut (*slot).stamp).write(AtomicStamp::default());
                    ItemCell::build(&raw mut (*slot).item);
                }
            }
            Memory { counters, slots: slots.cast(), slot_layout: Self::SLOT_LAYOUT }
        };
        let ahead = Slot::<T>::AHEAD;
        let prefetch_below = if capacity / 4 >= ahead { capacity - ahead } else { 0 };
        let raw = RawRing { memory, geometry, prefetch_below, permits: AtomicUsize::new(0) };
        Ring { raw, items: PhantomData }
    }
}

/// The room that each counter takes. Even in a packed ring the two never share a cache line.
#[inline]
fn counter_bytes(align: usize) -> usize {
    align.max(LINE)
}

/// A ring in memory of its own.
///
/// It never lends the ring exclusively, since that could then be swapped away from its memory.
pub(crate) struct OwnedRing<T> {
    ring: Ring<T>,
    /// Declared last, so it is freed after the ring has dropped its items.
    _allocation: Allocation,
}

impl<T> OwnedRing<T> {
    pub(crate) fn new(capacity: usize) -> Result<Self, CapacityError> {
        let plan = Plan::new(capacity, 0)?;
        let allocation =
            Allocation::new(plan.bytes(), 0).ok_or(CapacityError::AllocationFailed(capacity))?;
        // SAFETY: the allocation is fresh, zeroed, of the plan's size and aligned to 8 bytes or
        // more. It stays beside the ring, and is dropped after it.
        Ok(Self { ring: unsafe { plan.build(allocation.start()) }, _allocation: allocation })
    }

    /// [`Ring::push`] with no read-modify-write.
    #[inline]
    pub(in crate::queue) fn push_mut(&mut self, item: T) -> Result<(), T> {
        self.ring.push_mut(item)
    }

    /// [`Ring::pop`] with no read-modify-write.
    #[inline]
    pub(in crate::queue) fn pop_mut(&mut self) -> Option<T> {
        self.ring.pop_mut()
    }
}

impl<T> Deref for OwnedRing<T> {
    type Target = Ring<T>;

    #[inline]
    fn deref(&self) -> &Ring<T> {
        &self.ring
    }
}
