//! Request and reply over two channels.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard};
use std::time::Instant;

use crate::suite::channels::{Rx, Tx};
use crate::suite::threads::{Cores, Job, checked_race};
use crate::suite::{Cell, Name, Row, Sample};

/// The usual size, so that no channel can tell request and reply by its capacity.
const CAPACITY: usize = 1024;
const PERCENTILES: [(Name, f64); 3] = [("p50 ns", 0.5), ("p99 ns", 0.99), ("p99.9 ns", 0.999)];

pub fn rows() -> Vec<Row> {
    let mean = Row::new("roundtrip", "Round trip").unit("trip").target(1.0, 1.5);
    let tail = Row::new("latency", "Round trip, reading the clock after each").unit("trip");
    vec![mean.cells(cells(false)), tail.cells(cells(true))]
}

fn cells(each_timed: bool) -> impl Iterator<Item = Cell> {
    let cell = move |(name, cores): (Name, Cores)| {
        let trips = Trips { cores, each_timed };
        let cell = Cell::new(name)
            .at_least(if each_timed { 2000 } else { 64 })
            .ours(move |n| trips.run(ringlane::channel::bounded, n))
            .peer("crossbeam-channel", move |n| trips.run(crossbeam_channel::bounded, n));
        match cores {
            Cores::One => cell.shown("mutex+condvar", move |n| trips.run(|_| Locked::pair(), n)),
            _ => cell
                .shown("crossfire", move |n| trips.run(crossfire::mpmc::bounded_blocking, n))
                .shown("kanal", move |n| trips.run(kanal::bounded, n)),
        }
    };
    let placements = [("two-cores", Cores::Two), ("one-core", Cores::One)];
    placements.into_iter().filter(|placement| placement.1.available()).map(cell)
}

#[derive(Clone, Copy)]
struct Trips {
    cores: Cores,
    each_timed: bool,
}

impl Trips {
    fn run<S: Tx<u64>, R: Rx<u64>>(self, channel: fn(usize) -> (S, R), count: u64) -> Sample {
        let (ask, mut requests) = channel(CAPACITY);
        let (answer, mut replies) = channel(CAPACITY);
        let mut clock = vec![Instant::now(); if self.each_timed { count as usize + 1 } else { 0 }];
        let client: Job<'_> = Box::new({
            let mut clock = clock.iter_mut();
            move || {
                let mut tick = || clock.next().map(|time| *time = Instant::now());
                tick();
                (1..count + 1).fold(0, |sum: u64, number| {
                    ask.put(number);
                    let reply = replies.take().expect("the server left early");
                    tick();
                    sum.wrapping_add(reply)
                })
            }
        });
        let server: Job<'_> = Box::new(move || {
            (0..count).for_each(|_| answer.put(requests.take().expect("the client left early")));
            0
        });
        let time = checked_race(self.cores, vec![client, server], count);
        Sample { time, figures: percentiles(&clock) }
    }
}

fn percentiles(clock: &[Instant]) -> Vec<(Name, f64)> {
    let mut trips: Vec<_> = clock.windows(2).map(|pair| pair[1] - pair[0]).collect();
    trips.sort_unstable();
    let at = |share: f64| trips.get((trips.len() as f64 * share) as usize);
    PERCENTILES.iter().filter_map(|&(name, p)| Some((name, at(p)?.as_nanos() as f64))).collect()
}

/// The textbook channel, with no bound and no end.
#[derive(Clone, Default)]
struct Locked(Arc<(Mutex<VecDeque<u64>>, Condvar)>);

impl Locked {
    fn pair() -> (Self, Self) {
        let end: Self = Self::default();
        (end.clone(), end)
    }

    fn items(&self) -> MutexGuard<'_, VecDeque<u64>> {
        self.0.0.lock().expect("no holder panics")
    }
}

impl Tx<u64> for Locked {
    fn put(&self, item: u64) {
        self.items().push_back(item);
        self.0.1.notify_one();
    }
}

impl Rx<u64> for Locked {
    fn take(&mut self) -> Option<u64> {
        self.0.1.wait_while(self.items(), |items| items.is_empty()).ok()?.pop_front()
    }
}
