//! The threads, and the channels between them.
//!
//! ```text
//! reader --filled--> parallel map of workers --> writer (the calling thread)
//!    ^                                              |
//!    +--------------------empty---------------------+
//! ```
//!
//! A fixed set of chunks goes round, which bounds the memory.

mod reader;
mod worker;
mod writer;

use std::io::Write;
use std::sync::Arc;
use std::thread;

use anyhow::{Context, Result, anyhow};
use ringlane::channel::{self, Receiver, Sender};
use ringlane::pipeline::ParallelMap;

use self::reader::Reader;
use self::worker::Worker;
use self::writer::Writer;
use crate::count::kernel::{self, Kernel};
use crate::count::{Dictionary, TooManyWords};
use crate::input::{Chunk, Inputs, Size, SplitError};
use crate::plan::{LARGE_CHUNKS, Plan};

type Ends<T> = (Sender<T>, Receiver<T>);

const NO_THREAD: &str = "cannot start a thread";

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

    let mut worker = Worker::new(kernel, Arc::clone(&dictionary), plan);
    let counted = ParallelMap::new()
        .workers(plan.workers)
        .window(plan.chunks())
        .run(filled_rx, move |mut chunk: Chunk| (worker.count(&mut chunk), chunk))
        .started()
        .context(NO_THREAD)?;
    let reader =
        Reader { inputs: inputs.clone(), plan, empty: [small_rx, large_rx], filled: filled_tx };
    let reader = thread::Builder::new()
        .name("reader".into())
        .spawn(move || reader.run())
        .context(NO_THREAD)?;

    let mut writer = Writer::new(inputs, word_count);
    let in_input = |input: usize, excess: TooManyWords| anyhow!(excess).context(inputs.name(input));
    for (within_limit, chunk) in counted {
        within_limit.map_err(|excess| in_input(chunk.input, excess))?;
        writer.write(&chunk)?;
        // Once the reader has ended, nobody needs the chunk.
        let _ = [&small_tx, &large_tx][chunk.size as usize].send(chunk);
    }
    dictionary.room().map_err(|excess| in_input(writer.input(), excess))?;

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
