//! Prints the last lines or bytes of a file, or of standard input.
//!
//! ```text
//! cargo run --release --example tail -- -n 20 FILE
//! ```
//!
//! The input streams through a [`ByteRing`] that holds only what would be printed if it ended there.
//! A file is entered where its tail starts, so its size does not matter.

#[path = "../support/console.rs"]
mod console;
mod options;
#[cfg(test)]
mod tests;

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Seek, SeekFrom, Write};
use std::process::ExitCode;

use console::print;
use options::{Options, USAGE, Unit};
use ringlane::local::{ByteRing, TailBuffer};

const BLOCK: usize = 64 * 1024;

fn main() -> ExitCode {
    let arguments = std::env::args_os().skip(1);
    console::exit("tail", run(arguments, io::stdin().lock(), io::stdout().lock()))
}

fn run(
    arguments: impl Iterator<Item = OsString>,
    input: impl Read,
    output: impl Write,
) -> Result<(), String> {
    let Some(Options { unit, count, file }) = Options::parse(arguments)? else {
        return print(output, |out| out.write_all(USAGE.as_bytes()));
    };
    let mut tail = match file {
        Some(path) => File::open(&path)
            .and_then(|file| tail_of_file(file, unit, count))
            .map_err(|error| format!("cannot read {path:?}: {error}"))?,
        None => tail_of_stream(input, unit, count)
            .map_err(|error| format!("cannot read standard input: {error}"))?,
    };
    print(output, |out| tail.write_to(out).map(drop))
}

fn tail_of_stream(source: impl Read, unit: Unit, count: usize) -> io::Result<ByteRing> {
    let source = BufReader::with_capacity(BLOCK, source);
    match unit {
        _ if count == 0 => Ok(ByteRing::new(0)),
        Unit::Lines => last_lines(source, count),
        Unit::Bytes => {
            let mut tail = ByteRing::new(count);
            tail.read_from(source)?;
            Ok(tail)
        }
    }
}

/// Keeps the position at which each of the last `count` lines starts, and the text from the first
/// of those on.
fn last_lines(mut source: impl BufRead, count: usize) -> io::Result<ByteRing> {
    let mut text = ByteRing::new(usize::MAX);
    let mut starts = TailBuffer::new(count);
    let mut at_line_start = true;
    loop {
        let block = match source.fill_buf() {
            Ok([]) => return Ok(text),
            Ok(block) => block,
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            Err(error) => return Err(error),
        };
        for piece in block.split_inclusive(|&byte| byte == b'\n') {
            if at_line_start {
                starts.try_reserve(1).map_err(io::Error::other)?;
                starts.push(text.written());
                text.consume((starts[0] - text.offset()) as usize);
            }
            text.try_reserve(piece.len()).map_err(io::Error::other)?;
            text.write_all(piece)?;
            at_line_start = piece.ends_with(b"\n");
        }
        let taken = block.len();
        source.consume(taken);
    }
}

fn tail_of_file(mut file: File, unit: Unit, count: usize) -> io::Result<ByteRing> {
    let size = file.metadata().map(|about| if about.is_file() { about.len() } else { 0 })?;
    // Pipes cannot seek, and the small files of /proc and /sys state sizes that they do not have.
    if size > BLOCK as u64 {
        let start = match unit {
            Unit::Lines => start_of_last_lines(&mut file, size, count)?,
            Unit::Bytes => size.saturating_sub(count as u64),
        };
        file.seek(SeekFrom::Start(start))?;
    }
    tail_of_stream(file, unit, count)
}

/// Searches backward, a block at a time.
fn start_of_last_lines(file: &mut File, size: u64, mut count: usize) -> io::Result<u64> {
    let mut block = vec![0; BLOCK];
    // The last byte starts no further line, even if it is a newline.
    let mut end = size - 1;
    while end > 0 && count > 0 {
        let start = end.saturating_sub(BLOCK as u64);
        let block = &mut block[..(end - start) as usize];
        file.seek(SeekFrom::Start(start))?;
        file.read_exact(block)?;
        for (at, _) in block.iter().enumerate().rev().filter(|(_, byte)| **byte == b'\n') {
            count -= 1;
            if count == 0 {
                return Ok(start + at as u64 + 1);
            }
        }
        end = start;
    }
    Ok(0)
}
