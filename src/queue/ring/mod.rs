//! Vyukov's bounded MPMC ring: the one implementation of claim and publish.
//!
//! A thread checks that the stamps from a counter on say it is its side's turn, claims those slots
//! by moving the counter with a compare-and-swap, moves the items, and publishes new stamps. A
//! counter never returns to a position that it left, so a successful swap proves that nobody else
//! claimed them. No user code, allocation or panic comes between a claim and its publication.
//!
//! No call here waits for another thread. One that fails does not say why: [`Ring::state`] does.
#![allow(unsafe_code)]

mod guard;
#[deny(unsafe_code)]
mod hints;
mod memory;
mod permits;
#[deny(unsafe_code)]
mod position;
mod slots;

use alloc::vec::Vec;
use core::mem;
use core::panic::{RefUnwindSafe, UnwindSafe};
use core::ptr::NonNull;

pub(crate) use self::memory::OwnedRing;
pub(crate) use self::position::Side;
use self::position::{CLOSED, FLAGS, LOCKED, RESERVED};
use self::slots::{Place, Slots};
#[cfg(feature = "std")]
pub(crate) use self::{
    guard::RingGuard,
    memory::{Plan, WORD},
};
use super::outgoing::Outgoing;
use crate::sync::{AtomicUsize, AtomicWord, Ordering, Word, stall_point};
use crate::unwind::to_the_end;
use crate::wait::Contention;

/// What a push or a pop would meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum State {
    /// Another try is worth it.
    Ready,
    /// Another thread is in the middle of a step. It will not announce its end.
    Busy,
    /// Full for a push or empty for a pop, at an instant of the call.
    WouldBlock,
    /// Closed, and for a pop empty too.
    Closed,
    /// The push was not admitted.
    WrongEpoch,
}

pub(crate) struct Ring<T> {
    /// By [`Side`]: the tail, then the head.
    counters: [NonNull<AtomicWord>; 2],
    slots: Slots<T>,
    permits: AtomicUsize,
}

// SAFETY: a shared ring only moves items between threads, and never lends one. A claim gives one
// thread a slot, and the stamps order its accesses after those of the slot's last user.
unsafe impl<T: Send> Sync for Ring<T> {}
// SAFETY: the ring owns its items, and is the only user of the memory that it points to.
unsafe impl<T: Send> Send for Ring<T> {}

// No user code runs while the ring is between two valid states.
impl<T> UnwindSafe for Ring<T> {}
impl<T> RefUnwindSafe for Ring<T> {}

impl<T> Ring<T> {
    #[inline(always)]
    fn counter(&self, side: Side) -> &AtomicWord {
        // SAFETY: `Plan::build` wrote both counters, in memory that outlives the ring.
        unsafe { self.counters[side as usize].as_ref() }
    }

    #[inline(always)]
    fn head(&self) -> &AtomicWord {
        self.counter(Side::Pop)
    }

    #[inline(always)]
    fn tail(&self) -> &AtomicWord {
        self.counter(Side::Push)
    }

    /// The position that the side would claim next, unless a flag forbids it.
    #[inline(always)]
    fn offered(&self, side: Side) -> Option<Word> {
        // Acquire pairs with the release of a `RingGuard`: the caller then sees the epoch it began.
        let position = self.counter(side).load(Ordering::Acquire);
        (side == Side::Pop || position & FLAGS == 0).then_some(position)
    }

    /// Claims `position..next`, if the counter is still at `position`.
    #[inline(always)]
    fn try_claim(counter: &AtomicWord, position: Word, next: Word) -> bool {
        // SeqCst pairs with the loads in `state`, and with the load of the waiter count that
        // follows a claim in a channel.
        let claimed =
            counter.compare_exchange(position, next, Ordering::SeqCst, Ordering::Relaxed).is_ok();
        if claimed {
            stall_point();
        }
        claimed
    }

    /// Whether to try again after a miss at `position`: only if another thread moved the counter.
    #[inline]
    fn was_overtaken(&self, side: Side, position: Word, contention: &mut Contention) -> bool {
        let overtaken = self.counter(side).load(Ordering::Relaxed) != position;
        if overtaken {
            contention.lost();
        }
        overtaken
    }

