//! Sorts 64 bytes at a time into classes, as bit masks.

pub const BLOCK: usize = 64;

/// Bit `i` describes byte `i` of a block.
#[derive(Debug, Default, PartialEq)]
pub struct Classes {
    /// ASCII white space.
    pub space: u64,
    pub newline: u64,
    pub non_ascii: u64,
}

#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
pub use portable as native;

/// With SSE2, which every x86-64 processor has.
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
#[allow(unsafe_code)]
#[inline]
pub fn native(block: &[u8; BLOCK]) -> Classes {
    use std::arch::x86_64::*;

    let mut classes: Classes = Classes::default();
    for (index, lane) in block.chunks_exact(16).enumerate() {
        // SAFETY: the build enables SSE2, `lane` has 16 bytes, and the load needs no alignment.
        unsafe {
            let bytes: __m128i = _mm_loadu_si128(lane.as_ptr().cast());
            let equal = |byte: u8| _mm_cmpeq_epi8(bytes, _mm_set1_epi8(byte as i8));
            let bits = |flags: __m128i| u64::from(_mm_movemask_epi8(flags) as u16) << (16 * index);
            // Moves tab..=CR to the five lowest signed values.
            let moved: __m128i = _mm_add_epi8(bytes, _mm_set1_epi8((0x80 - b'\t') as i8));
            let control: __m128i = _mm_cmplt_epi8(moved, _mm_set1_epi8(i8::MIN + 5));
            classes.space |= bits(_mm_or_si128(control, equal(b' ')));
            classes.newline |= bits(equal(b'\n'));
            classes.non_ascii |= bits(bytes);
        }
    }
    classes
}

/// With eight bytes to an integer, on any processor.
#[inline]
pub fn portable(block: &[u8; BLOCK]) -> Classes {
    const ONES: u64 = u64::MAX / 0xff;
    const TOPS: u64 = ONES * 0x80;

    let mut classes: Classes = Classes::default();
    for (index, lane) in block.chunks_exact(8).enumerate() {
        let bytes: u64 = u64::from_le_bytes(lane.try_into().expect("eight bytes"));
        // These answer in each byte's top bit, which is cleared first so that no sum carries over.
        let at_least = |byte: u8| (bytes & !TOPS) + ONES * u64::from(0x80 - byte);
        let within = |low: u8, high: u8| at_least(low) & !at_least(high + 1) & !bytes;
        // The product gathers the eight top bits in its highest byte.
        let bits =
            |flags: u64| ((flags & TOPS).wrapping_mul(0x2_0408_1020_4081) >> 56) << (8 * index);
        classes.space |= bits(within(b'\t', b'\r') | within(b' ', b' '));
        classes.newline |= bits(within(b'\n', b'\n'));
        classes.non_ascii |= bits(bytes);
    }
    classes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_forms_class_every_byte_at_every_place() {
        let mut rng = fastrand::Rng::with_seed(1);
        for byte in 0..=u8::MAX {
            for place in 0..BLOCK {
                let mut block = [0; BLOCK];
                rng.fill(&mut block);
                block[place] = byte;
                let mask = |test: fn(u8) -> bool| {
                    (0..BLOCK).map(|at| u64::from(test(block[at])) << at).sum()
                };
                let expected = Classes {
                    space: mask(|b| b.is_ascii() && char::from(b).is_whitespace()),
                    newline: mask(|b| b == b'\n'),
                    non_ascii: mask(|b| !b.is_ascii()),
                };
                assert_eq!(native(&block), expected);
                assert_eq!(portable(&block), expected);
            }
        }
    }
}
