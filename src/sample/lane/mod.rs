//! The lanes: small rings that a push enters with one compare-and-swap.
//!
//! A lane hands out tickets in order, and a ticket names a slot and a lap. A push looks at the slot
//! of the next ticket and, if it is settled, claims the ticket. All else is done by a thread that
//! *holds* the lane, which keeps new claims out and does not wait for those already made.
//!
//! A lane overwrites only when none of its slots is empty. So its length and its losses follow from
//! the ticket count, and a push has nothing else to count.
#![allow(unsafe_code)]

mod hold;
mod seats;
mod slot;
mod ticket;

use alloc::boxed::Box;
use alloc::vec::Vec;

use crossbeam_utils::CachePadded;

pub(super) use self::hold::{Fate, Hold};
use self::seats::Seats;
pub(super) use self::seats::thread_hash;
use self::slot::{Slot, State};
pub(super) use self::ticket::Claim;
use super::hint;
use super::outcome::SampleStats;
use crate::capacity::{CapacityError, try_reserve};
use crate::sync::{AtomicU64, Ordering};

/// Set in `tail` while the lane is held. Tickets would take centuries to reach it.
const HELD: u64 = 1 << 63;

/// A set of lanes fits in a `u64`.
const MAX_LANES: usize = 64;
/// Even a small buffer has other lanes to use while one is drained. A model needs few lanes.
const MIN_LANES: usize = if cfg!(loom) { 1 } else { 8 };
/// Enough slots that the cost of changing lane is spread thin.
const LANE_SLOTS: usize = if cfg!(loom) { 2 } else { 256 };

/// A lane's counters. Only the holder changes those from `full_at` to `overwritten`.
#[derive(Default)]
struct Counters {
    /// The next ticket, and `HELD`.
    tail: AtomicU64,
    /// The ticket at which threads seated here move on. A hint; 0 when the lane has no turn.
    turn_ends: hint::AtomicU64,
    /// The ticket from which no slot is empty.
    full_at: AtomicU64,
    /// A value of `tail` at which the lane was empty.
    empty_at: AtomicU64,
    /// Tickets that were passed over.
    passed: AtomicU64,
    drained: AtomicU64,
    discarded: AtomicU64,
    /// As of the last sweep.
    overwritten: AtomicU64,
    /// Pushes refused. They are counted by lane only so that threads do not share a counter.
    dropped: AtomicU64,
    /// Pushes that came during a reset, and so were recorded and discarded at once.
    swallowed: AtomicU64,
}

/// All that a push needs to know of a lane, padded apart from the others.
struct Header<T> {
    /// The lane's first slot.
    slots: *const Slot<T>,
    index: usize,
    counters: Counters,
}

// SAFETY: the pointer stands for a shared borrow of slots that the same `Lanes` owns.
unsafe impl<T> Send for Header<T> where Slot<T>: Sync {}
// SAFETY: as for `Send`.
unsafe impl<T> Sync for Header<T> where Slot<T>: Sync {}

/// A power of two of lanes, each with `1 << shift` slots.
pub(super) struct Lanes<T> {
    headers: Box<[CachePadded<Header<T>>]>,
    /// Never changed after it is filled. Not a `Box`, whose moves would void the headers' pointers.
    slots: Vec<Slot<T>>,
    shift: u32,
    /// A lane's slots, less one.
    mask: u64,
    seats: CachePadded<Seats>,
}

impl<T> Lanes<T> {
    /// Lanes that have made `laps` laps already. Only a test of the wrap gives more than 0.
    pub(super) fn new(capacity: usize, laps: u64) -> Result<Self, CapacityError> {
        if capacity == 0 {
            return Err(CapacityError::Zero);
        }
        if !capacity.is_power_of_two() {
            return Err(CapacityError::NotPowerOfTwo(capacity));
        }
        let count = (capacity / LANE_SLOTS).clamp(MIN_LANES, MAX_LANES).min(capacity);
        let shift = (capacity / count).ilog2();
        let slots = Slot::empty(capacity, laps)?;
        let mut headers: Vec<CachePadded<Header<T>>> = try_reserve(count, capacity)?;
        headers.extend((0..count).map(|index| {
            let counters = Counters {
                tail: AtomicU64::new(laps << shift),
                full_at: AtomicU64::new((laps + 1) << shift),
                empty_at: AtomicU64::new(laps << shift),
                passed: AtomicU64::new(laps << shift),
                ..Counters::default()
            };
            CachePadded::new(Header {
                slots: slots.as_ptr().wrapping_add(index << shift),
                index,
                counters,
            })
        }));
        Ok(Self {
            headers: headers.into_boxed_slice(),
            slots,
            shift,
            mask: (1 << shift) - 1,
            seats: CachePadded::new(Seats::new()),
        })
    }

