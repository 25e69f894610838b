//! Counting the lines and words of one block.

use std::iter::Sum;
use std::ops::Add;

/// A piece of the log, cut anywhere.
pub struct Block {
    /// The byte before the cut, or a newline at the start of the log.
    pub before: u8,
    pub bytes: Vec<u8>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    pub lines: u64,
    pub words: u64,
    pub bytes: u64,
}

impl Block {
    /// Counts the lines and words that start in this block, so that a cut splits none in two.
    pub fn count(&self) -> Counts {
        let Some((&first, rest)) = self.bytes.split_first() else { return Counts::default() };
        let mut counts = Counts {
            lines: u64::from(self.before == b'\n'),
            words: u64::from(starts_word(self.before, first)),
            bytes: self.bytes.len() as u64,
        };
        // Runs short enough to count in a byte, which lets the compiler use vector instructions.
        for (befores, run) in self.bytes.chunks(128).zip(rest.chunks(128)) {
            let (mut lines, mut words) = (0_u8, 0_u8);
            for (&before, &byte) in befores.iter().zip(run) {
                lines += u8::from(before == b'\n');
                words += u8::from(starts_word(before, byte));
            }
            counts.lines += u64::from(lines);
            counts.words += u64::from(words);
        }
        counts
    }
}

fn starts_word(before: u8, byte: u8) -> bool {
    let is_space = |byte: u8| -> bool { (byte == b' ') | (b'\t'..=b'\r').contains(&byte) };
    is_space(before) & !is_space(byte)
}

impl Add for Counts {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            lines: self.lines + other.lines,
            words: self.words + other.words,
            bytes: self.bytes + other.bytes,
        }
    }
}

impl Sum for Counts {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), Add::add)
    }
}
