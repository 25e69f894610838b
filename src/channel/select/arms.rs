//! What the macros expand to. It is public only for them.
//!
//! An arm knows its item's type, so a chosen receive leaves its item there and not in a stash.
#![allow(missing_docs, missing_debug_implementations, reason = "only the macros use it")]

use core::cell::Cell;
use core::panic::RefUnwindSafe;
use std::time::Duration;

use super::any::{Booking, Typed};
use super::erased::{Erased, Selected, Stash};
use super::operations::Operation;
use super::search;
use crate::channel::core::Channel;
use crate::channel::flavour;
use crate::channel::{Receiver, RecvError, SendError, Sender};
use crate::wait::{Limit, Side};

/// How long the `default` arm lets the call wait.
#[derive(Clone, Copy, Debug)]
pub enum Wait {
    No,
    For(Duration),
    Forever,
}

/// An arm without its item's type.
pub struct AnyArm<'a>(Operation<'a>, NotSend);

/// An arm's item is not behind a lock, so what points to it stays on its thread.
type NotSend = core::marker::PhantomData<*const ()>;

/// The committed operation, if there is one.
pub struct Chosen<'a>(Option<Selected<'a>>);

/// Commits one of `arms`, and returns its index. If none can go ahead in time, no arm has the index.
#[inline]
pub fn choose<const N: usize>(
    arms: [AnyArm<'_>; N],
    biased: bool,
    wait: Wait,
) -> (usize, Chosen<'_>) {
    let operations = &mut arms.map(|arm| arm.0);
    let limit = match wait {
        Wait::No => Limit::AtOnce,
        Wait::For(timeout) => Limit::For(timeout),
        Wait::Forever => Limit::Forever,
    };
    let found = search::commit(operations, biased, limit);
    found.map_or((usize::MAX, Chosen(None)), |(index, selected)| (index, Chosen(selected)))
}

impl Chosen<'_> {
    /// Ends the borrows of the arms when none was chosen.
    #[inline]
    pub fn none(self) {}

    #[inline]
    fn booking<A>(self, arm: &A, side: Side) -> Booking {
        let own = self.0.filter(|selected| selected.side().is(arm, side));
        own.expect("only the chosen arm is completed").into_booking()
    }
}

/// A `recv` arm.
pub struct RecvArm<'a, T> {
    channel: &'a Channel<T>,
    item: Cell<Option<T>>,
}

// The cell is only ever set or emptied whole.
impl<T> RefUnwindSafe for RecvArm<'_, T> {}

impl<T> Typed for RecvArm<'_, T> {
    type Item = T;

    #[inline]
    fn channel(&self) -> &Channel<T> {
        self.channel
    }

    #[inline]
    fn keep(&self, item: T, _: &mut Stash) -> Booking {
        self.item.set(Some(item));
        Booking::InArm
    }
}

impl<'a, T> RecvArm<'a, T> {
    #[inline]
    pub fn new(rx: &'a Receiver<T>) -> Self {
        Self { channel: &rx.channel, item: Cell::new(None) }
    }

    #[inline]
    pub fn operation(&self, index: usize) -> AnyArm<'_> {
        AnyArm::new(index, Erased { channel: self, side: Side::Pop })
    }

    #[inline]
    pub fn complete(&self, chosen: Chosen<'_>) -> Result<T, RecvError> {
        chosen.booking(self, Side::Pop);
        self.item.take().ok_or(RecvError)
    }
}

/// A `send` arm.
pub struct SendArm<'a, T>(&'a Sender<T>);

impl<'a, T> SendArm<'a, T> {
    #[inline]
    pub fn new(tx: &'a Sender<T>) -> Self {
        Self(tx)
    }

    #[inline]
    pub fn operation(&self, index: usize) -> AnyArm<'_> {
        let channel: &Channel<T> = &self.0.channel;
        AnyArm::new(index, Erased { channel, side: Side::Push })
    }

    #[inline]
    pub fn complete(&self, chosen: Chosen<'_>) -> Room<T> {
        let room = match chosen.booking::<Channel<T>>(&self.0.channel, Side::Push) {
            Booking::Room(room) => Some(room),
            _ => None,
        };
        Room { tx: self.0.clone(), room }
    }
}

/// A chosen send that awaits its item. It has a sender of its own, so that the item's expression
/// may change or move what the arm's sender was borrowed from.
pub struct Room<T> {
    tx: Sender<T>,
    /// `None` if the channel is closed, or the room has been used.
    room: Option<flavour::Room>,
}

impl<T> Room<T> {
    #[inline]
    pub fn send(mut self, item: T) -> Result<(), SendError<T>> {
        let mut item = Some(item);
        if let Some(room) = self.room.take() {
            self.tx.channel.use_room(room, &mut item);
        }
        item.map_or(Ok(()), |item| Err(SendError(item)))
    }
}

impl<T> Drop for Room<T> {
    #[inline]
    fn drop(&mut self) {
        if let Some(room) = self.room {
            self.tx.channel.use_room(room, &mut None);
        }
    }
}

impl<'a> AnyArm<'a> {
    #[inline]
    fn new(index: usize, side: Erased<'a>) -> Self {
        Self(Operation::new(index, side, index), NotSend::default())
    }
}
