//! Mapping an iterator on several threads, in order.
//!
//! ```text
//! source --> worker --> outbox --> Ordered
//!   ^    \-> worker --> outbox -/     |
//!   +------------- window ------------+
//! ```
//!
//! The workers take turns at the source, for one item each time, and number the items. No item is
//! ever queued for a worker, so neither a slow item nor a blocked source keeps another from being
//! mapped. Each worker leaves its results in an outbox of its own, and the consumer collects them in
//! bulk and sorts them by number. The window says how far the numbers may run ahead of the consumer.

mod collector;
mod ordered;
mod outbox;
mod window;
mod worker;

use core::num::NonZero;
use std::thread::{Builder, Scope, available_parallelism};

pub use ordered::Ordered;

use crate::sync::thread;

const THREAD_NAME: &str = "ringlane-map";
/// The default window. It lets cheap items pass in runs that are long beside a thread switch.
const ITEMS_PER_WORKER: usize = 512;
/// How often a thread yields before it sleeps. None spins: with a worker for each core, the thread
/// that it waits for usually needs its core.
const YIELDS: usize = 4;

/// Applies a function to each item of an iterator on several threads, and yields the results in the
/// order of the items.
///
/// ```
/// use ringlane::pipeline::ParallelMap;
///
/// let squares = ParallelMap::new().run(1..=4, |n| n * n);
/// assert_eq!(squares.collect::<Vec<u32>>(), [1, 4, 9, 16]);
/// ```
///
/// The result is an iterator too, so stages chain. Dropping it stops the work, so collecting into a
/// `Result` stops at the first error, even on an endless source:
///
/// ```
/// use ringlane::pipeline::ParallelMap;
///
/// let texts = ParallelMap::new().run(0.., |n: u32| n.to_string());
/// let bytes = ParallelMap::new().workers(2).window(8).run(texts, |text| text.parse::<u8>());
/// assert!(bytes.collect::<Result<Vec<u8>, _>>().is_err());
/// ```
///
/// Items and results cross threads, so they must be `Send`:
///
/// ```compile_fail,E0277
/// ringlane::pipeline::ParallelMap::new().run(0..3, std::rc::Rc::new);
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[must_use = "it does nothing until it is run"]
pub struct ParallelMap {
    workers: Option<usize>,
    window: Option<usize>,
}

impl ParallelMap {
    /// A map with a worker for each core, and a window of 512 items for each worker.
    ///
    /// ```
    /// assert!(ringlane::pipeline::ParallelMap::new().run([1, 2], |n| -n).eq([-1, -2]));
    /// ```
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the number of threads; 0 means 1. No more are started than the window has items.
    ///
    /// ```
    /// let mut total = 0;
    /// let sums = ringlane::pipeline::ParallelMap::new().workers(1).run(1..=3, move |n| {
    ///     total += n;
    ///     total
    /// });
    /// assert!(sums.eq([1, 3, 6]));
    /// ```
    pub fn workers(self, n: usize) -> Self {
        Self { workers: Some(n.max(1)), ..self }
    }

    /// Sets how many items may have left the source and not been yielded; 0 means 1.
    ///
    /// While results are ready, the window moves on a sixteenth of its size at a time. Memory
    /// follows the items that are in flight, so a large window costs nothing until it fills.
    ///
    /// ```
    /// let pages = ringlane::pipeline::ParallelMap::new().window(4).run(0..9, |n| vec![n; 4096]);
    /// assert_eq!(pages.count(), 9);
    /// ```
    pub fn window(self, items: usize) -> Self {
        Self { window: Some(items.max(1)), ..self }
    }

    /// Starts the workers at once, and returns their results.
    ///
    /// Each worker calls its own clone of `f`, and so may keep state. The workers also call the
    /// source, one at a time. A source that blocks holds back no item that it has already given.
    /// [`Ordered`] says what becomes of a panic, or of a thread that cannot be started.
    ///
    /// ```
    /// let (tx, rx) = ringlane::channel::unbounded();
    /// let mut lengths = ringlane::pipeline::ParallelMap::new().run(rx, str::len);
    /// tx.send("live").unwrap();
    /// assert_eq!(lengths.next(), Some(4));
    /// ```
    pub fn run<I, U>(
        self,
        items: I,
        f: impl FnMut(I::Item) -> U + Clone + Send + 'static,
    ) -> Ordered<'static, U>
    where
        I: IntoIterator,
        I::IntoIter: Send + 'static,
        I::Item: Send + 'static,
        U: Send + 'static,
    {
        let (workers, window) = self.sizes();
        Ordered::start(items.into_iter(), f, workers, window, |worker| {
            let builder = thread::Builder::new().name(THREAD_NAME.into());
            builder.spawn(move || worker.run()).map(Some)
        })
    }

    /// [`run`](Self::run) on threads of `scope`, so that the items, `f` and the results may borrow.
    ///
    /// The scope waits for the workers, so it cannot end while the source blocks one of them, or
    /// while they wait for an `Ordered` that was forgotten.
    ///
    /// ```
    /// let text = String::from("a bb ccc");
    /// let words: Vec<&str> = std::thread::scope(|scope| {
    ///     let map = ringlane::pipeline::ParallelMap::new();
    ///     map.run_scoped(scope, text.split(' '), |word| &word[1..]).collect()
    /// });
    /// assert_eq!(words, ["", "b", "cc"]);
    /// ```
    ///
    /// The iterator cannot leave the scope:
    ///
    /// ```compile_fail
    /// let map = ringlane::pipeline::ParallelMap::new();
    /// std::thread::scope(|scope| map.run_scoped(scope, 0..3, |n| n));
    /// ```
    pub fn run_scoped<'scope, I, U>(
        self,
        scope: &'scope Scope<'scope, '_>,
        items: I,
        f: impl FnMut(I::Item) -> U + Clone + Send + 'scope,
    ) -> Ordered<'scope, U>
    where
        I: IntoIterator,
        I::IntoIter: Send + 'scope,
        I::Item: Send + 'scope,
        U: Send + 'scope,
    {
        let (workers, window) = self.sizes();
        Ordered::start(items.into_iter(), f, workers, window, |worker| {
            let builder = Builder::new().name(THREAD_NAME.into());
            builder.spawn_scoped(scope, move || worker.run()).map(|_| None)
        })
    }

    /// The number of workers, and the window.
    fn sizes(self) -> (usize, usize) {
        let cores = || available_parallelism().map_or(1, NonZero::get);
        let workers = self.workers.unwrap_or_else(cores);
        let window = self.window.unwrap_or(workers.saturating_mul(ITEMS_PER_WORKER));
        (workers.min(window), window)
    }
}
