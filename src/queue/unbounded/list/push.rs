//! The pushing side.

use core::ptr;

use super::List;
use super::cursor::{CLOSED, LOCKED, Offer, STEP, position};
use super::hints::Rivalry;
use super::segment::Segment;
use crate::queue::outgoing::Outgoing;
use crate::sync::{Ordering, stall_point};

impl<T> List<T> {
    /// Moves the item out of `item` if `epoch_matches` agrees. It is asked between reading the tail and
    /// claiming it, so its answer holds unless it can change without the tail changing.
    #[inline]
    pub(crate) fn push(&self, item: &mut Option<T>, epoch_matches: impl Fn() -> bool) -> bool {
        self.push_one::<false>(item, epoch_matches)
    }

    /// `push` with no read-modify-write, for a list that is not shared.
    #[inline]
    pub(in crate::queue) fn push_mut(&mut self, item: &mut Option<T>) -> bool {
        self.push_one::<true>(item, || true)
    }

    /// The first try is apart from the loop, so that callers inline only a straight line.
    #[inline(always)]
    fn push_one<const ALONE: bool>(
        &self,
        item: &mut Option<T>,
        epoch_matches: impl Fn() -> bool,
    ) -> bool {
        let Some(from) = item.as_ref() else { return true };
        let offer = self.tail.offer();
        let is_open = offer.word & (CLOSED | LOCKED) == 0 && offer.left > 0 && epoch_matches();
        // SAFETY: the offer is open and has a slot left, and we forget the original if it is moved.
        unsafe {
            let pushed = (is_open && self.try_fill::<ALONE>(&offer, from, 1))
                || self.push_again::<ALONE>(offer.word, from, epoch_matches);
            if pushed {
                ptr::write(item, None);
            }
            pushed
        }
    }

    /// # Safety
    ///
    /// As for [`Self::push_bits`], with one item.
    #[cold]
    #[inline(never)]
    unsafe fn push_again<const ALONE: bool>(
        &self,
        missed: u64,
        from: *const T,
        epoch_matches: impl Fn() -> bool,
    ) -> bool {
        let mut rivalry = Rivalry::new();
        if self.tail.has_left(missed) {
            rivalry.lost();
        }
        // SAFETY: the caller's promise.
        unsafe { self.push_bits::<ALONE>(from, 1, rivalry, epoch_matches) > 0 }
    }

    /// Moves items until none is left or a push would fail, and returns how many. It makes one claim
    /// for each segment, and asks `epoch_matches` before each.
    #[inline]
    pub(crate) fn push_batch(
        &self,
        items: &mut Outgoing<'_, T>,
        epoch_matches: impl Fn() -> bool,
    ) -> usize {
        let before = items.len();
        while let rest @ [_, ..] = items.rest() {
            // SAFETY: the originals are forgotten at once.
            match unsafe {
                self.push_bits::<false>(rest.as_ptr(), rest.len(), Rivalry::new(), &epoch_matches)
            } {
                0 => break,
                count => items.forget(count),
            }
        }
        before - items.len()
    }

    /// Copies up to `wanted` items with one claim, and returns how many.
    ///
    /// # Safety
    ///
    /// `from` points to `wanted` items, at least one. The caller must forget those that are counted.
    #[inline]
    unsafe fn push_bits<const ALONE: bool>(
        &self,
        from: *const T,
        wanted: usize,
        mut rivalry: Rivalry,
        epoch_matches: impl Fn() -> bool,
    ) -> usize {
        loop {
            let offer = self.tail.offer();
            if offer.word & (CLOSED | LOCKED) != 0 || !epoch_matches() {
                return 0;
            }
            let count = wanted.min(offer.left);
            // SAFETY: the offer is open, and the caller vouches for the items.
            let moved = unsafe {
                match count {
                    0 => self.try_grow::<ALONE>(offer.word, from, wanted),
                    _ => usize::from(self.try_fill::<ALONE>(&offer, from, count)) * count,
                }
            };
            if moved > 0 {
                return moved;
            }
            rivalry.lost();
        }
    }

    /// Claims and fills `count` slots.
    ///
    /// # Safety
    ///
    /// The offer is the tail's, and not held. `count` is in `1..=offer.left`, and `from` points to
    /// that many items, which the caller must forget on success.
    #[inline(always)]
    unsafe fn try_fill<const ALONE: bool>(
        &self,
        offer: &Offer,
        from: *const T,
        count: usize,
    ) -> bool {
        let next = offer.word.wrapping_add((count as u64).wrapping_mul(STEP));
        if !self.tail.try_move::<ALONE>(offer.word, next) {
            return false;
        }
        // SAFETY: the counter did not move, so the offer is true and these slots are ours.
        unsafe { Segment::from_raw(offer.segment).unwrap_unchecked().put(offer.left, from, count) };
        self.announce(position(offer.word), count);
        true
    }

    /// Adds a segment, claims its first slots in the same step, and fills them. Returns their count.
    ///
    /// # Safety
    ///
    /// The tail offered `word`, not held and with no slot left. The rest is as for `push_bits`.
    unsafe fn try_grow<const ALONE: bool>(
        &self,
        word: u64,
        from: *const T,
        wanted: usize,
    ) -> usize {
        let start = position(word);
        let fresh = self.reclaimer.provide(start, wanted);
        // SAFETY: it is ours.
        let end = unsafe { fresh.end() };
        let left = (end - start) as usize;
        let count = wanted.min(left);
        let next = word + count as u64 * STEP;
        if !self.tail.try_move::<ALONE>(word, next | LOCKED) {
            // SAFETY: nobody else has seen it.
            unsafe { fresh.free() };
            return 0;
        }
        // SAFETY: the last segment is alive, since the head cannot leave it before it has a next and
        // a clear needs the tail. The fresh one is alive until we have filled the slots we claim.
        unsafe {
            match Segment::from_raw(self.tail.segment.load(Ordering::Relaxed)) {
                Some(last) => last.link(fresh),
                // Release pairs with the load in `Visit::count_full`, for the header's sake.
                None => self.head.segment.store(fresh.raw(), Ordering::Release),
            }
            self.tail.enter(Some(fresh), end, next);
            stall_point();
            fresh.put(left, from, count);
            self.announce(start, count);
            count
        }
    }

    /// Moves the tail's mark over slots that we just published, if it has reached them. If an earlier
    /// push is unfinished the mark stays behind, until a pop that reads the slots puts it right.
    #[inline(always)]
    fn announce(&self, start: u64, count: usize) {
        // Acquire and Release pass the earlier pushes' items on to `List::count_published`.
        if self.tail.published.load(Ordering::Acquire) == start {
            self.tail.published.store(start + count as u64, Ordering::Release);
        }
    }
}
