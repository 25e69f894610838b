//! Sizes that keep memory under 64 MiB, beyond words and decoders, for any number of threads.

use std::num::NonZeroUsize;
use std::thread;

use crate::args::Args;

const MAX_WORKERS: usize = 32;
/// The text in all small chunks. Their line counts can take as much again.
const TEXT_BUDGET: usize = 8 << 20;
const MAX_STEP: usize = 512 << 10;
pub const LARGE_CHUNKS: usize = 2;
/// The caches of all workers.
const CACHE_BUDGET: usize = 16 << 20;

/// How a run shares out its fixed memory.
#[derive(Clone, Copy)]
pub struct Plan {
    pub workers: usize,
    pub small_chunks: usize,
    /// The bytes of one read.
    pub step: usize,
    pub cache_bytes: usize,
    pub max_words: u64,
    /// The longest word, in bytes.
    pub max_word: usize,
    pub portable: bool,
}

impl Plan {
    pub fn new(args: &Args) -> Self {
        let threads = args.threads.or_else(|| thread::available_parallelism().ok());
        let workers = threads.map_or(1, NonZeroUsize::get).min(MAX_WORKERS);
        let small_chunks = 2 * workers + 12;
        let step = (TEXT_BUDGET / small_chunks).min(MAX_STEP);
        Self {
            workers,
            small_chunks,
            step: args.chunk_size.map_or(step, |size| step.min(size as usize)),
            cache_bytes: CACHE_BUDGET / workers,
            max_words: args.max_words,
            max_word: usize::from(args.max_word_mib) << 20,
            portable: args.portable,
        }
    }

    pub fn chunks(&self) -> usize {
        self.small_chunks + LARGE_CHUNKS
    }
}
