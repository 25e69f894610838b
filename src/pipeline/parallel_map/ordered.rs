//! The consumer's end: the results, put back in order.

use alloc::vec::Vec;
use core::fmt;
use core::iter::{self, FusedIterator};
use core::marker::PhantomData;
use std::io;
use std::panic::resume_unwind;

use super::collector::Collector;
use super::window::Window;
use super::worker::{Source, Worker};
use crate::panic::contain;
use crate::sync::Arc;
use crate::sync::thread::JoinHandle;

/// The results of a [`ParallelMap`](super::ParallelMap), in the order of the items.
///
/// By the time [`next`](Iterator::next) returns `None` at the source's end, the source and the
/// clones of the function are dropped, and the threads are joined, unless a scope does that.
///
/// Dropping it drops the results that are ready, and stops the work. It does not wait: each worker
/// exits when the call that it is in, of the function or of the source, returns.
///
/// # Panics
///
/// A panic in the function or in the source resumes in `next`, after the results before it. One in
/// the drop of either comes after every result. If the system would not start a worker, the first
/// `next` panics, unless [`started`](Self::started) has returned that error. After a panic it yields
/// nothing more. A panic that the consumer has not reached by its drop is not resumed.
#[must_use = "dropping it stops the work"]
pub struct Ordered<'scope, U> {
    collector: Collector<U>,
    window: Arc<Window>,
    /// How many results will have been yielded when the window next moves, unless a wait comes first.
    advance_at: u64,
    /// Empty if a scope joins the threads.
    threads: Vec<JoinHandle<()>>,
    /// Why a worker could not be started, until the consumer has been told.
    start_error: Option<io::Error>,
    /// Keeps it inside its scope, which would otherwise wait for workers that wait for it.
    scope: PhantomData<&'scope ()>,
}

impl<U> Ordered<'_, U> {
    pub(super) fn start<I: Iterator, F: Clone>(
        items: I,
        f: F,
        workers: usize,
        window: usize,
        spawn: impl Fn(Worker<I, F, U>) -> io::Result<Option<JoinHandle<()>>>,
    ) -> Self {
        let source = Arc::new(Source::new(items));
        // Built first, so that a panic in a clone of `f` stops the workers that have started.
        let mut ordered = Self {
            collector: Collector::new(window),
            window: Arc::new(Window::new(window)),
            advance_at: 0,
            threads: Vec::new(),
            start_error: None,
            scope: PhantomData,
        };
        for f in iter::repeat_n(f, workers) {
            let outbox = ordered.collector.add_outbox();
            let (source, window) = (source.clone(), ordered.window.clone());
            match spawn(Worker { source, window, outbox, f }) {
                Ok(thread) => ordered.threads.extend(thread),
                Err(error) => {
                    ordered.stop();
                    ordered.start_error = Some(error);
                    return ordered;
                }
            }
        }
        // Only now, so that a failure to start takes no item from the source.
        ordered.window.advance_to(0);
        ordered
    }

    /// Returns this iterator if all its workers were started, so that the caller can handle a
    /// failure which would otherwise be a panic.
    ///
    /// # Errors
    ///
    /// The system's reason for not starting a thread. No item has then left the source.
    ///
    /// ```
    /// let doubled = ringlane::pipeline::ParallelMap::new().run(1..=3, |n| 2 * n).started()?;
    /// assert!(doubled.eq([2, 4, 6]));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn started(mut self) -> io::Result<Self> {
        self.start_error.take().map_or(Ok(self), Err)
    }

    #[cold]
    fn finish(&mut self) {
        if let Some(error) = self.start_error.take() {
            panic!("cannot start a thread to map items: {error}");
        }
        if let Some(panic) = self.collector.take_panic() {
            // A panic in the drop of a later result must not take this one's place.
            let _ = contain(|| self.stop());
            resume_unwind(panic.payload);
        }
        for thread in self.threads.drain(..) {
            thread.join().expect("a worker catches every panic");
        }
    }

    fn stop(&mut self) {
        self.window.end_at(0);
        self.threads.clear();
        self.collector.clear();
    }
}

impl<U> Iterator for Ordered<'_, U> {
    type Item = U;

    #[inline]
    fn next(&mut self) -> Option<U> {
        let yielded = self.collector.yielded();
        if yielded >= self.advance_at || !self.collector.has_next() {
            self.window.advance_to(yielded);
            self.advance_at = yielded + self.window.step();
        }
        let result: Option<U> = self.collector.pop();
        if result.is_none() {
            self.finish();
        }
        result
    }
}

impl<U> FusedIterator for Ordered<'_, U> {}

impl<U> Drop for Ordered<'_, U> {
    fn drop(&mut self) {
        self.stop();
    }
}

impl<U> fmt::Debug for Ordered<'_, U> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ordered")
            .field("yielded", &self.collector.yielded())
            .finish_non_exhaustive()
    }
}
