//! What the pipeline's tests share.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

pub use crate::process::alone;

/// Waits for something that must come. The test's own deadline ends a wait that does not.
pub fn until(mut done: impl FnMut() -> bool) {
    while !done() {
        thread::sleep(Duration::from_micros(200));
    }
}

/// Gives something that must not happen the time to.
pub fn settle() {
    thread::sleep(Duration::from_millis(40));
}

/// Counts the threads that enlist, and those of them that have not exited.
#[derive(Clone, Default)]
pub struct Census {
    started: Arc<AtomicUsize>,
    exited: Arc<AtomicUsize>,
}

struct Farewell(Arc<AtomicUsize>);

impl Drop for Farewell {
    fn drop(&mut self) {
        self.0.fetch_add(1, SeqCst);
    }
}

impl Census {
    pub fn enlist(&self) {
        thread_local!(static FAREWELL: RefCell<Option<Farewell>> = const { RefCell::new(None) });
        FAREWELL.with_borrow_mut(|farewell| {
            farewell.get_or_insert_with(|| {
                self.started.fetch_add(1, SeqCst);
                Farewell(self.exited.clone())
            });
        });
    }

    pub fn started(&self) -> usize {
        self.started.load(SeqCst)
    }

    pub fn alive(&self) -> usize {
        let exited = self.exited.load(SeqCst);
        self.started() - exited
    }
}
