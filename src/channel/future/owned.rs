//! The futures that own their end of the channel. Each drops it when it completes, so a finished
//! future that is kept does not hold the channel open.

use core::pin::Pin;
use core::task::{Context, Poll, ready};

use super::moving::POLLED_AFTER_END;
use crate::channel::ends::opaque_debug;
use crate::channel::error::RecvError;
use crate::channel::flavour::Request;
use crate::channel::sender::unsent;
use crate::channel::{Receiver, Sender};
use crate::error::SendError;
use crate::wait::{Kind, Waiter};

impl<T> Sender<T> {
    /// [`send_async`](Self::send_async) as a future that borrows nothing. It counts as a sender until
    /// it completes.
    ///
    /// # Cancel safety
    ///
    /// As for [`send_async`](Self::send_async). [`OwnedSendFuture::into_inner`] gets the item back.
    ///
    /// ```
    /// let (tx, rx) = ringlane::channel::bounded(0);
    /// let send = tx.into_send_async(1);
    /// std::thread::spawn(|| futures::executor::block_on(send));
    /// assert!(rx.iter().eq([1]));
    /// ```
    #[inline]
    pub fn into_send_async(self, item: T) -> OwnedSendFuture<T> {
        OwnedSendFuture { sender: Some(self), waiter: Waiter::new(Kind::Future), item: Some(item) }
    }
}

impl<T> Receiver<T> {
    /// [`recv_async`](Self::recv_async) as a future that borrows nothing. It counts as a receiver
    /// until it completes. Awaiting the receiver itself does the same.
    ///
    /// If it is the last receiver, completing drops the items that are left. A panic in their `Drop`
    /// goes no further than the panic hook, so that the received item is not lost.
    ///
    /// # Cancel safety
    ///
    /// Dropping the future takes no item, but drops this receiver. If that is the last one, the
    /// queued items go with it.
    ///
    /// ```
    /// let (tx, rx) = ringlane::channel::bounded(1);
    /// tx.send(1).unwrap();
    /// assert_eq!(futures::executor::block_on(rx.into_recv_async()), Ok(1));
    /// ```
    #[inline]
    pub fn into_recv_async(self) -> OwnedRecvFuture<T> {
        OwnedRecvFuture { receiver: Some(self), waiter: Waiter::new(Kind::Future) }
    }
}

/// Awaiting a receiver gets one item and drops the receiver, as suits a reply or a timer.
///
/// ```
/// # futures::executor::block_on(async {
/// let (tx, reply) = ringlane::channel::bounded(1);
/// std::thread::spawn(move || tx.send(1));
/// assert_eq!(reply.await, Ok(1));
/// # });
/// ```
impl<T> IntoFuture for Receiver<T> {
    type Output = Result<T, RecvError>;
    type IntoFuture = OwnedRecvFuture<T>;

    #[inline]
    fn into_future(self) -> OwnedRecvFuture<T> {
        self.into_recv_async()
    }
}

/// The future of [`Sender::into_send_async`].
#[must_use = "a future does nothing until it is polled"]
pub struct OwnedSendFuture<T> {
    /// `None` once it has completed.
    sender: Option<Sender<T>>,
    waiter: Waiter,
    item: Option<T>,
}

impl<T> OwnedSendFuture<T> {
    /// Cancels the send and returns the item, unless it has been sent or returned in an error.
    ///
    /// ```
    /// use futures::FutureExt;
    ///
    /// let (tx, _rx) = ringlane::channel::bounded(0);
    /// let mut send = tx.into_send_async(1);
    /// assert!((&mut send).now_or_never().is_none());
    /// assert_eq!(send.into_inner(), Some(1));
    /// ```
    #[must_use]
    pub fn into_inner(mut self) -> Option<T> {
        self.cancel();
        self.item.take()
    }

    #[inline]
    fn cancel(&mut self) {
        if let Some(sender) = &self.sender {
            sender.channel.cancel_send(&mut self.item, &mut self.waiter);
        }
    }
}

impl<T> Future for OwnedSendFuture<T> {
    type Output = Result<(), SendError<T>>;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let Self { sender, waiter, item } = self.get_mut();
        let channel = &sender.as_ref().expect(POLLED_AFTER_END).channel;
        // The item is still there afterwards only if the send failed.
        let _ = ready!(channel.poll_send(None, item, waiter, context));
        *sender = None;
        Poll::Ready(unsent(item))
    }
}

impl<T> Drop for OwnedSendFuture<T> {
    #[inline]
    fn drop(&mut self) {
        self.cancel();
    }
}

/// The future of [`Receiver::into_recv_async`].
#[must_use = "a future does nothing until it is polled"]
pub struct OwnedRecvFuture<T> {
    /// `None` once it has completed.
    receiver: Option<Receiver<T>>,
    waiter: Waiter,
}

impl<T> Future for OwnedRecvFuture<T> {
    type Output = Result<T, RecvError>;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let Self { receiver, waiter } = self.get_mut();
        let channel = &receiver.as_ref().expect(POLLED_AFTER_END).channel;
        let mut item = None;
        let _ = ready!(channel.poll_recv(&mut item, waiter, context));
        // The last receiver drops the queued items. A panic in one must not cost us ours.
        crate::panic::discard(receiver.take());
        Poll::Ready(item.ok_or(RecvError))
    }
}

impl<T> Drop for OwnedRecvFuture<T> {
    #[inline]
    fn drop(&mut self) {
        if let Some(receiver) = &self.receiver {
            receiver.channel.cancel(Request::Recv, &mut self.waiter);
        }
    }
}

#[cfg(feature = "futures")]
impl<T> futures_core::FusedFuture for OwnedSendFuture<T> {
    fn is_terminated(&self) -> bool {
        self.sender.is_none()
    }
}

#[cfg(feature = "futures")]
impl<T> futures_core::FusedFuture for OwnedRecvFuture<T> {
    fn is_terminated(&self) -> bool {
        self.receiver.is_none()
    }
}

impl<T> Unpin for OwnedSendFuture<T> {}
impl<T> Unpin for OwnedRecvFuture<T> {}

opaque_debug!(OwnedSendFuture, OwnedRecvFuture);
