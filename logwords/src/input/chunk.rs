//! Cuts text into chunks of whole words. A line may span any number of chunks.

use std::io::{self, Read};

use super::fill;
use crate::count::{self, space};

/// The longest word, in bytes of UTF-8 before it is lower-cased.
const MAX_WORD: usize = 1 << 20;
/// The longest unfinished word that a small chunk takes over from the chunk before.
const SMALL_CARRY: usize = 4 << 10;

/// Only a few chunks have room for the longest word, so that all together stay small.
#[derive(Clone, Copy)]
pub enum Size {
    Small,
    Large,
}

/// A buffer that goes round from the reader to a worker to the writer.
pub struct Chunk {
    pub size: Size,
    /// The place in the input, from 0.
    pub number: u64,
    /// The text, then at least [`count::PADDING`] bytes of no meaning.
    pub buffer: Box<[u8]>,
    pub len: usize,
    pub counts: count::LineCounts,
    /// How many lines end before the first byte that did not fit the encoding.
    pub malformed_line: Option<usize>,
}

impl Chunk {
    /// A chunk for a [`Chunker`] that reads `step` bytes at a time.
    pub fn new(size: Size, step: usize) -> Self {
        let buffer: Box<[u8]> = vec![0; size.max_carry() + step + count::PADDING].into();
        Self {
            size,
            number: 0,
            buffer,
            len: 0,
            counts: count::LineCounts::with_capacity(step + 1),
            malformed_line: None,
        }
    }

    pub fn text(&self) -> &[u8] {
        &self.buffer[..self.len]
    }
}

impl Size {
    fn max_carry(self) -> usize {
        match self {
            Self::Small => SMALL_CARRY,
            // The word may be followed by all but the last byte of a space.
            Self::Large => MAX_WORD + space::MAX_LEN - 1,
        }
    }
}

pub enum SplitError {
    Read(io::Error),
    WordTooLong,
}

pub struct Chunker<R> {
    text: R,
    step: usize,
    /// What followed the last white space of the chunk before.
    carry: Vec<u8>,
}

impl<R: Read> Chunker<R> {
    pub fn new(text: R, step: usize) -> Self {
        Self { text, step, carry: Vec::new() }
    }

    /// The size of chunk that the next call to [`Self::fill`] needs.
    pub fn next_size(&self) -> Size {
        if self.carry.len() <= SMALL_CARRY { Size::Small } else { Size::Large }
    }

    /// Fills `chunk`, perhaps with nothing, and tells whether more may follow. After an error the
    /// chunk holds the words before it.
    pub fn fill(&mut self, chunk: &mut Chunk) -> Result<bool, SplitError> {
        let mut len = self.carry.len();
        chunk.buffer[..len].copy_from_slice(&self.carry);
        chunk.len = 0;
        loop {
            let unsearched = len.saturating_sub(space::MAX_LEN - 1);
            let (count, outcome) = fill(&mut self.text, &mut chunk.buffer[len..len + self.step]);
            len += count;
            let ended = count < self.step;
            let fresh = &chunk.buffer[unsearched..len];

            // Only the first word can be too long, since a step is shorter than the limit.
            let unfinished = if ended { 0 } else { space::MAX_LEN - 1 };
            let first_word = match space::first(fresh) {
                Some(at) => unsearched + at,
                None => len.saturating_sub(unfinished),
            };
            if first_word > MAX_WORD {
                return Err(SplitError::WordTooLong);
            }

            chunk.len = space::end_of_last(fresh).map_or(0, |end| unsearched + end);
            outcome.map_err(SplitError::Read)?;
            if ended {
                chunk.len = len;
                return Ok(false);
            }
            if chunk.len > 0 || len > chunk.size.max_carry() {
                self.carry.clear();
                self.carry.extend_from_slice(&chunk.buffer[chunk.len..len]);
                return Ok(true);
            }
        }
    }
}
