//! Keeps out what is not plain text, since its counts would mean nothing.

use std::io::{self, Cursor, Read};

/// Enough for every mark below.
const HEAD: u64 = 16;

/// All of `source`, or an error that says which command turns it into plain text.
pub fn only(mut source: impl Read) -> io::Result<impl Read> {
    let mut head = Vec::new();
    source.by_ref().take(HEAD).read_to_end(&mut head)?;
    let (form, command) = match head[..] {
        [0x1f, 0x8b, ..] => ("gzip", "gzip -dc"),
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => ("zstd", "zstd -dc"),
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => ("xz", "xz -dc"),
        [0x5d, 0, 0, ..] => ("lzma", "xz -dc"),
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => ("bzip2", "bzip2 -dc"),
        [0x04, 0x22, 0x4d, 0x18, ..] => ("lz4", "lz4 -dc"),
        [b'P', b'K', 3, 4, ..] => ("zip", "funzip"),
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => ("UTF-32", "iconv -f utf-32 -t utf-8"),
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => ("UTF-16", "iconv -f utf-16 -t utf-8"),
        _ => {
            // A terminal reports its end only once, so it must not be read again.
            let more = if head.len() < HEAD as usize { 0 } else { u64::MAX };
            return Ok(Cursor::new(head).chain(source.take(more)));
        }
    };
    Err(io::Error::other(format!("it is {form}; use `{command} < FILE | pipeline -`")))
}
