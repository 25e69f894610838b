//! The lanes: small rings that a push enters with one compare-and-swap.
//!
//! A *position* names a slot and a lap, and a lane's *tail* is its next position. A push looks at
//! the tail's slot and, if it is idle, claims it by moving the tail on. Every other change is made
//! under the lane's lock, which keeps new claims out and does not wait for those already made. A
//! push never waits for that lock: it goes to another lane.
//!
//! A lane overwrites only when none of its slots is empty. So its length and its losses follow from
//! its tail, and a push has nothing else to count.
#![allow(unsafe_code)]

mod affinity;
mod claim;
mod guard;
mod slot;

use alloc::boxed::Box;
use alloc::vec::Vec;

use crossbeam_utils::CachePadded;

use self::affinity::AffinityTable;
pub(super) use self::affinity::thread_hash;
pub(super) use self::claim::{ClaimedSlot, LaneSnapshot};
use self::guard::LaneGuard;
pub(super) use self::guard::Removal;
use self::slot::{Slot, SlotState};
use super::hint;
use super::outcome::SampleStats;
use crate::capacity::{CapacityError, try_reserve};
use crate::sync::{AtomicU64, Ordering};

/// Set in `tail` while the lane is locked. Positions would take centuries to reach it.
const LOCKED: u64 = 1 << 63;

/// A set of lanes fits in a `u64`. A model needs few lanes.
pub(super) const MAX_LANES: usize = if cfg!(loom) { 2 } else { 64 };
/// Even a small buffer has other lanes to use while one is drained.
const MIN_LANES: usize = 4;
/// How many quotas take a lane once round. No lane falls more than a quota behind the cursor, so
/// this bounds how unequal the lives of two samples can be.
const QUOTAS_PER_LAP: usize = 8;
/// With shorter quotas, changing lane would cost more than the pushes. This overrides
/// `QUOTAS_PER_LAP` below capacity 1,024, where true shares are not promised.
const MIN_QUOTA: usize = 32;

/// More lanes let more threads push at once, and longer lanes have longer quotas, so both grow with
/// the square root of the capacity. A model's lanes have two slots.
fn lane_count(capacity: usize) -> usize {
    let wanted = if cfg!(loom) { capacity / 2 } else { (capacity / 128).isqrt().max(MIN_LANES) };
    1 << wanted.clamp(1, MAX_LANES).min(capacity).ilog2()
}

/// A lane's counters. Those from `full_at` to `overwritten` change only under its lock.
#[derive(Default)]
struct LaneCounters {
    /// The next position, and `LOCKED`.
    tail: AtomicU64,
    /// The position at which the quota is used up, and threads move on. A hint.
    quota_end: hint::AtomicU64,
    /// The position from which no slot is empty.
    full_at: AtomicU64,
    /// A value of `tail` at which the lane was empty.
    empty_at: AtomicU64,
    /// Positions that were skipped.
    skipped: AtomicU64,
    drained: AtomicU64,
    discarded: AtomicU64,
    /// As of the last sweep.
    overwritten: AtomicU64,
    /// Pushes refused. They are counted by lane only so that threads do not share a counter.
    dropped: AtomicU64,
    /// Pushes that came during a reset, and so were recorded and discarded at once.
    discarded_pushes: AtomicU64,
}

/// All that a push needs to know of a lane, padded apart from the others.
struct LaneHeader<T> {
    /// The lane's first slot.
    slots: *const Slot<T>,
    index: usize,
    counters: LaneCounters,
}

// SAFETY: the pointer stands for a shared borrow of slots that the same `Lanes` owns.
unsafe impl<T> Send for LaneHeader<T> where Slot<T>: Sync {}
// SAFETY: as for `Send`.
unsafe impl<T> Sync for LaneHeader<T> where Slot<T>: Sync {}

