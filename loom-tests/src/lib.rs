//! What the models share. Run them in this folder with
//! `RUSTFLAGS="--cfg loom" cargo test --release`.
#![cfg(loom)]

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use loom::sync::atomic::{AtomicUsize, Ordering};
use loom::thread::JoinHandle;
use ringlane::channel::{Receiver, Sender, bounded, unbounded};

/// Explores every execution of `model` with at most `preemptions` forced thread switches.
/// `LOOM_MAX_PREEMPTIONS` overrides the bound for a deeper run. A hang fails as a deadlock, or as
/// an execution of too many steps.
pub fn check(preemptions: usize, model: impl Fn() + Send + Sync + 'static) {
    let mut builder: loom::model::Builder = loom::model::Builder::new();
    builder.preemption_bound.get_or_insert(preemptions);
    builder.max_branches = 10_000;
    builder.check(model);
}

/// Starts a thread, and has loom also try the executions in which that thread runs first.
///
/// loom runs the parent on, and reorders two accesses only if it sees them conflict. It remembers
/// just the last access to a word, so a child that loads a word and then writes it hides the
/// parent's earlier load. A relaxed write by each is a conflict that it sees, and orders nothing.
#[track_caller]
pub fn spawn<R: 'static>(work: impl FnOnce() -> R + 'static) -> JoinHandle<R> {
    let start: Arc<AtomicUsize> = Arc::new(AtomicUsize::new(0));
    let theirs: Arc<AtomicUsize> = start.clone();
    let child: JoinHandle<R> = loom::thread::spawn(move || {
        theirs.fetch_add(1, Ordering::Relaxed);
        work()
    });
    start.fetch_add(1, Ordering::Relaxed);
    child
}

/// Both flavours, as constructors that take the capacity.
pub type Flavour<T> = fn(usize) -> (Sender<T>, Receiver<T>);

/// Checks a channel model on the bounded flavour and on the unbounded one.
pub fn check_flavours<T: 'static>(preemptions: usize, model: fn(Flavour<T>)) {
    let flavours: [Flavour<T>; 2] = [bounded, |_| unbounded()];
    for flavour in flavours {
        check(preemptions, move || model(flavour));
    }
}

/// Polls a future once, with a waker that does nothing.
pub fn poll_once<F: Future + Unpin>(future: &mut F) -> Poll<F::Output> {
    Pin::new(future).poll(&mut Context::from_waker(Waker::noop()))
}
