//! What a waiting call keeps in a flavour that knows its callers one by one.

use crate::sync::{Arc, AtomicUsize, Ordering};
use crate::wait::Ticket;

/// How a call waits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::channel) enum Role {
    /// It does not wait, or no longer.
    Trying,
    Thread,
    /// A future, stream or sink, which may be dropped or forgotten at any poll.
    Task,
}

/// One call's place. Rings and lists use only the ticket.
pub(in crate::channel) struct Seat {
    /// The call's offer or ask in a rendezvous, or its alarm for a timer. 0 is none.
    pub(in crate::channel) id: u64,
    /// Its seniority among the waiters, once it has had to wait.
    pub(in crate::channel) ticket: Option<Ticket>,
    /// The low bits of the rendezvous' version when the call last looked.
    pub(super) seen: u32,
    pub(in crate::channel) role: Role,
}

impl Seat {
    #[inline]
    pub(in crate::channel) fn new(role: Role) -> Self {
        Self { id: 0, ticket: None, seen: 0, role }
    }

    /// The seat of a thread whose ask a `Select` has left behind.
    pub(in crate::channel) fn at(id: u64) -> Self {
        Self { id, ..Self::new(Role::Thread) }
    }
}

const UNDECIDED: usize = usize::MAX;
const WITHDRAWN: usize = usize::MAX - 1;

/// Which operation of a waiting `Select` goes ahead. It is decided once, by whoever is first.
///
/// All that the winner and the `Select` exchange passes under a rendezvous' lock, so the accesses
/// here need no ordering.
pub(in crate::channel) struct Choice(AtomicUsize);

impl Choice {
    pub(in crate::channel) fn new() -> Arc<Self> {
        Arc::new(Self(AtomicUsize::new(UNDECIDED)))
    }

    pub(in crate::channel) fn is_open(&self) -> bool {
        self.0.load(Ordering::Relaxed) == UNDECIDED
    }

    /// Picks the operation at `index`, unless it is too late.
    pub(super) fn decide(&self, index: usize) -> bool {
        self.0.compare_exchange(UNDECIDED, index, Ordering::Relaxed, Ordering::Relaxed).is_ok()
    }

    /// Stops anyone from deciding, or returns what was decided.
    pub(in crate::channel) fn withdraw(&self) -> Option<usize> {
        self.0.compare_exchange(UNDECIDED, WITHDRAWN, Ordering::Relaxed, Ordering::Relaxed).err()
    }

    /// For a choice that is no longer posted anywhere.
    pub(in crate::channel) fn reopen(&self) {
        self.0.store(UNDECIDED, Ordering::Relaxed);
    }
}

/// One operation of a waiting `Select`.
#[derive(Clone)]
pub(in crate::channel) struct Candidate {
    pub(in crate::channel) choice: Arc<Choice>,
    pub(in crate::channel) index: usize,
}

impl Candidate {
    pub(super) fn win(&self) -> bool {
        self.choice.decide(self.index)
    }
}
