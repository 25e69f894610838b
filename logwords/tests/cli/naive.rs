//! The plainest counter that follows the manual. It shares no code with the tool.

use std::collections::BTreeMap;

use crate::sandbox::Files;

pub fn count(text: &[u8]) -> Files {
    let head = &text[..text.len().min(64 << 10)];
    let cr_ends_lines = head.contains(&b'\r') && !head.contains(&b'\n');
    let mut lines = vec![Vec::new()];
    for (at, &byte) in text.iter().enumerate() {
        let lone_cr = byte == b'\r' && text.get(at + 1) != Some(&b'\n');
        if byte == b'\n' || (lone_cr && cr_ends_lines) {
            lines.push(Vec::new());
        } else {
            lines.last_mut().unwrap().push(byte);
        }
    }
    if lines.last().unwrap().is_empty() {
        lines.pop();
    }

    let mut counts = BTreeMap::new();
    let mut word_count = Vec::new();
    for (index, line) in lines.iter().enumerate() {
        let words = words(line);
        word_count.extend(format!("{} {}\n", index + 1, words.len()).bytes());
        for word in words {
            *counts.entry(word).or_insert(0) += 1;
        }
    }
    let mut ranked = Vec::from_iter(counts);
    ranked.sort_by_key(|&(_, count)| -count);
    let row = |(word, count): (Vec<u8>, i64)| [word, format!(" {count}\n").into_bytes()].concat();
    Files { occurrences: ranked.into_iter().flat_map(row).collect(), word_count }
}

fn words(line: &[u8]) -> Vec<Vec<u8>> {
    let mut words = vec![Vec::new()];
    for part in line.utf8_chunks() {
        for c in part.valid().chars() {
            if c.is_whitespace() || matches!(c, '\0' | '\u{feff}') {
                words.push(Vec::new());
            } else {
                words.last_mut().unwrap().extend(c.to_lowercase().to_string().bytes());
            }
        }
        words.last_mut().unwrap().extend(part.invalid());
    }
    words.retain(|word| !word.is_empty());
    words
}
