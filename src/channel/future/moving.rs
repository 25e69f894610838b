//! The futures that send, reserve and receive. Dropping one passes on a wake-up that it has not used.

use alloc::vec::Vec;
use core::pin::Pin;
use core::task::{Context, Poll, ready};

use super::future_traits;
use crate::channel::Sender;
use crate::channel::core::{Channel, Failure};
use crate::channel::error::{RecvError, SendInError};
use crate::channel::flavour::Request;
use crate::channel::permit::Permit;
use crate::channel::sender::refusal;
use crate::error::SendError;
use crate::lifecycle::Epoch;
use crate::queue::Outgoing;
use crate::wait::{Kind, Waiter};

pub(super) const POLLED_AFTER_END: &str = "a channel future was polled after it completed";

/// What every future that borrows its channel has.
pub(super) struct InFlight<'a, T> {
    channel: &'a Channel<T>,
    waiter: Waiter,
    done: bool,
}

impl<'a, T> InFlight<'a, T> {
    #[inline]
    pub(super) fn new(channel: &'a Channel<T>) -> Self {
        Self { channel, waiter: Waiter::new(Kind::Future), done: false }
    }

    /// Begins a poll.
    #[inline]
    fn start(&self) -> &'a Channel<T> {
        assert!(!self.done, "{POLLED_AFTER_END}");
        self.channel
    }

    /// Ends a poll.
    #[inline]
    fn finish<R>(&mut self, outcome: Poll<R>) -> Poll<R> {
        self.done = outcome.is_ready();
        outcome
    }

    #[inline(always)]
    fn poll_send<E>(
        &mut self,
        epoch: Option<Epoch>,
        item: &mut Option<T>,
        context: &mut Context<'_>,
        error: impl FnOnce(Failure, T) -> E,
    ) -> Poll<Result<(), E>> {
        let sent = self.start().poll_send(epoch, item, &mut self.waiter, context);
        match ready!(self.finish(sent)) {
            Ok(()) => Poll::Ready(Ok(())),
            Err(failure) => Poll::Ready(refusal(failure, item, error)),
        }
    }

    #[inline]
    fn cancel_send(&mut self, item: &mut Option<T>) {
        self.channel.cancel_send(item, &mut self.waiter);
    }

    #[inline]
    fn cancel(&mut self, request: Request) {
        self.channel.cancel(request, &mut self.waiter);
    }
}

/// The future of [`Sender::send_async`](crate::channel::Sender::send_async).
#[must_use = "a future does nothing until it is polled"]
pub struct SendFuture<'a, T> {
    pub(super) call: InFlight<'a, T>,
    pub(super) item: Option<T>,
}

impl<T> SendFuture<'_, T> {
    /// Cancels the send and returns the item, unless it has been sent or returned in an error.
    ///
    /// ```
    /// use futures::FutureExt;
    ///
    /// let (tx, _rx) = ringlane::channel::bounded(1);
    /// tx.send(1).unwrap();
    /// let mut send = tx.send_async(2);
    /// assert!((&mut send).now_or_never().is_none());
    /// assert_eq!(send.into_inner(), Some(2));
    /// ```
    #[must_use]
    pub fn into_inner(mut self) -> Option<T> {
        self.call.cancel_send(&mut self.item);
        self.item.take()
    }
}

impl<T> Future for SendFuture<'_, T> {
    type Output = Result<(), SendError<T>>;

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let Self { call, item } = self.get_mut();
        call.poll_send(None, item, context, |_, item| SendError(item))
    }
}

impl<T> Drop for SendFuture<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.call.cancel_send(&mut self.item);
    }
}

/// The future of [`Sender::send_in_async`](crate::channel::Sender::send_in_async).
#[must_use = "a future does nothing until it is polled"]
pub struct SendInFuture<'a, T> {
    pub(super) call: InFlight<'a, T>,
    pub(super) epoch: Epoch,
    pub(super) item: Option<T>,
}

