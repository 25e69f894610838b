//! Close, dispose, reset, and the loss of one side.
//!
//! Each locks the flavour while it changes the lifecycle, so sends and receives see all of the
//! change or none. Then it releases, wakes the sleepers, and last drops the items: their `Drop`
//! may panic or use the channel.

use super::Channel;
use crate::lifecycle::{Epoch, ResetError};
use crate::wait::Side;

impl<T> Channel<T> {
    pub(in crate::channel) fn close(&self) -> bool {
        self.shut(false, || self.lifecycle.close())
    }

    pub(in crate::channel) fn dispose(&self) -> bool {
        self.shut(true, || self.lifecycle.dispose())
    }

    pub(super) fn lose_side(&self, side: Side) {
        self.shut(side == Side::Pop, || self.lifecycle.close());
    }

    fn shut(&self, discard: bool, record: impl FnOnce() -> bool) -> bool {
        let Some(mut guard) = self.flavour.lock(discard) else { return false };
        let _discarded = discard.then(|| guard.clear(false));
        let changed = record();
        guard.set_closed(true);
        drop(guard);
        self.waiters(Side::Pop).notify_all();
        self.waiters(Side::Push).notify_all();
        changed
    }

    pub(in crate::channel) fn reset(&self) -> Result<Epoch, ResetError> {
        let mut guard = self.flavour.lock(true).ok_or(ResetError)?;
        // The last end of a side lowers its count and then locks the flavour to close it. So
        // either we see 0, or it closes what we reopen.
        let abandoned = self.end_count(Side::Push) == 0 || self.end_count(Side::Pop) == 0;
        if abandoned || !self.lifecycle.phase().can_reset() {
            return Err(ResetError);
        }
        // The items go first: no receive may get one after the new epoch can be seen.
        let _discarded = guard.clear(true);
        let epoch = self.lifecycle.reset();
        guard.set_closed(false);
        drop(guard);
        self.waiters(Side::Push).notify_all();
        epoch
    }
}
