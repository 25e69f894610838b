//! The words by falling count, then by their bytes.
//!
//! This is a sample sort. The order is cut into ranges that fit the processor's cache, and every
//! word is assigned to its range. A range is sorted only when it is read, and no word is moved.

mod order;
mod ranges;

use std::{iter, thread};

use parking_lot::Mutex;
use ringlane::channel;

use self::ranges::Ranges;
use super::groups::Groups;
use super::words::{Row, Words};

/// More would only wait for the thread that writes.
const MAX_SORTERS: usize = 8;

pub struct Ranking {
    /// Each shard's words, grouped by range.
    shards: Vec<(Words, Groups)>,
    ranges: usize,
    threads: usize,
}

impl Ranking {
    pub(super) fn new(shards: Vec<Words>, threads: usize) -> Self {
        let ranges = Ranges::new(&shards);
        let threads = threads.min(MAX_SORTERS).min(ranges.len());
        let mut groups: Vec<_> = shards.iter().map(|_| Groups::default()).collect();
        let unassigned = Mutex::new(shards.iter().zip(&mut groups));
        let assign = || {
            for (words, groups) in iter::from_fn(|| unassigned.lock().next()) {
                let list: Vec<_> = words.iter().map(|row| ranges.find(row)).collect();
                groups.fill(ranges.len(), list.iter().copied());
            }
        };
        thread::scope(|scope| {
            (1..threads).for_each(|_| try_spawn(scope, assign));
            assign();
        });
        Self { ranges: ranges.len(), shards: shards.into_iter().zip(groups).collect(), threads }
    }

    /// Every word with its count. It sorts on this thread, and only as far as it is read.
    pub fn iter(&self) -> impl Iterator<Item = Row<'_>> {
        (0..self.ranges).flat_map(|range| self.sorted(range))
    }

    /// Gives `each` what `prepare` makes of each range's rows, in order. Other threads sort ahead,
    /// and prepare the rows while the words are in their processor's cache.
    pub fn try_for_each_range<'a, T: Send, E>(
        &'a self,
        prepare: impl Fn(Vec<Row<'a>>) -> T + Sync,
        mut each: impl FnMut(T) -> Result<(), E>,
    ) -> Result<(), E> {
        let prepared = &|range| prepare(self.sorted(range));
        thread::scope(|scope| {
            let start_sorter = |first: usize| {
                let (tx, rx) = channel::bounded(1);
                let mut share = (first..self.ranges).step_by(self.threads);
                try_spawn(scope, move || _ = share.try_for_each(|at| tx.send(prepared(at))));
                rx
            };
            let sorters: Vec<_> = (0..self.threads).map(start_sorter).collect();
            (0..self.ranges).zip(sorters.iter().cycle()).try_for_each(|(range, sorter)| {
                each(sorter.recv().unwrap_or_else(|_| prepared(range)))
            })
        })
    }

    /// The sum of the counts.
    pub fn total(&self) -> u64 {
        self.shards.iter().flat_map(|(words, _)| words.iter()).map(|(_, count)| count).sum()
    }

    fn sorted(&self, range: usize) -> Vec<Row<'_>> {
        let len = self.shards.iter().map(|(_, groups)| groups.get(range).len()).sum();
        let mut rows = Vec::with_capacity(len);
        for (words, groups) in &self.shards {
            rows.extend(groups.get(range).map(|place| words.get(place)));
        }
        order::sorted(&rows)
    }
}

/// If the thread cannot start, the caller does its share.
fn try_spawn<'a>(scope: &'a thread::Scope<'a, '_>, work: impl FnOnce() + Send + 'a) {
    let _ = thread::Builder::new().name("sorter".into()).spawn_scoped(scope, work);
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn agrees_with_a_plain_sort_whatever_the_words_share() {
        let mut rng = fastrand::Rng::with_seed(1);
        let word = |_| {
            let mut word = vec![b'm'; rng.choice([0, 3, 7, 8, 14, 15, 16, 300]).unwrap()];
            word.extend((0..rng.usize(1..12)).map(|_| b"\x01am\xff"[rng.usize(..4)]));
            word
        };
        let words: BTreeSet<_> = (0..60_000).map(word).collect();
        let counts = [1, 1, 1, 2, 254, 255, 256, u64::from(u32::MAX) + 1];
        let mut rows: Vec<_> =
            words.iter().map(|word| (word.as_slice(), rng.choice(counts).unwrap())).collect();
        rng.shuffle(&mut rows);
        let mut shards: Vec<_> = (0..5).map(|_| Words::default()).collect();
        rows.iter().for_each(|&(word, count)| shards[rng.usize(1..5)].push(word, count));
        rows.sort_by_key(|&(word, count)| (u64::MAX - count, word));

        let ranking = Ranking::new(shards, 3);
        assert!(ranking.ranges > 3);
        assert!(ranking.iter().eq(rows.iter().copied()));
        let mut all = Vec::new();
        let collect = |rows| {
            all.extend(rows);
            Ok::<_, ()>(())
        };
        ranking.try_for_each_range(|rows| rows, collect).unwrap();
        assert!(all == rows);
    }
}
