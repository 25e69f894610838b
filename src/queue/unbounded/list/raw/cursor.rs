//! The head or the tail of the list: a counter, and the segment that it is in.
//!
//! ```text
//! | position | ODD | LOCKED | CLOSED |
//! ```
//!
//! A position has 61 bits, which last for centuries, so it never wraps or repeats. The numbered
//! invariants are those of [the parent module](super).
#![allow(unsafe_code)]

use core::ptr;

use super::segment::{Header, Slots};
use crate::sync::pruned::{AtomicPtr, AtomicU64};
use crate::sync::{Ordering, const_fn, stall_point};

/// In the tail: pushes are refused.
pub(super) const CLOSED: u64 = 1;
/// One thread has the cursor locked, to change its segment or its flags.
pub(super) const LOCKED: u64 = 2;
/// In the tail: the list has been cleared an odd number of times.
pub(super) const ODD: u64 = 4;
/// What one slot adds to a counter.
pub(super) const STEP: u64 = 8;

/// The position in a counter's word.
#[inline]
pub(super) fn position(word: u64) -> u64 {
    word / STEP
}

/// The fields that every operation of one side uses.
#[repr(C)]
#[cfg_attr(target_pointer_width = "64", repr(align(16)))]
pub(super) struct Cursor {
    pub(super) counter: AtomicU64,
    /// See [`super::watermark`].
    pub(super) watermark: AtomicU64,
    /// Null in a list that has no segment.
    pub(super) segment: AtomicPtr<Header>,
    /// The position at which this side needs another segment.
    pub(super) end: AtomicU64,
}

impl Cursor {
    const_fn! {
        pub(super) fn new() -> Self {
            Self {
                counter: AtomicU64::new(0),
                watermark: AtomicU64::new(0),
                segment: AtomicPtr::new(ptr::null_mut()),
                end: AtomicU64::new(0),
            }
        }
    }

    #[inline]
    pub(super) fn snapshot(&self) -> Snapshot<'_> {
        // Acquire pairs with the store that unlocks the cursor: we then see its segment, and a push
        // sees a reset's epoch.
        let word = self.counter.load(Ordering::Acquire);
        let segment = self.segment.load(Ordering::Relaxed);
        let left = self.end.load(Ordering::Relaxed).wrapping_sub(position(word)) as usize;
        Snapshot { cursor: self, word, segment, left }
    }

    /// Moves the counter from `word` to `next`, if it is still there. With `EXCLUSIVE` the caller has
    /// the whole list to itself, so it is.
    #[inline]
    pub(super) fn try_move<const EXCLUSIVE: bool>(&self, word: u64, next: u64) -> bool {
        debug_assert!(word & LOCKED == 0, "a locked cursor is moved");
        if EXCLUSIVE {
            self.counter.store(next, Ordering::Relaxed);
            return true;
        }
        // SeqCst pairs with the loads in `RawList::state`, and with the check for waiters that
        // follows a claim in a channel. It also orders a snapshot's loads before the next lock.
        let moved =
            self.counter.compare_exchange(word, next, Ordering::SeqCst, Ordering::Relaxed).is_ok();
        if moved {
            stall_point();
        }
        moved
    }

    /// Whether another thread has changed the counter from `word`.
    #[inline]
    pub(super) fn has_left(&self, word: u64) -> bool {
        self.counter.load(Ordering::Relaxed) != word
    }

    /// Points a cursor that the caller has locked at `segment`, which ends at `end`, and stores
    /// `word` in the counter. That unlocks it, unless `word` has `LOCKED`.
    #[inline]
    pub(super) fn enter(&self, segment: *mut Header, end: u64, word: u64) {
        debug_assert!(position(word) <= end);
        // A model would explore each value that this load might return.
        debug_assert!(cfg!(loom) || self.counter.load(Ordering::Relaxed) & LOCKED != 0);
        // Release pairs with the load in `Visit::count_full`, which goes on to read the header.
        self.segment.store(segment, Ordering::Release);
        self.end.store(end, Ordering::Relaxed);
        // Release pairs with the loads in `snapshot` and `RawList::state`.
        self.counter.store(word, Ordering::Release);
    }
}

/// One reading of a cursor. Another thread may have changed the cursor between its loads, so its
/// parts are known to belong together only once a swap of the counter has succeeded.
pub(super) struct Snapshot<'a> {
    cursor: &'a Cursor,
    word: u64,
    segment: *mut Header,
    left: usize,
}

impl<'a> Snapshot<'a> {
    #[inline]
    pub(super) fn word(&self) -> u64 {
        self.word
    }

    #[inline]
    pub(super) fn position(&self) -> u64 {
        position(self.word)
    }

    /// The slots from the position to the segment's end.
    #[inline]
    pub(super) fn left(&self) -> usize {
        self.left
    }

    /// Claims the next `count` slots. Fails if the cursor has moved, was locked, or had fewer left
    /// in its segment.
    #[inline]
    pub(super) fn try_claim<const EXCLUSIVE: bool>(&self, count: usize) -> Option<Slots<'a>> {
        // In a torn snapshot `left`, and so `count`, may be anything. The swap then fails.
        let next = self.word.wrapping_add((count as u64).wrapping_mul(STEP));
        let is_claimed = self.word & LOCKED == 0
            && (1..=self.left).contains(&count)
            && self.cursor.try_move::<EXCLUSIVE>(self.word, next);
        // SAFETY: the swap shows that the snapshot was whole (invariant 1), so the cursor was in
        // this segment with `left` slots to go, and has now passed `count` of them for us.
        is_claimed.then(|| unsafe { Slots::new(self.segment, self.left, count) })
    }
}
