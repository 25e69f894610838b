//! The operation that a `Select` has chosen, until the caller completes it.

use core::fmt;
use core::mem::ManuallyDrop;

use super::any::Booking;
use super::erased::{Selected, Unstashed};
use crate::channel::core::Channel;
use crate::channel::error::RecvError;
use crate::channel::sender::unsent;
use crate::channel::{Receiver, SendError, Sender};
use crate::wait::Side;

/// An operation that [`Select::select`](super::Select::select) has committed. Complete it with
/// [`send`](Self::send) or [`recv`](Self::recv), on the end that was added under its
/// [`index`](Self::index).
///
/// A chosen receive has already taken its item, and a chosen send holds a [`Permit`]'s room, so
/// other users of the channel go on meanwhile. At capacity 0, the receiver that a chosen send is for
/// waits until it is completed.
///
/// # Panics
///
/// If it is dropped without being completed. Room is then given back, and an item that was taken
/// may be leaked.
///
/// [`Permit`]: crate::channel::Permit
#[must_use = "a selected operation must be completed"]
pub struct SelectedOperation<'a> {
    index: usize,
    selected: Option<Selected<'a>>,
}

impl<'a> SelectedOperation<'a> {
    #[inline]
    pub(super) fn new((index, selected): (usize, Option<Selected<'a>>)) -> Self {
        Self { index, selected }
    }

    /// The index that the operation was given when it was added.
    ///
    /// ```
    /// use ringlane::channel::{Select, unbounded};
    ///
    /// let (tx, _rx) = unbounded();
    /// let mut select = Select::new();
    /// let index = select.send(&tx);
    /// let operation = select.select();
    /// assert_eq!(operation.index(), index);
    /// operation.send(&tx, 1).unwrap();
    /// ```
    #[inline]
    #[must_use]
    pub fn index(&self) -> usize {
        self.index
    }

    #[inline]
    #[track_caller]
    fn complete<T>(self, channel: &Channel<T>, side: Side) -> Unstashed<T> {
        // Taken apart first, so that no path needs it in memory to drop it.
        let mut this = ManuallyDrop::new(self);
        match this.selected.take() {
            Some(selected) if selected.side().is(channel, side) => selected.unstash(channel),
            selected => Self::new((this.index, selected)).refuse(),
        }
    }

    #[cold]
    #[track_caller]
    fn refuse(self) -> ! {
        panic!("operation {} was selected, and this end is not its own", self.index)
    }

    /// Completes a send. It never waits for room.
    ///
    /// # Errors
    ///
    /// Gives the item back if the channel is closed.
    ///
    /// # Panics
    ///
    /// If the selected operation is not a send on the channel of `tx`.
    ///
    /// ```
    /// use ringlane::channel::{Select, bounded};
    ///
    /// let (tx, rx) = bounded(1);
    /// let mut select = Select::new();
    /// select.send(&tx);
    /// assert_eq!(select.select().send(&tx, 7), Ok(()));
    /// assert_eq!(rx.recv(), Ok(7));
    /// ```
    #[inline]
    #[track_caller]
    pub fn send<T>(self, tx: &Sender<T>, item: T) -> Result<(), SendError<T>> {
        let mut item = Some(item);
        if let Unstashed::Other(Booking::Room(room)) = self.complete(&tx.channel, Side::Push) {
            tx.channel.use_room(room, &mut item);
        }
        unsent(&mut item)
    }

    /// Completes a receive.
    ///
    /// # Errors
    ///
    /// If the channel was closed and empty.
    ///
    /// # Panics
    ///
    /// If the selected operation is not a receive on the channel of `rx`.
    ///
    /// ```
    /// use ringlane::channel::{Select, bounded};
    ///
    /// let (tx, rx) = bounded(1);
    /// tx.send(7).unwrap();
    /// let mut select = Select::new();
    /// select.recv(&rx);
    /// assert_eq!(select.select().recv(&rx), Ok(7));
    /// ```
    #[inline]
    #[track_caller]
    pub fn recv<T>(self, rx: &Receiver<T>) -> Result<T, RecvError> {
        match self.complete(&rx.channel, Side::Pop) {
            Unstashed::Item(item) => Ok(item),
            Unstashed::Other(_) => Err(RecvError),
        }
    }
}

impl Drop for SelectedOperation<'_> {
    #[inline]
    fn drop(&mut self) {
        if let Some(selected) = self.selected.take() {
            selected.cancel();
            let index = self.index;
            assert!(std::thread::panicking(), "operation {index} was selected and not completed");
        }
    }
}

impl fmt::Debug for SelectedOperation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SelectedOperation").field("index", &self.index).finish_non_exhaustive()
    }
}
