//! Claiming a lane's next position, and writing its slot.

use super::slot::Slot;
use super::{LOCKED, Lane, LaneGuard};
use crate::sync::{Ordering, stall_point};

/// A lane as a push saw it. A claim made from it fails if the lane's tail has moved since.
pub(in crate::sample) struct LaneSnapshot<'a, T> {
    lane: Lane<'a, T>,
    /// With `LOCKED`, if the lane was locked. It is then beyond every limit it is compared with.
    tail: u64,
    /// The lane's `full_at`, read after `tail`.
    full_at: u64,
}

/// A slot that this thread alone may write, and must publish.
pub(in crate::sample) struct ClaimedSlot<'a, T>(&'a Slot<T>);

impl<'a, T> Lane<'a, T> {
    #[inline]
    pub(in crate::sample) fn snapshot(self) -> LaneSnapshot<'a, T> {
        LaneSnapshot { lane: self, tail: self.tail(), full_at: self.full_at() }
    }
}

impl<'a, T> LaneSnapshot<'a, T> {
    pub(in crate::sample) fn lane(&self) -> Lane<'a, T> {
        self.lane
    }

    fn is_locked(&self) -> bool {
        self.tail & LOCKED != 0
    }

    /// Whether the lane has quota left, and is not locked.
    #[inline]
    pub(in crate::sample) fn has_quota(&self) -> bool {
        self.tail < self.lane.counters().quota_end.load(Ordering::Relaxed)
    }

    /// Whether the lane has an empty slot, and is not locked.
    #[inline]
    pub(in crate::sample) fn has_room(&self) -> bool {
        self.tail < self.full_at
    }

    /// Whether the lane has overwritten a sample since its last sweep.
    pub(in crate::sample) fn has_overwritten(&self) -> bool {
        !self.is_locked() && self.tail > self.full_at
    }

    /// Grants a quota that starts at this tail. It ends early where the lane becomes full, so that
    /// a push looks for room in the other lanes before it overwrites.
    pub(in crate::sample) fn grant_quota(&self) {
        let end = self.tail + self.lane.lanes.quota;
        let end = if self.has_room() { end.min(self.full_at) } else { end };
        self.lane.counters().quota_end.store(end, Ordering::Relaxed);
    }

    /// Whether the slot of `position` is idle, and as `full` as its lane: no sample is overwritten
    /// while its lane has room.
    #[inline]
    fn is_writable(&self, position: u64, full: bool) -> bool {
        self.lane.slot(position).state() == self.lane.idle_state(position, full)
    }

    /// Sets the lane's tail to `new`, if it is still as we saw it, which was not locked.
    #[inline]
    fn exchange(&self, new: u64) -> bool {
        // Acquire pairs with the Release in `LaneGuard::drop`: a whole sweep may have come and gone
        // since the snapshot. Release pairs with the Acquire in the next `try_lock`, so that we
        // cannot have judged the slot by the stores made under that lock.
        let tail = &self.lane.counters().tail;
        tail.compare_exchange(self.tail, new, Ordering::AcqRel, Ordering::Relaxed).is_ok()
    }

    /// Claims the tail's slot, if the lane has quota, the slot is writable and no thread was first.
    #[inline]
    pub(in crate::sample) fn claim_in_quota(&self) -> Option<ClaimedSlot<'a, T>> {
        let slot = self.lane.slot(self.tail);
        (self.has_quota()
            && self.is_writable(self.tail, !self.has_room())
            && self.exchange(self.tail + 1))
        .then_some(ClaimedSlot(slot))
    }

    /// Claims a slot, with or without quota. It skips those that are not writable: one that a
    /// stalled push is writing, or one that it filled after a sweep had gone by.
    #[inline]
    pub(in crate::sample) fn claim_or_skip(&self) -> Option<ClaimedSlot<'a, T>> {
        if self.is_locked() {
            None
        } else if self.is_writable(self.tail, !self.has_room()) {
            self.exchange(self.tail + 1).then_some(ClaimedSlot(self.lane.slot(self.tail)))
        } else {
            self.skip_and_claim()
        }
    }

    #[cold]
    fn skip_and_claim(&self) -> Option<ClaimedSlot<'a, T>> {
        let (lane, first) = (self.lane, self.tail);
        let mut guard = self.exchange(first | LOCKED).then(|| LaneGuard { lane, tail: first })?;
        // Read again, since a sweep may have come before the lock.
        let full = first >= lane.full_at();
        let found = (first..first + lane.size()).find(|&at| self.is_writable(at, full))?;
        guard.skip(found - first);
        guard.tail += 1;
        Some(ClaimedSlot(lane.slot(found)))
    }
}

impl<T> ClaimedSlot<'_, T> {
    /// Stores the sample, and only then drops the one that it replaces, whose `Drop` may panic,
    /// block or use the buffer.
    #[inline]
    pub(in crate::sample) fn publish(self, sample: T) {
        stall_point();
        // SAFETY: a `ClaimedSlot` is made only for an idle slot whose position this thread took.
        // Until the slot is idle again, no other push claims it and no sweep takes from it.
        drop(unsafe { self.0.put(sample) });
    }
}
