//! The receiving end.

use alloc::vec::Vec;
use core::task::{Context, Poll, ready};
use core::time::Duration;

use super::cursor::Position;
use super::ends::both_ends;
use super::reader::Reader;
use super::ring::Ring;
use super::tail::Tail;
use super::{RecvBatchFuture, RecvError, RecvFuture, RecvLatestFuture};
use super::{RecvTimeoutError, TryRecvError};
use crate::channel;
use crate::sync::Arc;
use crate::wait::Limit;

/// A place in a broadcast channel. Its clone goes on from the same place, and each gets every item.
///
/// A receiver that is kept and never read holds up [`send`](super::Sender::send), so drop one that
/// you do not need. With the `futures` feature it is a `Stream` of `Result<T, Lagged>`.
pub struct Receiver<T> {
    pub(super) reader: Reader<T>,
}

impl<T> Receiver<T> {
    pub(super) fn new(ring: &Arc<Ring<T>>, start: &dyn Fn(&Tail) -> Position) -> Self {
        Self { reader: Reader::new(ring, start) }
    }

    fn ring(&self) -> &Arc<Ring<T>> {
        &self.reader.ring
    }

    /// How many unread items are still kept.
    ///
    /// ```
    /// let (tx, rx) = ringlane::broadcast::channel(2);
    /// (1..=5).for_each(|n| tx.force_send(n).unwrap());
    /// assert_eq!(rx.len(), 2);
    /// ```
    #[must_use]
    pub fn len(&self) -> usize {
        self.ring().control.kept_from(self.reader.position())
    }

    /// Whether it has no unread item.
    ///
    /// ```
    /// assert!(ringlane::broadcast::channel::<u8>(1).1.is_empty());
    /// ```
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

impl<T: Clone> Receiver<T> {
    /// Waits for the next item, and returns a clone of it. If `clone` panics, the item stays unread.
    ///
    /// # Errors
    ///
    /// `Lagged` if forced sends have overwritten unread items; the next call gets the oldest that is
    /// kept. `Disconnected` if the channel is closed and no item is unread.
    ///
    /// ```
    /// let (tx, mut rx) = ringlane::broadcast::channel(1);
    /// std::thread::spawn(move || tx.send(1));
    /// assert_eq!(rx.recv(), Ok(1));
    /// assert!(rx.recv().unwrap_err().is_disconnected());
    /// ```
    #[inline]
    pub fn recv(&mut self) -> Result<T, RecvError> {
        self.reader.wait(Limit::Forever).map_err(RecvError::new)?;
        self.reader.take()
    }

    /// [`recv`](Self::recv) that does not wait.
    ///
    /// # Errors
    ///
    /// As `recv`, and `Empty` if no item is unread.
    ///
    /// ```
    /// let (_tx, mut rx) = ringlane::broadcast::channel::<u8>(1);
    /// assert!(rx.try_recv().unwrap_err().is_empty());
    /// ```
    #[inline]
    pub fn try_recv(&mut self) -> Result<T, TryRecvError> {
        self.reader.wait(Limit::AtOnce).map_err(TryRecvError::new)?;
        self.reader.take()
    }

    /// [`recv`](Self::recv) that waits up to `timeout`.
    ///
    /// # Errors
    ///
    /// As `recv`, and `Timeout` if the time is up.
    ///
    /// ```
    /// let (_tx, mut rx) = ringlane::broadcast::channel::<u8>(1);
    /// assert!(rx.recv_timeout(std::time::Duration::from_millis(1)).unwrap_err().is_timeout());
    /// ```
    #[inline]
    pub fn recv_timeout(&mut self, timeout: Duration) -> Result<T, RecvTimeoutError> {
        self.reader.wait(Limit::For(timeout)).map_err(RecvTimeoutError::new)?;
        self.reader.take()
    }

    /// Waits for an item, appends up to `max` to `out`, and returns how many. They have no gap. With a
    /// `max` of 0 it returns 0 at once.
    ///
    /// # Errors
    ///
    /// As [`recv`](Self::recv), and then nothing has been appended.
    ///
    /// ```
    /// let (tx, mut rx) = ringlane::broadcast::channel(4);
    /// tx.send_batch(&mut vec![1, 2, 3]).unwrap();
    /// let mut out = Vec::new();
    /// assert_eq!(rx.recv_batch(&mut out, 2), Ok(2));
    /// assert_eq!(out, [1, 2]);
    /// ```
    pub fn recv_batch(&mut self, out: &mut Vec<T>, max: usize) -> Result<usize, RecvError> {
        if max == 0 {
            return Ok(0);
        }
        self.reader.wait(Limit::Forever).map_err(RecvError::new)?;
        Ok(self.reader.take_batch(out, max)?)
    }

