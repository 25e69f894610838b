//! A lock of one word, for sections of a few instructions.
//!
//! It has no table of sleepers, so it works between two copies of this library in one process. A
//! thread that finds it taken spins, yields and then naps. No section allocates or runs user code.
//!
//! Beside the lock bit the word carries a summary of the value, which can be read without locking.

#![allow(unsafe_code)]

use core::marker::PhantomData;
use core::ops::{Deref, DerefMut};

use super::Backoff;
use crate::sync::{LockWord, Ordering, UnsafeCell, const_fn, stall_point};

const LOCKED: u64 = 1;

/// What a [`Lock`] shows of its value while nobody holds it.
pub(crate) trait Summary {
    /// At most 63 bits.
    fn summary(&self) -> u64;
}

#[repr(C)]
pub(crate) struct Lock<T> {
    word: LockWord,
    value: UnsafeCell<T>,
}

// SAFETY: the value is reached only through a `Guard`, and there is one at a time.
unsafe impl<T: Send> Sync for Lock<T> {}

// No user code runs under the lock.
impl<T> core::panic::RefUnwindSafe for Lock<T> {}

/// The word of a [`Lock`] at one instant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Snapshot(u64);

impl Snapshot {
    #[inline]
    pub(crate) fn is_locked(self) -> bool {
        self.0 & LOCKED != 0
    }

    /// Whether somebody held the lock, or the summary had one of `bits`.
    #[inline]
    pub(crate) fn is_locked_or_has(self, bits: u64) -> bool {
        self.0 & (bits << 1 | LOCKED) != 0
    }

    /// The summary that the last holder left.
    #[inline]
    pub(crate) fn summary(self) -> u64 {
        self.0 >> 1
    }
}

impl<T: Summary> Lock<T> {
    const_fn! {
        /// The summary of `value` must be 0.
        #[inline]
        pub(crate) fn new(value: T) -> Self {
            Self { word: LockWord::new(0), value: UnsafeCell::new(value) }
        }
    }

    #[inline]
    pub(crate) fn word(&self, order: Ordering) -> Snapshot {
        Snapshot(self.word.load(order))
    }

    #[inline]
    pub(crate) fn lock(&self) -> Guard<'_, T> {
        if !self.try_take() {
            self.wait();
        }
        stall_point();
        Guard { lock: self, borrow: PhantomData }
    }

    #[inline]
    fn try_take(&self) -> bool {
        // SeqCst, beyond the Acquire of any lock: a `SeqCst` load that comes later in the single
        // order finds the lock taken, or finds the summary that this section leaves or a later one.
        self.word.fetch_or(LOCKED, Ordering::SeqCst) & LOCKED == 0
    }

    #[cold]
    #[inline(never)]
    fn wait(&self) {
        let mut backoff = Backoff::new();
        loop {
            backoff.snooze();
            if self.word.load(Ordering::Relaxed) & LOCKED == 0 && self.try_take() {
                return;
            }
        }
    }
}

pub(crate) struct Guard<'a, T: Summary> {
    lock: &'a Lock<T>,
    borrow: PhantomData<&'a mut T>,
}

impl<T: Summary> Deref for Guard<'_, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: this guard holds the lock, and the reference ends before the guard does.
        self.lock.value.with(|value| unsafe { &*value })
    }
}

impl<T: Summary> DerefMut for Guard<'_, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: as in `deref`, and the guard is borrowed exclusively.
        self.lock.value.with_mut(|value| unsafe { &mut *value })
    }
}

impl<T: Summary> Drop for Guard<'_, T> {
    #[inline]
    fn drop(&mut self) {
        debug_assert!(self.summary() >> 63 == 0);
        // Release pairs with the Acquire in `try_take`, and with a load that acts on the summary.
        self.lock.word.store(self.summary() << 1, Ordering::Release);
    }
}
