//! How long one side of the buffer spins before it sleeps.
//!
//! Where both sides are about as fast, waits are short and frequent. A wake-up then costs the slower
//! side a system call at every step, and can take longer than the buffer lasts, so that the two only
//! take turns. So a side spins first. It earns that time by working, which bounds the waste.
//!
//! It does not yield instead: a wake-up is the scheduler's best chance to move a thread off a core
//! that it shares with the other side.

use std::time::{Duration, Instant};

use crate::sync;

/// A side may spin for one part of time in this many that it has worked.
const WORK_PER_SPIN: u32 = 4;
/// The most that can be saved up: enough to outlast the other side's own wake-up.
const LONGEST_SPIN: Duration = Duration::from_micros(200);
/// After so many waits in a row have ended asleep, the other side is slow or shares our core.
const FUTILE_SPINS: u32 = 4;
/// From then on a spin is tried only this often.
const PROBE_EVERY: Duration = Duration::from_millis(10);

/// What one side has learnt from its waits. None of it affects correctness.
pub(super) struct Patience {
    credit: Duration,
    /// Waits in a row that spinning did not end.
    futile: u32,
    last_spin: Instant,
    working_since: Instant,
}

/// One wait, from its beginning.
#[derive(Clone, Copy)]
pub(super) struct Wait {
    since: Instant,
    spin_for: Duration,
}

impl Patience {
    pub(super) fn new() -> Self {
        let now = Instant::now();
        Self { credit: Duration::ZERO, futile: 0, last_spin: now, working_since: now }
    }

    pub(super) fn begin(&mut self, now: Instant) -> Wait {
        let earned = (now - self.working_since) / WORK_PER_SPIN;
        self.credit = (self.credit + earned).min(LONGEST_SPIN);
        let worth_it = self.futile < FUTILE_SPINS || now - self.last_spin >= PROBE_EVERY;
        Wait { since: now, spin_for: if worth_it { self.credit } else { Duration::ZERO } }
    }

    /// Returns how long the wait took.
    pub(super) fn end(&mut self, wait: Wait, now: Instant) -> Duration {
        let took = now - wait.since;
        self.working_since = now;
        if !wait.spin_for.is_zero() {
            self.credit -= took.min(wait.spin_for);
            self.futile = if took < wait.spin_for { 0 } else { self.futile.saturating_add(1) };
            self.last_spin = now;
        }
        took
    }
}

impl Wait {
    /// Whether to [`pause`] and look again, rather than sleep.
    pub(super) fn spins(self) -> bool {
        sync::LINGERS && self.since.elapsed() < self.spin_for
    }
}

/// Long enough that looking again, which takes the lock, seldom keeps it from the other side.
pub(super) fn pause() {
    sync::spin(32);
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The share of its time that a side spins, over rounds of `(work, wait)` in microseconds.
    fn spinning(patience: &mut Patience, work: u64, wait: u64) -> f64 {
        let (work, wait) = (Duration::from_micros(work), Duration::from_micros(wait));
        let mut spun = Duration::ZERO;
        for _ in 0..10_000 {
            let begun = patience.begin(patience.working_since + work);
            spun += begun.spin_for.min(patience.end(begun, begun.since + wait));
        }
        spun.div_duration_f64((work + wait) * 10_000)
    }

    #[test]
    fn spinning_never_takes_more_than_a_fifth_of_the_time() {
        let times = [1, 10, 50, 199, 800, 100_000];
        for (work, wait) in times.into_iter().flat_map(|work| times.map(|wait| (work, wait))) {
            assert!(spinning(&mut Patience::new(), work, wait) < 0.2001, "{work} {wait}");
        }
    }

    #[test]
    fn it_stops_where_waits_are_long_and_resumes_when_they_are_short() {
        let mut patience = Patience::new();
        assert!(spinning(&mut patience, 500, 500) < 0.021);
        assert!(spinning(&mut patience, 90, 10) > 0.098);
    }
}
