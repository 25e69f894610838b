//! The words on each line of a chunk.

/// Takes a byte a line, so that a chunk of empty lines needs no more for its counts than its text.
pub struct LineCounts {
    /// A count ends its line, unless it is [`MORE`].
    bytes: Vec<u8>,
    /// The chunk's words up to its last line end, and in all.
    ended: u32,
    words: u32,
}

const MORE: u8 = u8::MAX;

impl LineCounts {
    pub fn with_capacity(lines: usize) -> Self {
        Self { bytes: Vec::with_capacity(lines), ended: 0, words: 0 }
    }

    pub(super) fn clear(&mut self) {
        self.bytes.clear();
        (self.ended, self.words) = (0, 0);
    }

    pub(super) fn add_words(&mut self, words: u32) {
        self.words += words;
    }

    /// Ends a line that has `unadded` words beyond those that have been added.
    #[inline(always)]
    pub(super) fn end_line(&mut self, unadded: u32) {
        let mut count = self.words + unadded - self.ended;
        self.ended += count;
        while count >= u32::from(MORE) {
            self.bytes.push(MORE);
            count -= u32::from(MORE);
        }
        self.bytes.push(count as u8);
    }

    /// The words before each line end, since the one before or the start of the chunk.
    pub fn ended_lines(&self) -> impl Iterator<Item = u32> {
        self.bytes.split_inclusive(|&count| count != MORE).map(|parts| {
            (parts.len() as u32 - 1) * u32::from(MORE) + u32::from(parts[parts.len() - 1])
        })
    }

    /// The words after the last line end.
    pub fn rest(&self) -> u32 {
        self.words - self.ended
    }
}
