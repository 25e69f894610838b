//! The kernel for any processor, with eight bytes to an integer.

use std::hash::{BuildHasher, Hasher};

use foldhash::quality::{FixedState, RandomState};

use super::{BLOCK, Classes, Kernel, Key};

#[derive(Clone, Copy)]
pub struct Portable {
    seed: u64,
}

impl Portable {
    pub fn new() -> Self {
        Self { seed: RandomState::default().hash_one(0) }
    }
}

impl Kernel for Portable {
    fn run<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }

    #[inline(always)]
    fn classify(self, block: &[u8; BLOCK]) -> Classes {
        const ONES: u64 = u64::MAX / 0xff;
        const TOPS: u64 = ONES * 0x80;

        let mut classes = Classes::default();
        for (index, bytes) in lanes(block).enumerate() {
            // These answer in each byte's top bit, which is cleared first so that no sum carries over.
            let at_least = |byte: u8| (bytes & !TOPS) + ONES * u64::from(0x80 - byte);
            let within = |low: u8, high: u8| at_least(low) & !at_least(high + 1) & !bytes;
            // The product gathers the eight top bits in its highest byte.
            let bits =
                |flags: u64| ((flags & TOPS).wrapping_mul(0x2_0408_1020_4081) >> 56) << (8 * index);
            classes.space |= bits(within(b'\t', b'\r') | within(b' ', b' ') | within(0, 0));
            classes.newline |= bits(within(b'\n', b'\n'));
            classes.non_ascii |= bits(bytes);
        }
        classes
    }

    #[inline(always)]
    fn key(self, text: &[u8; Key::SIZE], len: usize) -> Key {
        let mask = Key::mask(len);
        let mut key = Key::default();
        for ((part, text), mask) in key.0.chunks_exact_mut(8).zip(lanes(text)).zip(lanes(mask)) {
            part.copy_from_slice(&((text ^ u64::from_le_bytes([b' '; 8])) & mask).to_le_bytes());
        }
        key
    }

    #[inline(always)]
    fn hash(self, key: &Key) -> usize {
        let state = FixedState::with_seed(self.seed);
        let mut hasher = state.build_hasher();
        lanes(&key.0).for_each(|part| hasher.write_u64(part));
        hasher.finish() as usize
    }

    #[inline(always)]
    fn equal(self, a: &Key, b: &Key) -> bool {
        lanes(&a.0).zip(lanes(&b.0)).fold(0, |differences, (a, b)| differences | (a ^ b)) == 0
    }
}

#[inline(always)]
fn lanes(bytes: &[u8]) -> impl Iterator<Item = u64> {
    bytes.chunks_exact(8).map(|lane| u64::from_le_bytes(lane.try_into().expect("eight bytes")))
}
