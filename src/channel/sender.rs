//! The sending end, and its weak form.

use alloc::vec::Vec;
use std::time::{Duration, Instant};

use super::core::{End, Failure, Handle};
use super::ends::{both_ends, opaque_debug};
use super::error::{SendInError, SendTimeoutError, TrySendError, TrySendInError};
use crate::error::SendError;
use crate::lifecycle::Epoch;
use crate::wait::Limit;

/// The sending end of a channel, for threads and tasks alike. Clone it for more senders; when the
/// last is dropped the channel closes.
///
/// ```
/// let (tx, rx) = ringlane::channel::bounded(16);
/// for worker in 0..3 {
///     let tx = tx.clone();
///     std::thread::spawn(move || tx.send(worker * 10).unwrap());
/// }
/// drop(tx); // The receiver's loop ends once the clones have gone too.
/// assert_eq!(rx.iter().sum::<u32>(), 30);
/// ```
///
/// | while the channel is full | one item | a batch |
/// |---|---|---|
/// | block the thread | [`send`](Self::send) | [`send_batch`](Self::send_batch) |
/// | block it for a time | [`send_timeout`](Self::send_timeout) | [`send_batch_timeout`](Self::send_batch_timeout) |
/// | suspend the task | [`send_async`](Self::send_async) | [`send_batch_async`](Self::send_batch_async) |
/// | fail | [`try_send`](Self::try_send) | [`try_send_batch`](Self::try_send_batch) |
/// | evict the oldest | [`force_send`](Self::force_send) | |
///
/// It is `Send` and `Sync` if the items are `Send`.
pub struct Sender<T> {
    pub(super) channel: End<T, true>,
}

/// Only items that are `Send` can cross threads through it:
///
/// ```compile_fail,E0277
/// fn moved<T: Send>() {}
/// moved::<ringlane::channel::Sender<std::rc::Rc<u8>>>();
/// ```
///
/// ```compile_fail,E0277
/// fn shared<T: Sync>() {}
/// shared::<ringlane::channel::Sender<std::rc::Rc<u8>>>();
/// ```
///
/// Nor can it be given items that live less long than its receivers expect:
///
/// ```compile_fail
/// use ringlane::channel::Sender;
/// fn shorten<'a>(tx: Sender<&'static str>) -> Sender<&'a str> { tx }
/// ```
#[cfg(doctest)]
struct SenderBounds;

both_ends!(Sender, "tx");

impl<T> Sender<T> {
    #[inline(always)]
    fn send_as<E>(
        &self,
        epoch: Option<Epoch>,
        item: &mut Option<T>,
        limit: Limit,
        error: impl FnOnce(Failure, T) -> E,
    ) -> Result<(), E> {
        match self.channel.send(epoch, item, limit) {
            Ok(()) => Ok(()),
            Err(failure) => refusal(failure, item, error),
        }
    }

    /// Sends an item, waiting while the channel is full.
    ///
    /// # Errors
    ///
    /// Gives the item back if the channel is closed, or closes meanwhile.
    ///
    /// ```
    /// use ringlane::channel::{SendError, bounded};
    ///
    /// let (tx, rx) = bounded(1);
    /// assert_eq!(tx.send(1), Ok(()));
    /// drop(rx);
    /// assert_eq!(tx.send(2), Err(SendError(2)));
    /// ```
    #[inline(always)]
    pub fn send(&self, item: T) -> Result<(), SendError<T>> {
        self.send_as(None, &mut Some(item), Limit::Forever, |_, item| SendError(item))
    }

    /// Sends an item if there is room.
    ///
    /// # Errors
    ///
    /// Gives the item back if the channel is closed, or was full at an instant of the call.
    ///
    /// ```
    /// use ringlane::channel::{TrySendError, bounded};
    ///
    /// let (tx, _rx) = bounded(1);
    /// assert_eq!(tx.try_send(1), Ok(()));
    /// assert_eq!(tx.try_send(2), Err(TrySendError::Full(2)));
    /// ```
    #[inline]
    pub fn try_send(&self, item: T) -> Result<(), TrySendError<T>> {
        self.send_as(None, &mut Some(item), Limit::AtOnce, TrySendError::new)
    }

    /// Sends an item, waiting up to `timeout` for room. A timeout of zero still tries once, and one
    /// too large to add to the clock means none.
    ///
    /// # Errors
    ///
    /// Gives the item back if the channel is closed or the time is up.
    ///
    /// ```
    /// use std::time::Duration;
    ///
    /// let (tx, _rx) = ringlane::channel::bounded(1);
    /// assert!(tx.send_timeout(1, Duration::ZERO).is_ok());
    /// assert!(tx.send_timeout(2, Duration::from_millis(1)).unwrap_err().is_timeout());
    /// ```
    #[inline]
    pub fn send_timeout(&self, item: T, timeout: Duration) -> Result<(), SendTimeoutError<T>> {
        self.send_as(None, &mut Some(item), Limit::For(timeout), SendTimeoutError::new)
    }

