//! A hash table from words to counts.
//!
//! It is not a general-purpose table because a log can have tens of millions of words, and then the
//! time goes to cache misses. This one lets a caller overlap them, and reads its words in order when
//! it grows.

use std::hash::{BuildHasher, Hasher};
use std::hint;

use foldhash::quality::RandomState;

use super::words::Words;

pub struct Table {
    /// Linear probing, at most half full. The bits of a slot under [`Self::mask`] hold a place in
    /// `words`, counted from 1. The rest are those of the word's hash, and spare most comparisons.
    slots: Vec<u32>,
    words: Words,
}

const EMPTY: u32 = 0;

/// A table uses the low 32 bits.
#[inline]
pub fn hash(state: &RandomState, word: &[u8]) -> u64 {
    let mut hasher = state.build_hasher();
    hasher.write(word);
    hasher.finish()
}

impl Default for Table {
    fn default() -> Self {
        Self::with_capacity(0, 0)
    }
}

impl Table {
    pub fn with_capacity(words: usize, bytes: usize) -> Self {
        let slots = vec![EMPTY; 2 * words.next_power_of_two()];
        Self { slots, words: Words::with_capacity(words, bytes) }
    }

    pub fn words(&self) -> &Words {
        &self.words
    }

    pub fn into_words(self) -> Words {
        self.words
    }

    /// Brings the slots for these hashes into the processor's cache, many at a time.
    #[inline]
    pub fn warm(&self, hashes: impl Iterator<Item = u64>) {
        hint::black_box(hashes.fold(0, |all, hash| all | self.slots[self.home(hash)]));
    }

    /// The count of `word`, whose [`hash`] is given.
    #[inline]
    pub fn get_mut(&mut self, hash: u64, word: &[u8]) -> Option<&mut u64> {
        let mask = self.mask();
        let mut at = self.home(hash);
        while self.slots[at] != EMPTY {
            let place = (self.slots[at] & mask) as usize - 1;
            if (self.slots[at] ^ hash as u32) & !mask == 0 && self.words.get(place).0 == word {
                return Some(self.words.count_mut(place));
            }
            at = (at + 1) & mask as usize;
        }
        None
    }

    /// Inserts a word that is not there yet.
    #[inline]
    pub fn insert(&mut self, state: &RandomState, hash: u64, word: &[u8], count: u64) {
        if self.words.len() == self.slots.len() / 2 {
            self.grow(state);
        }
        self.link(hash, self.words.len());
        self.words.push(word, count);
    }

    /// Forgets every word, and keeps the memory.
    pub fn clear(&mut self) {
        self.slots.fill(EMPTY);
        self.words.clear();
    }

    #[cold]
    fn grow(&mut self, state: &RandomState) {
        let slots = 2 * self.slots.len();
        assert!(u32::try_from(slots - 1).is_ok(), "a table holds 2^31 words at most");
        self.slots.clear();
        self.slots.resize(slots, EMPTY);
        for place in 0..self.words.len() {
            self.link(hash(state, self.words.get(place).0), place);
        }
    }

    /// Points the first empty slot for `hash` at `place`.
    #[inline]
    fn link(&mut self, hash: u64, place: usize) {
        let mask = self.mask();
        let mut at = self.home(hash);
        while self.slots[at] != EMPTY {
            at = (at + 1) & mask as usize;
        }
        self.slots[at] = hash as u32 & !mask | (place as u32 + 1);
    }

    #[inline]
    fn mask(&self) -> u32 {
        (self.slots.len() - 1) as u32
    }

    #[inline]
    fn home(&self, hash: u64) -> usize {
        (hash as u32 & self.mask()) as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_with_the_same_hash_are_told_apart() {
        let mut table = Table::with_capacity(4, 0);
        // The last slot is their home, so the search also goes round the end.
        for (word, count) in [&b"a"[..], b"ab", b"b"].into_iter().zip(1..) {
            assert_eq!(table.get_mut(u64::MAX, word), None);
            table.insert(&RandomState::default(), u64::MAX, word, count);
        }
        assert_eq!(table.get_mut(u64::MAX, b"ab"), Some(&mut 2));
        assert_eq!(table.get_mut(u64::MAX, b"b"), Some(&mut 3));
    }
}
