//! The table of distinct words, which all workers share.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::{error, fmt, mem};

use foldhash::fast::RandomState;
use parking_lot::{Mutex, MutexGuard};

use super::Ranking;
use super::table::{self, Table};

/// Many, so that workers seldom meet, and so that growing one copies little.
const SHARDS: usize = 256;

pub struct Dictionary {
    shards: Vec<Mutex<Table>>,
    state: RandomState,
    len: AtomicU64,
    max_len: u64,
    /// For lower-casing words so long that each worker cannot afford room of its own.
    huge_scratch: Mutex<Vec<u8>>,
}

#[derive(Debug)]
pub struct TooManyWords(u64);

impl fmt::Display for TooManyWords {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "more than {} distinct words, the limit that --max-words sets", self.0)
    }
}

impl error::Error for TooManyWords {}

impl Dictionary {
    pub fn new(max_len: u64) -> Self {
        Self {
            shards: (0..SHARDS).map(|_| Mutex::default()).collect(),
            state: RandomState::default(),
            len: AtomicU64::new(0),
            max_len,
            huge_scratch: Mutex::default(),
        }
    }

    /// How many more distinct words are allowed. Of several workers, the last to end its batch
    /// sees the full count, so whether an input is refused does not depend on their number.
    pub fn room(&self) -> Result<u64, TooManyWords> {
        self.max_len.checked_sub(self.len.load(Relaxed)).ok_or(TooManyWords(self.max_len))
    }

    pub fn batch<'a>(&'a self, scratch: &'a mut Vec<u8>) -> Batch<'a> {
        Batch { dictionary: self, scratch, new_words: 0 }
    }

    pub fn add_huge(&self, word: &[u8]) {
        self.batch(&mut self.huge_scratch.lock()).add(word, 1);
    }

    /// Takes the words out, and sorts them on up to `threads` threads.
    pub fn rank(&self, threads: usize) -> Ranking {
        Ranking::new(self.shards.iter().map(|shard| mem::take(&mut *shard.lock())), threads)
    }
}

/// Adds words, and updates the dictionary's length once, when it is dropped.
pub struct Batch<'a> {
    dictionary: &'a Dictionary,
    scratch: &'a mut Vec<u8>,
    new_words: u64,
}

impl Batch<'_> {
    /// Adds `count` to the lower-case form of `spelling`.
    pub fn add(&mut self, spelling: &[u8], count: u64) {
        let word: &[u8] = lower_case(spelling, self.scratch);
        let hash: u64 = table::hash(&self.dictionary.state, word);
        // A table uses the lowest and the highest bits itself.
        let mut shard: MutexGuard<'_, Table> =
            self.dictionary.shards[(hash >> 40) as usize % SHARDS].lock();
        if let Some(total) = shard.get_mut(hash, word) {
            *total += count;
        } else {
            shard.insert(&self.dictionary.state, hash, word, count);
            self.new_words += 1;
        }
    }
}

impl Drop for Batch<'_> {
    fn drop(&mut self) {
        self.dictionary.len.fetch_add(self.new_words, Relaxed);
    }
}

/// Maps each character by itself, and keeps bytes that are not UTF-8.
fn lower_case<'a>(word: &[u8], out: &'a mut Vec<u8>) -> &'a [u8] {
    out.clear();
    if word.is_ascii() {
        out.extend(word.iter().map(u8::to_ascii_lowercase));
        return out;
    }
    for part in word.utf8_chunks() {
        for lower in part.valid().chars().flat_map(char::to_lowercase) {
            out.extend_from_slice(lower.encode_utf8(&mut [0; 4]).as_bytes());
        }
        out.extend_from_slice(part.invalid());
    }
    out
}