    /// Sends an item, waiting until `deadline` for room. A past deadline still tries once.
    ///
    /// # Errors
    ///
    /// Gives the item back if the channel is closed or the time is up.
    ///
    /// ```
    /// use std::time::Instant;
    ///
    /// let (tx, _rx) = ringlane::channel::bounded(1);
    /// assert!(tx.send_deadline(1, Instant::now()).is_ok());
    /// assert!(tx.send_deadline(2, Instant::now()).unwrap_err().is_timeout());
    /// ```
    #[inline]
    pub fn send_deadline(&self, item: T, deadline: Instant) -> Result<(), SendTimeoutError<T>> {
        self.send_as(None, &mut Some(item), Limit::at(deadline), SendTimeoutError::new)
    }

    /// Sends an item without waiting for room: if the channel is full, evicts and returns the
    /// oldest in the same step. If there is no room and nothing to evict, as when permits hold all
    /// of it or the capacity is 0, it returns `item` itself.
    ///
    /// # Errors
    ///
    /// Gives the item back if the channel is closed. Nothing is evicted then.
    ///
    /// ```
    /// let (tx, rx) = ringlane::channel::bounded(1);
    /// assert_eq!((tx.force_send(1), tx.force_send(2)), (Ok(None), Ok(Some(1))));
    /// assert_eq!(rx.recv(), Ok(2));
    /// ```
    #[inline]
    pub fn force_send(&self, item: T) -> Result<Option<T>, SendError<T>> {
        let mut item = Some(item);
        if self.channel.flavour.force_push(&self.channel, &mut item) {
            Ok(item)
        } else {
            unsent(&mut item).map(|()| None)
        }
    }

    /// Sends all of `items` in order, waiting for room as needed. Other senders' items may come
    /// between. It takes linear time however small the channel.
    ///
    /// # Errors
    ///
    /// If the channel is closed before the last is sent. The unsent ones stay in `items`.
    ///
    /// ```
    /// let (tx, rx) = ringlane::channel::bounded(4);
    /// let mut items = vec![1, 2, 3];
    /// tx.send_batch(&mut items).unwrap();
    /// assert_eq!((items.len(), rx.len()), (0, 3));
    /// ```
    #[inline]
    pub fn send_batch(&self, items: &mut Vec<T>) -> Result<(), SendError<()>> {
        self.channel.send_batch(None, items, Limit::Forever).map_err(|_| SendError(()))
    }

    /// [`send_batch`](Self::send_batch) that waits up to `timeout` in all.
    ///
    /// # Errors
    ///
    /// If the channel is closed or the time is up before the last is sent. The unsent ones stay in
    /// `items`.
    ///
    /// ```
    /// let (tx, _rx) = ringlane::channel::bounded(2);
    /// let mut items = vec![1, 2, 3];
    /// let timeout = std::time::Duration::from_millis(1);
    /// assert!(tx.send_batch_timeout(&mut items, timeout).unwrap_err().is_timeout());
    /// assert_eq!(items, [3]);
    /// ```
    #[inline]
    pub fn send_batch_timeout(
        &self,
        items: &mut Vec<T>,
        timeout: Duration,
    ) -> Result<(), SendTimeoutError<()>> {
        let sent = self.channel.send_batch(None, items, Limit::For(timeout));
        sent.map_err(|failure| SendTimeoutError::new(failure, ()))
    }

    /// [`send_batch`](Self::send_batch) that sends only in the given epoch.
    ///
    /// # Errors
    ///
    /// If the channel is closed, or else in another epoch, before the last is sent. The unsent ones
    /// stay in `items`.
    ///
    /// ```
    /// let (tx, rx) = ringlane::channel::bounded(4);
    /// let epoch = tx.epoch();
    /// assert!(tx.send_batch_in(epoch, &mut vec![1, 2]).is_ok());
    /// rx.reset().unwrap();
    /// assert!(tx.send_batch_in(epoch, &mut vec![3]).unwrap_err().is_wrong_epoch());
    /// ```
    #[inline]
    pub fn send_batch_in(&self, epoch: Epoch, items: &mut Vec<T>) -> Result<(), SendInError<()>> {
        let sent = self.channel.send_batch(Some(epoch), items, Limit::Forever);
        sent.map_err(|failure| SendInError::new(failure, ()))
    }

