//! A list of words and their counts, with the words packed end to end.

/// A word and its count.
pub type Row<'a> = (&'a [u8], u64);

#[derive(Default)]
pub struct Words {
    entries: Vec<Entry>,
    bytes: Vec<u8>,
}

struct Entry {
    /// Where the word ends in the bytes. It starts where the one before ends.
    end: usize,
    count: u64,
}

impl Words {
    pub fn with_capacity(words: usize, bytes: usize) -> Self {
        Self { entries: Vec::with_capacity(words), bytes: Vec::with_capacity(bytes) }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether `word` can be pushed without allocating.
    pub fn has_room_for(&self, word: &[u8]) -> bool {
        self.len() < self.entries.capacity()
            && word.len() <= self.bytes.capacity() - self.bytes.len()
    }

    #[inline]
    pub fn push(&mut self, word: &[u8], count: u64) {
        self.bytes.extend_from_slice(word);
        self.entries.push(Entry { end: self.bytes.len(), count });
    }

    #[inline]
    pub fn get(&self, at: usize) -> Row<'_> {
        let start = at.checked_sub(1).map_or(0, |before| self.entries[before].end);
        let Entry { end, count } = self.entries[at];
        (&self.bytes[start..end], count)
    }

    #[inline]
    pub fn count_mut(&mut self, at: usize) -> &mut u64 {
        &mut self.entries[at].count
    }

    pub fn iter(&self) -> impl Iterator<Item = Row<'_>> {
        (0..self.len()).map(|at| self.get(at))
    }

    pub fn clear(&mut self) {
        self.entries.clear();
        self.bytes.clear();
    }
}
