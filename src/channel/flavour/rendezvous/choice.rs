//! How a partner at a rendezvous commits a waiting `Select` to one of its operations.

use crate::sync::{self, Arc, AtomicUsize, Ordering};

const OPEN: usize = usize::MAX;
const WITHDRAWN: usize = usize::MAX - 1;

/// Which operation of a waiting `Select` goes ahead. Whoever is first decides.
///
/// All that a partner and the `Select` exchange passes under the rendezvous' lock, so the accesses
/// here need no ordering.
pub(in crate::channel) struct Choice {
    chosen: AtomicUsize,
    /// The thread that the `Select` runs on.
    thread: usize,
}

impl Choice {
    pub(in crate::channel) fn new() -> Arc<Self> {
        Arc::new(Self { chosen: AtomicUsize::new(OPEN), thread: sync::thread_key() })
    }

    pub(in crate::channel) fn is_open(&self) -> bool {
        self.chosen.load(Ordering::Relaxed) == OPEN
    }

    fn close_with(&self, value: usize) -> Result<usize, usize> {
        self.chosen.compare_exchange(OPEN, value, Ordering::Relaxed, Ordering::Relaxed)
    }

    /// Stops any partner from choosing. Fails with the operation that one has chosen already.
    pub(in crate::channel) fn withdraw(&self) -> Result<(), usize> {
        match self.close_with(WITHDRAWN) {
            Ok(_) | Err(WITHDRAWN) => Ok(()),
            Err(chosen) => Err(chosen),
        }
    }

    /// Lets partners choose again, after a [`withdraw`](Self::withdraw) that succeeded.
    pub(in crate::channel) fn reopen(&self) {
        debug_assert_eq!(self.chosen.load(Ordering::Relaxed), WITHDRAWN);
        self.chosen.store(OPEN, Ordering::Relaxed);
    }
}

/// One operation of a waiting `Select`. The `Select` keeps the choice until it has withdrawn every
/// candidate, so dropping one under a lock frees nothing.
#[derive(Clone)]
pub(in crate::channel) struct Candidate {
    pub(in crate::channel) choice: Arc<Choice>,
    pub(in crate::channel) position: usize,
}

impl Candidate {
    /// Commits its `Select` to it, unless it is too late.
    pub(super) fn choose(&self) -> bool {
        self.choice.close_with(self.position).is_ok()
    }

    pub(super) fn thread(&self) -> usize {
        self.choice.thread
    }

    /// A call on the `Select`'s own thread must not choose it. Such a call is the `Select` itself, or
    /// comes from a waker that it has run, and would wait for a thread that cannot go on.
    pub(super) fn is_on_this_thread(&self) -> bool {
        self.thread() == sync::thread_key()
    }
}
