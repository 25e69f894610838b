//! [`UnboundedQueue`]: the list's safe face.

pub(super) mod list;

use alloc::vec::Vec;
use core::fmt;
use core::iter::FusedIterator;

use self::list::List;
use super::outgoing::Outgoing;
use crate::sync::const_fn;
use crate::wait::{Backoff, Side, State};

/// A first-in, first-out queue with no capacity limit, for any number of producers and consumers.
///
/// Items live in segments that start small, grow to about 1 KB (8 KB for large items) and are freed
/// as they empty. [`push`](Self::push) and [`pop`](Self::pop) are linearizable and take no lock. They
/// may wait for a thread that is moving on to the next segment, and a pop for the push that has
/// claimed the oldest slot and not yet filled it.
///
/// ```
/// use ringlane::UnboundedQueue;
///
/// let queue = UnboundedQueue::new();
/// std::thread::scope(|scope| {
///     scope.spawn(|| queue.push(1));
///     scope.spawn(|| queue.push(2));
/// });
/// assert_eq!(queue.into_iter().sum::<i32>(), 3);
/// ```
///
/// Only items that are `Send` can cross threads in it:
///
/// ```compile_fail,E0277
/// fn shared<T: Sync>() {}
/// shared::<ringlane::UnboundedQueue<std::rc::Rc<u8>>>();
/// ```
///
/// ```compile_fail,E0277
/// fn moved<T: Send>() {}
/// moved::<ringlane::UnboundedQueue<std::rc::Rc<u8>>>();
/// ```
///
/// Nor can a shared queue be given items that live less long than its own:
///
/// ```compile_fail
/// use ringlane::UnboundedQueue;
/// fn shorten<'a>(queue: &'a UnboundedQueue<&'static str>) -> &'a UnboundedQueue<&'a str> { queue }
/// ```
pub struct UnboundedQueue<T> {
    list: List<T>,
}

impl<T> UnboundedQueue<T> {
    const_fn! {
        /// Builds an empty queue. It allocates nothing until the first push.
        ///
        /// ```
        /// static JOBS: ringlane::UnboundedQueue<u32> = ringlane::UnboundedQueue::new();
        /// assert!(JOBS.is_empty());
        /// ```
        #[must_use]
        pub fn new() -> Self {
            Self { list: List::new() }
        }
    }

    /// Adds an item at the back.
    ///
    /// ```
    /// let queue = ringlane::UnboundedQueue::new();
    /// queue.push('a');
    /// assert_eq!(queue.len(), 1);
    /// ```
    #[inline]
    pub fn push(&self, item: T) {
        let mut item = Some(item);
        if !self.list.push(&mut item, || true) {
            self.retry(Side::Push, || self.list.push(&mut item, || true));
        }
    }

    /// Removes the oldest item. `None` means that the queue was empty at an instant of the call.
    ///
    /// ```
    /// let queue = ringlane::UnboundedQueue::new();
    /// queue.push('a');
    /// assert_eq!((queue.pop(), queue.pop()), (Some('a'), None));
    /// ```
    #[inline]
    pub fn pop(&self) -> Option<T> {
        let mut item = None;
        if !self.list.pop(&mut item) {
            self.retry(Side::Pop, || self.list.pop(&mut item));
        }
        item
    }

    /// Adds an item to a queue that is not shared, with no compare-and-swap.
    ///
    /// ```
    /// let mut queue = ringlane::UnboundedQueue::new();
    /// queue.push_mut(1);
    /// assert_eq!(queue.pop(), Some(1));
    /// ```
    #[inline]
    pub fn push_mut(&mut self, item: T) {
        let pushed = self.list.push_mut(&mut Some(item));
        debug_assert!(pushed, "a queue is never closed");
    }

    /// Removes the oldest item from a queue that is not shared, with no compare-and-swap.
    ///
    /// ```
    /// let mut queue = ringlane::UnboundedQueue::new();
    /// queue.push(1);
    /// assert_eq!((queue.pop_mut(), queue.pop_mut()), (Some(1), None));
    /// ```
    #[inline]
    pub fn pop_mut(&mut self) -> Option<T> {
        let mut item = None;
        self.list.pop_mut(&mut item);
        item
    }

    /// Moves all of `items` to the back, in order, with one claim for each segment. Other threads'
    /// items may come between them.
    ///
    /// ```
    /// let queue = ringlane::UnboundedQueue::new();
    /// let mut items = vec![1, 2, 3];
    /// queue.push_batch(&mut items);
    /// assert_eq!((items.len(), queue.len()), (0, 3));
    /// ```
    #[inline]
    pub fn push_batch(&self, items: &mut Vec<T>) {
        let mut items = Outgoing::new(items);
        let mut attempt = || {
            self.list.push_batch(&mut items, || true);
            items.len() == 0
        };
        if !attempt() {
            self.retry(Side::Push, attempt);
        }
    }

    /// Appends up to `max` of the oldest items to `out`, with one claim for each segment, and returns
    /// how many. It moves nothing only if `max` is 0 or the queue was empty.
    ///
    /// ```
    /// let queue = ringlane::UnboundedQueue::new();
    /// queue.push_batch(&mut vec![1, 2, 3]);
    /// let mut out = vec![0];
    /// assert_eq!(queue.pop_batch(&mut out, 2), 2);
    /// assert_eq!(out, [0, 1, 2]);
    /// ```
    #[inline]
    pub fn pop_batch(&self, out: &mut Vec<T>, max: usize) -> usize {
        let before = out.len();
        let mut attempt = || self.list.pop_batch(out, max) > 0;
        if max > 0 && !attempt() {
            self.retry(Side::Pop, attempt);
        }
        out.len() - before
    }

    /// The number of items. Other threads may change it at once.
    ///
    /// ```
    /// let queue = ringlane::UnboundedQueue::new();
    /// queue.push_batch(&mut vec![1, 2]);
    /// assert_eq!(queue.len(), 2);
    /// ```
    #[must_use]
    pub fn len(&self) -> usize {
        self.list.len()
    }

    /// Whether [`len`](Self::len) is 0.
    ///
    /// ```
    /// assert!(ringlane::UnboundedQueue::<u8>::new().is_empty());
    /// ```
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Repeats a failed attempt until it succeeds or the queue is empty.
    #[cold]
    fn retry(&self, side: Side, mut attempt: impl FnMut() -> bool) {
        let mut backoff = Backoff::new();
        loop {
            match self.list.state(side, || true) {
                State::WouldBlock => return,
                State::Busy => backoff.snooze(),
                _ => {}
            }
            if attempt() {
                return;
            }
        }
    }
}

impl<T> Default for UnboundedQueue<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> fmt::Debug for UnboundedQueue<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("UnboundedQueue").field("len", &self.len()).finish()
    }
}

impl<T> IntoIterator for UnboundedQueue<T> {
    type Item = T;
    type IntoIter = UnboundedIntoIter<T>;

    fn into_iter(self) -> UnboundedIntoIter<T> {
        UnboundedIntoIter(self)
    }
}

/// The items of an [`UnboundedQueue`], oldest first.
pub struct UnboundedIntoIter<T>(UnboundedQueue<T>);

impl<T> Iterator for UnboundedIntoIter<T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        self.0.pop_mut()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let len = self.0.len();
        (len, Some(len))
    }
}

impl<T> ExactSizeIterator for UnboundedIntoIter<T> {}
impl<T> FusedIterator for UnboundedIntoIter<T> {}

impl<T> fmt::Debug for UnboundedIntoIter<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("UnboundedIntoIter").field(&self.0).finish()
    }
}
