//! What the test files share.
#![allow(dead_code, reason = "each test file uses a part")]

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{panic, thread};

/// Long enough for a loaded machine under a sanitizer; only a hang reaches it.
pub const DEADLINE: Duration = Duration::from_secs(120);

/// Runs a test that could hang, and fails it if it has not ended by the deadline.
pub fn within_deadline<R: Send + 'static>(test: impl FnOnce() -> R + Send + 'static) -> R {
    let (running, ended) = mpsc::channel::<()>();
    let runner = thread::spawn(move || {
        let _running = running;
        test()
    });
    if ended.recv_timeout(DEADLINE) == Err(RecvTimeoutError::Timeout) {
        panic!("the test still runs after {DEADLINE:?}");
    }
    runner.join().unwrap_or_else(|cause| panic::resume_unwind(cause))
}

/// Makes items and counts their drops.
#[derive(Clone, Debug, Default)]
pub struct Drops(Arc<AtomicUsize>);

impl Drops {
    pub fn item(&self, id: usize) -> Counted {
        Counted { id, panics: false, drops: self.clone() }
    }

    /// An item whose `Drop` counts and then panics.
    pub fn bomb(&self, id: usize) -> Counted {
        Counted { id, panics: true, drops: self.clone() }
    }

    pub fn count(&self) -> usize {
        self.0.load(Ordering::SeqCst)
    }
}

#[derive(Debug)]
pub struct Counted {
    pub id: usize,
    panics: bool,
    drops: Drops,
}

impl Drop for Counted {
    fn drop(&mut self) {
        self.drops.0.fetch_add(1, Ordering::SeqCst);
        if self.panics && !thread::panicking() {
            panic!("item {} panics in its drop", self.id);
        }
    }
}

thread_local! {
    /// How many [`Unit`]s this thread has dropped.
    pub static UNIT_DROPS: Cell<usize> = const { Cell::new(0) };
}

/// A zero-sized item with a counted drop.
#[derive(Clone, Default)]
pub struct Unit;

impl Drop for Unit {
    fn drop(&mut self) {
        UNIT_DROPS.set(UNIT_DROPS.get() + 1);
    }
}
