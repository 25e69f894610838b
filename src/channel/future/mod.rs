//! The async calls, and their futures. They need no particular runtime.

#[cfg(feature = "futures")]
mod stream;

use alloc::vec::Vec;
use core::pin::Pin;
use core::task::{Context, Poll, ready};

#[cfg(feature = "futures")]
pub use self::stream::{RecvStream, SendSink};
use super::core::{Channel, Failure, Waiter, Want};
use super::ends::opaque_debug;
use super::error::{RecvError, SendInError};
use super::{Receiver, Sender};
use crate::error::SendError;
use crate::lifecycle::Epoch;
use crate::queue::{Outgoing, Side};
use crate::wait::{Sleeper, Ticket};

impl<T> Sender<T> {
    /// [`send`](Self::send) as a future.
    ///
    /// # Cancel safety
    ///
    /// If the future is dropped before it completes, the item was not sent, and is dropped with it.
    ///
    /// ```
    /// # futures::executor::block_on(async {
    /// let (tx, rx) = ringlane::channel::bounded(1);
    /// tx.send_async(1).await.unwrap();
    /// assert_eq!(rx.recv(), Ok(1));
    /// # });
    /// ```
    #[inline]
    pub fn send_async(&self, item: T) -> SendFuture<'_, T> {
        SendFuture { call: Call::new(&self.channel, Side::Push), item: Some(item) }
    }

    /// [`send_in`](Self::send_in) as a future.
    ///
    /// # Cancel safety
    ///
    /// If the future is dropped before it completes, the item was not sent, and is dropped with it.
    ///
    /// ```
    /// # futures::executor::block_on(async {
    /// let (tx, rx) = ringlane::channel::bounded(1);
    /// let late = tx.send_in_async(tx.epoch(), 1);
    /// rx.reset().unwrap();
    /// assert!(late.await.unwrap_err().is_wrong_epoch());
    /// # });
    /// ```
    #[inline]
    pub fn send_in_async(&self, epoch: Epoch, item: T) -> SendInFuture<'_, T> {
        SendInFuture { call: Call::new(&self.channel, Side::Push), epoch, item: Some(item) }
    }

    /// [`send_batch`](Self::send_batch) as a future.
    ///
    /// # Cancel safety
    ///
    /// If the future is dropped before it completes, `items` holds exactly those that were not
    /// sent, in order.
    ///
    /// ```
    /// # futures::executor::block_on(async {
    /// let (tx, rx) = ringlane::channel::bounded(4);
    /// tx.send_batch_async(&mut vec![1, 2]).await.unwrap();
    /// assert_eq!(rx.len(), 2);
    /// # });
    /// ```
    #[inline]
    pub fn send_batch_async<'a>(&'a self, items: &'a mut Vec<T>) -> SendBatchFuture<'a, T> {
        SendBatchFuture { call: Call::new(&self.channel, Side::Push), items: Outgoing::new(items) }
    }

    /// A future that ends once it sees the channel closed. It may miss a close that a reset has
    /// already undone.
    ///
    /// # Cancel safety
    ///
    /// It changes nothing, so it may be dropped at any time.
    ///
    /// ```
    /// # futures::executor::block_on(async {
    /// let (tx, rx) = ringlane::channel::bounded::<u8>(1);
    /// std::thread::spawn(move || drop(rx));
    /// tx.closed_async().await;
    /// assert!(tx.is_closed());
    /// # });
    /// ```
    pub fn closed_async(&self) -> ClosedFuture<'_, T> {
        ClosedFuture { channel: &self.channel, ticket: None, done: false }
    }
}

impl<T> Receiver<T> {
    /// [`recv`](Self::recv) as a future.
    ///
    /// # Cancel safety
    ///
    /// An item leaves the channel only in the poll that returns it, so dropping the future loses
    /// none. If it had been woken, it wakes another receiver.
    ///
    /// ```
    /// # futures::executor::block_on(async {
    /// let (tx, rx) = ringlane::channel::bounded(1);
    /// std::thread::spawn(move || tx.send(1));
    /// assert_eq!(rx.recv_async().await, Ok(1));
    /// # });
    /// ```
    #[inline]
    pub fn recv_async(&self) -> RecvFuture<'_, T> {
        RecvFuture { call: Call::new(&self.channel, Side::Pop) }
    }

    /// [`recv_batch`](Self::recv_batch) as a future.
    ///
    /// # Cancel safety
    ///
    /// Items move to `out` only in the poll that completes, so dropping the future loses none.
    ///
    /// ```
    /// # futures::executor::block_on(async {
    /// let (tx, rx) = ringlane::channel::bounded(4);
    /// tx.send_batch(&mut vec![1, 2]).unwrap();
    /// assert_eq!(rx.recv_batch_async(&mut Vec::new(), 64).await, Ok(2));
    /// # });
    /// ```
    #[inline]
    pub fn recv_batch_async<'a>(
        &'a self,
        out: &'a mut Vec<T>,
        max: usize,
    ) -> RecvBatchFuture<'a, T> {
        RecvBatchFuture { call: Call::new(&self.channel, Side::Pop), out, max }
    }
}

/// A send or a receive in progress. Dropping it passes on a wake-up that it has not used.
struct Call<'a, T> {
    channel: &'a Channel<T>,
    waiter: Waiter,
    side: Side,
    done: bool,
}

impl<'a, T> Call<'a, T> {
    #[inline]
    fn new(channel: &'a Channel<T>, side: Side) -> Self {
        Self { channel, waiter: Waiter::new(), side, done: false }
    }

