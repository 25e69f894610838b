//! Pacing: what a thread does between finding a queue full or empty and going to sleep.
//!
//! A sleep and its wake-up cost some microseconds of CPU time, and delay an item by tens of them. So
//! a thread first waits for a run, then spins, and then yields. It skips each of the three where
//! that keeps failing, and so a thread on a quiet queue sleeps at once. No result depends on this.
//!
//! Each thread learns for itself, once as a sender and once as a receiver. A queue therefore keeps
//! nothing for pacing, and threads share no cache line for it.

use core::cell::Cell;
use std::time::{Duration, Instant};

use super::skip::SkipCounter;
use super::{Deadline, Side};
use crate::sync;

/// A spin lasts about as long as a switch to another thread.
const SPIN: Duration = Duration::from_micros(2);
/// The yields of one wait. They let a peer run that shares this core, or waits for one.
const YIELDS: u32 = 2;
/// A thread that expects an item soon goes on yielding for this long, which is about a wake-up's delay.
const LONG_YIELD: Duration = Duration::from_micros(24);
/// A queue is busy if its items take less than this each, on average.
const BUSY: Duration = Duration::from_micros(4);
/// A yield that takes longer than this has given away a time slice.
const SLICE: Duration = Duration::from_micros(200);
/// A time slice that was lost to unrelated work is remembered for so many yields that succeed.
const YIELD_PENALTY: u8 = 60;
/// A spin or a yield that keeps failing is still tried in one wait of so many.
const MOST_SKIPS: u16 = 64;
/// A wait for a run is tried more rarely, since one that fails delays an item.
const MOST_RUN_SKIPS: u16 = 1024;

/// What a thread waits for, as pacing sees it.
pub(crate) trait Probe {
    /// Tries once, and returns whether the wait is over.
    fn attempt(&mut self) -> bool;

    /// A count that rises by about one for each item that this side of the queue moves.
    fn progress(&self) -> u64;
}

/// The progress and the attempt of a thread that is alone on its side, which so cannot move meanwhile.
impl<F: FnMut() -> bool> Probe for (u64, F) {
    fn attempt(&mut self) -> bool {
        (self.1)()
    }

    fn progress(&self) -> u64 {
        self.0
    }
}

/// A side's progress at an instant.
#[derive(Clone, Copy)]
struct Mark {
    progress: u64,
    time: Instant,
}

impl Mark {
    fn now(probe: &dyn Probe) -> Self {
        Self { progress: probe.progress(), time: Instant::now() }
    }

    fn is_busy_since(self, earlier: Self) -> bool {
        let items = self.progress.wrapping_sub(earlier.progress);
        u128::from(items) * BUSY.as_nanos() > (self.time - earlier.time).as_nanos()
    }
}

/// What a thread has learnt from its recent waits on one side.
struct Policy {
    runs: SkipCounter,
    spins: SkipCounter,
    yields: SkipCounter,
    /// [`YIELD_PENALTY`] for each time slice that was lost lately.
    penalty: Cell<u8>,
    /// When the thread last began to yield.
    last_yield: Cell<Option<Mark>>,
}

std::thread_local! {
    // Neither has a destructor, so both can be used at any time in a thread's exit.
    static POLICIES: [Policy; 2] = const { [Policy::new(), Policy::new()] };
    static HAS_WOKEN_A_THREAD: Cell<bool> = const { Cell::new(false) };
}

/// Notes that this thread wakes another, which may soon give it what it waits for next.
pub(super) fn note_wake_up() {
    HAS_WOKEN_A_THREAD.set(true);
}

/// Calls `wait`, which waits for a run and returns whether one came, unless that keeps failing.
pub(super) fn wait_for_run(side: Side, wait: &dyn Fn() -> bool) -> bool {
    sync::MAY_SPIN
        && POLICIES.with(|own| own[side as usize].runs.run(MOST_RUN_SKIPS, wait) == Some(true))
}

/// Repeats the attempt for as long as that is likely to beat sleeping. Returns whether it succeeded.
pub(crate) fn spin(side: Side, deadline: Deadline, probe: &mut dyn Probe) -> bool {
    sync::MAY_SPIN && POLICIES.with(|own| own[side as usize].spin(deadline, probe))
}

