//! The unbounded flavour: a list of chunks with a lock at each end.
//!
//! Senders fill a chunk under the back lock. Receivers empty one under the front lock, and take the
//! back lock only to fetch the next, so the two sides meet once a chunk. Sends and receives only
//! try a lock; when it is taken they report [`State::Busy`], as the ring does for a slot in use.
//! The order of locks is front, then back.

use alloc::collections::VecDeque;
use alloc::vec::Vec;
use core::mem;

use crossbeam_utils::CachePadded;

use crate::queue::{Outgoing, Side, State};
use crate::sync::{AtomicBool, AtomicWord, Mutex, MutexGuard, Ordering, Word, stall_point};
use crate::wait::Backoff;

/// The most that a chunk holds, unless one item is larger. An idle channel keeps two at most.
const CHUNK_BYTES: usize = 8 << 10;

pub(super) struct Chunks<T> {
    front: CachePadded<Mutex<VecDeque<T>>>,
    back: CachePadded<Mutex<Back<T>>>,
    hints: CachePadded<Hints>,
}

struct Back<T> {
    /// Full chunks, oldest first.
    sealed: VecDeque<VecDeque<T>>,
    /// The newest items. Empty only if `sealed` is.
    open: VecDeque<T>,
    closed: bool,
}

/// Written under the back lock and read without it. No result depends on them.
struct Hints {
    /// Whether the back has items, so that a receiver can poll without its lock.
    stocked: AtomicBool,
    /// How many items have gone to the front.
    fetched: AtomicWord,
}

impl<T> Chunks<T> {
    const CHUNK: usize = match CHUNK_BYTES.checked_div(size_of::<T>()) {
        Some(0) => 1,
        Some(items) => 1 << items.ilog2(),
        None => usize::MAX,
    };

    pub(super) fn new() -> Self {
        let back: Back<T> = Back { sealed: VecDeque::new(), open: VecDeque::new(), closed: false };
        let hints: Hints = Hints { stocked: AtomicBool::new(false), fetched: AtomicWord::new(0) };
        Self {
            front: CachePadded::new(Mutex::new(VecDeque::new())),
            back: CachePadded::new(Mutex::new(back)),
            hints: CachePadded::new(hints),
        }
    }

