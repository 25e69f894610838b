//! Cuts the order of the output into ranges with about the same number of words.

use super::order;
use crate::count::words::{Row, Words};

/// Few enough that a range and its words stay in the processor's cache while it is sorted.
const WORDS_A_RANGE: usize = 4096;
/// Every shard keeps four bytes for each range.
const MAX_RANGES: usize = 4096;
const SAMPLES_A_RANGE: usize = 16;

pub struct Ranges<'a> {
    /// The first row of each range but the first.
    bounds: Vec<Row<'a>>,
    /// The [`summary`] of each bound.
    summaries: Vec<u128>,
}

impl<'a> Ranges<'a> {
    pub fn new(shards: &'a [Words]) -> Self {
        let words: usize = shards.iter().map(Words::len).sum();
        let stride = WORDS_A_RANGE.max(words.div_ceil(MAX_RANGES)).div_ceil(SAMPLES_A_RANGE);
        let mut sample = Vec::new();
        // The stride runs on from one shard into the next, however short they are.
        let mut at = 0;
        for shard in shards {
            while at < shard.len() {
                sample.push(shard.get(at));
                at += stride;
            }
            at -= shard.len();
        }
        let bounds: Vec<_> =
            order::sorted(&sample).into_iter().step_by(SAMPLES_A_RANGE).skip(1).collect();
        Self { summaries: bounds.iter().copied().map(summary).collect(), bounds }
    }

    pub fn len(&self) -> usize {
        self.bounds.len() + 1
    }

    /// The number of the range that `row` is in.
    #[inline]
    pub fn find(&self, row: Row<'_>) -> usize {
        let summary = summary(row);
        let passed = self.summaries.partition_point(|&bound| bound < summary);
        if self.summaries.get(passed) != Some(&summary) {
            return passed;
        }
        let tied = self.summaries[passed..].partition_point(|&bound| bound == summary);
        passed
            + self.bounds[passed..][..tied]
                .partition_point(|&bound| order::compare(bound, row).is_le())
    }
}

/// One byte for the count and fifteen of the word. Rows with different summaries are in the order
/// of those. All counts that are too large for the byte have the same summary.
#[inline]
fn summary((word, count): Row<'_>) -> u128 {
    let Ok(count @ ..=254) = u8::try_from(count) else { return 0 };
    let [first, second] = [0, 8].map(|offset| u128::from(order::eight_bytes(word, offset)));
    u128::from(!count) << 120 | first << 56 | second >> 8
}
