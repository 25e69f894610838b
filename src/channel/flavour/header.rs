//! What a flavour needs of its channel.

use crate::lifecycle::{Epoch, Lifecycle};
use crate::sync::const_fn;
use crate::wait::{Side, WaitList};

/// The part of a channel that is the same for every flavour and item type.
#[repr(C)]
pub(in crate::channel) struct Header {
    /// Changes only while the flavour is locked.
    pub(in crate::channel) lifecycle: Lifecycle,
    /// Those who wait to send or for a close, and those who wait to receive.
    waiters: [WaitList; 2],
}

impl Header {
    const_fn! {
        #[inline]
        pub(in crate::channel) fn new() -> Self {
            Self { lifecycle: Lifecycle::new(), waiters: [WaitList::new(), WaitList::new()] }
        }
    }

    #[inline]
    pub(in crate::channel) fn waiters(&self, side: Side) -> &WaitList {
        &self.waiters[side as usize]
    }

    /// The check that a queue makes between reading its tail and claiming it.
    #[inline]
    pub(super) fn epoch_matches(&self, epoch: Option<Epoch>) -> impl Fn() -> bool {
        move || epoch.is_none_or(|epoch| epoch == self.lifecycle.phase().epoch())
    }

    /// Wakes waiters of `side` for so many items or free slots, and returns that number.
    #[inline]
    pub(super) fn notify(&self, side: Side, count: usize) -> usize {
        if count > 0 {
            self.waiters(side).notify(count);
        }
        count
    }
}
