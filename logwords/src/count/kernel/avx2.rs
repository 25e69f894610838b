//! The vector kernel, for the x86-64 processors that have its instructions.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::hash::BuildHasher;
use std::{array, mem};

use foldhash::quality::RandomState;

use super::{BLOCK, Classes, Kernel, Key};

/// Exists only on a processor that has AVX2, AES, BMI1 and POPCNT.
#[derive(Clone, Copy)]
pub struct Avx2 {
    seeds: [__m128i; 2],
}

impl Avx2 {
    pub fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("aes")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("popcnt");
        let seeds = array::from_fn(|part| RandomState::default().hash_one(part));
        // SAFETY: any 32 bytes are two valid vectors.
        let seeds = unsafe { mem::transmute::<[u64; 4], [__m128i; 2]>(seeds) };
        present.then_some(Self { seeds })
    }
}

/// ASCII white space, each at the place of its low four bits, for both halves of a vector.
const SPACES: [u8; 32] = *b" \0\0\0\0\0\0\0\0\t\n\x0b\x0c\r\0\0 \0\0\0\0\0\0\0\0\t\n\x0b\x0c\r\0\0";

#[inline(always)]
fn vector(bytes: &[u8; 32]) -> __m256i {
    // SAFETY: any 32 bytes are a valid vector.
    unsafe { mem::transmute::<[u8; 32], __m256i>(*bytes) }
}

impl Kernel for Avx2 {
    #[inline(always)]
    fn run<T>(self, work: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx2,aes,bmi1,popcnt")]
        unsafe fn enabled<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: `self` proves that the processor has the features.
        unsafe { enabled(work) }
    }

    #[inline(always)]
    fn classify(self, block: &[u8; BLOCK]) -> Classes {
        let mut classes = Classes::default();
        for at in [0, 32] {
            let bytes = vector(block[at..].first_chunk().expect("half a block"));
            // SAFETY: `self` proves that the processor has the instructions.
            unsafe {
                // Each byte looks up the white space that has the same low four bits. One that is
                // not ASCII finds zero.
                let spaces = _mm256_shuffle_epi8(vector(&SPACES), bytes);
                let control_or_blank = _mm256_cmpeq_epi8(bytes, spaces);
                let nul = _mm256_cmpeq_epi8(bytes, _mm256_setzero_si256());
                let space = _mm256_or_si256(control_or_blank, nul);
                let newline = _mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(b'\n' as i8));
                classes.space |= u64::from(_mm256_movemask_epi8(space) as u32) << at;
                classes.newline |= u64::from(_mm256_movemask_epi8(newline) as u32) << at;
                classes.non_ascii |= u64::from(_mm256_movemask_epi8(bytes) as u32) << at;
            }
        }
        classes
    }

    #[inline(always)]
    fn key(self, text: &[u8; Key::SIZE], len: usize) -> Key {
        // SAFETY: `self` proves that the processor has the instructions. Any bytes are a key.
        unsafe {
            let flipped = _mm256_xor_si256(vector(text), _mm256_set1_epi8(b' ' as i8));
            mem::transmute::<__m256i, Key>(_mm256_and_si256(flipped, vector(Key::mask(len))))
        }
    }

    /// Each half of the key gets three rounds of AES or more. After two, words that differ in a few
    /// digits still crowd together under some seeds.
    #[inline(always)]
    fn hash(self, key: &Key) -> usize {
        let key = vector(&key.0);
        // SAFETY: `self` proves that the processor has the instructions.
        unsafe {
            let low = _mm_xor_si128(_mm256_castsi256_si128(key), self.seeds[0]);
            let mut state = _mm_aesenc_si128(low, self.seeds[1]);
            state = _mm_aesenc_si128(state, _mm256_extracti128_si256::<1>(key));
            state = _mm_aesenc_si128(state, self.seeds[0]);
            state = _mm_aesenc_si128(state, self.seeds[1]);
            _mm_cvtsi128_si64(_mm_aesenc_si128(state, self.seeds[0])) as usize
        }
    }

    #[inline(always)]
    fn equal(self, a: &Key, b: &Key) -> bool {
        // SAFETY: `self` proves that the processor has the instructions.
        unsafe {
            let differences = _mm256_xor_si256(vector(&a.0), vector(&b.0));
            _mm256_testz_si256(differences, differences) == 1
        }
    }

    #[inline(always)]
    fn prefetch<T>(self, items: &[T], at: usize) {
        // SAFETY: a prefetch accepts any address, and has no effect that a program can see.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(items.as_ptr().wrapping_add(at).cast()) }
    }
}
