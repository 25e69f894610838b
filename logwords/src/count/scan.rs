//! Finds the words and the line ends of a chunk.

use super::cache::{Cache, MAX_WORDS};
use super::kernel::{BLOCK, Classes, Kernel};
use super::{LineCounts, space};

/// How many bytes must follow the text, so that whole blocks and whole keys can be loaded.
pub const PADDING: usize = BLOCK;

/// The bytes that go through each pass together. A word ends at every other byte at most.
const STRIPE: usize = 2 * MAX_WORDS;

/// Gives each word of `buffer[..len]` to `cache`, and overwrites the padding and the line counts.
/// Returns whether the text is all ASCII.
pub fn scan(
    buffer: &mut [u8],
    len: usize,
    cache: &mut Cache<impl Kernel>,
    counts: &mut LineCounts,
) -> bool {
    buffer[len..len + PADDING].fill(b' ');
    cache.kernel().run(
        #[inline(always)]
        || scan_padded(buffer, len, cache, counts),
    )
}

/// Takes each stripe through short passes, which the processor overlaps better than one long loop.
#[inline(always)]
fn scan_padded(
    buffer: &[u8],
    len: usize,
    cache: &mut Cache<impl Kernel>,
    counts: &mut LineCounts,
) -> bool {
    counts.clear();
    let mut stripe_classes: [Classes; STRIPE / BLOCK] = Default::default();
    let mut edges = Edges::new();
    let mut ascii = true;

    // The last block reaches into the padding, whose first space ends the last word.
    let whole_blocks = &buffer[..(len / BLOCK + 1) * BLOCK];
    for (stripe, base) in whole_blocks.chunks(STRIPE).zip((0..).step_by(STRIPE)) {
        let classes = &mut stripe_classes[..stripe.len() / BLOCK];
        for (block, classes) in stripe.chunks_exact(BLOCK).zip(&mut *classes) {
            *classes = cache.kernel().classify(block.try_into().expect("a whole block"));
        }
        for (index, classes) in classes.iter().enumerate() {
            cache.kernel().prefetch(buffer, base + STRIPE + index * BLOCK);
            ascii &= classes.non_ascii == 0;
            edges.add_block(buffer, base + index * BLOCK, classes, counts);
        }
        cache.add_all(buffer, &edges.places[..edges.len]);
        counts.add_words(edges.len as u32 / 2);
        edges.keep_unfinished();
    }
    ascii
}

/// The places in a stripe where words start and end, in turn.
struct Edges {
    places: [u32; 1 + STRIPE],
    len: usize,
    /// 1 if the block before ended in white space.
    after_space: u64,
    /// The bytes of the next block that finish a wide space.
    spill: u64,
}

impl Edges {
    fn new() -> Self {
        Self { places: [0; 1 + STRIPE], len: 0, after_space: 1, spill: 0 }
    }

    /// Adds the edges and the line ends of the block at `base`.
    #[inline(always)]
    fn add_block(
        &mut self,
        buffer: &[u8],
        base: usize,
        classes: &Classes,
        counts: &mut LineCounts,
    ) {
        let mut space = classes.space;
        if classes.non_ascii != 0 {
            let wide = wide_spaces(&buffer[base..], classes.non_ascii);
            space |= self.spill | wide as u64;
            self.spill = (wide >> BLOCK) as u64;
        }
        let mut changes = space ^ (space << 1 | self.after_space);
        self.after_space = space >> (BLOCK - 1);

        let mut newlines = classes.newline;
        while newlines != 0 {
            let before = (1 << take_lowest(&mut newlines)) - 1;
            let passed = self.len as u32 + (changes & before).count_ones();
            counts.end_line(passed.div_ceil(2));
        }

        // Sixteen at a time, to spare branches. The excess is overwritten or never read.
        let room = &mut self.places[self.len..][..BLOCK];
        self.len += changes.count_ones() as usize;
        for group in room.chunks_exact_mut(16) {
            for edge in group {
                *edge = (base + take_lowest(&mut changes)) as u32;
            }
            if changes == 0 {
                break;
            }
        }
    }

    /// Forgets all but the start of a word that has not ended.
    fn keep_unfinished(&mut self) {
        self.places[0] = self.places[self.len.saturating_sub(1)];
        self.len %= 2;
    }
}

/// The bytes of the white-space characters that start at the `candidates`.
#[inline(never)]
fn wide_spaces(bytes: &[u8], mut candidates: u64) -> u128 {
    let mut found = 0_u128;
    while candidates != 0 {
        let at = take_lowest(&mut candidates);
        let len = space::len_at_start(&bytes[at..]);
        if len > 0 {
            found |= ((1 << len) - 1) << at;
        }
    }
    found
}

/// Clears the lowest set bit, and returns its place.
#[inline]
fn take_lowest(mask: &mut u64) -> usize {
    let place = mask.trailing_zeros();
    *mask &= mask.wrapping_sub(1);
    place as usize
}
