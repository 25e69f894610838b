//! From a file as people have it to chunks of UTF-8 whose lines end in LF.

mod chunk;
mod decode;
mod gzip;
mod newline;
mod sniff;
mod source;
mod text;

use std::io::{self, ErrorKind, Read};

pub use self::chunk::{Chunk, Chunker, Size, SplitError};
pub use self::decode::replace_marks;
pub use self::source::Source;
pub use self::text::Text;

pub type Reader = Box<dyn Read + Send>;

/// Reads until `buffer` is full or the stream ends. The count holds after an error too.
fn fill(reader: &mut impl Read, buffer: &mut [u8]) -> (usize, io::Result<()>) {
    let mut filled = 0;
    while filled < buffer.len() {
        match reader.read(&mut buffer[filled..]) {
            Ok(0) => break,
            Ok(count) => filled += count,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return (filled, Err(error)),
        }
    }
    (filled, Ok(()))
}
