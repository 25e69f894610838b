//! The two files. Their formats are stable.

use std::io::{self, BufWriter, Write};

use crate::count::{Counts, Ranking};

const BUFFER: usize = 256 << 10;

/// Writes `word count` for each word.
pub fn write_occurrences(ranking: &Ranking, out: impl Write) -> io::Result<()> {
    let mut out: BufWriter<_> = BufWriter::with_capacity(BUFFER, out);
    ranking.iter().try_for_each(|(word, count)| write_row(&mut out, word, count))?;
    out.flush()
}

#[inline]
fn write_row(out: &mut impl Write, key: &[u8], count: u64) -> io::Result<()> {
    out.write_all(key)?;
    out.write_all(b" ")?;
    out.write_all(itoa::Buffer::new().format(count).as_bytes())?;
    out.write_all(b"\n")
}

/// Writes `line_number words` for each line, from chunks that come in order.
pub struct WordCountWriter<W: Write> {
    out: BufWriter<W>,
    line: u64,
    /// The words that earlier chunks had on this line.
    carried: u64,
    /// Whether this line has any bytes yet.
    begun: bool,
}

impl<W: Write> WordCountWriter<W> {
    pub fn new(out: W) -> Self {
        Self { out: BufWriter::with_capacity(BUFFER, out), line: 1, carried: 0, begun: false }
    }

    /// The number of the line that the next chunk starts on.
    pub fn line(&self) -> u64 {
        self.line
    }

    pub fn write(&mut self, text: &[u8], counts: &Counts) -> io::Result<()> {
        let mut start: u32 = 0;
        for &end in &counts.line_ends {
            self.end_line(end - start)?;
            start = end;
        }
        self.carried += u64::from(counts.words - start);
        self.begun = text.last().map_or(self.begun, |&byte| byte != b'\n');
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        if self.begun {
            self.end_line(0)?;
        }
        self.out.flush()
    }

    #[inline]
    fn end_line(&mut self, more_words: u32) -> io::Result<()> {
        let words: u64 = self.carried + u64::from(more_words);
        write_row(&mut self.out, itoa::Buffer::new().format(self.line).as_bytes(), words)?;
        self.line += 1;
        self.carried = 0;
        Ok(())
    }
}
