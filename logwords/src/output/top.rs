//! The table of the commonest words.

use std::io::{self, Write};

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::escape;
use crate::count::Ranking;

/// The columns for a word. A terminal gets no more of a longer one.
const MAX_WORD_WIDTH: usize = 36;
const BAR_WIDTH: usize = 24;

/// Prints up to `rows` words. Only for a `terminal` are they escaped and shortened.
pub fn print(
    ranking: &Ranking,
    rows: usize,
    terminal: bool,
    out: &mut impl Write,
) -> io::Result<()> {
    let top = || {
        ranking.iter().take(rows).map(|(word, count)| {
            let cell: Vec<u8> =
                if terminal { shorten(escape::for_terminal(word)).into() } else { word.into() };
            (String::from_utf8_lossy(&cell).width(), cell, count)
        })
    };
    let Some((_, _, most)) = top().next() else { return Ok(()) };
    let word_width =
        top().map(|(width, ..)| width).fold("word".len(), usize::max).min(MAX_WORD_WIDTH);
    let count_width = most.to_string().len().max("count".len());
    let total = ranking.total() as f64;

    writeln!(out, "{:word_width$}  {:>count_width$}   share", "word", "count")?;
    for (width, cell, count) in top() {
        let padding = word_width.saturating_sub(width);
        let share = 100.0 * count as f64 / total;
        out.write_all(&cell)?;
        writeln!(out, "{:padding$}  {count:count_width$}  {share:5.1}%  {}", "", bar(count, most))?;
    }
    Ok(())
}

fn shorten(word: String) -> String {
    if word.width() <= MAX_WORD_WIDTH {
        return word;
    }
    let mut width = 0;
    let fits = |c: &char| {
        width += c.width().unwrap_or(0);
        width < MAX_WORD_WIDTH
    };
    word.chars().take_while(fits).chain(['…']).collect()
}

/// A bar to the nearest eighth of a column, and never empty.
fn bar(count: u64, most: u64) -> String {
    const PARTS: [&str; 8] = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"];
    let eighths = count as f64 / most as f64 * (8 * BAR_WIDTH) as f64;
    let eighths = (eighths.round() as usize).max(1);
    "█".repeat(eighths / 8) + PARTS[eighths % 8]
}