    /// Claims as many slots as `ready` finds at the side's position. Returns that and the count.
    #[inline(always)]
    fn claim(
        &self,
        side: Side,
        mut contention: Contention,
        mut ready: impl FnMut(Word) -> usize,
    ) -> Option<(Word, usize)> {
        loop {
            let position = self.offered(side)?;
            let count = ready(position);
            let next = self.slots.geometry.advance(position, count);
            if count > 0 && Self::try_claim(self.counter(side), position, next) {
                return Some((position, count));
            }
            if !self.was_overtaken(side, position, &mut contention) {
                return None;
            }
        }
    }

    /// The first try is apart from the loop, so that callers inline only a straight line.
    #[inline(always)]
    fn claim_one(&self, side: Side, epoch_matches: impl Fn() -> bool) -> Option<Place<'_, T>> {
        let counter = self.counter(side);
        // Acquire, as in `offered`.
        let position = counter.load(Ordering::Acquire);
        let place = self.slots.at(position);
        if (side == Side::Pop || position & FLAGS == 0)
            && place.is_ready(side)
            && epoch_matches()
            && Self::try_claim(counter, position, self.slots.pass(&place))
        {
            return Some(place);
        }
        self.claim_one_again(side, position, epoch_matches).map(|position| self.slots.at(position))
    }

    #[cold]
    #[inline(never)]
    fn claim_one_again(
        &self,
        side: Side,
        missed: Word,
        epoch_matches: impl Fn() -> bool,
    ) -> Option<Word> {
        if missed & FLAGS != 0 {
            return self.claim_flagged(1, epoch_matches).map(|(position, _)| position);
        }
        let mut contention = Contention::new();
        if !self.was_overtaken(side, missed, &mut contention) {
            return None;
        }
        let ready =
            |position| usize::from(self.slots.at(position).is_ready(side) && epoch_matches());
        self.claim(side, contention, ready).map(|(position, _)| position)
    }

    /// Claims up to `max` slots for a push that may have met a flag.
    #[inline(always)]
    fn claim_flagged(&self, max: usize, epoch_matches: impl Fn() -> bool) -> Option<(Word, usize)> {
        (self.permits() > 0).then(|| self.claim_beside_permits(max, epoch_matches)).flatten()
    }

    /// Claims up to `limit` slots, and returns the first position and the count. `prepare` is told
    /// the count before the claim, and may refuse it.
    ///
    /// A long scan would lose to a peer's single items every time, so each lost swap lowers `limit`
    /// to half of what it tried for.
    #[inline(always)]
    fn claim_run(
        &self,
        side: Side,
        limit: &mut usize,
        mut prepare: impl FnMut(usize) -> bool,
    ) -> Option<(Word, usize)> {
        let mut count: usize = 0;
        self.claim(side, Contention::new(), |position| {
            if count > 0 {
                *limit = count.div_ceil(2);
            }
            count = self.slots.count_ready(side, position, *limit);
            if !prepare(count) {
                count = 0;
            }
            if count == *limit {
                self.slots.prefetch_next_run(position, count);
            }
            count
        })
    }

    /// Pushes if `epoch_matches` agrees. It is asked between reading the tail and claiming it, so its
    /// answer holds unless it can change without the tail changing.
    #[inline(always)]
    pub(crate) fn push(&self, item: T, epoch_matches: impl Fn() -> bool) -> Result<(), T> {
        let Some(place) = self.claim_one(Side::Push, epoch_matches) else { return Err(item) };
        // SAFETY: we claimed this slot, having seen it free.
        unsafe { place.put(item) };
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn pop(&self) -> Option<T> {
        let place = self.claim_one(Side::Pop, || true)?;
        // SAFETY: we claimed this slot, having seen it filled.
        Some(unsafe { place.take() })
    }

    /// [`push`](Self::push) by pointer. The item stays in its place if it fails.
    #[inline(always)]
    pub(crate) fn push_from(&self, item: &mut Option<T>, epoch_matches: impl Fn() -> bool) -> bool {
        if item.is_none() {
            return false;
        }
        let Some(place) = self.claim_one(Side::Push, epoch_matches) else { return false };
        // SAFETY: we claimed this slot, having seen it free, and there is an item.
        unsafe { place.put_from(item) };
        true
    }

    /// [`pop`](Self::pop) by pointer, into a place that is empty.
    #[cfg(feature = "std")]
    #[inline(always)]
    pub(crate) fn pop_into(&self, item: &mut Option<T>) -> bool {
        let Some(place) = self.claim_one(Side::Pop, || true) else { return false };
        // SAFETY: we claimed this slot, having seen it filled.
        unsafe { place.take_into(item) };
        true
    }

    /// Moves the prefix that fits, and returns its length. `epoch_matches` is asked before each claim.
    #[inline]
    pub(crate) fn push_batch(
        &self,
        items: &mut Outgoing<'_, T>,
        epoch_matches: impl Fn() -> bool,
    ) -> usize {
        // SAFETY: the originals are forgotten on the next line.
        let count = unsafe { self.push_bits(items.rest(), epoch_matches) };
        items.forget(count);
        count
    }

    /// Copies the prefix that fits, and returns its length.
    #[inline]
    pub(crate) fn push_slice(&self, items: &[T]) -> usize
    where
        T: Copy,
    {
        // SAFETY: the items are `Copy`.
        unsafe { self.push_bits(items, || true) }
    }

    /// # Safety
    ///
    /// The ring owns the counted prefix afterwards: unless `T: Copy`, the caller must forget it.
    #[inline]
    unsafe fn push_bits(&self, items: &[T], epoch_matches: impl Fn() -> bool) -> usize {
        let (mut rest, mut limit) = (items, items.len());
        while let Some((position, count)) = self
            .claim_run(Side::Push, &mut limit, |_| epoch_matches())
            .or_else(|| self.claim_flagged(rest.len(), &epoch_matches))
        {
            // SAFETY: we claimed these slots, having seen them free, and `count <= rest.len()`.
            unsafe { self.slots.put_run(position, &rest[..count]) };
            rest = &rest[count..];
            // It takes another claim only if a lost swap cut this one short.
            if rest.is_empty() || count < limit {
                break;
            }
            limit = rest.len().min(limit.saturating_mul(2));
        }
        items.len() - rest.len()
    }

    /// Appends up to `max` items to `out`, and returns how many.
    #[inline]
    pub(crate) fn pop_batch(&self, out: &mut Vec<T>, mut max: usize) -> usize {
        let reserve = |count| {
            out.reserve(count);
            true
        };
        let Some((position, count)) = self.claim_run(Side::Pop, &mut max, reserve) else {
            return 0;
        };
        // SAFETY: we claimed these slots, having seen them filled and made room for their items.
        unsafe {
            self.slots.take_run(position, &mut out.spare_capacity_mut()[..count]);
            out.set_len(out.len() + count);
        }
        count
    }

    /// `push` with no read-modify-write, for a ring that is neither shared nor closed.
    #[inline]
    fn push_mut(&mut self, item: T) -> Result<(), T> {
        let Some(position) = self.claim_mut(Side::Push) else { return Err(item) };
        // SAFETY: we claimed this slot, having seen it free.
        unsafe { self.slots.at(position).put(item) };
        Ok(())
    }

    /// `pop` with no read-modify-write.
    #[inline]
    fn pop_mut(&mut self) -> Option<T> {
        let position = self.claim_mut(Side::Pop)?;
        // SAFETY: we claimed this slot, having seen it filled.
        Some(unsafe { self.slots.at(position).take() })
    }

    #[inline]
    fn claim_mut(&mut self, side: Side) -> Option<Word> {
        let counter = self.counter(side);
        let position = counter.load(Ordering::Relaxed);
        (position & FLAGS == 0 && self.slots.at(position).is_ready(side)).then(|| {
            counter.store(self.slots.geometry.advance(position, 1), Ordering::Relaxed);
            position
        })
    }

    /// Says exactly why a push or a pop fails. It reads the other side's counter, so a waiting
    /// loop should not call it on every turn.
    ///
    /// The loads are SeqCst, and pair with the swap in `try_claim`: either they see a claim, or its
    /// thread sees a waiter that registered before this call.
    #[inline]
    pub(crate) fn state(&self, side: Side, epoch_matches: impl Fn() -> bool) -> State {
        let own = self.counter(side).load(Ordering::SeqCst);
        let tail = match side {
            Side::Push => own,
            Side::Pop => self.tail().load(Ordering::SeqCst),
        };
        match side {
            Side::Push if tail & LOCKED != 0 => State::Busy,
            Side::Push if tail & CLOSED != 0 => State::Closed,
            Side::Push if !epoch_matches() => State::WrongEpoch,
            Side::Push if tail & RESERVED != 0 => {
                self.state_beside_permits(tail & !FLAGS, epoch_matches)
            }
            Side::Push
                if self.slots.geometry.next_lap(self.head().load(Ordering::SeqCst)) == tail =>
            {
                State::WouldBlock
            }
            Side::Pop if tail & !RESERVED == own | CLOSED => State::Closed,
            Side::Pop if tail & !RESERVED == own => State::WouldBlock,
            _ if self.slots.at(own).is_ready(side) => State::Ready,
            _ => State::Busy,
        }
    }

    /// The tail may have moved on since it was read, and the head after the count was. Both only
    /// make the ring look emptier than it was when the count was read.
    #[cold]
    fn state_beside_permits(&self, tail: Word, epoch_matches: impl Fn() -> bool) -> State {
        // Acquire pairs with the store in `set_permits`: the head is read after the count.
        let permits = self.permits.load(Ordering::Acquire);
        let len = self.slots.geometry.distance(self.head().load(Ordering::SeqCst), tail);
        // The count may be of a later epoch than the one that the caller was admitted to.
        if !epoch_matches() {
            State::WrongEpoch
        } else if len + permits >= self.capacity() {
            State::WouldBlock
        } else if self.slots.at(tail).is_ready(Side::Push) && self.has_room_beyond(tail, permits) {
            State::Ready
        } else {
            State::Busy
        }
    }

    #[inline]
    pub(crate) fn capacity(&self) -> usize {
        self.slots.geometry.capacity()
    }

    /// The slots that the tail has passed: one for each item pushed, and each one that a clear
    /// skipped. `None` while it is held.
    #[cfg(feature = "std")]
    pub(crate) fn passed(&self) -> Option<u64> {
        // Acquire pairs with the release of a `RingGuard`: the caller then sees the epoch it began.
        let tail = self.tail().load(Ordering::Acquire);
        (tail & LOCKED == 0).then(|| self.slots.geometry.count(tail))
    }

    pub(crate) fn len(&self) -> usize {
        // SeqCst pairs with the swap in `try_claim`, so that the two counters are of one instant.
        let mut tail = self.tail().load(Ordering::SeqCst) & !FLAGS;
        loop {
            let head = self.head().load(Ordering::SeqCst);
            let before = mem::replace(&mut tail, self.tail().load(Ordering::SeqCst) & !FLAGS);
            if before == tail {
                return self.slots.geometry.distance(head, tail);
            }
        }
    }
}

impl<T> Drop for Ring<T> {
    fn drop(&mut self) {
        /// Out of line, so that an empty ring needs no room on the stack for an item.
        #[inline(never)]
        fn drop_items<T>(ring: &mut Ring<T>) {
            while ring.pop_mut().is_some() {}
        }

        if mem::needs_drop::<T>() && self.position(Side::Pop) != self.position(Side::Push) {
            to_the_end(|| drop_items(self));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{OwnedRing, Side};

    #[test]
    fn a_batch_gets_through_beside_a_peer_that_wins_every_long_scan() {
        let ring = OwnedRing::new(1024).unwrap();
        assert_eq!(ring.push_slice(&[0u8; 1024]), 1024);
        let mut scans = alloc::vec::Vec::new();
        let claim = ring.claim_run(Side::Pop, &mut { usize::MAX }, |count| {
            scans.push(count);
            if count > 64 {
                assert_eq!(ring.pop(), Some(0));
            }
            true
        });
        assert_eq!(claim.map(|(_, count)| count), Some(64));
        assert_eq!(scans, [1024, 512, 256, 128, 64]);
    }
}
