//! A sender as a `Sink`, with the `futures` feature.

use core::pin::Pin;
use core::task::{Context, Poll, ready};

use futures_sink::Sink;

use crate::channel::Sender;
use crate::channel::ends::opaque_debug;
use crate::channel::sender::unsent;
use crate::error::SendError;
use crate::wait::{Budget, Kind, Side, Waiter};

impl<T> Sender<T> {
    /// A sink that sends into the channel. Closing it flushes it and drops this sender, which
    /// closes the channel only if it was the last.
    ///
    /// # Cancel safety
    ///
    /// The sink keeps one item that has not fitted yet. Dropping it unflushed drops that item.
    /// A free slot wakes every waiting sink, so one whose call was cancelled holds nobody up.
    ///
    /// Its `poll_ready` reserves nothing, so an item may stay in the sink until it is flushed. Code
    /// that never flushes, or has hundreds of senders, needs a [`PollSender`](super::PollSender).
    ///
    /// ```
    /// use futures::SinkExt;
    ///
    /// let (tx, rx) = ringlane::channel::bounded(1);
    /// futures::executor::block_on(tx.into_sink().send(1)).unwrap();
    /// assert_eq!(rx.recv(), Ok(1));
    /// ```
    pub fn into_sink(self) -> SendSink<T> {
        SendSink { sender: Some(self), waiter: Waiter::new(Kind::Stream), item: None }
    }
}

/// The sink of [`Sender::into_sink`].
#[must_use = "a sink does nothing until it is polled"]
pub struct SendSink<T> {
    /// `None` once closed.
    sender: Option<Sender<T>>,
    waiter: Waiter,
    item: Option<T>,
}

impl<T> SendSink<T> {
    /// The sender, for its other calls, or `None` once the sink has been closed.
    ///
    /// ```
    /// let (tx, _rx) = ringlane::channel::bounded::<u8>(3);
    /// let mut sink = tx.into_sink();
    /// assert_eq!(sink.get_ref().unwrap().capacity(), Some(3));
    /// futures::executor::block_on(futures::SinkExt::close(&mut sink)).unwrap();
    /// assert!(sink.get_ref().is_none());
    /// ```
    #[must_use]
    pub fn get_ref(&self) -> Option<&Sender<T>> {
        self.sender.as_ref()
    }

    fn is_flushed(&self) -> bool {
        self.item.is_none() && self.waiter.ticket.is_none()
    }
}

/// The clone is one more sender, unless the sink is closed. An item that has not fitted yet stays with
/// the original.
impl<T> Clone for SendSink<T> {
    fn clone(&self) -> Self {
        Self { sender: self.sender.clone(), waiter: Waiter::new(Kind::Stream), item: None }
    }
}

impl<T> Sink<T> for SendSink<T> {
    type Error = SendError<T>;

    fn poll_ready(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Result<(), SendError<T>>> {
        // `start_send` has no context, so its item is paid for here.
        if self.is_flushed() {
            return Budget::spend(context).map(Ok);
        }
        self.poll_flush(context)
    }

    fn start_send(self: Pin<&mut Self>, item: T) -> Result<(), SendError<T>> {
        let this = self.get_mut();
        assert!(this.is_flushed(), "`start_send` was called before `poll_ready` was ready");
        let Some(sender) = &this.sender else { return Err(SendError(item)) };
        this.item = Some(item);
        if sender.channel.waiters(Side::Push).is_turn_free() {
            sender.channel.flavour.push(&sender.channel, None, &mut this.item);
        }
        if this.item.is_some() && sender.is_closed() { unsent(&mut this.item) } else { Ok(()) }
    }

    fn poll_flush(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Result<(), SendError<T>>> {
        let Self { sender, waiter, item } = self.get_mut();
        if let (Some(Sender { channel }), true) =
            (&sender, item.is_some() || waiter.ticket.is_some())
        {
            // The item is still there afterwards only if the send failed.
            let _ = ready!(channel.poll_send(None, item, waiter, context));
        }
        Poll::Ready(unsent(item))
    }

    fn poll_close(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Result<(), SendError<T>>> {
        let flushed = ready!(self.as_mut().poll_flush(context));
        self.sender = None;
        Poll::Ready(flushed)
    }
}

impl<T> Drop for SendSink<T> {
    fn drop(&mut self) {
        if let Some(sender) = &self.sender {
            sender.channel.cancel_send(&mut self.item, &mut self.waiter);
        }
    }
}

impl<T> Unpin for SendSink<T> {}

opaque_debug!(SendSink);
