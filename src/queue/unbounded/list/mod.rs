//! An unbounded MPMC queue as a list of segments, with the ring's calls.
//!
//! A thread claims slots by moving its side's counter with a compare-and-swap, and touches their
//! segment only afterwards: an unfinished slot keeps its segment alive. A pop claims only slots that
//! it knows to be published, which it usually learns from a mark in the list itself. No user code,
//! allocation or panic comes between a claim and its end. `docs/architecture.md` has the argument.
//!
//! No push or pop waits for another thread. One that fails does not say why: [`List::state`] does.
#![allow(unsafe_code)]

#[deny(unsafe_code)]
mod cursor;
#[cfg(feature = "std")]
mod guard;
#[deny(unsafe_code)]
mod hints;
mod pop;
mod push;
mod reclaim;
mod segment;
mod span;
#[cfg(all(test, feature = "std"))]
mod tests;

use core::marker::PhantomData;
use core::mem;
use core::panic::{RefUnwindSafe, UnwindSafe};

use self::cursor::{CLOSED, Cursor, LOCKED, ODD, position};
#[cfg(feature = "std")]
pub(crate) use self::guard::{ListGuard, Removed};
use self::reclaim::Reclaimer;
use self::segment::Segment;
use self::span::Span;
use crate::queue::ring::{Side, State};
use crate::sync::{AtomicU64, Ordering, const_fn};

/// The words that bring the fields between the cursors to 64 bytes.
const GAP: usize = if cfg!(target_pointer_width = "64") { 4 } else { 6 };

/// The cursors are 64 bytes apart, so they never share a 64-byte cache line.
#[repr(C)]
pub(crate) struct List<T> {
    head: Cursor,
    reclaimer: Reclaimer<T>,
    /// How often the list was cleared. Each time, both counters passed over one position.
    clears: AtomicU64,
    gap: [u64; GAP],
    tail: Cursor,
    items: PhantomData<T>,
}

// SAFETY: the list owns its segments and their items.
unsafe impl<T: Send> Send for List<T> {}
// SAFETY: a shared list only moves items between threads, and never lends one. A claim gives one
// thread a slot, and a pop's claim follows the slot's publication.
unsafe impl<T: Send> Sync for List<T> {}

// No user code runs while the list is between two valid states.
impl<T> UnwindSafe for List<T> {}
impl<T> RefUnwindSafe for List<T> {}
// The items are on the heap, and are never pinned.
impl<T> Unpin for List<T> {}

impl<T> Default for List<T> {
    #[inline]
    fn default() -> Self {
        Self::new()
    }
}

impl<T> List<T> {
    const_fn! {
        /// An empty list. It allocates nothing.
        #[inline]
        pub(crate) fn new() -> Self {
            Self {
                head: Cursor::new(),
                reclaimer: Reclaimer::new(),
                clears: AtomicU64::new(0),
                gap: [0; GAP],
                tail: Cursor::new(),
                items: PhantomData,
            }
        }
    }

    #[inline(always)]
    fn cursor(&self, side: Side) -> &Cursor {
        match side {
            Side::Push => &self.tail,
            Side::Pop => &self.head,
        }
    }

    /// Says exactly why a push or a pop fails. A push never meets `WouldBlock`.
    ///
    /// The loads are SeqCst, and pair with the swap in `Cursor::try_move`: either they see a claim,
    /// or its thread sees a waiter that registered before this call.
    #[inline]
    pub(crate) fn state(&self, side: Side, epoch_matches: impl Fn() -> bool) -> State {
        let own = self.cursor(side).counter.load(Ordering::SeqCst);
        let tail = match side {
            Side::Push => own,
            Side::Pop => self.tail.counter.load(Ordering::SeqCst),
        };
        match side {
            _ if own & LOCKED != 0 => State::Busy,
            Side::Push if tail & CLOSED != 0 => State::Closed,
            Side::Push if !epoch_matches() => State::WrongEpoch,
            Side::Push => State::Ready,
            Side::Pop if tail & !ODD == own | CLOSED => State::Closed,
            Side::Pop if tail & !ODD == own => State::WouldBlock,
            Side::Pop if self.count_published(position(own), 1) > 0 => State::Ready,
            Side::Pop => State::Busy,
        }
    }

    pub(crate) fn len(&self) -> usize {
        // SeqCst pairs with the swap in `Cursor::try_move`, so that both counters are of one instant.
        let read = |side| position(self.cursor(side).counter.load(Ordering::SeqCst));
        let mut tail = read(Side::Push);
        loop {
            let head = read(Side::Pop);
            if mem::replace(&mut tail, read(Side::Push)) == tail {
                // A clear moves the head first. Each slot takes a byte, so the count fits.
                return tail.saturating_sub(head) as usize;
            }
        }
    }

    /// How many items were ever pushed.
    #[cfg(feature = "std")]
    pub(crate) fn pushed(&self) -> u64 {
        loop {
            // Acquire pairs with the stores in `ListGuard::clear`, which counts itself and then moves the
            // tail. So the tail has passed over `clears` positions or one fewer, and `ODD` says which.
            let clears = self.clears.load(Ordering::Acquire);
            let tail = self.tail.counter.load(Ordering::Acquire);
            if self.clears.load(Ordering::Relaxed) == clears {
                let is_midway = (tail & ODD != 0) != (clears % 2 == 1);
                return position(tail) + u64::from(is_midway) - clears;
            }
        }
    }
}

impl<T> Drop for List<T> {
    fn drop(&mut self) {
        let first = Segment::<T>::from_raw(self.head.segment.load(Ordering::Relaxed));
        let positions = self.position(Side::Pop)..self.position(Side::Push);
        // SAFETY: nobody else can use the list, so its items and segments are ours.
        drop(unsafe { Span::new(first, positions, None) });
    }
}
