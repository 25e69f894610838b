//! The words by falling count, then by their bytes.

use std::cmp::Reverse;
use std::collections::binary_heap::{BinaryHeap, PeekMut};
use std::{iter, thread};

use parking_lot::Mutex;

use super::table::{Entry, Table};

/// Each needs room for a copy of one shard.
const MAX_SORTERS: usize = 4;

/// Each shard is sorted by itself, and they are merged on reading.
pub struct Ranking {
    runs: Vec<Run>,
}

struct Run {
    entries: Vec<Entry>,
    words: Vec<u8>,
}

/// Sorts in output order. The middle part is the word's first bytes, which settle most ties.
type Rank<'a> = (Reverse<u64>, u128, &'a [u8]);

impl Ranking {
    pub(super) fn new(shards: impl Iterator<Item = Table> + Send, threads: usize) -> Self {
        let shards = Mutex::new(shards);
        let runs = Mutex::new(Vec::new());
        let sort = || {
            for run in iter::from_fn(|| shards.lock().next()).map(Run::new) {
                runs.lock().push(run);
            }
        };
        thread::scope(|scope| {
            for _ in 1..threads.min(MAX_SORTERS) {
                // If a thread cannot start, the others do its share.
                let _ = thread::Builder::new().name("sorter".into()).spawn_scoped(scope, sort);
            }
            sort();
        });
        Self { runs: runs.into_inner() }
    }

    /// Every word with its count.
    pub fn iter(&self) -> impl Iterator<Item = (&[u8], u64)> {
        // The next word of each run, with the run's number and the word's place in it.
        let head = |run: usize, at: usize| Some(Reverse((self.runs[run].rank(at)?, run, at)));
        let mut heads: BinaryHeap<_> =
            (0..self.runs.len()).filter_map(|run| head(run, 0)).collect();
        iter::from_fn(move || {
            let mut first = heads.peek_mut()?;
            let Reverse(((Reverse(count), _, word), run, at)) = *first;
            match head(run, at + 1) {
                Some(next) => *first = next,
                None => drop(PeekMut::pop(first)),
            }
            Some((word, count))
        })
    }

    /// The sum of the counts.
    pub fn total(&self) -> u64 {
        self.runs.iter().flat_map(|run| &run.entries).map(|entry| entry.count).sum()
    }
}

impl Run {
    fn new(shard: Table) -> Self {
        let (entries, unsorted) = shard.into_parts();
        let mut ranks: Vec<_> = entries.into_iter().map(|entry| rank(&entry, &unsorted)).collect();
        ranks.sort_unstable();
        // Packed again in order, so that merging reads straight through.
        let mut words = Vec::with_capacity(unsorted.len());
        let pack = |&(Reverse(count), _, word): &Rank<'_>| Entry::pack(word, count, &mut words);
        Self { entries: ranks.iter().map(pack).collect(), words }
    }

    fn rank(&self, at: usize) -> Option<Rank<'_>> {
        self.entries.get(at).map(|entry| rank(entry, &self.words))
    }
}

#[inline]
fn rank<'a>(entry: &Entry, words: &'a [u8]) -> Rank<'a> {
    let word = entry.word(words);
    let prefix = match word.first_chunk() {
        Some(&bytes) => u128::from_be_bytes(bytes),
        None => {
            let bytes = word.iter().fold(0, |all, &byte| all << 8 | u128::from(byte));
            bytes << (8 * (size_of::<u128>() - word.len()))
        }
    };
    (Reverse(entry.count), prefix, word)
}
