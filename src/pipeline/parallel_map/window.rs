//! Which items may leave the source.

use crossbeam_utils::CachePadded;

use super::YIELDS;
use crate::sync::Ordering::Relaxed;
use crate::sync::{AtomicU64, Condvar, Mutex, thread};

/// The steps in which a window moves by its own size.
const STEPS: u64 = 16;

/// Items are numbered from 0, in the order in which they leave the source.
pub(super) struct Window {
    size: u64,
    /// The first number that has no room yet.
    limit: CachePadded<Mutex<u64>>,
    changed: Condvar,
    /// The first number that is not wanted. It only falls, and hands over no data.
    end: AtomicU64,
}

impl Window {
    /// It has no room until the first [`advance_to`](Self::advance_to).
    pub(super) fn new(size: usize) -> Self {
        Self {
            size: size as u64,
            limit: CachePadded::new(Mutex::new(0)),
            changed: Condvar::new(),
            end: AtomicU64::new(u64::MAX),
        }
    }

    /// How far the window moves at a time while results are ready. Moving it for each would take the
    /// lock as often, and a slow consumer would wake a worker for every item.
    #[inline]
    pub(super) fn step(&self) -> u64 {
        self.size / STEPS
    }

    /// Makes room for `size` items from `number` on.
    #[inline]
    pub(super) fn advance_to(&self, number: u64) {
        *self.limit.lock() = number.saturating_add(self.size);
        self.changed.notify_one();
    }

    /// Gives up the items from `number` on.
    pub(super) fn end_at(&self, number: u64) {
        self.end.fetch_min(number, Relaxed);
        // A waiter has either yet to take the lock, and will then see the end, or is asleep.
        drop(self.limit.lock());
        self.changed.notify_one();
    }

    #[inline]
    pub(super) fn is_wanted(&self, number: u64) -> bool {
        number < self.end.load(Relaxed)
    }

    /// Waits until item `number` has room or is not wanted, and returns the limit. Only the worker
    /// whose turn it is at the source calls this.
    pub(super) fn wait_for_room(&self, number: u64) -> u64 {
        let mut yields = 0..YIELDS;
        let mut limit = self.limit.lock();
        while number >= *limit && self.is_wanted(number) {
            if yields.next().is_some() {
                drop(limit);
                thread::yield_now();
                limit = self.limit.lock();
            } else {
                self.changed.wait(&mut limit);
            }
        }
        *limit
    }
}
