//! A ring that lends its slots for reuse.

use alloc::boxed::Box;
use alloc::collections::VecDeque;
use alloc::vec::Vec;

use super::{Iter, IterMut, RingIndex, wrap};
use crate::capacity::{CapacityError, or_panic, try_fill};

/// A ring whose slots are all built at the start, and then lent out to be filled in place.
///
/// It never allocates, builds or drops an item after that, so items that own memory keep it from
/// one use to the next.
///
/// ```
/// use ringlane::local::SlotRing;
///
/// let mut recent: SlotRing<String> = SlotRing::new(2);
/// for word in ["one", "two", "three"] {
///     let slot = recent.next_slot();
///     slot.clear();
///     slot.push_str(word);
/// }
/// assert_eq!(recent, ["two", "three"]);
/// ```
#[derive(Clone)]
pub struct SlotRing<T> {
    pub(super) slots: Box<[T]>,
    /// Its capacity is the number of slots.
    pub(super) ring: RingIndex,
}

impl<T> SlotRing<T> {
    /// An empty ring of `capacity` default slots. It takes O(`capacity`).
    ///
    /// # Panics
    ///
    /// If `capacity` is 0, or too large to allocate.
    ///
    /// ```
    /// let mut ring = ringlane::local::SlotRing::<u8>::new(3);
    /// assert_eq!(*ring.next_slot(), 0);
    /// ```
    #[must_use]
    #[track_caller]
    pub fn new(capacity: usize) -> Self
    where
        T: Default,
    {
        or_panic(Self::try_new(capacity))
    }

    /// Like [`new`](Self::new), without the panic.
    ///
    /// # Errors
    ///
    /// If `capacity` is 0, or too large to allocate.
    ///
    /// ```
    /// # use ringlane::{CapacityError, local::SlotRing};
    /// assert_eq!(SlotRing::<u8>::try_new(0), Err(CapacityError::Zero));
    /// ```
    pub fn try_new(capacity: usize) -> Result<Self, CapacityError>
    where
        T: Default,
    {
        Self::try_from_fn(capacity, |_| T::default())
    }

    /// An empty ring whose slots are `make(0)`, `make(1)` and so on, to be lent in that order. It
    /// takes O(`capacity`).
    ///
    /// # Panics
    ///
    /// If `capacity` is 0, or too large to allocate.
    ///
    /// ```
    /// let mut ring = ringlane::local::SlotRing::from_fn(3, |i| i + 10);
    /// assert_eq!(*ring.next_slot(), 10);
    /// ```
    #[must_use]
    #[track_caller]
    pub fn from_fn(capacity: usize, make: impl FnMut(usize) -> T) -> Self {
        or_panic(Self::try_from_fn(capacity, make))
    }

    /// Like [`from_fn`](Self::from_fn), without the panic.
    ///
    /// # Errors
    ///
    /// If `capacity` is 0, or too large to allocate. `make` is then never called.
    ///
    /// ```
    /// assert!(ringlane::local::SlotRing::try_from_fn(usize::MAX, |i| i).is_err());
    /// ```
    pub fn try_from_fn(
        capacity: usize,
        make: impl FnMut(usize) -> T,
    ) -> Result<Self, CapacityError> {
        let ring = RingIndex::try_new(capacity)?;
        Ok(Self { slots: try_fill(capacity, make)?.into_boxed_slice(), ring })
    }

    /// Lends the next slot, which becomes the newest item. It holds whatever it last held: in a
    /// full ring, the oldest item.
    ///
    /// ```
    /// let mut ring = ringlane::local::SlotRing::new(1);
    /// *ring.next_slot() = 7;
    /// assert_eq!(*ring.next_slot(), 7);
    /// ```
    #[inline]
    pub fn next_slot(&mut self) -> &mut T {
        let next = self.ring.free_ranges().0.start;
        self.ring.add(1);
        &mut self.slots[next]
    }

    /// The item `i` places after the oldest, or `None` if `i` is not below the length.
    ///
    /// ```
    /// let mut ring = ringlane::local::SlotRing::new(3);
    /// *ring.next_slot() = 7;
    /// assert_eq!((ring.get(0), ring.get(1)), (Some(&7), None));
    /// ```
    #[must_use]
    pub fn get(&self, i: usize) -> Option<&T> {
        Some(&self.slots[self.ring.index(i)?])
    }

    /// Like [`get`](Self::get), but mutable.
    ///
    /// ```
    /// let mut ring = ringlane::local::SlotRing::<u8>::new(3);
    /// ring.next_slot();
    /// *ring.get_mut(0).unwrap() = 7;
    /// assert_eq!(ring, [7]);
    /// ```
    #[must_use]
    pub fn get_mut(&mut self, i: usize) -> Option<&mut T> {
        Some(&mut self.slots[self.ring.index(i)?])
    }

