//! The lanes: small rings that a push enters with one compare-and-swap.
//!
//! A lane hands out tickets in order, and a ticket names a slot and a lap. A push looks at the slot
//! of the next ticket and, if it is settled, claims the ticket. All else is done by a thread that
//! *holds* the lane, which keeps new claims out and does not wait for those already made.
//!
//! A lane overwrites only when none of its slots is empty. So its length and its losses follow from
//! the ticket count, and a push has nothing else to count.
#![allow(unsafe_code)]

use alloc::boxed::Box;
use alloc::vec::Vec;

use crossbeam_utils::CachePadded;

use super::outcome::SampleStats;
use super::slot::{Slot, State};
use crate::capacity::{CapacityError, try_reserve};
use crate::sync::{AtomicU64, Ordering, stall_point};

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
    turn_ends: AtomicU64,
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

/// Adds to a counter that only the holder changes.
fn add(counter: &AtomicU64, amount: u64) {
    counter.store(counter.load(Ordering::Relaxed) + amount, Ordering::Relaxed);
}

/// A power of two of lanes, each with `1 << shift` slots.
pub(super) struct Lanes<T> {
    counters: Box<[CachePadded<Counters>]>,
    slots: Box<[Slot<T>]>,
    shift: u32,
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
        let count: usize = (capacity / LANE_SLOTS).clamp(MIN_LANES, MAX_LANES).min(capacity);
        let shift: u32 = (capacity / count).ilog2();
        let mut slots: Vec<Slot<T>> = try_reserve(capacity, capacity)?;
        let mut counters: Vec<CachePadded<Counters>> = try_reserve(count, capacity)?;
        slots.resize_with(capacity, || Slot::empty(laps));
        counters.resize_with(count, || {
            CachePadded::new(Counters {
                tail: AtomicU64::new(laps << shift),
                full_at: AtomicU64::new((laps + 1) << shift),
                empty_at: AtomicU64::new(laps << shift),
                passed: AtomicU64::new(laps << shift),
                ..Counters::default()
            })
        });
        Ok(Self { counters: counters.into_boxed_slice(), slots: slots.into_boxed_slice(), shift })
    }

    pub(super) fn capacity(&self) -> usize {
        self.slots.len()
    }

    #[inline]
    pub(super) fn count(&self) -> usize {
        self.counters.len()
    }

    /// The lane at `index`, modulo their count.
    #[inline]
    pub(super) fn get(&self, index: usize) -> Lane<'_, T> {
        let index: usize = index & (self.count() - 1);
        // SAFETY: the count is a power of two, so the mask leaves an index below it.
        let counters: &Counters = unsafe { self.counters.get_unchecked(index) };
        Lane { lanes: self, counters, index }
    }

    /// Every lane once, from the one at `first`.
    pub(super) fn starting_at(&self, first: usize) -> impl Iterator<Item = Lane<'_, T>> {
        (0..self.count()).map(move |step: usize| self.get(first.wrapping_add(step)))
    }
}

pub(super) struct Lane<'a, T> {
    lanes: &'a Lanes<T>,
    counters: &'a Counters,
    pub(super) index: usize,
}

impl<T> Clone for Lane<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Lane<'_, T> {}

/// A lane's next ticket, as a push saw it. It can be claimed until the lane moves on.
pub(super) struct Ticket<'a, T> {
    lane: Lane<'a, T>,
    /// With `HELD`, if the lane was held.
    number: u64,
}

/// The right to write one slot.
pub(super) struct Claim<'a, T>(&'a Slot<T>);

/// A held lane. No sample is dropped and nothing is allocated while one lives.
pub(super) struct Hold<'a, T> {
    lane: Lane<'a, T>,
    tail: u64,
}

/// Where a sweep's samples go.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    Drained,
    Discarded,
}

impl<'a, T> Lane<'a, T> {
    #[inline]
    pub(super) fn size(self) -> u64 {
        1 << self.lanes.shift
    }

