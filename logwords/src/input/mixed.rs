//! Notices where UTF-16 and another encoding meet in one file, as `>>` leaves them.
//!
//! Each reads as valid text in the other, so no decoder complains. The evidence is in the bytes
//! around each LF byte, and at the end of the file. It is only good enough for a warning.

use std::io::{self, Read};
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use super::width::{self, AHEAD, BEHIND};

const CONTEXT: usize = BEHIND + AHEAD;

/// Where a [`MixWatcher`] leaves its warning.
pub type Warning = Arc<OnceLock<String>>;

/// Passes bytes on unchanged, and warns of the first line that is in another encoding.
pub struct MixWatcher<R> {
    source: R,
    encoding: &'static Encoding,
    warning: Warning,
    /// The last [`CONTEXT`] bytes that were read.
    recent: Vec<u8>,
    /// Offsets in the file: the start of the text, of the current line, of what has not been
    /// searched, and of what has not been read.
    start: u64,
    line: u64,
    unsearched: u64,
    unread: u64,
}

impl<R> MixWatcher<R> {
    /// `source` begins at the offset `start` of its file, and is going to be read as `encoding`.
    pub fn new(source: R, start: u64, encoding: &'static Encoding, warning: Warning) -> Self {
        let recent = Vec::new();
        Self {
            source,
            encoding,
            warning,
            recent,
            start,
            line: start,
            unsearched: start,
            unread: start,
        }
    }

    /// Whether another encoding shows in the `fresh` bytes of a read. If so, it is on `self.line`.
    fn watch(&mut self, fresh: &[u8]) -> bool {
        let mut seam = std::mem::take(&mut self.recent);
        let seam_offset = self.unread - seam.len() as u64;
        seam.extend_from_slice(&fresh[..fresh.len().min(CONTEXT)]);
        let found = self.search(&seam, seam_offset, fresh.is_empty())
            || (fresh.len() > CONTEXT && self.search(fresh, self.unread, false));
        let latest = if fresh.len() > CONTEXT { fresh } else { &seam };
        self.recent = latest[latest.len().saturating_sub(CONTEXT)..].to_vec();
        self.unread += fresh.len() as u64;
        found
    }

    /// Searches on through `bytes`, which begin at `offset`, and are the last if `ended`.
    fn search(&mut self, bytes: &[u8], offset: u64, ended: bool) -> bool {
        let from = (self.unsearched - offset) as usize;
        let to = if ended { bytes.len() } else { bytes.len().saturating_sub(AHEAD).max(from) };
        self.unsearched = offset + to as u64;
        let window = Window { bytes, offset, unsearched: from..to, ended };
        if self.is_utf16() { self.search_utf16(&window) } else { self.search_8_bit(&window) }
    }

    fn search_8_bit(&mut self, window: &Window<'_>) -> bool {
        let start_after = |at: usize| window.offset + at as u64 + 1;
        // Most logs have no zero, and then only the start of the last line is of use.
        if memchr::memchr(0, window.bytes).is_none() {
            self.line = window.line_feeds().next_back().map_or(self.line, start_after);
            return false;
        }
        for at in window.line_feeds() {
            if width::ends_utf16_line(window.bytes, at) {
                return true;
            }
            self.line = start_after(at);
        }
        window.ended && width::ends_in_utf16(window.between(self.line, window.bytes.len()).0)
    }

    fn search_utf16(&mut self, window: &Window<'_>) -> bool {
        let little = self.encoding == UTF_16LE;
        let skew = ((window.offset - self.start) % 2) as usize;
        // Most logs have only Latin letters, and then only the start of the last line is of use.
        let latin = is_latin(window.bytes.get(skew..).unwrap_or_default(), little);
        let from = if latin { window.line_feeds().next_back() } else { None };
        let unsearched = from.unwrap_or(window.unsearched.start)..window.unsearched.end;
        for at in (Window { unsearched, ..*window }).line_feeds() {
            let is_first = at % 2 == skew;
            let is_low = is_first == little;
            let beside_zero = window.bytes.get(if is_first { at + 1 } else { at - 1 }) == Some(&0);
            let (line, whole) = window.between(self.line, at);
            // U+0A00 is no character. It is an LF in the other order, or out of step by a byte.
            if (!is_low && beside_zero) || width::ends_8_bit_line(line, whole && !is_low) {
                return true;
            }
            if beside_zero {
                self.line = window.offset + at as u64 + 1 + u64::from(is_first);
            }
        }
        let (line, whole) = window.between(self.line, window.bytes.len());
        window.ended
            && (width::ends_8_bit_line(line, false) || (whole && width::is_8_bit_last_line(line)))
    }

    fn is_utf16(&self) -> bool {
        [UTF_16LE, UTF_16BE].contains(&self.encoding)
    }
}

impl<R: Read> Read for MixWatcher<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        if !buffer.is_empty() && self.warning.get().is_none() && self.watch(&buffer[..count]) {
            let other = if self.is_utf16() { "another encoding" } else { "UTF-16" };
            let _ = self.warning.set(format!(
                "the line at byte offset {} seems to be in {other}, but the whole file is \
                 read as {}, which spoils the counts (split the file where its encoding changes, \
                 and name each part)",
                self.line,
                self.encoding.name()
            ));
        }
        Ok(count)
    }
}

/// Some bytes of the file, which begin at `offset`, and are its last if `ended`.
struct Window<'a> {
    bytes: &'a [u8],
    offset: u64,
    unsearched: Range<usize>,
    ended: bool,
}

impl Window<'_> {
    fn line_feeds(&self) -> impl DoubleEndedIterator<Item = usize> {
        memchr::memchr_iter(b'\n', &self.bytes[self.unsearched.clone()])
            .map(|at| self.unsearched.start + at)
    }

    /// The last [`BEHIND`] bytes from the offset `line` to the index `end`, and whether that is all.
    fn between(&self, line: u64, end: usize) -> (&[u8], bool) {
        let len = (self.offset + end as u64).saturating_sub(line);
        (&self.bytes[end - len.min(BEHIND as u64) as usize..end], len <= BEHIND as u64)
    }
}

/// Whether every code unit is below U+0100.
fn is_latin(bytes: &[u8], little: bool) -> bool {
    let units = bytes.chunks_exact(2).map(|unit| u16::from_le_bytes([unit[0], unit[1]]));
    units.fold(0, |all, unit| all | unit).to_le_bytes()[usize::from(little)] == 0
}
