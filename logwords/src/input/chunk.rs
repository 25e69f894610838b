//! Cuts text into chunks of whole words. A line may span any number of chunks.

use std::io::Read;

use encoding_rs::{Encoding, UTF_8};

use super::{Malformed, fill};
use crate::count::{self, space};

/// The longest unfinished word that a small chunk takes over from the chunk before.
const SMALL_CARRY: usize = 4 << 10;

/// Only the few large chunks grow to hold a long word, so that all together stay small.
#[derive(Clone, Copy)]
pub enum Size {
    Small,
    Large,
}

/// A buffer that goes round from the reader to a worker to the writer.
pub struct Chunk {
    pub size: Size,
    /// Which of the inputs it is from, and that input's encoding.
    pub input: usize,
    pub encoding: &'static Encoding,
    /// The text, then at least [`count::PADDING`] bytes of no meaning.
    pub buffer: Vec<u8>,
    pub len: usize,
    pub counts: count::LineCounts,
    pub malformed: Option<Malformed>,
}

impl Chunk {
    /// A chunk for a [`Chunker`] that reads `step` bytes at a time.
    pub fn new(size: Size, step: usize) -> Self {
        Self {
            size,
            input: 0,
            encoding: UTF_8,
            buffer: vec![0; SMALL_CARRY + step + count::PADDING],
            len: 0,
            counts: count::LineCounts::with_capacity(step + 1),
            malformed: None,
        }
    }

    fn make_room(&mut self, len: usize) {
        if self.buffer.len() < len + count::PADDING {
            self.buffer.resize(len + count::PADDING, 0);
        }
    }

    pub fn text(&self) -> &[u8] {
        &self.buffer[..self.len]
    }
}

pub enum SplitError {
    Read(anyhow::Error),
    WordTooLong,
}

pub struct Chunker<R> {
    text: R,
    step: usize,
    /// The longest word, in bytes of UTF-8 before it is lower-cased. It is more than a step.
    max_word: usize,
    /// What followed the last white space of the chunk before.
    carry: Vec<u8>,
}

impl<R: Read> Chunker<R> {
    pub fn new(text: R, step: usize, max_word: usize) -> Self {
        Self { text, step, max_word, carry: Vec::new() }
    }

    /// The size of chunk that the next call to [`Self::fill`] needs.
    pub fn next_size(&self) -> Size {
        if self.carry.len() <= SMALL_CARRY { Size::Small } else { Size::Large }
    }

    /// Fills `chunk`, perhaps with nothing, and tells whether more may follow. After an error the
    /// chunk holds the words before it.
    pub fn fill(&mut self, chunk: &mut Chunk) -> Result<bool, SplitError> {
        let mut len = self.carry.len();
        chunk.make_room(len);
        chunk.buffer[..len].copy_from_slice(&self.carry);
        chunk.len = 0;
        loop {
            let unsearched = len.saturating_sub(space::MAX_LEN - 1);
            chunk.make_room(len + self.step);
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
            if first_word > self.max_word {
                return Err(SplitError::WordTooLong);
            }

            chunk.len = space::end_of_last(fresh).map_or(0, |end| unsearched + end);
            outcome.map_err(|error| SplitError::Read(error.into()))?;
            if ended {
                chunk.len = len;
                return Ok(false);
            }
            if chunk.len > 0 || (matches!(chunk.size, Size::Small) && len > SMALL_CARRY) {
                self.carry.clear();
                self.carry.extend_from_slice(&chunk.buffer[chunk.len..len]);
                return Ok(true);
            }
        }
    }
}
