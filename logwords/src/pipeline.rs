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
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use anyhow::{Context, Result, anyhow};
use ringlane::channel::{self, Receiver, Sender};

use crate::count::kernel::{self, Kernel};
use crate::count::{self, Cache, Dictionary, TooManyWords};
use crate::input::{self, Chunk, Chunker, Size, SplitError, Text};
use crate::output::formats::WordCountWriter;
use crate::plan::{LARGE_CHUNKS, Plan};

type Ends<T> = (Sender<T>, Receiver<T>);
/// What a worker sends to the writer.
type Outcome = Result<Chunk, TooManyWords>;

pub struct Counted {
    pub dictionary: Arc<Dictionary>,
    /// The first line with bytes that did not fit the encoding.
    pub first_malformed_line: Option<u64>,
}

/// Counts `text`, and writes the count of each line to `word_count`.
///
/// An error returns at once, and does not wait for a reader that may be blocked on a pipe.
pub fn run(text: Text, name: &str, plan: &Plan, word_count: impl Write) -> Result<Counted> {
    #[cfg(target_arch = "x86_64")]
    if let (Some(avx2), false) = (kernel::Avx2::detect(), plan.portable) {
        return run_with(avx2, text, name, *plan, word_count);
    }
    run_with(kernel::Portable::new(), text, name, *plan, word_count)
}

fn run_with<K: Kernel>(
    kernel: K,
    text: Text,
    name: &str,
    plan: Plan,
    word_count: impl Write,
) -> Result<Counted> {
    let dictionary = Arc::new(Dictionary::new(plan.max_words));
    let (small_tx, small_rx) = pool(Size::Small, plan.small_chunks, plan.step);
    let (large_tx, large_rx) = pool(Size::Large, LARGE_CHUNKS, plan.step);
    let (filled_tx, filled_rx) = channel::bounded(plan.chunks());
    let (counted_tx, counted_rx) = channel::bounded(plan.chunks());

    for _ in 0..plan.workers {
        let cache = Cache::new(kernel, Arc::clone(&dictionary), plan.cache_bytes);
        let worker = Worker { plan, cache, decoded: text.is_decoded() };
        let filled = filled_rx.clone();
        let counted = counted_tx.clone();
        spawn("worker", move || {
            if let Err(excess) = worker.run(&filled, &counted) {
                let _ = counted.send(Err(excess));
            }
        })?;
    }
    drop((filled_rx, counted_tx));
    let chunker = Chunker::new(text, plan.step);
    let reader = spawn("reader", move || read(chunker, [small_rx, large_rx], &filled_tx))?;

    let mut writer = WordCountWriter::new(word_count);
    let mut first_malformed_line = None;
    let mut waiting: Vec<_> = (0..plan.chunks()).map(|_| None).collect();
    let slot = |number: u64| (number % plan.chunks() as u64) as usize;
    let mut next = 0_u64;
    for chunk in &counted_rx {
        let chunk = chunk.with_context(|| name.to_owned())?;
        let at = slot(chunk.number);
        waiting[at] = Some(chunk);
        while let Some(chunk) = waiting[slot(next)].take() {
            next += 1;
            if let Some(lines) = chunk.malformed_line {
                first_malformed_line.get_or_insert(writer.line() + lines as u64);
            }
            writer.write(chunk.text(), &chunk.counts)?;
            // Once the reader has ended, nobody needs the chunk.
            let _ = [&small_tx, &large_tx][chunk.size as usize].send(chunk);
        }
    }

    // All words before a fault have been counted by now, so the first fault is the one reported.
    let fault = match reader.join().expect("a panic ends the process") {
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
fn pool(size: Size, chunks: usize, step: usize) -> Ends<Chunk> {
    let (tx, rx) = channel::bounded(chunks);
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
        let more = chunker.fill(&mut chunk);
        if filled.send(chunk).is_err() || !more? {
            break;
        }
    }
    Ok(())
}

struct Worker<K> {
    plan: Plan,
    cache: Cache<K>,
    decoded: bool,
}

impl<K: Kernel> Worker<K> {
    fn run(
        mut self,
        filled: &Receiver<Chunk>,
        counted: &Sender<Outcome>,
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
        let Chunk { buffer, len, counts, malformed_line: malformed, .. } = chunk;
        if self.decoded {
            *malformed = malformed_line(&buffer[..*len]);
            input::replace_marks(&mut buffer[..*len]);
        }
        let ascii = count::scan(buffer, *len, &mut self.cache, counts);
        if !self.decoded {
            *malformed = if ascii { None } else { malformed_line(&buffer[..*len]) };
        }
    }
}

/// How many lines end before the first byte that is not UTF-8.
fn malformed_line(text: &[u8]) -> Option<usize> {
    let valid = encoding_rs::Encoding::utf8_valid_up_to(text);
    (valid < text.len()).then(|| memchr::memchr_iter(b'\n', &text[..valid]).count())
}
