//! Running tokio tasks against the clock.

use std::time::{Duration, Instant};

use tokio::runtime::{Builder, Runtime};
use tokio::task::{JoinHandle, coop};

use crate::channels::{AsyncChannel, Outcome};

/// Which of tokio's runtimes the tasks get.
#[derive(Clone, Copy)]
pub enum Workers {
    Two,
    /// The single-threaded runtime.
    One,
}

impl Workers {
    fn start(self) -> Runtime {
        let runtime = match self {
            Self::Two => Builder::new_multi_thread().worker_threads(2).build(),
            Self::One => Builder::new_current_thread().build(),
        };
        let runtime = runtime.expect("a runtime starts");
        // The workers are up once they have run a task.
        runtime.block_on(runtime.spawn(async {})).expect("an empty task ends");
        runtime
    }

    /// Returns the time from the call of `spawn` until all the tasks that it started have ended, and
    /// the sum of their results.
    pub fn race(self, spawn: impl FnOnce(&Runtime) -> Vec<JoinHandle<u64>>) -> (Duration, u64) {
        let runtime = self.start();
        let start = Instant::now();
        let sum = join(&runtime, spawn(&runtime));
        (start.elapsed(), sum)
    }
}

/// A task does the joining, so that this thread is woken only once.
fn join(runtime: &Runtime, tasks: Vec<JoinHandle<u64>>) -> u64 {
    let joiner = runtime.spawn(async {
        let mut sum = 0u64;
        for task in tasks {
            sum = sum.wrapping_add(task.await.expect("a benchmark task failed"));
        }
        sum
    });
    runtime.block_on(joiner).expect("a benchmark task failed")
}

/// Sends each of `numbers`.
pub async fn produce<C: AsyncChannel>(tx: C::Tx<u64>, numbers: std::ops::Range<u64>) -> u64 {
    for number in numbers {
        C::send(&tx, number).await.done();
    }
    0
}

/// Sums all that arrives.
pub async fn consume<C: AsyncChannel>(mut rx: C::Rx<u64>) -> u64 {
    let mut sum = 0u64;
    while let Some(number) = C::recv(&mut rx).await.value() {
        sum = sum.wrapping_add(number);
    }
    sum
}

/// Whether a channel's futures spend tokio's cooperative budget. Cargo turns a feature on for every
/// package in a build that any of them asks for, so only trying it tells.
pub fn spends_budget<C: AsyncChannel>() -> bool {
    const SENDS: usize = 1024;
    let (tx, _rx) = C::open::<u64>(SENDS);
    Workers::One.start().block_on(async {
        for _ in 0..SENDS {
            C::send(&tx, 0).await.done();
            if !coop::has_budget_remaining() {
                return true;
            }
        }
        false
    })
}
