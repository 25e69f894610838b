//! What a thread does between finding a channel full or empty and going to sleep.
//!
//! It pauses for a run, spins, and yields, and each stage is skipped where recent waits show it to
//! be wasted. Spins are bounded by the clock and yields by a count, so the policy does not depend on
//! the processor's `spin_loop`. Nothing here affects correctness: all of it is hints, which the
//! threads of one side share without synchronising.

use std::time::{Duration, Instant};

use super::gather::Runs;
use crate::sync::{self, AtomicU32, Ordering, Word};

/// A spin lasts about as long as a switch to another thread.
const SPIN: Duration = Duration::from_micros(2);
/// After this many spins in a row have failed, the peer is taken to share our core.
const FUTILE_SPINS: u32 = 8;
/// While it does, one wait in this many spins to see whether it still does. Another sleeps, which
/// lets the scheduler move the thread to a free core.
const PROBE_EVERY: u32 = 32;
/// Each wait earns yields worth about one sleep and wake-up, so lingering never costs much more CPU
/// than sleeping would.
const YIELDS_EARNED: u32 = 8;
/// The most that may be saved up.
const YIELDS_SAVED: u32 = 128;
/// Yields that cost no credit, while the peer is being woken. If they did, two threads could take
/// turns to sleep for ever, each because the other slept.
const YIELDS_FOR_WAKING: u32 = 256;
/// A sleep longer than this shows an idle channel, and earns nothing.
const IDLE: Duration = Duration::from_micros(200);
/// A yield longer than `IDLE`, in which our side did nothing, gave the core to unrelated work. For
/// each span of this length that it lost, one wait sleeps at once.
const LOST_PER_SLEEP: Duration = Duration::from_micros(16);

/// One side of a channel, as a lingering thread sees it.
pub(crate) trait Lookout {
    const ITEM_BYTES: usize;

    /// Where the side stands.
    fn position(&self) -> Word {
        0
    }
    /// The items between two positions.
    fn passed(&self, _from: Word, _to: Word) -> usize {
        1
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
pub(crate) struct Pace {
    runs: Runs,
    /// Waits in a row that spinning did not end.
    futile: AtomicU32,
    /// Yields that may be spent.
    credit: AtomicU32,
    /// Short sleeps to take before lingering again.
    debt: AtomicU32,
}

impl Default for Pace {
    fn default() -> Self {
        Self {
            runs: Runs::new(),
            futile: AtomicU32::new(0),
            credit: AtomicU32::new(YIELDS_SAVED),
            debt: AtomicU32::new(0),
        }
    }
}

impl Pace {
    /// Repeats `attempt` for as long as that is likely to beat sleeping.
    #[inline]
    pub(crate) fn linger<R>(
        &self,
        side: &impl Lookout,
        mut attempt: impl FnMut() -> Option<R>,
    ) -> Option<R> {
        if self.debt.load(Ordering::Relaxed) > 0 || side.is_moot() {
            return None;
        }
        let credit = self.credit.load(Ordering::Relaxed);
        self.credit.store((credit + YIELDS_EARNED).min(YIELDS_SAVED), Ordering::Relaxed);
        if let Some(done) = self.watch(side, &mut attempt) {
            return Some(done);
        }
        if self.futile.load(Ordering::Relaxed) % PROBE_EVERY == PROBE_EVERY / 2 {
            return None;
        }
        self.give_way(side, attempt)
    }

    /// The pause and the spin, some microseconds at most. It makes no system call, so a task may
    /// use it too.
    #[inline]
    pub(crate) fn watch<R>(
        &self,
        side: &impl Lookout,
        attempt: impl FnMut() -> Option<R>,
    ) -> Option<R> {
        let futile = self.futile.load(Ordering::Relaxed);
        let worth_it =
            (futile < FUTILE_SPINS || futile % PROBE_EVERY == 0) && self.runs.gather(side);
        let done = if worth_it { spin(attempt) } else { None };
        self.futile
            .store(if done.is_some() { 0 } else { futile.wrapping_add(1) }, Ordering::Relaxed);
        done
    }

    /// Yields while there is credit.
    #[inline]
    fn give_way<R>(
        &self,
        side: &impl Lookout,
        mut attempt: impl FnMut() -> Option<R>,
    ) -> Option<R> {
        let credit = self.credit.load(Ordering::Relaxed);
        let allowed = credit + if side.peer_is_waking() { YIELDS_FOR_WAKING } else { 0 };
        let (mut position, mut before) = (side.position(), Instant::now());
        for left in (0..allowed).rev() {
            sync::yield_now();
            let (moved_to, now) = (side.position(), Instant::now());
            let lost = now - before > IDLE && moved_to == position;
            if lost {
                let sleeps = (now - before).as_nanos() / LOST_PER_SLEEP.as_nanos();
                self.debt.store(sleeps.min(256) as u32, Ordering::Relaxed);
            }
            let done = attempt();
            if done.is_some() || lost || side.is_moot() {
                self.credit.store(left.min(credit), Ordering::Relaxed);
                return done;
            }
            (position, before) = (moved_to, now);
        }
        self.credit.store(YIELDS_SAVED, Ordering::Relaxed);
        self.debt.store(YIELDS_SAVED / YIELDS_EARNED, Ordering::Relaxed);
        None
    }

    /// Runs `sleep`. A short one pays off debt, since lingering might have saved it.
    pub(crate) fn sleep(&self, sleep: impl FnOnce()) {
        let start = Instant::now();
        sleep();
        let debt = self.debt.load(Ordering::Relaxed);
        if debt > 0 && start.elapsed() < IDLE {
            self.debt.store(debt - 1, Ordering::Relaxed);
        }
    }
}

/// Polls for [`SPIN`]. A quick reply comes before the clock is first read.
#[inline]
fn spin<R>(mut attempt: impl FnMut() -> Option<R>) -> Option<R> {
    let mut start = None;
    loop {
        for _ in 0..8 {
            if let Some(done) = attempt() {
                return Some(done);
            }
            sync::spin(1);
        }
        let now = Instant::now();
        if now - *start.get_or_insert(now) > SPIN {
            return None;
        }
    }
}
