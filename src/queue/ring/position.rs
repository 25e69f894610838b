//! Positions: a lap, an index and three flag bits in one word, advanced without division.
//!
//! ```text
//! | lap | index | RESERVED | LOCKED | CLOSED |
//! ```
//!
//! The index counts to the capacity and then jumps to 0 of the next lap, so any capacity works.

use crate::capacity::CapacityError;
use crate::sync::Word;
use crate::wait::Side;

/// In the tail: pushes are refused.
pub(super) const CLOSED: Word = 1;
/// In the tail: one thread has it locked, and pushes must wait.
pub(super) const LOCKED: Word = 2;
/// In the tail: permits are out, and a push must count them.
pub(super) const RESERVED: Word = 4;
pub(super) const FLAGS: Word = CLOSED | LOCKED | RESERVED;
const FLAG_BITS: u32 = 3;
pub(super) const STEP: Word = 1 << FLAG_BITS;

/// Which side may use a slot next, and in which lap: the low 31 bits of a count of laps, and a [`Side`]. It starts at 0.
///
/// Those bits are enough. A stamp is trusted only once a swap has shown that the counter, which has
/// all the bits, did not move while it was read; so it is of that lap or the one before.
pub(super) type Stamp = u32;

/// The arithmetic of positions for one capacity.
#[derive(Clone, Copy)]
pub(super) struct Geometry {
    capacity: usize,
    /// What one lap adds to a position: a power of two.
    lap: Word,
    /// The bits of the index.
    mask: Word,
    /// Moves the lowest bit of a lap to bit 1.
    stamp_shift: u32,
}

impl Geometry {
    #[inline]
    pub(super) fn new(capacity: usize) -> Result<Self, CapacityError> {
        if capacity == 0 {
            return Err(CapacityError::Zero);
        }
        Word::try_from(capacity)
            .ok()
            .and_then(Word::checked_next_power_of_two)
            .and_then(|span| span.checked_mul(STEP))
            // Eight laps or more must fit, to tell "behind" from "ahead".
            .filter(|lap| lap.checked_mul(4).is_some())
            .map(|lap| Self {
                capacity,
                lap,
                mask: lap - STEP,
                stamp_shift: lap.trailing_zeros() - 1,
            })
            .ok_or(CapacityError::TooLarge(capacity))
    }

    #[inline]
    pub(super) fn capacity(self) -> usize {
        self.capacity
    }

    /// Where the counters start. That is two laps below the top of the word, so that every
    /// ring, in every test, crosses the wrap early.
    #[inline]
    pub(super) fn first(self) -> Word {
        self.lap.wrapping_mul(2).wrapping_neg()
    }

    /// The slot of a position. Flags are ignored.
    #[inline]
    pub(super) fn index(self, position: Word) -> usize {
        ((position & self.mask) >> FLAG_BITS) as usize
    }

    /// The stamp that gives a position's slot to `side`.
    #[inline]
    pub(super) fn stamp(self, side: Side, position: Word) -> Stamp {
        (position.wrapping_sub(self.first()) >> self.stamp_shift) as Stamp & !1 | side as Stamp
    }

    /// The stamp that a pop leaves at a position: it gives the slot to the next lap's push.
    #[inline]
    pub(super) fn freed_stamp(self, position: Word) -> Stamp {
        self.stamp(Side::Push, self.next_lap(position))
    }

    /// How many slots a counter has passed to reach a position.
    #[cfg(feature = "std")]
    pub(super) fn count(self, position: Word) -> u64 {
        let laps = position.wrapping_sub(self.first()) >> (self.stamp_shift + 1);
        Into::<u64>::into(laps) * self.capacity as u64 + self.index(position) as u64
    }

    /// The same slot, one lap on.
    #[inline]
    pub(super) fn next_lap(self, position: Word) -> Word {
        position.wrapping_add(self.lap)
    }

    /// `count` slots on, for a `count` up to the capacity.
    #[inline]
    pub(super) fn advance(self, position: Word, count: usize) -> Word {
        debug_assert!(count <= self.capacity);
        let moved = position.wrapping_add(count as Word * STEP);
        if self.index(position) + count < self.capacity {
            moved
        } else {
            moved.wrapping_add(self.lap - self.capacity as Word * STEP)
        }
    }

    /// How many slots lie from `from` up to `to`: 0 if `to` is behind, and the capacity at most.
    #[inline]
    pub(super) fn distance(self, from: Word, to: Word) -> usize {
        let gap = to.wrapping_sub(from);
        if gap > Word::MAX / 2 {
            0
        } else if gap >= self.lap {
            self.capacity
        } else if self.index(from) <= self.index(to) {
            self.index(to) - self.index(from)
        } else {
            self.capacity - self.index(from) + self.index(to)
        }
    }
}
