//! The words by falling count, then by their bytes.

use std::cmp::Reverse;
use std::collections::binary_heap::{BinaryHeap, PeekMut};
use std::{iter, thread};

use parking_lot::Mutex;

use super::table::{Entry, Table};

/// Each shard is sorted in the memory that its hash table gave up, and they are merged on reading.
pub struct Ranking {
    runs: Vec<Run>,
}

struct Run {
    entries: Vec<Entry>,
    words: Vec<u8>,
}

/// Sorts in output order. The middle part is the word's first bytes, which settle most ties.
type Rank<'a> = (Reverse<u64>, u64, &'a [u8]);

impl Ranking {
    pub(super) fn new(shards: impl Iterator<Item = Table> + Send, threads: usize) -> Self {
        let shards: Mutex<_> = Mutex::new(shards);
        let runs: Mutex<Vec<Run>> = Mutex::default();
        let sort = || {
            for run in iter::from_fn(|| shards.lock().next()).map(Run::new) {
                runs.lock().push(run);
            }
        };
        thread::scope(|scope| {
            for _ in 1..threads {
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
        let mut heads: BinaryHeap<Reverse<(Rank<'_>, usize, usize)>> =
            (0..self.runs.len()).filter_map(|run| head(run, 0)).collect();
        iter::from_fn(move || {
            let mut first: PeekMut<'_, _> = heads.peek_mut()?;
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
        let (mut entries, words): (Vec<Entry>, Vec<u8>) = shard.into_parts();
        entries.sort_unstable_by(|a, b| {
            b.count.cmp(&a.count).then_with(|| a.word(&words).cmp(b.word(&words)))
        });
        Self { entries, words }
    }

    fn rank(&self, at: usize) -> Option<Rank<'_>> {
        let entry: &Entry = self.entries.get(at)?;
        let word: &[u8] = entry.word(&self.words);
        let mut prefix: [u8; 8] = [0; 8];
        prefix.iter_mut().zip(word).for_each(|(to, from)| *to = *from);
        Some((Reverse(entry.count), u64::from_be_bytes(prefix), word))
    }
}
