//! Streams a log in blocks through a parallel map, whose workers count them.
//!
//! ```text
//! cargo run --release --example pipeline -- [FILE | -]
//! ```
//!
//! `-` is standard input, and with no argument it counts a small built-in sample. A word is a run
//! of bytes that are not ASCII white space, and a last line with no newline counts. Memory does not
//! depend on the file's size or on the length of its lines.

#[path = "../support/console.rs"]
mod console;
mod count;
mod plain;
#[cfg(test)]
mod tests;

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read, Write};
use std::num::NonZero;
use std::process::ExitCode;
use std::time::Instant;
use std::{env, iter, thread};

use count::{Block, Counts};
use ringlane::pipeline::ParallelMap;

const SAMPLE: &[u8] = include_bytes!("sample.log");
const USAGE: &str = "usage: pipeline [FILE | -]";
const HELP: &str = "\
Counts the lines, words and bytes of a plain-text FILE, or of standard input for -.
With no argument it counts a built-in sample.";

/// Bytes in a block.
const BLOCK: usize = 64 * 1024;

/// Reads and counts on `workers` threads, and adds up on this one. An error ends the work.
fn stream(source: impl Read + Send, block_size: usize, workers: usize) -> io::Result<Counts> {
    thread::scope(|scope| {
        ParallelMap::new()
            .workers(workers)
            .run_scoped(scope, blocks(source, block_size), |block| Ok(block?.count()))
            .started()?
            .sum()
    })
}

/// All of `source`, up to its end or its first error.
fn blocks(mut source: impl Read, size: usize) -> impl Iterator<Item = io::Result<Block>> {
    // The last byte so far, while there may be more.
    let mut last = Some(b'\n');
    iter::from_fn(move || {
        let before = last.take()?;
        let mut bytes = Vec::with_capacity(size);
        let read = source.by_ref().take(size as u64).read_to_end(&mut bytes);
        last = bytes.get(size - 1).copied();
        Some(read.map(|_| Block { before, bytes }))
    })
}

/// The report to print, or one line that says what went wrong.
fn run(arguments: &[OsString], stdin: impl Read + Send) -> Result<String, String> {
    let workers = thread::available_parallelism().map_or(2, NonZero::get);
    let start = Instant::now();
    let (input, source): (String, io::Result<Box<dyn Read + Send>>) = match arguments {
        [] => (
            "the built-in sample (name a FILE, or - for standard input)".into(),
            Ok(Box::new(SAMPLE)),
        ),
        [flag] if flag == "-h" || flag == "--help" => return Ok(format!("{USAGE}\n\n{HELP}\n")),
        [dash] if dash == "-" => ("standard input".into(), Ok(Box::new(stdin))),
        [path] => (format!("{path:?}"), File::open(path).map(|file| Box::new(file) as _)),
        _ => return Err(format!("too many arguments; {USAGE}")),
    };
    let counts = source
        .and_then(|source| stream(plain::only(source)?, BLOCK, workers))
        .map_err(|error| format!("cannot read {input}: {error}"))?;
    let seconds = start.elapsed().as_secs_f64().max(1e-9);
    let Counts { lines, words, bytes } = counts;
    Ok(format!(
        "lines: {lines}\nwords: {words}\nbytes: {bytes}\n\
         throughput: {:.1} MB/s, {:.0} lines/s ({seconds:.4} s, {workers} workers)\n\
         input: {input}\n",
        bytes as f64 / 1e6 / seconds,
        lines as f64 / seconds,
    ))
}

fn main() -> ExitCode {
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    let printed = run(&arguments, io::stdin())
        .and_then(|report| console::print(io::stdout(), |out| out.write_all(report.as_bytes())));
    console::exit("pipeline", printed)
}
