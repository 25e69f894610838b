//! Racing threads and tasks hold the public API to its documented promises, and use nothing else.
//!
//! A seed draws a whole scene: capacities, callers, their forms of each call, and how it ends.
//! `RINGLANE_SEEDS=1000` runs that many scenes in each test, and `RINGLANE_SEEDS=17..18` runs one.
#![cfg(feature = "std")]

#[path = "../common/channels.rs"]
mod channels;
#[path = "../common/mod.rs"]
mod common;
#[path = "../common/stamps.rs"]
mod stamps;

mod broadcast;
mod channel;
mod pipeline;
mod sample;
mod spsc;

use std::future::poll_fn;
use std::panic::{self, AssertUnwindSafe};
use std::pin::Pin;
use std::sync::{Arc, LazyLock};
use std::task::Poll;
use std::time::Duration;
use std::{env, thread};

use fastrand::Rng;
use futures::executor::block_on;
use tokio::runtime::{Builder, Runtime};

static RUNTIME: LazyLock<Runtime> =
    LazyLock::new(|| Builder::new_multi_thread().worker_threads(3).build().unwrap());

/// Plays a scene for each seed, each within the deadline.
fn each_seed(usual: u64, scene: fn(&mut Rng)) {
    let text = env::var("RINGLANE_SEEDS").unwrap_or(usual.to_string());
    let (first, end) = text.split_once("..").unwrap_or(("0", &text));
    let number = |text: &str| text.parse().expect("RINGLANE_SEEDS is a number, or FIRST..END");
    for seed in number(first)..number(end) {
        let play = || common::within_deadline(move || scene(&mut Rng::with_seed(seed)));
        assert!(panic::catch_unwind(play).is_ok(), "seed {seed} failed");
    }
}

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

/// A few of the numbers below `end`. A caller that used every form would soon make a call that
/// covers up a lost wake-up.
fn some_forms(rng: &mut Rng, end: u8) -> Vec<u8> {
    (0..pick(rng, &[1, 1, 2, 8])).map(|_| rng.u8(..end)).collect()
}

fn moment(rng: &mut Rng) -> Duration {
    Duration::from_micros(pick(rng, &[0, 1, 20, 100]))
}

fn wait_until(done: impl Fn() -> bool) {
    while !done() {
        thread::sleep(Duration::from_micros(50));
    }
}

/// Panics with `payload`, and prints nothing.
fn throw(payload: usize) -> ! {
    panic::resume_unwind(Box::new(payload))
}

/// Catches what [`throw`] threw, and no other panic.
fn catch<R>(call: impl FnOnce() -> R) -> Result<R, usize> {
    panic::catch_unwind(AssertUnwindSafe(call))
        .map_err(|cause| *cause.downcast().unwrap_or_else(|other| panic::resume_unwind(other)))
}

/// Counts its own clones. An item carries one, so a leak or a second drop shows in the count.
#[derive(Clone, Debug, Default)]
struct Live(Arc<()>);

impl Live {
    fn others(&self) -> usize {
        Arc::strong_count(&self.0) - 1
    }
}

/// Runs a caller on a thread of its own, or as a tokio task. The result joins it.
fn start<R: Send + 'static>(
    threaded: bool,
    caller: impl Future<Output = R> + Send + 'static,
) -> Box<dyn FnOnce() -> R> {
    if threaded {
        let thread = thread::spawn(|| block_on(caller));
        Box::new(|| thread.join().unwrap())
    } else {
        let task = RUNTIME.spawn(caller);
        Box::new(|| block_on(task).unwrap())
    }
}

/// When a caller gives up on a future.
#[derive(Clone, Copy, PartialEq)]
enum Patience {
    Endless,
    Polls(u8),
    /// It takes the wake-up and does not poll again, so the wake-up must be passed on.
    UntilWoken,
}

impl Patience {
    /// After a few failures it is endless, since two callers that never wait need never meet.
    fn draw(rng: &mut Rng, failures: usize) -> Self {
        let choices = [Self::Endless, Self::Polls(1), Self::Polls(3), Self::UntilWoken];
        if failures > 2 { Self::Endless } else { pick(rng, &choices) }
    }

    async fn with<F: Future + Unpin>(self, mut future: F) -> Option<F::Output> {
        let mut polls = 0;
        poll_fn(|context| {
            if self == Self::Polls(polls) || (self == Self::UntilWoken && polls == 1) {
                return Poll::Ready(None);
            }
            polls = polls.saturating_add(1);
            let poll = Pin::new(&mut future).poll(context).map(Some);
            if poll.is_pending() && matches!(self, Self::Polls(_)) {
                context.waker().wake_by_ref();
            }
            poll
        })
        .await
    }
}
