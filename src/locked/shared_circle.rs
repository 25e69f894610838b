//! A circle behind a reader-writer lock.

use core::fmt;
use core::ops::{Deref, DerefMut};

use parking_lot::{RwLock, RwLockReadGuard, RwLockWriteGuard};

use crate::local::Circle;

/// A [`Circle`] that many threads may read at once, or one may change.
///
/// The lock is not re-entrant: a thread that holds a guard must drop it before it takes another, or
/// use the `try_` calls. A circle hands back the items that it replaces or unlinks, so they can be
/// dropped after the guard.
///
/// ```
/// use ringlane::local::Circle;
/// use ringlane::locked::SharedCircle;
///
/// let servers = SharedCircle::from(Circle::from(["a", "b", "c"]));
/// std::thread::scope(|scope| {
///     scope.spawn(|| servers.write().move_next());
///     scope.spawn(|| servers.write().move_next());
/// });
/// assert_eq!(servers.read().current(), Some(&"c"));
/// ```
///
/// # Threads
///
/// Readers share the items, so those must be both `Send` and `Sync`:
///
/// ```compile_fail,E0277
/// fn shared(_: impl Sync) {}
/// shared(ringlane::locked::SharedCircle::<std::cell::Cell<u8>>::default());
/// ```
///
/// ```compile_fail,E0277
/// fn shared(_: impl Sync) {}
/// shared(ringlane::locked::SharedCircle::<std::sync::MutexGuard<'static, u8>>::default());
/// ```
///
/// ```compile_fail,E0277
/// fn sent(_: impl Send) {}
/// sent(ringlane::locked::SharedCircle::<std::rc::Rc<u8>>::default());
/// ```
///
/// Nor can a guard share items that are not `Sync`:
///
/// ```compile_fail,E0277
/// fn shared(_: impl Sync) {}
/// shared(ringlane::locked::SharedCircle::<std::cell::Cell<u8>>::default().read());
/// ```
///
/// ```compile_fail,E0277
/// fn shared(_: impl Sync) {}
/// shared(ringlane::locked::SharedCircle::<std::cell::Cell<u8>>::default().write());
/// ```
#[derive(Debug)]
pub struct SharedCircle<T> {
    circle: RwLock<Circle<T>>,
}

impl<T> SharedCircle<T> {
    /// Puts `circle` behind a lock, with its cursor where it is.
    ///
    /// ```
    /// # use ringlane::{local::Circle, locked::SharedCircle};
    /// static NAMES: SharedCircle<&str> = SharedCircle::new(Circle::new());
    /// assert!(NAMES.read().is_empty());
    /// ```
    #[must_use]
    pub const fn new(circle: Circle<T>) -> Self {
        Self { circle: RwLock::new(circle) }
    }

    /// Lends the circle for reading. It waits while a writer holds the lock or waits for it, so
    /// readers cannot starve writers.
    ///
    /// ```
    /// let shared: ringlane::locked::SharedCircle<u8> = (1..=3).collect();
    /// assert_eq!(shared.read().len(), 3);
    /// ```
    pub fn read(&self) -> CircleReadGuard<'_, T> {
        CircleReadGuard(self.circle.read())
    }

    /// Like [`read`](Self::read), but gives `None` where that would wait.
    ///
    /// ```
    /// let shared: ringlane::locked::SharedCircle<u8> = (1..=3).collect();
    /// let _writer = shared.write();
    /// assert!(shared.try_read().is_none());
    /// ```
    pub fn try_read(&self) -> Option<CircleReadGuard<'_, T>> {
        self.circle.try_read().map(CircleReadGuard)
    }

    /// Lends the circle for changing. It waits until no other guard is left.
    ///
    /// ```
    /// let shared: ringlane::locked::SharedCircle<u8> = (1..=3).collect();
    /// assert_eq!(shared.write().put(9), Some(1));
    /// ```
    pub fn write(&self) -> CircleWriteGuard<'_, T> {
        CircleWriteGuard(self.circle.write())
    }

    /// Like [`write`](Self::write), but gives `None` where that would wait.
    ///
    /// ```
    /// let shared: ringlane::locked::SharedCircle<u8> = (1..=3).collect();
    /// let _reader = shared.read();
    /// assert!(shared.try_write().is_none());
    /// ```
    pub fn try_write(&self) -> Option<CircleWriteGuard<'_, T>> {
        self.circle.try_write().map(CircleWriteGuard)
    }

    /// The circle, with no locking, since no other thread can have it.
    ///
    /// ```
    /// let mut shared: ringlane::locked::SharedCircle<u8> = (1..=3).collect();
    /// assert_eq!(shared.get_mut().set(9), Some(1));
    /// ```
    pub fn get_mut(&mut self) -> &mut Circle<T> {
        self.circle.get_mut()
    }

    /// The circle without its lock, even if a guard was forgotten.
    ///
    /// ```
    /// let shared: ringlane::locked::SharedCircle<u8> = (1..=3).collect();
    /// assert_eq!(shared.into_inner(), [1, 2, 3]);
    /// ```
    #[must_use]
    pub fn into_inner(self) -> Circle<T> {
        self.circle.into_inner()
    }
}

impl<T> Default for SharedCircle<T> {
    fn default() -> Self {
        Self::new(Circle::new())
    }
}

impl<T> From<Circle<T>> for SharedCircle<T> {
    fn from(circle: Circle<T>) -> Self {
        Self::new(circle)
    }
}

/// The cursor is on the first item.
impl<T> FromIterator<T> for SharedCircle<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self::new(items.into_iter().collect())
    }
}

/// Shared access to a circle, from [`SharedCircle::read`]. Dropping it unlocks.
#[must_use = "dropping the guard unlocks at once"]
pub struct CircleReadGuard<'a, T>(RwLockReadGuard<'a, Circle<T>>);

/// Sole access to a circle, from [`SharedCircle::write`]. Dropping it unlocks.
#[must_use = "dropping the guard unlocks at once"]
pub struct CircleWriteGuard<'a, T>(RwLockWriteGuard<'a, Circle<T>>);

impl<T> Deref for CircleReadGuard<'_, T> {
    type Target = Circle<T>;

    fn deref(&self) -> &Circle<T> {
        &self.0
    }
}

impl<T> Deref for CircleWriteGuard<'_, T> {
    type Target = Circle<T>;

    fn deref(&self) -> &Circle<T> {
        &self.0
    }
}

impl<T> DerefMut for CircleWriteGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut Circle<T> {
        &mut self.0
    }
}

impl<T: fmt::Debug> fmt::Debug for CircleReadGuard<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<T: fmt::Debug> fmt::Debug for CircleWriteGuard<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
