//! Fairness: the longest that one of several competing senders has to wait.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::timed::{SHORTEST, Shift};
use crate::channels::Channel;
use crate::peers::*;
use crate::threads::{Job, spin_until};
use crate::{Cell, Row, Run, Sample};

pub fn row(ours: Run<Competing>) -> Row {
    let load = Competing { senders: 4, capacity: 16, work: Duration::from_micros(20) };
    let cell = Cell::of("cap16-4x1", load, ours).at_least(SHORTEST).stretched(4);
    Row::new("longest", "Longest send among four competing threads")
        .unit("µs")
        .note(
            "The senders keep the channel full, and the receiver works for 20 µs on each item. \
             The figure is the longest single send of a run.",
        )
        .against(&[Flume::NAME, Kanal::NAME])
        .cell(with_peers!(cell, load, [Flume, Kanal, Crossbeam, Crossfire]))
}

#[derive(Clone, Copy)]
pub struct Competing {
    senders: usize,
    capacity: usize,
    /// How long the receiver is busy with an item.
    work: Duration,
}

impl Competing {
    pub fn run<C: Channel>(self, micros: u64) -> Sample {
        let (shift, longest) = (&Shift::default(), &AtomicU64::new(0));
        let (tx, mut rx) = C::open::<u64>(self.capacity);
        let mut jobs: Vec<Job<'_>> = vec![Box::new(move || {
            let mut sum = 0u64;
            while let Some(number) = C::take(&mut rx) {
                sum = sum.wrapping_add(number);
                spin_until(Instant::now() + self.work);
            }
            sum
        })];
        for tx in vec![tx; self.senders] {
            jobs.push(Box::new(move || {
                shift.produce(move |number| {
                    let start = Instant::now();
                    C::put(&tx, number);
                    longest.fetch_max(start.elapsed().as_nanos() as u64, Relaxed);
                })
            }));
        }
        let (time, _) = shift.race(jobs, micros);
        Sample::scored(time, longest.load(Relaxed) as f64 / 1e3)
    }
}