/// A power of two of lanes, each with `1 << shift` slots.
pub(super) struct Lanes<T> {
    headers: Box<[CachePadded<LaneHeader<T>>]>,
    /// Never changed after it is filled. Not a `Box`, whose moves would void the headers' pointers.
    slots: Vec<Slot<T>>,
    shift: u32,
    /// A lane's slots, less one.
    mask: u64,
    /// The pushes that a lane is granted at a time.
    quota: u64,
    affinity: CachePadded<AffinityTable>,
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
        let count = lane_count(capacity);
        let size = capacity / count;
        let shift = size.ilog2();
        let slots = Slot::empty(capacity, laps)?;
        let mut headers: Vec<CachePadded<LaneHeader<T>>> = try_reserve(count, capacity)?;
        headers.extend((0..count).map(|index| {
            let counters = LaneCounters {
                tail: AtomicU64::new(laps << shift),
                full_at: AtomicU64::new((laps + 1) << shift),
                empty_at: AtomicU64::new(laps << shift),
                skipped: AtomicU64::new(laps << shift),
                ..LaneCounters::default()
            };
            CachePadded::new(LaneHeader {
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
            quota: (size / QUOTAS_PER_LAP).max(MIN_QUOTA).min(size) as u64,
            affinity: CachePadded::new(AffinityTable::new()),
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

    /// The lane that this thread last moved to, or another thread that shares its affinity entry.
    #[inline]
    pub(super) fn preferred(&self) -> Lane<'_, T> {
        // An entry holds a byte offset and not an index, which keeps two steps off the path that
        // every push waits for.
        let offset: usize = self.affinity.entry().load(Ordering::Relaxed).into();
        // SAFETY: an entry holds 0, or what `Lane::prefer` stored: the offset of one of our headers.
        Lane { lanes: self, header: unsafe { &*self.headers.as_ptr().byte_add(offset) } }
    }

    /// Every lane once, from the one at `first`.
    pub(super) fn starting_at(&self, first: usize) -> impl Iterator<Item = Lane<'_, T>> {
        (0..self.count()).map(move |step| self.get(first.wrapping_add(step)))
    }
}

pub(super) struct Lane<'a, T> {
    lanes: &'a Lanes<T>,
    header: &'a LaneHeader<T>,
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
    fn counters(self) -> &'a LaneCounters {
        &self.header.counters
    }

    /// Makes this the lane that this thread tries first.
    pub(super) fn prefer(self) {
        const { assert!(MAX_LANES * size_of::<CachePadded<LaneHeader<T>>>() <= u16::MAX as usize) };
        let offset = self.index() * size_of::<CachePadded<LaneHeader<T>>>();
        self.lanes.affinity.entry().store(offset as u16, Ordering::Relaxed);
    }

    /// Makes the threads that prefer this lane look for a lane again.
    pub(super) fn revoke_quota(self) {
        self.counters().quota_end.store(0, Ordering::Relaxed);
    }

    pub(super) fn size(self) -> u64 {
        self.lanes.mask + 1
    }

    #[inline]
    fn slot(self, position: u64) -> &'a Slot<T> {
        // SAFETY: each lane has `mask + 1` slots from its first, which live as long as `lanes`.
        unsafe { &*self.header.slots.add((position & self.lanes.mask) as usize) }
    }

    #[inline]
    fn idle_state(self, position: u64, full: bool) -> SlotState {
        SlotState::idle(position >> self.lanes.shift, full)
    }

    #[inline]
    fn full_at(self) -> u64 {
        self.counters().full_at.load(Ordering::Relaxed)
    }

    /// Samples stored or being written, were the tail at `tail`.
    fn len_at(self, tail: u64) -> usize {
        self.size().saturating_sub(self.full_at().saturating_sub(tail)) as usize
    }

    /// The next position, with `LOCKED` if the lane is locked.
    #[inline]
    fn tail(self) -> u64 {
        // Acquire pairs with the Release in `LaneGuard::drop`: we see what was done under the lock,
        // and the change of phase for which the lane was sealed.
        self.counters().tail.load(Ordering::Acquire)
    }

    /// Whether a sweep has left the lane empty, and its tail has not moved since.
    pub(super) fn is_swept(self) -> bool {
        self.counters().tail.load(Ordering::Relaxed)
            == self.counters().empty_at.load(Ordering::Relaxed)
    }

    pub(super) fn len(self) -> usize {
        self.len_at(self.counters().tail.load(Ordering::Relaxed) & !LOCKED)
    }

    pub(super) fn count_dropped(self) {
        self.counters().dropped.fetch_add(1, Ordering::Relaxed);
    }

    pub(super) fn count_discarded_push(self) {
        self.counters().discarded_pushes.fetch_add(1, Ordering::Relaxed);
    }

    /// Adds this lane's counts. They are exact at rest, and otherwise never too high: what is taken
    /// from the tail only grows, and is read after it.
    pub(super) fn add_counts_to(self, stats: &mut SampleStats) {
        let read = |counter: &AtomicU64| counter.load(Ordering::Relaxed);
        let tail = self.tail() & !LOCKED;
        let claims = tail.saturating_sub(read(&self.counters().skipped));
        let drained = read(&self.counters().drained);
        let discarded = read(&self.counters().discarded);
        let discarded_pushes = read(&self.counters().discarded_pushes);
        let excess = claims.saturating_sub(drained + discarded + self.size());
        stats.recorded += claims + discarded_pushes;
        stats.drained += drained;
        stats.overwritten += excess.max(read(&self.counters().overwritten));
        stats.discarded += discarded + discarded_pushes;
        stats.dropped += read(&self.counters().dropped);
    }
}
