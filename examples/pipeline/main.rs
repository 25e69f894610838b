//! Streams a log through a bounded channel, in batches, to worker threads that count it.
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
use std::{env, thread};

use count::{Block, Counts};
use ringlane::channel::{self, Receiver, Sender};

const SAMPLE: &[u8] = include_bytes!("sample.log");
const USAGE: &str = "usage: pipeline [FILE | -]";
const HELP: &str = "\
Counts the lines, words and bytes of a plain-text FILE, or of standard input for -.
With no argument it counts a built-in sample.";

/// Bytes in a block.
const BLOCK: usize = 16 * 1024;
/// Blocks that one call sends or receives.
const BATCH: usize = 8;
/// Blocks that the channel holds. The reader waits when it is this far ahead.
const CAPACITY: usize = 64;

/// Reads on this thread and counts on `workers` others.
fn stream(source: impl Read, block_size: usize, workers: usize) -> io::Result<Counts> {
    let (tx, rx) = channel::bounded(CAPACITY);
    thread::scope(|scope| {
        let pool: Vec<_> = std::iter::repeat_n(rx, workers)
            .map(|rx| thread::Builder::new().spawn_scoped(scope, move || work(&rx)))
            .collect::<io::Result<_>>()?;
        feed(source, block_size, tx)?;
        Ok(pool.into_iter().map(|worker| worker.join().expect("a worker panicked")).sum())
    })
}

/// Sends all of `source`. Dropping `tx`, after an error too, is what ends the workers.
fn feed(mut source: impl Read, block_size: usize, tx: Sender<Block>) -> io::Result<()> {
    let mut batch = Vec::with_capacity(BATCH);
    let mut before = b'\n';
    loop {
        let mut bytes = Vec::with_capacity(block_size);
        source.by_ref().take(block_size as u64).read_to_end(&mut bytes)?;
        let ended = bytes.len() < block_size;
        if let Some(&last) = bytes.last() {
            batch.push(Block { before, bytes });
            before = last;
        }
        if ended || batch.len() == BATCH {
            tx.send_batch(&mut batch).map_err(io::Error::other)?;
        }
        if ended {
            return Ok(());
        }
    }
}

/// Counts blocks until the channel is empty and the reader has gone.
fn work(rx: &Receiver<Block>) -> Counts {
    let mut total = Counts::default();
    let mut batch = Vec::with_capacity(BATCH);
    while rx.recv_batch(&mut batch, BATCH).is_ok() {
        total = total + batch.drain(..).map(|block| block.count()).sum();
    }
    total
}

/// The report to print, or one line that says what went wrong.
fn run(arguments: &[OsString], stdin: impl Read) -> Result<String, String> {
    let workers = thread::available_parallelism().map_or(2, NonZero::get);
    let start = Instant::now();
    let (input, source): (String, io::Result<Box<dyn Read>>) = match arguments {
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
    let printed = run(&arguments, io::stdin().lock())
        .and_then(|report| console::print(io::stdout(), |out| out.write_all(report.as_bytes())));
    console::exit("pipeline", printed)
}
