//! The channel's contract, over every flavour and every way of waiting. Tests named `hazard_*` each
//! rule out a fault known from other channels; the racing ones are in `stress`.
#![cfg(feature = "std")]

#[path = "../common/allocator.rs"]
mod allocator;
#[path = "../common/capacities.rs"]
mod capacities;
#[path = "../common/channels.rs"]
mod channels;
#[path = "../common/mod.rs"]
mod common;
#[cfg(target_os = "linux")]
#[path = "../common/interrupts.rs"]
mod interrupts;
#[cfg(ringlane_stall)]
#[path = "../common/progress.rs"]
mod progress;
#[path = "../common/rounds.rs"]
mod rounds;
#[path = "../common/stamps.rs"]
mod stamps;
#[cfg(ringlane_stall)]
#[path = "../common/stopped.rs"]
mod stopped;
#[path = "../common/threads.rs"]
mod threads;

mod batches;
#[cfg(feature = "futures")]
mod budget;
mod bystanders;
mod cancellation;
#[cfg(unix)]
mod crowds;
mod delivery;
mod items;
mod lifecycle;
mod limits;
mod model;
mod monitor;
mod owned;
mod permits;
mod poll_calls;
mod rendezvous;
mod scarce;
mod select;
mod sequences;
#[cfg(ringlane_stall)]
mod stall;
#[cfg(feature = "futures")]
mod stream_and_sink;
mod stress;
mod timers;
mod timing;
mod traits;
mod turns;
mod wake_ups;
mod weak;
mod wrap;

use channels::{Calls, Flavour};

/// Runs `test` on each of `cases` under a deadline. The last case printed is the one that failed.
fn each<C: std::fmt::Debug + Send + 'static>(
    cases: impl IntoIterator<Item = C>,
    test: impl Fn(C) + Copy + Send + 'static,
) {
    for case in cases {
        println!("{case:?}");
        common::within_deadline(move || test(case));
    }
}

fn each_flavour(test: fn(Flavour)) {
    each(Flavour::ALL, test);
}

/// For what only a bounded channel does.
fn each_kind_of_call(test: fn(Calls)) {
    each(Calls::ALL, test);
}

fn each_flavour_and_call(test: fn(Flavour, Calls)) {
    let cases = Flavour::ALL.into_iter().flat_map(|f| Calls::ALL.map(|calls| (f, calls)));
    each(cases, move |(flavour, calls)| test(flavour, calls));
}

/// For what a rendezvous does too.
fn every_flavour(test: fn(Flavour)) {
    each(Flavour::WITH_RENDEZVOUS, test);
}

fn every_flavour_and_call(test: fn(Flavour, Calls)) {
    let cases = Flavour::WITH_RENDEZVOUS.into_iter().flat_map(|f| Calls::ALL.map(|c| (f, c)));
    each(cases, move |(flavour, calls)| test(flavour, calls));
}

/// A bounded channel that is full of the items `0..capacity`.
fn full(capacity: usize) -> (ringlane::channel::Sender<usize>, ringlane::channel::Receiver<usize>) {
    let (tx, rx) = ringlane::channel::bounded(capacity);
    assert_eq!(tx.try_send_batch(&mut (0..capacity).collect()), Ok(capacity));
    (tx, rx)
}

fn on_one_tokio_thread<R>(work: impl Future<Output = R>) -> R {
    tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(work)
}

/// Starts a call that must block, on a clone of `end`.
#[track_caller]
fn blocked_on<E: Clone + Send + 'static, R: Send + 'static>(
    end: &E,
    call: impl FnOnce(&E) -> R + Send + 'static,
) -> threads::Blocked<R> {
    let end = end.clone();
    threads::blocked(move || call(&end))
}