    #[inline(always)]
    fn poll<R>(
        &mut self,
        want: Want,
        context: &mut Context<'_>,
        attempt: impl FnMut() -> Option<R>,
    ) -> Poll<Result<R, Failure>> {
        assert!(!self.done, "a channel future was polled after it completed");
        let outcome = self.waiter.poll(self.channel, want, context, attempt);
        self.done = outcome.is_ready();
        outcome
    }

    #[inline(always)]
    fn poll_send(
        &mut self,
        want: Want,
        context: &mut Context<'_>,
        item: &mut Option<T>,
    ) -> Poll<Result<(), (Failure, T)>> {
        let (channel, place) = (self.channel, &mut *item);
        self.poll(
            want,
            context,
            #[inline(always)]
            move || channel.push_from(want, place),
        )
        .map_err(|failure| (failure, item.take().expect("an unsent item is in its place")))
    }
}

impl<T> Drop for Call<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.waiter.give_up(self.channel.waiters(self.side));
    }
}

/// The future of [`Sender::send_async`].
#[must_use = "a future does nothing until it is polled"]
pub struct SendFuture<'a, T> {
    call: Call<'a, T>,
    item: Option<T>,
}

impl<T> Future for SendFuture<'_, T> {
    type Output = Result<(), SendError<T>>;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let Self { call, item } = self.get_mut();
        call.poll_send(Want::SEND, context, item).map_err(|(_, item)| SendError(item))
    }
}

/// The future of [`Sender::send_in_async`].
#[must_use = "a future does nothing until it is polled"]
pub struct SendInFuture<'a, T> {
    call: Call<'a, T>,
    epoch: Epoch,
    item: Option<T>,
}

impl<T> Future for SendInFuture<'_, T> {
    type Output = Result<(), SendInError<T>>;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let Self { call, epoch, item } = self.get_mut();
        call.poll_send(Want::send_in(*epoch), context, item).map_err(SendInError::new)
    }
}

/// The future of [`Sender::send_batch_async`]. If it is forgotten, the unsent items leak.
#[must_use = "a future does nothing until it is polled"]
pub struct SendBatchFuture<'a, T> {
    call: Call<'a, T>,
    items: Outgoing<'a, T>,
}

impl<T> Future for SendBatchFuture<'_, T> {
    type Output = Result<(), SendError<()>>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let Self { call, items } = self.get_mut();
        let channel = call.channel;
        while items.len() > 0 {
            ready!(call.poll(Want::SEND, context, || channel.push_run(items)))
                .map_err(|_| SendError(()))?;
            call.done = false;
        }
        call.done = true;
        Poll::Ready(Ok(()))
    }
}

/// The future of [`Receiver::recv_async`].
#[must_use = "a future does nothing until it is polled"]
pub struct RecvFuture<'a, T> {
    call: Call<'a, T>,
}

impl<T> Future for RecvFuture<'_, T> {
    type Output = Result<T, RecvError>;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let channel = self.call.channel;
        self.get_mut()
            .call
            .poll(
                Want::RECV,
                context,
                #[inline(always)]
                move || channel.pop(),
            )
            .map_err(|_| RecvError)
    }
}

/// The future of [`Receiver::recv_batch_async`].
#[must_use = "a future does nothing until it is polled"]
pub struct RecvBatchFuture<'a, T> {
    call: Call<'a, T>,
    out: &'a mut Vec<T>,
    max: usize,
}

impl<T> Future for RecvBatchFuture<'_, T> {
    type Output = Result<usize, RecvError>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let Self { call, out, max } = self.get_mut();
        let channel = call.channel;
        let attempt = || if *max == 0 { Some(0) } else { channel.pop_run(out, *max) };
        call.poll(Want::RECV, context, attempt).map_err(|_| RecvError)
    }
}

/// The future of [`Sender::closed_async`].
#[must_use = "a future does nothing until it is polled"]
pub struct ClosedFuture<'a, T> {
    channel: &'a Channel<T>,
    ticket: Option<Ticket>,
    done: bool,
}

impl<T> ClosedFuture<'_, T> {
    fn withdraw(&mut self) {
        if let Some(ticket) = self.ticket.take() {
            self.channel.closers.leave(ticket);
        }
    }
}

impl<T> Future for ClosedFuture<'_, T> {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<()> {
        self.withdraw();
        // A close takes the list's lock after its change, so it finds us or we see it.
        self.ticket = Some(self.channel.closers.join(Sleeper::Task(context.waker().clone())));
        if !self.channel.lifecycle.phase().is_closed() {
            return Poll::Pending;
        }
        self.withdraw();
        self.done = true;
        Poll::Ready(())
    }
}

impl<T> Drop for ClosedFuture<'_, T> {
    fn drop(&mut self) {
        self.withdraw();
    }
}

/// No future pins its item, so each is `Unpin` whatever the item is.
macro_rules! future_traits {
    ($($name:ident: $($done:ident).+),*) => {$(
        impl<T> Unpin for $name<'_, T> {}

        #[cfg(feature = "futures")]
        impl<T> futures_core::FusedFuture for $name<'_, T> {
            fn is_terminated(&self) -> bool {
                self.$($done).+
            }
        }

        opaque_debug!($name<'_>);
    )*};
}

future_traits!(
    SendFuture: call.done,
    SendInFuture: call.done,
    SendBatchFuture: call.done,
    RecvFuture: call.done,
    RecvBatchFuture: call.done,
    ClosedFuture: done
);
