//! An overflow does not change the threads' shares of the samples.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::mpsc;
use std::thread;

use ringlane::SampleBuffer;

use crate::common::within_deadline;
use crate::sorted;

/// A run of pushes that overflows a buffer. Each sample is the number of its push.
struct Overflow<'a> {
    buffer: &'a SampleBuffer<usize>,
    next: AtomicUsize,
    /// The group of threads that made each push.
    groups: Vec<AtomicUsize>,
}

impl<'a> Overflow<'a> {
    /// From just over one capacity of pushes to four.
    fn new(buffer: &'a SampleBuffer<usize>, random: &mut fastrand::Rng) -> Self {
        let pushes = random.usize(buffer.capacity() + 1..=4 * buffer.capacity());
        Self { buffer, next: 0.into(), groups: (0..pushes).map(|_| 0.into()).collect() }
    }

    fn is_over(&self) -> bool {
        self.next.load(SeqCst) >= self.groups.len()
    }

    fn push(&self, group: usize) {
        let number = self.next.fetch_add(1, SeqCst);
        if let Some(entry) = self.groups.get(number) {
            entry.store(group, SeqCst);
            self.buffer.push(number);
        }
    }
}

/// For each group, the samples that were kept, and its part of the newest `capacity` pushes.
#[derive(Debug)]
struct Shares {
    kept: Vec<usize>,
    made: Vec<usize>,
}

impl Shares {
    fn new(groups: usize) -> Self {
        Self { kept: vec![0; groups], made: vec![0; groups] }
    }

    /// Drains the buffer. Returns the age of each sample, in later pushes, youngest first.
    fn add(&mut self, overflow: &Overflow<'_>) -> Vec<usize> {
        let (pushes, samples) = (overflow.groups.len(), overflow.buffer.drain());
        let group = |number: usize| overflow.groups[number].load(SeqCst);
        (pushes - overflow.buffer.capacity()..pushes).for_each(|n| self.made[group(n)] += 1);
        samples.iter().for_each(|&n| self.kept[group(n)] += 1);
        sorted(samples.into_iter().map(|number| pushes - 1 - number).collect())
    }

    /// Whether each group has made enough samples that chance cannot move its share by much.
    fn are_settled(&self) -> bool {
        self.made.iter().all(|&made| made >= 1000)
    }

    #[track_caller]
    fn assert_true(&self, case: &str) {
        for (&kept, &made) in self.kept.iter().zip(&self.made) {
            assert!(kept.abs_diff(made) * 100 <= made * 15, "{case}: {self:?}");
        }
    }
}

/// Threads that take turns to make bursts of pushes.
#[derive(Clone, Copy, Debug)]
struct Group {
    threads: usize,
    /// The group's part of all pushes.
    share: f64,
    burst: usize,
}

/// Overflows a buffer again and again, with one push at a time, so that nothing races. This thread
/// makes the pushes that `groups` leave.
fn in_turn(capacity: usize, groups: &[Group], seed: u64) {
    let case = format!("capacity {capacity}, {groups:?}, seed {seed}");
    let (buffer, mut random) = (SampleBuffer::new(capacity), fastrand::Rng::with_seed(seed));
    let mut shares = Shares::new(groups.len() + 1);
    while !shares.are_settled() {
        let overflow = &Overflow::new(&buffer, &mut random);
        thread::scope(|scope| {
            let start = |index: usize| {
                let ((ask, asked), (answer, answered)) = (mpsc::channel(), mpsc::channel());
                scope.spawn(move || {
                    for () in asked {
                        (0..groups[index].burst).for_each(|_| overflow.push(index));
                        answer.send(()).unwrap();
                    }
                });
                move || ask.send(()).map(|()| answered.recv().unwrap()).unwrap()
            };
            let threads: Vec<Vec<_>> = (0..groups.len())
                .map(|index| (0..groups[index].threads).map(|_| start(index)).collect())
                .collect();
            let mut bursts = vec![0; groups.len()];
            while !overflow.is_over() {
                let pushes = overflow.next.load(SeqCst) as f64;
                let is_due = |&index: &usize| {
                    ((bursts[index] * groups[index].burst) as f64) < groups[index].share * pushes
                };
                match (0..groups.len()).find(is_due) {
                    Some(index) => {
                        random.choice(&threads[index]).unwrap()();
                        bursts[index] += 1;
                    }
                    None => overflow.push(groups.len()),
                }
            }
        });
        let ages = shares.add(overflow);
        let newest = capacity * 3 / 4;
        assert_eq!(ages.len(), capacity, "{case}");
        assert_eq!(ages[newest - 1], newest - 1, "{case}: a young sample was overwritten");
        assert!(ages[capacity - 1] < capacity * 5 / 4, "{case}: an old sample was kept");
    }
    shares.assert_true(&case);
}

