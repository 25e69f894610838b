//! The receiving end, and its iterators.

use alloc::vec::Vec;
use core::iter::FusedIterator;
use std::time::{Duration, Instant};

use super::core::End;
use super::ends::{both_ends, opaque_debug};
use super::error::{RecvError, TryRecvError};
use crate::error::RecvTimeoutError;
use crate::wait::Limit;

/// The receiving end of a channel, for threads and tasks alike. Clone it for more receivers: each
/// item goes to one of them. When the last is dropped the channel closes and drops its items.
///
/// ```
/// let (tx, rx) = ringlane::channel::bounded(16);
/// let workers = [rx.clone(), rx].map(|rx| std::thread::spawn(move || rx.iter().sum::<u32>()));
/// (1..=100).for_each(|n| tx.send(n).unwrap());
/// drop(tx); // Each worker's loop ends once the channel is empty.
/// assert_eq!(workers.map(|worker| worker.join().unwrap()).iter().sum::<u32>(), 5050);
/// ```
///
/// It is `Send` and `Sync` if the items are `Send`.
pub struct Receiver<T> {
    pub(super) channel: End<T, false>,
}

/// Only items that are `Send` can cross threads through it:
///
/// ```compile_fail,E0277
/// fn moved<T: Send>() {}
/// moved::<ringlane::channel::Receiver<std::rc::Rc<u8>>>();
/// ```
#[cfg(doctest)]
struct ReceiverBounds;

both_ends!(Receiver, "rx");

impl<T> Receiver<T> {
    /// Receives the oldest item, waiting while there is none.
    ///
    /// # Errors
    ///
    /// If the channel is closed and empty.
    ///
    /// ```
    /// use ringlane::channel::{RecvError, bounded};
    ///
    /// let (tx, rx) = bounded(1);
    /// std::thread::spawn(move || tx.send(1));
    /// assert_eq!((rx.recv(), rx.recv()), (Ok(1), Err(RecvError)));
    /// ```
    #[inline(always)]
    pub fn recv(&self) -> Result<T, RecvError> {
        self.channel.recv(Limit::Forever).map_err(|_| RecvError)
    }

    /// Receives the oldest item if there is one.
    ///
    /// # Errors
    ///
    /// If the channel was empty at an instant of the call; `Disconnected` if it is closed too.
    ///
    /// ```
    /// use ringlane::channel::{TryRecvError, bounded};
    ///
    /// let (tx, rx) = bounded(1);
    /// tx.send(1).unwrap();
    /// assert_eq!((rx.try_recv(), rx.try_recv()), (Ok(1), Err(TryRecvError::Empty)));
    /// ```
    #[inline]
    pub fn try_recv(&self) -> Result<T, TryRecvError> {
        self.channel.recv(Limit::AtOnce).map_err(TryRecvError::new)
    }

    /// Receives the oldest item, waiting up to `timeout` for one. A timeout of zero still tries
    /// once, and one too large to add to the clock means none.
    ///
    /// # Errors
    ///
    /// If the time is up, or the channel is closed and empty.
    ///
    /// ```
    /// use std::time::Duration;
    ///
    /// let (_tx, rx) = ringlane::channel::bounded::<u8>(1);
    /// assert!(rx.recv_timeout(Duration::from_millis(1)).unwrap_err().is_timeout());
    /// ```
    #[inline]
    pub fn recv_timeout(&self, timeout: Duration) -> Result<T, RecvTimeoutError> {
        self.channel.recv(Limit::For(timeout)).map_err(RecvTimeoutError::new)
    }

    /// Receives the oldest item, waiting until `deadline` for one. A past deadline still tries once.
    ///
    /// # Errors
    ///
    /// If the time is up, or the channel is closed and empty.
    ///
    /// ```
    /// let (tx, rx) = ringlane::channel::bounded(1);
    /// tx.send(1).unwrap();
    /// assert_eq!(rx.recv_deadline(std::time::Instant::now()), Ok(1));
    /// ```
    #[inline]
    pub fn recv_deadline(&self, deadline: Instant) -> Result<T, RecvTimeoutError> {
        self.channel.recv(Limit::at(deadline)).map_err(RecvTimeoutError::new)
    }

    /// Appends up to `max` items to `out`, and returns how many. It waits for the first item only,
    /// and with a `max` of 0 not at all.
    ///
    /// # Errors
    ///
    /// If the channel is closed and empty.
    ///
    /// ```
    /// let (tx, rx) = ringlane::channel::bounded(4);
    /// tx.send_batch(&mut vec![1, 2]).unwrap();
    /// let mut out = Vec::new();
    /// assert_eq!(rx.recv_batch(&mut out, 64), Ok(2));
    /// assert_eq!(out, [1, 2]);
    /// ```
    #[inline]
    pub fn recv_batch(&self, out: &mut Vec<T>, max: usize) -> Result<usize, RecvError> {
        self.channel.recv_batch(out, max, Limit::Forever).map_err(|_| RecvError)
    }

    /// [`recv_batch`](Self::recv_batch) that does not wait for an item.
    ///
    /// # Errors
    ///
    /// As [`try_recv`](Self::try_recv), unless `max` is 0.
    ///
    /// ```
    /// let (_tx, rx) = ringlane::channel::bounded::<u8>(4);
    /// assert!(rx.try_recv_batch(&mut Vec::new(), 64).unwrap_err().is_empty());
    /// ```
    #[inline]
    pub fn try_recv_batch(&self, out: &mut Vec<T>, max: usize) -> Result<usize, TryRecvError> {
        self.channel.recv_batch(out, max, Limit::AtOnce).map_err(TryRecvError::new)
    }

