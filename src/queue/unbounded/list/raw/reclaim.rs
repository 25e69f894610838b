//! Frees the segments that the head has left, once no thread can touch them.
//!
//! Two kinds of thread still can: one with a claim there, and one on a [`Visit`]. Nobody waits for
//! either. The segment goes on a stack instead, which later pops sweep.
//!
//! While items queue up, one used segment is kept as a spare for the next push that needs one.
//! Otherwise the two sides of a stream would meet in the allocator's lock.
#![allow(unsafe_code)]

use core::ptr::{self, NonNull};

use super::RawList;
use super::segment::{Header, ItemType, OwnedSegment, Segment};
use crate::sync::{AtomicPtr, AtomicUsize, Ordering, const_fn, stall_point};

/// The sole right to free a segment that no cursor leads to any more. Other threads may still be in it.
#[must_use = "the segment leaks unless it is reclaimed"]
pub(super) struct Retired(NonNull<Header>);

impl Retired {
    /// `None` for a null pointer.
    ///
    /// # Safety
    ///
    /// Both cursors have left the segment for good, and there is no other `Retired` for it. The
    /// result goes to no reclaimer but that of the segment's own list.
    #[inline]
    pub(super) unsafe fn new(header: *mut Header) -> Option<Self> {
        NonNull::new(header).map(Self)
    }

    fn segment(&self) -> Segment<'_> {
        // SAFETY: the pointer is not null, and only the owner of `self` can free the segment.
        unsafe { Segment::from_raw(self.0.as_ptr()).unwrap_unchecked() }
    }
}

pub(super) struct Reclaimer {
    item_type: &'static ItemType,
    /// The visits that are going on.
    visitors: AtomicUsize,
    /// The top of a stack of [`Retired`] segments that could not be freed yet.
    retired: AtomicPtr<Header>,
    /// An [`OwnedSegment`], or null.
    spare: AtomicPtr<Header>,
}

impl Reclaimer {
    const_fn! {
        #[inline]
        pub(super) fn new(item_type: &'static ItemType) -> Self {
            Self {
                item_type,
                visitors: AtomicUsize::new(0),
                retired: AtomicPtr::new(ptr::null_mut()),
                spare: AtomicPtr::new(ptr::null_mut()),
            }
        }
    }

    #[inline]
    pub(super) fn item_type(&self) -> &'static ItemType {
        self.item_type
    }

    /// A segment of empty slots from `start` on, for a push of `wanted` items.
    pub(super) fn new_segment(&self, start: u64, wanted: usize) -> OwnedSegment {
        let spare = if start == 0 { None } else { self.swap_spare(None) };
        OwnedSegment::new(self.item_type, start, wanted, spare)
    }

    fn swap_spare(&self, spare: Option<OwnedSegment>) -> Option<OwnedSegment> {
        let spare = spare.map_or(ptr::null_mut(), OwnedSegment::into_raw);
        // AcqRel pairs with itself: whoever takes a segment comes after every use of it.
        let old = self.spare.swap(spare, Ordering::AcqRel);
        // SAFETY: only this function writes the field, with an owned segment of this list, and the
        // swap hands each to one thread.
        unsafe { OwnedSegment::from_raw(old, self.item_type) }
    }

    pub(super) fn free_spare(&self) {
        drop(self.swap_spare(None));
    }

    /// Whether no visit can reach a segment that was retired before this call.
    fn is_unvisited(&self) -> bool {
        // It writes, so that a later visit synchronises with it, and finds that the head has moved
        // on. Release pairs with the start of a visit, and Acquire with the end of one.
        self.visitors.fetch_add(0, Ordering::AcqRel) == 0
    }

    /// Frees a segment now or later. With `reuse` it may become the spare.
    pub(super) fn reclaim(&self, retired: Retired, reuse: bool) {
        self.sweep();
        self.free_or_defer(retired, self.is_unvisited(), reuse);
    }

    /// Frees what it can of the stack.
    #[inline]
    pub(super) fn sweep(&self) {
        // A stalled visitor lets the stack grow, and walking it each time would take quadratic time.
        if !self.retired.load(Ordering::Relaxed).is_null()
            && self.visitors.load(Ordering::Relaxed) == 0
        {
            self.sweep_stack();
        }
    }

    #[cold]
    fn sweep_stack(&self) {
        // Acquire pairs with the swap in `free_or_defer`.
        let mut top = self.retired.swap(ptr::null_mut(), Ordering::Acquire);
        let is_unvisited = self.is_unvisited();
        // SAFETY: each segment on the stack was a `Retired` of this list, and we took the whole stack.
        while let Some(retired) = unsafe { Retired::new(top) } {
            top = retired.segment().below();
            self.free_or_defer(retired, is_unvisited, false);
        }
    }

    /// `is_unvisited` must have been found after the segment was retired.
    fn free_or_defer(&self, retired: Retired, is_unvisited: bool, reuse: bool) {
        let header = retired.0.as_ptr();
        if is_unvisited && retired.segment().is_done() {
            // SAFETY: no cursor leads to this segment of ours, no claim is left in it and no visit
            // can reach it. The two checks acquired the end of each claim and each visit.
            let owned = unsafe { OwnedSegment::from_raw(header, self.item_type) };
            return drop(if reuse { self.swap_spare(owned) } else { owned });
        }
        let mut top = self.retired.load(Ordering::Relaxed);
        loop {
            retired.segment().set_below(top);
            // Release pairs with the swap in `sweep_stack`.
            match self.retired.compare_exchange(top, header, Ordering::Release, Ordering::Relaxed) {
                Ok(_) => return,
                Err(now) => top = now,
            }
        }
    }
}

impl Drop for Reclaimer {
    /// Every claim and visit borrowed the list, and so has ended. A sweep now frees the whole stack.
    #[inline]
    fn drop(&mut self) {
        if !self.spare.load(Ordering::Relaxed).is_null() {
            self.free_spare();
        }
        self.sweep();
    }
}

/// Permission to read marks without a claim. While it lasts, no segment that the head leads to is
/// freed, even if the head then leaves it.
pub(super) struct Visit<'a>(&'a RawList);

impl RawList {
    pub(super) fn visit(&self) -> Visit<'_> {
        // Acquire pairs with `is_unvisited`: if that came first, we see that the head has moved on.
        self.reclaimer.visitors.fetch_add(1, Ordering::Acquire);
        Visit(self)
    }
}

impl Visit<'_> {
    /// How many slots in a row are full from `start` on, in the head's segment or the next.
    pub(super) fn count_full(&self, start: u64) -> usize {
        // SAFETY: both pointers below are reached from the head during this visit. So neither
        // segment was retired before the visit was counted, and neither is freed until it ends.
        let follow = |header: *mut Header| unsafe { Segment::from_raw(header) };
        // Acquire pairs with the stores of the head's segment: we go on to read its header.
        let Some(first) = follow(self.0.head.segment.load(Ordering::Acquire)) else { return 0 };
        stall_point();
        let segment = if first.end() == start { follow(first.next()) } else { Some(first) };
        segment.map_or(0, |segment| segment.count_full(start))
    }
}

impl Drop for Visit<'_> {
    fn drop(&mut self) {
        // Release pairs with `is_unvisited`: our reads come before any freeing.
        let visitors = self.0.reclaimer.visitors.fetch_sub(1, Ordering::Release);
        debug_assert!(visitors > 0);
    }
}
