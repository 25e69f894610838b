//! The capacities that `Queue` and the bounded channel must both refuse, and what one costs.

use std::panic::{self, RefUnwindSafe};

use ringlane::CapacityError;

use crate::allocator::measure;

/// `try_new` refuses each absurd capacity, and `new` panics with a message that names it.
/// What `new` does with zero is the caller's to check, since `bounded` accepts it.
pub fn assert_absurd_refused<R>(
    try_new: impl Fn(usize) -> Result<R, CapacityError>,
    new: impl Fn(usize) -> R + RefUnwindSafe,
) {
    assert_eq!(try_new(0).err(), Some(CapacityError::Zero));
    for capacity in [usize::MAX, usize::MAX - 1, usize::MAX / 2 + 2, usize::MAX / 2, usize::MAX / 4]
    {
        assert_eq!(try_new(capacity).err(), Some(CapacityError::TooLarge(capacity)));
        let cause = panic::catch_unwind(|| drop(new(capacity))).unwrap_err();
        let message = cause.downcast_ref::<String>().unwrap();
        assert!(message.contains(&format!("capacity {capacity} ")), "{message}");
    }
    // Small enough to index, and more than any machine can map.
    #[cfg(all(target_pointer_width = "64", not(ringlane_narrow)))]
    assert_eq!(try_new(1 << 55).err(), Some(CapacityError::AllocationFailed(1 << 55)));
}

/// What `new` builds takes a word a slot beyond its `T`s and under 2 KiB besides, of which `inline`
/// bytes are not on the heap, and gives it all back.
pub fn assert_a_word_a_slot<T, R>(inline: usize, new: impl Fn(usize) -> R) {
    for capacity in [1, 3, 1000, 1025] {
        let ((), usage) = measure(|| drop(new(capacity)));
        let limit = capacity * (size_of::<T>() + 8) + 2048;
        let used = usage.peak as usize + inline;
        assert!(used < limit, "{used} bytes for {capacity} of {}", std::any::type_name::<T>());
        assert_eq!(usage.live, 0);
    }
}
