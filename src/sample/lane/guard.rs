//! Locking a lane: sweeping it, and skipping positions.

use super::{LOCKED, Lane};
use crate::sync::{AtomicU64, Ordering, stall_point};

/// A locked lane. No sample is dropped and nothing is allocated while one lives.
pub(in crate::sample) struct LaneGuard<'a, T> {
    pub(super) lane: Lane<'a, T>,
    /// The lane's tail, once it is unlocked.
    pub(super) tail: u64,
}

/// Why a sweep removes samples, and so which count they go to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::sample) enum Removal {
    Drain,
    Discard,
}

/// Adds to a counter that changes only under its lane's lock.
fn add(counter: &AtomicU64, amount: u64) {
    counter.store(counter.load(Ordering::Relaxed) + amount, Ordering::Relaxed);
}

impl<'a, T> Lane<'a, T> {
    /// Fails if another thread has locked the lane. Claims cannot make it fail.
    pub(in crate::sample) fn try_lock(self) -> Option<LaneGuard<'a, T>> {
        let tail = &self.counters().tail;
        // Acquire pairs with the Release in `exchange`, and with the one in `LaneGuard::drop`.
        // Testing the one bit makes this a single instruction on x86, and not a loop that can lose.
        (tail.fetch_or(LOCKED, Ordering::Acquire) & LOCKED == 0)
            .then(|| LaneGuard { lane: self, tail: tail.load(Ordering::Relaxed) & !LOCKED })
    }
}

impl<T> LaneGuard<'_, T> {
    pub(in crate::sample) fn len(&self) -> usize {
        self.lane.len_at(self.tail)
    }

    /// Moves the tail over `count` positions without a write. A claim from any earlier snapshot
    /// then fails.
    pub(in crate::sample) fn skip(&mut self, count: u64) {
        (self.tail..self.tail + count).for_each(|position| self.lane.slot(position).skip());
        self.tail += count;
        add(&self.lane.counters().skipped, count);
        add(&self.lane.counters().full_at, count);
    }

    /// Gives every published sample to `sink`, which must not panic, and revokes the lane's quota.
    /// A slot that is being written stays for a later sweep.
    #[inline]
    pub(in crate::sample) fn sweep(mut self, removal: Removal, mut sink: impl FnMut(T)) {
        stall_point();
        let (lane, tail, len) = (self.lane, self.tail, self.len() as u64);
        let (mut taken, mut pending): (u64, u64) = (0, 0);
        // The samples are in the last `len` slots, unless some were skipped or left.
        for step in lane.size() - len..2 * lane.size() - len {
            if taken + pending == len {
                break;
            }
            let position = tail + (step & (lane.size() - 1));
            let slot = lane.slot(position);
            let state = slot.state();
            if state == lane.idle_state(position, true) {
                // SAFETY: we have locked the lane, and have since seen the slot idle and full.
                sink(unsafe { slot.take() });
                taken += 1;
            } else if state != lane.idle_state(position, false) {
                pending += 1;
            }
        }
        debug_assert_eq!(taken + pending, len, "a lane's length follows from its tail");
        let counters = lane.counters();
        add(if removal == Removal::Drain { &counters.drained } else { &counters.discarded }, taken);
        add(&counters.overwritten, tail.saturating_sub(lane.full_at()));
        counters.full_at.store(tail + lane.size() - pending, Ordering::Relaxed);
        lane.revoke_quota();
        if pending == 0 {
            counters.empty_at.store(tail, Ordering::Relaxed);
        } else {
            // A push that took its snapshot while the lane was full could otherwise overwrite the
            // sample we left, which no count would show now that the lane has room.
            self.skip(1);
        }
    }
}

impl<T> Drop for LaneGuard<'_, T> {
    fn drop(&mut self) {
        // Release pairs with the Acquire in `tail`, `exchange` and `try_lock`. A store would do,
        // but loom cannot order one after the `fetch_or` of a `try_lock` that failed.
        self.lane.counters().tail.swap(self.tail, Ordering::Release);
    }
}
