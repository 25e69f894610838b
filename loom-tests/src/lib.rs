//! What the models share. Run them in this folder with
//! `RUSTFLAGS="--cfg loom" cargo test --release`.
#![cfg(loom)]

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::task::{Context, Poll, Wake, Waker};
use std::time::Duration;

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

/// A timeout that ends when its call first sleeps, and never before.
pub const ONE_SLEEP: Duration = Duration::from_secs(3600);

/// A task that a model polls itself. It costs no thread, and waking it orders nothing.
#[derive(Default)]
pub struct Task(Arc<Flag>);

#[derive(Default)]
struct Flag(AtomicBool);

impl Wake for Flag {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Task {
    /// Polls a future that must wait, and returns the task that it will wake.
    #[track_caller]
    pub fn waiting_on<F: Future + Unpin>(future: &mut F) -> Self {
        let task: Self = Self::default();
        assert!(task.poll(future).is_pending(), "the future did not wait");
        task
    }

    pub fn poll<F: Future + Unpin>(&self, future: &mut F) -> Poll<F::Output> {
        self.0.0.store(false, Ordering::Relaxed);
        Pin::new(future).poll(&mut Context::from_waker(&Waker::from(self.0.clone())))
    }

    /// Whether it was woken since its last poll began.
    pub fn is_woken(&self) -> bool {
        self.0.0.load(Ordering::Relaxed)
    }

    /// The output of a future that must have woken this task.
    #[track_caller]
    pub fn finish<F: Future + Unpin>(&self, future: &mut F) -> F::Output {
        assert!(self.is_woken(), "a wake-up was lost");
        loop {
            match self.poll(future) {
                Poll::Ready(output) => return output,
                Poll::Pending => assert!(self.is_woken(), "the future waits again"),
            }
        }
    }
}

/// Polls a future once, with a waker that does nothing.
pub fn poll_once<F: Future + Unpin>(future: &mut F) -> Poll<F::Output> {
    Pin::new(future).poll(&mut Context::from_waker(Waker::noop()))
}
