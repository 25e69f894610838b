//! `Stream` and `Sink`, with the `futures` feature.

use core::pin::Pin;
use core::task::{Context, Poll, ready};

use futures_core::{FusedStream, Stream};
use futures_sink::Sink;

use crate::channel::ends::opaque_debug;
use crate::channel::flavour::Request;
use crate::channel::sender::unsent;
use crate::channel::{Receiver, Sender};
use crate::error::SendError;
use crate::wait::{Budget, Kind, Side, Waiter};

impl<T> Receiver<T> {
    /// A stream of the items, which ends when the channel is closed and empty.
    ///
    /// # Cancel safety
    ///
    /// An item leaves the channel only in the poll that returns it. An item wakes every waiting
    /// stream, so one whose `next` was cancelled holds nobody up. For hundreds of receivers,
    /// [`recv_async`](Self::recv_async) is cheaper.
    ///
    /// ```
    /// use futures::StreamExt;
    ///
    /// let (tx, rx) = ringlane::channel::bounded(1);
    /// std::thread::spawn(move || tx.send_batch(&mut vec![1, 2]));
    /// assert_eq!(futures::executor::block_on(rx.into_stream().collect::<Vec<_>>()), [1, 2]);
    /// ```
    pub fn into_stream(self) -> RecvStream<T> {
        RecvStream { receiver: self, waiter: Waiter::new(Kind::Stream), ended: false }
    }
}

impl<T> Sender<T> {
    /// A sink that sends into the channel. Closing it flushes it and drops this sender, which
    /// closes the channel only if it was the last.
    ///
    /// # Cancel safety
    ///
    /// The sink keeps one item that has not fitted yet. Dropping it unflushed drops that item.
    /// A free slot wakes every waiting sink, so one whose call was cancelled holds nobody up.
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

/// The stream of [`Receiver::into_stream`]. Once it has ended, a reset does not restart it.
#[must_use = "a stream does nothing until it is polled"]
pub struct RecvStream<T> {
    receiver: Receiver<T>,
    waiter: Waiter,
    ended: bool,
}

impl<T> Stream for RecvStream<T> {
    type Item = T;

    fn poll_next(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<T>> {
        let Self { receiver, waiter, ended } = self.get_mut();
        if *ended {
            return Poll::Ready(None);
        }
        let mut item = None;
        let _ = ready!(receiver.channel.poll_recv(&mut item, waiter, context));
        *ended = item.is_none();
        Poll::Ready(item)
    }
}

impl<T> FusedStream for RecvStream<T> {
    fn is_terminated(&self) -> bool {
        self.ended
    }
}

impl<T> Drop for RecvStream<T> {
    fn drop(&mut self) {
        self.receiver.channel.cancel(Request::Recv, &mut self.waiter);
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
    fn is_flushed(&self) -> bool {
        self.item.is_none() && self.waiter.ticket.is_none()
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

impl<T> Unpin for RecvStream<T> {}
impl<T> Unpin for SendSink<T> {}

opaque_debug!(RecvStream, SendSink);
