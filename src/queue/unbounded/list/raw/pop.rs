//! Claims at the head. The numbered invariants are those of [the parent module](super).
#![allow(unsafe_code)]

use core::ptr;

use super::RawList;
use super::cursor::{LOCKED, STEP, Snapshot};
use super::reclaim::Retired;
use super::segment::{Segment, Slots};
use crate::queue::unbounded::list::hints::Rivalry;
use crate::sync::{self, Ordering, stall_point};
use crate::wait::Side;

/// The claim of published slots in one segment.
#[must_use = "its items and their segment leak unless they are read"]
pub(super) struct ReadClaim<'a> {
    pub(super) slots: Slots<'a>,
    /// The segment that the head left to make this claim. It goes to [`RawList::recycle`] after the
    /// items have been read, since that may call the allocator.
    pub(super) passed: Option<Retired>,
}

impl RawList {
    /// Claims one slot, if it is published. The first try is a straight line, for callers to inline.
    #[inline]
    pub(super) fn claim_read<const EXCLUSIVE: bool>(&self) -> Result<ReadClaim<'_>, u64> {
        let head = self.head.snapshot();
        let start = head.position();
        let is_ready = head.word() & LOCKED == 0
            && head.left() > 0
            && self.count_below_watermark(start, 1, || self.keep_clear_of_pushes(start)) > 0;
        let slots = if is_ready { head.try_claim::<EXCLUSIVE>(1) } else { None };
        slots.map(|slots| ReadClaim { slots, passed: None }).ok_or(head.word())
    }

    /// Claims one slot after a first try has failed with the counter at `missed`.
    #[cold]
    #[inline(never)]
    pub(super) fn claim_read_again<const EXCLUSIVE: bool>(
        &self,
        missed: u64,
    ) -> Option<ReadClaim<'_>> {
        let mut rivalry = Rivalry::new();
        if self.head.has_left(missed) {
            rivalry.lost();
        }
        self.claim_read_run::<EXCLUSIVE>(1, rivalry, |_| {})
    }

    /// Claims from 1 to `wanted` published slots of one segment. Before each swap, `prepare` is told
    /// the most slots that it may claim.
    #[inline]
    pub(super) fn claim_read_run<const EXCLUSIVE: bool>(
        &self,
        wanted: usize,
        mut rivalry: Rivalry,
        mut prepare: impl FnMut(usize),
    ) -> Option<ReadClaim<'_>> {
        loop {
            let head = self.head.snapshot();
            if head.word() & LOCKED != 0 {
                return None;
            }
            let wanted = if head.left() > 0 { wanted.min(head.left()) } else { wanted };
            let count = self.count_published(head.position(), wanted);
            if count > 0 {
                prepare(count);
                let claim = match head.left() {
                    0 => self.try_cross::<EXCLUSIVE>(&head, count),
                    _ => head
                        .try_claim::<EXCLUSIVE>(count)
                        .map(|slots| ReadClaim { slots, passed: None }),
                };
                if claim.is_some() {
                    return claim;
                }
            } else if !self.head.has_left(head.word()) {
                self.reclaimer.sweep();
                return None;
            }
            rivalry.lost();
        }
    }

    /// Moves the head into the next segment, and claims slots there in the same step. The caller has
    /// found `published` slots, at least one, published from the head on.
    fn try_cross<const EXCLUSIVE: bool>(
        &self,
        head: &Snapshot<'_>,
        published: usize,
    ) -> Option<ReadClaim<'_>> {
        debug_assert!(head.left() == 0 && published > 0);
        if !self.head.try_move::<EXCLUSIVE>(head.word(), (head.word() + STEP) | LOCKED) {
            return None;
        }
        let start = head.position();
        let current = self.head.segment.load(Ordering::Relaxed);
        // The push that published `start` linked its segment first: after the head's, or as the
        // head's own in a list that had none.
        // SAFETY: we have locked the head, so it cannot leave its segment or the next, and neither
        // can be freed (invariant 4). We use the two references only before the unlock.
        let (segment, passed, end) = unsafe {
            let first = Segment::from_raw(current).expect("a published slot has a segment");
            let segment = if first.end() == start { first.next() } else { current };
            let end = Segment::from_raw(segment).expect("a published slot has a segment").end();
            (segment, if segment == current { ptr::null_mut() } else { current }, end)
        };
        let len = (end - start) as usize;
        let count = published.min(len);
        self.head.enter(segment, end, head.word() + count as u64 * STEP);
        stall_point();
        if sync::MAY_SPIN {
            // Only published items: fetching the others would take their lines from the pushes.
            let known = self.distance(start, self.watermark(Side::Pop));
            self.reclaimer.item_type().prefetch(segment, len, known.min(len));
        }
        // SAFETY: the segment has `len` slots, and the head passed the first `count` of them for us.
        // It has left `passed` for good, and only we moved it out. The tail left it when it added
        // the segment whose slots are published.
        Some(unsafe {
            ReadClaim { slots: Slots::new(segment, len, count), passed: Retired::new(passed) }
        })
    }

    /// Offers a segment that the head has left for the pushes to use again. If the head has reached
    /// the last segment the list may be about to go idle, so then no spare is kept.
    #[inline(never)]
    pub(super) fn recycle(&self, passed: Retired) {
        self.reclaimer.reclaim(passed, true);
        // The head's watermark can often tell that there is a later segment, without the tail's line.
        let end = self.head.end.load(Ordering::Relaxed);
        if self.watermark(Side::Pop) <= end && self.tail.end.load(Ordering::Relaxed) <= end {
            self.reclaimer.free_spare();
        }
    }
}
