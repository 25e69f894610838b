//! The bookkeeping of a ring that is always full.

use super::{RingIndex, wrap};
use crate::capacity::{CapacityError, or_panic};

/// Ring arithmetic over storage that is always full: only the zero position moves.
///
/// It rotates a view of the storage without moving an item. Every method takes constant time.
///
/// ```
/// use ringlane::local::FixedIndex;
///
/// let shifts = ["early", "late", "night"];
/// let mut rota = FixedIndex::new(shifts.len());
/// rota.rotate(-1);
/// assert_eq!(shifts[rota.index(0).unwrap()], "night");
/// assert_eq!(shifts[rota.index(1).unwrap()], "early");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FixedIndex {
    /// Always full.
    pub(super) ring: RingIndex,
}

#[expect(clippy::len_without_is_empty, reason = "it is never empty")]
impl FixedIndex {
    /// An index over `len` slots, with zero at physical index 0.
    ///
    /// # Panics
    ///
    /// If `len` is 0.
    ///
    /// ```
    /// assert_eq!(ringlane::local::FixedIndex::new(3).zero(), 0);
    /// ```
    #[must_use]
    #[track_caller]
    pub fn new(len: usize) -> Self {
        or_panic(Self::try_new(len))
    }

    /// Like [`new`](Self::new), without the panic.
    ///
    /// # Errors
    ///
    /// If `len` is 0.
    ///
    /// ```
    /// # use ringlane::{CapacityError, local::FixedIndex};
    /// assert_eq!(FixedIndex::try_new(0), Err(CapacityError::Zero));
    /// ```
    pub fn try_new(len: usize) -> Result<Self, CapacityError> {
        let mut ring = RingIndex::try_new(len)?;
        ring.add(len);
        Ok(Self { ring })
    }

    /// The physical index `logical` places after zero, or `None` if that is not below the length.
    ///
    /// ```
    /// let mut fixed = ringlane::local::FixedIndex::new(3);
    /// fixed.rotate(2);
    /// assert_eq!([0, 1, 3].map(|i| fixed.index(i)), [Some(2), Some(0), None]);
    /// ```
    #[inline]
    #[must_use]
    pub const fn index(&self, logical: usize) -> Option<usize> {
        self.ring.index(logical)
    }

    /// Moves zero forward by `n`, or backward if `n` is negative, round as often as it takes.
    ///
    /// ```
    /// let mut fixed = ringlane::local::FixedIndex::new(3);
    /// fixed.rotate(-4);
    /// assert_eq!(fixed.zero(), 2);
    /// ```
    #[inline]
    pub const fn rotate(&mut self, n: isize) {
        if let Some(step) = wrap::reduce(n, self.len()) {
            self.ring.add(step);
        }
    }

    /// The physical index of logical index 0. It is always below the length.
    ///
    /// ```
    /// let mut fixed = ringlane::local::FixedIndex::new(3);
    /// fixed.rotate(4);
    /// assert_eq!(fixed.zero(), 1);
    /// ```
    #[inline]
    #[must_use]
    pub const fn zero(&self) -> usize {
        self.ring.start()
    }

    /// The number of slots, which is 1 or more.
    ///
    /// ```
    /// assert_eq!(ringlane::local::FixedIndex::new(3).len(), 3);
    /// ```
    #[inline]
    #[must_use]
    pub const fn len(&self) -> usize {
        self.ring.len()
    }
}
