//! What the two counters say about a ring: why a call fails, and how many items there are.

use core::mem;

use super::RawRing;
use super::position::{CLOSED, FLAGS, LOCKED, RESERVED};
use crate::sync::{Ordering, Word};
use crate::wait::{Side, State};

impl RawRing {
    /// Says exactly why a push or a pop fails. It reads the other side's counter, which takes that
    /// cache line from the other side, so a spinning loop should not call it on every round.
    ///
    /// The loads are SeqCst, and pair with the swap in `try_advance`: either they see a claim, or
    /// the claiming thread sees a waiter that registered before this call.
    #[inline]
    pub(crate) fn state(&self, side: Side, epoch_matches: impl Fn() -> bool) -> State {
        let own = self.load(side, Ordering::SeqCst);
        let tail = match side {
            Side::Push => own,
            Side::Pop => self.load(Side::Push, Ordering::SeqCst),
        };
        match side {
            Side::Push if tail & LOCKED != 0 => State::Busy,
            Side::Push if tail & CLOSED != 0 => State::Closed,
            Side::Push if !epoch_matches() => State::WrongEpoch,
            Side::Push if tail & RESERVED != 0 => {
                self.state_beside_permits(tail & !FLAGS, &epoch_matches)
            }
            // The ring is full when the tail is a whole lap ahead of the head.
            Side::Push
                if self.geometry.next_lap(self.load(Side::Pop, Ordering::SeqCst)) == tail =>
            {
                State::WouldBlock
            }
            // A locked tail matches neither of these arms, so a pop never concludes "empty" from it.
            Side::Pop if tail & !RESERVED == own | CLOSED => State::Closed,
            Side::Pop if tail & !RESERVED == own => State::WouldBlock,
            _ if self.is_ready(side, own) => State::Ready,
            _ => State::Busy,
        }
    }

    /// The state for a push while permits are out.
    ///
    /// The tail may have moved on since the caller read it, and the head may move after the permits
    /// are counted. Both only make the ring look emptier than it was at that count, so an answer of
    /// "full" was true then.
    #[cold]
    fn state_beside_permits(&self, tail: Word, epoch_matches: &dyn Fn() -> bool) -> State {
        // Acquire pairs with the store in `set_permits`: the head is read after the count.
        let permits = self.permits.load(Ordering::Acquire);
        let len = self.geometry.distance(self.load(Side::Pop, Ordering::SeqCst), tail);
        // A reset may have come since the caller checked, and the count be of the new epoch.
        if !epoch_matches() {
            State::WrongEpoch
        } else if len + permits >= self.capacity() {
            State::WouldBlock
        } else if self.is_ready(Side::Push, tail) && self.has_room_beyond(tail, permits) {
            State::Ready
        } else {
            State::Busy
        }
    }

    #[inline]
    pub(crate) fn capacity(&self) -> usize {
        self.geometry.capacity()
    }

    /// The slots that the tail has passed: one for each item pushed, and each one that a clear
    /// skipped. `None` while the tail is locked.
    #[cfg(feature = "std")]
    pub(crate) fn passed(&self) -> Option<u64> {
        // Acquire pairs with the store that unlocks the tail: the caller then sees a reset's epoch.
        let tail = self.load(Side::Push, Ordering::Acquire);
        (tail & LOCKED == 0).then(|| self.geometry.count(tail))
    }

    /// The number of items at some instant during the call. It reads the head between two equal
    /// readings of the tail.
    #[inline]
    pub(crate) fn len(&self) -> usize {
        // SeqCst pairs with the swap in `try_advance`, so that the two counters are of one instant.
        let mut tail = self.load(Side::Push, Ordering::SeqCst) & !FLAGS;
        loop {
            let head = self.load(Side::Pop, Ordering::SeqCst);
            let before = mem::replace(&mut tail, self.load(Side::Push, Ordering::SeqCst) & !FLAGS);
            if before == tail {
                return self.geometry.distance(head, tail);
            }
        }
    }
}
