//! Words on their way from a worker to the dictionary.

use std::ops::Range;
use std::sync::Arc;

use super::dictionary::{self, Dictionary, SHARDS, push_lower_case};
use super::groups::Groups;
use super::kernel::Key;

const MAX_BYTES: usize = 512 << 10;

/// Its words go in shard by shard, which takes each lock once and lets the cache misses overlap.
pub struct Batch {
    dictionary: Arc<Dictionary>,
    pending: Vec<Pending>,
    words: Vec<u8>,
    by_shard: Groups,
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
        Self {
            dictionary,
            pending: Vec::new(),
            words: Vec::new(),
            by_shard: Groups::default(),
            max_bytes: bytes.min(MAX_BYTES),
        }
    }

    pub fn dictionary(&self) -> &Dictionary {
        &self.dictionary
    }

    /// Adds `count` to the lower-case form of `spelling`.
    pub fn add(&mut self, spelling: &[u8], count: u64) {
        let start = self.words.len();
        push_lower_case(spelling, &mut self.words);
        self.finish_word(start, count);
    }

    /// Like [`Self::add`], but an ASCII word is mapped and copied with no branch on its length.
    #[inline]
    pub fn add_short(&mut self, key: Key, count: u64) {
        let (mut padded, len) = key.padded_word();
        if !padded.iter().fold(0, |all, byte| all | byte).is_ascii() {
            return self.add(&padded[..len], count);
        }
        padded.make_ascii_lowercase();
        let start = self.words.len();
        self.words.extend_from_slice(&padded);
        self.words.truncate(start + len);
        self.finish_word(start, count);
    }

    #[inline]
    fn finish_word(&mut self, start: usize, count: u64) {
        let hash = self.dictionary.hash(&self.words[start..]);
        self.pending.push(Pending { hash, word: start as u32..self.words.len() as u32, count });
        if self.words.len() + size_of_val(&self.pending[..]) >= self.max_bytes {
            self.send();
        }
    }

    pub fn send(&mut self) {
        self.by_shard.fill(SHARDS, self.pending.iter().map(|each| dictionary::shard_of(each.hash)));
        for shard in (0..SHARDS).filter(|&shard| self.by_shard.get(shard).len() > 0) {
            let words = self.by_shard.get(shard).map(|at| {
                let Pending { hash, word, count } = &self.pending[at];
                (*hash, &self.words[word.start as usize..word.end as usize], *count)
            });
            self.dictionary.add_to_shard(shard, words);
        }
        self.pending.clear();
        self.words.clear();
    }
}
