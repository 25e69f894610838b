//! Pacing: what a thread does between finding a queue full or empty and going to sleep.

use core::cell::Cell;
use std::time::{Duration, Instant};

use super::{Deadline, Side};
use crate::sync;

const SPIN: Duration = Duration::from_micros(2);
const SLICE: Duration = Duration::from_micros(200);

struct SkipCounter {
    failures: Cell<u8>,
    skips: Cell<u16>,
}

impl SkipCounter {
    const fn new() -> Self {
        Self { failures: Cell::new(0), skips: Cell::new(0) }
    }

    fn is_due(&self) -> bool {
        self.skips.replace(self.skips.get().saturating_sub(1)) == 0
    }

    fn record(&self, worked: bool, most_skips: u16) {
        let failures = if worked { 0 } else { (self.failures.get() + 1).min(20) };
        self.failures.set(failures);
        self.skips.set((1u32 << failures >> 7).min(most_skips.into()) as u16);
    }
}

struct Policy {
    runs: SkipCounter,
    spins: SkipCounter,
    yields: SkipCounter,
    penalty: Cell<u8>,
    progress: Cell<u64>,
}

impl Policy {
    const fn new() -> Self {
        Self {
            runs: SkipCounter::new(),
            spins: SkipCounter::new(),
            yields: SkipCounter::new(),
            penalty: Cell::new(0),
            progress: Cell::new(0),
        }
    }
}

std::thread_local! {
    static POLICIES: [Policy; 2] = const { [Policy::new(), Policy::new()] };
}

pub(crate) fn wait_for_run(side: Side, wait: &dyn Fn() -> bool) -> bool {
    sync::MAY_SPIN
        && POLICIES.with(|policies| {
            let runs = &policies[side as usize].runs;
            runs.is_due() && {
                let worked = wait();
                runs.record(worked, 1024);
                worked
            }
        })
}

pub(crate) fn spin(
    side: Side,
    progress: u64,
    deadline: Deadline,
    attempt: &mut dyn FnMut() -> bool,
) -> bool {
    sync::MAY_SPIN
        && POLICIES.with(|policies| {
            let policy = &policies[side as usize];
            let items = progress.wrapping_sub(policy.progress.replace(progress));
            if policy.spins.is_due() {
                let worked = spin_loop(attempt);
                policy.spins.record(worked, 64);
                if worked || policy.spins.failures.get() >= 10 {
                    return worked;
                }
            }
            policy.yields.is_due() && policy.yield_loop(items, deadline, attempt)
        })
}

impl Policy {
    fn yield_loop(
        &self,
        items: u64,
        deadline: Deadline,
        attempt: &mut dyn FnMut() -> bool,
    ) -> bool {
        let start = Instant::now();
        let budget = SPIN * items.min(8) as u32;
        let mut before = start;
        for yields in 1.. {
            sync::yield_now();
            let (worked, now) = (attempt(), Instant::now());
            if now - before > SLICE {
                let penalty = self.penalty.get().min(180);
                self.yields.skips.set((16u32 << (3 * penalty.div_ceil(60))).min(4095) as u16);
                self.penalty.set(penalty + 60);
                return worked;
            }
            if worked {
                self.penalty.set(self.penalty.get().saturating_sub(1));
                self.yields.record(true, 64);
                return true;
            }
            if yields >= 4 && now - start >= budget || deadline.has_passed() {
                break;
            }
            if yields >= 4 && spin_loop(attempt) {
                self.yields.record(true, 64);
                return true;
            }
            before = now;
        }
        self.yields.record(false, 64);
        false
    }
}

fn spin_loop(attempt: &mut dyn FnMut() -> bool) -> bool {
    let mut start = None;
    loop {
        for poll in 0..8 {
            if attempt() {
                return true;
            }
            sync::spin(if start.is_none() && poll < 2 { 1 } else { 2 });
        }
        let now = Instant::now();
        if now - *start.get_or_insert(now) > SPIN {
            return false;
        }
    }
}
