//! The list of threads and tasks that sleep until something changes.
//!
//! A waiter joins, checks its condition once more, and only then sleeps. The other side changes the
//! condition and then reads the count. All four accesses are `SeqCst`, so one of the two sees the
//! other. Wakers are user code: they are cloned, woken and dropped outside the lock.

use alloc::collections::VecDeque;
use core::num::NonZeroU64;
use core::task::Waker;

use crate::panic::contain;
use crate::sync::{AtomicUsize, Mutex, Ordering, Thread};

/// Who waits, and how many of its kind one item wakes.
pub(crate) enum Sleeper {
    /// A thread that takes an item. An item wakes one.
    Thread(Thread),
    /// A task that takes an item. An item wakes one, apart from the thread: a future may never be
    /// polled again, and must not be able to keep a thread asleep.
    Task(Waker),
    /// A thread that only looks. An item wakes all of them.
    Watcher(Thread),
    /// A stream or a sink. An item wakes all of them: one stays in the list when the call that
    /// polled it is cancelled, and so cannot be trusted to pass a wake-up on.
    Adapter(Waker),
}

const THREAD: usize = 0;
const KINDS: usize = 3;
/// Room for this many waiters of a kind is kept; more is given back.
const KEPT: usize = 32;

impl Sleeper {
    fn kind(&self) -> usize {
        match self {
            Self::Thread(_) => THREAD,
            Self::Task(_) => 1,
            Self::Watcher(_) | Self::Adapter(_) => 2,
        }
    }

    /// Returns false if a waker panicked. The panic hook has reported that, and it goes no further:
    /// it is not the fault of this call, which may be holding an item that it has just received.
    fn wake(self) -> bool {
        match self {
            Self::Thread(thread) | Self::Watcher(thread) => {
                thread.unpark();
                true
            }
            Self::Task(waker) | Self::Adapter(waker) => contain(|| waker.wake()).is_ok(),
        }
    }
}

/// A place in a [`WaitList`].
#[must_use]
pub(crate) struct Ticket(NonZeroU64);

impl Ticket {
    /// One word, to keep futures small: the id, and below it the kind.
    fn new(id: u64, kind: usize) -> Self {
        Self(NonZeroU64::MIN.saturating_add(id * KINDS as u64 + kind as u64))
    }

    fn id(&self) -> u64 {
        (self.0.get() - 1) / KINDS as u64
    }

    fn kind(&self) -> usize {
        ((self.0.get() - 1) % KINDS as u64) as usize
    }
}

#[derive(Default)]
struct Lines {
    /// Oldest first, and so in order of id.
    lines: [VecDeque<(u64, Sleeper)>; KINDS],
    next_id: u64,
}

pub(crate) struct WaitList {
    /// The number of sleepers, written under the lock.
    count: AtomicUsize,
    /// Threads that were woken and have not run yet, written under the lock. It is only a hint.
    roused: AtomicUsize,
    lines: Mutex<Lines>,
}

// No user code runs under the lock.
impl core::panic::RefUnwindSafe for WaitList {}

impl WaitList {
    pub(crate) fn new() -> Self {
        Self {
            count: AtomicUsize::new(0),
            roused: AtomicUsize::new(0),
            lines: Mutex::new(Lines::default()),
        }
    }

    /// Joins the list. The caller must check its condition again before it sleeps.
    pub(crate) fn join(&self, sleeper: Sleeper) -> Ticket {
        let mut lines = self.lines.lock();
        let ticket = Ticket::new(lines.next_id, sleeper.kind());
        lines.next_id += 1;
        lines.lines[ticket.kind()].push_back((ticket.id(), sleeper));
        // SeqCst pairs with the load in `wake`.
        self.count.fetch_add(1, Ordering::SeqCst);
        ticket
    }

    /// Leaves the list, and returns whether it had been woken. A woken waiter must try its
    /// operation after this, or else pass the wake-up on.
    pub(crate) fn leave(&self, ticket: Ticket) -> bool {
        let sleeper = {
            let mut lines = self.lines.lock();
            let line = &mut lines.lines[ticket.kind()];
            let place = line.binary_search_by_key(&ticket.id(), |entry| entry.0).ok();
            if place.is_none() && ticket.kind() == THREAD {
                self.roused.fetch_sub(1, Ordering::Relaxed);
            }
            place.and_then(|place| self.remove(line, place))
        };
        sleeper.is_none()
    }

    /// Wakes enough waiters for `items` items. With nobody asleep it is one load.
    #[inline]
    pub(crate) fn wake(&self, items: usize) {
        // SeqCst pairs with the increment in `join`.
        if self.count.load(Ordering::SeqCst) != 0 {
            self.wake_oldest(items);
        }
    }

    /// Wakes every waiter. It always takes the lock, so the change needs no ordering of its own.
    pub(crate) fn wake_all(&self) {
        self.wake_oldest(usize::MAX);
    }

    /// Whether a thread has been woken and has yet to run.
    pub(crate) fn has_roused(&self) -> bool {
        self.roused.load(Ordering::Relaxed) > 0
    }

    #[cold]
    #[inline(never)]
    fn wake_oldest(&self, items: usize) {
        let mut quotas = [items, items, usize::MAX];
        let mut lines = self.lines.lock();
        // Those who join from here on have seen the change, and must not prolong the loop.
        let newcomers = lines.next_id;
        let due = |lines: &Lines, quotas: &[usize; KINDS]| {
            (0..KINDS).find(|&kind| {
                quotas[kind] > 0
                    && lines.lines[kind].front().is_some_and(|entry| entry.0 < newcomers)
            })
        };
        while let Some(kind) = due(&lines, &quotas) {
            quotas[kind] -= 1;
            if kind == THREAD {
                self.roused.fetch_add(1, Ordering::Relaxed);
            }
            let sleeper = self.remove(&mut lines.lines[kind], 0);
            let last = due(&lines, &quotas).is_none();
            drop(lines);
            if !sleeper.is_some_and(Sleeper::wake) {
                // Its turn goes to the next.
                quotas[kind] += 1;
            } else if last {
                return;
            }
            lines = self.lines.lock();
        }
    }

    fn remove(&self, line: &mut VecDeque<(u64, Sleeper)>, place: usize) -> Option<Sleeper> {
        let (_, sleeper) = line.remove(place)?;
        self.count.fetch_sub(1, Ordering::Relaxed);
        if line.capacity() > KEPT && line.len() < line.capacity() / 4 {
            line.shrink_to(KEPT.max(line.len() * 2));
        }
        Some(sleeper)
    }
}