    /// The item at `i` modulo the length, so that -1 is the newest. `None` only if it is empty.
    ///
    /// ```
    /// let mut ring = ringlane::local::SlotRing::new(3);
    /// *ring.next_slot() = 'a';
    /// *ring.next_slot() = 'b';
    /// assert_eq!((ring.get_wrapping(-1), ring.get_wrapping(2)), (Some(&'b'), Some(&'a')));
    /// ```
    #[must_use]
    pub fn get_wrapping(&self, i: isize) -> Option<&T> {
        self.get(wrap::reduce(i, self.len())?)
    }

    /// Like [`get_wrapping`](Self::get_wrapping), but mutable.
    ///
    /// ```
    /// let mut ring = ringlane::local::SlotRing::<u8>::new(3);
    /// ring.next_slot();
    /// *ring.get_wrapping_mut(-1).unwrap() = 7;
    /// assert_eq!(ring, [7]);
    /// ```
    #[must_use]
    pub fn get_wrapping_mut(&mut self, i: isize) -> Option<&mut T> {
        self.get_mut(wrap::reduce(i, self.len())?)
    }

    /// The items as two runs, oldest first. The second is empty unless they wrap.
    ///
    /// ```
    /// let mut ring = ringlane::local::SlotRing::new(2);
    /// (1..=3).for_each(|n| *ring.next_slot() = n);
    /// assert_eq!(ring.as_slices(), (&[2][..], &[3][..]));
    /// ```
    #[must_use]
    pub fn as_slices(&self) -> (&[T], &[T]) {
        let (older, newer) = self.ring.ranges();
        (&self.slots[older], &self.slots[newer])
    }

    /// The items, oldest first. Slots that are not in use are left out.
    ///
    /// ```
    /// let mut ring = ringlane::local::SlotRing::new(3);
    /// *ring.next_slot() = 7;
    /// assert!(ring.iter().eq(&[7]));
    /// ```
    pub fn iter(&self) -> Iter<'_, T> {
        Iter::new(self.as_slices())
    }

    /// Like [`iter`](Self::iter), but mutable.
    ///
    /// ```
    /// let mut ring = ringlane::local::SlotRing::new(3);
    /// *ring.next_slot() = 7;
    /// ring.iter_mut().for_each(|n| *n += 1);
    /// assert_eq!(ring, [8]);
    /// ```
    pub fn iter_mut(&mut self) -> IterMut<'_, T> {
        let (older, newer) = self.ring.ranges();
        let (before, from_oldest) = self.slots.split_at_mut(older.start);
        IterMut::new((&mut from_oldest[..older.len()], &mut before[newer]))
    }

    /// Makes the ring empty. The items stay in their slots, to be lent again from the first slot.
    ///
    /// ```
    /// let mut ring = ringlane::local::SlotRing::new(3);
    /// *ring.next_slot() = 7;
    /// ring.reset();
    /// assert!(ring.is_empty());
    /// assert_eq!(*ring.next_slot(), 7);
    /// ```
    pub fn reset(&mut self) {
        self.ring.clear();
    }

    /// The number of slots in use.
    ///
    /// ```
    /// let mut ring = ringlane::local::SlotRing::<u8>::new(3);
    /// ring.next_slot();
    /// assert_eq!(ring.len(), 1);
    /// ```
    #[must_use]
    pub fn len(&self) -> usize {
        self.ring.len()
    }

    /// Whether no slot is in use.
    ///
    /// ```
    /// assert!(ringlane::local::SlotRing::<u8>::new(3).is_empty());
    /// ```
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.ring.is_empty()
    }

    /// Whether every slot is in use, so that the next one lent is the oldest item.
    ///
    /// ```
    /// let mut ring = ringlane::local::SlotRing::<u8>::new(1);
    /// ring.next_slot();
    /// assert!(ring.is_full());
    /// ```
    #[must_use]
    pub fn is_full(&self) -> bool {
        self.ring.is_full()
    }

    /// The number of slots, exactly as given.
    ///
    /// ```
    /// assert_eq!(ringlane::local::SlotRing::<u8>::new(3).capacity(), 3);
    /// ```
    #[must_use]
    pub fn capacity(&self) -> usize {
        self.ring.capacity()
    }
}

/// The items, oldest first. The slots that are not in use are dropped. It takes O(capacity).
impl<T> From<SlotRing<T>> for VecDeque<T> {
    fn from(SlotRing { slots, ring }: SlotRing<T>) -> Self {
        let mut items: Self = Vec::from(slots).into();
        items.rotate_left(ring.start());
        items.truncate(ring.len());
        items
    }
}
