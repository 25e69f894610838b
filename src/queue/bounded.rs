//! [`Queue`]: the ring's safe face.

use alloc::vec::Vec;
use core::fmt;
use core::iter::FusedIterator;

use super::outgoing::Outgoing;
use super::ring::OwnedRing;
use crate::capacity::{CapacityError, or_panic};
use crate::sync;
use crate::wait::{Backoff, Side, State};

/// A bounded first-in, first-out queue for any number of producers and consumers.
///
/// It allocates once, when it is built. [`push`](Self::push), [`pop`](Self::pop) and
/// [`force_push`](Self::force_push) are linearizable, and so may wait for a thread that has claimed
/// a slot and not yet published it. [`push_weak`](Self::push_weak) and
/// [`pop_weak`](Self::pop_weak) never wait.
///
/// ```
/// use ringlane::Queue;
///
/// let queue = Queue::new(2);
/// std::thread::scope(|scope| {
///     scope.spawn(|| queue.push(1).unwrap());
///     scope.spawn(|| queue.push(2).unwrap());
/// });
/// assert_eq!(queue.into_iter().sum::<i32>(), 3);
/// ```
///
/// Only items that are `Send` can cross threads in it:
///
/// ```compile_fail,E0277
/// fn shared<T: Sync>() {}
/// shared::<ringlane::Queue<std::rc::Rc<u8>>>();
/// ```
///
/// ```compile_fail,E0277
/// fn moved<T: Send>() {}
/// moved::<ringlane::Queue<std::rc::Rc<u8>>>();
/// ```
///
/// Nor can a shared queue be given items that live less long than its own:
///
/// ```compile_fail
/// use ringlane::Queue;
/// fn shorten<'a>(queue: &'a Queue<&'static str>) -> &'a Queue<&'a str> { queue }
/// ```
pub struct Queue<T> {
    ring: OwnedRing<T>,
}

impl<T> Queue<T> {
    /// Builds a queue that holds exactly `capacity` items.
    ///
    /// # Panics
    ///
    /// If [`try_new`](Self::try_new) would fail.
    ///
    /// ```
    /// assert_eq!(ringlane::Queue::<u8>::new(3).capacity(), 3);
    /// ```
    #[must_use]
    #[track_caller]
    pub fn new(capacity: usize) -> Self {
        or_panic(Self::try_new(capacity))
    }

    /// Builds a queue that holds exactly `capacity` items.
    ///
    /// # Errors
    ///
    /// If `capacity` is 0 or too large, or the allocation fails.
    ///
    /// ```
    /// use ringlane::{CapacityError, Queue};
    ///
    /// assert_eq!(Queue::<u8>::try_new(0).unwrap_err(), CapacityError::Zero);
    /// ```
    pub fn try_new(capacity: usize) -> Result<Self, CapacityError> {
        OwnedRing::new(capacity).map(|ring| Self { ring })
    }

    /// Adds an item at the back.
    ///
    /// # Errors
    ///
    /// Gives the item back if the queue was full at an instant of the call.
    ///
    /// ```
    /// let queue = ringlane::Queue::new(1);
    /// assert_eq!(queue.push('a'), Ok(()));
    /// assert_eq!(queue.push('b'), Err('b'));
    /// ```
    #[inline]
    pub fn push(&self, item: T) -> Result<(), T> {
        self.push_weak(item).or_else(|item| self.push_exact(item))
    }

    #[cold]
    fn push_exact(&self, mut item: T) -> Result<(), T> {
        let mut backoff = Backoff::new();
        while self.may_succeed(Side::Push, &mut backoff) {
            item = match self.push_weak(item) {
                Ok(()) => return Ok(()),
                Err(item) => item,
            };
        }
        Err(item)
    }

    /// Removes the oldest item. `None` means that the queue was empty at an instant of the call.
    ///
    /// ```
    /// let queue = ringlane::Queue::new(1);
    /// queue.push('a').unwrap();
    /// assert_eq!((queue.pop(), queue.pop()), (Some('a'), None));
    /// ```
    #[inline]
    pub fn pop(&self) -> Option<T> {
        self.pop_weak().or_else(|| self.retry(Side::Pop, || self.pop_weak()))
    }

