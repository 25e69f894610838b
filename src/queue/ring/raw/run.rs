//! Runs: several slots in a row, which one swap claims.
//!
//! The numbered invariants are those of [the parent module](super).
#![allow(unsafe_code)]

use alloc::vec::Vec;

use super::slot::Slot;
use super::{Ring, RunClaim};
use crate::item_cell::ItemCell;
use crate::prefetch::{LINE, prefetch};
use crate::queue::outgoing::Batch;
use crate::queue::ring::position::Stamp;
use crate::sync::Word;
use crate::wait::{Contention, Side};

/// Runs are worked through in groups of this many slots, which the compiler unrolls.
const GROUP: usize = 8;

impl<T> Ring<T> {
    /// Claims up to `limit` slots. `prepare` is told their number before the swap, and may refuse.
    ///
    /// A long scan would lose to a peer's single items every time, so each lost swap lowers `limit`
    /// to half of what it tried for.
    ///
    /// With plain `#[inline]` on this, its closure, `claim` and `read_run`, a batch of four items
    /// takes about 14% more instructions.
    #[inline(always)]
    pub(in crate::queue::ring) fn claim_run(
        &self,
        side: Side,
        limit: &mut usize,
        mut prepare: impl FnMut(usize) -> bool,
    ) -> Option<RunClaim<'_>> {
        let mut count: usize = 0;
        self.claim(
            side,
            Contention::new(),
            #[inline(always)]
            |position| {
                if count > 0 {
                    *limit = count.div_ceil(2);
                }
                count = self.scan(side, position, *limit);
                if !prepare(count) {
                    count = 0;
                }
                // The next call is likely to want as many again. In a small ring, though, the other
                // side is likely to be working on those slots.
                if count == *limit && self.prefetch_below > 0 && count <= self.capacity() / 8 {
                    self.prefetch(self.geometry.advance(position, count), count);
                }
                count
            },
        )
    }

    /// Moves `items` into the claimed slots, and publishes each. Panics unless the claim is a push's
    /// in this ring, and has one slot for each item.
    #[inline]
    pub(in crate::queue::ring) fn write_run(&self, claim: RunClaim<'_>, items: Batch<'_, T>) {
        let (from, len) = (items.as_ptr(), items.len());
        let position = claim.into_position(self, Side::Push, len);
        // SAFETY: the claim gives us each cell until it is published (invariant 3). Each offset
        // below `len` comes once, and the batch owns those items and does not drop them.
        self.publish_run(Side::Push, position, len, move |cell, offset| unsafe {
            cell.copy_from(&*from.add(offset));
        });
    }

    /// Appends the claimed items to `out`, and publishes each slot. Panics unless the claim is a
    /// pop's in this ring, and `out` has room for the items.
    #[inline(always)]
    pub(in crate::queue::ring) fn read_run(&self, claim: RunClaim<'_>, out: &mut Vec<T>) {
        let len = claim.len();
        let position = claim.into_position(self, Side::Pop, len);
        let to: *mut T = out.spare_capacity_mut()[..len].as_mut_ptr().cast();
        // SAFETY: the claim gives us each cell until it is published, and each has an item
        // (invariants 3 and 4). Each offset below `len` comes once, so this fills exactly the `len`
        // spare places that the vector then takes in.
        unsafe {
            self.publish_run(Side::Pop, position, len, move |cell, offset| {
                to.add(offset).write(cell.read());
            });
            out.set_len(out.len() + len);
        }
    }

    /// The `len` slots from `position` on, in two parts: before and after the end of the ring.
    /// `len` is the capacity at most.
    #[inline]
    fn run_at(&self, position: Word, len: usize) -> (&[Slot<T>], &[Slot<T>]) {
        let rest = &self.slots()[self.geometry.index(position)..];
        match rest.get(..len) {
            Some(all) => (all, &[]),
            None => (rest, &self.slots()[..len - rest.len()]),
        }
    }

    /// [`count_ready`](super::RawRing::count_ready), made faster for long runs by knowing the size of a slot.
    #[inline]
    fn scan(&self, side: Side, position: Word, max: usize) -> usize {
        let (before, after) = self.run_at(position, max.min(self.capacity()));
        let count = count_leading(before, self.geometry.stamp(side, position));
        if after.is_empty() || count < before.len() {
            return count;
        }
        count + count_leading(after, self.geometry.stamp(side, self.geometry.next_lap(position)))
    }

    /// Calls `move_item` with each cell of a run that `side` has claimed, and its offset in the run.
    /// After each call it publishes that slot to the other side.
    #[inline]
    fn publish_run(
        &self,
        side: Side,
        position: Word,
        len: usize,
        move_item: impl Fn(&ItemCell<T>, usize) + Copy,
    ) {
        let publish = |slots: &[Slot<T>], offset: usize, lap: Word| {
            if cfg!(debug_assertions) {
                let claimed = self.geometry.stamp(side, lap);
                slots.iter().for_each(|slot| slot.stamp.debug_assert_is(claimed));
            }
            let stamp = match side {
                Side::Push => self.geometry.stamp(Side::Pop, lap),
                Side::Pop => self.geometry.freed_stamp(lap),
            };
            publish_each(slots, offset, stamp, move_item);
        };
        let (before, after) = self.run_at(position, len);
        publish(before, 0, position);
        if !after.is_empty() {
            publish(after, before.len(), self.geometry.next_lap(position));
        }
    }

    /// Starts to fetch `count` slots from `position` on, so that their transfers between cores
    /// overlap. It stops at the end of the ring. `count` is the capacity at most.
    #[inline]
    pub(crate) fn prefetch(&self, position: Word, count: usize) {
        let (slots, _) = self.run_at(position, count.min(2 * Slot::<T>::AHEAD));
        let first: *const u8 = slots.as_ptr().cast();
        (0..size_of_val(slots).div_ceil(LINE))
            .for_each(|line| prefetch(first.wrapping_add(line * LINE)));
    }
}

/// How many of `slots` in a row, from the first, have `stamp`.
#[inline(never)]
fn count_leading<T>(slots: &[Slot<T>], stamp: Stamp) -> usize {
    let has = |slot: &Slot<T>| slot.stamp.is(stamp);
    let whole = |group: &&[Slot<T>]| group.iter().all(has);
    let count = slots.chunks_exact(GROUP).take_while(whole).count() * GROUP;
    count + slots[count..].iter().take_while(|slot| has(slot)).count()
}

/// Calls `move_item` with each slot's cell and a count from `offset` up, and publishes the slot.
#[inline(never)]
fn publish_each<T>(
    slots: &[Slot<T>],
    mut offset: usize,
    stamp: Stamp,
    move_item: impl Fn(&ItemCell<T>, usize),
) {
    let mut publish = |slot: &Slot<T>| {
        move_item(&slot.item, offset);
        slot.stamp.publish(stamp);
        offset += 1;
    };
    let mut groups = slots.chunks_exact(GROUP);
    groups.by_ref().for_each(|group| group.iter().for_each(&mut publish));
    groups.remainder().iter().for_each(publish);
}
