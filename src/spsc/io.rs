//! A ring of bytes as a pipe that never blocks.

use std::io::{self, ErrorKind};

use super::{Consumer, Producer};

/// Writes as [`push_slice`](Producer::push_slice) does. A full ring is [`ErrorKind::WouldBlock`], so
/// `write_all` may fail after writing a part. `flush` has nothing to do.
///
/// ```
/// use std::io::{ErrorKind, Write};
///
/// let (mut producer, _consumer) = ringlane::spsc::ring(3);
/// assert_eq!(producer.write(b"hello").unwrap(), 3);
/// assert_eq!(producer.write(b"lo").unwrap_err().kind(), ErrorKind::WouldBlock);
/// ```
impl io::Write for Producer<u8> {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        or_would_block(self.push_slice(bytes), bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Reads as [`pop_slice`](Consumer::pop_slice) does. An empty ring is [`ErrorKind::WouldBlock`], even
/// after the producer has gone: [`is_abandoned`](Consumer::is_abandoned) tells of the end.
///
/// ```
/// use std::io::{ErrorKind, Read};
///
/// let (mut producer, mut consumer) = ringlane::spsc::ring(8);
/// producer.push_slice(b"hi");
/// assert_eq!(consumer.read(&mut [0; 4]).unwrap(), 2);
/// assert_eq!(consumer.read(&mut [0; 4]).unwrap_err().kind(), ErrorKind::WouldBlock);
/// ```
impl io::Read for Consumer<u8> {
    #[inline]
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        or_would_block(self.pop_slice(out), out.len())
    }
}

#[inline]
fn or_would_block(moved: usize, wanted: usize) -> io::Result<usize> {
    if moved == 0 && wanted > 0 { Err(ErrorKind::WouldBlock.into()) } else { Ok(moved) }
}
