//! Looks at the start of a stream without losing it.

use std::io::{self, BufReader, Cursor, Read};

use encoding_rs::Encoding;

use super::packing::Packing;
use super::{Reader, fill, hole};

/// How much of a stream is examined to tell its form.
const HEAD: usize = 64 << 10;

/// A stream whose first [`HEAD`] bytes have been read.
pub struct Peeked {
    pub head: Vec<u8>,
    rest: Reader,
    /// The bytes of a hole that were dropped before the head.
    pub offset: u64,
}

impl Peeked {
    pub fn new(mut rest: Reader) -> io::Result<Self> {
        let mut head = vec![0; HEAD];
        let (len, outcome) = fill(&mut rest, &mut head);
        head.truncate(len);
        match outcome {
            // The next layer meets the error in its turn, and adds its part to the advice.
            Err(error) if Packing::of(&head).is_some() => rest = Box::new(Failing(Some(error))),
            Err(error) => return Err(error),
            // A terminal reports its end only once, so it must not be read again.
            Ok(()) if len < HEAD => rest = Box::new(io::empty()),
            Ok(()) => {}
        }
        Ok(Self { head, rest, offset: 0 })
    }

    /// Like [`Self::new`], but a hole at the start is dropped, so that it cannot hide the form.
    pub fn past_hole(bytes: Reader) -> io::Result<Self> {
        let stream = Self::new(bytes)?;
        if !stream.head.starts_with(&[0; hole::GROUP]) {
            return Ok(stream);
        }
        let mut rest = BufReader::with_capacity(HEAD, stream.resume(0));
        let skipped = hole::skip(&mut rest)?;
        if skipped.next.is_none() {
            // A hole alone is a line with no words.
            return Ok(Self { head: vec![0], rest: Box::new(io::empty()), offset: 0 });
        }
        let stream = Self::new(Box::new(rest))?;
        if Packing::of(&stream.head).is_some() || Encoding::for_bom(&stream.head).is_some() {
            return Ok(Self { offset: skipped.zeros, ..stream });
        }
        // The last zeros may be part of a wide character.
        let kept = skipped.zeros % hole::GROUP as u64;
        let stream = Self::new(Box::new(io::repeat(0).take(kept).chain(stream.resume(0))))?;
        Ok(Self { offset: skipped.zeros - kept, ..stream })
    }

    /// The whole stream but its first `skip` bytes.
    pub fn resume(self, skip: usize) -> Reader {
        let mut head = Cursor::new(self.head);
        head.set_position(skip as u64);
        Box::new(head.chain(self.rest))
    }
}

/// Gives its error to the first read.
struct Failing(Option<io::Error>);

impl Read for Failing {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        self.0.take().map_or(Ok(0), Err)
    }
}
