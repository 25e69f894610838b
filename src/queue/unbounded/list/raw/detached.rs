//! Items and segments that have left the list, and are dropped together.
#![allow(unsafe_code)]

use core::ops::Range;

use super::RawList;
use super::reclaim::{Reclaimer, Retired};
use super::segment::{Header, OwnedSegment, Segment, Slots};
use crate::sync::Ordering;
use crate::unwind::to_the_end;
use crate::wait::{Backoff, Side};

/// A chain of segments. Dropping it drops their items where they lie, and gives the segments up.
pub(super) struct Detached<'a> {
    reclaimer: &'a Reclaimer,
    /// The first segment that is not given up yet, or null.
    first: *mut Header,
    /// The items that are not dropped yet.
    positions: Range<u64>,
    /// Whether other threads may still have claims or visits in the segments.
    is_shared: bool,
}

impl<'a> Detached<'a> {
    /// The chain that a clear has taken from `list`.
    ///
    /// # Safety
    ///
    /// `first` was the head's segment, and `positions` ran from the head to the tail, while the
    /// caller had both locked. Both have since left those segments for good. The items may be
    /// dropped on this thread.
    #[cfg(feature = "std")]
    pub(super) unsafe fn new(list: &'a RawList, first: *mut Header, positions: Range<u64>) -> Self {
        debug_assert!(positions.start <= positions.end);
        Self { reclaimer: &list.reclaimer, first, positions, is_shared: true }
    }

    /// The whole chain of a list that is being dropped.
    ///
    /// # Safety
    ///
    /// The list's cursors are never used again. The items may be dropped on this thread.
    #[inline]
    pub(super) unsafe fn all_of(list: &'a mut RawList) -> Self {
        let first = list.head.segment.load(Ordering::Relaxed);
        let positions = list.position(Side::Pop)..list.position(Side::Push);
        Self { reclaimer: &list.reclaimer, first, positions, is_shared: false }
    }

    /// Goes on where it stopped, if an item's `Drop` panicked.
    fn drop_all(&mut self) {
        let item_type = self.reclaimer.item_type();
        // SAFETY: only we can give up a segment of the chain, and we have not given up `first`.
        while let Some(segment) = unsafe { Segment::from_raw(self.first) } {
            let (header, end) = (self.first, segment.end());
            if item_type.needs_drop() || self.is_shared {
                while self.positions.start < end.min(self.positions.end) {
                    let left = (end - self.positions.start) as usize;
                    // A push that claimed this slot before the clear may still be writing it.
                    Backoff::until(|| segment.is_full(left).then_some(()));
                    self.positions.start += 1;
                    // SAFETY: the slot is published, and lay at or beyond the head, so no pop has
                    // claimed it or ever will. We have just passed it, so it is dropped once.
                    unsafe { Slots::new(header, left, 1).drop_item(item_type) };
                }
            }
            let unused = (end - self.positions.start) as usize;
            self.positions.start = end;
            self.first = segment.next();
            if self.is_shared {
                // SAFETY: the last `unused` slots lay at or beyond the tail, so nobody has claimed
                // them. The cursors have left the segment, and so has `first`, so it retires once.
                let (slots, retired) =
                    unsafe { (Slots::new(header, unused, unused), Retired::new(header)) };
                slots.skip();
                retired.into_iter().for_each(|retired| self.reclaimer.reclaim(retired, false));
            } else {
                // SAFETY: the list was borrowed exclusively, so every other use of the segment is
                // over, and `first` has left it.
                drop(unsafe { OwnedSegment::from_raw(header, item_type) });
            }
        }
    }
}

impl Drop for Detached<'_> {
    #[inline]
    fn drop(&mut self) {
        if self.first.is_null() {
            return;
        }
        if self.is_shared {
            self.reclaimer.free_spare();
        }
        // Each item is passed before it is dropped, so a panic in its `Drop` leaves a new start.
        // A panic with the same start has another cause, and would come again for ever.
        let mut began: Option<u64> = None;
        to_the_end(|| {
            if began.replace(self.positions.start) != Some(self.positions.start) {
                self.drop_all();
            }
        });
    }
}
