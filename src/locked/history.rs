//! A shared tail with a cursor.

use alloc::vec::Vec;
use core::cell::RefCell;
use core::{fmt, mem};

use parking_lot::ReentrantMutex;

use crate::local::{IntoIter, TailBuffer, wrap};

/// The last `max_len` items, shared between threads, with a cursor for stepping through them.
///
/// The cursor stays on its item as others come and go. It is on the oldest at first, and once its
/// item has left. Each call is atomic, and takes constant time unless it says otherwise.
///
/// ```
/// use ringlane::locked::History;
///
/// let commands = History::new(2);
/// std::thread::scope(|scope| {
///     scope.spawn(|| ["ls", "cd", "make"].map(|command| commands.push(command)));
/// });
/// assert_eq!(commands.snapshot(), ["cd", "make"]);
/// assert_eq!(commands.move_prev(), Some("make"));
/// ```
///
/// # Calling back
///
/// An item's `Drop` never runs under the lock, and may use the history freely. Its `Clone` and
/// `Debug`, and the closure of [`for_each`](Self::for_each), borrow an item, so they do run under
/// it. They may read the same history. A call from them that would change it, or move the cursor,
/// panics; it does not deadlock.
///
/// # Threads
///
/// One thread at a time sees the items, so they need only be `Send`:
///
/// ```
/// fn shared(_: impl Sync) {}
/// shared(ringlane::locked::History::<std::cell::Cell<u8>>::new(1));
/// ```
///
/// ```compile_fail,E0277
/// fn shared(_: impl Sync) {}
/// shared(ringlane::locked::History::<std::rc::Rc<u8>>::new(1));
/// ```
///
/// No reference to an item outlives the lock:
///
/// ```compile_fail,E0521
/// let history = ringlane::locked::History::<std::cell::Cell<u8>>::new(1);
/// let mut kept = None;
/// history.for_each(|item| kept = Some(item));
/// ```
pub struct History<T> {
    state: ReentrantMutex<RefCell<State<T>>>,
}

struct State<T> {
    items: TailBuffer<T>,
    /// An index into `items`, or 0 if there are none.
    cursor: usize,
}

impl<T> State<T> {
    /// Keeps the cursor on its item when `oldest` has just left.
    fn follow(&mut self, oldest: Option<T>) -> Option<T> {
        self.cursor = self.cursor.saturating_sub(usize::from(oldest.is_some()));
        oldest
    }
}

impl<T> History<T> {
    /// An empty history that keeps the last `max_len` items. With 0 it keeps none.
    ///
    /// It allocates as it fills, so any `max_len` is cheap.
    ///
    /// ```
    /// assert!(ringlane::locked::History::<u64>::new(usize::MAX).is_empty());
    /// ```
    #[must_use]
    pub const fn new(max_len: usize) -> Self {
        Self::with_state(State { items: TailBuffer::new(max_len), cursor: 0 })
    }

    const fn with_state(state: State<T>) -> Self {
        Self { state: ReentrantMutex::new(RefCell::new(state)) }
    }

    fn read<R>(&self, look: impl FnOnce(&State<T>) -> R) -> R {
        look(&self.state.lock().borrow())
    }

    /// `change` runs no user code, so a borrow that is in its way is a `read` on this thread.
    #[track_caller]
    fn write<R>(&self, change: impl FnOnce(&mut State<T>) -> R) -> R {
        let lock = self.state.lock();
        let Ok(mut state) = lock.try_borrow_mut() else {
            panic!("a History cannot be changed from its own `for_each`, `Clone` or `Debug`");
        };
        change(&mut state)
    }

    /// Adds the newest item and, if the history was full, returns the oldest. With `max_len` 0
    /// that is `item` itself.
    ///
    /// It takes constant time, amortised while the history grows.
    ///
    /// ```
    /// let history = ringlane::locked::History::new(1);
    /// assert_eq!(history.push('a'), None);
    /// assert_eq!(history.push('b'), Some('a'));
    /// ```
    #[track_caller]
    pub fn push(&self, item: T) -> Option<T> {
        self.write(|state| {
            let evicted = state.items.push(item);
            state.follow(evicted)
        })
    }

