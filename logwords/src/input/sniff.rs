//! Tells a stream's form from its first bytes.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use super::hole;

/// The advice for a form whose bytes would be counted as nonsense.
pub fn unsupported(head: &[u8]) -> Option<&'static str> {
    let solid = hole::without(head);
    Some(match head {
        [0x04, 0x22, 0x4d, 0x18, ..] => "lz4 is not read; pipe it through `lz4 -dc`",
        [0x1f, 0x9d, ..] => "compress is not read; pipe it through `gzip -dc`",
        [b'L', b'Z', b'I', b'P', 1, ..] => "lzip is not read; pipe it through `lzip -dc`",
        [b'7', b'z', 0xbc, 0xaf, ..] => "7z is not read; pipe it in from `7z x -so`",
        _ if head.starts_with(b"LPKSHHRH") => {
            "it is a binary journal; pipe it in from `journalctl --file`"
        }
        [b'P', b'K', 3, 4, ..] => "zip is not read; pipe it in from `unzip -p`",
        _ if matches!(head.get(257..265), Some(b"ustar\x0000" | b"ustar  \0")) => {
            "tar is not read; pipe it in from `tar -xOf`"
        }
        _ if is_utf32(&solid, u32::from_le_bytes) => {
            "UTF-32 is not read; pipe it through `iconv -f utf-32le -t utf-8`"
        }
        _ if is_utf32(&solid, u32::from_be_bytes) => {
            "UTF-32 is not read; pipe it through `iconv -f utf-32be -t utf-8`"
        }
        _ => return None,
    })
}

/// A mark is not enough, since UTF-16 that starts with a zero has the same four bytes. But in any
/// other text, four bytes are seldom a character.
fn is_utf32(head: &[u8], unit: impl Fn([u8; 4]) -> u32) -> bool {
    let units = || head.chunks_exact(4).map(|bytes| unit(bytes.try_into().expect("four bytes")));
    head.len() % 4 == 0
        && units().all(|unit| char::from_u32(unit).is_some())
        && units().filter(|&unit| unit != 0).nth(1).is_some()
}

pub fn lines_end_in_cr(head: &[u8]) -> bool {
    head.contains(&b'\r') && !head.contains(&b'\n')
}

/// The byte order, if `head` is evidently UTF-16 though it has no mark.
///
/// Zero bytes alone are no evidence: logs have holes of them after a crash or a rotation.
pub fn utf16(head: &[u8]) -> Option<&'static Encoding> {
    // An odd length may be a long file cut short, but it speaks against a very short one.
    if head.len() % 2 == 1 && head.len() < 32 {
        return None;
    }
    let head = &hole::without(head);
    let little = Evidence::gather(head, u16::from_le_bytes);
    let big = Evidence::gather(head, u16::from_be_bytes);
    let units = head.len() / 2;
    let space_bytes = head.iter().filter(|&&byte| is_space(byte.into())).count();
    let evident = |this: &Evidence, other: &Evidence| -> bool {
        let mostly_ascii = this.ascii * 2 > units && this.ascii > other.ascii * 4;
        // In other scripts only the separators are ASCII, and most have a zero on the same side.
        let separated = this.spaces * 3 > space_bytes
            && this.spaces > other.spaces * 4
            && this.spaces * 500 > units
            && this.zeros <= this.spaces;
        mostly_ascii || separated
    };
    if evident(&little, &big) { Some(UTF_16LE) } else { evident(&big, &little).then_some(UTF_16BE) }
}

/// Counts of code units, in one byte order.
struct Evidence {
    ascii: usize,
    spaces: usize,
    zeros: usize,
}

impl Evidence {
    fn gather(head: &[u8], unit: impl Fn([u8; 2]) -> u16) -> Self {
        let mut evidence = Self { ascii: 0, spaces: 0, zeros: 0 };
        for unit in head.chunks_exact(2).map(|pair| unit([pair[0], pair[1]])) {
            evidence.ascii += usize::from(is_space(unit) || (0x21..0x7f).contains(&unit));
            evidence.spaces += usize::from(is_space(unit));
            evidence.zeros += usize::from(unit == 0);
        }
        evidence
    }
}

fn is_space(unit: u16) -> bool {
    matches!(unit, 0x09 | 0x0a | 0x0d | 0x20)
}
