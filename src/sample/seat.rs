//! Which lane each thread is on.
#![allow(unsafe_code)]

use crate::sync::{AtomicU8, Ordering};

/// A model has two seats, so that its three threads show both a shared seat and separate ones.
const SEATS: usize = if cfg!(loom) { 2 } else { 256 };

/// The lane that each thread last used, by a hash of its identity. This is only a hint: threads
/// that share a seat or a lane are slower, and still correct.
pub(super) struct Seats([AtomicU8; SEATS]);

/// One thread's entry in [`Seats`].
#[derive(Clone, Copy)]
pub(super) struct Seat<'a>(&'a AtomicU8);

impl Seats {
    pub(super) fn new() -> Self {
        Self(core::array::from_fn(|_| AtomicU8::new(0)))
    }

    #[inline]
    pub(super) fn mine(&self) -> Seat<'_> {
        Seat(&self.0[thread_hash() % SEATS])
    }
}

impl Seat<'_> {
    #[inline]
    pub(super) fn lane(self) -> usize {
        usize::from(self.0.load(Ordering::Relaxed))
    }

    pub(super) fn move_to(self, lane: usize) {
        self.0.store(lane as u8, Ordering::Relaxed);
    }
}

/// A small number that is always the same on one thread, in its signal handlers too.
#[inline]
pub(super) fn thread_hash() -> usize {
    // 2^64 divided by the golden ratio: it spreads evenly spaced addresses over the top bits.
    (identity().wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (u64::BITS - SEATS.ilog2())) as usize
}

/// Not a thread-local: in a library loaded by `dlopen`, the first use of one may call `malloc`.
/// Nor a stack address, which would move one thread between lanes and spoil the order in which
/// its samples give way.
#[cfg(all(feature = "std", unix, not(loom)))]
#[inline]
#[allow(clippy::unnecessary_cast, reason = "the type differs between systems")]
fn identity() -> u64 {
    // SAFETY: this is POSIX's signature, and std links the library. The call has no precondition,
    // and is async-signal-safe.
    unsafe extern "C" {
        safe fn pthread_self() -> std::os::unix::thread::RawPthread;
    }
    pthread_self() as u64
}

/// No handler interrupts a thread here, so a thread-local serves.
#[cfg(all(feature = "std", not(unix), not(loom)))]
#[inline]
fn identity() -> u64 {
    std::thread_local!(static MARK: u8 = const { 0 });
    MARK.with(|mark: &u8| core::ptr::from_ref(mark).addr() as u64)
}

/// `core` cannot tell threads apart, so all share one seat.
#[cfg(all(not(feature = "std"), not(loom)))]
#[inline]
fn identity() -> u64 {
    0
}

/// A model's threads are numbered from 0, which puts the first and the third on one seat.
#[cfg(loom)]
fn identity() -> u64 {
    let name: alloc::string::String = alloc::format!("{:?}", crate::sync::thread::current().id());
    name.trim_matches(|c: char| !c.is_ascii_digit()).parse().expect("a thread has a number")
}
