//! Close, dispose and reset.
//!
//! Each begins a change of phase, which turns new pushes away and keeps other changes out. It then
//! seals the lanes against pushes that read the phase too early. Discarded samples are dropped
//! last, when the change is over: their `Drop` may panic or use the buffer.

use alloc::vec::Vec;

use super::SampleBuffer;
use super::drain::EVERY_LANE;
use super::lane::Removal;
use crate::lifecycle::{Change, Epoch, Phase, ResetError};
use crate::wait::Backoff;

impl<T> SampleBuffer<T> {
    pub(super) fn shut(&self) -> bool {
        // Beginning a change would hide from a drain that the buffer has ended.
        let phase = self.lifecycle.phase();
        if phase.is_closed() && !phase.is_changing() {
            return false;
        }
        let before = self.begin(Change::Close);
        self.lifecycle.finish();
        !before.is_closed()
    }

    pub(super) fn shut_and_discard(&self) -> bool {
        let before = self.begin(Change::Dispose);
        let _discarded = self.discard_all();
        self.lifecycle.finish();
        !before.is_disposed()
    }

    pub(super) fn restart(&self) -> Result<Epoch, ResetError> {
        if !self.begin(Change::Reset).can_reset() {
            self.lifecycle.finish();
            return Err(ResetError);
        }
        let _discarded = self.discard_all();
        self.lifecycle.reset()
    }

    /// Returns the phase before the change. From then until the change is over, no push claims a
    /// slot.
    fn begin(&self, change: Change) -> Phase {
        let before = Backoff::until(|| self.lifecycle.try_begin(change));
        // A closed buffer was sealed when it closed.
        if !before.is_closed() {
            self.lanes.starting_at(0).for_each(|lane| Backoff::until(|| lane.try_lock()).skip(1));
        }
        before
    }

    /// Empties the sealed lanes, waiting for the pushes and drains that are mid-slot.
    fn discard_all(&self) -> Vec<T> {
        let mut discarded = Vec::new();
        Backoff::until(|| {
            self.sweep(EVERY_LANE, Removal::Discard, &mut discarded);
            self.is_swept().then_some(())
        });
        discarded
    }
}
