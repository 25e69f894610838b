//! Multi-producer, multi-consumer channels, for threads and tasks alike.
//!
//! [`bounded`] and [`unbounded`] give the same pair of types, with blocking, timed, `try_`, batch
//! and async calls. The names and errors are crossbeam-channel's.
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
//! # Ending and restarting
//!
//! | event | queued items | sends, blocked ones too | receives, blocked ones too | a reset after it |
//! |---|---|---|---|---|
//! | `close` | stay | `Disconnected` | get the rest, then `Disconnected` | reopens |
//! | last sender dropped | stay | weak senders do not upgrade | the same | [`ResetError`] |
//! | `dispose` | dropped | `Disconnected` | `Disconnected` | [`ResetError`] |
//! | last receiver dropped | dropped | `Disconnected` | | [`ResetError`] |
//! | `reset` | dropped | go on, but for `send_in` of an older epoch | keep waiting | next epoch |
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
pub use future::{
    ClosedFuture, RecvBatchFuture, RecvFuture, ReserveFuture, SendBatchFuture, SendFuture,
    SendInFuture,
};
#[cfg(feature = "futures")]
pub use future::{RecvStream, SendSink};
pub use monitor::Monitor;
pub(crate) use monitor::Tripwire;
pub use permit::Permit;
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
