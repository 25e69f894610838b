//! The kinds of channel behind one set of calls. Nothing above this module asks which it has.
//!
//! A call that moves an item also wakes whoever waits for that. No call sleeps for an item or for room.
//! Items stay where the caller put them and are passed down by pointer, so that a large one is not
//! copied onto the stack in each layer.

mod call;
mod guard;
mod header;
mod rendezvous;
mod select;
mod timer;
mod trailer;

use alloc::vec::Vec;

pub(super) use self::call::Request;
pub(super) use self::header::Header;
pub(super) use self::rendezvous::{Candidate, Choice, Rendezvous, Room};
pub(super) use self::select::Commitment;
pub(super) use self::timer::Timer;
pub(super) use self::trailer::Trailer;
use crate::lifecycle::Epoch;
use crate::queue::{List, Outgoing, Ring};
use crate::wait::{Backoff, Operation, Side, State, Waiter};

#[repr(u8)]
pub(super) enum Flavour<T> {
    Bounded(Ring<T>),
    Unbounded(Trailer<List<T>>),
    Rendezvous(Trailer<Rendezvous<T>>),
    Timer(Trailer<Timer<T>>),
    Never,
}

impl<T> Flavour<T> {
    /// The first try of a send. It may fail where the wait step would not.
    #[inline(always)]
    pub(super) fn push(&self, header: &Header, epoch: Option<Epoch>, item: &mut Option<T>) -> bool {
        let pushed = match self {
            Self::Bounded(ring) => ring.push_from(item, header.epoch_matches(epoch)),
            _ => self.push_to_list(header, epoch, item),
        };
        header.notify(Side::Pop, usize::from(pushed)) > 0
    }

    /// Out of line, so that a send is small enough to be inlined.
    #[inline(never)]
    fn push_to_list(&self, header: &Header, epoch: Option<Epoch>, item: &mut Option<T>) -> bool {
        matches!(self, Self::Unbounded(list) if list.push(item, header.epoch_matches(epoch)))
    }

    /// The first try of a receive, into a place that is empty. It may fail where the wait step would not.
    #[inline(always)]
    pub(super) fn pop(&self, header: &Header, out: &mut Option<T>) -> bool {
        match self {
            Self::Bounded(ring) => header.notify(Side::Push, usize::from(ring.pop_into(out))) > 0,
            _ => self.pop_from_list(out),
        }
    }

    /// Out of line, so that a receive is small enough to be inlined.
    #[inline(never)]
    fn pop_from_list(&self, out: &mut Option<T>) -> bool {
        matches!(self, Self::Unbounded(list) if list.pop(out))
    }

    /// The first try for a permit. It may fail where the wait step would not.
    pub(super) fn reserve(&self, header: &Header) -> bool {
        match self {
            Self::Bounded(ring) => {
                // One item fewer can gather before the senders have to wait.
                ring.reserve().then(|| header.waiters(Side::Pop).notify_batches()).is_some()
            }
            Self::Unbounded(list) => list.state(Side::Push, || true) == State::Ready,
            _ => false,
        }
    }

    /// Sends the items that fit now, and returns how many.
    #[inline]
    pub(super) fn push_batch(
        &self,
        header: &Header,
        epoch: Option<Epoch>,
        items: &mut Outgoing<'_, T>,
        waiter: &Waiter,
    ) -> usize {
        let (before, epoch_matches) = (items.len(), header.epoch_matches(epoch));
        match self {
            Self::Bounded(ring) => {
                header.notify(Side::Pop, ring.push_batch(items, &epoch_matches));
            }
            Self::Unbounded(list) => loop {
                header.notify(Side::Pop, list.push_batch(items, &epoch_matches));
                if items.len() == 0 || push_state(list, &epoch_matches, waiter) != State::Ready {
                    break;
                }
            },
            Self::Rendezvous(rendezvous) => rendezvous.send_batch(header, epoch, items),
            Self::Timer(_) | Self::Never => {}
        }
        before - items.len()
    }

    /// Receives up to `max` of the items that are there now, and returns how many. It may move none
    /// where the wait step would get one.
    #[inline]
    pub(super) fn pop_batch(
        &self,
        header: &Header,
        out: &mut Vec<T>,
        max: usize,
        waiter: &Waiter,
    ) -> usize {
        match self {
            Self::Bounded(ring) => header.notify(Side::Push, ring.pop_batch(out, max)),
            Self::Unbounded(list) => list.pop_batch(out, max),
            Self::Rendezvous(rendezvous) => rendezvous.recv_batch(header, out, max, waiter),
            Self::Timer(_) | Self::Never => 0,
        }
    }

