//! Stacks the readers that an input needs: gzip, a decoder, line ends.

use std::io::{self, BufReader, Cursor, Read};

use anyhow::{Result, bail, ensure};
use encoding_rs::{Encoding, UTF_8};

use super::decode::Decoder;
use super::gzip::Gunzip;
use super::newline::CrToLf;
use super::{Reader, fill, sniff};

/// How much of a stream is examined to tell its form.
const HEAD: usize = 64 << 10;
/// A gzip file can be made to contain itself.
const MAX_GZIP_LAYERS: usize = 4;

/// The input as UTF-8, with no byte-order mark, and with LF at the end of a line.
pub struct Text {
    reader: Reader,
    encoding: &'static Encoding,
}

impl Text {
    /// A byte-order mark outranks the `stated` encoding, which outranks a guess.
    pub fn new(bytes: Reader, stated: Option<&'static Encoding>) -> Result<Self> {
        let mut stream = Peeked::new(bytes)?;
        let mut layers = 0;
        while sniff::is_gzip(&stream.head) {
            layers += 1;
            ensure!(layers <= MAX_GZIP_LAYERS, "more than {MAX_GZIP_LAYERS} layers of gzip");
            let packed = BufReader::with_capacity(HEAD, stream.resume(0));
            stream = Peeked::new(Box::new(Gunzip::new(packed)))?;
        }
        if let Some(problem) = sniff::unsupported(&stream.head) {
            bail!(problem);
        }

        let (encoding, mark) = Encoding::for_bom(&stream.head)
            .unwrap_or_else(|| (stated.or_else(|| sniff::utf16(&stream.head)).unwrap_or(UTF_8), 0));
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

    /// Whether the text went through a decoder, and so needs [`super::replace_marks`].
    pub fn is_decoded(&self) -> bool {
        self.encoding != UTF_8
    }

    /// What to say, after its number, of the first line that did not fit the encoding.
    pub fn malformed_warning(&self) -> String {
        let fate = if self.is_decoded() { "became U+FFFD" } else { "are kept as they are" };
        format!(
            "is the first with bytes that are not {}; they {fate} \
             (for another code page, use --encoding, as in --encoding windows-1252)",
            self.encoding.name()
        )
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

    /// The whole stream but its first `skip` bytes.
    fn resume(self, skip: usize) -> Reader {
        // A terminal reports its end only once, so it must not be read again.
        let rest = if self.head.len() < HEAD { Box::new(io::empty()) } else { self.rest };
        let mut head = Cursor::new(self.head);
        head.set_position(skip as u64);
        Box::new(head.chain(rest))
    }
}
