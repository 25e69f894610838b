//! What all the ends of a channel share, and its single attempts to send and receive.

mod blocking;
mod control;
mod lookout;
mod waiter;

use alloc::vec::Vec;
use core::panic::{RefUnwindSafe, UnwindSafe};

use crossbeam_utils::CachePadded;

pub(super) use self::waiter::{Failure, Waiter};
use super::flavour::Storage;
use crate::lifecycle::{Epoch, Lifecycle};
use crate::queue::{Outgoing, Side, State};
use crate::sync::{AtomicUsize, Ordering};
use crate::wait::{Pace, WaitList};

pub(super) struct Channel<T> {
    pub(super) storage: Storage<T>,
    /// Changes only while the storage is held.
    pub(super) lifecycle: CachePadded<Lifecycle>,
    /// Those who wait to send, and to receive.
    waiters: [CachePadded<WaitList>; 2],
    paces: [CachePadded<Pace>; 2],
    /// Those who wait for the channel to close.
    pub(super) closers: WaitList,
    /// How many senders and receivers there are.
    ends: [AtomicUsize; 2],
}

// No user code runs while a channel is between two valid states.
impl<T> UnwindSafe for Channel<T> {}
impl<T> RefUnwindSafe for Channel<T> {}

/// What a call is trying to do.
#[derive(Clone, Copy)]
pub(super) struct Want {
    pub(super) side: Side,
    /// The only epoch in which it may send.
    pub(super) epoch: Option<Epoch>,
}

impl Want {
    pub(super) const SEND: Self = Self { side: Side::Push, epoch: None };
    pub(super) const RECV: Self = Self { side: Side::Pop, epoch: None };

    pub(super) fn send_in(epoch: Epoch) -> Self {
        Self { side: Side::Push, epoch: Some(epoch) }
    }
}

impl<T> Channel<T> {
    /// A channel with one sender and one receiver.
    pub(super) fn new(storage: Storage<T>) -> Self {
        Self {
            storage,
            lifecycle: CachePadded::new(Lifecycle::new()),
            waiters: [(); 2].map(|()| CachePadded::new(WaitList::new())),
            paces: [(); 2].map(|()| CachePadded::new(Pace::new())),
            closers: WaitList::new(),
            ends: [(); 2].map(|()| AtomicUsize::new(1)),
        }
    }

    #[inline]
    pub(super) fn waiters(&self, side: Side) -> &WaitList {
        &self.waiters[side as usize]
    }

    pub(super) fn pace(&self, side: Side) -> &Pace {
        &self.paces[side as usize]
    }

    pub(super) fn ends(&self, side: Side) -> &AtomicUsize {
        &self.ends[side as usize]
    }

    pub(super) fn end_count(&self, side: Side) -> usize {
        self.ends(side).load(Ordering::Relaxed)
    }

    #[inline]
    pub(super) fn admission(&self, want: Want) -> impl Fn() -> bool {
        let gate = want.epoch.map(|epoch| (&*self.lifecycle, epoch));
        move || gate.is_none_or(|(lifecycle, epoch)| lifecycle.phase().epoch() == epoch)
    }

    pub(super) fn state(&self, want: Want) -> State {
        self.storage.state(want.side, self.admission(want))
    }

    #[inline(always)]
    pub(super) fn push(&self, want: Want, item: T) -> Result<(), T> {
        self.storage.push(item, self.admission(want))?;
        self.waiters(Side::Pop).wake(1);
        Ok(())
    }

    /// `push` for a waiting loop: the item stays in its place if the attempt fails.
    #[inline(always)]
    pub(super) fn push_from(&self, want: Want, place: &mut Option<T>) -> Option<()> {
        self.push(want, place.take()?).map_err(|item| *place = Some(item)).ok()
    }

    #[inline]
    pub(super) fn force_push(&self, item: T) -> Result<Option<T>, T> {
        let evicted = self.storage.force_push(item)?;
        self.waiters(Side::Pop).wake(1);
        Ok(evicted)
    }

    #[inline(always)]
    pub(super) fn pop(&self) -> Option<T> {
        let item = self.storage.pop()?;
        self.waiters(Side::Push).wake(1);
        Some(item)
    }

    #[inline]
    pub(super) fn push_run(&self, items: &mut Outgoing<'_, T>) -> Option<usize> {
        self.announce(self.storage.push_run(items), Side::Pop)
    }

    #[inline]
    pub(super) fn pop_run(&self, out: &mut Vec<T>, max: usize) -> Option<usize> {
        self.announce(self.storage.pop_run(out, max), Side::Push)
    }

    #[inline]
    fn announce(&self, moved: usize, to: Side) -> Option<usize> {
        (moved > 0).then(|| {
            self.waiters(to).wake(moved);
            moved
        })
    }
}
