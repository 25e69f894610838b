//! The table of distinct words, which all workers share.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::{error, fmt, mem};

use foldhash::quality::RandomState;
use parking_lot::Mutex;

use super::Ranking;
use super::table::{self, Table};

/// Many, so that workers seldom meet, and so that growing one copies little.
pub const SHARDS: usize = 1 << u8::BITS;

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

    /// How many more distinct words are allowed. Of several workers, the last to send its batch
    /// sees the full count, so whether an input is refused does not depend on their number.
    pub fn room(&self) -> Result<u64, TooManyWords> {
        self.max_len.checked_sub(self.len.load(Relaxed)).ok_or(TooManyWords(self.max_len))
    }

    #[inline]
    pub fn hash(&self, word: &[u8]) -> u64 {
        table::hash(&self.state, word)
    }

    /// Counts a word that is too long for a batch.
    pub fn add_huge(&self, spelling: &[u8]) {
        let mut word = self.huge_scratch.lock();
        word.clear();
        push_lower_case(spelling, &mut word);
        let hash = self.hash(&word);
        self.add_to_shard(shard_of(hash), [(hash, &word[..], 1)].into_iter());
    }

    /// Adds each hash's word with its count.
    pub fn add_to_shard<'a>(
        &self,
        shard: usize,
        words: impl Iterator<Item = (u64, &'a [u8], u64)> + Clone,
    ) {
        let mut table = self.shards[shard].lock();
        let before = table.words().len();
        table.warm(words.clone().map(|(hash, ..)| hash));
        for (hash, word, count) in words {
            match table.get_mut(hash, word) {
                Some(total) => *total += count,
                None => table.insert(&self.state, hash, word, count),
            }
        }
        if let added @ 1.. = table.words().len() - before {
            self.len.fetch_add(added as u64, Relaxed);
        }
    }

    /// Takes the words out, to be sorted on up to `threads` threads.
    pub fn rank(&self, threads: usize) -> Ranking {
        let shards = self.shards.iter().map(|shard| mem::take(&mut *shard.lock()).into_words());
        Ranking::new(shards.collect(), threads)
    }
}

/// Bits that a table does not use itself.
#[inline]
pub fn shard_of(hash: u64) -> usize {
    (hash >> 56) as usize
}

/// Maps each character by itself, and keeps bytes that are not UTF-8.
pub fn push_lower_case(word: &[u8], out: &mut Vec<u8>) {
    if word.is_ascii() {
        return out.extend(word.iter().map(u8::to_ascii_lowercase));
    }
    for part in word.utf8_chunks() {
        for lower in part.valid().chars().flat_map(char::to_lowercase) {
            out.extend_from_slice(lower.encode_utf8(&mut [0; 4]).as_bytes());
        }
        out.extend_from_slice(part.invalid());
    }
}