#[test]
fn hazard_biased_profile() {
    for (capacity, threads, share) in
        [(1024, 1, 0.05), (4096, 1, 0.02), (16_384, 1, 0.005), (4096, 16, 0.05)]
    {
        within_deadline(move || in_turn(capacity, &[Group { threads, share, burst: 1 }], 0));
    }
}

#[test]
fn any_mix_of_threads_keeps_its_shares() {
    for seed in 0..12 {
        let mut random = fastrand::Rng::with_seed(seed);
        let groups: Vec<Group> = (0..random.usize(1..=3))
            .map(|_| {
                let mixes = [(0.02, 1), (0.04, 3), (0.1, 7), (0.1, 40), (0.3, 20), (0.3, 100)];
                let (share, burst) = random.choice(mixes).unwrap();
                Group { threads: random.choice([1, 1, 2, 5, 12]).unwrap(), share, burst }
            })
            .collect();
        within_deadline(move || in_turn(1024 << (seed % 6), &groups, seed));
    }
}

/// One of several threads that push at once.
struct Racer<'a> {
    overflow: &'a Overflow<'a>,
    group: usize,
    percent: usize,
    made: AtomicUsize,
}

impl Racer<'_> {
    /// Pushes, unless it is a few pushes ahead of its share. That keeps the threads together.
    fn try_push(&self) -> bool {
        let allowed = self.overflow.next.load(SeqCst) * self.percent / 100 + 6;
        let is_due = self.made.load(SeqCst) < allowed;
        if is_due {
            self.overflow.push(self.group);
            self.made.fetch_add(1, SeqCst);
        }
        is_due
    }
}

/// Overflows a buffer again and again, from threads that each `run` until the overflow is over.
fn racing(run: fn(&Racer<'_>)) {
    for (capacity, percents) in [(1024, &[95, 5][..]), (4096, &[60, 36, 4])] {
        let (buffer, mut random) = (SampleBuffer::new(capacity), fastrand::Rng::with_seed(0));
        let mut shares = Shares::new(percents.len());
        while !shares.are_settled() {
            let overflow = &Overflow::new(&buffer, &mut random);
            thread::scope(|scope| {
                for (group, &percent) in percents.iter().enumerate() {
                    scope.spawn(move || run(&Racer { overflow, group, percent, made: 0.into() }));
                }
            });
            shares.add(overflow);
        }
        shares.assert_true(&format!("capacity {capacity}"));
    }
}

#[test]
fn racing_threads_keep_their_shares() {
    within_deadline(|| {
        racing(|racer| {
            while !racer.overflow.is_over() {
                if !racer.try_push() {
                    thread::yield_now();
                }
            }
        });
    });
}

#[cfg(target_os = "linux")]
mod sigprof {
    use std::time::Duration;

    use super::*;
    use crate::timer::{Handler, Timer};

    impl Handler for Racer<'_> {
        const SIGNAL: libc::c_int = libc::SIGPROF;

        fn on_signal(&self) {
            (0..self.percent.div_ceil(5)).for_each(|_| _ = self.try_push());
        }
    }

    #[test]
    fn handlers_keep_their_threads_shares() {
        within_deadline(|| {
            racing(|racer| {
                let _timer = Timer::start(Duration::from_micros(250), racer);
                while !racer.overflow.is_over() {
                    thread::park_timeout(Duration::from_millis(1));
                }
            });
        });
    }
}
