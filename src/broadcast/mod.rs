//! A channel in which every receiver gets every item, for threads and tasks alike.
//!
//! One ring keeps the last `capacity` items, and each [`Receiver`] has its own place in it. An item is
//! stored once and cloned for each receive, so wrap a large one in an `Arc`.
//!
//! ```
//! let (tx, rx) = ringlane::broadcast::channel(16);
//! let workers = [rx.clone(), rx].map(|mut rx| {
//!     std::thread::spawn(move || std::iter::from_fn(|| rx.recv().ok()).sum::<u64>())
//! });
//! for n in 1..=100 {
//!     tx.send(n).unwrap();
//! }
//! drop(tx);
//! assert_eq!(workers.map(|worker| worker.join().unwrap()), [5050, 5050]);
//! ```
//!
//! | to | use |
//! |---|---|
//! | lose nothing, and wait for the slowest receiver | [`Sender::send`] |
//! | never wait for a receiver, and tell it how much it missed | [`Sender::force_send`], [`Lagged`] |
//! | watch a value | capacity 1, `force_send` and [`Receiver::recv_latest`] |
//! | give a newcomer the recent history | [`Sender::subscribe_last`] |
//! | read the last events in order, and remove none | [`Sender::snapshot`] |
//!
//! [The guide](crate::guide::broadcast) has recipes for these, and the move from tokio's `broadcast` and `watch`.
//!
//! # Thread safety
//!
//! Several threads may clone one item at once, so the ends cross threads only if the item is both
//! `Send` and `Sync`.
//!
//! ```compile_fail,E0277
//! let (tx, _rx) = ringlane::broadcast::channel::<std::cell::Cell<u8>>(1);
//! std::thread::spawn(move || drop(tx));
//! ```
//!
//! ```compile_fail,E0277
//! let (_tx, rx) = ringlane::broadcast::channel::<std::rc::Rc<u8>>(1);
//! std::thread::spawn(move || drop(rx));
//! ```
//!
//! A sender cannot be made to accept a shorter lifetime than its receivers expect.
//!
//! ```compile_fail
//! use ringlane::broadcast::Sender;
//!
//! fn shorten<'a>(tx: Sender<&'static str>) -> Sender<&'a str> {
//!     tx
//! }
//! ```

mod control;
mod cursor;
mod ends;
mod error;
mod future;
mod reader;
mod receiver;
mod ring;
mod sender;
mod sending;
mod slots;
mod tail;

pub use self::error::{Lagged, RecvError, RecvTimeoutError, TryRecvError};
pub use self::future::{RecvBatchFuture, RecvFuture, RecvLatestFuture, SendFuture};
pub use self::receiver::Receiver;
use self::ring::Ring;
pub use self::sender::Sender;
use crate::capacity::{CapacityError, or_panic};
#[doc(no_inline)]
pub use crate::channel::{SendError, SendTimeoutError, TrySendError};
use crate::sync::Arc;

/// A broadcast channel that keeps exactly the last `capacity` items.
///
/// # Panics
///
/// If `capacity` is 0 or too large, or the allocation fails.
///
/// ```
/// let (tx, mut rx) = ringlane::broadcast::channel(1);
/// tx.send('a').unwrap();
/// assert_eq!(rx.recv(), Ok('a'));
/// ```
#[must_use]
#[track_caller]
pub fn channel<T: Clone>(capacity: usize) -> (Sender<T>, Receiver<T>) {
    or_panic(try_channel(capacity))
}

/// [`channel`] that does not panic.
///
/// # Errors
///
/// If `capacity` is 0 or too large, or the allocation fails.
///
/// ```
/// assert!(ringlane::broadcast::try_channel::<u8>(0).is_err());
/// ```
pub fn try_channel<T: Clone>(capacity: usize) -> Result<(Sender<T>, Receiver<T>), CapacityError> {
    let sender = Sender { ring: Arc::new(Ring::new(capacity)?) };
    let receiver = sender.subscribe();
    Ok((sender, receiver))
}
