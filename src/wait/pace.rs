//! What a thread does between finding a channel full or empty and going to sleep.
//!
//! It pauses for a run, spins, and then yields or naps. Each is a [`Habit`], and is skipped where it
//! keeps failing. Nothing here affects correctness.

// Any value of a hint is safe, so a model need not try the old ones.
use core::sync::atomic::AtomicU8;
use std::time::{Duration, Instant};

use super::gather;
use super::habit::Habit;
use crate::sync::{self, Ordering, Word};

/// A spin lasts about as long as a switch to another thread.
const SPIN: Duration = Duration::from_micros(2);
/// Behind so many items, a sender gains nothing by spinning for one slot, and slows its receiver.
const LONG_BACKLOG: usize = 64;
/// So many yields cost about as much as a sleep and a wake-up.
const YIELDS: u32 = 4;
/// Where items come in bursts, they share the cost of a wait, and all are delayed by a sleep.
const YIELDS_FOR_BURST: u32 = 10;
/// So many items from one wait to the next are a burst.
const BURST: u8 = 4;
/// A side that takes longer than this for an item is not busy, and its threads may as well sleep.
const BUSY: Duration = Duration::from_micros(4);
/// A thread yields more often than that only while the channel is busy or its peer is being woken.
/// Otherwise two threads could take turns to sleep for ever, each because the other slept.
const MOST_YIELDS: u32 = 256;
/// A nap is as short as is worth asking for. Linux adds up to 50 µs of its own.
const NAP: Duration = Duration::from_micros(20);
/// A spin or a yield that keeps failing is still tried in one wait of about so many.
const RAREST_TRY: u16 = 64;
/// A pause or a nap is tried more rarely, since one that fails delays an item.
const RAREST_PAUSE: u16 = 1024;
/// A yield that takes longer than this has given away a time slice.
const SLICE: Duration = Duration::from_micros(200);
/// A thread that has given away so many slices in one wait sleeps, and so gets a place in line.
const MOST_SLICES: u32 = 3;
/// A slice that went to unrelated work is held against yielding for so many waits that yield.
const GRUDGE: u8 = 60;

/// One side of a channel, as a lingering thread sees it.
pub(crate) trait Lookout {
    const ITEM_BYTES: usize;

    /// Where the side stands.
    fn position(&self) -> Word {
        0
    }
    /// About how many items the side has moved.
    fn passed(&self) -> u64 {
        0
    }
    /// The items that the peer has to get through while this side waits.
    fn backlog(&self) -> usize {
        0
    }
    fn capacity(&self) -> usize {
        0
    }
    /// Whether the last of `run` slots from `position` on is ready.
    fn has_run(&self, _position: Word, _run: usize) -> bool {
        false
    }
    /// Starts to fetch those slots.
    fn prefetch(&self, _position: Word, _run: usize) {}
    /// Whether a thread of the other side has been woken, and will end this wait once it runs.
    fn peer_is_waking(&self) -> bool {
        false
    }
    /// Whether the wait is over without an item: closed, reset or out of time.
    fn is_moot(&self) -> bool;
}

/// What one side of a channel has learnt from its recent waits.
#[derive(Default)]
pub(crate) struct Pace {
    pauses: Habit,
    spins: Habit,
    yields: Habit,
    naps: Habit,
    /// [`GRUDGE`] for each slice that was lost lately.
    grudge: AtomicU8,
    /// The low bits of [`Lookout::passed`] at the last wait that yielded.
    passed: AtomicU8,
}

impl Pace {
    pub(crate) const fn new() -> Self {
        Self {
            pauses: Habit::new(),
            spins: Habit::new(),
            yields: Habit::new(),
            naps: Habit::new(),
            grudge: AtomicU8::new(0),
            passed: AtomicU8::new(0),
        }
    }

    /// Repeats `attempt` for as long as that is likely to beat sleeping.
    #[inline]
    pub(crate) fn linger<R>(
        &self,
        side: &impl Lookout,
        mut attempt: impl FnMut() -> Option<R>,
    ) -> Option<R> {
        if side.is_moot() {
            return None;
        }
        if self.gather(side) == Some(true) {
            if let Some(done) = attempt() {
                return Some(done);
            }
        }
        if side.backlog() < LONG_BACKLOG && self.spins.is_due() {
            let done = spin(&mut attempt);
            self.spins.record(done.is_some(), RAREST_TRY);
            // A wake-up is the scheduler's chance to move a thread off a core that it shares.
            if done.is_some() || self.spins.has_lapsed() {
                return done;
            }
        }
        if self.yields.is_due() { self.give_way(side, attempt) } else { self.doze(side, attempt) }
    }

    /// Naps once, for a sender whose receiver has plenty to do. A sleeping sender is woken for each
    /// free slot, at its receiver's cost, and a napping one comes back by itself to several.
    ///
    /// A nap has failed if it ends with no room, or with so much that the receiver could have run dry.
    #[inline]
    fn doze<R>(&self, side: &impl Lookout, mut attempt: impl FnMut() -> Option<R>) -> Option<R> {
        if side.backlog() < LONG_BACKLOG || !self.naps.is_due() {
            return None;
        }
        sync::nap(NAP);
        let overslept = side.has_run(side.position(), side.backlog() - side.backlog() / 4);
        let done = attempt();
        self.naps.record(done.is_some() && !overslept, RAREST_PAUSE);
        done
    }

