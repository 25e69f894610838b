//! Unpacks compressed data, member after member.

use std::io::{self, BufReader, Read};

use super::packing::{Member, Packing};
use super::{Reader, hole};

const BUFFER: usize = 64 << 10;

/// Like `gzip -d`, passes over the zeros that pad a member to the end of a block.
pub struct Unpacker {
    packing: Packing,
    /// `None` after the last.
    member: Option<Box<dyn Member>>,
}

impl Unpacker {
    pub fn new(packing: Packing, packed: Reader) -> io::Result<Self> {
        let member = packing.open(BufReader::with_capacity(BUFFER, packed));
        Ok(Self { packing, member: Some(member.map_err(|error| packing.explain(error))?) })
    }

    fn unpack(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let mut rest = self.member.take().expect("it was just read").into_rest();
            self.member = match hole::skip(&mut rest)?.next {
                None => None,
                Some(byte) if self.packing.may_begin_with(byte) => Some(self.packing.open(rest)?),
                Some(_) => return Err(self.packing.fault("is followed by other data")),
            };
        }
        Ok(0)
    }
}

impl Read for Unpacker {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.unpack(buffer).map_err(|error| self.packing.explain(error))
    }
}
