//! The kinds of waiter, and how each is woken.

use core::num::NonZeroU64;
use core::task::Waker;

use crate::panic::contain;
use crate::sync::Thread;

/// What wakes a waiter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A thread that takes an item. An item wakes one.
    Thread,
    /// A future that takes an item. An item wakes one, and a thread as well: a future may never be
    /// polled again, and must not be able to keep a thread asleep.
    Task,
    /// A waiter that cannot be trusted to pass a wake-up on, so an item wakes all of them. A thread
    /// may only look, and a stream or sink stays listed when the call that polled it is cancelled.
    Watcher,
    /// A thread that is woken once so many items have come. It takes no wake-up from the others.
    Gatherer,
    /// A future that only a close wakes.
    Closer,
}

impl Kind {
    pub(super) const ALL: [Self; 5] =
        [Self::Thread, Self::Task, Self::Watcher, Self::Gatherer, Self::Closer];
}

/// A waiter's seniority in one list, and below it its kind. A lower ticket is older.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Ticket(NonZeroU64);

impl Ticket {
    const KIND_BITS: u32 = 3;

    /// `number` counts from 1. The words that hold a ticket leave it 56 bits, which a list that is
    /// joined every 10 ns uses up in 22 years; after that only the order of turns suffers.
    #[inline]
    pub(super) fn new(number: u64, kind: Kind) -> Self {
        Self(NonZeroU64::new(number << Self::KIND_BITS | kind as u64).unwrap_or(NonZeroU64::MIN))
    }

    #[inline]
    pub(super) fn get(self) -> u64 {
        self.0.get()
    }

    /// Its kind, as an index into [`Kind::ALL`].
    #[inline]
    pub(super) fn line(self) -> usize {
        (self.get() % (1 << Self::KIND_BITS)) as usize
    }

    #[inline]
    pub(super) fn is(self, kind: Kind) -> bool {
        self.line() == kind as usize
    }
}

pub(crate) enum Sleeper {
    Thread(Thread),
    Task(Waker),
}

impl Sleeper {
    pub(crate) fn this_thread() -> Self {
        Self::Thread(Thread::current())
    }

    /// Returns false if a waker panicked. The panic hook has reported that, and it goes no further:
    /// it is not the fault of this call, which may be holding an item that it has just received.
    #[inline(always)]
    pub(crate) fn wake(self) -> bool {
        match self {
            Self::Thread(thread) => {
                thread.unpark();
                true
            }
            Self::Task(waker) => contain(|| waker.wake()).is_ok(),
        }
    }
}