impl Policy {
    const fn new() -> Self {
        Self {
            runs: SkipCounter::new(),
            spins: SkipCounter::new(),
            yields: SkipCounter::new(),
            penalty: Cell::new(0),
            last_yield: Cell::new(None),
        }
    }

    fn spin(&self, deadline: Deadline, probe: &mut dyn Probe) -> bool {
        match self.spins.run(MOST_SKIPS, || spin_loop(probe)) {
            Some(true) => true,
            // Spins always fail where the peer shares our core, and yielding would keep it so.
            // A wake-up is the scheduler's chance to move one of us.
            Some(false) if self.spins.keeps_failing() => false,
            _ => self.yields.is_due() && self.yield_loop(deadline, probe),
        }
    }

    fn yield_loop(&self, deadline: Deadline, probe: &mut dyn Probe) -> bool {
        let start = Mark::now(probe);
        // On a busy queue this is a gap between two bursts. And if we slept while the peer that we
        // woke is still on its way, the two of us could take turns to sleep for every item.
        let is_busy =
            self.last_yield.replace(Some(start)).is_some_and(|at| start.is_busy_since(at));
        let expects_item = HAS_WOKEN_A_THREAD.replace(false) || is_busy;
        let (mut before, mut yields) = (start, 0);
        let succeeded = loop {
            sync::yield_now();
            let now = Mark::now(probe);
            if now.time - before.time > SLICE {
                if !now.is_busy_since(before) {
                    self.penalize_yield();
                }
                return probe.attempt();
            }
            (before, yields) = (now, yields + 1);
            let goes_on = yields < YIELDS || expects_item && now.time - start.time < LONG_YIELD;
            // If nobody else wants the core, a spin sees a burst sooner than a further yield does.
            if probe.attempt() || goes_on && yields >= YIELDS && spin_loop(probe) {
                break true;
            } else if !goes_on || deadline.has_passed() {
                break false;
            }
        };
        self.penalty.set(self.penalty.get().saturating_sub(succeeded.into()));
        self.yields.record(succeeded, MOST_SKIPS);
        succeeded
    }

    /// Stops yielding after a time slice has gone to unrelated work: for 16 waits, and for eight
    /// times as many with each further slice that is lost soon after.
    fn penalize_yield(&self) {
        let penalty = self.penalty.get().min(3 * YIELD_PENALTY);
        self.yields.skip(16 << (3 * penalty.div_ceil(YIELD_PENALTY)));
        self.penalty.set(penalty + YIELD_PENALTY);
    }
}

/// Polls for [`SPIN`]. A quick reply comes before the clock is first read.
fn spin_loop(probe: &mut dyn Probe) -> bool {
    let mut start: Option<Instant> = None;
    loop {
        for poll in 0..8 {
            if probe.attempt() {
                return true;
            }
            // A poll can take the cache line from a peer that is about to write to it, so only
            // the first two come in quick succession.
            sync::spin(if start.is_none() && poll < 2 { 1 } else { 2 });
        }
        let now = Instant::now();
        if now - *start.get_or_insert(now) > SPIN {
            return false;
        }
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::*;

    #[test]
    fn a_queue_is_busy_at_more_than_one_item_in_four_microseconds() {
        let earlier = Mark { progress: u64::MAX - 3, time: Instant::now() };
        let time = earlier.time + Duration::from_micros(40);
        let is_busy = |items| Mark { progress: earlier.progress.wrapping_add(items), time };
        let is_busy = [0, 10, 11].map(|items| is_busy(items).is_busy_since(earlier));
        assert_eq!(is_busy, [false, false, true]);
    }

    #[test]
    fn each_lost_slice_stops_yielding_for_longer_up_to_a_limit() {
        let policy = Policy::new();
        let skipped = |_| {
            policy.penalize_yield();
            (0..).take_while(|_| !policy.yields.is_due()).count()
        };
        assert_eq!([(); 5].map(skipped), [16, 128, 1024, 8192, 8192]);
    }

    #[test]
    fn a_thread_on_a_quiet_queue_soon_stops_trying() {
        let policy = Policy::new();
        let tries = |_: &u32| {
            let mut has_tried = false;
            let mut probe = (0, || {
                has_tried = true;
                false
            });
            assert!(!policy.spin(Deadline::Never, &mut probe));
            has_tried
        };
        assert!((10..60).contains(&(0..1000).filter(tries).count()));
    }
}
