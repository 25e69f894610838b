//! One side of a channel, without its item type.
#![allow(unsafe_code)]

use core::panic::RefUnwindSafe;

use crate::channel::core::{Channel, Want};
use crate::queue::State;
use crate::wait::WaitList;

trait AnyChannel: RefUnwindSafe {
    fn state(&self, want: Want) -> State;
}

impl<T> AnyChannel for Channel<T> {
    fn state(&self, want: Want) -> State {
        Channel::state(self, want)
    }
}

/// It can ask whether the side is ready and wait for that, but cannot reach an item.
#[derive(Clone, Copy)]
pub(super) struct Erased<'a> {
    channel: &'a dyn AnyChannel,
    want: Want,
    pub(super) waiters: &'a WaitList,
}

// SAFETY: only its items can tie a channel to one thread. `state` reads atomics, and lengths under
// their locks; it never reads, moves or drops an item. The other fields are `Send` and `Sync`.
unsafe impl Send for Erased<'_> {}
// SAFETY: as for `Send`.
unsafe impl Sync for Erased<'_> {}

impl<'a> Erased<'a> {
    pub(super) fn new<T>(channel: &'a Channel<T>, want: Want) -> Self {
        Self { channel, want, waiters: channel.waiters(want.side) }
    }

    pub(super) fn state(self) -> State {
        self.channel.state(self.want)
    }
}
