//! What the streams carry.

use std::cell::Cell;
use std::hint::black_box;

/// An item that carries a number, so that a run can be checked by its sum.
pub trait Item: Send + Unpin + 'static {
    fn new(number: u64) -> Self;
    fn number(self) -> u64;
}

impl Item for u64 {
    #[inline]
    fn new(number: u64) -> Self {
        number
    }

    #[inline]
    fn number(self) -> u64 {
        self
    }
}

impl<const WORDS: usize> Item for [u64; WORDS] {
    #[inline]
    fn new(number: u64) -> Self {
        [number; WORDS]
    }

    /// The whole item has to arrive, though one word is summed.
    #[inline]
    fn number(self) -> u64 {
        black_box(&self)[WORDS - 1]
    }
}

impl Item for Box<u64> {
    #[inline]
    fn new(number: u64) -> Self {
        Box::new(number)
    }

    #[inline]
    fn number(self) -> u64 {
        *self
    }
}

/// An item that takes about `NANOS` nanoseconds to make, and as long to use.
pub struct Costly<const NANOS: u32>(u64);

impl<const NANOS: u32> Item for Costly<NANOS> {
    #[inline]
    fn new(number: u64) -> Self {
        work(number, NANOS);
        Self(number)
    }

    #[inline]
    fn number(self) -> u64 {
        work(self.0, NANOS);
        self.0
    }
}

/// A chain of steps that each need the last one's result. A step takes five cycles, so at 3 GHz the
/// chain takes about `nanos`.
#[inline(never)]
pub(crate) fn work(seed: u64, nanos: u32) {
    thread_local! {
        /// Joins each chain to the one before, or the processor would overlap two short ones.
        static LAST: Cell<u64> = const { Cell::new(0) };
    }
    let step = |x: u64, _| (x ^ (x >> 29)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    LAST.set(black_box((0..nanos * 3 / 5).fold(seed ^ LAST.get(), step)));
}