    /// Adds an item without ever waiting. It takes no lock, does not allocate and makes no system
    /// call, so a signal handler may use it.
    ///
    /// # Errors
    ///
    /// Gives the item back if the queue is full, or if another thread is mid-way through the slot
    /// or through a [`force_push`](Self::force_push). With no other thread active it is exact.
    ///
    /// ```
    /// let queue = ringlane::Queue::new(1);
    /// assert_eq!((queue.push_weak(1), queue.push_weak(2)), (Ok(()), Err(2)));
    /// ```
    #[inline]
    pub fn push_weak(&self, item: T) -> Result<(), T> {
        self.ring.push(item, || true)
    }

    /// Removes the oldest item without ever waiting, as [`push_weak`](Self::push_weak) adds one.
    /// `None` may also mean that its producer has not published it yet.
    ///
    /// ```
    /// let queue = ringlane::Queue::new(1);
    /// queue.push(1).unwrap();
    /// assert_eq!((queue.pop_weak(), queue.pop_weak()), (Some(1), None));
    /// ```
    #[inline]
    pub fn pop_weak(&self) -> Option<T> {
        self.ring.pop()
    }

    /// Adds an item to a queue that is not shared, with no compare-and-swap.
    ///
    /// # Errors
    ///
    /// Gives the item back if the queue is full.
    ///
    /// ```
    /// let mut queue = ringlane::Queue::new(1);
    /// assert_eq!((queue.push_mut(1), queue.push_mut(2)), (Ok(()), Err(2)));
    /// ```
    #[inline]
    pub fn push_mut(&mut self, item: T) -> Result<(), T> {
        self.ring.push_mut(item)
    }

    /// Removes the oldest item from a queue that is not shared, with no compare-and-swap.
    ///
    /// ```
    /// let mut queue = ringlane::Queue::new(1);
    /// queue.push_mut(1).unwrap();
    /// assert_eq!((queue.pop_mut(), queue.pop_mut()), (Some(1), None));
    /// ```
    #[inline]
    pub fn pop_mut(&mut self) -> Option<T> {
        self.ring.pop_mut()
    }

    /// Adds an item. If the queue is full, evicts and returns the oldest in the same step.
    ///
    /// ```
    /// let queue = ringlane::Queue::new(1);
    /// assert_eq!((queue.force_push(1), queue.force_push(2)), (None, Some(1)));
    /// assert_eq!(queue.pop(), Some(2));
    /// ```
    #[inline]
    pub fn force_push(&self, item: T) -> Option<T> {
        let mut item = Some(item);
        // A queue is never closed, so this cannot fail.
        self.ring.force_push(&mut item);
        item
    }

    /// Moves the prefix of `items` that fits, and returns its length. The rest stays in `items`.
    /// It moves nothing only if there is nothing to move or the queue was full.
    ///
    /// It may take more than one claim, so other threads' items may come between.
    ///
    /// ```
    /// let queue = ringlane::Queue::new(2);
    /// let mut items = vec![1, 2, 3];
    /// assert_eq!(queue.push_batch(&mut items), 2);
    /// assert_eq!(items, [3]);
    /// ```
    #[inline]
    pub fn push_batch(&self, items: &mut Vec<T>) -> usize {
        let mut items = Outgoing::new(items);
        self.batch(Side::Push, items.len(), || self.ring.push_batch(&mut items, || true))
    }

    /// Copies the prefix of `items` that fits, as [`push_batch`](Self::push_batch) moves it.
    ///
    /// ```
    /// let queue = ringlane::Queue::new(2);
    /// assert_eq!(queue.push_slice(b"abc"), 2);
    /// assert_eq!(queue.pop(), Some(b'a'));
    /// ```
    #[inline]
    pub fn push_slice(&self, items: &[T]) -> usize
    where
        T: Copy,
    {
        self.batch(Side::Push, items.len(), || self.ring.push_slice(items))
    }

