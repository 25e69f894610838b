//! Vyukov's bounded MPMC ring, which `Queue` and the bounded channel share.
//!
//! Every push and pop has three steps:
//!
//! 1. **Claim** a slot: see by its stamp that it is ready, and move the tail or the head past it
//!    with a compare-and-swap.
//! 2. Move the item in or out.
//! 3. **Publish** a new stamp, which hands the slot to the other side.
//!
//! [`raw`] does these behind safe calls: step 1 returns a claim as a value, and steps 2 and 3
//! consume it. The files beside this one only combine those calls, so a mistake in them can lose
//! an item or hang a thread, but cannot corrupt memory. No user code, allocation or panic may come
//! between a claim and its publication, because other threads wait for it.
//!
//! A push or a pop never waits for another thread. One that fails does not say why:
//! [`RawRing::state`] does. A [`Ring<T>`] dereferences to its [`RawRing`], which has every call
//! that touches no item, and is compiled once for all item types.

#[cfg(feature = "std")]
mod guard;
mod hints;
mod permits;
mod position;
mod raw;
mod state;

use alloc::vec::Vec;

pub(crate) use self::raw::{OwnedRing, RawRing, Ring};
use self::raw::{RunClaim, SomeItem};
#[cfg(feature = "std")]
pub(crate) use self::{
    guard::RingGuard,
    raw::{Plan, WORD},
};
use super::outgoing::{Batch, Outgoing};
use crate::wait::Backoff;
use crate::wait::{Side, State};

impl<T> Ring<T> {
    /// Pushes `item` if there is room and `epoch_matches` returns true.
    ///
    /// `epoch_matches` is called between reading the tail and claiming it. A reset moves the tail,
    /// so if one comes after that call, the claim fails.
    #[inline(always)] // Out of line, a push and a pop take a third more instructions.
    pub(crate) fn push(&self, item: T, epoch_matches: impl Fn() -> bool) -> Result<(), T> {
        let Some(claim) = self.claim_write(epoch_matches) else { return Err(item) };
        claim.write(item);
        Ok(())
    }

    #[inline(always)] // As for `push`.
    pub(crate) fn pop(&self) -> Option<T> {
        Some(self.claim_read()?.read())
    }

    /// [`push`](Self::push) with no copy of the item on the stack. On failure it stays in `item`.
    #[inline(always)]
    pub(crate) fn push_from(&self, item: &mut Option<T>, epoch_matches: impl Fn() -> bool) -> bool {
        let Some(item) = SomeItem::new(item) else { return false };
        let Some(claim) = self.claim_write(epoch_matches) else { return false };
        claim.write_from(item);
        true
    }

    /// [`pop`](Self::pop) into `out`, which must be `None`.
    #[cfg(feature = "std")]
    #[inline(always)]
    pub(crate) fn pop_into(&self, out: &mut Option<T>) -> bool {
        let Some(claim) = self.claim_read() else { return false };
        claim.read_into(out);
        true
    }

    /// Pushes `item`, and leaves in its place the oldest item if the ring was full. Fails only if
    /// the ring is closed. It waits for a thread that has a claim or has locked the tail.
    #[inline]
    pub(crate) fn force_push(&self, item: &mut Option<T>) -> bool {
        let mut backoff = Backoff::new();
        while item.is_some() && !self.push_from(item, || true) && !self.replace_oldest(item) {
            if self.permits() > 0 && self.replace_beside_permits(item) {
                break;
            }
            match self.state(Side::Push, || true) {
                State::Closed => return false,
                State::Ready => {}
                _ => backoff.snooze(),
            }
        }
        true
    }

    /// Moves the prefix that fits, and returns its length. `epoch_matches` is called before each claim.
    #[inline]
    pub(crate) fn push_batch(
        &self,
        items: &mut Outgoing<'_, T>,
        epoch_matches: impl Fn() -> bool,
    ) -> usize {
        self.push_runs(items.len(), epoch_matches, |claim| {
            let batch = items.split_front(claim.len());
            self.write_run(claim, batch);
        })
    }

    /// Copies the prefix that fits, and returns its length.
    #[inline]
    pub(crate) fn push_slice(&self, mut items: &[T]) -> usize
    where
        T: Copy,
    {
        let wanted = items.len();
        let write = |claim: RunClaim<'_>| {
            let (front, rest) = items.split_at(claim.len());
            self.write_run(claim, Batch::copy_of(front));
            items = rest;
        };
        self.push_runs(wanted, || true, write)
    }

    /// Claims up to `wanted` slots, passes each claim to `write`, and returns the number of slots.
    #[inline]
    fn push_runs(
        &self,
        wanted: usize,
        epoch_matches: impl Fn() -> bool,
        mut write: impl FnMut(RunClaim<'_>),
    ) -> usize {
        let (mut left, mut limit) = (wanted, wanted);
        while let Some(claim) = self
            .claim_run(Side::Push, &mut limit, |_| epoch_matches())
            .or_else(|| self.claim_if_reserved(left, &epoch_matches))
        {
            let count = claim.len();
            write(claim);
            left -= count;
            // A run below its limit has filled the ring. One that reached the limit while items
            // are left was cut short by a lost swap, so there may be more room.
            if left == 0 || count < limit {
                break;
            }
            limit = left.min(limit.saturating_mul(2));
        }
        wanted - left
    }

    /// Appends up to `max` items to `out`, and returns how many.
    #[inline]
    pub(crate) fn pop_batch(&self, out: &mut Vec<T>, mut max: usize) -> usize {
        // The vector grows before the claim, so that nobody waits for the allocator.
        let reserve = |count: usize| {
            out.reserve(count);
            true
        };
        let Some(claim) = self.claim_run(Side::Pop, &mut max, reserve) else { return 0 };
        let count = claim.len();
        self.read_run(claim, out);
        count
    }
}

#[cfg(test)]
mod tests;
