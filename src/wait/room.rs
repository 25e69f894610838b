//! Growing and shrinking a deque that lives under a [`Lock`], with the lock released.
//!
//! An allocator hook may use a channel, so nothing may allocate or free while a lock is held.

use alloc::collections::VecDeque;

use super::lock::{Guard, Lock, Summary};

/// Room for this many entries is kept; more is given back.
pub(super) const KEPT: usize = 32;

/// The capacity that a deque should change to before it takes one more entry, if any.
#[inline]
pub(crate) fn refit<E>(deque: &VecDeque<E>) -> Option<usize> {
    let full = deque.len() == deque.capacity();
    (full || is_oversized(deque)).then(|| (deque.len() * 2).max(4))
}

#[inline]
pub(crate) fn is_oversized<E>(deque: &VecDeque<E>) -> bool {
    deque.capacity() > KEPT && deque.len() < deque.capacity() / 4 && size_of::<E>() > 0
}

/// Gives the deque that `select` finds a new buffer, unless it has outgrown that meanwhile. The
/// caller does not hold the lock.
#[cold]
pub(crate) fn resize<S: Summary, E>(
    lock: &Lock<S>,
    capacity: usize,
    select: impl for<'a> FnOnce(&'a mut Guard<'_, S>) -> Option<&'a mut VecDeque<E>>,
) {
    // It is declared first, so it is freed after the guard has gone.
    let mut other = VecDeque::with_capacity(capacity);
    let mut guard = lock.lock();
    if let Some(deque) = select(&mut guard).filter(|deque| deque.len() < capacity) {
        other.append(deque);
        core::mem::swap(deque, &mut other);
    }
}
