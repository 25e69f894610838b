//! The popping side.

use alloc::vec::Vec;
use core::ptr;

use super::List;
use super::cursor::{LOCKED, Offer, STEP, position};
use super::hints::Rivalry;
use super::segment::Segment;
use crate::queue::ring::Side;
use crate::sync::{Ordering, stall_point};

/// Published slots that this thread has claimed, and must finish.
struct Claim<T> {
    segment: Segment<T>,
    left: usize,
    count: usize,
    /// The segment that the head left for this claim, to be retired after it.
    passed: Option<Segment<T>>,
}

impl<T> List<T> {
    /// Moves the oldest item into `out`.
    #[inline]
    pub(crate) fn pop(&self, out: &mut Option<T>) -> bool {
        self.pop_one::<false>(out)
    }

    /// `pop` with no compare-and-swap, for a list that is not shared.
    #[inline]
    pub(in crate::queue) fn pop_mut(&mut self, out: &mut Option<T>) -> bool {
        self.pop_one::<true>(out)
    }

    /// The first try is apart from the loop, so that callers inline only a straight line.
    #[inline(always)]
    fn pop_one<const ALONE: bool>(&self, out: &mut Option<T>) -> bool {
        let offer = self.head.offer();
        let start = position(offer.word);
        let is_open = offer.word & LOCKED == 0
            && offer.left > 0
            && self.known(start, 1, || self.keep_clear_of_pushes(start)) > 0;
        // SAFETY: the offer is open, and its first slot is published.
        let claim = if is_open { unsafe { self.try_claim::<ALONE>(&offer, 1) } } else { None };
        let Some(claim) = claim.or_else(|| self.claim_again::<ALONE>(offer.word)) else {
            return false;
        };
        // SAFETY: we claimed this slot, and end the claim once its item is out.
        let item = unsafe {
            let item = claim.segment.items(claim.left, 1).read();
            self.finish(Claim { count: 1, ..claim });
            item
        };
        *out = Some(item);
        true
    }

    #[cold]
    #[inline(never)]
    fn claim_again<const ALONE: bool>(&self, missed: u64) -> Option<Claim<T>> {
        let mut rivalry = Rivalry::new();
        if self.head.has_left(missed) {
            rivalry.lost();
        }
        self.claim::<ALONE>(1, rivalry, |_| {})
    }

    /// Appends up to `max` items to `out`, with one claim for each segment, and returns how many. It
    /// stops at the items that were there when it began, so fast pushes cannot keep it going.
    #[inline]
    pub(crate) fn pop_batch(&self, out: &mut Vec<T>, max: usize) -> usize {
        let (mut moved, mut max) = (0, max);
        while moved < max {
            let reserve = |count| out.reserve(count);
            let Some(claim) = self.claim::<false>(max - moved, Rivalry::new(), reserve) else {
                break;
            };
            let count = claim.count;
            // SAFETY: we claimed these slots, having made room for their items.
            unsafe {
                let to = out.as_mut_ptr().add(out.len());
                ptr::copy_nonoverlapping(claim.segment.items(claim.left, count), to, count);
                out.set_len(out.len() + count);
                self.finish(claim);
            }
            if moved == 0 && count < max {
                max = max.min(count + self.backlog());
            }
            moved += count;
        }
        moved
    }

    /// Claims up to `wanted` slots of one segment. `prepare` is told the most that it may be.
    #[inline]
    fn claim<const ALONE: bool>(
        &self,
        wanted: usize,
        mut rivalry: Rivalry,
        mut prepare: impl FnMut(usize),
    ) -> Option<Claim<T>> {
        loop {
            let offer = self.head.offer();
            if offer.word & LOCKED != 0 {
                return None;
            }
            let wanted = if offer.left > 0 { wanted.min(offer.left) } else { wanted };
            let count = self.count_published(position(offer.word), wanted);
            if count > 0 {
                prepare(count);
                // SAFETY: the offer is open, and `count` slots from it on are published.
                let claim = unsafe {
                    match offer.left {
                        0 => self.try_cross::<ALONE>(offer.word, count),
                        _ => self.try_claim::<ALONE>(&offer, count),
                    }
                };
                if claim.is_some() {
                    return claim;
                }
            } else if !self.head.has_left(offer.word) {
                self.reclaimer.sweep();
                return None;
            }
            rivalry.lost();
        }
    }

