//! The broadcast channel's contract. Tests named `hazard_*` each rule out a fault known from other
//! channels. The racing ones are in `stress`, and in the soak.
#![cfg(feature = "std")]

#[path = "../common/allocator.rs"]
mod allocator;
#[path = "../common/broadcasts.rs"]
mod broadcasts;
#[path = "../common/capacities.rs"]
mod capacities;
#[path = "../common/channels.rs"]
mod channels;
#[path = "../common/mod.rs"]
mod common;
#[path = "../common/threads.rs"]
mod threads;

mod clones;
#[cfg(unix)]
mod crowds;
mod items;
mod limits;
mod model;
#[cfg(ringlane_stall)]
mod stall;
#[cfg(ringlane_stall)]
#[path = "../common/stopped.rs"]
mod stopped;
mod stress;
mod tasks;
mod waiting;

use ringlane::broadcast::{Receiver, Sender, channel};

/// A channel whose receiver has the unread items `0..capacity`.
fn full(capacity: usize) -> (Sender<usize>, Receiver<usize>) {
    let (tx, rx) = channel(capacity);
    tx.send_batch(&mut (0..capacity).collect()).unwrap();
    (tx, rx)
}

/// Runs `test` on each of `cases` under a deadline. The last case printed is the one that failed.
fn each<C: std::fmt::Debug + Send + 'static>(cases: impl IntoIterator<Item = C>, test: fn(C)) {
    for case in cases {
        println!("{case:?}");
        common::within_deadline(move || test(case));
    }
}

/// Starts a call that must block, on a clone of `tx`.
#[track_caller]
fn blocked_on<T: Send + Sync + 'static, R: Send + 'static>(
    tx: &Sender<T>,
    call: impl FnOnce(&Sender<T>) -> R + Send + 'static,
) -> threads::Blocked<R> {
    let tx = tx.clone();
    threads::blocked(move || call(&tx))
}

/// The message of the panic that `work` must end in.
#[track_caller]
fn panic_of<R>(work: impl FnOnce() -> R) -> String {
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| drop(work())));
    let cause = outcome.expect_err("it did not panic");
    let text = cause.downcast_ref::<&str>().map(|text| text.to_string());
    text.or(cause.downcast_ref::<String>().cloned()).unwrap()
}
