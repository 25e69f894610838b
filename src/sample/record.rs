//! A push: choosing a lane, in a bounded number of steps.
//!
//! A thread stays on one lane for a *turn*: until the lane is full or, if it was full, for one lap.
//! Turns go round the lanes in order, so the lane that gives way is the one written longest ago.

use super::SampleBuffer;
use super::lane::{Claim, Lane, thread_hash};
use super::outcome::Refusal;
use crate::lifecycle::Epoch;
use crate::sync::Ordering;

/// Why a push gets no slot.
enum Stop {
    Refused(Refusal),
    /// A reset is under way. The push counts as one that came just before it.
    Resetting,
}

impl<T> SampleBuffer<T> {
    #[inline]
    pub(super) fn record(&self, epoch: Option<Epoch>, sample: T) -> Result<(), Refusal> {
        let ticket = self.lanes.mine().ticket();
        // The phase is read after the ticket. A change that we miss has yet to seal this lane, and
        // so either finds our claim or voids our ticket.
        let admitted = self.lifecycle.phase().admits(epoch);
        let claim = match admitted.then(|| ticket.claim()).flatten() {
            Some(claim) => claim,
            None => match self.claim_elsewhere(epoch, ticket.has_overwritten())? {
                Some(claim) => claim,
                None => return Ok(()),
            },
        };
        claim.publish(sample);
        Ok(())
    }

    /// A slot in any lane, or `None` if a reset takes the sample. Counts a push that gets no slot.
    #[cold]
    #[inline(never)]
    fn claim_elsewhere(
        &self,
        epoch: Option<Epoch>,
        full: bool,
    ) -> Result<Option<Claim<'_, T>>, Refusal> {
        match self.search(epoch, full) {
            Ok(claim) => Ok(Some(claim)),
            Err(Stop::Resetting) => {
                self.lanes.get(thread_hash()).count_swallowed();
                Ok(None)
            }
            Err(Stop::Refused(refusal)) => {
                self.lanes.get(thread_hash()).count_dropped();
                Err(refusal)
            }
        }
    }

    /// Looks for an empty slot, and then for one to overwrite. `full` says that our lane has
    /// overwritten: so the buffer was full, and there is no use in looking for an empty slot. If a
    /// drain has made room since, it has pointed the next turn there.
    fn search(&self, epoch: Option<Epoch>, full: bool) -> Result<Claim<'_, T>, Stop> {
        self.admit(epoch)?;
        if !full {
            for lane in self.lanes.starting_at(self.next_turn.load(Ordering::Relaxed)) {
                if let Some(claim) = self.claim_room(lane, epoch)? {
                    return Ok(claim);
                }
            }
        }
        for _ in 0..2 * self.lanes.count() {
            let lane = self.lanes.get(self.next_turn.fetch_add(1, Ordering::Relaxed));
            let ticket = lane.ticket();
            self.admit(epoch)?;
            if let Some(claim) = ticket.claim_or_pass() {
                ticket.start_turn();
                lane.sit();
                return Ok(claim);
            }
        }
        self.admit(epoch)?;
        Err(Stop::Refused(Refusal::Busy))
    }

    /// An empty slot of `lane`. Each failure means that another push took one, so with no drain
    /// running this gives up only on a lane that is full.
    fn claim_room<'a>(
        &self,
        lane: Lane<'a, T>,
        epoch: Option<Epoch>,
    ) -> Result<Option<Claim<'a, T>>, Stop> {
        for _ in 0..lane.size() {
            let ticket = lane.ticket();
            if !ticket.has_room() {
                break;
            }
            self.admit(epoch)?;
            if let Some(claim) = ticket.claim_or_pass() {
                if !ticket.is_in_turn() {
                    ticket.start_turn();
                    self.next_turn.store(lane.index() + 1, Ordering::Relaxed);
                }
                lane.sit();
                return Ok(Some(claim));
            }
        }
        Ok(None)
    }

    fn admit(&self, epoch: Option<Epoch>) -> Result<(), Stop> {
        let phase = self.lifecycle.phase();
        if phase.admits(epoch) {
            Ok(())
        } else if phase.is_closed() {
            Err(Stop::Refused(Refusal::Closed))
        } else if epoch.is_some_and(|epoch| epoch != phase.epoch()) {
            Err(Stop::Refused(Refusal::WrongEpoch))
        } else {
            Err(Stop::Resetting)
        }
    }
}
