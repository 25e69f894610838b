//! Absurd capacities, here so that they are tried in a release build too, where sums wrap silently.

use ringlane::channel::try_bounded;
use ringlane::local::{Circle, SlotRing, TailBuffer};
use ringlane::{Queue, SampleBuffer, spsc};

#[test]
fn hazard_absurd_capacity_in_any_build() {
    const TOP: usize = usize::MAX;
    // Multiplied by the size of a slot, the last three wrap to little or nothing.
    for capacity in [TOP, TOP / 2 + 2, TOP / 2 + 1, TOP / 8 + 1, TOP / 16 + 2] {
        let refused = [
            try_bounded::<u128>(capacity).is_err(),
            Queue::<u128>::try_new(capacity).is_err(),
            SampleBuffer::<u128>::try_new(capacity).is_err(),
            spsc::try_ring::<u128>(capacity).is_err(),
            SlotRing::<u128>::try_new(capacity).is_err(),
            TailBuffer::<u128>::try_with_capacity(capacity, capacity).is_err(),
            Circle::try_from_fn(capacity, |_| 0u128).is_err(),
        ];
        assert_eq!(refused, [true; 7], "capacity {capacity}");
    }
}