    /// Removes the oldest item, or gives `None` if the history is empty.
    ///
    /// ```
    /// let history = ringlane::locked::History::new(2);
    /// history.push('a');
    /// assert_eq!((history.pop(), history.pop()), (Some('a'), None));
    /// ```
    #[track_caller]
    pub fn pop(&self) -> Option<T> {
        self.write(|state| {
            let oldest = state.items.pop_oldest();
            state.follow(oldest)
        })
    }

    /// Removes every item, and frees their memory. It drops them after unlocking, in O(len).
    ///
    /// ```
    /// let history = ringlane::locked::History::new(2);
    /// history.push('a');
    /// history.clear();
    /// assert!(history.is_empty());
    /// ```
    #[track_caller]
    pub fn clear(&self) {
        drop(self.write(|state| {
            mem::replace(state, State { items: TailBuffer::new(state.items.max_len()), cursor: 0 })
        }));
    }

    /// The number of items, which is never above `max_len`.
    ///
    /// ```
    /// let history = ringlane::locked::History::new(2);
    /// history.push('a');
    /// assert_eq!(history.len(), 1);
    /// ```
    #[must_use]
    pub fn len(&self) -> usize {
        self.read(|state| state.items.len())
    }

    /// Whether it holds no item.
    ///
    /// ```
    /// assert!(ringlane::locked::History::<u8>::new(2).is_empty());
    /// ```
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether it holds `max_len` items, so that a push evicts one.
    ///
    /// ```
    /// assert!(ringlane::locked::History::<u8>::new(0).is_full());
    /// ```
    #[must_use]
    pub fn is_full(&self) -> bool {
        self.available() == 0
    }

    /// The most items that it keeps, exactly as given.
    ///
    /// ```
    /// assert_eq!(ringlane::locked::History::<u8>::new(3).max_len(), 3);
    /// ```
    #[must_use]
    pub fn max_len(&self) -> usize {
        self.read(|state| state.items.max_len())
    }

    /// How many more items it takes before one gives way.
    ///
    /// ```
    /// let history = ringlane::locked::History::new(3);
    /// history.push('a');
    /// assert_eq!(history.available(), 2);
    /// ```
    #[must_use]
    pub fn available(&self) -> usize {
        self.read(|state| state.items.max_len() - state.items.len())
    }

    /// Clones of the items at one instant, oldest first, wherever the cursor is. It takes O(len).
    ///
    /// ```
    /// let history = ringlane::locked::History::new(2);
    /// history.push('a');
    /// history.push('b');
    /// assert_eq!(history.snapshot(), ['a', 'b']);
    /// ```
    #[must_use]
    pub fn snapshot(&self) -> Vec<T>
    where
        T: Clone,
    {
        // It outlives the lock, so that a panicking `clone` drops the earlier ones outside it.
        let mut clones = Vec::new();
        self.read(|state| {
            let (older, newer) = state.items.as_slices();
            clones.reserve_exact(state.items.len());
            clones.extend_from_slice(older);
            clones.extend_from_slice(newer);
        });
        clones
    }

    /// A clone of the item at the cursor, or `None` if the history is empty.
    ///
    /// ```
    /// let history = ringlane::locked::History::new(2);
    /// history.push('a');
    /// history.push('b');
    /// assert_eq!(history.value(), Some('a'));
    /// ```
    #[must_use]
    pub fn value(&self) -> Option<T>
    where
        T: Clone,
    {
        self.read(|state| state.items.get(state.cursor).cloned())
    }

    /// Replaces the item at the cursor, and returns the old one.
    ///
    /// # Errors
    ///
    /// Gives `item` back if the history is empty.
    ///
    /// ```
    /// let history = ringlane::locked::History::new(2);
    /// assert_eq!(history.set_value('x'), Err('x'));
    /// history.push('a');
    /// assert_eq!(history.set_value('x'), Ok('a'));
    /// ```
    #[track_caller]
    pub fn set_value(&self, item: T) -> Result<T, T> {
        self.write(|state| match state.items.get_mut(state.cursor) {
            Some(current) => Ok(mem::replace(current, item)),
            None => Err(item),
        })
    }

