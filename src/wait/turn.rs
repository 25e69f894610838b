//! Letting a waiter through that keeps losing to running callers.
//!
//! Nothing is reserved for a woken waiter, so a running caller may get there first. A waiter that
//! has lost a few times takes the *turn*, and younger callers then stand aside. Each time that one
//! does, it spends some of the turn's *patience*. The turn ends when that is gone, or when its
//! holder's call ends, so a holder that never runs again delays all callers together by a bounded
//! amount. A turn affects who goes first, and no result.

use super::ticket::Ticket;
// Any value of a hint is safe, so a model need not try the old ones.
use crate::sync::atomic::AtomicU64;
use crate::sync::{Ordering, const_fn};

/// A waiter takes the turn once it has been woken so many times and found nothing.
const LOSSES: u8 = 2;
/// The patience of its first turn. Each further loss doubles it, up to [`MOST_PATIENCE`].
const FIRST_PATIENCE: u64 = 32;
const PATIENCE_BITS: u32 = u64::BITS - Ticket::NUMBER_BITS;
const MOST_PATIENCE: u64 = (1 << PATIENCE_BITS) - 1;

/// The holder's number, and below it the patience that is left. It is 0 if nobody has the turn.
pub(super) struct Turn(AtomicU64);

#[inline]
fn holder(word: u64) -> u64 {
    word >> PATIENCE_BITS
}

impl Turn {
    const_fn! {
        #[inline]
        pub(super) fn new() -> Self {
            Self(AtomicU64::new(0))
        }
    }

    /// Whether a caller may go ahead: no older waiter has the turn. With no ticket it is the youngest.
    #[inline]
    pub(super) fn allows(&self, ticket: Option<Ticket>) -> bool {
        let word = self.0.load(Ordering::Relaxed);
        word == 0 || ticket.is_some_and(|ticket| ticket.number() <= holder(word))
    }

    /// Takes the turn for a waiter that has lost often enough, unless an older one has it.
    #[inline]
    pub(super) fn take_after(&self, losses: u8, ticket: Ticket) {
        if let Some(doublings) = losses.checked_sub(LOSSES) {
            let patience = MOST_PATIENCE.min(FIRST_PATIENCE << doublings.min(PATIENCE_BITS as u8));
            let taken = ticket.number() << PATIENCE_BITS | patience;
            self.update(|word| (word == 0 || ticket.number() <= holder(word)).then_some(taken));
        }
    }

    /// Gives a free turn to a future that is woken together with a younger thread.
    pub(super) fn offer(&self, ticket: Ticket) {
        let offered = ticket.number() << PATIENCE_BITS | FIRST_PATIENCE;
        self.update(|word| (word == 0).then_some(offered));
    }

    /// Spends patience for a caller that stands aside.
    pub(super) fn spend(&self, cost: u64) {
        self.update(|word| Some(if word & MOST_PATIENCE > cost { word - cost } else { 0 }));
    }

    /// Ends the turn if `ticket` has it.
    #[inline]
    pub(super) fn release(&self, ticket: Ticket) {
        self.update(|word| (holder(word) == ticket.number()).then_some(0));
    }

    #[inline]
    fn update(&self, change: impl FnMut(u64) -> Option<u64>) {
        let _unchanged = self.0.fetch_update(Ordering::Relaxed, Ordering::Relaxed, change);
    }
}
