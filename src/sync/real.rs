//! The primitives of a normal build.

pub(crate) use alloc::alloc::{alloc, alloc_zeroed, dealloc};
#[cfg(target_has_atomic = "ptr")]
pub(crate) use alloc::sync::Arc;
#[cfg(feature = "std")]
pub(crate) use parking_lot::{Condvar, Mutex, MutexGuard};
#[cfg(feature = "std")]
pub(crate) use {
    crossbeam_utils::sync::{Parker, Unparker},
    std::{thread, thread_local},
};

use super::HAS_CLOCK;
#[cfg(atomic64)]
pub(crate) use super::atomic::AtomicU64;
pub(crate) use super::atomic::{AtomicBool, AtomicPtr, AtomicU8, AtomicU32, AtomicUsize};

#[cfg(all(feature = "std", atomic64))]
pub(crate) type LockWord = AtomicU64;

/// Makes a function `const`, which it cannot be with loom's atomics.
macro_rules! const_fn {
    ($(#[$attribute:meta])* $visibility:vis fn $($rest:tt)*) => {
        $(#[$attribute])* $visibility const fn $($rest)*
    };
}
pub(crate) use const_fn;

/// Whether each segment of an unbounded queue has two slots, so that a few items cross its end.
pub(crate) const SMALL_SEGMENTS: bool = cfg!(ringlane_narrow);

/// A cell reached through closures, as loom's is, so that loom can see each access.
#[repr(transparent)]
pub(crate) struct UnsafeCell<T>(core::cell::UnsafeCell<T>);

/// Whether a cell holds anything beside its value, and so must be built even if that is not.
pub(crate) const CELLS_HAVE_STATE: bool = false;

impl<T> UnsafeCell<T> {
    #[inline(always)]
    pub(crate) const fn new(value: T) -> Self {
        Self(core::cell::UnsafeCell::new(value))
    }

    #[inline(always)]
    pub(crate) fn with<R>(&self, read: impl FnOnce(*const T) -> R) -> R {
        read(self.0.get())
    }

    #[inline(always)]
    pub(crate) fn with_mut<R>(&self, write: impl FnOnce(*mut T) -> R) -> R {
        write(self.0.get())
    }
}

/// Tells loom of accesses to a plain array, which its cells cannot hold. Here it does nothing.
pub(crate) struct Accesses;

impl Accesses {
    #[inline(always)]
    pub(crate) fn new(_len: usize) -> Self {
        Self
    }

    #[inline(always)]
    pub(crate) fn shared(&self, _indexes: core::ops::Range<usize>) {}

    #[inline(always)]
    pub(crate) fn exclusive(&self, _indexes: core::ops::Range<usize>) {}
}

/// Tells a model which segments exist. Here it does nothing.
pub(crate) mod census {
    #[inline(always)]
    pub(crate) fn add<T>(_address: *mut T) {}

    #[inline(always)]
    pub(crate) fn remove<T>(_address: *mut T) {}

    #[inline(always)]
    pub(crate) fn expect<T>(_address: *mut T) {}
}

/// Whether a call polls for a while before it sleeps, which reads the clock.
pub(crate) const MAY_SPIN: bool = HAS_CLOCK;

/// Lets a little time pass, though nothing is being waited for.
#[inline]
pub(crate) fn spin(turns: u32) {
    for _ in 0..turns {
        core::hint::spin_loop();
    }
}

/// Lets a little time pass for another thread to finish a step: twice as much each round.
#[inline]
pub(crate) fn relax(round: u32) {
    spin(2 << round);
}

pub(crate) fn yield_now() {
    #[cfg(feature = "std")]
    thread::yield_now();
    #[cfg(not(feature = "std"))]
    spin(64);
}

pub(crate) fn nap(time: core::time::Duration) {
    #[cfg(feature = "std")]
    if HAS_CLOCK {
        return thread::sleep(time);
    }
    spin(time.subsec_micros().min(256));
}

/// A number that no other running thread has, not even in another copy of this library.
#[cfg(feature = "std")]
pub(crate) fn thread_key() -> usize {
    std::thread_local! {
        // It has no destructor, so it can be used while the thread's other locals are destroyed.
        static KEY: u8 = const { 0 };
    }
    KEY.with(|key| core::ptr::from_ref(key).addr())
}

/// The clock of deadlines.
#[cfg(feature = "std")]
#[inline]
pub(crate) fn now() -> std::time::Instant {
    std::time::Instant::now()
}

/// An evenly chosen number below `bound`, for fair choices.
#[cfg(feature = "std")]
#[inline]
pub(crate) fn random_below(bound: usize) -> usize {
    use std::hash::{BuildHasher, RandomState};
    std::thread_local! {
        // It has no destructor, so it can be used while the thread's other locals are destroyed.
        static STATE: core::cell::Cell<u64> = const { core::cell::Cell::new(0) };
    }
    let mut state = STATE.get();
    if state == 0 {
        // Each `RandomState` has new keys.
        state = RandomState::new().hash_one(()) | 1;
    }
    // A xorshift step, which never gives 0.
    state ^= state << 13;
    state ^= state >> 7;
    state ^= state << 17;
    STATE.set(state);
    ((u128::from(state) * bound as u128) >> 64) as usize
}
