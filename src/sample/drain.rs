//! A drain: sweeping the lanes, and waiting for samples.

use alloc::vec::Vec;
#[cfg(feature = "std")]
use core::time::Duration;

use super::SampleBuffer;
use super::lane::{Lane, Removal};
use crate::lifecycle::Phase;
use crate::sync::Ordering;
use crate::wait::Backoff;
#[cfg(feature = "std")]
use crate::{error::RecvTimeoutError, wait::Limit};

/// Lanes, one to a bit.
pub(super) type LaneSet = u64;
pub(super) const EVERY_LANE: LaneSet = LaneSet::MAX;

/// A push cannot wake the collector, so it polls, at pauses that double from the one to the other.
#[cfg(feature = "std")]
const FIRST_PAUSE: Duration = Duration::from_micros(125);
#[cfg(feature = "std")]
const LONGEST_PAUSE: Duration = Duration::from_millis(4);

impl<T> SampleBuffer<T> {
    /// Sweeps the `wanted` lanes. Returns those that another thread had locked.
    pub(super) fn sweep(&self, wanted: LaneSet, removal: Removal, out: &mut Vec<T>) -> LaneSet {
        let mut missed: LaneSet = 0;
        let first = self.cursor.load(Ordering::Relaxed);
        for lane in self.lanes.starting_at(first) {
            let bit: LaneSet = 1 << lane.index();
            if wanted & bit != 0 && !lane.is_swept() && sweep_lane(lane, removal, out).is_none() {
                missed |= bit;
            }
        }
        self.steer_to_room(first);
        missed
    }

    /// Pushes may have refilled the first lanes of a sweep and begun to overwrite there. They would
    /// go on doing so, unaware of the lanes that were emptied after.
    fn steer_to_room(&self, first: usize) {
        let overwrites = |lane: &Lane<'_, T>| lane.snapshot().has_overwritten();
        let has_room = |lane: &Lane<'_, T>| lane.snapshot().has_room();
        if !self.lanes.starting_at(first).any(|lane| overwrites(&lane)) {
            return;
        }
        if let Some(roomy) = self.lanes.starting_at(first).find(has_room) {
            self.cursor.store(roomy.index(), Ordering::Relaxed);
            self.lanes.starting_at(first).filter(overwrites).for_each(Lane::revoke_quota);
        }
    }

    pub(super) fn is_swept(&self) -> bool {
        self.lanes.starting_at(0).all(Lane::is_swept)
    }

    /// Whether the buffer, seen in `phase`, has no sample left to give and can gain none.
    fn has_ended(&self, phase: Phase) -> bool {
        phase.is_closed() && !phase.is_changing() && self.is_swept()
    }

    pub(super) fn collect(&self, out: &mut Vec<T>) {
        let mut backoff = Backoff::new();
        let mut wanted = EVERY_LANE;
        loop {
            let phase = self.lifecycle.phase();
            if phase.is_disposed() {
                return;
            }
            wanted = self.sweep(wanted, Removal::Drain, out);
            if phase.is_closed() && !self.has_ended(phase) {
                // This may be the last drain, so it waits for the pushes that beat the close.
                wanted = EVERY_LANE;
            } else if wanted == 0 {
                return;
            }
            backoff.snooze();
        }
    }

    #[cfg(feature = "std")]
    pub(super) fn collect_within(
        &self,
        out: &mut Vec<T>,
        timeout: Duration,
    ) -> Result<usize, RecvTimeoutError> {
        let before = out.len();
        let deadline = Limit::For(timeout).start();
        let mut backoff = Backoff::new();
        let mut pause = FIRST_PAUSE;
        loop {
            // Read before the sweep, so that a timeout means nothing was there at the deadline.
            let expired = deadline.has_passed();
            let phase = self.lifecycle.phase();
            if phase.is_disposed() {
                return Err(RecvTimeoutError::Disconnected);
            }
            let missed = self.sweep(EVERY_LANE, Removal::Drain, out);
            if out.len() > before {
                return Ok(out.len() - before);
            }
            if self.has_ended(phase) {
                return Err(RecvTimeoutError::Disconnected);
            }
            let mid_step = missed != 0 || phase.is_closed();
            if mid_step && !deadline.gives_up_on_stall(&backoff) {
                backoff.snooze();
            } else if expired {
                return Err(RecvTimeoutError::Timeout);
            } else {
                deadline.nap(pause);
                pause = LONGEST_PAUSE.min(pause * 2);
            }
        }
    }
}

/// Empties one lane into `out`. `None` if another thread has locked it.
fn sweep_lane<T>(lane: Lane<'_, T>, removal: Removal, out: &mut Vec<T>) -> Option<()> {
    if removal == Removal::Discard && !core::mem::needs_drop::<T>() {
        lane.try_lock()?.sweep(removal, drop);
        return Some(());
    }
    // `out` grows only while the lane is not locked. It at least doubles, so pushes that come
    // meanwhile cannot keep us here.
    loop {
        let guard = lane.try_lock()?;
        let len = guard.len();
        if len <= out.capacity() - out.len() {
            guard.sweep(removal, |sample| out.push(sample));
            return Some(());
        }
        drop(guard);
        out.reserve(len);
    }
}
