//! The async calls, and their futures. They need no particular runtime.

mod closed;
mod moving;
mod owned;
mod poll_sender;
#[cfg(feature = "futures")]
mod sink;
mod stream;

use alloc::vec::Vec;

pub use self::closed::ClosedFuture;
use self::moving::InFlight;
pub use self::moving::{
    RecvBatchFuture, RecvFuture, ReserveFuture, SendBatchFuture, SendFuture, SendInFuture,
};
pub use self::owned::{OwnedRecvFuture, OwnedSendFuture};
pub use self::poll_sender::PollSender;
#[cfg(feature = "futures")]
pub use self::sink::SendSink;
pub use self::stream::RecvStream;
use super::{Receiver, Sender};
use crate::lifecycle::Epoch;
use crate::queue::Outgoing;

impl<T> Sender<T> {
    /// [`send`](Self::send) as a future.
    ///
    /// # Cancel safety
    ///
    /// If the future is dropped before it completes, the item is not sent, and is dropped with it.
    /// [`SendFuture::into_inner`] gets it back, and [`reserve_async`](Self::reserve_async) never
    /// takes it. At capacity 0 a receiver that cannot wait, such as `try_recv`, may take the item
    /// between two polls.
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
        SendFuture { call: InFlight::new(&self.channel), item: Some(item) }
    }

    /// [`send_in`](Self::send_in) as a future.
    ///
    /// # Cancel safety
    ///
    /// As for [`send_async`](Self::send_async).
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
        SendInFuture { call: InFlight::new(&self.channel), epoch, item: Some(item) }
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
        SendBatchFuture {
            call: InFlight::new(&self.channel),
            next: None,
            items: Outgoing::new(items),
        }
    }

    /// [`reserve`](Self::reserve) as a future.
    ///
    /// # Cancel safety
    ///
    /// Room is taken only in the poll that returns the permit, and there is no item to lose. So
    /// this is the way to send in a `select!` or under a timeout.
    ///
    /// ```
    /// # futures::executor::block_on(async {
    /// let (tx, rx) = ringlane::channel::bounded(1);
    /// tx.reserve_async().await.unwrap().send(1).unwrap();
    /// assert_eq!(rx.recv(), Ok(1));
    /// # });
    /// ```
    #[inline]
    pub fn reserve_async(&self) -> ReserveFuture<'_, T> {
        ReserveFuture { call: InFlight::new(&self.channel), sender: self }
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
        RecvFuture { call: InFlight::new(&self.channel) }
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
        RecvBatchFuture { call: InFlight::new(&self.channel), out, max }
    }
}

/// Each future moves its item by value and pins nothing. `$done` is the field that says it has ended.
macro_rules! future_traits {
    ($($name:ident: $($done:ident).+),*) => {$(
        impl<T> Unpin for $name<'_, T> {}

        #[cfg(feature = "futures")]
        impl<T> futures_core::FusedFuture for $name<'_, T> {
            fn is_terminated(&self) -> bool {
                self.$($done).+
            }
        }

        $crate::channel::ends::opaque_debug!($name<'_>);
    )*};
}

use future_traits;
