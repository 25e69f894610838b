//! Tokio tasks feed a pool of threads through one bounded channel.
//!
//! ```text
//! cargo run --release --example service
//! ```
//!
//! The service counts primes. Its first query is far too large, and is abandoned with `reset`. The
//! second runs to its end on the same channel and threads. Ctrl-C at any time closes the channel:
//! no new job is accepted, and every job that was accepted is finished.

#[path = "../support/console.rs"]
mod console;
#[cfg(test)]
mod tests;

use std::ffi::OsString;
use std::io::{self, Write};
use std::ops::Range;
use std::pin::{Pin, pin};
use std::process::ExitCode;
use std::{env, fmt, future, thread};

use ringlane::Epoch;
use ringlane::channel::{self, Receiver, Sender};
use tokio::task::JoinSet;

const HELP: &str = "\
usage: service

Counts primes on a pool of threads that tokio tasks feed. It abandons one query that is far too
large, and then finishes a second. Ctrl-C stops it early, once every accepted job is done.";

/// Jobs that may wait. Beyond this the feeding tasks are suspended: that is the back-pressure.
const BACKLOG: usize = 16;
const WORKERS: usize = 4;
/// Tasks that feed each query.
const FEEDERS: usize = 3;
/// Numbers in a job.
const SPAN: u64 = 1000;

/// How many primes are there below `limit`?
#[derive(Clone, Copy, Debug)]
struct Query {
    limit: u64,
    /// The number of answered jobs at which the caller gives up.
    patience: Option<u64>,
}

struct Job {
    numbers: Range<u64>,
    reply: Sender<u64>,
}

#[derive(Debug, Default, PartialEq, Eq)]
struct Outcome {
    accepted: u64,
    answered: u64,
    primes: u64,
    abandoned: bool,
    interrupted: bool,
}

/// A thread of the pool. It sleeps through a reset, and ends once the channel is closed and empty.
fn work(jobs: Receiver<Job>) {
    let is_prime = |n: &u64| -> bool { *n >= 2 && (2..=n.isqrt()).all(|d| n % d != 0) };
    for job in jobs {
        let primes = job.numbers.filter(is_prime).count() as u64;
        job.reply.send(primes).expect("a query waits for all its jobs");
    }
}

/// Sends one feeder's share of a query.
async fn feed(jobs: Sender<Job>, epoch: Epoch, reply: Sender<u64>, share: usize, limit: u64) {
    for start in (0..limit).step_by(SPAN as usize).skip(share).step_by(FEEDERS) {
        let numbers = start..start.saturating_add(SPAN).min(limit);
        // The epoch keeps a slow feeder's jobs out of the next query: after a reset they are
        // refused, as they are after a close.
        if jobs.send_in_async(epoch, Job { numbers, reply: reply.clone() }).await.is_err() {
            break;
        }
    }
}

async fn ask(
    jobs: &Sender<Job>,
    query: Query,
    mut interrupt: Pin<&mut impl Future<Output = ()>>,
) -> Outcome {
    // Unbounded, so that a worker never waits for the caller.
    let (reply, replies) = channel::unbounded();
    let monitor = jobs.monitor();
    let sent_before = monitor.sent();
    let feeders: JoinSet<()> = (0..FEEDERS)
        .map(|share| feed(jobs.clone(), jobs.epoch(), reply.clone(), share, query.limit))
        .collect();
    drop(reply);

    let mut outcome = Outcome::default();
    loop {
        tokio::select! {
            biased;
            () = &mut interrupt, if !outcome.interrupted => {
                jobs.close();
                outcome.interrupted = true;
            }
            // Losing this race loses no reply. The replies end when the last job is done or
            // discarded, since each job holds a sender.
            reply = replies.recv_async() => {
                let Ok(primes) = reply else { break };
                outcome.primes += primes;
                outcome.answered += 1;
                // A reset would reopen a closed channel, and discard what is being drained.
                if query.patience == Some(outcome.answered) && !outcome.interrupted {
                    jobs.reset().expect("the pool is running");
                    outcome.abandoned = true;
                }
            }
        }
    }
    feeders.join_all().await;
    Outcome { accepted: monitor.sent() - sent_before, ..outcome }
}

/// Runs the queries in turn, until they are done or `interrupt` ends.
async fn serve(
    queries: &[Query],
    interrupt: impl Future<Output = ()>,
    mut report: impl FnMut(Query, Outcome),
) {
    let (jobs, backlog) = channel::bounded(BACKLOG);
    let pool: Vec<_> = std::iter::repeat_n(backlog, WORKERS)
        .map(|backlog| thread::spawn(move || work(backlog)))
        .collect();
    let mut interrupt = pin!(interrupt);
    for &query in queries {
        report(query, ask(&jobs, query, interrupt.as_mut()).await);
        if jobs.is_closed() {
            break;
        }
    }
    jobs.close();
    // Every job is answered, so the threads end at once.
    pool.into_iter().for_each(|worker| worker.join().expect("a worker panicked"));
}

async fn ctrl_c() {
    if let Err(error) = tokio::signal::ctrl_c().await {
        let _ = writeln!(io::stderr(), "service: Ctrl-C will not be caught: {error}");
        future::pending().await
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.abandoned, self.interrupted) {
            (true, _) => write!(f, "abandoned")?,
            (false, true) => write!(f, "interrupted with {} found", self.primes)?,
            (false, false) => write!(f, "{}", self.primes)?,
        }
        let Self { accepted, answered, .. } = self;
        write!(
            f,
            " ({accepted} jobs accepted, {answered} answered, {} discarded)",
            accepted - answered
        )
    }
}

async fn run(
    arguments: &[OsString],
    queries: &[Query],
    interrupt: impl Future<Output = ()>,
    mut out: impl Write,
) -> Result<(), String> {
    let mut say = |line: &str| console::print(&mut out, |out| writeln!(out, "{line}"));
    match arguments {
        [] => {}
        [flag, ..] if flag == "-h" || flag == "--help" => return say(HELP),
        [other, ..] => return Err(format!("unexpected argument {other:?}; see --help")),
    }
    say(&format!("counting primes on {WORKERS} threads; Ctrl-C stops early and loses nothing"))?;
    let mut printed = Ok(());
    let report = |query: Query, outcome| {
        if printed.is_ok() {
            printed = say(&format!("primes below {}: {outcome}", query.limit));
        }
    };
    serve(queries, interrupt, report).await;
    printed
}

#[tokio::main]
async fn main() -> ExitCode {
    let queries = [
        Query { limit: 1_000_000_000_000, patience: Some(1000) },
        Query { limit: 10_000_000, patience: None },
    ];
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    console::exit("service", run(&arguments, &queries, ctrl_c(), io::stdout()).await)
}