    /// Calls `park`. If that takes long, the ways that have just failed never came close.
    #[inline]
    pub(crate) fn sleep(&self, park: impl FnOnce()) {
        let habits = [&self.pauses, &self.spins, &self.yields];
        let start = habits.into_iter().any(Habit::is_in_doubt).then(Instant::now);
        park();
        if start.is_some_and(|start| start.elapsed() > SLICE) {
            habits.into_iter().for_each(Habit::missed_widely);
        }
    }

    /// Pauses for a run if that is due, and returns whether one built up. It takes some microseconds
    /// at most and makes no system call, so a task may do it too.
    #[inline]
    pub(crate) fn gather(&self, side: &impl Lookout) -> Option<bool> {
        if gather::longest_run(side) < 2 || !self.pauses.is_due() {
            return None;
        }
        let paid = gather::pause(side);
        self.pauses.record(paid, RAREST_PAUSE);
        Some(paid)
    }

    #[inline]
    fn give_way<R>(
        &self,
        side: &impl Lookout,
        mut attempt: impl FnMut() -> Option<R>,
    ) -> Option<R> {
        let (mut passed, mut before) = (side.passed(), Instant::now());
        let last = self.passed.load(Ordering::Relaxed);
        self.passed.store(passed as u8, Ordering::Relaxed);
        let is_bursty = (passed as u8).wrapping_sub(last) >= BURST;
        let patience = if is_bursty { YIELDS_FOR_BURST } else { YIELDS };
        let (mut idle, mut slices) = (0, 0);
        for _ in 0..MOST_YIELDS {
            sync::yield_now();
            let (moved, now) = (side.passed().wrapping_sub(passed), Instant::now());
            let is_busy = u128::from(moved) * BUSY.as_nanos() > (now - before).as_nanos();
            let done = attempt();
            if now - before > SLICE {
                if !is_busy {
                    self.resent();
                }
                slices += 1;
                if done.is_some() || !is_busy || slices == MOST_SLICES {
                    return done;
                }
            } else if done.is_some() {
                self.forgive();
                return done;
            }
            idle = if is_busy || side.peer_is_waking() { 0 } else { idle + 1 };
            if idle == patience || side.is_moot() {
                break;
            }
            // Nobody else seems to want the core, and a spin sees a burst sooner than a yield does.
            if let Some(done) = (idle >= YIELDS).then(|| spin(&mut attempt)).flatten() {
                self.spins.record(true, RAREST_TRY);
                self.forgive();
                return Some(done);
            }
            (passed, before) = (side.passed(), now);
        }
        self.yields.record(false, RAREST_TRY);
        None
    }

    /// Notes a wait that ended while it yielded, with no slice lost.
    #[inline]
    fn forgive(&self) {
        self.yields.record(true, RAREST_TRY);
        let grudge = self.grudge.load(Ordering::Relaxed);
        self.grudge.store(grudge.saturating_sub(1), Ordering::Relaxed);
    }

    /// Stops yielding after a slice went to unrelated work: for 16 waits, and for eight times as many
    /// with each further slice that is lost soon after.
    #[cold]
    fn resent(&self) {
        let grudge = self.grudge.load(Ordering::Relaxed).min(3 * GRUDGE);
        self.yields.suspend(16 << (3 * grudge.div_ceil(GRUDGE)));
        self.grudge.store(grudge + GRUDGE, Ordering::Relaxed);
    }
}

/// Polls for [`SPIN`]. A quick reply comes before the clock is first read.
#[inline]
fn spin<R>(mut attempt: impl FnMut() -> Option<R>) -> Option<R> {
    let mut start = None;
    loop {
        for poll in 0..8 {
            if let Some(done) = attempt() {
                return Some(done);
            }
            // A poll can take the cache line from a peer that has read it and is about to write.
            sync::spin(if start.is_none() && poll < 2 { 1 } else { 2 });
        }
        let now = Instant::now();
        if now - *start.get_or_insert(now) > SPIN {
            return None;
        }
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::*;

    /// A sender behind `backlog` items, which finds `room` free slots whenever it looks.
    struct Behind {
        backlog: usize,
        room: usize,
    }

    impl Lookout for Behind {
        const ITEM_BYTES: usize = 8;

        fn backlog(&self) -> usize {
            self.backlog
        }

        fn has_run(&self, _position: Word, run: usize) -> bool {
            run <= self.room
        }

        fn is_moot(&self) -> bool {
            false
        }
    }

    /// How many of 100 waits take a nap.
    fn naps(backlog: usize, room: usize) -> usize {
        let (pace, mut naps) = (Pace::default(), 0);
        for _ in 0..100 {
            pace.doze(&Behind { backlog, room }, || {
                naps += 1;
                (room > 0).then_some(())
            });
        }
        naps
    }

    #[test]
    fn a_sender_keeps_napping_only_while_its_receiver_makes_some_room_and_has_items_left() {
        assert_eq!(naps(1024, 1), 100);
        assert_eq!(naps(1024, 767), 100);
        assert_eq!(naps(1024, 768), 13);
        assert_eq!(naps(1024, 0), 13);
    }

    #[test]
    fn a_sender_behind_a_short_backlog_never_naps() {
        assert_eq!(naps(LONG_BACKLOG - 1, 1), 0);
    }
}
