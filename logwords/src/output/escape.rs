//! Keeps a log's bytes from driving the terminal.

/// Spells out control characters, changes of writing direction and bytes that are not UTF-8.
pub fn for_terminal(bytes: &[u8]) -> String {
    let mut shown = String::new();
    for part in bytes.utf8_chunks() {
        for c in part.valid().chars() {
            if c.is_ascii_control() {
                shown.extend((c as u8).escape_ascii().map(char::from));
            } else if c.is_control() || changes_direction(c) {
                shown.extend(c.escape_unicode());
            } else {
                shown.push(c);
            }
        }
        shown.extend(part.invalid().escape_ascii().map(char::from));
    }
    shown
}

fn changes_direction(c: char) -> bool {
    matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}
