//! Unpacks gzip, member after member.

use std::io::{self, BufRead, ErrorKind, Read};

use flate2::bufread::GzDecoder;

use super::sniff::GZIP_MAGIC;

/// Like `gzip -d`, passes over the zeros that pad a member to the end of a block.
pub struct Gunzip<R> {
    /// `None` after the last.
    member: Option<GzDecoder<R>>,
}

impl<R: BufRead> Gunzip<R> {
    pub fn new(packed: R) -> Self {
        Self { member: Some(GzDecoder::new(packed)) }
    }
}

impl<R: BufRead> Read for Gunzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            let count = member.read(buffer).map_err(explain)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            self.member = match skip_zeros(member.get_mut())? {
                None => None,
                Some(byte) if byte == GZIP_MAGIC[0] => {
                    self.member.take().map(GzDecoder::into_inner).map(GzDecoder::new)
                }
                Some(_) => return Err(io::Error::other("the gzip data is followed by other data")),
            };
        }
        Ok(0)
    }
}

/// The first other byte, which is left unread.
fn skip_zeros(packed: &mut impl BufRead) -> io::Result<Option<u8>> {
    loop {
        let bytes = packed.fill_buf()?;
        let zeros = bytes.iter().take_while(|byte| **byte == 0).count();
        if zeros == 0 {
            return Ok(bytes.first().copied());
        }
        packed.consume(zeros);
    }
}

/// Says that gzip is the cause.
fn explain(error: io::Error) -> io::Error {
    match error.kind() {
        ErrorKind::UnexpectedEof => io::Error::other("the gzip data is truncated"),
        ErrorKind::InvalidInput | ErrorKind::InvalidData => {
            io::Error::other(format!("the gzip data is damaged ({error})"))
        }
        _ => error,
    }
}
