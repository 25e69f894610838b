//! Stacks the readers that an input needs: unpackers, a decoder, line ends.

use std::io::{self, BufReader, Cursor, Read};

use anyhow::{Result, bail, ensure};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::decode::Decoder;
use super::newline::CrToLf;
use super::packing::Packing;
use super::unpack::Unpacker;
use super::{Reader, binary, fill, hole, sniff};

/// How much of a stream is examined to tell its form.
const HEAD: usize = 64 << 10;
/// A compressed file can be made to contain itself.
const MAX_LAYERS: usize = 4;

/// What the user has said about the inputs.
#[derive(Clone, Copy)]
pub struct Stated {
    pub encoding: Option<&'static Encoding>,
    /// They are text, whatever they look like.
    pub text: bool,
}

/// The input as UTF-8, with no byte-order mark, and with LF at the end of a line.
pub struct Text {
    reader: Reader,
    encoding: &'static Encoding,
}

impl Text {
    /// A byte-order mark outranks the `stated` encoding, which outranks a guess.
    pub fn new(bytes: Reader, stated: Stated) -> Result<Self> {
        let mut stream = Peeked::past_hole(bytes)?;
        let mut layers = 0;
        while let Some(packing) = Packing::of(&stream.head) {
            layers += 1;
            ensure!(layers <= MAX_LAYERS, "more than {MAX_LAYERS} layers of compression");
            stream = Peeked::past_hole(Box::new(Unpacker::new(packing, stream.resume(0))?))?;
        }
        if let (Some(problem), false) = (sniff::unsupported(&stream.head), stated.text) {
            bail!(problem);
        }

        let guess = || stated.encoding.or_else(|| sniff::utf16(&stream.head)).unwrap_or(UTF_8);
        let (encoding, mark) = Encoding::for_bom(&stream.head).unwrap_or_else(|| (guess(), 0));
        let is_text = stated.text || mark > 0 || [UTF_16LE, UTF_16BE].contains(&encoding);
        ensure!(
            is_text || !binary::is_binary(&stream.head),
            "it is binary data, not text; leave it out, or give --text to count it all the same"
        );
        let mut reader = stream.resume(mark);
        if encoding != UTF_8 {
            reader = Box::new(Decoder::new(reader, encoding));
        }

        let stream = Peeked::new(reader)?;
        let reader = if sniff::lines_end_in_cr(&stream.head) {
            Box::new(CrToLf::new(stream.resume(0)))
        } else {
            stream.resume(0)
        };
        Ok(Self { reader, encoding })
    }

    /// Text in any but UTF-8 went through a decoder, and so needs [`super::replace_marks`].
    pub fn encoding(&self) -> &'static Encoding {
        self.encoding
    }
}

impl Read for Text {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.reader.read(buffer)
    }
}

/// A stream whose first [`HEAD`] bytes have been read.
struct Peeked {
    head: Vec<u8>,
    rest: Reader,
}

impl Peeked {
    fn new(mut rest: Reader) -> io::Result<Self> {
        let mut head = vec![0; HEAD];
        let (len, outcome) = fill(&mut rest, &mut head);
        head.truncate(len);
        outcome.map(|()| Self { head, rest })
    }

    /// Like [`Self::new`], but a hole at the start is dropped, so that it cannot hide the form.
    fn past_hole(bytes: Reader) -> io::Result<Self> {
        let stream = Self::new(bytes)?;
        if !stream.head.starts_with(&[0; hole::GROUP]) {
            return Ok(stream);
        }
        let mut rest = BufReader::with_capacity(HEAD, stream.resume(0));
        let skipped = hole::skip(&mut rest)?;
        if skipped.next.is_none() {
            // A hole alone is a line with no words.
            return Ok(Self { head: vec![0], rest: Box::new(io::empty()) });
        }
        let stream = Self::new(Box::new(rest))?;
        if Packing::of(&stream.head).is_some() || Encoding::for_bom(&stream.head).is_some() {
            return Ok(stream);
        }
        // The last zeros may be part of a wide character.
        let zeros = io::repeat(0).take(skipped.zeros % hole::GROUP as u64);
        Self::new(Box::new(zeros.chain(stream.resume(0))))
    }

    /// The whole stream but its first `skip` bytes.
    fn resume(self, skip: usize) -> Reader {
        // A terminal reports its end only once, so it must not be read again.
        let rest = if self.head.len() < HEAD { Box::new(io::empty()) } else { self.rest };
        let mut head = Cursor::new(self.head);
        head.set_position(skip as u64);
        Box::new(head.chain(rest))
    }
}
