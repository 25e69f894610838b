//! The bookkeeping of a ring whose storage is elsewhere.

use core::ops::Range;

use super::wrap;
use crate::capacity::{CapacityError, or_panic};

/// Ring arithmetic over storage that the caller owns: which slots are occupied, and in what order.
///
/// A *logical* index counts from the oldest item. A *physical* index is a place in the storage.
/// Every method takes constant time, and none overflows at any capacity.
///
/// ```
/// use ringlane::local::RingIndex;
///
/// let mut storage = ['-'; 3];
/// let mut ring = RingIndex::new(storage.len());
/// for letter in "abcd".chars() {
///     ring.add(1);
///     storage[ring.index(ring.len() - 1).unwrap()] = letter;
/// }
/// let (older, newer) = ring.ranges();
/// assert_eq!([&storage[older], &storage[newer]].concat(), ['b', 'c', 'd']);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RingIndex {
    /// 1 or more.
    capacity: usize,
    /// Below `capacity`.
    start: usize,
    /// At most `capacity`.
    len: usize,
}

impl RingIndex {
    /// An empty ring over `capacity` slots.
    ///
    /// # Panics
    ///
    /// If `capacity` is 0.
    ///
    /// ```
    /// assert!(ringlane::local::RingIndex::new(usize::MAX).is_empty());
    /// ```
    #[must_use]
    #[track_caller]
    pub fn new(capacity: usize) -> Self {
        or_panic(Self::try_new(capacity))
    }

    /// Like [`new`](Self::new), without the panic.
    ///
    /// # Errors
    ///
    /// If `capacity` is 0.
    ///
    /// ```
    /// # use ringlane::{CapacityError, local::RingIndex};
    /// assert_eq!(RingIndex::try_new(0), Err(CapacityError::Zero));
    /// ```
    pub const fn try_new(capacity: usize) -> Result<Self, CapacityError> {
        if capacity == 0 {
            return Err(CapacityError::Zero);
        }
        Ok(Self { capacity, start: 0, len: 0 })
    }

    /// Counts `n` more items, and returns how many gave way to them.
    ///
    /// If `n` is above the capacity, the first of the new items are among those that gave way.
    ///
    /// ```
    /// let mut ring = ringlane::local::RingIndex::new(3);
    /// assert_eq!(ring.add(2), 0);
    /// assert_eq!(ring.add(5), 4);
    /// ```
    #[inline]
    pub const fn add(&mut self, n: usize) -> usize {
        let room = self.capacity - self.len;
        if n <= room {
            self.len += n;
            return 0;
        }
        let evicted = n - room;
        let step = if evicted <= self.capacity { evicted } else { evicted % self.capacity };
        self.start = wrap::forward(self.start, step, self.capacity);
        self.len = self.capacity;
        evicted
    }

    /// Forgets the `n` oldest items, or all if there are fewer, and returns how many.
    ///
    /// ```
    /// let mut ring = ringlane::local::RingIndex::new(3);
    /// ring.add(2);
    /// assert_eq!(ring.shift(9), 2);
    /// ```
    #[inline]
    pub const fn shift(&mut self, n: usize) -> usize {
        let count = if n < self.len { n } else { self.len };
        self.start = wrap::forward(self.start, count, self.capacity);
        self.len -= count;
        count
    }

    /// The physical index of the item at `logical`, or `None` if that is not below the length.
    ///
    /// ```
    /// let mut ring = ringlane::local::RingIndex::new(3);
    /// ring.add(4);
    /// assert_eq!([0, 2, 3].map(|i| ring.index(i)), [Some(1), Some(0), None]);
    /// ```
    #[inline]
    #[must_use]
    pub const fn index(&self, logical: usize) -> Option<usize> {
        if logical < self.len {
            Some(wrap::forward(self.start, logical, self.capacity))
        } else {
            None
        }
    }

    /// The occupied physical ranges, oldest first. The second is `0..0` unless the items wrap.
    ///
    /// ```
    /// let mut ring = ringlane::local::RingIndex::new(3);
    /// ring.add(4);
    /// assert_eq!(ring.ranges(), (1..3, 0..1));
    /// ```
    #[inline]
    #[must_use]
    pub const fn ranges(&self) -> (Range<usize>, Range<usize>) {
        self.runs(self.start, self.len)
    }

    /// The free physical ranges, in the order that [`add`](Self::add) fills them. Both are empty
    /// when the ring is full.
    ///
    /// ```
    /// let mut ring = ringlane::local::RingIndex::new(4);
    /// ring.add(2);
    /// ring.shift(1);
    /// assert_eq!(ring.free_ranges(), (2..4, 0..1));
    /// ```
    #[inline]
    #[must_use]
    pub const fn free_ranges(&self) -> (Range<usize>, Range<usize>) {
        self.runs(wrap::forward(self.start, self.len, self.capacity), self.capacity - self.len)
    }

    /// The `count` slots from `first` on, split at the end of the storage.
    #[inline]
    const fn runs(&self, first: usize, count: usize) -> (Range<usize>, Range<usize>) {
        let to_end = self.capacity - first;
        if count <= to_end {
            (first..first + count, 0..0)
        } else {
            (first..self.capacity, 0..count - to_end)
        }
    }

    /// The physical index of the oldest item or, in an empty ring, of the next one.
    ///
    /// ```
    /// let mut ring = ringlane::local::RingIndex::new(3);
    /// ring.add(5);
    /// assert_eq!(ring.start(), 2);
    /// ```
    #[inline]
    #[must_use]
    pub const fn start(&self) -> usize {
        self.start
    }

    /// The number of items, which is never above the capacity.
    ///
    /// ```
    /// let mut ring = ringlane::local::RingIndex::new(3);
    /// ring.add(5);
    /// assert_eq!(ring.len(), 3);
    /// ```
    #[inline]
    #[must_use]
    pub const fn len(&self) -> usize {
        self.len
    }

    /// Whether no slot is occupied.
    ///
    /// ```
    /// assert!(ringlane::local::RingIndex::new(3).is_empty());
    /// ```
    #[inline]
    #[must_use]
    pub const fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Whether every slot is occupied, so that a new item takes the oldest's.
    ///
    /// ```
    /// let mut ring = ringlane::local::RingIndex::new(3);
    /// ring.add(3);
    /// assert!(ring.is_full());
    /// ```
    #[inline]
    #[must_use]
    pub const fn is_full(&self) -> bool {
        self.len == self.capacity
    }

    /// The number of slots, exactly as given.
    ///
    /// ```
    /// assert_eq!(ringlane::local::RingIndex::new(3).capacity(), 3);
    /// ```
    #[inline]
    #[must_use]
    pub const fn capacity(&self) -> usize {
        self.capacity
    }

    /// Forgets every item, and moves the start back to physical index 0.
    ///
    /// ```
    /// let mut ring = ringlane::local::RingIndex::new(3);
    /// ring.add(5);
    /// ring.clear();
    /// assert_eq!((ring.start(), ring.len()), (0, 0));
    /// ```
    #[inline]
    pub const fn clear(&mut self) {
        self.start = 0;
        self.len = 0;
    }
}