    /// Sends the prefix of `items` that fits, and returns its length. The rest stays in `items`.
    ///
    /// # Errors
    ///
    /// If there are items and none fitted, or the channel is closed.
    ///
    /// ```
    /// let (tx, _rx) = ringlane::channel::bounded(2);
    /// let mut items = vec![1, 2, 3];
    /// assert_eq!(tx.try_send_batch(&mut items), Ok(2));
    /// assert!(tx.try_send_batch(&mut items).unwrap_err().is_full());
    /// ```
    #[inline]
    pub fn try_send_batch(&self, items: &mut Vec<T>) -> Result<usize, TrySendError<()>> {
        self.channel.try_send_batch(items).map_err(|failure| TrySendError::new(failure, ()))
    }

    /// Sends an item only in the given epoch, waiting while the channel is full.
    ///
    /// # Errors
    ///
    /// Gives the item back if the channel is closed, or else if it is in another epoch. A close or
    /// a reset ends the wait.
    ///
    /// ```
    /// use ringlane::channel::{SendInError, bounded};
    ///
    /// let (tx, rx) = bounded(1);
    /// let epoch = tx.epoch();
    /// rx.reset().unwrap();
    /// assert_eq!(tx.send_in(epoch, 1), Err(SendInError::WrongEpoch(1)));
    /// ```
    #[inline]
    pub fn send_in(&self, epoch: Epoch, item: T) -> Result<(), SendInError<T>> {
        self.send_as(Some(epoch), &mut Some(item), Limit::Forever, SendInError::new)
    }

    /// Sends an item only in the given epoch, and only if there is room.
    ///
    /// # Errors
    ///
    /// Gives the item back if the channel is closed, in another epoch, or full, in that rank.
    ///
    /// ```
    /// use ringlane::channel::{TrySendInError, bounded};
    ///
    /// let (tx, _rx) = bounded(1);
    /// assert_eq!(tx.try_send_in(tx.epoch(), 1), Ok(()));
    /// assert_eq!(tx.try_send_in(tx.epoch(), 2), Err(TrySendInError::Full(2)));
    /// ```
    #[inline]
    pub fn try_send_in(&self, epoch: Epoch, item: T) -> Result<(), TrySendInError<T>> {
        self.send_as(Some(epoch), &mut Some(item), Limit::AtOnce, TrySendInError::new)
    }

    /// A handle that does not keep the channel open.
    ///
    /// ```
    /// let (tx, rx) = ringlane::channel::bounded::<u8>(1);
    /// let _weak = tx.downgrade();
    /// drop(tx);
    /// assert!(rx.is_closed());
    /// ```
    #[must_use]
    pub fn downgrade(&self) -> WeakSender<T> {
        WeakSender { channel: self.channel.handle() }
    }
}

/// The error of a send that left its item in place. It is a call of its own, so that a debug build
/// has the copies of a large item on its stack only when a send fails.
#[inline]
pub(super) fn refusal<T, E>(
    failure: Failure,
    item: &mut Option<T>,
    error: impl FnOnce(Failure, T) -> E,
) -> Result<(), E> {
    Err(error(failure, item.take().expect("an unsent item is in its place")))
}

/// An error if the item is still in its place. In a debug build, this keeps the copies that it makes
/// off the stack during the send.
#[inline]
pub(super) fn unsent<T>(item: &mut Option<T>) -> Result<(), SendError<T>> {
    item.take().map_or(Ok(()), |item| Err(SendError(item)))
}

/// A sender that does not keep the channel open, from [`Sender::downgrade`]. It keeps the channel's
/// memory, but not its items, which go with the last receiver.
///
/// Like a sender, it cannot pass for one whose items live less long:
///
/// ```compile_fail
/// use ringlane::channel::WeakSender;
/// fn shorten<'a>(weak: WeakSender<&'static str>) -> WeakSender<&'a str> { weak }
/// ```
pub struct WeakSender<T> {
    channel: Handle<T>,
}

impl<T> WeakSender<T> {
    /// A new sender, unless the last has been dropped.
    ///
    /// ```
    /// let (tx, _rx) = ringlane::channel::bounded::<u8>(1);
    /// let weak = tx.downgrade();
    /// assert!(weak.upgrade().is_some());
    /// drop(tx);
    /// assert!(weak.upgrade().is_none());
    /// ```
    #[must_use]
    pub fn upgrade(&self) -> Option<Sender<T>> {
        self.channel.upgrade().map(|channel| Sender { channel })
    }
}

impl<T> Clone for WeakSender<T> {
    fn clone(&self) -> Self {
        Self { channel: self.channel.clone() }
    }
}

opaque_debug!(WeakSender);
