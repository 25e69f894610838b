//! Running threads against the clock.

use std::fmt;
use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use core_affinity::CoreId;

use super::check_sum;

/// One thread's work. It returns the sum of the items that it received.
pub type Job<'a> = Box<dyn FnOnce() -> u64 + Send + 'a>;

/// Where the threads of a run go.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cores {
    Any,
    One,
    /// The first core and the last, in turn.
    Two,
}

impl Cores {
    /// Whether this machine can pin threads so.
    pub fn available(self) -> bool {
        static PINS: OnceLock<bool> = OnceLock::new();
        let pins = || {
            let pin = || cores().first().is_some_and(|&core| core_affinity::set_for_current(core));
            thread::spawn(pin).join().expect("the thread only pins itself")
        };
        match self {
            Self::Any => true,
            Self::One => *PINS.get_or_init(pins),
            Self::Two => Self::One.available() && cores().len() > 1,
        }
    }

    fn pin(self, thread: usize) {
        let core = match self {
            Self::Any => return,
            Self::One => cores()[0],
            Self::Two => cores()[thread % 2 * (cores().len() - 1)],
        };
        assert!(core_affinity::set_for_current(core), "could not pin a thread to {core:?}");
    }
}

fn cores() -> &'static [CoreId] {
    static CORES: OnceLock<Vec<CoreId>> = OnceLock::new();
    CORES.get_or_init(|| core_affinity::get_core_ids().unwrap_or_default())
}

/// Runs each job on a thread, and starts none until all the threads are up. Returns the time from
/// the first start to the last end, and the sum of the jobs' results.
pub fn race(cores: Cores, jobs: Vec<Job<'_>>) -> (Duration, u64) {
    let absent = &AtomicUsize::new(jobs.len());
    let run = move |index: usize, job: Job<'_>| {
        cores.pin(index);
        absent.fetch_sub(1, Ordering::Relaxed);
        while absent.load(Ordering::Relaxed) > 0 {
            thread::yield_now();
        }
        let start = Instant::now();
        let sum = job();
        (start, Instant::now(), sum)
    };
    thread::scope(|scope| {
        let threads: Vec<_> =
            jobs.into_iter().enumerate().map(|(i, job)| scope.spawn(move || run(i, job))).collect();
        let (start, end, sum) = threads
            .into_iter()
            .map(|thread| thread.join().expect("a benchmark thread failed"))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1), a.2.wrapping_add(b.2)))
            .expect("a race has a job");
        (end - start, sum)
    })
}

/// The time of a [`race`] whose jobs must receive the items `1..=count` between them.
pub fn checked_race(cores: Cores, jobs: Vec<Job<'_>>, count: u64) -> Duration {
    let (time, sum) = race(cores, jobs);
    check_sum(sum, count);
    time
}

/// Repeats `attempt`, with a `wait` after each failure.
#[inline(always)]
pub fn retry<R>(mut attempt: impl FnMut() -> Option<R>, wait: impl Fn()) -> R {
    loop {
        match attempt() {
            Some(result) => return result,
            None => wait(),
        }
    }
}

/// Times `pass` on this thread over the items `1..=count`, each of which it must give back.
#[inline(always)]
pub fn alone(count: u64, pass: impl FnMut(u64) -> u64) -> Duration {
    let start = Instant::now();
    let sum = (1..count + 1).map(pass).fold(0, u64::wrapping_add);
    let time = start.elapsed();
    check_sum(sum, count);
    time
}

/// How many threads or tasks are at each end.
#[derive(Clone, Copy)]
pub struct Shape {
    pub producers: usize,
    pub consumers: usize,
}

impl Shape {
    pub const fn new(producers: usize, consumers: usize) -> Self {
        Self { producers, consumers }
    }

    /// Splits the items `1..=count` among the producers.
    pub fn shares(self, count: u64) -> impl Iterator<Item = Range<u64>> {
        split(count, self.producers)
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.producers, self.consumers)
    }
}

/// Splits `1..=count` into nearly equal parts.
pub fn split(count: u64, parts: usize) -> impl Iterator<Item = Range<u64>> {
    let bound = move |part: usize| 1 + count * part as u64 / parts as u64;
    (0..parts).map(move |part| bound(part)..bound(part + 1))
}

/// Keeps this thread busy until `due`, and returns the time then.
#[inline]
pub fn spin_until(due: Instant) -> Instant {
    loop {
        let now = Instant::now();
        if now >= due {
            return now;
        }
    }
}

/// A steady beat for a sender, finer than sleeping can give.
pub struct Beat {
    gap: Duration,
    due: Instant,
}

impl Beat {
    pub fn new(gap: Duration) -> Self {
        Self { gap, due: Instant::now() + gap }
    }

    /// Spins until the next beat, and returns its time. Missed beats are not made up in a burst.
    #[inline]
    pub fn wait(&mut self) -> Instant {
        let now = spin_until(self.due);
        self.due += self.gap;
        if self.due < now {
            self.due = now + self.gap;
        }
        now
    }
}
