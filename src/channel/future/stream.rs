//! A receiver that is polled in place. With the `futures` feature it is a `Stream`.

use alloc::vec::Vec;
use core::task::{Context, Poll, ready};

use crate::channel::Receiver;
use crate::channel::ends::opaque_debug;
use crate::channel::error::RecvError;
use crate::channel::flavour::Request;
use crate::wait::{Kind, Waiter};

impl<T> Receiver<T> {
    /// A receiver with [`poll_recv`](RecvStream::poll_recv). With the `futures` feature it is also a
    /// `Stream` of the items, which ends when the channel is closed and empty.
    ///
    /// # Cancel safety
    ///
    /// An item leaves the channel only in the poll that returns it. An item wakes every waiting
    /// stream, so one whose `next` was cancelled holds nobody up. For hundreds of receivers,
    /// [`recv_async`](Self::recv_async) is cheaper.
    ///
    /// ```
    /// # #[cfg(feature = "futures")] {
    /// use futures::StreamExt;
    ///
    /// let (tx, rx) = ringlane::channel::bounded(1);
    /// std::thread::spawn(move || tx.send_batch(&mut vec![1, 2]));
    /// assert_eq!(futures::executor::block_on(rx.into_stream().collect::<Vec<_>>()), [1, 2]);
    /// # }
    /// ```
    pub fn into_stream(self) -> RecvStream<T> {
        RecvStream { receiver: self, waiter: Waiter::new(Kind::Stream), ended: false }
    }
}

/// A receiver that is polled in place, from [`Receiver::into_stream`].
///
/// As a `Stream` it is fused: once it has ended, a reset does not restart it. Its own `poll_` calls
/// are not, and always ask the channel.
#[must_use = "a stream does nothing until it is polled"]
pub struct RecvStream<T> {
    receiver: Receiver<T>,
    waiter: Waiter,
    /// Whether `poll_next` has returned `None`.
    ended: bool,
}

impl<T> RecvStream<T> {
    /// Receives an item, or has the task woken when there may be one. Only the waker of the latest
    /// poll is woken.
    ///
    /// # Errors
    ///
    /// If the channel is closed and empty.
    ///
    /// ```
    /// # futures::executor::block_on(async {
    /// let (tx, rx) = ringlane::channel::bounded(1);
    /// let mut stream = rx.into_stream();
    /// tx.send(1).unwrap();
    /// assert_eq!(std::future::poll_fn(|cx| stream.poll_recv(cx)).await, Ok(1));
    /// # });
    /// ```
    #[inline]
    pub fn poll_recv(&mut self, context: &mut Context<'_>) -> Poll<Result<T, RecvError>> {
        let mut item = None;
        let _ = ready!(self.receiver.channel.poll_recv(&mut item, &mut self.waiter, context));
        Poll::Ready(item.ok_or(RecvError))
    }

    /// Appends up to `max` items to `out` once there is one, and returns how many. With `max` 0 it
    /// succeeds at once.
    ///
    /// # Errors
    ///
    /// If the channel is closed and empty.
    ///
    /// ```
    /// # futures::executor::block_on(async {
    /// let (tx, rx) = ringlane::channel::bounded(4);
    /// let (mut stream, mut out) = (rx.into_stream(), Vec::new());
    /// tx.send_batch(&mut vec![1, 2]).unwrap();
    /// assert_eq!(std::future::poll_fn(|cx| stream.poll_recv_batch(cx, &mut out, 64)).await, Ok(2));
    /// # });
    /// ```
    pub fn poll_recv_batch(
        &mut self,
        context: &mut Context<'_>,
        out: &mut Vec<T>,
        max: usize,
    ) -> Poll<Result<usize, RecvError>> {
        let received = self.receiver.channel.poll_recv_batch(out, max, &mut self.waiter, context);
        received.map_err(|_| RecvError)
    }

    /// The receiver, for its other calls.
    ///
    /// ```
    /// let (tx, rx) = ringlane::channel::bounded::<u8>(1);
    /// let stream = rx.into_stream();
    /// assert!(stream.get_ref().close() && tx.is_closed());
    /// ```
    #[must_use]
    pub fn get_ref(&self) -> &Receiver<T> {
        &self.receiver
    }

    /// Cancels a pending receive, and gives the receiver back. No item is lost.
    ///
    /// ```
    /// let (tx, rx) = ringlane::channel::bounded(1);
    /// tx.send(1).unwrap();
    /// assert_eq!(rx.into_stream().into_inner().recv(), Ok(1));
    /// ```
    #[must_use]
    pub fn into_inner(self) -> Receiver<T> {
        self.receiver.clone()
    }
}

/// The clone is one more receiver, which is not waiting yet.
impl<T> Clone for RecvStream<T> {
    fn clone(&self) -> Self {
        let mut clone = self.receiver.clone().into_stream();
        clone.ended = self.ended;
        clone
    }
}

#[cfg(feature = "futures")]
impl<T> futures_core::Stream for RecvStream<T> {
    type Item = T;

    fn poll_next(self: core::pin::Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<T>> {
        let Self { receiver, waiter, ended } = self.get_mut();
        let mut item = None;
        if !*ended {
            let _ = ready!(receiver.channel.poll_recv(&mut item, waiter, context));
            *ended = item.is_none();
        }
        Poll::Ready(item)
    }
}

#[cfg(feature = "futures")]
impl<T> futures_core::FusedStream for RecvStream<T> {
    fn is_terminated(&self) -> bool {
        self.ended
    }
}

impl<T> Drop for RecvStream<T> {
    fn drop(&mut self) {
        self.receiver.channel.cancel(Request::Recv, &mut self.waiter);
    }
}

impl<T> Unpin for RecvStream<T> {}

opaque_debug!(RecvStream);
