//! Finds the words and the line ends of a chunk.

use super::classify::{self, BLOCK, Classes};
use super::{Cache, space};

/// How many bytes must follow the text, so that whole blocks and whole keys can be loaded.
pub const PADDING: usize = BLOCK;

/// What a chunk adds to the count of each line.
pub struct Counts {
    /// For each LF, how many of the chunk's words come before it.
    pub line_ends: Vec<u32>,
    pub words: u32,
    /// How many LFs come before the first byte that is not UTF-8.
    pub malformed_line: Option<usize>,
}

impl Counts {
    pub fn with_capacity(lines: usize) -> Self {
        Self { line_ends: Vec::with_capacity(lines), words: 0, malformed_line: None }
    }
}

/// Gives each word of `buffer[..len]` to `cache`, and overwrites the padding and the line counts.
pub fn scan(buffer: &mut [u8], len: usize, portable: bool, cache: &mut Cache, counts: &mut Counts) {
    buffer[len..len + PADDING].fill(b' ');
    if portable {
        scan_with(classify::portable, buffer, len, cache, counts);
    } else {
        scan_with(classify::native, buffer, len, cache, counts);
    }
}

fn scan_with(
    classify: impl Fn(&[u8; BLOCK]) -> Classes,
    buffer: &[u8],
    len: usize,
    cache: &mut Cache,
    counts: &mut Counts,
) {
    counts.line_ends.clear();
    let mut words: u32 = 0;
    // The start of a word that runs on from the block before.
    let mut open: Option<usize> = None;
    // The bytes of this block that finish a wide space of the block before.
    let mut spill: u64 = 0;

    // The last block reaches into the padding, whose first space ends the last word.
    for base in (0..=len).step_by(BLOCK) {
        let classes: Classes = classify(buffer[base..].first_chunk().expect("padding"));
        let mut space: u64 = classes.space;
        if classes.non_ascii != 0 {
            let wide: u128 = wide_spaces(&buffer[base..], classes.non_ascii);
            space |= spill | wide as u64;
            spill = (wide >> BLOCK) as u64;
        }
        let after_space: u64 = space << 1 | u64::from(open.is_none());
        let mut starts: u64 = !space & after_space;
        let mut ends: u64 = space & !after_space;

        let mut newlines: u64 = classes.newline;
        while newlines != 0 {
            let before: u64 = (1 << take_lowest(&mut newlines)) - 1;
            counts.line_ends.push(words + (starts & before).count_ones());
        }
        words += starts.count_ones();

        if ends != 0 {
            let mut start: usize = open.take().unwrap_or_else(|| base + take_lowest(&mut starts));
            loop {
                cache.add(&buffer[start..], base + take_lowest(&mut ends) - start);
                if ends == 0 {
                    break;
                }
                start = base + take_lowest(&mut starts);
            }
        }
        if starts != 0 {
            open = Some(base + take_lowest(&mut starts));
        }
    }
    counts.words = words;
}

/// The bytes of the white-space characters that start at the `candidates`.
#[inline(never)]
fn wide_spaces(bytes: &[u8], mut candidates: u64) -> u128 {
    let mut found: u128 = 0;
    while candidates != 0 {
        let at: usize = take_lowest(&mut candidates);
        let len: usize = space::len_at_start(&bytes[at..]);
        if len > 0 {
            found |= ((1 << len) - 1) << at;
        }
    }
    found
}

/// Clears the lowest set bit, and returns its place.
#[inline]
fn take_lowest(mask: &mut u64) -> usize {
    let place: u32 = mask.trailing_zeros();
    *mask &= mask.wrapping_sub(1);
    place as usize
}
