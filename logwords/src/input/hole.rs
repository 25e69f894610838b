//! Runs of zero bytes, which a crash or a rotation leaves in a log.

use std::io::{self, BufRead, ErrorKind};

/// The longest code unit. Dropping whole groups of this size keeps any encoding in step.
pub const GROUP: usize = 4;

pub struct Skipped {
    pub zeros: u64,
    /// The first other byte, which is left unread.
    pub next: Option<u8>,
}

/// Reads the zeros at the start of `reader`.
pub fn skip(reader: &mut impl BufRead) -> io::Result<Skipped> {
    let mut zeros = 0;
    loop {
        let bytes = match reader.fill_buf() {
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            other => other?,
        };
        let count = bytes.iter().take_while(|byte| **byte == 0).count();
        if count == 0 {
            return Ok(Skipped { zeros, next: bytes.first().copied() });
        }
        reader.consume(count);
        zeros += count as u64;
    }
}

/// `head` without its holes and the bytes at their edges, which look like wide characters.
pub fn without(head: &[u8]) -> Vec<u8> {
    let groups: Vec<_> = head.chunks(GROUP).collect();
    let mut kept = Vec::with_capacity(head.len());
    for (at, group) in groups.iter().enumerate() {
        let near = &groups[at.saturating_sub(1)..groups.len().min(at + 2)];
        if !near.contains(&&[0; GROUP][..]) {
            kept.extend_from_slice(group);
        }
    }
    kept
}