    /// Waits for an unread item, and skips to the newest. What it skips is not reported.
    ///
    /// # Errors
    ///
    /// If the channel is closed and no item is unread.
    ///
    /// ```
    /// let (tx, mut rx) = ringlane::broadcast::channel(1);
    /// (1..=5).for_each(|n| tx.force_send(n).unwrap());
    /// assert_eq!(rx.recv_latest(), Ok(5));
    /// ```
    pub fn recv_latest(&mut self) -> Result<T, channel::RecvError> {
        self.reader.wait(Limit::Forever).map_err(|_| channel::RecvError)?;
        Ok(self.reader.take_newest())
    }

    /// [`recv`](Self::recv) as a future.
    ///
    /// # Cancel safety
    ///
    /// The receiver moves only in the poll that completes, so dropping the future loses nothing.
    ///
    /// ```
    /// # futures::executor::block_on(async {
    /// let (tx, mut rx) = ringlane::broadcast::channel(1);
    /// std::thread::spawn(move || tx.send(1));
    /// assert_eq!(rx.recv_async().await, Ok(1));
    /// # });
    /// ```
    #[inline]
    pub fn recv_async(&mut self) -> RecvFuture<'_, T> {
        RecvFuture::new(self)
    }

    /// [`recv_batch`](Self::recv_batch) as a future. It is cancel-safe, as
    /// [`recv_async`](Self::recv_async) is.
    ///
    /// ```
    /// # futures::executor::block_on(async {
    /// let (tx, mut rx) = ringlane::broadcast::channel(4);
    /// tx.send_batch(&mut vec![1, 2]).unwrap();
    /// assert_eq!(rx.recv_batch_async(&mut Vec::new(), 64).await, Ok(2));
    /// # });
    /// ```
    #[inline]
    pub fn recv_batch_async<'a>(
        &'a mut self,
        out: &'a mut Vec<T>,
        max: usize,
    ) -> RecvBatchFuture<'a, T> {
        RecvBatchFuture::new(self, out, max)
    }

    /// [`recv_latest`](Self::recv_latest) as a future. It is cancel-safe, as
    /// [`recv_async`](Self::recv_async) is.
    ///
    /// ```
    /// # futures::executor::block_on(async {
    /// let (tx, mut rx) = ringlane::broadcast::channel(4);
    /// tx.send_batch(&mut vec![1, 2]).unwrap();
    /// assert_eq!(rx.recv_latest_async().await, Ok(2));
    /// # });
    /// ```
    #[inline]
    pub fn recv_latest_async(&mut self) -> RecvLatestFuture<'_, T> {
        RecvLatestFuture::new(self)
    }

    /// [`recv`](Self::recv) for a future or a stream of your own. After `Pending`, the next send or a
    /// close wakes the waker of the most recent poll.
    ///
    /// ```
    /// use std::task::{Context, Poll, Waker};
    ///
    /// let (tx, mut rx) = ringlane::broadcast::channel(1);
    /// let mut context = Context::from_waker(Waker::noop());
    /// assert!(rx.poll_recv(&mut context).is_pending());
    /// tx.send(1).unwrap();
    /// assert_eq!(rx.poll_recv(&mut context), Poll::Ready(Ok(1)));
    /// ```
    #[inline]
    pub fn poll_recv(&mut self, context: &mut Context<'_>) -> Poll<Result<T, RecvError>> {
        ready!(self.reader.poll_wait(context)).map_err(RecvError::new)?;
        Poll::Ready(self.reader.take())
    }
}

both_ends!(Receiver, "rx");

impl<T> Clone for Receiver<T> {
    fn clone(&self) -> Self {
        let position = self.reader.position();
        Self::new(self.ring(), &|_| position)
    }
}

impl<T> Unpin for Receiver<T> {}

#[cfg(feature = "futures")]
impl<T: Clone> futures_core::Stream for Receiver<T> {
    type Item = Result<T, super::Lagged>;

    #[inline]
    fn poll_next(
        self: core::pin::Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Self::Item>> {
        let reader = &mut self.get_mut().reader;
        reader.poll_wait(context).map(|waited| waited.ok().map(|()| reader.take()))
    }
}

#[cfg(feature = "futures")]
impl<T: Clone> futures_core::FusedStream for Receiver<T> {
    fn is_terminated(&self) -> bool {
        self.reader.has_ended
    }
}
