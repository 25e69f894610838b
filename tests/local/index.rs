//! `RingIndex` and `FixedIndex` against arithmetic that is too wide to overflow.

use ringlane::local::{FixedIndex, RingIndex};

const SIZES: [usize; 9] =
    [1, 2, 3, 5, 256, usize::MAX / 2, usize::MAX / 2 + 2, usize::MAX - 1, usize::MAX];

/// A small count, one near `size`, one near the top, or any.
fn count(rng: &mut fastrand::Rng, size: usize) -> usize {
    match rng.u8(..4) {
        0 => rng.usize(..4),
        1 => size.wrapping_add(rng.usize(..5)).wrapping_sub(2),
        2 => usize::MAX - rng.usize(..3),
        _ => rng.usize(..),
    }
}

#[test]
fn ring_index_agrees_with_unbounded_positions() {
    let mut rng = fastrand::Rng::with_seed(1);
    for capacity in SIZES {
        let size = capacity as u128;
        let mut ring = RingIndex::new(capacity);
        let (mut oldest, mut end) = (0u128, 0u128);
        for _ in 0..3000 {
            let (n, before) = (count(&mut rng, capacity), oldest);
            match rng.u8(..21) {
                0..10 => {
                    end += n as u128;
                    oldest = oldest.max(end.saturating_sub(size));
                    assert_eq!(ring.add(n) as u128, oldest - before);
                }
                10..20 => {
                    oldest = end.min(oldest + n as u128);
                    assert_eq!(ring.shift(n) as u128, oldest - before);
                }
                _ => {
                    ring.clear();
                    (oldest, end) = (0, 0);
                }
            }
            assert_eq!((ring.start() as u128, ring.len() as u128), (oldest % size, end - oldest));
            assert_eq!((ring.is_empty(), ring.is_full()), (end == oldest, end - oldest == size));
            let i = count(&mut rng, ring.len());
            let position = oldest + i as u128;
            assert_eq!(ring.index(i), (position < end).then_some((position % size) as usize));
            let (older, newer) = ring.ranges();
            assert_eq!((older.start, older.len() + newer.len()), (ring.start(), ring.len()));
            assert!(newer == (0..0) || (older.end == capacity && newer.start == 0));
        }
    }
}

#[test]
fn ranges_cover_each_slot_once_at_every_start_and_length() {
    for capacity in 1..=7 {
        for (start, len) in (0..capacity).flat_map(|s| (0..=capacity).map(move |l| (s, l))) {
            let mut ring = RingIndex::new(capacity);
            ring.add(start);
            ring.shift(start);
            ring.add(len);
            let round: Vec<usize> = (0..capacity).map(|i| (start + i) % capacity).collect();
            let ((older, newer), (next, later)) = (ring.ranges(), ring.free_ranges());
            assert_eq!(older.chain(newer).collect::<Vec<_>>(), round[..len]);
            assert_eq!(next.chain(later).collect::<Vec<_>>(), round[len..]);
        }
    }
}

#[test]
fn fixed_index_agrees_with_wide_arithmetic() {
    let mut rng = fastrand::Rng::with_seed(2);
    for len in SIZES {
        let mut fixed = FixedIndex::new(len);
        let mut zero = 0i128;
        for _ in 0..3000 {
            let steps = [isize::MIN, isize::MAX, rng.isize(-7..7), rng.isize(..)];
            let n = rng.choice(steps).unwrap();
            fixed.rotate(n);
            zero = (zero + n as i128).rem_euclid(len as i128);
            assert_eq!((fixed.zero() as i128, fixed.len()), (zero, len));
            let i = count(&mut rng, len);
            let physical = (zero + i as i128) % len as i128;
            assert_eq!(fixed.index(i), (i < len).then_some(physical as usize));
        }
    }
}
