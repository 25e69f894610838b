//! Close, dispose, reset, and the loss of one side.
//!
//! Each holds the storage while it changes the lifecycle, so sends and receives see all of the
//! change or none. Then it releases, wakes the sleepers, and last drops the items: their `Drop`
//! may panic or use the channel.

use alloc::vec::Vec;

use super::Channel;
use crate::lifecycle::{Epoch, ResetError};
use crate::queue::Side;
use crate::sync::Ordering;

impl<T> Channel<T> {
    pub(in crate::channel) fn close(&self) -> bool {
        self.shut(false, || self.lifecycle.close())
    }

    pub(in crate::channel) fn dispose(&self) -> bool {
        self.shut(true, || self.lifecycle.dispose())
    }

    fn shut(&self, discard: bool, record: impl FnOnce() -> bool) -> bool {
        let mut hold = self.storage.hold();
        let _discarded = if discard { hold.clear() } else { Vec::new() };
        let changed = record();
        hold.set_closed(true);
        drop(hold);
        self.waiters(Side::Pop).wake_all();
        self.waiters(Side::Push).wake_all();
        self.closers.wake_all();
        changed
    }

    pub(in crate::channel) fn reset(&self) -> Result<Epoch, ResetError> {
        let mut hold = self.storage.hold();
        // The last end of a side lowers its count and then holds the storage to close it. So
        // either we see 0, or it closes what we reopen.
        let abandoned = self.end_count(Side::Push) == 0 || self.end_count(Side::Pop) == 0;
        if abandoned || self.lifecycle.phase().is_disposed() {
            return Err(ResetError);
        }
        // The items go first: no receive may get one after the new epoch can be seen.
        let _discarded = hold.clear();
        let epoch = self.lifecycle.reset();
        hold.set_closed(self.lifecycle.phase().is_closed());
        drop(hold);
        self.waiters(Side::Push).wake_all();
        epoch
    }

    /// Counts one more end on a side that has one. The `Arc` beside it rules out an overflow.
    pub(in crate::channel) fn add_end(&self, side: Side) {
        self.ends(side).fetch_add(1, Ordering::Relaxed);
    }

    /// Counts one more sender, unless the last has gone.
    pub(in crate::channel) fn revive_sender(&self) -> bool {
        let more = |count| (count > 0).then_some(count + 1);
        self.ends(Side::Push).fetch_update(Ordering::Relaxed, Ordering::Relaxed, more).is_ok()
    }

    pub(in crate::channel) fn remove_end(&self, side: Side) {
        // AcqRel pairs with itself: whoever sees the close sees what every end did before it went.
        if self.ends(side).fetch_sub(1, Ordering::AcqRel) == 1 {
            self.shut(side == Side::Pop, || self.lifecycle.close());
        }
    }
}
