//! The one switch between the real primitives and loom's. Concurrent code imports them from here,
//! so the models run the shipped code.

#[cfg(loom)]
mod model;
#[cfg(atomic64)]
pub(crate) mod pruned;
#[cfg(not(loom))]
mod real;
#[cfg(ringlane_stall)]
pub mod stall;

// The target's atomics, or their emulation. These are never loom's.
#[cfg(any(target_has_atomic = "64", not(atomic64)))]
pub(crate) use core::sync::atomic;
#[cfg(all(not(target_has_atomic = "64"), atomic64))]
pub(crate) use portable_atomic as atomic;

pub(crate) use core::sync::atomic::Ordering;
#[cfg(loom)]
pub(crate) use model::*;
#[cfg(not(loom))]
pub(crate) use real::*;

/// On WebAssembly with no system under it, to read the clock or to sleep is a panic.
pub(crate) const HAS_CLOCK: bool = !cfg!(all(target_family = "wasm", target_os = "unknown"));

/// A position in the ring. It is 64 bits on every target, so that no stalled thread ever finds a
/// counter back at the value it read. `--cfg ringlane_narrow` shrinks it, to test the wrap.
#[cfg(not(ringlane_narrow))]
pub(crate) type Word = u64;
#[cfg(all(atomic64, not(ringlane_narrow)))]
pub(crate) type AtomicWord = AtomicU64;
#[cfg(ringlane_narrow)]
pub(crate) type Word = u16;
#[cfg(ringlane_narrow)]
pub(crate) type AtomicWord = core::sync::atomic::AtomicU16;

/// Marks a point between a claim and its publication. It is empty in a normal build; with
/// `--cfg ringlane_stall` a test can stop a thread here.
#[inline(always)]
pub(crate) fn stall_point() {
    #[cfg(ringlane_stall)]
    stall::reached();
}
