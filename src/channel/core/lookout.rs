//! A channel as a lingering thread sees it.

use super::{Channel, Want};
use crate::channel::flavour::Flavour;
use crate::queue::Side;
use crate::sync::Word;
use crate::wait::{Deadline, Lookout};

pub(super) struct Watch<'a, T> {
    pub(super) channel: &'a Channel<T>,
    pub(super) want: Want,
    pub(super) deadline: Deadline,
}

impl<T> Channel<T> {
    /// Where a side stands. It changes whenever that side moves an item.
    #[inline]
    pub(in crate::channel) fn position(&self, side: Side) -> Word {
        match &self.flavour {
            Flavour::Bounded(ring) => ring.position(side),
            Flavour::Unbounded(list) => list.position(side) as Word,
            Flavour::Rendezvous(rendezvous) => rendezvous.version() as Word,
            Flavour::Timer(_) | Flavour::Never => 0,
        }
    }
}

impl<T> Lookout for Watch<'_, T> {
    const ITEM_BYTES: usize = size_of::<T>();

    fn position(&self) -> Word {
        self.channel.position(self.want.side)
    }

    fn passed(&self) -> u64 {
        match &self.channel.flavour {
            Flavour::Bounded(ring) => ring.count(self.position()),
            _ => Word::into(self.position()),
        }
    }

    fn backlog(&self) -> usize {
        if self.want.side == Side::Push { self.capacity() } else { 0 }
    }

    fn capacity(&self) -> usize {
        self.channel.capacity().unwrap_or(usize::MAX)
    }

    fn has_run(&self, position: Word, run: usize) -> bool {
        match &self.channel.flavour {
            Flavour::Bounded(ring) => ring.has_run(self.want.side, position, run),
            Flavour::Unbounded(list) => list.has_run(self.want.side, Word::into(position), run),
            _ => false,
        }
    }

    fn prefetch(&self, position: Word, run: usize) {
        if let Flavour::Bounded(ring) = &self.channel.flavour {
            ring.prefetch(position, run);
        }
    }

    fn peer_is_waking(&self) -> bool {
        self.channel.waiters(self.want.side.other()).is_rousing()
    }

    fn is_moot(&self) -> bool {
        self.channel.lifecycle.phase().is_closed()
            || !self.channel.admits(self.want)
            || !self.channel.is_free(self.want.side)
            || self.deadline.has_passed()
    }
}
