//! An iterator that runs ahead of its consumer.

use core::fmt;
use core::iter::FusedIterator;
use std::panic::resume_unwind;

use crate::capacity::{CapacityError, or_panic};
use crate::channel::{self, Receiver, Sender};
use crate::sync::thread::{self, JoinHandle};

/// Runs an iterator on a thread of its own, at most `capacity` + 1 items ahead.
///
/// A panic in the source resumes in [`next`](Iterator::next), after the items before it. By the time
/// `next` returns `None` at the source's end, the source is dropped and the thread joined. Dropping
/// a `ReadAhead` [closes](Self::close) it.
///
/// ```
/// let squares = ringlane::pipeline::ReadAhead::new((1..=3).map(|n| n * n), 16);
/// assert_eq!(squares.collect::<Vec<u32>>(), [1, 4, 9]);
/// ```
///
/// Items cross threads, so they must be `Send`:
///
/// ```compile_fail,E0277
/// ringlane::pipeline::ReadAhead::new((0..3).map(std::rc::Rc::new), 1);
/// ```
#[must_use = "dropping it stops the source"]
pub struct ReadAhead<T> {
    items: Receiver<T>,
    thread: Option<JoinHandle<()>>,
}

impl<T: Send + 'static> ReadAhead<T> {
    /// Starts `source` at once, with room for `capacity` items between it and the consumer.
    ///
    /// # Panics
    ///
    /// If [`try_new`](Self::try_new) would fail or panic.
    ///
    /// ```
    /// let mut naturals = ringlane::pipeline::ReadAhead::new(0.., 1);
    /// assert_eq!(naturals.nth(5), Some(5));
    /// ```
    #[track_caller]
    pub fn new(source: impl Iterator<Item = T> + Send + 'static, capacity: usize) -> Self {
        or_panic(Self::try_new(source, capacity))
    }

    /// [`new`](Self::new) that returns an error for a capacity it cannot serve.
    ///
    /// # Errors
    ///
    /// If `capacity` is 0 or too large, or the allocation fails. The source is dropped unread.
    ///
    /// # Panics
    ///
    /// If the system will not start a thread, as [`std::thread::spawn`] does.
    ///
    /// ```
    /// use ringlane::{CapacityError, pipeline::ReadAhead};
    ///
    /// assert_eq!(ReadAhead::try_new(0..9, 0).unwrap_err(), CapacityError::Zero);
    /// ```
    #[track_caller]
    pub fn try_new(
        source: impl Iterator<Item = T> + Send + 'static,
        capacity: usize,
    ) -> Result<Self, CapacityError> {
        let (sender, items) = channel::try_bounded(capacity)?;
        let builder = thread::Builder::new().name("ringlane-ahead".into());
        match builder.spawn(move || feed(source, &sender)) {
            Ok(thread) => Ok(Self { items, thread: Some(thread) }),
            Err(error) => panic!("cannot start a thread to read ahead: {error}"),
        }
    }

    /// Drops the items read ahead, and yields no more.
    ///
    /// It does not wait for the source. The thread drops that after at most one more item, and exits.
    /// A panic that the consumer has not reached is not resumed.
    ///
    /// ```
    /// let mut naturals = ringlane::pipeline::ReadAhead::new(0.., 8);
    /// naturals.close();
    /// assert_eq!(naturals.next(), None);
    /// ```
    pub fn close(&mut self) {
        self.thread = None;
        self.items.dispose();
    }
}

/// It owns the source and borrows the sender, so the source is gone before the consumer sees the end.
fn feed<T>(mut source: impl Iterator<Item = T>, sender: &Sender<T>) {
    while !sender.is_closed() && source.next().is_some_and(|item| sender.send(item).is_ok()) {}
}

impl<T> Iterator for ReadAhead<T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        let item = self.items.recv().ok();
        if item.is_none() {
            if let Err(panic) = self.thread.take()?.join() {
                resume_unwind(panic);
            }
        }
        item
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        if self.thread.is_some() { (self.items.len(), None) } else { (0, Some(0)) }
    }
}

impl<T> FusedIterator for ReadAhead<T> {}

impl<T> fmt::Debug for ReadAhead<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReadAhead").field("ready", &self.items.len()).finish_non_exhaustive()
    }
}
