use std::any::type_name;
use std::collections::HashSet;

use super::*;

macro_rules! for_each_kernel {
    ($check:ident) => {
        $check(Portable::new());
        #[cfg(target_arch = "x86_64")]
        Avx2::detect().map($check);
    };
}

#[test]
fn every_byte_is_classed_at_every_place() {
    fn check(kernel: impl Kernel) {
        let mut rng = fastrand::Rng::with_seed(1);
        for (byte, place) in (0..=u8::MAX).flat_map(|b| (0..BLOCK).map(move |p| (b, p))) {
            let mut block = [0; BLOCK];
            rng.fill(&mut block);
            block[place] = byte;
            let mask =
                |test: fn(u8) -> bool| (0..BLOCK).map(|at| u64::from(test(block[at])) << at).sum();
            let expected = Classes {
                space: mask(|b| b == 0 || (b.is_ascii() && char::from(b).is_whitespace())),
                newline: mask(|b| b == b'\n'),
                non_ascii: mask(|b| !b.is_ascii()),
            };
            assert_eq!(kernel.classify(&block), expected);
        }
    }
    for_each_kernel!(check);
}

#[test]
fn a_key_depends_on_the_bytes_of_its_word_alone() {
    fn check(kernel: impl Kernel) {
        for (len, place) in (1..=Key::SIZE).flat_map(|l| (0..Key::SIZE).map(move |p| (l, p))) {
            let mut text = [0; Key::SIZE];
            let zeros = kernel.key(&text, len);
            text[place] = 0x80;
            let key = kernel.key(&text, len);
            let (padded, found_len) = key.padded_word();
            assert_eq!(padded[..found_len], text[..len]);
            assert_eq!(kernel.equal(&key, &zeros), place >= len);
            assert!(!kernel.equal(&key, &kernel.key(&text, len - 1)));
        }
    }
    for_each_kernel!(check);
}

#[test]
fn numbers_spread_over_the_slots_wherever_they_are_in_a_word() {
    fn check<K: Kernel>(kernel: K) {
        for place in 0..=Key::SIZE - 4 {
            let slot = |number: u32| {
                let mut text = [b'x'; Key::SIZE];
                text[place..place + 4].copy_from_slice(format!("{number:04}").as_bytes());
                kernel.hash(&kernel.key(&text, Key::SIZE)) as u16
            };
            // A perfect hash function would fill about 9,270, give or take 25.
            let filled = (0..10_000).map(slot).collect::<HashSet<_>>().len();
            assert!(filled > 9_000, "{}: {filled} slots for digits at {place}", type_name::<K>());
        }
    }
    for_each_kernel!(check);
}
