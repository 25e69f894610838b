//! Request and reply over two channels.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex};
use std::time::Instant;

use super::CAPACITY;
use crate::channels::Channel;
use crate::peers::*;
use crate::threads::{Cores, Job, checked_race};
use crate::{Cell, Name, Row, Run, Sample, channel, percentile};

const PERCENTILES: [(Name, f64); 3] = [("p50 ns", 0.5), ("p99 ns", 0.99), ("p99.9 ns", 0.999)];

pub fn rows(ours: Run<Trips>) -> [Row; 2] {
    let row = |name, title, each_timed: bool| {
        let cell = |(name, cores): (Name, Cores)| {
            let load = Trips { cores, each_timed };
            let cell = Cell::of(name, load, ours).at_least(if each_timed { 2000 } else { 16 });
            with_peers!(cell, load, [Crossbeam, Crossfire, Kanal, Textbook])
        };
        let placements = [("two-cores", Cores::Two), ("one-core", Cores::One)];
        let cells = placements.into_iter().filter(|placement| placement.1.available()).map(cell);
        Row::new(name, title)
            .unit("ns per trip")
            .note("`std Condvar` is a `VecDeque` in a `Mutex`, with a `Condvar` to wait on.")
            .against(&[Crossbeam::NAME])
            .cells(cells)
    };
    [
        row("roundtrip", "Request and reply between two threads", false),
        row("latency", "Request and reply, reading the clock after each", true),
    ]
}

#[derive(Clone, Copy)]
pub struct Trips {
    cores: Cores,
    each_timed: bool,
}

impl Trips {
    pub fn run<C: Channel>(self, count: u64) -> Sample {
        // The usual capacity, so that no channel can tell request and reply by its size.
        let (ask, mut requests) = C::open::<u64>(CAPACITY);
        let (answer, mut replies) = C::open::<u64>(CAPACITY);
        let mut clock = vec![Instant::now(); if self.each_timed { count as usize + 1 } else { 0 }];
        let client: Job<'_> = Box::new({
            let mut clock = clock.iter_mut();
            move || {
                let mut tick = || clock.next().map(|time| *time = Instant::now());
                tick();
                (1..count + 1).fold(0u64, |sum, number| {
                    C::put(&ask, number);
                    let reply = C::take(&mut replies).expect("the server left early");
                    tick();
                    sum.wrapping_add(reply)
                })
            }
        });
        let server: Job<'_> = Box::new(move || {
            for _ in 0..count {
                C::put(&answer, C::take(&mut requests).expect("the client left early"));
            }
            0
        });
        let time = checked_race(self.cores, vec![client, server], count);
        let figures = if self.each_timed { percentiles(&clock) } else { Vec::new() };
        Sample { figures, ..time.into() }
    }
}

fn percentiles(clock: &[Instant]) -> Vec<(Name, f64)> {
    let mut trips: Vec<_> = clock.windows(2).map(|pair| pair[1] - pair[0]).collect();
    trips.sort_unstable();
    PERCENTILES.map(|(name, share)| (name, percentile(&trips, share))).into()
}

/// A mutex and a condition variable, with no bound and no end.
struct Textbook;

named!(Textbook = "std Condvar");
channel!(Textbook: Arc<Locked<T>>, Arc<Locked<T>>, |_| Locked::pair(), send, recv, cloned);

struct Locked<T> {
    items: Mutex<VecDeque<T>>,
    filled: Condvar,
}

impl<T> Locked<T> {
    fn pair() -> (Arc<Self>, Arc<Self>) {
        let end = Arc::new(Self { items: Mutex::default(), filled: Condvar::new() });
        (end.clone(), end)
    }

    fn send(&self, item: T) -> Option<()> {
        self.items.lock().ok()?.push_back(item);
        self.filled.notify_one();
        Some(())
    }

    fn recv(&self) -> Option<T> {
        self.filled.wait_while(self.items.lock().ok()?, |items| items.is_empty()).ok()?.pop_front()
    }
}