    /// [`recv_batch`](Self::recv_batch) that waits up to `timeout` for the first item.
    ///
    /// To go on collecting after the first item, use [`recv_batch_linger`](Self::recv_batch_linger).
    ///
    /// # Errors
    ///
    /// As [`recv_timeout`](Self::recv_timeout), unless `max` is 0.
    ///
    /// ```
    /// use std::time::Duration;
    ///
    /// let (tx, rx) = ringlane::channel::bounded(4);
    /// tx.send(1).unwrap();
    /// assert_eq!(rx.recv_batch_timeout(&mut Vec::new(), 64, Duration::MAX), Ok(1));
    /// ```
    #[inline]
    pub fn recv_batch_timeout(
        &self,
        out: &mut Vec<T>,
        max: usize,
        timeout: Duration,
    ) -> Result<usize, RecvTimeoutError> {
        self.channel.recv_batch(out, max, Limit::For(timeout)).map_err(RecvTimeoutError::new)
    }

    /// [`recv_batch`](Self::recv_batch) that waits until `deadline` for the first item.
    ///
    /// # Errors
    ///
    /// As [`recv_deadline`](Self::recv_deadline), unless `max` is 0.
    ///
    /// ```
    /// let (tx, rx) = ringlane::channel::bounded(4);
    /// tx.send(1).unwrap();
    /// assert_eq!(rx.recv_batch_deadline(&mut Vec::new(), 64, std::time::Instant::now()), Ok(1));
    /// ```
    #[inline]
    pub fn recv_batch_deadline(
        &self,
        out: &mut Vec<T>,
        max: usize,
        deadline: Instant,
    ) -> Result<usize, RecvTimeoutError> {
        self.channel.recv_batch(out, max, Limit::at(deadline)).map_err(RecvTimeoutError::new)
    }

    /// "64 items or 5 ms, whichever comes first." Waits for the first item, and from then until it
    /// has `max`, `linger` has passed or the channel has closed. Returns how many it appended.
    ///
    /// It sleeps until enough items have gathered or the channel is full, and is not woken for each
    /// one. Items that it has taken count as received, even if a reset comes before it returns.
    ///
    /// # Errors
    ///
    /// If the channel is closed and empty before the first item, unless `max` is 0.
    ///
    /// ```
    /// use std::time::Duration;
    ///
    /// let (tx, rx) = ringlane::channel::bounded(2);
    /// std::thread::spawn(move || (0..10).try_for_each(|n| tx.send(n)));
    /// let mut batch = Vec::new();
    /// assert_eq!(rx.recv_batch_linger(&mut batch, 8, Duration::from_secs(60)), Ok(8));
    /// assert_eq!(rx.recv_batch_linger(&mut batch, 8, Duration::from_secs(60)), Ok(2));
    /// ```
    pub fn recv_batch_linger(
        &self,
        out: &mut Vec<T>,
        max: usize,
        linger: Duration,
    ) -> Result<usize, RecvError> {
        self.channel.recv_batch_linger(out, max, linger).map_err(|_| RecvError)
    }

    /// Receives until the channel is closed and empty.
    ///
    /// ```
    /// let (tx, rx) = ringlane::channel::bounded(1);
    /// std::thread::spawn(move || tx.send_batch(&mut vec![1, 2, 3]));
    /// assert_eq!(rx.iter().sum::<i32>(), 6);
    /// ```
    pub fn iter(&self) -> Iter<'_, T> {
        Iter(Some(self))
    }

    /// Receives until the channel is empty, without waiting.
    ///
    /// ```
    /// let (tx, rx) = ringlane::channel::bounded(4);
    /// tx.send(1).unwrap();
    /// assert_eq!(rx.try_iter().collect::<Vec<_>>(), [1]);
    /// ```
    pub fn try_iter(&self) -> TryIter<'_, T> {
        TryIter(self)
    }
}

/// A blocking iterator, from [`Receiver::iter`]. Once it has ended, a reset does not restart it.
#[must_use = "an iterator receives nothing until it is used"]
pub struct Iter<'a, T>(Option<&'a Receiver<T>>);

/// An iterator over what is queued, from [`Receiver::try_iter`]. It may yield again after `None`.
#[must_use = "an iterator receives nothing until it is used"]
pub struct TryIter<'a, T>(&'a Receiver<T>);

/// A blocking iterator that owns its receiver. Once it has ended, a reset does not restart it.
#[must_use = "an iterator receives nothing until it is used"]
pub struct IntoIter<T> {
    receiver: Receiver<T>,
    ended: bool,
}

impl<T> Iterator for Iter<'_, T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        self.0?.recv().inspect_err(|_| self.0 = None).ok()
    }
}

impl<T> Iterator for TryIter<'_, T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        self.0.try_recv().ok()
    }
}

impl<T> Iterator for IntoIter<T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        if self.ended {
            return None;
        }
        self.receiver.recv().inspect_err(|_| self.ended = true).ok()
    }
}

impl<T> FusedIterator for Iter<'_, T> {}
impl<T> FusedIterator for IntoIter<T> {}

impl<'a, T> IntoIterator for &'a Receiver<T> {
    type Item = T;
    type IntoIter = Iter<'a, T>;

    fn into_iter(self) -> Iter<'a, T> {
        self.iter()
    }
}

impl<T> IntoIterator for Receiver<T> {
    type Item = T;
    type IntoIter = IntoIter<T>;

    fn into_iter(self) -> IntoIter<T> {
        IntoIter { receiver: self, ended: false }
    }
}

opaque_debug!(Iter<'_>, TryIter<'_>, IntoIter);
