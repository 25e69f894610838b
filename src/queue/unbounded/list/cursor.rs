//! The head or the tail of the list: a counter, and the segment that it is in.
//!
//! ```text
//! | position | ODD | LOCKED | CLOSED |
//! ```
//!
//! A position has 61 bits, which last for centuries, so it never wraps or repeats.

use core::ptr;

use super::segment::{Header, Segment};
use crate::sync::pruned::{AtomicPtr, AtomicU64};
use crate::sync::{Ordering, const_fn, stall_point};

/// In the tail: pushes are refused.
pub(super) const CLOSED: u64 = 1;
/// One thread has the cursor to itself, to change its segment or its flags.
pub(super) const LOCKED: u64 = 2;
/// In the tail: the list has been cleared an odd number of times.
pub(super) const ODD: u64 = 4;
pub(super) const STEP: u64 = 8;

#[inline(always)]
pub(super) fn position(word: u64) -> u64 {
    word / STEP
}

/// The fields that every operation of one side uses.
#[repr(C)]
#[cfg_attr(target_pointer_width = "64", repr(align(16)))]
pub(super) struct Cursor {
    pub(super) counter: AtomicU64,
    /// Every position below this is published, or behind the head. Any value that it ever had stays
    /// true, so racing stores may move it back.
    pub(super) published: AtomicU64,
    pub(super) segment: AtomicPtr<Header>,
    /// The position at which this side needs another segment.
    pub(super) end: AtomicU64,
}

/// One reading of a cursor. Its parts belong together if a claim then succeeds.
pub(super) struct Offer {
    pub(super) word: u64,
    pub(super) segment: *mut Header,
    /// The slots from the position to the segment's end.
    pub(super) left: usize,
}

impl Cursor {
    const_fn! {
        pub(super) fn new() -> Self {
            Self {
                counter: AtomicU64::new(0),
                published: AtomicU64::new(0),
                segment: AtomicPtr::new(ptr::null_mut()),
                end: AtomicU64::new(0),
            }
        }
    }

    #[inline(always)]
    pub(super) fn offer(&self) -> Offer {
        // Acquire pairs with the store that ends a hold: we see its segment, and the epoch it began.
        let word = self.counter.load(Ordering::Acquire);
        let segment = self.segment.load(Ordering::Relaxed);
        let left = self.end.load(Ordering::Relaxed).wrapping_sub(position(word)) as usize;
        Offer { word, segment, left }
    }

    /// Moves the counter from `word` to `next`, if it is still there. A caller that is `ALONE` has
    /// the whole list to itself.
    #[inline(always)]
    pub(super) fn try_move<const ALONE: bool>(&self, word: u64, next: u64) -> bool {
        if ALONE {
            self.counter.store(next, Ordering::Relaxed);
            return true;
        }
        // SeqCst pairs with the loads in `List::state`, and with the load of the waiter count that
        // follows a claim in a channel. It also orders the loads of `offer` before the next hold.
        let moved =
            self.counter.compare_exchange(word, next, Ordering::SeqCst, Ordering::Relaxed).is_ok();
        if moved {
            stall_point();
        }
        moved
    }

    #[inline]
    pub(super) fn has_left(&self, word: u64) -> bool {
        self.counter.load(Ordering::Relaxed) != word
    }

    /// Points a held cursor at `segment`, which ends at `end`, and stores `word` in the counter.
    #[inline]
    pub(super) fn enter<T>(&self, segment: Option<Segment<T>>, end: u64, word: u64) {
        // Release pairs with the load in `Visit::count_full`, for the header's sake.
        self.segment.store(segment.map_or(ptr::null_mut(), Segment::raw), Ordering::Release);
        self.end.store(end, Ordering::Relaxed);
        // Release pairs with the loads in `offer` and `List::state`.
        self.counter.store(word, Ordering::Release);
    }
}
