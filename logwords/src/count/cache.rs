//! A worker's own counts, in fixed memory.

use std::hash::{BuildHasher, Hasher};
use std::sync::Arc;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::dictionary::{Batch, Dictionary, TooManyWords};
use super::table::{self, Table};

/// Longer words go straight to the dictionary.
const MAX_CACHED: usize = 8 << 10;

/// Counts words as they are spelled, and empties into the dictionary when it is full.
pub struct Cache {
    short: HashTable<(Key, u64)>,
    long: Table,
    state: RandomState,
    dictionary: Arc<Dictionary>,
    /// For lower-casing.
    scratch: Vec<u8>,
}

impl Cache {
    /// A cache that takes no more than about `bytes`.
    pub fn new(dictionary: Arc<Dictionary>, bytes: usize) -> Self {
        // A bucket takes 41 bytes. Beside it go a quarter of a long word's and 16 bytes of text.
        let buckets: usize = 1 << (bytes / 64).ilog2();
        // hashbrown fills seven buckets in eight.
        let words: usize = buckets / 8 * 7;
        Self {
            short: HashTable::with_capacity(words),
            long: Table::with_capacity(words / 4, (buckets * 16).max(MAX_CACHED)),
            state: RandomState::default(),
            dictionary,
            scratch: Vec::new(),
        }
    }

    /// Counts the word `text[..len]`. However short it is, `text` must be as long as a key.
    #[inline(always)]
    pub fn add(&mut self, text: &[u8], len: usize) {
        if len > Key::MAX_LEN {
            return self.add_long(&text[..len]);
        }
        let key: Key = Key::new(text, len);
        match self.short.find_mut(key.hash(&self.state), |(other, _)| *other == key) {
            Some((_, count)) => *count += 1,
            None => self.insert_short(text, len),
        }
    }

    #[cold]
    fn insert_short(&mut self, text: &[u8], len: usize) {
        if self.short.len() == self.short.capacity() {
            self.flush_short();
        }
        let key: Key = Key::new(text, len);
        self.short.insert_unique(key.hash(&self.state), (key, 1), |(key, _)| key.hash(&self.state));
    }

    #[inline(never)]
    fn add_long(&mut self, word: &[u8]) {
        if word.len() > MAX_CACHED {
            return self.dictionary.add_huge(word);
        }
        let hash: u64 = table::hash(&self.state, word);
        if let Some(count) = self.long.get_mut(hash, word) {
            *count += 1;
            return;
        }
        if !self.long.has_room_for(word) {
            self.flush_long();
        }
        self.long.insert(&self.state, hash, word, 1);
    }

    /// Checks the limit on distinct words. Words held back in the caches of `workers` could hide
    /// an excess, so near the limit this flushes.
    pub fn check_limit(&mut self, workers: usize) -> Result<(), TooManyWords> {
        let held: u64 = (self.short.len() + self.long.len()) as u64;
        if held * workers as u64 > self.dictionary.room()? { self.flush() } else { Ok(()) }
    }

    /// Moves all counts to the dictionary, and checks its limit.
    pub fn flush(&mut self) -> Result<(), TooManyWords> {
        self.flush_short();
        self.flush_long();
        self.dictionary.room().map(drop)
    }

    fn flush_short(&mut self) {
        let mut batch: Batch<'_> = self.dictionary.batch(&mut self.scratch);
        for (key, count) in self.short.drain() {
            let bytes: [u8; Key::SIZE] = key.to_bytes();
            batch.add(&bytes[..usize::from(bytes[Key::MAX_LEN])], count);
        }
    }

    fn flush_long(&mut self) {
        let mut batch: Batch<'_> = self.dictionary.batch(&mut self.scratch);
        self.long.drain(|word, count| batch.add(word, count));
    }
}

/// A short word, then zeros, then its length in the last byte. It is built, hashed and compared
/// with no branch on the length.
#[derive(Clone, Copy)]
struct Key([u64; 4]);

impl Key {
    const SIZE: usize = 32;
    const MAX_LEN: usize = Self::SIZE - 1;

    #[inline(always)]
    fn new(text: &[u8], len: usize) -> Self {
        /// From `SIZE - len` on, this has `len` bytes of ones.
        static MASKS: [[u8; Key::SIZE]; 2] = [[0xff; Key::SIZE], [0; Key::SIZE]];
        let text: &[u8] = &text[..Self::SIZE];
        let mask: &[u8] = &MASKS.as_flattened()[Self::SIZE - len..][..Self::SIZE];
        let load = |bytes: &[u8], part: usize| {
            u64::from_le_bytes(bytes[8 * part..][..8].try_into().expect("eight bytes"))
        };
        let part = |part: usize| load(text, part) & load(mask, part);
        Self([part(0), part(1), part(2), part(3) | (len as u64) << 56])
    }

    #[inline(always)]
    fn hash(&self, state: &RandomState) -> u64 {
        let mut hasher: <RandomState as BuildHasher>::Hasher = state.build_hasher();
        self.0.iter().for_each(|&part| hasher.write_u64(part));
        hasher.finish()
    }

    fn to_bytes(self) -> [u8; Self::SIZE] {
        self.0.map(u64::to_le_bytes).as_flattened().try_into().expect("a key's size")
    }
}

impl PartialEq for Key {
    /// Stays in the registers that built the key, where the derived form goes through memory.
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).all(|(a, b)| a == b)
    }
}
