//! The sending end.

use alloc::vec::Vec;
use core::time::Duration;

use super::ends::both_ends;
use super::ring::Ring;
use super::{SendError, SendFuture, SendTimeoutError, TrySendError};
use crate::queue::Outgoing;
use crate::sync::{Arc, Ordering};
use crate::wait::{Failure, Limit};

/// The sending end of a broadcast channel. Clone it for more; the channel closes with the last.
///
/// Once the ring is full, each send drops the oldest item before it returns. If that `Drop` panics,
/// the new item has been sent.
pub struct Sender<T> {
    pub(super) ring: Arc<Ring<T>>,
}

/// Ends a send. It drops the item that gave way, or returns the one that was not sent.
#[inline]
pub(super) fn conclude<T, E>(
    outcome: Result<(), Failure>,
    item: &mut Option<T>,
    error: impl FnOnce(Failure, T) -> E,
) -> Result<(), E> {
    match (outcome, item.take()) {
        (Err(failure), Some(unsent)) => Err(error(failure, unsent)),
        _ => Ok(()),
    }
}

impl<T> Sender<T> {
    fn ring(&self) -> &Arc<Ring<T>> {
        &self.ring
    }
}

impl<T: Clone> Sender<T> {
    /// Sends an item to every receiver, waiting while one is the capacity behind. With no receiver it
    /// succeeds, and the item is kept for [`subscribe_last`](Self::subscribe_last).
    ///
    /// # Errors
    ///
    /// Gives the item back if the channel is closed.
    ///
    /// # Panics
    ///
    /// If it is called from the `clone` of the item that it must overwrite.
    ///
    /// ```
    /// let (tx, mut first) = ringlane::broadcast::channel(4);
    /// let mut second = tx.subscribe();
    /// tx.send('a').unwrap();
    /// assert_eq!((first.recv(), second.recv()), (Ok('a'), Ok('a')));
    /// ```
    #[inline]
    pub fn send(&self, item: T) -> Result<(), SendError<T>> {
        let item = &mut Some(item);
        conclude(self.ring.send(item, Limit::Forever), item, |_, item| SendError(item))
    }

    /// Sends an item unless a receiver is the capacity behind.
    ///
    /// # Errors
    ///
    /// Gives the item back if a receiver is that far behind, or the channel is closed.
    ///
    /// ```
    /// let (tx, _rx) = ringlane::broadcast::channel(1);
    /// tx.try_send(1).unwrap();
    /// assert!(tx.try_send(2).unwrap_err().is_full());
    /// ```
    #[inline]
    pub fn try_send(&self, item: T) -> Result<(), TrySendError<T>> {
        let item = &mut Some(item);
        conclude(self.ring.send(item, Limit::AtOnce), item, |failure, item| match failure {
            Failure::WouldBlock => TrySendError::Full(item),
            _ => TrySendError::Disconnected(item),
        })
    }

    /// [`send`](Self::send) that waits up to `timeout`.
    ///
    /// # Errors
    ///
    /// Gives the item back if the channel is closed or the time is up.
    ///
    /// ```
    /// let (tx, _rx) = ringlane::broadcast::channel(1);
    /// let timeout = std::time::Duration::from_millis(1);
    /// tx.send_timeout(1, timeout).unwrap();
    /// assert!(tx.send_timeout(2, timeout).unwrap_err().is_timeout());
    /// ```
    #[inline]
    pub fn send_timeout(&self, item: T, timeout: Duration) -> Result<(), SendTimeoutError<T>> {
        let item = &mut Some(item);
        conclude(self.ring.send(item, Limit::For(timeout)), item, |failure, item| match failure {
            Failure::WouldBlock => SendTimeoutError::Timeout(item),
            _ => SendTimeoutError::Disconnected(item),
        })
    }

    /// [`send`](Self::send) as a future.
    ///
    /// # Cancel safety
    ///
    /// If the future is dropped before it completes, the item is not sent, and is dropped with it.
    /// [`SendFuture::into_inner`] gets it back.
    ///
    /// ```
    /// # futures::executor::block_on(async {
    /// let (tx, mut rx) = ringlane::broadcast::channel(1);
    /// tx.send_async(1).await.unwrap();
    /// assert_eq!(rx.recv(), Ok(1));
    /// # });
    /// ```
    #[inline]
    pub fn send_async(&self, item: T) -> SendFuture<'_, T> {
        SendFuture::new(&self.ring, item)
    }

    /// Sends all of `items` in order, as [`send`](Self::send) does. Other senders' items may come between.
    ///
    /// # Errors
    ///
    /// If the channel is closed before the last is sent. The unsent ones stay in `items`.
    ///
    /// ```
    /// let (tx, rx) = ringlane::broadcast::channel(4);
    /// tx.send_batch(&mut vec![1, 2, 3]).unwrap();
    /// assert_eq!(rx.len(), 3);
    /// ```
    pub fn send_batch(&self, items: &mut Vec<T>) -> Result<(), SendError<()>> {
        let mut items = Outgoing::new(items);
        while let item @ Some(_) = &mut items.next() {
            if self.ring.send(item, Limit::Forever).is_err() {
                items.put_back(item);
                return Err(SendError(()));
            }
        }
        Ok(())
    }

    /// Sends an item without waiting for receivers. The oldest item gives way, and each receiver that
    /// had not read it is told so by its next receive.
    ///
    /// It waits only while another thread is in the `clone` of that oldest item.
    ///
    /// # Errors
    ///
    /// Gives the item back if the channel is closed.
    ///
    /// # Panics
    ///
    /// If it is called from the `clone` of the item that it must overwrite.
    ///
    /// ```
    /// use ringlane::broadcast::{RecvError, channel};
    ///
    /// let (tx, mut rx) = channel(2);
    /// (1..=5).for_each(|n| tx.force_send(n).unwrap());
    /// assert_eq!((rx.recv(), rx.recv()), (Err(RecvError::Lagged(3)), Ok(4)));
    /// ```
    #[inline]
    pub fn force_send(&self, item: T) -> Result<(), SendError<T>> {
        let item = &mut Some(item);
        conclude(self.ring.force_send(item), item, |_, item| SendError(item))
    }
}

both_ends!(Sender, "tx");

impl<T> Clone for Sender<T> {
    fn clone(&self) -> Self {
        self.ring.control.senders.fetch_add(1, Ordering::Relaxed);
        Self { ring: self.ring.clone() }
    }
}

impl<T> Drop for Sender<T> {
    fn drop(&mut self) {
        // Relaxed is enough. If another sender's send took the tail's lock after this close, its
        // decrement would come after this one, which then would not be the last.
        if self.ring.control.senders.fetch_sub(1, Ordering::Relaxed) == 1 {
            self.ring.control.close();
        }
    }
}
