//! The buffer that decoders read from.

use std::io::{self, BufRead, Read};
use std::ops::Range;

use super::{Reader, fill};

const BUFFER: usize = 64 << 10;

/// Like a `BufReader`, but it knows its offset, and can look ahead across the end of a read.
pub struct Packed {
    source: Reader,
    buffer: Box<[u8]>,
    unread: Range<usize>,
    offset: u64,
}

impl Packed {
    /// `source` begins at `offset`.
    pub fn new(source: Reader, offset: u64) -> Self {
        Self { source, buffer: vec![0; BUFFER].into(), unread: 0..0, offset }
    }

    /// The offset of the first byte that has not been consumed.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// The next `len` bytes or more, unless the data ends sooner. They are left unread.
    pub fn peek(&mut self, len: usize) -> io::Result<&[u8]> {
        let held = self.unread.len();
        if held < len {
            self.buffer.copy_within(self.unread.clone(), 0);
            let (count, outcome) = fill(&mut self.source, &mut self.buffer[held..len]);
            self.unread = 0..held + count;
            outcome?;
        }
        Ok(&self.buffer[self.unread.clone()])
    }
}

impl BufRead for Packed {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.unread.is_empty() {
            self.unread = 0..self.source.read(&mut self.buffer)?;
        }
        Ok(&self.buffer[self.unread.clone()])
    }

    fn consume(&mut self, count: usize) {
        self.unread.start += count;
        self.offset += count as u64;
    }
}

impl Read for Packed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}