    /// Appends up to `max` of the oldest items to `out`, with one claim, and returns how many. It
    /// moves nothing only if `max` is 0 or the queue was empty.
    ///
    /// ```
    /// let queue = ringlane::Queue::new(4);
    /// queue.push_slice(&[1, 2, 3]);
    /// let mut out = vec![0];
    /// assert_eq!(queue.pop_batch(&mut out, 2), 2);
    /// assert_eq!(out, [0, 1, 2]);
    /// ```
    #[inline]
    pub fn pop_batch(&self, out: &mut Vec<T>, max: usize) -> usize {
        self.batch(Side::Pop, max, || self.ring.pop_batch(out, max))
    }

    /// The number of items, always within `0..=capacity`. Other threads may change it at once.
    ///
    /// ```
    /// let queue = ringlane::Queue::new(4);
    /// queue.push_slice(&[1, 2]);
    /// assert_eq!(queue.len(), 2);
    /// ```
    #[must_use]
    pub fn len(&self) -> usize {
        self.ring.len()
    }

    /// The most items that it holds: the number it was built with.
    ///
    /// ```
    /// assert_eq!(ringlane::Queue::<u8>::new(5).capacity(), 5);
    /// ```
    #[must_use]
    pub fn capacity(&self) -> usize {
        self.ring.capacity()
    }

    /// Whether [`len`](Self::len) is 0.
    ///
    /// ```
    /// assert!(ringlane::Queue::<u8>::new(1).is_empty());
    /// ```
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether [`len`](Self::len) equals the capacity.
    ///
    /// ```
    /// let queue = ringlane::Queue::new(1);
    /// queue.push(1).unwrap();
    /// assert!(queue.is_full());
    /// ```
    #[must_use]
    pub fn is_full(&self) -> bool {
        self.len() == self.capacity()
    }

    /// Makes a batch call exact: it moves nothing only if the queue is full or empty.
    #[inline]
    fn batch(&self, side: Side, wanted: usize, mut attempt: impl FnMut() -> usize) -> usize {
        match attempt() {
            0 if wanted > 0 => self.retry(side, || Some(attempt()).filter(|&n| n > 0)).unwrap_or(0),
            moved => moved,
        }
    }

    /// Repeats a failed attempt until it succeeds or the queue is full or empty.
    #[cold]
    fn retry<R>(&self, side: Side, mut attempt: impl FnMut() -> Option<R>) -> Option<R> {
        let mut backoff = Backoff::new();
        while self.may_succeed(side, &mut backoff) {
            if let Some(done) = attempt() {
                return Some(done);
            }
        }
        None
    }

    /// False if the queue is full or empty. Gives a thread that has an unpublished claim some time.
    #[inline]
    fn may_succeed(&self, side: Side, backoff: &mut Backoff) -> bool {
        let state = self.ring.state(side, || true);
        if state == State::WouldBlock {
            return false;
        }
        // It failed, and the queue is neither full nor empty, so it is right behind its peer.
        if sync::MAY_SPIN && self.ring.has_lead(side) {
            self.ring.wait_for_run(side);
        }
        if state == State::Busy {
            backoff.snooze();
        }
        true
    }
}

impl<T> fmt::Debug for Queue<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Queue")
            .field("len", &self.len())
            .field("capacity", &self.capacity())
            .finish()
    }
}

impl<T> IntoIterator for Queue<T> {
    type Item = T;
    type IntoIter = IntoIter<T>;

    fn into_iter(self) -> IntoIter<T> {
        IntoIter(self)
    }
}

/// The items of a [`Queue`], oldest first.
pub struct IntoIter<T>(Queue<T>);

impl<T> Iterator for IntoIter<T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        self.0.pop_mut()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let len = self.0.len();
        (len, Some(len))
    }
}

impl<T> ExactSizeIterator for IntoIter<T> {}
impl<T> FusedIterator for IntoIter<T> {}

impl<T> fmt::Debug for IntoIter<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("IntoIter").field(&self.0).finish()
    }
}
