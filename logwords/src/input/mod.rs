//! From files as people have them to chunks of UTF-8 whose lines end in LF.

mod binary;
mod chunk;
mod decode;
mod fault;
mod hole;
mod inputs;
mod malformed;
mod mixed;
mod newline;
mod packed;
mod packing;
mod peeked;
mod sniff;
mod source;
mod text;
mod unpack;
mod width;

use std::io::{self, ErrorKind, Read};

pub use self::chunk::{Chunk, Chunker, Size, SplitError};
pub use self::decode::replace_marks;
pub use self::inputs::Inputs;
pub use self::malformed::Malformed;
pub use self::text::Stated;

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
