//! Multi-producer, multi-consumer channels, for threads and tasks alike.
//!
//! [`bounded`] and [`unbounded`] give a [`Sender`] and a [`Receiver`]. Clone either for more; each
//! item goes to one receiver. All of crossbeam-channel's documented API is here, under its names.
//!
//! ```
//! let (tx, rx) = ringlane::channel::bounded(16);
//! let worker = std::thread::spawn(move || rx.iter().sum::<u64>());
//! for n in 1..=100 {
//!     tx.send(n).unwrap();
//! }
//! drop(tx);
//! assert_eq!(worker.join().unwrap(), 5050);
//! ```
//!
//! | to | use |
//! |---|---|
//! | wait for a time, or not at all | [`Receiver::recv_timeout`], [`Receiver::try_recv`] and the like |
//! | move many items at once | [`Sender::send_batch`], [`Receiver::recv_batch`] |
//! | collect "64 items or 5 ms" | [`Receiver::recv_batch_linger`] |
//! | wait for room before giving up the item | [`Sender::reserve`] |
//! | send or receive in a `poll` function | [`PollSender`], [`RecvStream::poll_recv`] |
//! | store a call or a permit in a struct | [`Sender::into_send_async`], [`Receiver::into_recv_async`], [`Permit::into_owned`] |
//! | block on several channels | [`select!`], [`Select`] |
//! | get items from the clock | [`after`], [`at`], [`tick`] |
//! | abandon a query, and refuse its late results | [`Receiver::reset`], [`Sender::send_in`] |
//! | report depth and traffic | [`Monitor`] |
//!
//! [The guide](crate::guide::channels) has recipes for these.
//!
//! # In async code
//!
//! The calls that end in `_async` return futures, which run on any executor. The other end may be
//! a task or a thread.
//!
//! ```
//! # futures::executor::block_on(async {
//! let (tx, rx) = ringlane::channel::bounded(16);
//! std::thread::spawn(move || tx.send("hello"));
//! assert_eq!(rx.recv_async().await, Ok("hello"));
//! # });
//! ```
//!
//! - A future on a ready channel is ready at once, so a task with a backlog does not yield. Turn on
//!   the `tokio` feature, or call your executor's `yield_now` now and then.
//! - Poll a waiting future or drop it. One that is woken and then kept idle holds up the next task
//!   in line. At capacity 1 that is a deadlock, on either side.
//!
//! # Ending and restarting
//!
//! | event | queued items | sends, blocked ones too | receives, blocked ones too | a reset after it |
//! |---|---|---|---|---|
//! | `close` | stay | `Disconnected` | get the rest, then `Disconnected` | reopens |
//! | last sender dropped | stay | weak senders do not upgrade | get the rest, then `Disconnected` | [`ResetError`] |
//! | `dispose` | dropped | `Disconnected` | `Disconnected` | [`ResetError`] |
//! | last receiver dropped | dropped | `Disconnected` | | [`ResetError`] |
//! | `reset` | dropped | go on, unless they name an older [`Epoch`](crate::Epoch) | keep waiting | next epoch |
//!
//! A send that returned `Ok` is received exactly once, unless one of these or a `force_send`
//! discards it. Items are dropped before the call returns, and outside every lock of the channel.
//! A call that is blocked while both a close and a reset happen may see either.

mod core;
mod ends;
mod error;
mod flavour;
mod future;
mod monitor;
mod permit;
mod receiver;
mod select;
mod sender;
mod timers;

pub use error::{
    ReadyTimeoutError, RecvError, SelectTimeoutError, SendInError, SendTimeoutError, TryReadyError,
    TryRecvError, TrySelectError, TrySendError, TrySendInError,
};
#[cfg(feature = "futures")]
pub use future::SendSink;
pub use future::{
    ClosedFuture, OwnedRecvFuture, OwnedSendFuture, PollSender, RecvBatchFuture, RecvFuture,
    RecvStream, ReserveFuture, SendBatchFuture, SendFuture, SendInFuture,
};
pub use monitor::Monitor;
pub(crate) use monitor::Tripwire;
pub use permit::{OwnedPermit, Permit};
pub use receiver::{IntoIter, Iter, Receiver, TryIter};
#[doc(hidden)]
pub use select::arms as __select;
pub use select::{Select, SelectedOperation};
pub use sender::{Sender, WeakSender};
pub use timers::{after, at, never, tick};

use self::core::Ends;
use self::flavour::{Flavour, Rendezvous};
use crate::capacity::{CapacityError, or_panic};
pub use crate::error::{RecvTimeoutError, SendError};
pub use crate::lifecycle::ResetError;
use crate::queue::List;
#[doc(inline)]
pub use crate::{select, select_biased};

/// A channel that holds exactly `capacity` items, on the same ring as [`Queue`](crate::Queue).
///
/// A send or a receive that need not wait, and has nobody to wake, takes no lock and does not
/// allocate. The channel is one allocation, and room that is never used is never touched.
///
/// Capacity 0 is a rendezvous: a send succeeds only by handing its item to a receiver that is
/// waiting or asking. If that receive is then cancelled, the item is kept for the next one. Each
/// call on a rendezvous takes a short lock.
///
/// # Panics
///
/// If `capacity` is too large, or the allocation fails.
///
/// ```
/// let (tx, rx) = ringlane::channel::bounded(1);
/// tx.send('a').unwrap();
/// assert!(tx.try_send('b').is_err());
/// assert_eq!(rx.recv(), Ok('a'));
/// ```
#[must_use]
#[track_caller]
pub fn bounded<T>(capacity: usize) -> (Sender<T>, Receiver<T>) {
    match capacity {
        0 => ends(core::pair(Rendezvous::new(), Flavour::Rendezvous)),
        _ => or_panic(try_bounded(capacity)),
    }
}

/// [`bounded`] that does not panic. It always builds a ring, so it refuses capacity 0.
///
/// # Errors
///
/// If `capacity` is 0 or too large, or the allocation fails.
///
/// ```
/// assert!(ringlane::channel::try_bounded::<u8>(usize::MAX).is_err());
/// ```
pub fn try_bounded<T>(capacity: usize) -> Result<(Sender<T>, Receiver<T>), CapacityError> {
    core::ring(capacity).map(ends)
}

/// A channel that grows on demand, and gives its memory back as it empties.
///
/// It is built on the same list as [`UnboundedQueue`](crate::UnboundedQueue), and takes no lock
/// unless it has a receiver to wake. A send never times out.
///
/// ```
/// let (tx, rx) = ringlane::channel::unbounded();
/// tx.send_batch(&mut vec![0; 10_000]).unwrap();
/// assert_eq!((rx.len(), rx.capacity()), (10_000, None));
/// ```
#[must_use]
pub fn unbounded<T>() -> (Sender<T>, Receiver<T>) {
    ends(core::pair(List::default(), Flavour::Unbounded))
}

#[inline]
fn ends<T>((sending, receiving): Ends<T>) -> (Sender<T>, Receiver<T>) {
    (Sender { channel: sending }, Receiver { channel: receiving })
}
