//! A worker's results, on their way to the consumer.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::any::Any;
use core::mem;
use core::time::Duration;

use crossbeam_utils::CachePadded;

use crate::panic::discard;
use crate::sync::{Arc, Condvar, Mutex};

/// A panic, to be resumed in place of the result with this number.
pub(super) struct Panic {
    pub(super) number: u64,
    pub(super) payload: Box<dyn Any + Send>,
}

impl Panic {
    /// Keeps the one with the lower number, or else `a`.
    pub(super) fn first(a: Option<Self>, b: Option<Self>) -> Option<Self> {
        match (a, b) {
            (Some(a), Some(b)) => {
                let (first, second) = if a.number <= b.number { (a, b) } else { (b, a) };
                discard(second);
                Some(first)
            }
            (a, b) => a.or(b),
        }
    }
}

/// Each worker has its own, so that leaving a result touches no cache line of another worker.
pub(super) struct Outbox<U> {
    contents: CachePadded<Mutex<Contents<U>>>,
    bell: Arc<Bell>,
}

struct Contents<U> {
    results: Vec<(u64, U)>,
    /// The number of the result for which the consumer sleeps, or last slept.
    awaited: Option<u64>,
    exit: Option<Exit>,
}

/// A worker's last word.
pub(super) struct Exit(pub(super) Option<Panic>);

impl<U> Outbox<U> {
    pub(super) fn new(bell: Arc<Bell>) -> Self {
        let contents = Contents { results: Vec::new(), awaited: None, exit: None };
        Self { contents: CachePadded::new(Mutex::new(contents)), bell }
    }

    #[inline]
    pub(super) fn put(&self, number: u64, result: U) {
        let mut contents = self.contents.lock();
        contents.results.push((number, result));
        let is_awaited = contents.awaited == Some(number);
        drop(contents);
        if is_awaited {
            self.bell.ring();
        }
    }

    pub(super) fn close(&self, exit: Exit) {
        self.contents.lock().exit = Some(exit);
        self.bell.ring();
    }

    /// Swaps the results for `empty`, and returns the worker's exit, once. If result number `awaited`
    /// is put later, the bell rings.
    pub(super) fn collect(&self, empty: &mut Vec<(u64, U)>, awaited: Option<u64>) -> Option<Exit> {
        debug_assert!(empty.is_empty());
        let mut contents = self.contents.lock();
        mem::swap(&mut contents.results, empty);
        contents.awaited = awaited;
        contents.exit.take()
    }
}

/// Wakes the consumer. A ring that finds it awake ends its next wait.
#[derive(Default)]
pub(super) struct Bell {
    has_rung: Mutex<bool>,
    changed: Condvar,
}

impl Bell {
    fn ring(&self) {
        *self.has_rung.lock() = true;
        self.changed.notify_one();
    }

    /// [`wait`](Self::wait) for `time` at most.
    pub(super) fn wait_for(&self, time: Duration) {
        let mut has_rung = self.has_rung.lock();
        if !*has_rung {
            self.changed.wait_for(&mut has_rung, time);
        }
        *has_rung = false;
    }

    pub(super) fn wait(&self) {
        let mut has_rung = self.has_rung.lock();
        while !mem::take(&mut *has_rung) {
            self.changed.wait(&mut has_rung);
        }
    }
}
