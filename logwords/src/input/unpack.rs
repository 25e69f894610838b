//! Unpacks compressed data, member after member.

use std::io::{self, Read};

use super::fault::{Layer, Origin};
use super::packed::Packed;
use super::packing::{self, Member, Packing};
use super::{Reader, hole};

/// Passes over the zeros that pad a member to the end of a block.
pub struct Unpacker {
    layer: Layer,
    /// `None` after the last.
    member: Option<Box<dyn Member>>,
}

impl Unpacker {
    /// `packed` is what `origin` holds from the offset `start` on.
    pub fn new(packing: Packing, packed: Reader, origin: Origin, start: u64) -> io::Result<Self> {
        let layer = Layer { packing, origin, start, padded_until: None };
        let member = packing.open(Packed::new(packed, start));
        Ok(Self { member: Some(member.map_err(|error| layer.explain(error))?), layer })
    }

    fn unpack(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let mut rest = self.member.take().expect("it was just read").into_rest();
            let padding = hole::skip(&mut rest)?;
            if padding.next.is_none() {
                break;
            }
            if !self.layer.packing.may_begin_with(rest.peek(packing::MARK)?) {
                return Err(self.layer.followed_at(rest.offset()));
            }
            if padding.zeros > 0 {
                self.layer.padded_until = Some(rest.offset());
            }
            self.member = Some(self.layer.packing.open(rest)?);
        }
        Ok(0)
    }
}

impl Read for Unpacker {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.unpack(buffer).map_err(|error| self.layer.explain(error))
    }
}
