//! Tells binary data from text in an unknown code page.

/// How much is examined to tell how data begins.
const SAMPLE: usize = 4 << 10;
/// A first line of this length is no accident.
const TELLING_LINE: usize = 16;

/// Whether the stream that begins with `head` is binary. A log with some binary data in it is not.
pub fn is_binary(head: &[u8]) -> bool {
    let first_line = memchr::memchr(b'\n', head).map_or(&[][..], |end| &head[..end]);
    let starts_as_text = first_line.len() >= TELLING_LINE
        && std::str::from_utf8(first_line).is_ok()
        && !first_line.iter().any(|&byte| byte == 0 || is_rare_control(byte));
    !starts_as_text && (begins(head) || looks_binary(head))
}

/// Whether binary data begins at the start of `text`.
pub fn begins(text: &[u8]) -> bool {
    looks_binary(&text[..text.len().min(SAMPLE)])
}

/// Text in a code page is not UTF-8 either, and a list of names may be parted by zeros. Only binary
/// data has both traits throughout. Of random bytes, 7% are rare controls.
fn looks_binary(bytes: &[u8]) -> bool {
    let filled = bytes.iter().filter(|&&byte| byte != 0).count();
    let malformed: usize = bytes.utf8_chunks().map(|part| part.invalid().len()).sum();
    let zero_runs = bytes.windows(2).filter(|pair| pair[0] != 0 && pair[1] == 0).count();
    let odd = zero_runs + bytes.iter().filter(|&&byte| is_rare_control(byte)).count();
    malformed * 100 > filled && odd * 33 > filled && odd >= 4
}

/// Leaves out the controls that terminals use, and those that part fields.
fn is_rare_control(byte: u8) -> bool {
    matches!(byte, 0x02..=0x06 | 0x0e..=0x1a)
}
