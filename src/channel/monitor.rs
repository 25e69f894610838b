//! Watching a channel without being one of its ends.

use core::fmt;

use super::Receiver;
use super::core::{Handle, receiver};
use super::flavour::Flavour;
use crate::lifecycle::Epoch;
use crate::queue::List;
use crate::wait::Side;

/// A view of a channel for a metrics thread, from `monitor` on either end.
///
/// It counts as neither a sender nor a receiver, so it does not keep the channel open. It keeps the
/// channel's memory, but not its items, which go with the last receiver. Each figure is true of one
/// instant, and two of them may be of different instants.
///
/// ```
/// let (tx, rx) = ringlane::channel::bounded(8);
/// let monitor = tx.monitor();
/// tx.send_batch(&mut vec![1, 2, 3]).unwrap();
/// drop(tx);
/// assert_eq!(rx.recv(), Ok(1));
/// assert_eq!((monitor.sent(), monitor.len(), monitor.capacity()), (3, 2, Some(8)));
/// assert_eq!((monitor.sender_count(), monitor.receiver_count()), (0, 1));
/// assert!(monitor.is_closed());
/// ```
pub struct Monitor<T> {
    pub(super) channel: Handle<T>,
}

/// It crosses threads only if the items can, as an end does:
///
/// ```compile_fail,E0277
/// fn moved<T: Send>() {}
/// moved::<ringlane::channel::Monitor<std::rc::Rc<u8>>>();
/// ```
///
/// ```compile_fail,E0277
/// fn shared<T: Sync>() {}
/// shared::<ringlane::channel::Monitor<std::rc::Rc<u8>>>();
/// ```
#[cfg(doctest)]
struct MonitorBounds;

impl<T> Monitor<T> {
    /// The number of items in the channel.
    ///
    /// ```
    /// let (tx, rx) = ringlane::channel::bounded(4);
    /// tx.send('a').unwrap();
    /// assert_eq!(rx.monitor().len(), 1);
    /// ```
    #[must_use]
    pub fn len(&self) -> usize {
        self.channel.flavour.len()
    }

    /// Whether the channel has no items.
    ///
    /// ```
    /// let (tx, _rx) = ringlane::channel::bounded::<u8>(4);
    /// assert!(tx.monitor().is_empty());
    /// ```
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The most items that it holds, or `None` if it is unbounded.
    ///
    /// ```
    /// use ringlane::channel::{bounded, unbounded};
    ///
    /// assert_eq!(bounded::<u8>(4).0.monitor().capacity(), Some(4));
    /// assert_eq!(unbounded::<u8>().0.monitor().capacity(), None);
    /// ```
    #[must_use]
    pub fn capacity(&self) -> Option<usize> {
        self.channel.flavour.capacity()
    }

    /// Whether the channel is closed or disposed, or has lost all of one side.
    ///
    /// ```
    /// let (tx, rx) = ringlane::channel::bounded::<u8>(4);
    /// let monitor = tx.monitor();
    /// assert!(!monitor.is_closed());
    /// drop(rx);
    /// assert!(monitor.is_closed());
    /// ```
    #[must_use]
    pub fn is_closed(&self) -> bool {
        self.channel.lifecycle.phase().is_closed()
    }

    /// The channel's current epoch.
    ///
    /// ```
    /// let (tx, rx) = ringlane::channel::bounded::<u8>(4);
    /// let monitor = rx.monitor();
    /// let epoch = tx.reset().unwrap();
    /// assert_eq!(monitor.epoch(), epoch);
    /// ```
    #[must_use]
    pub fn epoch(&self) -> Epoch {
        self.channel.lifecycle.phase().epoch()
    }

    /// The number of senders, without weak ones.
    ///
    /// ```
    /// let (tx, rx) = ringlane::channel::bounded::<u8>(4);
    /// let (_second, _weak) = (tx.clone(), tx.downgrade());
    /// assert_eq!(rx.monitor().sender_count(), 2);
    /// ```
    #[must_use]
    pub fn sender_count(&self) -> usize {
        self.channel.end_count(Side::Push)
    }

    /// The number of receivers.
    ///
    /// ```
    /// let (tx, rx) = ringlane::channel::bounded::<u8>(4);
    /// let _second = rx.clone();
    /// assert_eq!(tx.monitor().receiver_count(), 2);
    /// ```
    #[must_use]
    pub fn receiver_count(&self) -> usize {
        self.channel.end_count(Side::Pop)
    }

    /// The items that the channel has ever accepted, across resets, with those that were evicted or
    /// discarded. It is exact while no send is under way. Counting costs a send nothing.
    ///
    /// ```
    /// let (tx, rx) = ringlane::channel::bounded(4);
    /// tx.send('a').unwrap();
    /// tx.send('b').unwrap();
    /// rx.recv().unwrap();
    /// assert_eq!(tx.monitor().sent(), 2);
    /// ```
    #[must_use]
    pub fn sent(&self) -> u64 {
        self.channel.flavour.sent(&self.channel)
    }

    /// The threads that are asleep and the futures that are pending until there is room. A thread
    /// tries for some microseconds before it sleeps, and is not counted meanwhile.
    ///
    /// ```
    /// use futures::FutureExt;
    ///
    /// let (tx, rx) = ringlane::channel::bounded(1);
    /// tx.send('a').unwrap();
    /// let mut send = tx.send_async('b');
    /// assert_eq!((&mut send).now_or_never(), None);
    /// assert_eq!(rx.monitor().waiting_senders(), 1);
    /// ```
    #[must_use]
    pub fn waiting_senders(&self) -> usize {
        self.channel.waiters(Side::Push).len()
    }

    /// The threads that are asleep and the futures that are pending until there is an item.
    ///
    /// ```
    /// use futures::FutureExt;
    ///
    /// let (tx, rx) = ringlane::channel::bounded::<u8>(1);
    /// let mut receive = rx.recv_async();
    /// assert_eq!((&mut receive).now_or_never(), None);
    /// assert_eq!(tx.monitor().waiting_receivers(), 1);
    /// ```
    #[must_use]
    pub fn waiting_receivers(&self) -> usize {
        self.channel.waiters(Side::Pop).len()
    }
}

impl<T> Clone for Monitor<T> {
    fn clone(&self) -> Self {
        Self { channel: self.channel.clone() }
    }
}

impl<T> fmt::Debug for Monitor<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Monitor")
            .field("len", &self.len())
            .field("capacity", &self.capacity())
            .field("closed", &self.is_closed())
            .finish_non_exhaustive()
    }
}

/// Closes a channel that has no sender, and so never has an item.
#[derive(Clone)]
pub(crate) struct Tripwire(Handle<()>);

impl Tripwire {
    pub(crate) fn new() -> (Self, Receiver<()>) {
        let channel = receiver(List::default(), Flavour::Unbounded);
        (Self(channel.handle()), Receiver { channel })
    }

    pub(crate) fn trip(&self) {
        self.0.close();
    }

    /// Whether it has been tripped, or nobody listens any more.
    pub(crate) fn is_spent(&self) -> bool {
        self.0.lifecycle.phase().is_closed()
    }
}
