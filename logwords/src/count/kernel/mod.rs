//! The few operations on blocks and keys that are written for each kind of processor.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod portable;

#[cfg(target_arch = "x86_64")]
pub use self::avx2::Avx2;
pub use self::portable::Portable;

pub const BLOCK: usize = 64;

/// Bit `i` describes byte `i` of a block.
#[derive(Debug, Default, PartialEq)]
pub struct Classes {
    /// ASCII white space, and NUL.
    pub space: u64,
    pub newline: u64,
    pub non_ascii: u64,
}

/// A short word, which is built, hashed and compared with no branch on its length.
///
/// Each byte is XORed with a space, and zeros follow. A word has no space, so the first zero ends it.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
pub struct Key([u8; Key::SIZE]);

impl Key {
    pub const SIZE: usize = 32;

    /// The word followed by spaces, and its length.
    #[inline(always)]
    pub fn padded_word(self) -> ([u8; Self::SIZE], usize) {
        let (mut padded, mut len) = (self.0, 0_u8);
        for byte in &mut padded {
            len += u8::from(*byte != 0);
            *byte ^= b' ';
        }
        (padded, len.into())
    }

    /// `len` bytes of ones, then zeros.
    #[inline(always)]
    fn mask(len: usize) -> &'static [u8; Self::SIZE] {
        #[repr(align(64))]
        struct Masks([[u8; Key::SIZE]; 2]);
        static MASKS: Masks = Masks([[0xff; Key::SIZE], [0; Key::SIZE]]);
        MASKS.0.as_flattened()[Self::SIZE - len..].first_chunk().expect("a word that fits")
    }
}

pub trait Kernel: Copy + Send + 'static {
    /// Calls `work`. What is inlined into it is compiled for this kernel's instructions.
    fn run<T>(self, work: impl FnOnce() -> T) -> T;

    fn classify(self, block: &[u8; BLOCK]) -> Classes;

    /// The key of the word `text[..len]`.
    fn key(self, text: &[u8; Key::SIZE], len: usize) -> Key;

    /// A hash with a random seed, so that no input is slow in every run.
    fn hash(self, key: &Key) -> usize;

    fn equal(self, a: &Key, b: &Key) -> bool;

    /// Hints that `items[at]`, if there is one, will soon be needed.
    fn prefetch<T>(self, _items: &[T], _at: usize) {}
}

#[cfg(test)]
mod tests;
