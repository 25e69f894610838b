//! A worker's own counts, in fixed memory.

use std::sync::Arc;

use foldhash::quality::RandomState;

use super::batch::Batch;
use super::dictionary::{Dictionary, TooManyWords};
use super::kernel::{Kernel, Key};
use super::short::ShortTable;
use super::table::{self, Table};

/// The most words that [`Cache::add_all`] takes at once.
pub const MAX_WORDS: usize = 512;
/// Longer words go straight to the dictionary.
const MAX_CACHED: usize = 8 << 10;
/// More would only crowd the processor's cache.
const MAX_LONG_BYTES: usize = 1 << 20;

/// Counts words as they are spelled, and empties into the dictionary when it is full.
pub struct Cache<K> {
    kernel: K,
    short: ShortTable<K>,
    /// What [`Self::add_all`] hands from one pass to the next.
    keys: [Key; MAX_WORDS],
    places: [u32; MAX_WORDS],
    long: Table,
    state: RandomState,
    batch: Batch,
}

impl<K: Kernel> Cache<K> {
    /// A cache that takes `bytes` at most.
    pub fn new(kernel: K, dictionary: Arc<Dictionary>, bytes: usize) -> Self {
        let long_bytes = (bytes / 4).clamp(MAX_CACHED, MAX_LONG_BYTES);
        Self {
            kernel,
            short: ShortTable::new(kernel, bytes / 2),
            keys: [Key::default(); MAX_WORDS],
            places: [0; MAX_WORDS],
            long: Table::with_capacity(long_bytes / 64, long_bytes),
            state: RandomState::default(),
            batch: Batch::new(dictionary, bytes / 8),
        }
    }

    pub fn kernel(&self) -> K {
        self.kernel
    }

    /// Counts the words whose starts and ends in `padded` are given in turn.
    #[inline(always)]
    pub fn add_all(&mut self, padded: &[u8], edges: &[u32]) {
        let mut short = 0;
        for word in edges.chunks_exact(2) {
            let (start, len) = (word[0] as usize, (word[1] - word[0]) as usize);
            if len <= Key::SIZE {
                let text = &padded[start..start + Key::SIZE];
                self.keys[short] = self.kernel.key(text.try_into().expect("a key's size"), len);
                short += 1;
            } else {
                self.add_long(&padded[start..start + len]);
            }
        }
        if self.short.room() < short {
            self.make_room();
        }
        self.short.add_all(&self.keys[..short], &mut self.places);
    }

    #[inline(never)]
    fn add_long(&mut self, word: &[u8]) {
        if word.len() > MAX_CACHED {
            return self.batch.dictionary().add_huge(word);
        }
        let hash = table::hash(&self.state, word);
        if let Some(count) = self.long.get_mut(hash, word) {
            *count += 1;
            return;
        }
        if !self.long.words().has_room_for(word) {
            self.drain_long();
        }
        self.long.insert(&self.state, hash, word, 1);
    }

    /// Checks the limit on distinct words. Words held back in the caches of `workers` could hide
    /// an excess, so near the limit this flushes.
    pub fn check_limit(&mut self, workers: usize) -> Result<(), TooManyWords> {
        let held = (self.short.len() + self.long.words().len()) as u64;
        if held * workers as u64 > self.batch.dictionary().room()? { self.flush() } else { Ok(()) }
    }

    /// Moves all counts to the dictionary, and checks its limit.
    pub fn flush(&mut self) -> Result<(), TooManyWords> {
        self.drain_short(u64::MAX);
        self.drain_long();
        self.batch.dictionary().room().map(drop)
    }

    /// Ids and timestamps fill the table, and most of those never recur. So the words that have
    /// recurred stay, until they too crowd it.
    #[cold]
    fn make_room(&mut self) {
        self.drain_short(1);
        if self.short.is_crowded() {
            self.drain_short(u64::MAX);
        }
    }

    /// Sends the short words whose count is `most` or less.
    fn drain_short(&mut self, most: u64) {
        self.kernel.run(
            #[inline(always)]
            || {
                self.short.drain(
                    most,
                    #[inline(always)]
                    |key, count| self.batch.add_short(key, count),
                )
            },
        );
        self.batch.send();
    }

    #[cold]
    fn drain_long(&mut self) {
        self.long.words().iter().for_each(|(word, count)| self.batch.add(word, count));
        self.long.clear();
        self.batch.send();
    }
}
