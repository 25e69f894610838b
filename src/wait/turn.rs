//! Letting a waiter through that keeps losing to running callers.
//!
//! Nothing is reserved for a woken waiter, so a running caller may get there first. A waiter that
//! has lost a few times claims the turn. Younger callers then stand aside, for a bounded time, and
//! one that runs out of patience ends the turn: its holder may never be polled again. If it is, it
//! claims the turn anew and asks for more patience. No result depends on any of this.

// Any value of a hint is safe, so a model need not try the old ones.

use super::sleeper::Ticket;
use crate::sync::atomic::AtomicU64;
use crate::sync::{Ordering, const_fn};

const LEVELS: u64 = 8;
const THREADS_ONLY: u64 = LEVELS;
const TICKET_SHIFT: u32 = 4;

/// Who has the turn on one side of a channel, or 0.
pub(crate) struct Turn(AtomicU64);

/// A turn, as a caller found it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Claim(u64);

impl Claim {
    /// How many times it has been cut short, up to 7.
    pub(crate) fn level(self) -> u32 {
        (self.0 % LEVELS) as u32
    }

    pub(crate) fn binds_tasks(self) -> bool {
        self.0 & THREADS_ONLY == 0
    }

    fn holder(self) -> u64 {
        self.0 >> TICKET_SHIFT
    }
}

impl Turn {
    const_fn! {
        #[inline]
        pub(super) fn new() -> Self {
            Self(AtomicU64::new(0))
        }
    }

    #[inline]
    fn current(&self) -> Claim {
        Claim(self.0.load(Ordering::Relaxed))
    }

    #[inline]
    pub(crate) fn is_free(&self) -> bool {
        self.current().0 == 0
    }

    /// The turn of a waiter that is older than `ticket`. A caller with no ticket is the youngest.
    #[inline]
    pub(crate) fn ahead_of(&self, ticket: Option<Ticket>) -> Option<Claim> {
        let claim = self.current();
        (claim.0 != 0 && ticket.is_none_or(|ticket| claim.holder() < ticket.get())).then_some(claim)
    }

    /// Takes the turn, unless an older waiter has it.
    pub(crate) fn claim(&self, ticket: Ticket, level: u8) {
        let word = ticket.get() << TICKET_SHIFT | u64::from(level).min(LEVELS - 1);
        self.replace_if(word, |claim| claim.0 == 0 || claim.holder() >= ticket.get());
    }

    /// Gives a free turn to a task that is woken together with a younger thread. The thread is
    /// there in case the task is never polled, and must not beat it to the item.
    pub(super) fn offer(&self, ticket: Ticket) {
        self.replace_if(ticket.get() << TICKET_SHIFT | THREADS_ONLY, |claim| claim.0 == 0);
    }

    /// Ends the turn if `ticket` has it.
    #[inline]
    pub(crate) fn release(&self, ticket: Ticket) {
        self.replace_if(0, |claim| claim.holder() == ticket.get());
    }

    /// Ends a turn whose holder has not come.
    pub(crate) fn cut_short(&self, claim: Claim) {
        self.replace_if(0, |current| current == claim);
    }

    #[inline]
    fn replace_if(&self, word: u64, agrees: impl Fn(Claim) -> bool) {
        let update = |current| agrees(Claim(current)).then_some(word);
        let _refused = self.0.fetch_update(Ordering::Relaxed, Ordering::Relaxed, update);
    }
}
