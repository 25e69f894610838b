//! The futures that send, reserve and receive. Dropping one passes on a wake-up that it has not used.

use alloc::vec::Vec;
use core::pin::Pin;
use core::task::{Context, Poll, ready};

use super::future_traits;
use crate::channel::core::{Budget, Channel, Failure, Waiter, Want};
use crate::channel::error::{RecvError, SendInError};
use crate::channel::flavour::{Op, Role};
use crate::channel::permit::Permit;
use crate::channel::sender::refusal;
use crate::error::SendError;
use crate::lifecycle::Epoch;
use crate::queue::{Outgoing, Side};
use crate::wait::Kind;

/// A call in progress.
pub(super) struct Call<'a, T> {
    channel: &'a Channel<T>,
    waiter: Waiter,
    done: bool,
}

impl<'a, T> Call<'a, T> {
    #[inline]
    pub(super) fn new(channel: &'a Channel<T>) -> Self {
        Self { channel, waiter: Waiter::new(Role::Task, Kind::Task), done: false }
    }

    #[inline(always)]
    fn check(&self) {
        assert!(!self.done, "a channel future was polled after it completed");
    }

    #[inline(always)]
    fn poll_send<E>(
        &mut self,
        want: Want,
        context: &mut Context<'_>,
        item: &mut Option<T>,
        error: impl FnOnce(Failure, T) -> E,
    ) -> Poll<Result<(), E>> {
        self.check();
        let outcome = ready!(self.waiter.poll_send(self.channel, want, context, item));
        self.done = true;
        match outcome {
            Ok(_) => Poll::Ready(Ok(())),
            Err(failure) => Poll::Ready(refusal(failure, item, error)),
        }
    }

    /// Ends a send, and brings back an item that is on offer.
    #[inline]
    fn cancel_send(&mut self, mut op: Op<'_, '_, T>) {
        if self.waiter.is_involved() {
            self.waiter.cancel(self.channel, Side::Push, &mut op);
        }
    }
}

/// The future of [`Sender::send_async`](crate::channel::Sender::send_async).
#[must_use = "a future does nothing until it is polled"]
pub struct SendFuture<'a, T> {
    pub(super) call: Call<'a, T>,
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
        self.call.cancel_send(Op::Send(&mut self.item));
        self.item.take()
    }
}

impl<T> Future for SendFuture<'_, T> {
    type Output = Result<(), SendError<T>>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let Self { call, item } = self.get_mut();
        call.poll_send(Want::SEND, context, item, |_, item| SendError(item))
    }
}

impl<T> Drop for SendFuture<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.call.cancel_send(Op::Send(&mut self.item));
    }
}

/// The future of [`Sender::send_in_async`](crate::channel::Sender::send_in_async).
#[must_use = "a future does nothing until it is polled"]
pub struct SendInFuture<'a, T> {
    pub(super) call: Call<'a, T>,
    pub(super) epoch: Epoch,
    pub(super) item: Option<T>,
}

impl<T> Future for SendInFuture<'_, T> {
    type Output = Result<(), SendInError<T>>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let Self { call, epoch, item } = self.get_mut();
        call.poll_send(Want::send_in(*epoch), context, item, SendInError::new)
    }
}

impl<T> Drop for SendInFuture<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.call.cancel_send(Op::Send(&mut self.item));
    }
}

/// The future of [`Sender::send_batch_async`](crate::channel::Sender::send_batch_async).
#[must_use = "a future does nothing until it is polled"]
pub struct SendBatchFuture<'a, T> {
    pub(super) call: Call<'a, T>,
    pub(super) items: Outgoing<'a, T>,
}

impl<T> Future for SendBatchFuture<'_, T> {
    type Output = Result<(), SendError<()>>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let Self { call, items } = self.get_mut();
        let (channel, mut outcome) = (call.channel, Ok(0));
        if items.len() == 0 && !call.waiter.is_involved() {
            ready!(Budget::spend(context));
        }
        while outcome.is_ok() && (items.len() > 0 || call.waiter.is_involved()) {
            call.check();
            let at_once = |items: &mut &mut _| channel.push_run(Want::SEND, items);
            outcome = ready!(call.waiter.poll(
                channel,
                Want::SEND,
                context,
                &mut *items,
                at_once,
                Op::SendRun
            ));
        }
        call.done = true;
        Poll::Ready(outcome.map(drop).map_err(|_| SendError(())))
    }
}

impl<T> Drop for SendBatchFuture<'_, T> {
    fn drop(&mut self) {
        self.call.cancel_send(Op::SendRun(&mut self.items));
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
    pub(super) call: Call<'a, T>,
}

impl<'a, T> Future for ReserveFuture<'a, T> {
    type Output = Result<Permit<'a, T>, SendError<()>>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let Self { call } = self.get_mut();
        call.check();
        let channel = call.channel;
        let at_once = |(): &mut ()| usize::from(channel.reserve());
        let outcome =
            ready!(call.waiter.poll(channel, Want::SEND, context, (), at_once, |()| Op::Reserve));
        call.done = true;
        Poll::Ready(outcome.map(|_| Permit::taken(call.channel)).map_err(|_| SendError(())))
    }
}

impl<T> Drop for ReserveFuture<'_, T> {
    fn drop(&mut self) {
        self.call.waiter.abandon(self.call.channel, Side::Push);
    }
}

/// The future of [`Receiver::recv_async`](crate::channel::Receiver::recv_async).
#[must_use = "a future does nothing until it is polled"]
pub struct RecvFuture<'a, T> {
    pub(super) call: Call<'a, T>,
}

impl<T> Future for RecvFuture<'_, T> {
    type Output = Result<T, RecvError>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let Self { call } = self.get_mut();
        call.check();
        let mut item = None;
        let _ = ready!(call.waiter.poll_recv(call.channel, context, &mut item));
        call.done = true;
        Poll::Ready(item.ok_or(RecvError))
    }
}

impl<T> Drop for RecvFuture<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.call.waiter.abandon(self.call.channel, Side::Pop);
    }
}

/// The future of [`Receiver::recv_batch_async`](crate::channel::Receiver::recv_batch_async).
#[must_use = "a future does nothing until it is polled"]
pub struct RecvBatchFuture<'a, T> {
    pub(super) call: Call<'a, T>,
    pub(super) out: &'a mut Vec<T>,
    pub(super) max: usize,
}

impl<T> Future for RecvBatchFuture<'_, T> {
    type Output = Result<usize, RecvError>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let Self { call, out, max } = self.get_mut();
        let (channel, max, mut outcome) = (call.channel, *max, Ok(0));
        call.check();
        if max > 0 {
            let at_once = |out: &mut &mut _| channel.pop_run(out, max);
            let op = |out| Op::RecvRun(out, max);
            outcome =
                ready!(call.waiter.poll(channel, Want::RECV, context, &mut **out, at_once, op));
        } else {
            ready!(Budget::spend(context));
        }
        call.done = true;
        Poll::Ready(outcome.map_err(|_| RecvError))
    }
}

impl<T> Drop for RecvBatchFuture<'_, T> {
    fn drop(&mut self) {
        self.call.waiter.abandon(self.call.channel, Side::Pop);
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
