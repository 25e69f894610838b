//! Pausing so that a run of items can build up.
//!
//! A thread that polls right behind its peer makes both fight for one cache line. So behind a peer
//! that is going flat out, it watches a slot further on. Nothing here affects correctness.

use std::time::Instant;

use super::Lookout;
use crate::sync;

/// The longest run to pause for, in items.
const LONGEST_RUN: usize = 512;
/// The longest pause, in nanoseconds, as the next two are.
const LONGEST_PAUSE: usize = 5000;
/// Time for a cache line to go to the peer and come back.
const TRANSFERS: usize = 400;
/// A peer that takes longer than this for a small item is not going flat out.
const STEP: usize = 48;
/// A pause has paid if it gathered so many items.
const WORTHWHILE: usize = 32;

/// The run to pause for. Half the ring leaves each side a half to work in.
#[inline]
pub(super) fn longest_run(side: &impl Lookout) -> usize {
    LONGEST_RUN.min(side.capacity() / 2)
}

/// Waits for the longest run, for as long as the run keeps growing fast. Returns whether it did.
///
/// The growth is checked at slots that a fast peer has long since left, so it does not notice.
#[inline]
pub(super) fn pause<L: Lookout>(side: &L) -> bool {
    let (position, longest) = (side.position(), longest_run(side));
    let step = STEP + L::ITEM_BYTES / 2;
    let (mut start, mut expected) = (None, 2);
    let fills = |_| {
        let is_filled = side.has_run(position, longest);
        sync::spin(u32::from(!is_filled));
        is_filled
    };
    let run = loop {
        // A short run comes before the clock is first read.
        if (0..8).any(fills) {
            break longest;
        }
        let now = Instant::now();
        let waited = (now - *start.get_or_insert(now)).as_nanos() as usize;
        if waited >= (TRANSFERS + step.saturating_mul(expected)).min(LONGEST_PAUSE) {
            if expected >= longest || !side.has_run(position, expected) {
                break expected / 2;
            } else if waited >= LONGEST_PAUSE {
                break expected;
            }
            expected *= 2;
        }
    };
    let paid = run >= WORTHWHILE.min(longest);
    if paid {
        side.prefetch(position, run);
    }
    paid
}
