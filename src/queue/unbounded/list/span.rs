//! Items and segments that have left the list, and are dropped together.

use core::mem;
use core::ops::Range;

use super::reclaim::Reclaimer;
use super::segment::Segment;
use crate::unwind::to_the_end;
use crate::wait::Backoff;

/// Dropping it drops the items at `positions` where they lie, and gives up their segments.
pub(super) struct Span<'a, T> {
    /// The first segment that is not given up yet.
    segment: Option<Segment<T>>,
    positions: Range<u64>,
    /// `None` if no other thread can touch the segments.
    reclaimer: Option<&'a Reclaimer<T>>,
}

impl<'a, T> Span<'a, T> {
    /// # Safety
    ///
    /// `first` and `positions` are what the head and the tail had, and no push or pop can claim a
    /// slot of those segments any more. If other threads may be in them, `reclaimer` is the list's.
    #[inline]
    pub(super) unsafe fn new(
        first: Option<Segment<T>>,
        positions: Range<u64>,
        reclaimer: Option<&'a Reclaimer<T>>,
    ) -> Self {
        Self { segment: first, positions, reclaimer }
    }

    /// Goes on where it stopped, if an item's `Drop` panicked.
    fn discard(&mut self) {
        while let Some(segment) = self.segment {
            // SAFETY: only we can give the segment up. The slots from `positions.start` on are ours,
            // and each item is passed before it is dropped, so none is dropped twice.
            unsafe {
                let end = segment.end();
                let first = self.positions.start;
                let left = (end - first) as usize;
                if mem::needs_drop::<T>() || self.reclaimer.is_some() {
                    while self.positions.start < end.min(self.positions.end) {
                        let left = (end - self.positions.start) as usize;
                        Backoff::until(|| segment.is_full(left).then_some(()));
                        self.positions.start += 1;
                        let _finish = Finish { segment, left };
                        segment.items(left, 1).drop_in_place();
                    }
                }
                let unused = left - (self.positions.start - first) as usize;
                self.positions.start = end;
                self.segment = segment.next();
                match self.reclaimer {
                    Some(reclaimer) => {
                        segment.finish(unused, unused);
                        reclaimer.retire(segment, false);
                    }
                    None => segment.free(),
                }
            }
        }
    }
}

impl<T> Drop for Span<'_, T> {
    #[inline]
    fn drop(&mut self) {
        if let (Some(reclaimer), Some(_)) = (self.reclaimer, self.segment) {
            reclaimer.free_spare();
        }
        // An item is passed before it is dropped. Any other panic would only come again, for ever.
        let mut began = None;
        to_the_end(|| {
            if began.replace(self.positions.start) != Some(self.positions.start) {
                self.discard();
            }
        });
    }
}

/// Finishes a slot of a [`Span`], also when its item's `Drop` panics.
struct Finish<T> {
    segment: Segment<T>,
    left: usize,
}

impl<T> Drop for Finish<T> {
    fn drop(&mut self) {
        // SAFETY: the slot is the span's, and its item is gone.
        unsafe { self.segment.finish(self.left, 1) };
    }
}
