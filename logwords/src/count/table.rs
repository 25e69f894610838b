//! A hash table from words to counts, with the words packed end to end.

use std::hash::{BuildHasher, Hasher};

use foldhash::fast::RandomState;
use hashbrown::HashTable;

/// A word's place among the packed words, and its count.
pub struct Entry {
    /// The offset, above [`Entry::LEN_BITS`] bits of length.
    place: u64,
    pub count: u64,
}

impl Entry {
    /// Enough for the longest word, which lower-casing can lengthen by half.
    const LEN_BITS: u32 = 21;

    /// Appends `word` to the packed `words`.
    #[inline]
    pub fn pack(word: &[u8], count: u64, words: &mut Vec<u8>) -> Self {
        debug_assert!(word.len() < 1 << Self::LEN_BITS);
        let place = (words.len() as u64) << Self::LEN_BITS | word.len() as u64;
        words.extend_from_slice(word);
        Self { place, count }
    }

    #[inline]
    pub fn word<'a>(&self, words: &'a [u8]) -> &'a [u8] {
        let len = (self.place & ((1 << Self::LEN_BITS) - 1)) as usize;
        &words[(self.place >> Self::LEN_BITS) as usize..][..len]
    }
}

#[derive(Default)]
pub struct Table {
    entries: HashTable<Entry>,
    words: Vec<u8>,
}

#[inline]
pub fn hash(state: &RandomState, word: &[u8]) -> u64 {
    let mut hasher = state.build_hasher();
    hasher.write(word);
    hasher.finish()
}

impl Table {
    pub fn with_capacity(entries: usize, bytes: usize) -> Self {
        Self { entries: HashTable::with_capacity(entries), words: Vec::with_capacity(bytes) }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether `word` can be inserted without allocating.
    pub fn has_room_for(&self, word: &[u8]) -> bool {
        self.len() < self.entries.capacity()
            && word.len() <= self.words.capacity() - self.words.len()
    }

    /// The count of `word`, whose [`hash`] is given.
    #[inline]
    pub fn get_mut(&mut self, hash: u64, word: &[u8]) -> Option<&mut u64> {
        let words = self.words.as_slice();
        self.entries.find_mut(hash, |entry| entry.word(words) == word).map(|entry| &mut entry.count)
    }

    /// Inserts a word that is not there yet.
    pub fn insert(&mut self, state: &RandomState, word_hash: u64, word: &[u8], count: u64) {
        let entry = Entry::pack(word, count, &mut self.words);
        let rehash = |entry: &Entry| hash(state, entry.word(&self.words));
        self.entries.insert_unique(word_hash, entry, rehash);
    }

    /// Gives up every word and its count, and keeps the memory.
    pub fn drain(&mut self, mut each: impl FnMut(&[u8], u64)) {
        self.entries.drain().for_each(|entry| each(entry.word(&self.words), entry.count));
        self.words.clear();
    }

    /// The entries, and the packed words that they refer to.
    pub fn into_parts(self) -> (Vec<Entry>, Vec<u8>) {
        (self.entries.into_iter().collect(), self.words)
    }
}
