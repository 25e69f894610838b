//! Claims at the tail. The numbered invariants are those of [the parent module](super).
#![allow(unsafe_code)]

use super::RawList;
use super::cursor::{CLOSED, LOCKED, STEP, Snapshot};
use super::segment::{Segment, Slots};
use crate::queue::unbounded::list::hints::Rivalry;
use crate::sync::{Ordering, stall_point};

/// The claim of empty slots in one segment.
#[must_use = "pops stop at a slot that is claimed and never published"]
pub(super) struct WriteClaim<'a> {
    pub(super) slots: Slots<'a>,
    /// The position of the first slot.
    pub(super) start: u64,
}

impl RawList {
    /// Claims one slot, if the tail has no flag and `epoch_matches` returns true. The first try is a
    /// straight line, for callers to inline.
    #[inline]
    pub(super) fn claim_write<const EXCLUSIVE: bool>(
        &self,
        epoch_matches: impl Fn() -> bool,
    ) -> Result<WriteClaim<'_>, u64> {
        let tail = self.tail.snapshot();
        let is_open = tail.word() & (CLOSED | LOCKED) == 0 && tail.left() > 0 && epoch_matches();
        let slots = if is_open { tail.try_claim::<EXCLUSIVE>(1) } else { None };
        slots.map(|slots| WriteClaim { slots, start: tail.position() }).ok_or(tail.word())
    }

    /// Claims one slot after a first try has failed with the counter at `missed`.
    #[cold]
    #[inline(never)]
    pub(super) fn claim_write_again<const EXCLUSIVE: bool>(
        &self,
        missed: u64,
        epoch_matches: &dyn Fn() -> bool,
    ) -> Option<WriteClaim<'_>> {
        let mut rivalry = Rivalry::new();
        if self.tail.has_left(missed) {
            rivalry.lost();
        }
        self.claim_write_run::<EXCLUSIVE>(1, rivalry, epoch_matches)
    }

    /// Claims from 1 to `wanted` slots of one segment, adding a segment if the last is used up.
    #[inline]
    pub(super) fn claim_write_run<const EXCLUSIVE: bool>(
        &self,
        wanted: usize,
        mut rivalry: Rivalry,
        epoch_matches: impl Fn() -> bool,
    ) -> Option<WriteClaim<'_>> {
        debug_assert!(wanted > 0);
        loop {
            let tail = self.tail.snapshot();
            if tail.word() & (CLOSED | LOCKED) != 0 || !epoch_matches() {
                return None;
            }
            let slots = match tail.left() {
                0 => self.try_grow::<EXCLUSIVE>(&tail, wanted),
                left => tail.try_claim::<EXCLUSIVE>(wanted.min(left)),
            };
            if let Some(slots) = slots {
                return Some(WriteClaim { slots, start: tail.position() });
            }
            rivalry.lost();
        }
    }

    /// Adds a segment, and claims up to `wanted` of its slots in the same step. The segment is built
    /// before the tail is locked, so that nobody waits for the allocator.
    fn try_grow<const EXCLUSIVE: bool>(
        &self,
        tail: &Snapshot<'_>,
        wanted: usize,
    ) -> Option<Slots<'_>> {
        debug_assert!(tail.left() == 0);
        let fresh = self.reclaimer.new_segment(tail.position(), wanted);
        let end = fresh.segment().end();
        let len = (end - tail.position()) as usize;
        let count = wanted.min(len);
        let next = tail.word() + count as u64 * STEP;
        if !self.tail.try_move::<EXCLUSIVE>(tail.word(), next | LOCKED) {
            return None;
        }
        let fresh = fresh.into_raw();
        // SAFETY: we have locked the tail, so its segment cannot be freed (invariant 4): the head
        // cannot leave a segment that has no next, and a clear needs the lock. `link` gives it a
        // next, and is our last access.
        match unsafe { Segment::from_raw(self.tail.segment.load(Ordering::Relaxed)) } {
            Some(last) => last.link(fresh),
            // Release pairs with the load in `Visit::count_full`, which goes on to read the header.
            None => self.head.segment.store(fresh, Ordering::Release),
        }
        self.tail.enter(fresh, end, next);
        stall_point();
        // SAFETY: the segment has `len` slots, and our swap passed the first `count` of them.
        Some(unsafe { Slots::new(fresh, len, count) })
    }
}
