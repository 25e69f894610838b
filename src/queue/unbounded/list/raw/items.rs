//! The list with its item type: a thin layer that moves items into and out of claimed slots.
//!
//! The numbered invariants are those of [the parent module](super).
#![allow(unsafe_code)]

use alloc::vec::Vec;
use core::marker::PhantomData;
use core::ops::Deref;
use core::panic::{RefUnwindSafe, UnwindSafe};
use core::ptr;

use super::RawList;
use super::detached::Detached;
use super::push::WriteClaim;
use super::segment::ItemType;
use crate::queue::outgoing::Outgoing;
use crate::queue::unbounded::list::hints::Rivalry;
use crate::sync::const_fn;

/// An unbounded list of items of type `T`.
pub(crate) struct List<T> {
    /// Its segments are laid out for `T`.
    raw: RawList,
    /// Items go in through a shared reference, so the list must be invariant in `T`.
    items: PhantomData<*mut T>,
}

// SAFETY: the list owns its segments and their items.
unsafe impl<T: Send> Send for List<T> {}
// SAFETY: a shared list only moves items between threads, and never lends one. A claim gives one
// thread a slot, and a pop's claim follows the slot's publication (invariants 2 and 3).
unsafe impl<T: Send> Sync for List<T> {}

// No user code runs while the list is between two valid states.
impl<T> UnwindSafe for List<T> {}
impl<T> RefUnwindSafe for List<T> {}

impl<T> Deref for List<T> {
    type Target = RawList;

    #[inline]
    fn deref(&self) -> &RawList {
        &self.raw
    }
}

impl<T> Default for List<T> {
    #[inline]
    fn default() -> Self {
        Self::new()
    }
}

impl<T> List<T> {
    const_fn! {
        /// An empty list. It allocates nothing.
        #[inline]
        pub(crate) fn new() -> Self {
            Self { raw: RawList::new(const { &ItemType::of::<T>() }), items: PhantomData }
        }
    }

    /// Moves the item out of `item`, unless the list is closed or locked, or `epoch_matches` returns
    /// false.
    ///
    /// `epoch_matches` is called between reading the tail and claiming it. A reset moves the tail,
    /// so if one comes after that call, the claim fails.
    #[inline]
    pub(crate) fn push(&self, item: &mut Option<T>, epoch_matches: impl Fn() -> bool) -> bool {
        self.push_one::<false>(item, epoch_matches)
    }

    /// `push` with no compare-and-swap.
    #[inline]
    pub(in crate::queue) fn push_mut(&mut self, item: &mut Option<T>) -> bool {
        self.push_one::<true>(item, || true)
    }

    /// Moves the oldest item into `out`, which must be `None`: anything else there is leaked.
    #[inline]
    pub(crate) fn pop(&self, out: &mut Option<T>) -> bool {
        self.pop_one::<false>(out)
    }

    /// `pop` with no compare-and-swap.
    #[inline]
    pub(in crate::queue) fn pop_mut(&mut self, out: &mut Option<T>) -> bool {
        self.pop_one::<true>(out)
    }

    #[inline]
    fn push_one<const EXCLUSIVE: bool>(
        &self,
        item: &mut Option<T>,
        epoch_matches: impl Fn() -> bool,
    ) -> bool {
        let Some(original) = item.as_ref() else { return true };
        let claim = match self.claim_write::<EXCLUSIVE>(&epoch_matches) {
            Ok(claim) => claim,
            // Moving the closure keeps it in registers until here.
            Err(missed) => match self.claim_write_again::<EXCLUSIVE>(missed, &{ epoch_matches }) {
                Some(claim) => claim,
                None => return false,
            },
        };
        // SAFETY: the claim is of one slot of this list. The original is overwritten without being
        // dropped, so the slot has the only copy.
        unsafe {
            self.write(claim, original, 1);
            ptr::write(item, None);
        }
        true
    }

    #[inline]
    fn pop_one<const EXCLUSIVE: bool>(&self, out: &mut Option<T>) -> bool {
        debug_assert!(out.is_none(), "an item would be overwritten");
        let claim = match self.claim_read::<EXCLUSIVE>() {
            Ok(claim) => claim,
            Err(missed) => match self.claim_read_again::<EXCLUSIVE>(missed) {
                Some(claim) => claim,
                None => return false,
            },
        };
        // SAFETY: the claim is of one published slot of this list, which is laid out for `T`. A
        // `&mut` is valid for a write, which unlike an assignment needs no further copy of the item.
        unsafe { ptr::write(out, Some(claim.slots.read_one())) };
        if let Some(passed) = claim.passed {
            self.recycle(passed);
        }
        true
    }

    /// Moves items until none is left or a push would fail, and returns how many. It makes one claim
    /// for each segment, and calls `epoch_matches` before each.
    #[inline]
    pub(crate) fn push_batch(
        &self,
        items: &mut Outgoing<'_, T>,
        epoch_matches: impl Fn() -> bool,
    ) -> usize {
        let before = items.len();
        while items.len() > 0 {
            let claim = self.claim_write_run::<false>(items.len(), Rivalry::new(), &epoch_matches);
            let Some(claim) = claim else { break };
            let batch = items.split_front(claim.slots.len());
            // SAFETY: the claim is of this list, and the batch owns an item for each of its slots.
            unsafe { self.write(claim, batch.as_ptr(), batch.len()) };
        }
        before - items.len()
    }

    /// Appends up to `max` items to `out`, with one claim for each segment, and returns how many. It
    /// stops at the items that were there when it began, so fast pushes cannot keep it going.
    #[inline]
    pub(crate) fn pop_batch(&self, out: &mut Vec<T>, mut max: usize) -> usize {
        let mut moved: usize = 0;
        while moved < max {
            // The vector grows before the claim, so that a failure to grow loses no item.
            let reserve = |count: usize| out.reserve(count);
            let claim = self.claim_read_run::<false>(max - moved, Rivalry::new(), reserve);
            let Some(claim) = claim else { break };
            let count = claim.slots.len();
            let to: *mut T = out.spare_capacity_mut()[..count].as_mut_ptr().cast();
            // SAFETY: the claim is of `count` published slots of this list, which is laid out for
            // `T`. Reading them fills the `count` spare places that the vector then takes in.
            unsafe {
                claim.slots.read(to);
                out.set_len(out.len() + count);
            }
            if let Some(passed) = claim.passed {
                self.recycle(passed);
            }
            if moved == 0 && count < max {
                max = max.min(count + self.backlog());
            }
            moved += count;
        }
        moved
    }

    /// Moves `count` items into the claimed slots, and publishes them.
    ///
    /// # Safety
    ///
    /// The claim is of `count` slots of this list. `from` points to `count` items that the caller
    /// owns, and does not use or drop afterwards.
    #[inline]
    unsafe fn write(&self, claim: WriteClaim<'_>, from: *const T, count: usize) {
        // SAFETY: this list's segments are laid out for `T`, and a push's slots are empty.
        unsafe { claim.slots.write(from, count) };
        self.raise_watermark(claim.start, count);
    }
}

impl<T> Drop for List<T> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: the list is never used again, so no claim can follow.
        drop(unsafe { Detached::all_of(&mut self.raw) });
    }
}
