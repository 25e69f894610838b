//! Bytes that do not fit the encoding, and the warning about them.

use encoding_rs::{Encoding, UTF_8};

use super::binary;

/// The first such bytes in a chunk.
#[derive(Clone, Copy)]
pub struct Malformed {
    /// How many lines end before them.
    pub lines_before: usize,
    encoding: &'static Encoding,
    binary: bool,
}

impl Malformed {
    /// Searches `text`, which came from `encoding` and still has its decoder's marks.
    pub fn find(text: &[u8], encoding: &'static Encoding) -> Option<Self> {
        let (valid, rest) = text.split_at(Encoding::utf8_valid_up_to(text));
        (!rest.is_empty()).then(|| Self {
            lines_before: memchr::memchr_iter(b'\n', valid).count(),
            encoding,
            binary: binary::begins(rest),
        })
    }

    /// What to say of their line, after its number.
    pub fn warning(self) -> String {
        if self.binary {
            return "is the first with binary data, which is counted as if it were words \
                    (if files were joined, name each instead)"
                .into();
        }
        let fate = if self.encoding == UTF_8 { "are kept as they are" } else { "became U+FFFD" };
        format!(
            "is the first with bytes that are not {}; they {fate} \
             (for another code page, use --encoding, as in --encoding windows-1252)",
            self.encoding.name()
        )
    }
}
