//! Where a ring's counters and slots lie.
//!
//! A ring points into memory that something else owns, so that a channel can keep its own fields
//! and its ring in one block. A fresh slot is all zeroes, so room that is never used is never
//! touched, and the system need not back it.
#![allow(unsafe_code)]

use core::marker::PhantomData;
use core::ops::Deref;
use core::ptr::NonNull;

use crossbeam_utils::CachePadded;

use super::Ring;
use super::position::Geometry;
use super::slots::Slots;
use crate::allocation::Allocation;
use crate::capacity::CapacityError;
use crate::sync::{AtomicUsize, AtomicWord};

/// How far apart two words must be for two cores to write them without a fight.
const APART: usize = align_of::<CachePadded<u8>>();

/// A small ring has its two counters and its slots only so far apart.
const LINE: usize = 64;
/// It is aligned only to this, so that neither an end nor the slot of a small item spans two lines.
const PAIR: usize = 2 * WORD;

/// The alignment that a ring needs of its memory.
pub(crate) const WORD: usize = 8;

/// The measurements of a ring that is yet to be built.
pub(crate) struct Plan<T> {
    geometry: Geometry,
    /// From the start of one end to the next, and from that to the slots.
    stride: usize,
    /// What the first end is aligned to.
    align: usize,
    bytes: usize,
    types: PhantomData<fn() -> T>,
}

impl<T> Plan<T> {
    /// A ring of `padded_from` slots or more is aligned to pairs of cache lines.
    #[inline]
    pub(crate) fn new(capacity: usize, padded_from: usize) -> Result<Self, CapacityError> {
        let geometry = Geometry::new(capacity)?;
        let align = if capacity >= padded_from { APART.max(PAIR) } else { PAIR };
        let stride = align.max(LINE);
        Slots::<T>::bytes(capacity)
            .and_then(|slots| slots.checked_add(align - WORD + 2 * stride))
            .filter(|&bytes| Allocation::is_possible(bytes))
            .map(|bytes| Self { geometry, stride, align, bytes, types: PhantomData })
            .ok_or(CapacityError::TooLarge(capacity))
    }

    #[inline]
    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    /// # Safety
    ///
    /// `memory` is aligned to [`WORD`] and has [`bytes`](Self::bytes) zeroed bytes. Nothing else
    /// uses them, and they outlive the ring.
    #[inline]
    pub(crate) unsafe fn build(self, memory: NonNull<u8>) -> Ring<T> {
        let skip = memory.addr().get().wrapping_neg() & (self.align - 1);
        // SAFETY: `skip` is `align - WORD` at most, so both ends and the slots lie in the memory.
        // Each is aligned to `WORD`, which is enough for its type.
        unsafe {
            let counters =
                [0, 1].map(|side| memory.add(skip + side * self.stride).cast::<AtomicWord>());
            for counter in counters {
                counter.write(AtomicWord::new(self.geometry.first()));
            }
            let slots = Slots::build(memory.add(skip + 2 * self.stride), self.geometry);
            Ring { counters, slots, permits: AtomicUsize::new(0) }
        }
    }
}

/// A ring in memory of its own.
pub(crate) struct OwnedRing<T> {
    ring: Ring<T>,
    /// Declared last, so it is freed after the ring has dropped its items.
    _memory: Allocation,
}

impl<T> OwnedRing<T> {
    pub(crate) fn new(capacity: usize) -> Result<Self, CapacityError> {
        let plan = Plan::new(capacity, 0)?;
        let memory =
            Allocation::new(plan.bytes(), 0).ok_or(CapacityError::AllocationFailed(capacity))?;
        // SAFETY: the memory is fresh and zeroed, and is dropped after the ring.
        Ok(Self { ring: unsafe { plan.build(memory.start()) }, _memory: memory })
    }

    /// [`Ring::push`] with no read-modify-write. The ring itself is never lent exclusively, since
    /// it could then be swapped away from its memory.
    #[inline]
    pub(in crate::queue) fn push_mut(&mut self, item: T) -> Result<(), T> {
        self.ring.push_mut(item)
    }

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
