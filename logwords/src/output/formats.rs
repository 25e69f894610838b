//! The two files. Their formats are stable.

use std::io::{self, BufWriter, Write};
use std::mem;

use crate::count::{LineCounts, Ranking, Row};

const BUFFER: usize = 128 << 10;
/// The most text that a sorting thread puts together at a time.
const MAX_PREPARED: usize = 1 << 20;
/// The digits of the largest `u64`.
const DIGITS: usize = 20;
const MAX_ROW: usize = 2 * (DIGITS + 1);

/// Writes `word count` for each word.
pub fn write_occurrences(ranking: &Ranking, out: impl Write) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(BUFFER, out);
    ranking.try_for_each_range(prepare, |(text, rest)| {
        out.write_all(&text)?;
        rest.into_iter().try_for_each(|row| write_row(row, &mut out))
    })?;
    out.flush()
}

/// The text of the first rows, and the rows for which it has no room.
fn prepare(mut rows: Vec<Row<'_>>) -> (Vec<u8>, Vec<Row<'_>>) {
    let most = |(word, _): Row<'_>| word.len() + DIGITS + 2;
    let room = rows.iter().copied().map(most).sum::<usize>().min(MAX_PREPARED);
    let mut text = Vec::with_capacity(room);
    let mut taken = 0;
    while taken < rows.len() && text.len() + most(rows[taken]) <= room {
        write_row(rows[taken], &mut text).expect("a vector takes any bytes");
        taken += 1;
    }
    (text, rows.split_off(taken))
}

#[inline]
fn write_row((word, count): Row<'_>, out: &mut impl Write) -> io::Result<()> {
    out.write_all(word)?;
    if count < 10 {
        return out.write_all(&[b' ', b'0' + count as u8, b'\n']);
    }
    out.write_all(b" ")?;
    out.write_all(itoa::Buffer::new().format(count).as_bytes())?;
    out.write_all(b"\n")
}

/// Writes `line_number words` for each line, from chunks that come in order.
pub struct WordCountWriter<W> {
    out: W,
    /// Rows are put together here from copies of fixed length, which need no call.
    rows: Box<[u8]>,
    filled: usize,
    line: u64,
    /// The digits of `line / 10`, which change only every tenth row.
    tens: [u8; DIGITS],
    tens_len: usize,
    /// The words that earlier chunks had on this line.
    carried: u64,
    /// Whether this line has any bytes yet.
    begun: bool,
}

impl<W: Write> WordCountWriter<W> {
    pub fn new(out: W) -> Self {
        let rows: Box<[u8]> = vec![0; BUFFER + MAX_ROW].into();
        Self {
            out,
            rows,
            filled: 0,
            line: 1,
            tens: [0; DIGITS],
            tens_len: 0,
            carried: 0,
            begun: false,
        }
    }

    /// The number of the line that the next chunk starts on.
    pub fn line(&self) -> u64 {
        self.line
    }

    pub fn write(&mut self, mut text: &[u8], counts: &LineCounts) -> io::Result<()> {
        for words in counts.ended_lines() {
            self.end_line(words)?;
        }
        self.carried += u64::from(counts.rest());
        // A byte-order mark begins no line: it is all that an empty file adds to a joined one.
        while let Some(rest) = text.strip_suffix("\u{feff}".as_bytes()) {
            text = rest;
        }
        self.begun = text.last().map_or(self.begun, |&byte| byte != b'\n');
        Ok(())
    }

    /// The end of an input ends its last line.
    pub fn end_input(&mut self) -> io::Result<()> {
        if mem::take(&mut self.begun) { self.end_line(0) } else { Ok(()) }
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.end_input()?;
        self.out.write_all(&self.rows[..self.filled])
    }

    #[inline(always)]
    fn end_line(&mut self, more_words: u32) -> io::Result<()> {
        let words = mem::take(&mut self.carried) + u64::from(more_words);
        let units = (self.line % 10) as u8;
        if units == 0 {
            self.tens_len = put_decimal(self.line / 10, &mut self.tens);
        }
        self.line += 1;

        let row = &mut self.rows[self.filled..][..MAX_ROW];
        row[..DIGITS].copy_from_slice(&self.tens);
        let rest = &mut row[self.tens_len..];
        rest[..2].copy_from_slice(&[b'0' + units, b' ']);
        let len = 2 + put_decimal(words, &mut rest[2..]);
        rest[len] = b'\n';
        self.filled += self.tens_len + len + 1;
        if self.filled >= BUFFER {
            self.out.write_all(&self.rows[..mem::take(&mut self.filled)])?;
        }
        Ok(())
    }
}

/// Writes `value` at the start of `out`, perhaps with a byte to spare, and returns its length.
#[inline]
fn put_decimal(value: u64, out: &mut [u8]) -> usize {
    if value < 100 {
        let (high, low) = (b'0' + value as u8 / 10, b'0' + value as u8 % 10);
        out[..2].copy_from_slice(&[if value < 10 { low } else { high }, low]);
        return 1 + usize::from(value >= 10);
    }
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(value).as_bytes();
    out[..digits.len()].copy_from_slice(digits);
    digits.len()
}
