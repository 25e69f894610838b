//! The futures. They need no particular runtime.

use alloc::vec::Vec;
use core::pin::Pin;
use core::task::{Context, Poll, ready};

use super::ring::Ring;
use super::sender::conclude;
use super::{Receiver, RecvError, SendError};
use crate::channel;
use crate::wait::{Budget, Failure, Kind, Waiter};

const POLLED_AFTER_END: &str = "a broadcast future was polled after it completed";

/// The future of [`Sender::send_async`](super::Sender::send_async).
#[must_use = "a future does nothing until it is polled"]
pub struct SendFuture<'a, T> {
    ring: &'a Ring<T>,
    /// `None` once it has completed.
    item: Option<T>,
    waiter: Waiter,
}

impl<'a, T> SendFuture<'a, T> {
    #[inline]
    pub(super) fn new(ring: &'a Ring<T>, item: T) -> Self {
        Self { ring, item: Some(item), waiter: Waiter::new(Kind::Future) }
    }

    /// Cancels the send and returns the item, unless it has been sent or returned in an error.
    ///
    /// ```
    /// let (tx, _rx) = ringlane::broadcast::channel(1);
    /// assert_eq!(tx.send_async(2).into_inner(), Some(2));
    /// ```
    #[must_use]
    pub fn into_inner(mut self) -> Option<T> {
        self.item.take()
    }

    fn is_done(&self) -> bool {
        self.item.is_none()
    }
}

impl<T> Future for SendFuture<'_, T> {
    type Output = Result<(), SendError<T>>;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        assert!(!self.is_done(), "{POLLED_AFTER_END}");
        let Self { ring, item, waiter } = self.get_mut();
        let outcome = ready!(ring.poll_send(item, waiter, context));
        Poll::Ready(conclude(outcome, item, |_, item| SendError(item)))
    }
}

impl<T> Drop for SendFuture<'_, T> {
    #[inline]
    fn drop(&mut self) {
        if self.waiter.ticket.is_some() {
            self.waiter.leave(&self.ring.control.waiting_senders);
        }
    }
}

/// What each future of a receive has. Dropping it gives up the receiver's registration.
struct Receiving<'a, T> {
    receiver: &'a mut Receiver<T>,
    is_done: bool,
}

impl<'a, T> Receiving<'a, T> {
    #[inline]
    fn new(receiver: &'a mut Receiver<T>) -> Self {
        Self { receiver, is_done: false }
    }

    #[inline]
    fn poll_wait(&mut self, context: &mut Context<'_>) -> Poll<Result<(), Failure>> {
        assert!(!self.is_done, "{POLLED_AFTER_END}");
        let waited = self.receiver.reader.poll_wait(context);
        self.is_done = waited.is_ready();
        waited
    }
}

impl<T> Drop for Receiving<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.receiver.reader.cancel();
    }
}

/// The future of [`Receiver::recv_async`].
#[must_use = "a future does nothing until it is polled"]
pub struct RecvFuture<'a, T> {
    call: Receiving<'a, T>,
}

impl<'a, T> RecvFuture<'a, T> {
    #[inline]
    pub(super) fn new(receiver: &'a mut Receiver<T>) -> Self {
        Self { call: Receiving::new(receiver) }
    }
}

impl<T: Clone> Future for RecvFuture<'_, T> {
    type Output = Result<T, RecvError>;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let Self { call } = self.get_mut();
        ready!(call.poll_wait(context)).map_err(RecvError::new)?;
        Poll::Ready(call.receiver.reader.take())
    }
}

/// The future of [`Receiver::recv_latest_async`].
#[must_use = "a future does nothing until it is polled"]
pub struct RecvLatestFuture<'a, T> {
    call: Receiving<'a, T>,
}

impl<'a, T> RecvLatestFuture<'a, T> {
    #[inline]
    pub(super) fn new(receiver: &'a mut Receiver<T>) -> Self {
        Self { call: Receiving::new(receiver) }
    }
}

impl<T: Clone> Future for RecvLatestFuture<'_, T> {
    type Output = Result<T, channel::RecvError>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let Self { call } = self.get_mut();
        ready!(call.poll_wait(context)).map_err(|_| channel::RecvError)?;
        Poll::Ready(Ok(call.receiver.reader.take_newest()))
    }
}

/// The future of [`Receiver::recv_batch_async`].
#[must_use = "a future does nothing until it is polled"]
pub struct RecvBatchFuture<'a, T> {
    call: Receiving<'a, T>,
    out: &'a mut Vec<T>,
    max: usize,
}

impl<'a, T> RecvBatchFuture<'a, T> {
    #[inline]
    pub(super) fn new(receiver: &'a mut Receiver<T>, out: &'a mut Vec<T>, max: usize) -> Self {
        Self { call: Receiving::new(receiver), out, max }
    }
}

impl<T: Clone> Future for RecvBatchFuture<'_, T> {
    type Output = Result<usize, RecvError>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let Self { call, out, max } = self.get_mut();
        if *max == 0 && !call.is_done {
            ready!(Budget::spend(context));
            call.is_done = true;
            return Poll::Ready(Ok(0));
        }
        ready!(call.poll_wait(context)).map_err(RecvError::new)?;
        Poll::Ready(Ok(call.receiver.reader.take_batch(out, *max)?))
    }
}

/// Each future moves its item by value and pins nothing. `$is_done` says whether it has ended.
macro_rules! future_traits {
    ($($name:ident: $is_done:expr),*) => {$(
        impl<T> Unpin for $name<'_, T> {}

        #[cfg(feature = "futures")]
        impl<T: Clone> futures_core::FusedFuture for $name<'_, T> {
            fn is_terminated(&self) -> bool {
                $is_done(self)
            }
        }

        impl<T> core::fmt::Debug for $name<'_, T> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    )*};
}

future_traits! {
    SendFuture: Self::is_done,
    RecvFuture: |future: &Self| future.call.is_done,
    RecvLatestFuture: |future: &Self| future.call.is_done,
    RecvBatchFuture: |future: &Self| future.call.is_done
}
