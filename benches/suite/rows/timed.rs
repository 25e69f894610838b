//! Streams that run for a time and not for a number of items. Their pace can differ a hundredfold
//! from run to run, with the placing of the threads, so no count would suit every run.

use std::hint::black_box;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::thread;
use std::time::Duration;

use crossbeam_utils::CachePadded;

use super::stream::{FASTEST, FEW_SHAPES, Stream, TWO_SHAPES, both_capacities, consumers};
use crate::channels::Channel;
use crate::peers::*;
use crate::threads::{Cores, Job, Shape, race};
use crate::{Cell, Row, Run, Sample, nanos, sum_to};

/// The shortest run, in microseconds.
pub const SHORTEST: u64 = 1000;

pub fn capacity_one(ours: Run<Timed>) -> Row {
    let cell = |shape: Shape| {
        let load = Timed { stream: Stream::new(1, shape), burners: 0 };
        let cell = with_peers!(load.cell(ours), load, [Crossbeam, Crossfire, Kanal, Flume]);
        if shape.consumers == 1 { with_peers!(cell, load, [Std]) } else { cell }
    };
    Row::new("cap1", "Capacity 1").against(FASTEST).cells(FEW_SHAPES.map(cell))
}

pub fn capacity_zero(ours: Run<Timed>) -> Row {
    let cell = |shape: Shape| {
        let load = Timed { stream: Stream::new(0, shape), burners: 0 };
        let cell = with_peers!(load.cell(ours), load, [Crossbeam, Kanal, Flume]);
        if shape.consumers == 1 { with_peers!(cell, load, [Std]) } else { cell }
    };
    Row::new("cap0", "Capacity 0")
        .against(&[Crossbeam::NAME, Kanal::NAME])
        .cells(FEW_SHAPES.map(cell))
}

pub fn crowded(ours: Run<Timed>) -> Row {
    let cell = |stream| {
        let load = Timed { stream, burners: 2 };
        with_peers!(load.cell(ours).stretched(4), load, [Crossbeam, Flume, Crossfire, Kanal])
    };
    Row::new("crowded", "Threads beside two others that only burn CPU")
        .against(&[Crossbeam::NAME, Flume::NAME])
        .cells(both_capacities(&TWO_SHAPES).map(cell))
}

#[derive(Clone, Copy)]
pub struct Timed {
    stream: Stream,
    /// Threads that compete for the cores, and never block or yield.
    burners: usize,
}

impl Timed {
    fn cell(self, ours: Run<Self>) -> Cell {
        Cell::of(self.stream.name(), self, ours).at_least(SHORTEST)
    }

    pub fn run<C: Channel>(self, micros: u64) -> Sample {
        let Stream { capacity, shape, .. } = self.stream;
        let shift = &Shift::default();
        let (tx, rx) = C::open::<u64>(capacity);
        let mut jobs = consumers::<C, u64>(rx, shape.consumers);
        for tx in vec![tx; shape.producers] {
            jobs.push(Box::new(move || shift.produce(move |number| C::put(&tx, number))));
        }
        jobs.extend((0..self.burners).map(|_| shift.burner()));
        let (time, items) = shift.race(jobs, micros);
        Sample::scored(time, nanos(time) / items as f64)
    }
}

/// Tells producers when to stop, and adds up what they sent.
#[derive(Default)]
pub struct Shift {
    over: CachePadded<AtomicBool>,
    items: AtomicU64,
    sum: AtomicU64,
}

impl Shift {
    #[inline]
    fn is_over(&self) -> bool {
        self.over.load(Relaxed)
    }

    /// A producer's job: sends 1, 2, 3 and so on until the time is up.
    #[inline(always)]
    pub fn produce(&self, mut send: impl FnMut(u64)) -> u64 {
        let mut sent = 0;
        while sent == 0 || !self.is_over() {
            sent += 1;
            send(sent);
        }
        self.items.fetch_add(sent, Relaxed);
        self.sum.fetch_add(sum_to(sent), Relaxed);
        0
    }

    fn burner(&self) -> Job<'_> {
        Box::new(|| {
            let mut turns = 0u64;
            while !self.is_over() {
                turns = black_box(turns + 1);
            }
            0
        })
    }

    /// Runs the jobs for `micros`, and checks that they received all that was sent. Returns the time
    /// until the last of them ended, and the number of items.
    pub fn race<'a>(&'a self, mut jobs: Vec<Job<'a>>, micros: u64) -> (Duration, u64) {
        jobs.push(Box::new(move || {
            thread::sleep(Duration::from_micros(micros));
            self.over.store(true, Relaxed);
            0
        }));
        let (time, sum) = race(Cores::Any, jobs);
        assert_eq!(sum, self.sum.load(Relaxed), "the sum of the items is wrong");
        (time, self.items.load(Relaxed))
    }
}
