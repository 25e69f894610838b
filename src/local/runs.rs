//! A ring's items as two runs, the older and then the newer, and parts of them.

use core::ops::{Bound, Range, RangeBounds};

/// The part of each run that `range` covers. A bound past the end is clamped, and a range that
/// ends before it starts is empty.
#[inline]
fn split(older: usize, newer: usize, range: impl RangeBounds<usize>) -> [Range<usize>; 2] {
    let end = match range.end_bound() {
        Bound::Included(last) => last.saturating_add(1),
        Bound::Excluded(end) => *end,
        Bound::Unbounded => usize::MAX,
    }
    .min(older + newer);
    let start = match range.start_bound() {
        Bound::Included(start) => *start,
        Bound::Excluded(before) => before.saturating_add(1),
        Bound::Unbounded => 0,
    }
    .min(end);
    [start.min(older)..end.min(older), start.saturating_sub(older)..end.saturating_sub(older)]
}

/// The items in `range`, clamped.
#[inline]
pub(super) fn part<'a, T>(
    (older, newer): (&'a [T], &'a [T]),
    range: impl RangeBounds<usize>,
) -> (&'a [T], &'a [T]) {
    let [first, second] = split(older.len(), newer.len(), range);
    (&older[first], &newer[second])
}

/// The items in `range`, clamped.
#[inline]
pub(super) fn part_mut<'a, T>(
    (older, newer): (&'a mut [T], &'a mut [T]),
    range: impl RangeBounds<usize>,
) -> (&'a mut [T], &'a mut [T]) {
    let [first, second] = split(older.len(), newer.len(), range);
    (&mut older[first], &mut newer[second])
}

/// Clones the items from index `from` on into `out`, until either ends, and returns how many.
#[inline]
pub(super) fn copy_to_slice<T: Clone>(runs: (&[T], &[T]), from: usize, out: &mut [T]) -> usize {
    let (older, newer) = part(runs, from..from.saturating_add(out.len()));
    let count = older.len() + newer.len();
    out[..older.len()].clone_from_slice(older);
    if !newer.is_empty() {
        out[older.len()..count].clone_from_slice(newer);
    }
    count
}