    pub(super) fn capacity(&self) -> usize {
        self.slots.len()
    }

    #[inline]
    pub(super) fn count(&self) -> usize {
        self.headers.len()
    }

    /// The lane at `index`, modulo their count.
    pub(super) fn get(&self, index: usize) -> Lane<'_, T> {
        Lane { lanes: self, header: &self.headers[index & (self.count() - 1)] }
    }

    /// The lane that this thread last moved to, or another's that shares its seat.
    #[inline]
    pub(super) fn mine(&self) -> Lane<'_, T> {
        // A seat holds a byte offset and not an index, which keeps two steps off the path that
        // every push waits for.
        let offset: usize = self.seats.mine().load(Ordering::Relaxed).into();
        // SAFETY: a seat holds 0, or what `Lane::sit` stored: the offset of one of these headers.
        Lane { lanes: self, header: unsafe { &*self.headers.as_ptr().byte_add(offset) } }
    }

    /// Every lane once, from the one at `first`.
    pub(super) fn starting_at(&self, first: usize) -> impl Iterator<Item = Lane<'_, T>> {
        (0..self.count()).map(move |step| self.get(first.wrapping_add(step)))
    }
}

pub(super) struct Lane<'a, T> {
    lanes: &'a Lanes<T>,
    header: &'a Header<T>,
}

impl<T> Clone for Lane<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Lane<'_, T> {}

impl<'a, T> Lane<'a, T> {
    pub(super) fn index(self) -> usize {
        self.header.index
    }

    #[inline]
    fn counters(self) -> &'a Counters {
        &self.header.counters
    }

    /// Moves this thread's seat here.
    pub(super) fn sit(self) {
        const { assert!(MAX_LANES * size_of::<CachePadded<Header<T>>>() <= u16::MAX as usize) };
        let offset = self.index() * size_of::<CachePadded<Header<T>>>();
        self.lanes.seats.mine().store(offset as u16, Ordering::Relaxed);
    }

    /// Makes the threads seated here look for a lane again.
    pub(super) fn end_turn(self) {
        self.counters().turn_ends.store(0, Ordering::Relaxed);
    }

    pub(super) fn size(self) -> u64 {
        self.lanes.mask + 1
    }

    #[inline]
    fn slot(self, ticket: u64) -> &'a Slot<T> {
        // SAFETY: each lane has `mask + 1` slots from its first, which live as long as `lanes`.
        unsafe { &*self.header.slots.add((ticket & self.lanes.mask) as usize) }
    }

    #[inline]
    fn settled(self, ticket: u64, full: bool) -> State {
        State::settled(ticket >> self.lanes.shift, full)
    }

    #[inline]
    fn full_at(self) -> u64 {
        self.counters().full_at.load(Ordering::Relaxed)
    }

    /// Samples stored or being written, were the next ticket `tail`.
    fn len_at(self, tail: u64) -> usize {
        self.size().saturating_sub(self.full_at().saturating_sub(tail)) as usize
    }

    /// The next ticket, with `HELD` if the lane is held.
    #[inline]
    fn tail(self) -> u64 {
        // Acquire pairs with the Release that ends a hold: we see what the holder did to the lane,
        // and the change of phase for which it sealed the lane.
        self.counters().tail.load(Ordering::Acquire)
    }

    /// Whether a sweep has left the lane empty, and no ticket has been issued since.
    pub(super) fn is_swept(self) -> bool {
        self.counters().tail.load(Ordering::Relaxed)
            == self.counters().empty_at.load(Ordering::Relaxed)
    }

    pub(super) fn len(self) -> usize {
        self.len_at(self.counters().tail.load(Ordering::Relaxed) & !HELD)
    }

    pub(super) fn count_dropped(self) {
        self.counters().dropped.fetch_add(1, Ordering::Relaxed);
    }

    pub(super) fn count_swallowed(self) {
        self.counters().swallowed.fetch_add(1, Ordering::Relaxed);
    }

    /// Adds this lane's counts. They are exact at rest, and otherwise never too high: what is taken
    /// from the ticket count only grows, and is read after it.
    pub(super) fn tally(self, stats: &mut SampleStats) {
        let read = |counter: &AtomicU64| counter.load(Ordering::Relaxed);
        let tickets = self.tail() & !HELD;
        let claims = tickets.saturating_sub(read(&self.counters().passed));
        let drained = read(&self.counters().drained);
        let discarded = read(&self.counters().discarded);
        let swallowed = read(&self.counters().swallowed);
        let excess = claims.saturating_sub(drained + discarded + self.size());
        stats.recorded += claims + swallowed;
        stats.drained += drained;
        stats.overwritten += excess.max(read(&self.counters().overwritten));
        stats.discarded += discarded + swallowed;
        stats.dropped += read(&self.counters().dropped);
    }
}
