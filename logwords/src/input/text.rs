//! Stacks the readers that an input needs: unpackers, a decoder, line ends.

use std::io::{self, Read};

use anyhow::{Result, bail, ensure};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::decode::Decoder;
use super::fault::Origin;
use super::mixed::{self, MixWatcher};
use super::newline::CrToLf;
use super::packing::Packing;
use super::peeked::Peeked;
use super::unpack::Unpacker;
use super::{Reader, binary, sniff, width};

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
    pub fn new(
        bytes: Reader,
        mut origin: Origin,
        stated: Stated,
        mixed: mixed::Warning,
    ) -> Result<Self> {
        let mut stream = Peeked::past_hole(bytes)?;
        let mut layers = 0;
        while let Some(packing) = Packing::of(&stream.head) {
            layers += 1;
            ensure!(layers <= MAX_LAYERS, "more than {MAX_LAYERS} layers of compression");
            let start = stream.offset;
            let unpacker = Unpacker::new(packing, stream.resume(0), origin.clone(), start)?;
            origin = origin.unpacked(packing, start);
            stream = Peeked::past_hole(Box::new(unpacker))?;
        }
        if let (Some(problem), false) = (sniff::unsupported(&stream.head), stated.text) {
            bail!(problem);
        }

        let guess = || stated.encoding.or_else(|| sniff::utf16(&stream.head)).unwrap_or(UTF_8);
        let (encoding, mark) = Encoding::for_bom(&stream.head).unwrap_or_else(|| (guess(), 0));
        let is_text = stated.text || mark > 0 || [UTF_16LE, UTF_16BE].contains(&encoding);
        ensure!(
            is_text || !binary::is_binary(width::before_utf16(&stream.head)),
            "it is binary data, not text; leave it out, or give --text to count it all the same"
        );
        let start = stream.offset + mark as u64;
        let mut reader: Reader =
            Box::new(MixWatcher::new(stream.resume(mark), start, encoding, mixed));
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