    /// Sends `item`, and leaves in its place the item that it evicts, which is itself if nothing can
    /// be queued. Returns false if the channel is closed.
    #[inline]
    pub(super) fn force_push(&self, header: &Header, item: &mut Option<T>) -> bool {
        if let Self::Bounded(ring) = self {
            return header.notify(Side::Pop, usize::from(ring.force_push(item))) > 0;
        }
        let (mut call, mut waiter) = (self.call(header, Request::Send(None), item), Waiter::TRYING);
        while !call.attempt(&mut waiter) {
            match call.state(&mut waiter) {
                State::Ready => {}
                state => return state != State::Closed,
            }
        }
        true
    }

    /// Spends `room` on `item`, or with no item gives it back. On a closed channel the item stays.
    pub(super) fn use_room(&self, header: &Header, room: Room, item: &mut Option<T>) {
        match self {
            Self::Bounded(ring) => {
                header.notify(if ring.use_permit(item) { Side::Pop } else { Side::Push }, 1);
            }
            Self::Rendezvous(rendezvous) => rendezvous.use_room(header, room, item),
            _ => _ = item.is_some() && self.force_push(header, item),
        }
    }

    /// What a `try_` call would meet.
    pub(super) fn peek(&self, header: &Header, side: Side) -> State {
        match self {
            Self::Bounded(ring) => ring.state(side, header.epoch_matches(None)),
            Self::Unbounded(list) => list.state(side, header.epoch_matches(None)),
            Self::Rendezvous(rendezvous) => rendezvous.peek(header, side),
            Self::Timer(timer) => timer.state(&Waiter::TRYING),
            Self::Never => State::WouldBlock,
        }
    }

    /// A count that rises whenever `side` moves an item, by about one for each.
    pub(super) fn progress(&self, side: Side) -> u64 {
        match self {
            Self::Bounded(ring) => ring.progress(side),
            Self::Unbounded(list) => list.position(side),
            Self::Rendezvous(rendezvous) => rendezvous.version(),
            Self::Timer(_) | Self::Never => 0,
        }
    }

    pub(super) fn capacity(&self) -> Option<usize> {
        match self {
            Self::Bounded(ring) => Some(ring.capacity()),
            Self::Unbounded(_) => None,
            Self::Timer(_) => Some(1),
            Self::Rendezvous(_) | Self::Never => Some(0),
        }
    }

    /// How many items can be queued before a sender must wait.
    pub(super) fn unreserved_capacity(&self) -> usize {
        match self {
            Self::Bounded(ring) => ring.capacity() - ring.permits(),
            _ => self.capacity().unwrap_or(usize::MAX),
        }
    }

    pub(super) fn len(&self) -> usize {
        match self {
            Self::Bounded(ring) => ring.len(),
            Self::Unbounded(list) => list.len(),
            Self::Timer(timer) => timer.len(),
            // An item that a rendezvous keeps has been handed over, and is not queued.
            Self::Rendezvous(_) | Self::Never => 0,
        }
    }

    /// The items ever accepted.
    pub(super) fn sent(&self, header: &Header) -> u64 {
        match self {
            // Each reset passes over one slot, and changes the epoch while the tail is locked.
            Self::Bounded(ring) => Backoff::until(|| {
                let resets = header.lifecycle.phase().resets();
                let passed = ring.passed()?;
                (header.lifecycle.phase().resets() == resets).then(|| passed.wrapping_sub(resets))
            }),
            Self::Unbounded(list) => list.pushed(),
            Self::Rendezvous(rendezvous) => rendezvous.sent(),
            Self::Timer(timer) => timer.sent(),
            Self::Never => 0,
        }
    }
}

/// What a send on the list would meet. A time limit is for the wait for room, and the list always has
/// room. So a thread waits here for a peer that is mid-step, where its limit does not count.
fn push_state<T>(list: &List<T>, epoch_matches: &impl Fn() -> bool, waiter: &Waiter) -> State {
    let state = || list.state(Side::Push, epoch_matches);
    Backoff::until(|| Some(state()).filter(|&state| state != State::Busy || waiter.is_task()))
}
