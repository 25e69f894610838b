//! The table of distinct words, which all workers share.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::{error, fmt, mem};

use foldhash::fast::RandomState;
use parking_lot::Mutex;

use super::Ranking;
use super::table::{self, Table};

/// Many, so that workers seldom meet, and so that growing one copies little.
const SHARDS: usize = 1 << u8::BITS;
const MAX_BATCH: usize = 512 << 10;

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

    /// Counts a word that is too long for a [`Batch`].
    pub fn add_huge(&self, spelling: &[u8]) {
        let mut word = self.huge_scratch.lock();
        word.clear();
        push_lower_case(spelling, &mut word);
        let hash = table::hash(&self.state, &word);
        self.add_to_shard(shard_of(hash), [(hash, &word[..], 1)].into_iter());
    }

    /// Adds each hash's word with its count.
    fn add_to_shard<'a>(&self, shard: u8, words: impl Iterator<Item = (u64, &'a [u8], u64)>) {
        let mut table = self.shards[usize::from(shard)].lock();
        let before = table.len();
        for (hash, word, count) in words {
            match table.get_mut(hash, word) {
                Some(total) => *total += count,
                None => table.insert(&self.state, hash, word, count),
            }
        }
        if table.len() > before {
            self.len.fetch_add((table.len() - before) as u64, Relaxed);
        }
    }

    /// Takes the words out, and sorts them on up to `threads` threads.
    pub fn rank(&self, threads: usize) -> Ranking {
        Ranking::new(self.shards.iter().map(|shard| mem::take(&mut *shard.lock())), threads)
    }
}

/// Bits that a table does not use itself: it takes the lowest and the highest.
fn shard_of(hash: u64) -> u8 {
    (hash >> 40) as u8
}

/// Words on their way to the dictionary. They go in shard by shard, which takes each lock once and
/// lets the cache misses overlap.
pub struct Batch {
    dictionary: Arc<Dictionary>,
    pending: Vec<Pending>,
    words: Vec<u8>,
    max_bytes: usize,
}

struct Pending {
    hash: u64,
    word: Range<u32>,
    count: u64,
}

impl Batch {
    /// A batch that sends itself once it holds about `bytes`.
    pub fn new(dictionary: Arc<Dictionary>, bytes: usize) -> Self {
        Self { dictionary, pending: Vec::new(), words: Vec::new(), max_bytes: bytes.min(MAX_BATCH) }
    }

    pub fn dictionary(&self) -> &Dictionary {
        &self.dictionary
    }

    /// Adds `count` to the lower-case form of `spelling`.
    pub fn add(&mut self, spelling: &[u8], count: u64) {
        let start = self.words.len();
        push_lower_case(spelling, &mut self.words);
        let hash = table::hash(&self.dictionary.state, &self.words[start..]);
        self.pending.push(Pending { hash, word: start as u32..self.words.len() as u32, count });
        if self.words.len() + size_of_val(&self.pending[..]) >= self.max_bytes {
            self.send();
        }
    }

    pub fn send(&mut self) {
        self.pending.sort_unstable_by_key(|each| shard_of(each.hash));
        for group in self.pending.chunk_by(|a, b| shard_of(a.hash) == shard_of(b.hash)) {
            let words = group.iter().map(|Pending { hash, word, count }| {
                (*hash, &self.words[word.start as usize..word.end as usize], *count)
            });
            self.dictionary.add_to_shard(shard_of(group[0].hash), words);
        }
        self.pending.clear();
        self.words.clear();
    }
}

/// Maps each character by itself, and keeps bytes that are not UTF-8.
fn push_lower_case(word: &[u8], out: &mut Vec<u8>) {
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
