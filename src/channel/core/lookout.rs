//! A channel as a lingering thread sees it.

use super::{Channel, Want};
use crate::channel::flavour::Storage;
use crate::sync::Word;
use crate::wait::{Deadline, Lookout};

pub(in crate::channel) struct Watch<'a, T> {
    pub(in crate::channel) channel: &'a Channel<T>,
    pub(in crate::channel) want: Want,
    pub(in crate::channel) deadline: Deadline,
}

impl<T> Lookout for Watch<'_, T> {
    const ITEM_BYTES: usize = size_of::<T>();

    fn position(&self) -> Word {
        match &self.channel.storage {
            Storage::Bounded(ring) => ring.position(self.want.side),
            Storage::Unbounded(chunks) => chunks.position(self.want.side),
        }
    }

    fn passed(&self, from: Word, to: Word) -> usize {
        match &self.channel.storage {
            Storage::Bounded(ring) => ring.distance(from, to),
            Storage::Unbounded(_) => to.wrapping_sub(from) as usize,
        }
    }

    fn capacity(&self) -> usize {
        self.channel.storage.capacity().unwrap_or(usize::MAX)
    }

    fn has_run(&self, position: Word, run: usize) -> bool {
        match &self.channel.storage {
            Storage::Bounded(ring) => ring.has_run(self.want.side, position, run),
            // Looking would take the senders' lock from them.
            Storage::Unbounded(_) => false,
        }
    }

    fn prefetch(&self, position: Word, run: usize) {
        if let Storage::Bounded(ring) = &self.channel.storage {
            ring.prefetch(position, run);
        }
    }

    fn peer_is_waking(&self) -> bool {
        self.channel.waiters(self.want.side.other()).has_roused()
    }

    fn is_moot(&self) -> bool {
        self.channel.lifecycle.phase().is_closed()
            || !self.channel.admission(self.want)()
            || self.deadline.has_passed()
    }
}
