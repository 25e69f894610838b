//! What the streams carry.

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

/// An item that takes about a microsecond to make, and as long to use.
pub struct Costly(u64);

impl Item for Costly {
    #[inline]
    fn new(number: u64) -> Self {
        work(number);
        Self(number)
    }

    #[inline]
    fn number(self) -> u64 {
        work(self.0);
        self.0
    }
}

/// A chain of 3,000 cycles or so that no processor can overlap.
#[inline(never)]
fn work(seed: u64) {
    black_box((0..600).fold(seed, |x, _| (x ^ (x >> 29)).wrapping_mul(0x9E37_79B9_7F4A_7C15)));
}