    #[inline]
    fn slot(self, ticket: u64) -> &'a Slot<T> {
        let at: usize = (self.index << self.lanes.shift) + (ticket & (self.size() - 1)) as usize;
        // SAFETY: there are `1 << shift` slots for each lane, and `index` is that of a lane.
        unsafe { self.lanes.slots.get_unchecked(at) }
    }

    #[inline]
    fn settled(self, ticket: u64, full: bool) -> State {
        State::settled(ticket >> self.lanes.shift, full)
    }

    #[inline]
    fn full_at(self) -> u64 {
        self.counters.full_at.load(Ordering::Relaxed)
    }

    /// Samples stored or being written, were the next ticket `tail`.
    fn len_at(self, tail: u64) -> usize {
        self.size().saturating_sub(self.full_at().saturating_sub(tail)) as usize
    }

    #[inline]
    pub(super) fn ticket(self) -> Ticket<'a, T> {
        // Acquire pairs with the Release that ends a hold: we see what the holder did to the lane,
        // and the change of phase for which it sealed the lane.
        Ticket { lane: self, number: self.counters.tail.load(Ordering::Acquire) }
    }

    /// Fails if another thread holds the lane. Pushes cannot make it fail again and again.
    pub(super) fn try_hold(self) -> Option<Hold<'a, T>> {
        // Acquire pairs with the Release that ended the last hold.
        let tail: u64 = self.counters.tail.fetch_or(HELD, Ordering::Acquire);
        (tail & HELD == 0).then(|| Hold { lane: self, tail })
    }

    /// Whether a sweep has left the lane empty, and no ticket has been issued since.
    pub(super) fn is_swept(self) -> bool {
        self.counters.tail.load(Ordering::Relaxed) == self.counters.empty_at.load(Ordering::Relaxed)
    }

    pub(super) fn len(self) -> usize {
        self.len_at(self.counters.tail.load(Ordering::Relaxed) & !HELD)
    }

    pub(super) fn count_dropped(self) {
        self.counters.dropped.fetch_add(1, Ordering::Relaxed);
    }

    pub(super) fn count_swallowed(self) {
        self.counters.swallowed.fetch_add(1, Ordering::Relaxed);
    }

    /// Adds this lane's counts. They are exact at rest, and otherwise never too high: what is taken
    /// from the ticket count only grows, and is read after it.
    pub(super) fn tally(self, stats: &mut SampleStats) {
        let read = |counter: &AtomicU64| -> u64 { counter.load(Ordering::Relaxed) };
        let tickets: u64 = self.ticket().number & !HELD;
        let claims: u64 = tickets.saturating_sub(read(&self.counters.passed));
        let drained: u64 = read(&self.counters.drained);
        let discarded: u64 = read(&self.counters.discarded);
        let swallowed: u64 = read(&self.counters.swallowed);
        let excess: u64 = claims.saturating_sub(drained + discarded + self.size());
        stats.recorded += claims + swallowed;
        stats.drained += drained;
        stats.overwritten += excess.max(read(&self.counters.overwritten));
        stats.discarded += discarded + swallowed;
        stats.dropped += read(&self.counters.dropped);
    }
}

impl<'a, T> Ticket<'a, T> {
    pub(super) fn is_held(&self) -> bool {
        self.number & HELD != 0
    }

    /// Whether the lane is in a turn, and not held.
    #[inline]
    pub(super) fn is_in_turn(&self) -> bool {
        self.number < self.lane.counters.turn_ends.load(Ordering::Relaxed)
    }

    /// Whether the lane has an empty slot, and is not held.
    #[inline]
    pub(super) fn has_room(&self) -> bool {
        self.number < self.lane.full_at()
    }

    /// Whether the lane has overwritten a sample since its last sweep.
    pub(super) fn has_overwritten(&self) -> bool {
        !self.is_held() && self.number > self.lane.full_at()
    }

    /// Starts a turn from this ticket: until the lane is full or, if it is, for one lap.
    pub(super) fn start_turn(&self) {
        let full_at: u64 = self.lane.full_at();
        let end: u64 = if self.number < full_at { full_at } else { self.number + self.lane.size() };
        self.lane.counters.turn_ends.store(end, Ordering::Relaxed);
    }

    /// Whether the slot of `ticket` is settled, and empty unless the lane has no empty slot.
    #[inline]
    fn suits(&self, ticket: u64) -> bool {
        self.lane.slot(ticket).state() == self.lane.settled(ticket, !self.has_room())
    }

    /// Sets `tail` to `new`, if it is still at this ticket and not held.
    #[inline]
    fn exchange(&self, new: u64) -> bool {
        // Acquire pairs with the Release that ends a hold: a whole sweep may have come and gone
        // since the ticket was read. Release pairs with the Acquire that starts the next hold, so
        // that we cannot have judged the slot by that holder's stores.
        let tail: &AtomicU64 = &self.lane.counters.tail;
        tail.compare_exchange(self.number & !HELD, new, Ordering::AcqRel, Ordering::Relaxed).is_ok()
    }

