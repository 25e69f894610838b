//! A push: choosing a lane, in a bounded number of steps.
//!
//! A cursor goes round the lanes and grants each a *quota* of pushes. A thread stays on its lane
//! until that quota is used, and then goes to the lane at the cursor. If that lane still has quota,
//! as when a quiet thread is on it, the newcomer uses it up before the cursor moves on.
//!
//! So all lanes advance at one pace, whichever threads are on them, and every sample survives about
//! `capacity` later pushes. That is what keeps the threads' shares true in an overflow.

use super::SampleBuffer;
use super::lane::{ClaimedSlot, Lane, LaneSnapshot, MAX_LANES, thread_hash};
use super::outcome::Refusal;
use crate::lifecycle::Epoch;
use crate::sync::Ordering;

/// Twice round the most lanes. Fewer lanes get no fewer attempts, since more threads share each.
const OVERWRITE_ATTEMPTS: usize = 2 * MAX_LANES;

/// Why a push gets no slot.
enum NoSlot {
    Refused(Refusal),
    /// A reset is under way. The push counts as one that came just before it.
    Resetting,
}

impl<T> SampleBuffer<T> {
    #[inline]
    pub(super) fn record(&self, epoch: Option<Epoch>, sample: T) -> Result<(), Refusal> {
        let seen = self.lanes.preferred().snapshot();
        // The phase is read after the snapshot. A change that we miss has yet to seal this lane,
        // and so either finds our claim or makes it fail.
        let admitted = self.lifecycle.phase().admits(epoch);
        let slot = match admitted.then(|| seen.claim_in_quota()).flatten() {
            Some(slot) => slot,
            None => match self.claim_elsewhere(epoch, seen.has_overwritten())? {
                Some(slot) => slot,
                None => return Ok(()),
            },
        };
        slot.publish(sample);
        Ok(())
    }

    /// A slot in any lane, or `None` if a reset takes the sample. Counts a push that gets no slot.
    #[cold]
    #[inline(never)]
    fn claim_elsewhere(
        &self,
        epoch: Option<Epoch>,
        full: bool,
    ) -> Result<Option<ClaimedSlot<'_, T>>, Refusal> {
        match self.search(epoch, full) {
            Ok(slot) => Ok(Some(slot)),
            Err(NoSlot::Resetting) => {
                self.lanes.get(thread_hash()).count_discarded_push();
                Ok(None)
            }
            Err(NoSlot::Refused(refusal)) => {
                self.lanes.get(thread_hash()).count_dropped();
                Err(refusal)
            }
        }
    }

    /// Looks for an empty slot, and then for one to overwrite. `full` says that our lane has
    /// overwritten: so the buffer was full, and there is no use in looking for an empty slot. If a
    /// drain has made room since, it has pointed the cursor there.
    fn search(&self, epoch: Option<Epoch>, full: bool) -> Result<ClaimedSlot<'_, T>, NoSlot> {
        self.check_phase(epoch)?;
        if !full {
            for lane in self.lanes.starting_at(self.cursor.load(Ordering::Relaxed)) {
                if let Some(slot) = self.claim_empty(lane, epoch)? {
                    return Ok(slot);
                }
            }
        }
        let first = self.cursor.load(Ordering::Relaxed);
        for index in first..first + OVERWRITE_ATTEMPTS {
            if let Some(slot) = self.move_to(self.lanes.get(index).snapshot(), epoch)? {
                return Ok(slot);
            }
        }
        self.check_phase(epoch)?;
        Err(NoSlot::Refused(Refusal::Busy))
    }

    /// An empty slot of `lane`. Each failure means that another push took one, so with no drain
    /// running this gives up only on a lane that is full.
    fn claim_empty<'a>(
        &self,
        lane: Lane<'a, T>,
        epoch: Option<Epoch>,
    ) -> Result<Option<ClaimedSlot<'a, T>>, NoSlot> {
        for _ in 0..lane.size() {
            let seen = lane.snapshot();
            if !seen.has_room() {
                break;
            }
            if let Some(slot) = self.move_to(seen, epoch)? {
                return Ok(Some(slot));
            }
        }
        Ok(None)
    }

    /// Tries once to claim a slot of the lane, and if it does, makes that this thread's lane.
    #[inline]
    fn move_to<'a>(
        &self,
        seen: LaneSnapshot<'a, T>,
        epoch: Option<Epoch>,
    ) -> Result<Option<ClaimedSlot<'a, T>>, NoSlot> {
        self.check_phase(epoch)?;
        Ok(seen.claim_or_skip().inspect(|_| {
            if !seen.has_quota() {
                seen.grant_quota();
                self.cursor.store(seen.lane().index() + 1, Ordering::Relaxed);
            }
            seen.lane().prefer();
        }))
    }

    fn check_phase(&self, epoch: Option<Epoch>) -> Result<(), NoSlot> {
        let phase = self.lifecycle.phase();
        if phase.admits(epoch) {
            Ok(())
        } else if phase.is_closed() {
            Err(NoSlot::Refused(Refusal::Closed))
        } else if epoch.is_some_and(|epoch| epoch != phase.epoch()) {
            Err(NoSlot::Refused(Refusal::WrongEpoch))
        } else {
            Err(NoSlot::Resetting)
        }
    }
}
