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

pub(in crate::channel) struct Chunks<T> {
    front: CachePadded<Mutex<Front<T>>>,
    back: CachePadded<Mutex<Back<T>>>,
    gauges: CachePadded<Gauges>,
}

struct Front<T> {
    items: VecDeque<T>,
    /// The same as the back's, so that a receiver who finds nothing leaves the senders alone.
    closed: bool,
}

struct Back<T> {
    /// Full chunks, oldest first.
    sealed: VecDeque<VecDeque<T>>,
    /// The newest items. Empty only if `sealed` is.
    open: VecDeque<T>,
    closed: bool,
}

/// Written under the back lock and read without it.
struct Gauges {
    /// Whether the back has items. It is cleared only under both locks.
    stocked: AtomicBool,
    /// How many items have gone to the front. It is only a hint.
    fetched: AtomicWord,
}

impl<T> Chunks<T> {
    const CHUNK: usize = match CHUNK_BYTES.checked_div(size_of::<T>()) {
        Some(0) => 1,
        Some(items) => 1 << items.ilog2(),
        None => usize::MAX,
    };

    pub(in crate::channel) fn new() -> Self {
        let back = Back { sealed: VecDeque::new(), open: VecDeque::new(), closed: false };
        let gauges = Gauges { stocked: AtomicBool::new(false), fetched: AtomicWord::new(0) };
        Self {
            front: CachePadded::new(Mutex::new(Front { items: VecDeque::new(), closed: false })),
            back: CachePadded::new(Mutex::new(back)),
            gauges: CachePadded::new(gauges),
        }
    }

    /// The back, if it is free and open.
    #[inline]
    fn try_back(&self) -> Option<MutexGuard<'_, Back<T>>> {
        let back = self.back.try_lock()?;
        stall_point();
        (!back.closed).then_some(back)
    }

    /// Readies the open chunk for one more item.
    #[inline]
    fn make_room(&self, back: &mut Back<T>) {
        if back.open.is_empty() {
            // SeqCst pairs with the load in `state`, and with the load of the waiter count that
            // follows a send.
            self.gauges.stocked.store(true, Ordering::SeqCst);
        } else if back.open.len() == Self::CHUNK {
            back.seal(Self::CHUNK);
        }
    }

    #[inline(never)]
    pub(in crate::channel) fn push(&self, item: T, admit: impl Fn() -> bool) -> Result<(), T> {
        let Some(mut back) = self.try_back().filter(|_| admit()) else { return Err(item) };
        self.make_room(&mut back);
        back.open.push_back(item);
        Ok(())
    }

    /// Fills one chunk at most, so that a long batch does not keep the lock.
    #[inline(never)]
    pub(in crate::channel) fn push_run(&self, items: &mut Outgoing<'_, T>) -> usize {
        let Some(mut back) = self.try_back().filter(|_| items.len() > 0) else { return 0 };
        self.make_room(&mut back);
        let len = back.open.len();
        let count = items.len().min(Self::CHUNK - len);
        // A power of two, so that growing never takes a chunk past its size.
        let grown = (len + count).checked_next_power_of_two().unwrap_or(len);
        back.open.reserve_exact(grown - len);
        back.open.extend(items.by_ref().take(count));
        count
    }

    pub(in crate::channel) fn force_push(&self, mut item: T) -> Result<Option<T>, T> {
        let mut backoff = Backoff::new();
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
    pub(in crate::channel) fn pop(&self) -> Option<T> {
        let mut front = self.front.try_lock()?;
        stall_point();
        if front.items.is_empty() {
            self.fetch(&mut front.items);
        }
        front.items.pop_front()
    }

    #[inline(never)]
    pub(in crate::channel) fn pop_run(&self, out: &mut Vec<T>, max: usize) -> usize {
        let Some(mut front) = self.front.try_lock() else { return 0 };
        stall_point();
        let front = &mut front.items;
        let mut count = 0;
        while count < max && (!front.is_empty() || self.fetch(front)) {
            let run = front.len().min(max - count);
            out.reserve(run);
            out.extend(front.drain(..run));
            count += run;
        }
        count
    }

    /// Trades the empty front chunk for the oldest one at the back. Returns whether there was one.
    #[cold]
    fn fetch(&self, front: &mut VecDeque<T>) -> bool {
        if !self.gauges.stocked.load(Ordering::Relaxed) {
            return false;
        }
        let Some(mut back) = self.back.try_lock() else { return false };
        let spent = back.sealed.pop_front().map(|next| mem::replace(front, next));
        if spent.is_none() {
            mem::swap(front, &mut back.open);
            self.gauges.stocked.store(false, Ordering::Relaxed);
            back.sealed.shrink_to(4);
        }
        let fetched = self.gauges.fetched.load(Ordering::Relaxed);
        self.gauges.fetched.store(fetched.wrapping_add(front.len() as Word), Ordering::Relaxed);
        // The spent chunk is freed after the release.
        drop(back);
        !front.is_empty()
    }

    pub(in crate::channel) fn state(&self, side: Side, admit: impl Fn() -> bool) -> State {
        if side == Side::Push {
            return match self.back.try_lock() {
                None => State::Busy,
                Some(back) if back.closed => State::Closed,
                Some(_back) if admit() => State::Ready,
                Some(_) => State::Rejected,
            };
        }
        let Some(front) = self.front.try_lock() else { return State::Busy };
        if !front.items.is_empty() {
            return State::Ready;
        }
        // SeqCst pairs with the store in `make_room`: either this sees it, or the sender sees a
        // waiter that registered before this call.
        match self.gauges.stocked.load(Ordering::SeqCst) {
            true => self.back.try_lock().map_or(State::Busy, |_| State::Ready),
            false if front.closed => State::Closed,
            false => State::Exhausted,
        }
    }

    pub(in crate::channel) fn position(&self, side: Side) -> Word {
        match side {
            Side::Push => 0,
            Side::Pop => self.gauges.fetched.load(Ordering::Relaxed),
        }
    }

    pub(in crate::channel) fn len(&self) -> usize {
        let hold = self.hold();
        hold.front.items.len() + hold.back.sealed.len() * Self::CHUNK + hold.back.open.len()
    }

    pub(in crate::channel) fn hold(&self) -> ChunksHold<'_, T> {
        ChunksHold { front: self.front.lock(), back: self.back.lock(), gauges: &self.gauges }
    }
}

impl<T> Back<T> {
    #[cold]
    fn seal(&mut self, chunk: usize) {
        let full = mem::replace(&mut self.open, VecDeque::with_capacity(chunk));
        self.sealed.push_back(full);
    }
}

/// Both locks.
pub(in crate::channel) struct ChunksHold<'a, T> {
    front: MutexGuard<'a, Front<T>>,
    back: MutexGuard<'a, Back<T>>,
    gauges: &'a Gauges,
}

impl<T> ChunksHold<'_, T> {
    pub(in crate::channel) fn set_closed(&mut self, closed: bool) {
        self.front.closed = closed;
        self.back.closed = closed;
    }

    /// Removes every item, for the caller to drop after the release.
    pub(in crate::channel) fn clear(&mut self) -> Vec<VecDeque<T>> {
        self.gauges.stocked.store(false, Ordering::Relaxed);
        let mut chunks = mem::take(&mut self.back.sealed);
        chunks.push_front(mem::take(&mut self.front.items));
        chunks.push_back(mem::take(&mut self.back.open));
        chunks.into()
    }
}