    /// # Safety
    ///
    /// The offer is the head's, and not held. `count` is in `1..=offer.left`, and that many slots
    /// are published unless the head has moved.
    #[inline(always)]
    unsafe fn try_claim<const ALONE: bool>(&self, offer: &Offer, count: usize) -> Option<Claim<T>> {
        self.head.try_move::<ALONE>(offer.word, offer.word + count as u64 * STEP).then(|| Claim {
            // SAFETY: the counter did not move, so the offer is true, and slots have a segment.
            segment: unsafe { Segment::from_raw(offer.segment).unwrap_unchecked() },
            left: offer.left,
            count,
            passed: None,
        })
    }

    /// Moves the head into the next segment, and claims up to `count` slots in the same step.
    ///
    /// # Safety
    ///
    /// The head offered `word`, not held and with no slot left. `count` slots, at least one, are
    /// published unless the head has moved.
    unsafe fn try_cross<const ALONE: bool>(&self, word: u64, count: usize) -> Option<Claim<T>> {
        if !self.head.try_move::<ALONE>(word, (word + STEP) | LOCKED) {
            return None;
        }
        let start = position(word);
        // SAFETY: the push that published `start` linked its segment first, either after the head's
        // or, in a list that had none, as the head's. Neither is retired while we hold the head.
        unsafe {
            let current = self.head.segment.load(Ordering::Relaxed);
            let current = Segment::from_raw(current).unwrap_unchecked();
            let passed = (current.end() == start).then_some(current);
            let segment = passed.map_or(current, |passed| passed.next().unwrap_unchecked());
            let end = segment.end();
            let left = (end - start) as usize;
            let count = count.min(left);
            self.head.enter(Some(segment), end, word + count as u64 * STEP);
            stall_point();
            self.prefetch_published(segment, start, left);
            Some(Claim { segment, left, count, passed })
        }
    }

    /// # Safety
    ///
    /// The claim's items have been moved out.
    #[inline(always)]
    unsafe fn finish(&self, claim: Claim<T>) {
        // SAFETY: the slots are ours, and the head has left the segment that it passed.
        unsafe {
            claim.segment.finish(claim.left, claim.count);
            if let Some(passed) = claim.passed {
                self.leave(passed);
            }
        }
    }

    /// Retires a segment for the pushes to use again, unless the list may be about to go idle.
    ///
    /// # Safety
    ///
    /// The head has left it, and it is retired once.
    #[inline(never)]
    unsafe fn leave(&self, passed: Segment<T>) {
        // SAFETY: the caller's promise.
        unsafe { self.reclaimer.retire(passed, true) };
        if self.is_in_last_segment() {
            self.reclaimer.free_spare();
        }
    }

    /// How many of `wanted` slots from `start` on are published, going by the two marks. The head's
    /// is a copy, which spares a pop the tail's cache line. `before_tail` runs if that falls short.
    #[inline(always)]
    fn known(&self, start: u64, wanted: usize, before_tail: impl FnOnce()) -> usize {
        // Acquire pairs with the stores of each mark, and through them with the pushes.
        let copied = self.head.published.load(Ordering::Acquire).saturating_sub(start);
        if copied >= wanted as u64 {
            return wanted;
        }
        before_tail();
        let published = self.tail.published.load(Ordering::Acquire);
        let count = published.saturating_sub(start);
        if count > wanted as u64 {
            // Release pairs with the first load above.
            self.head.published.store(published, Ordering::Release);
            return wanted;
        }
        count.max(copied) as usize
    }

    /// How many of `wanted` slots from `start` on are published, where the head has reached `start`.
    /// It may count too few, but counts none only if the first is unpublished or the head has moved.
    #[inline]
    pub(super) fn count_published(&self, start: u64, wanted: usize) -> usize {
        match self.known(start, wanted, || {}) {
            known if known == wanted => known,
            known if self.position(Side::Push) <= start + known as u64 => known,
            known => self.read_slots(start).clamp(known, wanted),
        }
    }

    /// Counts the published slots from `start` on in their segment, and brings the marks up to date.
    #[cold]
    fn read_slots(&self, start: u64) -> usize {
        let count = self.reclaimer.visit().count_full(&self.head.segment, start);
        self.reclaimer.sweep();
        if count > 0 {
            let published = start + count as u64;
            // Release pairs with the loads in `known` and `announce`.
            self.head.published.store(published, Ordering::Release);
            if self.position(Side::Push) == published {
                self.tail.published.store(published, Ordering::Release);
            }
        }
        count
    }
}
