//! White space, found by its UTF-8 bytes. It is Unicode's, and also NUL, which fills the holes in
//! a log, and the byte-order mark, which shows where files were joined.
//!
//! The first byte of a character never occurs inside another, so no decoding is needed, and bytes
//! that are not UTF-8 do no harm.

/// The bytes in the longest white-space character.
pub const MAX_LEN: usize = 3;

/// The length of the white-space character that `bytes` starts with, or 0.
#[inline]
pub fn len_at_start(bytes: &[u8]) -> usize {
    match bytes {
        [0 | b'\t'..=b'\r' | b' ', ..] => 1,
        [0xc2, 0x85 | 0xa0, ..] => 2,
        [0xe1, 0x9a, 0x80, ..]
        | [0xe2, 0x80, 0x80..=0x8a | 0xa8 | 0xa9 | 0xaf, ..]
        | [0xe2, 0x81, 0x9f, ..]
        | [0xe3, 0x80, 0x80, ..]
        | [0xef, 0xbb, 0xbf, ..] => 3,
        _ => 0,
    }
}

/// Where the first white-space character starts.
pub fn first(bytes: &[u8]) -> Option<usize> {
    (0..bytes.len()).find(|&at| len_at_start(&bytes[at..]) > 0)
}

/// Where the last white-space character ends.
pub fn end_of_last(bytes: &[u8]) -> Option<usize> {
    (0..bytes.len()).rev().find_map(|at| match len_at_start(&bytes[at..]) {
        0 => None,
        len => Some(at + len),
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn agrees_with_the_standard_library_on_every_character() {
        for c in char::MIN..=char::MAX {
            let is_space = c.is_whitespace() || matches!(c, '\0' | '\u{feff}');
            let expected = if is_space { c.len_utf8() } else { 0 };
            assert_eq!(super::len_at_start(c.encode_utf8(&mut [0; 4]).as_bytes()), expected);
        }
    }
}
