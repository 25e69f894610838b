//! Holding a lane: sweeping it, and passing over tickets.

use super::{HELD, Lane};
use crate::sync::{AtomicU64, Ordering, stall_point};

/// A held lane. No sample is dropped and nothing is allocated while one lives.
pub(in crate::sample) struct Hold<'a, T> {
    pub(super) lane: Lane<'a, T>,
    /// The lane's next ticket, once the hold ends.
    pub(super) tail: u64,
}

/// Where a sweep's samples go.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::sample) enum Fate {
    Drained,
    Discarded,
}

/// Adds to a counter that only the holder changes.
fn add(counter: &AtomicU64, amount: u64) {
    counter.store(counter.load(Ordering::Relaxed) + amount, Ordering::Relaxed);
}

impl<'a, T> Lane<'a, T> {
    /// Fails if another thread holds the lane. Pushes cannot make it fail again and again.
    pub(in crate::sample) fn try_hold(self) -> Option<Hold<'a, T>> {
        let tail = &self.counters().tail;
        // Acquire pairs with the Release in `exchange`, and with the one that ended the last hold.
        // Testing the one bit makes this a single instruction on x86, and not a loop that can lose.
        (tail.fetch_or(HELD, Ordering::Acquire) & HELD == 0)
            .then(|| Hold { lane: self, tail: tail.load(Ordering::Relaxed) & !HELD })
    }
}

impl<T> Hold<'_, T> {
    pub(in crate::sample) fn len(&self) -> usize {
        self.lane.len_at(self.tail)
    }

    /// Uses up `count` tickets without a write. Every ticket read before is then void.
    pub(in crate::sample) fn pass(&mut self, count: u64) {
        (self.tail..self.tail + count).for_each(|ticket| self.lane.slot(ticket).pass());
        self.tail += count;
        add(&self.lane.counters().passed, count);
        add(&self.lane.counters().full_at, count);
    }

    /// Gives every published sample to `sink`, which must not panic, and ends the lane's turn. A
    /// slot that is being written stays for a later sweep.
    #[inline]
    pub(in crate::sample) fn sweep(mut self, fate: Fate, mut sink: impl FnMut(T)) {
        stall_point();
        let (lane, tail, len) = (self.lane, self.tail, self.len() as u64);
        let (mut taken, mut pending): (u64, u64) = (0, 0);
        // The samples are in the last `len` slots, unless some were passed over or left.
        for step in lane.size() - len..2 * lane.size() - len {
            if taken + pending == len {
                break;
            }
            let ticket = tail + (step & (lane.size() - 1));
            let slot = lane.slot(ticket);
            let state = slot.state();
            if state == lane.settled(ticket, true) {
                // SAFETY: we hold the lane, and `ticket` is the slot's next, so it is settled.
                sink(unsafe { slot.take() });
                taken += 1;
            } else if state != lane.settled(ticket, false) {
                pending += 1;
            }
        }
        let counters = lane.counters();
        add(if fate == Fate::Drained { &counters.drained } else { &counters.discarded }, taken);
        add(&counters.overwritten, tail.saturating_sub(lane.full_at()));
        counters.full_at.store(tail + lane.size() - pending, Ordering::Relaxed);
        lane.end_turn();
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
        // Release pairs with the Acquire in `tail`, `exchange` and `try_hold`. A store would do,
        // but loom cannot order one after the `fetch_or` of a `try_hold` that failed.
        self.lane.counters().tail.swap(self.tail, Ordering::Release);
    }
}
