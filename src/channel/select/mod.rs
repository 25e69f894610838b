//! Waiting on several channels at once.

mod any;
pub mod arms;
mod erased;
mod macros;
mod operations;
mod search;
mod selected;
mod sweep;

use core::fmt;
use std::time::{Duration, Instant};

use self::erased::Erased;
use self::operations::Operations;
pub use self::selected::SelectedOperation;
use super::core::Channel;
use super::error::{ReadyTimeoutError, SelectTimeoutError, TryReadyError, TrySelectError};
use super::{Receiver, Sender};
use crate::wait::Limit;
use crate::wait::Side;

/// Waits for one of several sends and receives, on channels of any item types.
///
/// Add the operations, and then wait in one of two ways:
///
/// - [`select`](Self::select) commits exactly one, which you then complete.
/// - [`ready`](Self::ready) only reports one, and you make the `try_` call. Another thread may get
///   there first, so do that in a loop.
///
/// An operation on a closed channel counts as ready. Among those that are ready each is equally
/// likely, even if the `Select` is built anew for each call. Up to eight need no allocation unless
/// the call sleeps. For a fixed set of operations, [`select!`](crate::select) is shorter.
///
/// ```
/// use ringlane::channel::{Select, bounded};
///
/// let (_numbers_tx, numbers) = bounded::<u32>(1);
/// let (words_tx, words) = bounded(1);
/// std::thread::spawn(move || words_tx.send("hello"));
///
/// let mut select = Select::new();
/// select.recv(&numbers);
/// let word = select.recv(&words);
/// let operation = select.select();
/// assert_eq!(operation.index(), word);
/// assert_eq!(operation.recv(&words), Ok("hello"));
/// ```
#[derive(Clone, Default)]
pub struct Select<'a> {
    operations: Operations<'a>,
    next_index: usize,
    biased: bool,
}

impl<'a> Select<'a> {
    /// A `Select` with no operations.
    ///
    /// ```
    /// assert!(ringlane::channel::Select::new().try_ready().is_err());
    /// ```
    #[must_use]
    #[inline]
    pub fn new() -> Self {
        Self::default()
    }

    /// A `Select` that picks the lowest ready index. A busy channel can then starve later ones.
    /// One that a stalled thread holds up is passed over after a few milliseconds.
    ///
    /// ```
    /// let (tx, rx) = ringlane::channel::bounded(2);
    /// tx.send(1).unwrap();
    /// let mut select = ringlane::channel::Select::new_biased();
    /// let [_, urgent, _, _] = [(); 4].map(|()| select.recv(&rx));
    /// select.remove(0);
    /// assert!((0..100).all(|_| select.ready() == urgent));
    /// ```
    #[must_use]
    #[inline]
    pub fn new_biased() -> Self {
        Self { biased: true, ..Self::default() }
    }

    /// Adds a receive, and returns its index. Indexes count from 0.
    ///
    /// ```
    /// let (_tx, rx) = ringlane::channel::bounded::<u8>(1);
    /// assert_eq!(ringlane::channel::Select::new().recv(&rx), 0);
    /// ```
    #[inline]
    pub fn recv<T>(&mut self, rx: &'a Receiver<T>) -> usize {
        self.add(&rx.channel, Side::Pop)
    }

    /// Adds a send, and returns its index.
    ///
    /// ```
    /// let (tx, _rx) = ringlane::channel::bounded::<u8>(1);
    /// let mut select = ringlane::channel::Select::new();
    /// let room = select.send(&tx);
    /// assert_eq!(select.ready(), room);
    /// ```
    #[inline]
    pub fn send<T>(&mut self, tx: &'a Sender<T>) -> usize {
        self.add(&tx.channel, Side::Push)
    }

    #[inline]
    fn add<T>(&mut self, channel: &'a Channel<T>, side: Side) -> usize {
        let index = self.next_index;
        self.next_index += 1;
        self.operations.push(index, Erased { channel, side });
        index
    }

    /// Removes an operation, such as one whose channel has closed. The others keep their indexes.
    ///
    /// # Panics
    ///
    /// If there is no such operation, or it was removed before.
    ///
    /// ```
    /// let (tx, _rx) = ringlane::channel::bounded::<u8>(1);
    /// let mut select = ringlane::channel::Select::new();
    /// let room = select.send(&tx);
    /// select.remove(room);
    /// assert!(select.try_ready().is_err());
    /// ```
    #[track_caller]
    pub fn remove(&mut self, index: usize) {
        let removed = self.operations.remove(index);
        assert!(removed, "this `Select` has no operation with index {index}");
    }

    /// Waits for an operation whose `try_` call would not say `Empty` or `Full`, and returns its
    /// index.
    ///
    /// # Panics
    ///
    /// If there are no operations, since it would wait for ever.
    ///
    /// ```
    /// let (tx, rx) = ringlane::channel::bounded::<u8>(1);
    /// let mut select = ringlane::channel::Select::new();
    /// select.recv(&rx);
    /// drop(tx);
    /// assert_eq!(select.ready(), 0);
    /// ```
    #[track_caller]
    pub fn ready(&mut self) -> usize {
        assert!(self.operations.len() > 0, "this `Select` has no operations to wait for");
        self.wait(Limit::Forever).expect("a wait with no limit does not time out")
    }

