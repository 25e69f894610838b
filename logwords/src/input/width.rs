//! Tells from the end of a line whether it is UTF-16 or 8-bit text.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

/// The most bytes that are examined before an LF byte, and after it.
pub const BEHIND: usize = 256;
pub const AHEAD: usize = 2;

/// `head`, or only its first lines if they have no zero and UTF-16 follows them.
pub fn before_utf16(head: &[u8]) -> &[u8] {
    let zero = memchr::memchr(0, head).unwrap_or(head.len());
    let next_end = memchr::memchr(b'\n', &head[zero..]).map(|at| zero + at);
    match (memchr::memrchr(b'\n', &head[..zero]), next_end) {
        (Some(end), Some(next_end)) if ends_utf16_line(head, next_end) => &head[..end],
        _ => head,
    }
}

/// Whether the LF at `bytes[at]`, in 8-bit text, ends a line of UTF-16.
///
/// A zero beside it is not enough: a program may log the zero that ends each of its strings.
pub fn ends_utf16_line(bytes: &[u8], at: usize) -> bool {
    let (before, after) = (&bytes[at.saturating_sub(BEHIND)..at], &bytes[at + 1..]);
    let little = after.starts_with(&[0]) && !after.starts_with(&[0, 0]);
    let big = before.ends_with(&[0]);
    [(little, at + 2, UTF_16LE), (big, at + 1, UTF_16BE)].into_iter().any(|(fits, end, order)| {
        fits && {
            let text = &bytes[at - before.len()..end];
            let line = &text[memchr::memrchr(b'\n', before).map_or(0, |end| end + 1)..];
            let crlf: &[u8] = if order == UTF_16LE { b"\r\0\n\0" } else { b"\0\r\0\n" };
            text.ends_with(crlf)
                || ends_in_ascii(text, line, order)
                || is_other_script(text, line, order)
        }
    })
}

/// Whether `line`, which has no LF and ends a file of 8-bit text, ends in UTF-16.
pub fn ends_in_utf16(line: &[u8]) -> bool {
    [UTF_16LE, UTF_16BE]
        .into_iter()
        .any(|order| ends_in_ascii(line, line, order) || is_other_script(line, line, order))
}

/// Whether `text` ends in four ASCII characters of UTF-16, or in three that are its whole `line`.
fn ends_in_ascii(text: &[u8], line: &[u8], order: &'static Encoding) -> bool {
    let low = usize::from(order == UTF_16BE);
    let is_ascii = |unit: &&[u8]| unit[1 - low] == 0 && unit[low].is_ascii() && is_text(unit[low]);
    let ascii = text.rchunks_exact(2).take_while(is_ascii).take(4).count();
    ascii == 4 || (ascii == 3 && line.len() == 6)
}

/// Whether `line`, the end of `text`, is UTF-16 in a script that has few zeros.
fn is_other_script(text: &[u8], line: &[u8], order: &'static Encoding) -> bool {
    if line.len() >= 4 && Encoding::for_bom(line) == Some((order, 2)) {
        return true;
    }
    // The LF before the line counts too, so that a script without spaces has two separators.
    let low = usize::from(order == UTF_16BE);
    let units = || text.rchunks_exact(2).take(line.len() / 2 + 1);
    let is_separator = |unit: &&[u8]| unit[1 - low] == 0 && b" \n".contains(&unit[low]);
    let has_8_bit_space = |unit: &[u8]| unit.contains(&b' ') && !is_separator(&unit);
    if units().filter(is_separator).count() < 2 || units().any(has_8_bit_space) {
        return false;
    }
    // As UTF-8, an alphabet is full of controls, and the scripts of East Asia are malformed.
    let controls = line.iter().filter(|&&byte| byte != 0 && !is_text(byte)).count();
    let malformed: usize = line.utf8_chunks().map(|part| part.invalid().len()).sum();
    controls + malformed >= 3.max(line.len() / 8)
}

/// Whether `line`, which an LF byte follows in UTF-16, ends in 8-bit text.
///
/// Chinese and Japanese are often ASCII byte by byte, and 上 has an LF byte, so it takes a few
/// words to tell. Three bytes do if the line is `suspect`: its LF would start a letter of Gurmukhi
/// or Gujarati, where the letters before it have LF bytes too.
#[inline]
pub fn ends_8_bit_line(line: &[u8], suspect: bool) -> bool {
    // Nearly every line of UTF-16 ends in a zero byte, and needs no closer look.
    !line.ends_with(&[0]) && ends_in_8_bit_text(line, suspect)
}

fn ends_in_8_bit_text(line: &[u8], suspect: bool) -> bool {
    let has_three = line.last_chunk::<3>().is_some_and(|end| !end.contains(&b'\n'));
    if suspect && has_three && line.iter().all(|&byte| is_text(byte)) {
        return true;
    }
    // Each letter of Malayalam has a CR byte.
    let mut runs = line.trim_ascii_end().rsplit(|&byte| byte == b'\r' || !is_text(byte));
    let Some(text) = runs.next().filter(|text| text.len() >= 16) else { return false };
    let spaces = memchr::memchr_iter(b' ', text).count();
    match std::str::from_utf8(text) {
        Ok(utf8) => {
            spaces >= 2 || text.len() >= 48 || utf8.chars().filter(|c| !c.is_ascii()).count() >= 4
        }
        Err(_) => spaces >= 3.max(text.len() / 16),
    }
}

/// Whether `line`, which follows the last LF of a file of UTF-16, is 8-bit text.
pub fn is_8_bit_last_line(line: &[u8]) -> bool {
    let is_ascii = line.iter().all(|&byte| byte.is_ascii() && is_text(byte));
    let has_words = line.len() >= 8 && line.contains(&b' ');
    is_ascii && line.len() >= 2 && (line.len() % 2 == 1 || line.ends_with(b"\n") || has_words)
}

/// Leaves out the controls that logs seldom have.
fn is_text(byte: u8) -> bool {
    byte >= b' ' || matches!(byte, b'\t' | b'\n' | b'\r' | 0x1b)
}
