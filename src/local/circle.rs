//! A circular list with a cursor.

use alloc::collections::VecDeque;
use alloc::vec::Vec;
use core::mem;

use super::{Iter, IterBack, IterBackMut, IterMut, wrap};
use crate::capacity::{CapacityError, or_panic, try_fill};

/// A circular list with a cursor. It has no first or last item: order is counted from the cursor.
///
/// Two circles are equal if they hold equal items from their cursors on.
///
/// ```
/// use ringlane::local::Circle;
///
/// let mut servers = Circle::from(["a", "b", "c"]);
/// servers.move_next();
/// assert_eq!(servers.current(), Some(&"b"));
///
/// let retired = servers.unlink(1);
/// assert_eq!(retired, ["c"]);
/// assert_eq!(servers, ["b", "a"]);
/// ```
#[derive(Clone)]
pub struct Circle<T> {
    /// The cursor is on the front, so that linking and unlinking move only the items concerned.
    pub(super) items: VecDeque<T>,
}

impl<T> Circle<T> {
    /// An empty circle. It does not allocate.
    ///
    /// ```
    /// assert_eq!(ringlane::local::Circle::<u8>::new().current(), None);
    /// ```
    #[must_use]
    pub const fn new() -> Self {
        Self { items: VecDeque::new() }
    }

    /// A circle of `make(0)` to `make(len - 1)`, with the cursor on the first. `len` may be 0. It
    /// takes O(`len`).
    ///
    /// # Panics
    ///
    /// If `len` is too large to allocate.
    ///
    /// ```
    /// assert_eq!(ringlane::local::Circle::from_fn(3, |i| i * 2), [0, 2, 4]);
    /// ```
    #[must_use]
    #[track_caller]
    pub fn from_fn(len: usize, make: impl FnMut(usize) -> T) -> Self {
        or_panic(Self::try_from_fn(len, make))
    }

    /// Like [`from_fn`](Self::from_fn), without the panic.
    ///
    /// # Errors
    ///
    /// If `len` is too large to allocate. `make` is then never called.
    ///
    /// ```
    /// assert!(ringlane::local::Circle::try_from_fn(usize::MAX, |i| i).is_err());
    /// ```
    pub fn try_from_fn(len: usize, make: impl FnMut(usize) -> T) -> Result<Self, CapacityError> {
        try_fill(len, make).map(Self::from)
    }

    /// The item at the cursor, or `None` if the circle is empty.
    ///
    /// ```
    /// assert_eq!(ringlane::local::Circle::from([1, 2]).current(), Some(&1));
    /// ```
    #[must_use]
    pub fn current(&self) -> Option<&T> {
        self.items.front()
    }

    /// Like [`current`](Self::current), but mutable.
    ///
    /// ```
    /// let mut circle = ringlane::local::Circle::from([1, 2]);
    /// *circle.current_mut().unwrap() = 9;
    /// assert_eq!(circle, [9, 2]);
    /// ```
    #[must_use]
    pub fn current_mut(&mut self) -> Option<&mut T> {
        self.items.front_mut()
    }

    /// The item `i` places after the cursor, or `None` if `i` is not below the length.
    ///
    /// ```
    /// let circle = ringlane::local::Circle::from([1, 2]);
    /// assert_eq!((circle.get(1), circle.get(2)), (Some(&2), None));
    /// ```
    #[must_use]
    pub fn get(&self, i: usize) -> Option<&T> {
        self.items.get(i)
    }

    /// Like [`get`](Self::get), but mutable.
    ///
    /// ```
    /// let mut circle = ringlane::local::Circle::from([1, 2]);
    /// *circle.get_mut(1).unwrap() = 9;
    /// assert_eq!(circle, [1, 9]);
    /// ```
    #[must_use]
    pub fn get_mut(&mut self, i: usize) -> Option<&mut T> {
        self.items.get_mut(i)
    }

    /// Moves the cursor one item forward. In an empty circle it does nothing.
    ///
    /// ```
    /// let mut circle = ringlane::local::Circle::from([1, 2, 3]);
    /// circle.move_next();
    /// assert_eq!(circle, [2, 3, 1]);
    /// ```
    pub fn move_next(&mut self) {
        if let Some(left) = self.items.pop_front() {
            self.items.push_back(left);
        }
    }

    /// Moves the cursor one item backward. In an empty circle it does nothing.
    ///
    /// ```
    /// let mut circle = ringlane::local::Circle::from([1, 2, 3]);
    /// circle.move_prev();
    /// assert_eq!(circle, [3, 1, 2]);
    /// ```
    pub fn move_prev(&mut self) {
        if let Some(reached) = self.items.pop_back() {
            self.items.push_front(reached);
        }
    }

    /// Moves the cursor `n` items forward, or backward if `n` is negative.
    ///
    /// It goes the shorter way round, so it moves at most half the items, whatever `n` is.
    ///
    /// ```
    /// let mut circle = ringlane::local::Circle::from([1, 2, 3]);
    /// circle.move_by(-3_000_001);
    /// assert_eq!(circle.current(), Some(&3));
    /// ```
    pub fn move_by(&mut self, n: isize) {
        if let Some(step) = wrap::reduce(n, self.len()) {
            self.items.rotate_left(step);
        }
    }

    /// Replaces the item at the cursor, and returns the old one. An empty circle gains the item.
    ///
    /// ```
    /// let mut circle = ringlane::local::Circle::new();
    /// assert_eq!(circle.set(1), None);
    /// assert_eq!(circle.set(2), Some(1));
    /// ```
    pub fn set(&mut self, item: T) -> Option<T> {
        if let Some(current) = self.current_mut() {
            return Some(mem::replace(current, item));
        }
        self.items.push_back(item);
        None
    }

