//! Hints to fetch a cache line.
#![allow(unsafe_code)]

/// The cache line that prefetching assumes. A larger one only makes some hints redundant.
pub(crate) const LINE: usize = 64;

/// Both sides read a slot and then write it. Fetched for writing, its line crosses between cores
/// once and not twice. On targets other than x86-64 this does nothing.
#[inline(always)]
pub(crate) fn prefetch<T>(address: *const T) {
    #[cfg(all(target_arch = "x86_64", not(miri)))]
    // SAFETY: a prefetch does not fault on any address, and has no effect that a program can observe.
    // This one is beyond the x86-64 baseline, so `docs/guarantees.md` requires it of the processor.
    unsafe {
        core::arch::asm!("prefetchw [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    let _ = address;
}

/// [`prefetch`] for a line that is only read, and so may stay in the writer's cache too.
#[inline]
pub(crate) fn prefetch_to_read<T>(address: *const T) {
    #[cfg(all(target_arch = "x86_64", not(miri)))]
    // SAFETY: a prefetch does not fault and has no effect that a program can observe.
    unsafe {
        core::arch::asm!("prefetcht0 [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    let _ = address;
}
