//! Which lane each thread is on.

use crate::sample::hint::AtomicU16;

/// A model has two, so that its three threads show both a shared entry and separate ones.
const ENTRIES: usize = if cfg!(loom) { 2 } else { 256 };

/// The lane that each thread last used, by a hash of its identity. This is only a hint: threads
/// that share an entry or a lane are slower, and still correct.
pub(super) struct AffinityTable([AtomicU16; ENTRIES]);

impl AffinityTable {
    pub(super) fn new() -> Self {
        Self([const { AtomicU16::new(0) }; ENTRIES])
    }

    #[inline]
    pub(super) fn entry(&self) -> &AtomicU16 {
        &self.0[thread_hash() % ENTRIES]
    }
}

/// A small number that is always the same on one thread, in its signal handlers too.
#[inline]
pub(in crate::sample) fn thread_hash() -> usize {
    // 2^64 divided by the golden ratio: it spreads evenly spaced addresses over the top bits.
    (identity().wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (u64::BITS - ENTRIES.ilog2())) as usize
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
    thread_pointer().unwrap_or_else(|| pthread_self() as u64)
}

/// Where one instruction reads it, this saves each push a call.
#[cfg(all(feature = "std", unix, not(loom)))]
#[inline]
#[allow(unreachable_code, reason = "the last line is for the other targets")]
fn thread_pointer() -> Option<u64> {
    #[cfg(all(
        target_os = "linux",
        target_arch = "x86_64",
        target_pointer_width = "64",
        not(miri)
    ))]
    // SAFETY: the ABI for thread-local storage keeps the thread's own pointer at this address, for
    // as long as the thread lives.
    unsafe {
        let pointer: usize;
        core::arch::asm!(
            "mov {}, fs:[0]",
            out(reg) pointer,
            options(pure, nomem, nostack, preserves_flags),
        );
        return Some(pointer as u64);
    }
    None
}

/// No handler interrupts a thread here, so a thread-local serves.
#[cfg(all(feature = "std", not(unix), not(loom)))]
#[inline]
fn identity() -> u64 {
    std::thread_local!(static MARK: u8 = const { 0 });
    MARK.with(|mark| core::ptr::from_ref(mark).addr() as u64)
}

/// `core` cannot tell threads apart, so all share one entry.
#[cfg(all(not(feature = "std"), not(loom)))]
#[inline]
fn identity() -> u64 {
    0
}

/// A model's threads are numbered from 0, which puts the first and the third on one entry.
#[cfg(loom)]
fn identity() -> u64 {
    let name = alloc::format!("{:?}", crate::sync::thread::current().id());
    name.trim_matches(|c: char| !c.is_ascii_digit()).parse().expect("a thread has a number")
}
