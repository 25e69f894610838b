//! The threads, and the channels between them.
//!
//! ```text
//! reader --filled--> workers --counted--> writer (the calling thread)
//!    ^                                       |
//!    +-----------------empty-----------------+
//! ```
//!
//! A fixed set of chunks goes round, which bounds the memory and how far chunks get out of order.

mod reader;
mod worker;
mod writer;

use std::io::Write;
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use anyhow::{Context, Result, anyhow};
use ringlane::channel::{self, Receiver, Sender};

use self::reader::Reader;
use self::worker::Worker;
use self::writer::Writer;
use crate::count::kernel::{self, Kernel};
use crate::count::{Cache, Dictionary, TooManyWords};
use crate::input::{Chunk, Inputs, Size, SplitError};
use crate::plan::{LARGE_CHUNKS, Plan};

type Ends<T> = (Sender<T>, Receiver<T>);
/// What a worker sends to the writer. An error has the input in which it showed.
type Outcome = Result<Chunk, (usize, TooManyWords)>;

pub struct Counted {
    pub dictionary: Arc<Dictionary>,
    /// One for each input with bytes that did not fit its encoding.
    pub warnings: Vec<String>,
}

/// Counts the `inputs`, and writes the count of each line to `word_count`.
///
/// An error returns at once, and does not wait for a reader that may be blocked on a pipe.
pub fn run(inputs: &Inputs, plan: &Plan, word_count: &mut dyn Write) -> Result<Counted> {
    #[cfg(target_arch = "x86_64")]
    if let (Some(avx2), false) = (kernel::Avx2::detect(), plan.portable) {
        return run_with(avx2, inputs, *plan, word_count);
    }
    run_with(kernel::Portable::new(), inputs, *plan, word_count)
}

fn run_with<K: Kernel>(
    kernel: K,
    inputs: &Inputs,
    plan: Plan,
    word_count: &mut dyn Write,
) -> Result<Counted> {
    let dictionary = Arc::new(Dictionary::new(plan.max_words));
    let (small_tx, small_rx) = pool(Size::Small, plan.small_chunks, plan.step);
    let (large_tx, large_rx) = pool(Size::Large, LARGE_CHUNKS, plan.step);
    let (filled_tx, filled_rx) = channel::bounded(plan.chunks());
    let (counted_tx, counted_rx) = channel::bounded(plan.chunks());

    for _ in 0..plan.workers {
        let cache = Cache::new(kernel, Arc::clone(&dictionary), plan.cache_bytes);
        let worker = Worker { plan, cache };
        let filled = filled_rx.clone();
        let counted = counted_tx.clone();
        spawn("worker", move || {
            if let Err(excess) = worker.run(&filled, &counted) {
                let _ = counted.send(Err(excess));
            }
        })?;
    }
    drop((filled_rx, counted_tx));
    let reader = Reader {
        inputs: inputs.clone(),
        plan,
        empty: [small_rx, large_rx],
        filled: filled_tx,
        sent: 0,
    };
    let reader = spawn("reader", move || reader.run())?;

    let mut writer = Writer::new(inputs, word_count);
    let mut waiting: Vec<_> = (0..plan.chunks()).map(|_| None).collect();
    let slot = |number: u64| (number % plan.chunks() as u64) as usize;
    let mut next = 0_u64;
    for chunk in &counted_rx {
        let chunk = chunk.map_err(|(input, excess)| anyhow!(excess).context(inputs.name(input)))?;
        let at = slot(chunk.number);
        waiting[at] = Some(chunk);
        while let Some(chunk) = waiting[slot(next)].take() {
            next += 1;
            writer.write(&chunk)?;
            // Once the reader has ended, nobody needs the chunk.
            let _ = [&small_tx, &large_tx][chunk.size as usize].send(chunk);
        }
    }

    // All words before a fault have been counted by now, so the first fault is the one reported.
    let Err((input, fault)) = reader.join().expect("a panic ends the process") else {
        return Ok(Counted { dictionary, warnings: writer.finish()? });
    };
    let fault = match fault {
        SplitError::Read(error) => error,
        SplitError::WordTooLong => anyhow!(
            "line {} has a word longer than {} MiB, the limit that --max-word-mib sets",
            writer.line_in_input(),
            plan.max_word >> 20
        ),
    };
    Err(fault.context(inputs.name(input)))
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
