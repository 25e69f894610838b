//! The part of the ring that memory safety rests on. Only this module can write a counter or a
//! stamp, or make a claim, and every safe call that it exports is sound for any caller.
//!
//! # Invariants
//!
//! 1. **A counter only moves forward.** So if a thread reads a position from a counter and later
//!    swaps it away, nobody else has claimed that position, and nobody will.
//! 2. **A counter passes a slot only for a thread that has seen the slot's stamp ready** for that
//!    side and lap, or that waits to see it so. That thread has the slot's *claim*.
//! 3. **Only the owner of a claim touches the slot's item or writes its stamp.** Writing the stamp
//!    *publishes* the slot and ends the claim. The store is Release and every check of a stamp is
//!    Acquire, so each owner's accesses happen before the next owner's.
//! 4. **A stamp that is ready for a pop means that the slot has an item.** Only the calls that
//!    write an item publish such a stamp.
//!
//! A claim that is dropped unused is never published. The ring then stops at that slot, which is
//! a fault but is not unsafe.
//!
//! This file and `tail` make claims without knowing the item type. `slot` moves one item, `run`
//! moves several, and `memory` lays the ring out.

mod memory;
mod run;
mod slot;
mod tail;

use core::marker::PhantomData;
use core::ops::Deref;
use core::panic::{RefUnwindSafe, UnwindSafe};
use core::{iter, ptr};

use self::memory::Memory;
pub(crate) use self::memory::OwnedRing;
#[cfg(feature = "std")]
pub(crate) use self::memory::{Plan, WORD};
pub(super) use self::slot::SomeItem;
pub(super) use self::tail::TailGuard;
use super::position::{FLAGS, Geometry};
use crate::sync::{AtomicUsize, AtomicWord, Ordering, Word, stall_point};
use crate::wait::{Contention, Side};

/// A ring of items of type `T`, in memory that something else owns.
pub(crate) struct Ring<T> {
    /// Its slots are of type `Slot<T>`.
    raw: RawRing,
    /// Items go in through a shared reference, so the ring must be invariant in `T`.
    items: PhantomData<*mut T>,
}

// No user code runs while the ring is between two valid states.
impl<T> UnwindSafe for Ring<T> {}
impl<T> RefUnwindSafe for Ring<T> {}

impl<T> Deref for Ring<T> {
    type Target = RawRing;

    #[inline]
    fn deref(&self) -> &RawRing {
        &self.raw
    }
}

/// A ring's counters and stamps, with the item type left out.
pub(crate) struct RawRing {
    memory: Memory,
    pub(super) geometry: Geometry,
    /// A claim of a slot below this index prefetches one further on. It is 0 in a ring so small
    /// that the other side would be working on that cache line.
    prefetch_below: usize,
    /// The permits that are out. Memory safety does not depend on it.
    pub(super) permits: AtomicUsize,
}

/// The claim of `len` slots in a row, which were all seen ready for `side`.
#[must_use = "the ring stops at a slot that is claimed and never published"]
pub(super) struct RunClaim<'a> {
    ring: &'a RawRing,
    side: Side,
    position: Word,
    len: usize,
}

impl RunClaim<'_> {
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// Hands the claim over to code that is about to use `len` slots, and returns their position.
    /// The checks keep a caller from having slots read as the wrong type, or while they are empty.
    #[inline]
    fn into_position(self, ring: &RawRing, side: Side, len: usize) -> Word {
        assert!(ptr::eq(self.ring, ring) && self.side == side, "a claim of another ring or side");
        assert!(self.len == len, "a claim needs an item for each slot");
        self.position
    }
}

impl RawRing {
    /// Reads the tail or the head, with its flags.
    #[inline]
    pub(super) fn load(&self, side: Side, order: Ordering) -> Word {
        self.counter(side).load(order)
    }

    /// Whether the stamp of the slot at `position` lets `side` use it in that lap.
    #[inline]
    pub(super) fn is_ready(&self, side: Side, position: Word) -> bool {
        self.stamp(self.geometry.index(position)).is(self.geometry.stamp(side, position))
    }

    /// How many slots in a row from `position` on are ready for `side`, up to `max`.
    #[inline]
    pub(super) fn count_ready(&self, side: Side, position: Word, max: usize) -> usize {
        let positions = iter::successors(Some(position), |&at| Some(self.geometry.advance(at, 1)));
        positions.take(max.min(self.capacity())).take_while(|&at| self.is_ready(side, at)).count()
    }

    /// Claims as many slots as `count_ready` has seen ready at the side's position. It tries again
    /// for as long as other threads move the counter first.
    #[inline(always)] // See `Ring::claim_run`.
    fn claim(
        &self,
        side: Side,
        mut contention: Contention,
        mut count_ready: impl FnMut(Word) -> usize,
    ) -> Option<RunClaim<'_>> {
        loop {
            // Acquire pairs with the store that unlocks the tail: a push then sees a reset's epoch.
            let position = self.load(side, Ordering::Acquire);
            if side == Side::Push && position & FLAGS != 0 {
                return None;
            }
            let len = count_ready(position);
            let next = self.geometry.advance(position, len);
            if len > 0 && try_advance(self.counter(side), position, next) {
                return Some(RunClaim { ring: self, side, position, len });
            }
            // Another try is worth making only if another thread has moved the counter.
            if self.load(side, Ordering::Relaxed) == position {
                return None;
            }
            contention.lost();
        }
    }

    /// Claims one slot after a first try has failed at `missed`, and returns its position.
    #[cold]
    fn claim_one_again(
        &self,
        side: Side,
        missed: Word,
        epoch_matches: &dyn Fn() -> bool,
    ) -> Option<Word> {
        // A poll of a full or empty ring ends here, before the loop's registers are saved.
        if missed & FLAGS == 0 && self.load(side, Ordering::Relaxed) == missed {
            return None;
        }
        self.claim_one_contended(side, missed, epoch_matches)
    }

    /// The first try has met a flag in `missed`, or else another thread has moved the counter.
    #[inline(never)]
    fn claim_one_contended(
        &self,
        side: Side,
        missed: Word,
        epoch_matches: &dyn Fn() -> bool,
    ) -> Option<Word> {
        let claim = if missed & FLAGS != 0 {
            self.claim_if_reserved(1, epoch_matches)
        } else {
            let mut contention = Contention::new();
            contention.lost();
            self.claim(side, contention, |position| {
                usize::from(self.is_ready(side, position) && epoch_matches())
            })
        };
        claim.map(|claim| claim.into_position(self, side, 1))
    }
}

/// Claims `position..next`, if the counter is still at `position`.
#[inline]
fn try_advance(counter: &AtomicWord, position: Word, next: Word) -> bool {
    debug_assert!((position | next) & FLAGS == 0 && position != next);
    // SeqCst pairs with the loads in `state`, and with the check for waiters that follows a claim
    // in a channel.
    let claimed =
        counter.compare_exchange(position, next, Ordering::SeqCst, Ordering::Relaxed).is_ok();
    if claimed {
        stall_point();
    }
    claimed
}