    /// [`set`](Self::set), then [`move_next`](Self::move_next): repeated, it overwrites the oldest.
    ///
    /// ```
    /// let mut circle = ringlane::local::Circle::from([1, 2]);
    /// assert_eq!(circle.put(3), Some(1));
    /// assert_eq!(circle, [2, 3]);
    /// ```
    pub fn put(&mut self, item: T) -> Option<T> {
        let old = self.set(item);
        self.move_next();
        old
    }

    /// Inserts `other`, from its cursor on, after this circle's cursor, which stays where it is.
    ///
    /// An empty circle becomes `other`. It takes amortised O(`other.len()`).
    ///
    /// ```
    /// # use ringlane::local::Circle;
    /// let mut circle = Circle::from([1, 2]);
    /// circle.link(Circle::from([8, 9]));
    /// assert_eq!(circle, [1, 8, 9, 2]);
    /// ```
    pub fn link(&mut self, mut other: Circle<T>) {
        if self.is_empty() {
            *self = other;
            return;
        }
        // Growing is the one step that can fail, so it comes before the cursor is disturbed.
        self.items.reserve(other.len());
        let run = 1 + other.len();
        self.move_next();
        self.items.append(&mut other.items);
        self.items.rotate_right(run);
    }

    /// Removes the `n % len` items after the cursor, and returns them with a cursor on the first.
    ///
    /// The item at the cursor always stays. It takes time in proportion to the items removed.
    ///
    /// ```
    /// let mut circle = ringlane::local::Circle::from([1, 2, 3, 4]);
    /// assert_eq!(circle.unlink(6), [2, 3]);
    /// assert_eq!(circle, [1, 4]);
    /// ```
    pub fn unlink(&mut self, n: usize) -> Circle<T> {
        match n.checked_rem(self.len()) {
            Some(count) => self.items.drain(1..1 + count).collect(),
            None => Self::new(),
        }
    }

    /// Removes the item at the cursor, which moves to the next. `None` if the circle is empty.
    ///
    /// ```
    /// let mut circle = ringlane::local::Circle::from([1, 2]);
    /// assert_eq!(circle.remove_current(), Some(1));
    /// assert_eq!(circle, [2]);
    /// ```
    pub fn remove_current(&mut self) -> Option<T> {
        self.items.pop_front()
    }

    /// Drops every item, in O(len) if they need dropping. The allocation stays.
    ///
    /// ```
    /// let mut circle = ringlane::local::Circle::from([1, 2]);
    /// circle.clear();
    /// assert!(circle.is_empty());
    /// ```
    pub fn clear(&mut self) {
        self.items.clear();
    }

    /// Each item once, from the cursor forward.
    ///
    /// ```
    /// assert!(ringlane::local::Circle::from([1, 2, 3]).iter().eq(&[1, 2, 3]));
    /// ```
    pub fn iter(&self) -> Iter<'_, T> {
        Iter::new(self.items.as_slices())
    }

    /// Like [`iter`](Self::iter), but mutable.
    ///
    /// ```
    /// let mut circle = ringlane::local::Circle::from([1, 2]);
    /// circle.iter_mut().for_each(|n| *n += 1);
    /// assert_eq!(circle, [2, 3]);
    /// ```
    pub fn iter_mut(&mut self) -> IterMut<'_, T> {
        IterMut::new(self.items.as_mut_slices())
    }

    /// Each item once: the cursor's, then backward. `iter().rev()` ends on the cursor instead.
    ///
    /// ```
    /// assert!(ringlane::local::Circle::from([1, 2, 3]).iter_back().eq(&[1, 3, 2]));
    /// ```
    pub fn iter_back(&self) -> IterBack<'_, T> {
        self.iter().backward()
    }

    /// Like [`iter_back`](Self::iter_back), but mutable.
    ///
    /// ```
    /// let mut circle = ringlane::local::Circle::from([0; 3]);
    /// circle.iter_back_mut().zip(1..).for_each(|(item, n)| *item = n);
    /// assert_eq!(circle, [1, 3, 2]);
    /// ```
    pub fn iter_back_mut(&mut self) -> IterBackMut<'_, T> {
        self.iter_mut().backward()
    }

    /// The number of items.
    ///
    /// ```
    /// assert_eq!(ringlane::local::Circle::from([1, 2]).len(), 2);
    /// ```
    #[must_use]
    pub fn len(&self) -> usize {
        self.items.len()
    }

    /// Whether it has no items, and so nothing at the cursor.
    ///
    /// ```
    /// assert!(ringlane::local::Circle::<u8>::new().is_empty());
    /// ```
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }
}

impl<T> Default for Circle<T> {
    fn default() -> Self {
        Self::new()
    }
}

/// The cursor is on the first item.
impl<T> FromIterator<T> for Circle<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self { items: items.into_iter().collect() }
    }
}

/// Inserts just before the cursor, so that the new items come last in [`Circle::iter`].
impl<T> Extend<T> for Circle<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
        self.items.extend(items);
    }
}

impl<'a, T: Copy> Extend<&'a T> for Circle<T> {
    fn extend<I: IntoIterator<Item = &'a T>>(&mut self, items: I) {
        self.items.extend(items);
    }
}

/// The cursor is on the first item.
impl<T> From<Vec<T>> for Circle<T> {
    fn from(items: Vec<T>) -> Self {
        Self { items: items.into() }
    }
}

/// The cursor is on the first item.
impl<T, const N: usize> From<[T; N]> for Circle<T> {
    fn from(items: [T; N]) -> Self {
        Self { items: items.into() }
    }
}

/// The items from the cursor on.
impl<T> From<Circle<T>> for VecDeque<T> {
    fn from(circle: Circle<T>) -> Self {
        circle.items
    }
}
