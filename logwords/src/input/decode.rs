//! Decodes UTF-16 and code pages to UTF-8.

use std::io::{self, BufRead, BufReader, Read};
use std::ops::Range;

use encoding_rs::{DecoderResult, Encoding};

const BUFFER: usize = 64 << 10;

/// Stands for a malformed sequence until a worker has noted its line. It is not UTF-8, so it
/// cannot be mistaken for a U+FFFD that the input really has.
const MARK: [u8; 3] = [0xff; 3];

/// Turns each mark that a [`Decoder`] left in `text` into U+FFFD.
pub fn replace_marks(mut text: &mut [u8]) {
    while let Some(at) = memchr::memchr(MARK[0], text) {
        char::REPLACEMENT_CHARACTER.encode_utf8(&mut text[at..]);
        text = &mut text[at + MARK.len()..];
    }
}

pub struct Decoder<R> {
    source: BufReader<R>,
    decoder: encoding_rs::Decoder,
    decoded: Vec<u8>,
    unread: Range<usize>,
    ended: bool,
}

impl<R: Read> Decoder<R> {
    pub fn new(source: R, encoding: &'static Encoding) -> Self {
        Self {
            source: BufReader::with_capacity(BUFFER, source),
            decoder: encoding.new_decoder_without_bom_handling(),
            decoded: vec![0; BUFFER + MARK.len()],
            unread: 0..0,
            ended: false,
        }
    }

    fn decode_more(&mut self) -> io::Result<()> {
        let bytes = self.source.fill_buf()?;
        let last = bytes.is_empty();
        let (result, read, written) = self.decoder.decode_to_utf8_without_replacement(
            bytes,
            &mut self.decoded[..BUFFER],
            last,
        );
        self.source.consume(read);
        self.unread = 0..written;
        match result {
            DecoderResult::InputEmpty => self.ended = last,
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(..) => {
                self.unread.end += MARK.len();
                self.decoded[written..self.unread.end].copy_from_slice(&MARK);
            }
        }
        Ok(())
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.unread.is_empty() && !self.ended {
            self.decode_more()?;
        }
        let count = (&self.decoded[self.unread.clone()]).read(buffer)?;
        self.unread.start += count;
        Ok(count)
    }
}
