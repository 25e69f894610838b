//! A flavour's state, in the same allocation as its channel.
#![allow(unsafe_code)]

use core::ops::Deref;
use core::ptr::NonNull;

/// Owns a value as a `Box` does, but not the memory that it lies in.
pub(in crate::channel) struct Trailer<V>(NonNull<V>);

// SAFETY: it is the only owner of its value, and lends it only through `&self`.
unsafe impl<V: Send> Send for Trailer<V> {}
// SAFETY: as for `Send`.
unsafe impl<V: Sync> Sync for Trailer<V> {}

impl<V> Trailer<V> {
    /// Moves `value` to `place`.
    ///
    /// # Safety
    ///
    /// `place` is aligned and valid for a `V` for as long as the result lives, and nothing else uses it.
    #[inline]
    pub(in crate::channel) unsafe fn new(place: NonNull<V>, value: V) -> Self {
        debug_assert!(place.is_aligned());
        // SAFETY: the caller vouches for `place`.
        unsafe { place.write(value) };
        Self(place)
    }
}

impl<V> Deref for Trailer<V> {
    type Target = V;

    #[inline]
    fn deref(&self) -> &V {
        // SAFETY: `new` wrote the value, in memory that outlives `self`.
        unsafe { self.0.as_ref() }
    }
}

impl<V> Drop for Trailer<V> {
    fn drop(&mut self) {
        // SAFETY: as in `deref`, and nothing else drops the value.
        unsafe { self.0.drop_in_place() }
    }
}