    /// The index of an operation that is ready now.
    ///
    /// # Errors
    ///
    /// If none is.
    ///
    /// ```
    /// let (tx, rx) = ringlane::channel::bounded(1);
    /// let mut select = ringlane::channel::Select::new();
    /// select.recv(&rx);
    /// assert!(select.try_ready().is_err());
    /// tx.send(1).unwrap();
    /// assert_eq!(select.try_ready(), Ok(0));
    /// ```
    pub fn try_ready(&mut self) -> Result<usize, TryReadyError> {
        self.wait(Limit::AtOnce).ok_or(TryReadyError)
    }

    /// [`ready`](Self::ready) that waits up to `timeout`.
    ///
    /// # Errors
    ///
    /// If no operation is ready in time.
    ///
    /// ```
    /// let (_tx, rx) = ringlane::channel::bounded::<u8>(1);
    /// let mut select = ringlane::channel::Select::new();
    /// select.recv(&rx);
    /// assert!(select.ready_timeout(std::time::Duration::from_millis(1)).is_err());
    /// ```
    pub fn ready_timeout(&mut self, timeout: Duration) -> Result<usize, ReadyTimeoutError> {
        self.wait(Limit::For(timeout)).ok_or(ReadyTimeoutError)
    }

    /// [`ready`](Self::ready) that waits until `deadline`. A past deadline still looks once.
    ///
    /// # Errors
    ///
    /// If no operation is ready in time.
    ///
    /// ```
    /// let (tx, _rx) = ringlane::channel::bounded::<u8>(1);
    /// let mut select = ringlane::channel::Select::new();
    /// select.send(&tx);
    /// assert_eq!(select.ready_deadline(std::time::Instant::now()), Ok(0));
    /// ```
    pub fn ready_deadline(&mut self, deadline: Instant) -> Result<usize, ReadyTimeoutError> {
        self.wait(Limit::at(deadline)).ok_or(ReadyTimeoutError)
    }

    /// Waits until an operation can go ahead, and commits it.
    ///
    /// # Panics
    ///
    /// If there are no operations, since it would wait for ever.
    ///
    /// ```
    /// let (tx, rx) = ringlane::channel::bounded(0);
    /// std::thread::spawn(move || tx.send(7));
    /// let mut select = ringlane::channel::Select::new();
    /// select.recv(&rx);
    /// assert_eq!(select.select().recv(&rx), Ok(7));
    /// ```
    #[inline]
    #[track_caller]
    pub fn select(&mut self) -> SelectedOperation<'a> {
        assert!(self.operations.len() > 0, "this `Select` has no operations to wait for");
        self.commit(Limit::Forever).expect("a wait with no limit does not time out")
    }

    /// Commits an operation that can go ahead now.
    ///
    /// # Errors
    ///
    /// If there is none.
    ///
    /// ```
    /// let (_tx, rx) = ringlane::channel::bounded::<u8>(1);
    /// let mut select = ringlane::channel::Select::new();
    /// select.recv(&rx);
    /// assert!(select.try_select().is_err());
    /// ```
    #[inline]
    pub fn try_select(&mut self) -> Result<SelectedOperation<'a>, TrySelectError> {
        self.commit(Limit::AtOnce).ok_or(TrySelectError)
    }

    /// [`select`](Self::select) that waits up to `timeout`. A timeout of zero still tries once, and
    /// one too large to add to the clock means none.
    ///
    /// # Errors
    ///
    /// If the time is up.
    ///
    /// ```
    /// let timeout = std::time::Duration::from_millis(1);
    /// assert!(ringlane::channel::Select::new().select_timeout(timeout).is_err());
    /// ```
    #[inline]
    pub fn select_timeout(
        &mut self,
        timeout: Duration,
    ) -> Result<SelectedOperation<'a>, SelectTimeoutError> {
        self.commit(Limit::For(timeout)).ok_or(SelectTimeoutError)
    }

    /// [`select`](Self::select) that waits until `deadline`. A past deadline still tries once.
    ///
    /// # Errors
    ///
    /// If the time is up.
    ///
    /// ```
    /// let deadline = std::time::Instant::now();
    /// assert!(ringlane::channel::Select::new().select_deadline(deadline).is_err());
    /// ```
    #[inline]
    pub fn select_deadline(
        &mut self,
        deadline: Instant,
    ) -> Result<SelectedOperation<'a>, SelectTimeoutError> {
        self.commit(Limit::at(deadline)).ok_or(SelectTimeoutError)
    }

    #[inline]
    fn commit(&mut self, limit: Limit) -> Option<SelectedOperation<'a>> {
        search::commit(self.operations.as_mut_slice(), self.biased, limit)
            .map(SelectedOperation::new)
    }

    fn wait(&mut self, limit: Limit) -> Option<usize> {
        search::watch(self.operations.as_mut_slice(), self.biased, limit)
    }
}

impl fmt::Debug for Select<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Select").field("operations", &self.operations.len()).finish()
    }
}
