//! The order of the output, and a sort that compares integers instead of words.

use std::cmp::Ordering;

use crate::count::words::Row;

/// Words that share this many bytes are compared in full, which bounds the recursion.
const MAX_SHARED: usize = 256;

/// An integer to sort by, and the place of its row.
type Item = (u64, usize);

pub fn compare(a: Row<'_>, b: Row<'_>) -> Ordering {
    b.1.cmp(&a.1).then_with(|| a.0.cmp(b.0))
}

/// The eight bytes of `word` from `offset` on, padded with zeros, as an integer in the same order.
#[inline]
pub fn eight_bytes(word: &[u8], offset: usize) -> u64 {
    let rest = word.get(offset..).unwrap_or_default();
    if let Some(&bytes) = rest.first_chunk() {
        return u64::from_be_bytes(bytes);
    }
    let ending = match word.last_chunk() {
        Some(&bytes) => u64::from_be_bytes(bytes),
        None => rest.iter().fold(0, |all, &byte| all << 8 | u64::from(byte)),
    };
    ending.checked_shl(8 * (8 - rest.len() as u32)).unwrap_or(0)
}

pub fn sorted<'a>(rows: &[Row<'a>]) -> Vec<Row<'a>> {
    let mut items: Vec<_> = rows.iter().enumerate().map(|(at, (_, count))| (!count, at)).collect();
    sort(&mut items, rows, 0);
    items.into_iter().map(|(_, at)| rows[at]).collect()
}

/// Sorts by the items' integers, and settles each tie by the words' bytes from `offset` on.
fn sort(items: &mut [Item], rows: &[Row<'_>], offset: usize) {
    items.sort_unstable_by_key(|&(key, _)| key);
    for tied in items.chunk_by_mut(|a, b| a.0 == b.0).filter(|tied| tied.len() > 1) {
        if offset == MAX_SHARED {
            tied.sort_unstable_by_key(|&(_, at)| rows[at].0);
        } else {
            tied.iter_mut().for_each(|(key, at)| *key = eight_bytes(rows[*at].0, offset));
            sort(tied, rows, offset + 8);
        }
    }
}