    /// Claims this ticket's slot, if it suits and no other thread was first.
    #[inline]
    pub(super) fn claim(&self) -> Option<Claim<'a, T>> {
        let slot: &'a Slot<T> = self.lane.slot(self.number);
        (!self.is_held() && self.suits(self.number) && self.exchange(self.number + 1))
            .then_some(Claim(slot))
    }

    /// Like `claim`, but passes over slots that do not suit: one that a stalled push is writing,
    /// or one that it filled after a sweep had gone by.
    pub(super) fn claim_or_pass(&self) -> Option<Claim<'a, T>> {
        if self.is_held() {
            return None;
        }
        let (lane, first): (Lane<'a, T>, u64) = (self.lane, self.number);
        if self.suits(first) {
            return self.exchange(first + 1).then_some(Claim(lane.slot(first)));
        }
        let mut hold: Hold<'a, T> =
            self.exchange(first | HELD).then(|| Hold { lane, tail: first })?;
        let found: u64 = (first..first + lane.size()).find(|&ticket: &u64| self.suits(ticket))?;
        hold.pass(found - first);
        hold.tail += 1;
        Some(Claim(lane.slot(found)))
    }
}

impl<T> Claim<'_, T> {
    /// Stores the sample, and only then drops the one that gave way: its `Drop` may panic, block or
    /// use the buffer.
    #[inline]
    pub(super) fn publish(self, sample: T) {
        stall_point();
        // SAFETY: a `Claim` is made only for a settled slot whose ticket this thread took. Until
        // the slot is settled again, no other push claims it and no sweep takes from it.
        drop(unsafe { self.0.put(sample) });
    }
}

impl<T> Hold<'_, T> {
    pub(super) fn len(&self) -> usize {
        self.lane.len_at(self.tail)
    }

    /// Uses up `count` tickets without a write. Every [`Ticket`] read before is then void.
    pub(super) fn pass(&mut self, count: u64) {
        (self.tail..self.tail + count).for_each(|ticket: u64| self.lane.slot(ticket).pass());
        self.tail += count;
        add(&self.lane.counters.passed, count);
        add(&self.lane.counters.full_at, count);
    }

    /// Gives every published sample to `sink`, which must not panic, and ends the lane's turn. A
    /// slot that is being written stays for a later sweep.
    #[inline]
    pub(super) fn sweep(mut self, fate: Fate, mut sink: impl FnMut(T)) {
        stall_point();
        let (lane, tail, len): (Lane<'_, T>, u64, u64) = (self.lane, self.tail, self.len() as u64);
        let (mut taken, mut pending): (u64, u64) = (0, 0);
        // The samples are in the last `len` slots, unless some were passed over or left.
        for step in lane.size() - len..2 * lane.size() - len {
            if taken + pending == len {
                break;
            }
            let ticket: u64 = tail + (step & (lane.size() - 1));
            let slot: &Slot<T> = lane.slot(ticket);
            let state: State = slot.state();
            if state == lane.settled(ticket, true) {
                // SAFETY: we hold the lane, and `ticket` is the slot's next, so it is settled.
                sink(unsafe { slot.take() });
                taken += 1;
            } else if state != lane.settled(ticket, false) {
                pending += 1;
            }
        }
        let counters: &Counters = lane.counters;
        add(if fate == Fate::Drained { &counters.drained } else { &counters.discarded }, taken);
        add(&counters.overwritten, tail.saturating_sub(lane.full_at()));
        counters.full_at.store(tail + lane.size() - pending, Ordering::Relaxed);
        counters.turn_ends.store(0, Ordering::Relaxed);
        if pending == 0 {
            counters.empty_at.store(tail, Ordering::Relaxed);
        } else {
            // A push that read its ticket while the lane was full could otherwise overwrite the
            // sample we left, which no count would show now that the lane has room.
            self.pass(1);
        }
    }
}

impl<T> Drop for Hold<'_, T> {
    fn drop(&mut self) {
        // Release pairs with the Acquire in `ticket`, `exchange` and `try_hold`.
        self.lane.counters.tail.store(self.tail, Ordering::Release);
    }
}