impl<T> Future for SendInFuture<'_, T> {
    type Output = Result<(), SendInError<T>>;

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let Self { call, epoch, item } = self.get_mut();
        call.poll_send(Some(*epoch), item, context, SendInError::new)
    }
}

impl<T> Drop for SendInFuture<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.call.cancel_send(&mut self.item);
    }
}

/// The future of [`Sender::send_batch_async`](crate::channel::Sender::send_batch_async).
#[must_use = "a future does nothing until it is polled"]
pub struct SendBatchFuture<'a, T> {
    pub(super) call: InFlight<'a, T>,
    /// The item that waits for room.
    pub(super) next: Option<T>,
    pub(super) items: Outgoing<'a, T>,
}

impl<T> Future for SendBatchFuture<'_, T> {
    type Output = Result<(), SendError<()>>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let Self { call, next, items } = self.get_mut();
        let sent = call.start().poll_send_batch((next, items), &mut call.waiter, context);
        call.finish(sent).map_err(|_| SendError(()))
    }
}

impl<T> Drop for SendBatchFuture<'_, T> {
    fn drop(&mut self) {
        self.call.cancel_send(&mut self.next);
        self.items.put_back(&mut self.next);
    }
}

/// The future of [`Sender::reserve_async`](crate::channel::Sender::reserve_async).
///
/// Like every future of a channel, it crosses threads only if the items can:
///
/// ```compile_fail,E0277
/// fn moved<T: Send>() {}
/// moved::<ringlane::channel::ReserveFuture<'static, std::rc::Rc<u8>>>();
/// ```
#[must_use = "a future does nothing until it is polled"]
pub struct ReserveFuture<'a, T> {
    pub(super) call: InFlight<'a, T>,
    pub(super) sender: &'a Sender<T>,
}

impl<'a, T> Future for ReserveFuture<'a, T> {
    type Output = Result<Permit<'a, T>, SendError<()>>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let Self { call, sender } = self.get_mut();
        let reserved = call.start().poll_reserve(&mut call.waiter, context);
        call.finish(reserved).map_ok(|()| Permit::taken(sender)).map_err(|_| SendError(()))
    }
}

impl<T> Drop for ReserveFuture<'_, T> {
    fn drop(&mut self) {
        self.call.cancel(Request::Reserve);
    }
}

/// The future of [`Receiver::recv_async`](crate::channel::Receiver::recv_async).
#[must_use = "a future does nothing until it is polled"]
pub struct RecvFuture<'a, T> {
    pub(super) call: InFlight<'a, T>,
}

impl<T> Future for RecvFuture<'_, T> {
    type Output = Result<T, RecvError>;

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let Self { call } = self.get_mut();
        let mut item = None;
        let received = call.start().poll_recv(&mut item, &mut call.waiter, context);
        let _ = ready!(call.finish(received));
        Poll::Ready(item.ok_or(RecvError))
    }
}

impl<T> Drop for RecvFuture<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.call.cancel(Request::Recv);
    }
}

/// The future of [`Receiver::recv_batch_async`](crate::channel::Receiver::recv_batch_async).
#[must_use = "a future does nothing until it is polled"]
pub struct RecvBatchFuture<'a, T> {
    pub(super) call: InFlight<'a, T>,
    pub(super) out: &'a mut Vec<T>,
    pub(super) max: usize,
}

impl<T> Future for RecvBatchFuture<'_, T> {
    type Output = Result<usize, RecvError>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let Self { call, out, max } = self.get_mut();
        let received = call.start().poll_recv_batch(out, *max, &mut call.waiter, context);
        call.finish(received).map_err(|_| RecvError)
    }
}

impl<T> Drop for RecvBatchFuture<'_, T> {
    fn drop(&mut self) {
        self.call.cancel(Request::Recv);
    }
}

future_traits!(
    SendFuture: call.done,
    SendInFuture: call.done,
    SendBatchFuture: call.done,
    ReserveFuture: call.done,
    RecvFuture: call.done,
    RecvBatchFuture: call.done
);
