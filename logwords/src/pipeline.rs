//! The threads, and the channels between them.
//!
//! ```text
//! reader --filled--> workers --counted--> writer (the calling thread)
//!    ^                                       |
//!    +-----------------empty-----------------+
//! ```
//!
//! A fixed set of chunks goes round, which bounds the memory and how far chunks get out of order.

use std::io::Write;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use anyhow::{Context, Result, anyhow};
use ringlane::channel::{self, Receiver, Sender};

use crate::args::Args;
use crate::count::{self, Cache, Dictionary, TooManyWords};
use crate::input::{self, Chunk, Chunker, Size, SplitError, Text};
use crate::output::formats::WordCountWriter;

const MAX_WORKERS: usize = 32;
/// The text in all small chunks. Their line counts can take four times as much again.
const TEXT_BUDGET: usize = 3 << 20;
const MAX_STEP: usize = 256 << 10;
const LARGE_CHUNKS: usize = 2;
/// The caches of all workers.
const CACHE_BUDGET: usize = 16 << 20;
const MAX_CACHE: usize = 4 << 20;

/// How a run shares out its fixed memory.
#[derive(Clone, Copy)]
pub struct Plan {
    pub workers: usize,
    small_chunks: usize,
    /// The bytes of one read.
    step: usize,
    cache_bytes: usize,
    max_words: u64,
    portable: bool,
}

impl Plan {
    pub fn new(args: &Args) -> Self {
        let threads: Option<NonZeroUsize> =
            args.threads.or_else(|| thread::available_parallelism().ok());
        let workers: usize = threads.map_or(1, NonZeroUsize::get).min(MAX_WORKERS);
        let small_chunks: usize = 2 * workers + 8;
        let step: usize = (TEXT_BUDGET / small_chunks).min(MAX_STEP);
        Self {
            workers,
            small_chunks,
            step: args.chunk_size.map_or(step, |size| step.min(size as usize)),
            cache_bytes: (CACHE_BUDGET / workers).min(MAX_CACHE),
            max_words: args.max_words,
            portable: args.portable,
        }
    }

    fn chunks(&self) -> usize {
        self.small_chunks + LARGE_CHUNKS
    }
}

pub struct Counted {
    pub dictionary: Arc<Dictionary>,
    /// The first line with bytes that did not fit the encoding.
    pub first_malformed_line: Option<u64>,
}

/// Counts `text`, and writes the count of each line to `word_count`.
///
/// An error returns at once, and does not wait for a reader that may be blocked on a pipe.
pub fn run(text: Text, name: &str, plan: &Plan, word_count: impl Write) -> Result<Counted> {
    let plan: Plan = *plan;
    let dictionary: Arc<Dictionary> = Arc::new(Dictionary::new(plan.max_words));
    let (small_tx, small_rx) = pool(Size::Small, plan.small_chunks, plan.step);
    let (large_tx, large_rx) = pool(Size::Large, LARGE_CHUNKS, plan.step);
    let (filled_tx, filled_rx) = channel::bounded::<Chunk>(plan.chunks());
    let (counted_tx, counted_rx) = channel::bounded::<Result<Chunk, TooManyWords>>(plan.chunks());

    for _ in 0..plan.workers {
        let cache: Cache = Cache::new(Arc::clone(&dictionary), plan.cache_bytes);
        let worker: Worker = Worker { plan, cache, decoded: text.is_decoded() };
        let (filled, counted) = (filled_rx.clone(), counted_tx.clone());
        spawn("worker", move || {
            if let Err(excess) = worker.run(&filled, &counted) {
                let _ = counted.send(Err(excess));
            }
        })?;
    }
    drop((filled_rx, counted_tx));
    let chunker: Chunker<Text> = Chunker::new(text, plan.step);
    let reader: JoinHandle<Result<(), SplitError>> =
        spawn("reader", move || read(chunker, [small_rx, large_rx], &filled_tx))?;

    let mut writer: WordCountWriter<_> = WordCountWriter::new(word_count);
    let mut first_malformed_line: Option<u64> = None;
    let mut waiting: Vec<Option<Chunk>> = (0..plan.chunks()).map(|_| None).collect();
    let slot = |number: u64| (number % plan.chunks() as u64) as usize;
    let mut next: u64 = 0;
    for chunk in &counted_rx {
        let chunk: Chunk = chunk.with_context(|| name.to_owned())?;
        let at: usize = slot(chunk.number);
        waiting[at] = Some(chunk);
        while let Some(chunk) = waiting[slot(next)].take() {
            next += 1;
            if let Some(lines) = chunk.counts.malformed_line {
                first_malformed_line.get_or_insert(writer.line() + lines as u64);
            }
            writer.write(chunk.text(), &chunk.counts)?;
            // Once the reader has ended, nobody needs the chunk.
            let _ = [&small_tx, &large_tx][chunk.size as usize].send(chunk);
        }
    }

    // All words before a fault have been counted by now, so the first fault is the one reported.
    let fault: anyhow::Error = match reader.join().expect("a panic ends the process") {
        Ok(()) => {
            writer.finish()?;
            return Ok(Counted { dictionary, first_malformed_line });
        }
        Err(SplitError::Read(error)) => error.into(),
        Err(SplitError::WordTooLong) => {
            anyhow!("line {} has a word longer than the limit of 1 MiB", writer.line())
        }
    };
    Err(fault.context(name.to_owned()))
}

/// A channel that is full of empty chunks.
fn pool(size: Size, chunks: usize, step: usize) -> (Sender<Chunk>, Receiver<Chunk>) {
    let (tx, rx) = channel::bounded::<Chunk>(chunks);
    for _ in 0..chunks {
        tx.try_send(Chunk::new(size, step)).expect("there is room for each");
    }
    (tx, rx)
}

fn spawn<T: Send + 'static>(
    name: &str,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<JoinHandle<T>> {
    thread::Builder::new().name(name.to_owned()).spawn(work).context("cannot start a thread")
}

/// Reads to the end, to a fault, or until the other threads have given up.
fn read(
    mut chunker: Chunker<Text>,
    empty: [Receiver<Chunk>; 2],
    filled: &Sender<Chunk>,
) -> Result<(), SplitError> {
    for number in 0.. {
        let Ok(mut chunk) = empty[chunker.next_size() as usize].recv() else { break };
        chunk.number = number;
        let more: Result<bool, SplitError> = chunker.fill(&mut chunk);
        if filled.send(chunk).is_err() || !more? {
            break;
        }
    }
    Ok(())
}

struct Worker {
    plan: Plan,
    cache: Cache,
    decoded: bool,
}

impl Worker {
    fn run(
        mut self,
        filled: &Receiver<Chunk>,
        counted: &Sender<Result<Chunk, TooManyWords>>,
    ) -> Result<(), TooManyWords> {
        for mut chunk in filled {
            self.count(&mut chunk);
            self.cache.check_limit(self.plan.workers)?;
            if counted.send(Ok(chunk)).is_err() {
                return Ok(());
            }
        }
        self.cache.flush()
    }

    fn count(&mut self, chunk: &mut Chunk) {
        let Chunk { buffer, len, counts, .. } = chunk;
        let text: &mut [u8] = &mut buffer[..*len];
        let valid: usize = encoding_rs::Encoding::utf8_valid_up_to(text);
        counts.malformed_line =
            (valid < *len).then(|| memchr::memchr_iter(b'\n', &text[..valid]).count());
        if self.decoded {
            input::replace_marks(&mut text[valid..]);
        }
        count::scan(buffer, *len, self.plan.portable, &mut self.cache, counts);
    }
}