    /// The back, if it is free and open.
    #[inline]
    fn try_back(&self) -> Option<MutexGuard<'_, Back<T>>> {
        let back: MutexGuard<'_, Back<T>> = self.back.try_lock()?;
        stall_point();
        (!back.closed).then_some(back)
    }

    /// Readies the open chunk for one more item.
    #[inline]
    fn make_room(&self, back: &mut Back<T>) {
        if back.open.is_empty() {
            self.hints.stocked.store(true, Ordering::Relaxed);
        } else if back.open.len() == Self::CHUNK {
            back.seal(Self::CHUNK);
        }
    }

    #[inline(never)]
    pub(super) fn push(&self, item: T, admit: impl Fn() -> bool) -> Result<(), T> {
        let Some(mut back) = self.try_back().filter(|_| admit()) else { return Err(item) };
        self.make_room(&mut back);
        back.open.push_back(item);
        Ok(())
    }

    #[inline(never)]
    pub(super) fn push_run(&self, items: &mut Outgoing<'_, T>) -> usize {
        let Some(mut back) = self.try_back() else { return 0 };
        let count: usize = items.len();
        while items.len() > 0 {
            self.make_room(&mut back);
            let room: usize = Self::CHUNK - back.open.len();
            // A power of two, so that growing never takes a chunk past its size.
            let len: usize = back.open.len();
            let grown: usize =
                (len + room.min(items.len())).checked_next_power_of_two().unwrap_or(len);
            back.open.reserve_exact(grown - len);
            back.open.extend(items.by_ref().take(room));
        }
        count
    }

    pub(super) fn force_push(&self, mut item: T) -> Result<Option<T>, T> {
        let mut backoff: Backoff = Backoff::new();
        loop {
            item = match self.push(item, || true) {
                Ok(()) => return Ok(None),
                Err(item) if self.state(Side::Push, || true) == State::Closed => return Err(item),
                Err(item) => item,
            };
            backoff.snooze();
        }
    }

    #[inline(never)]
    pub(super) fn pop(&self) -> Option<T> {
        let mut front: MutexGuard<'_, VecDeque<T>> = self.front.try_lock()?;
        stall_point();
        if front.is_empty() {
            self.fetch(&mut front);
        }
        front.pop_front()
    }

    #[inline(never)]
    pub(super) fn pop_run(&self, out: &mut Vec<T>, max: usize) -> usize {
        let Some(mut front) = self.front.try_lock() else { return 0 };
        stall_point();
        let mut count: usize = 0;
        while count < max && (!front.is_empty() || self.fetch(&mut front)) {
            let run: usize = front.len().min(max - count);
            out.reserve(run);
            out.extend(front.drain(..run));
            count += run;
        }
        count
    }

    /// Trades the empty front chunk for the oldest one at the back. Returns whether there was one.
    #[cold]
    fn fetch(&self, front: &mut VecDeque<T>) -> bool {
        if !self.hints.stocked.load(Ordering::Relaxed) {
            return false;
        }
        let Some(mut back) = self.back.try_lock() else { return false };
        let spent: Option<VecDeque<T>> =
            back.sealed.pop_front().map(|next| mem::replace(front, next));
        if spent.is_none() {
            mem::swap(front, &mut back.open);
            self.hints.stocked.store(false, Ordering::Relaxed);
            back.sealed.shrink_to(4);
        }
        let fetched: Word = self.hints.fetched.load(Ordering::Relaxed);
        self.hints.fetched.store(fetched.wrapping_add(front.len() as Word), Ordering::Relaxed);
        // The spent chunk is freed after the release.
        drop(back);
        !front.is_empty()
    }

    /// The locks order this against every send: either it sees the item, or the sender sees a
    /// waiter that registered before this call.
    pub(super) fn state(&self, side: Side, admit: impl Fn() -> bool) -> State {
        let _front: Option<MutexGuard<'_, VecDeque<T>>> = match side {
            Side::Push => None,
            Side::Pop => match self.front.try_lock() {
                None => return State::Busy,
                Some(front) if !front.is_empty() => return State::Ready,
                held => held,
            },
        };
        let Some(back) = self.back.try_lock() else { return State::Busy };
        match side {
            Side::Pop if !back.open.is_empty() => State::Ready,
            _ if back.closed => State::Closed,
            Side::Pop => State::Exhausted,
            Side::Push if admit() => State::Ready,
            Side::Push => State::Rejected,
        }
    }

    pub(super) fn position(&self, side: Side) -> Word {
        match side {
            Side::Push => 0,
            Side::Pop => self.hints.fetched.load(Ordering::Relaxed),
        }
    }

    pub(super) fn len(&self) -> usize {
        let hold: ChunksHold<'_, T> = self.hold();
        hold.front.len() + hold.back.sealed.len() * Self::CHUNK + hold.back.open.len()
    }

    pub(super) fn hold(&self) -> ChunksHold<'_, T> {
        ChunksHold { front: self.front.lock(), back: self.back.lock(), hints: &self.hints }
    }
}

impl<T> Back<T> {
    #[cold]
    fn seal(&mut self, chunk: usize) {
        let full: VecDeque<T> = mem::replace(&mut self.open, VecDeque::with_capacity(chunk));
        self.sealed.push_back(full);
    }
}

/// Both locks.
pub(super) struct ChunksHold<'a, T> {
    front: MutexGuard<'a, VecDeque<T>>,
    back: MutexGuard<'a, Back<T>>,
    hints: &'a Hints,
}

impl<T> ChunksHold<'_, T> {
    pub(super) fn set_closed(&mut self, closed: bool) {
        self.back.closed = closed;
    }

    /// Removes every item, for the caller to drop after the release.
    pub(super) fn clear(&mut self) -> Vec<VecDeque<T>> {
        self.hints.stocked.store(false, Ordering::Relaxed);
        let mut chunks: VecDeque<VecDeque<T>> = mem::take(&mut self.back.sealed);
        chunks.push_front(mem::take(&mut *self.front));
        chunks.push_back(mem::take(&mut self.back.open));
        chunks.into()
    }
}