    /// Moves the cursor `n` items towards the newest, or the oldest if `n` is negative, and returns
    /// a clone of the item there. It wraps at both ends. `None` if the history is empty.
    ///
    /// ```
    /// let history = ringlane::locked::History::new(3);
    /// (1..=3).for_each(|n| _ = history.push(n));
    /// assert_eq!(history.move_by(-4), Some(3));
    /// ```
    #[track_caller]
    pub fn move_by(&self, n: isize) -> Option<T>
    where
        T: Clone,
    {
        // Held across both steps, so that the item returned is the one that was reached.
        let _lock = self.state.lock();
        self.write(|state| {
            let len = state.items.len();
            if let Some(step) = wrap::reduce(n, len) {
                state.cursor = wrap::forward(state.cursor, step, len);
            }
        });
        self.value()
    }

    /// [`move_by(1)`](Self::move_by): after the newest comes the oldest.
    ///
    /// ```
    /// let history = ringlane::locked::History::new(2);
    /// (1..=2).for_each(|n| _ = history.push(n));
    /// assert_eq!((history.move_next(), history.move_next()), (Some(2), Some(1)));
    /// ```
    #[track_caller]
    pub fn move_next(&self) -> Option<T>
    where
        T: Clone,
    {
        self.move_by(1)
    }

    /// [`move_by(-1)`](Self::move_by): before the oldest comes the newest.
    ///
    /// ```
    /// let history = ringlane::locked::History::new(3);
    /// (1..=3).for_each(|n| _ = history.push(n));
    /// assert_eq!(history.move_prev(), Some(3));
    /// ```
    #[track_caller]
    pub fn move_prev(&self) -> Option<T>
    where
        T: Clone,
    {
        self.move_by(-1)
    }

    /// Calls `f` on each item, once round from the cursor. Other threads wait meanwhile, for O(len).
    ///
    /// # Panics
    ///
    /// If `f` changes this history or moves its cursor. It may read it.
    ///
    /// ```
    /// let history = ringlane::locked::History::new(3);
    /// (1..=3).for_each(|n| _ = history.push(n));
    /// history.move_next();
    /// let mut seen = Vec::new();
    /// history.for_each(|n| seen.push(*n));
    /// assert_eq!(seen, [2, 3, 1]);
    /// ```
    pub fn for_each(&self, f: impl FnMut(&T)) {
        self.read(|State { items, cursor }| {
            items.range(*cursor..).chain(items.range(..*cursor)).for_each(f);
        });
    }

    /// The items, without the lock and the cursor.
    ///
    /// ```
    /// let history = ringlane::locked::History::new(2);
    /// history.push('a');
    /// assert_eq!(history.into_inner(), ['a']);
    /// ```
    #[must_use]
    pub fn into_inner(self) -> TailBuffer<T> {
        self.state.into_inner().into_inner().items
    }
}

/// The cursor is on the oldest item.
impl<T> From<TailBuffer<T>> for History<T> {
    fn from(items: TailBuffer<T>) -> Self {
        Self::with_state(State { items, cursor: 0 })
    }
}

/// The items, oldest first.
impl<T> IntoIterator for History<T> {
    type Item = T;
    type IntoIter = IntoIter<T>;

    fn into_iter(self) -> IntoIter<T> {
        self.into_inner().into_iter()
    }
}

/// Pushes each item, and drops those that give way.
impl<T> Extend<T> for History<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
        items.into_iter().for_each(|item| drop(self.push(item)));
    }
}

impl<T: fmt::Debug> fmt::Debug for History<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.read(|State { items, cursor }| {
            f.debug_struct("History").field("items", items).field("cursor", cursor).finish()
        })
    }
}
