//! What a receiver that mostly waits costs in processor time.

use std::mem::MaybeUninit;
use std::thread;
use std::time::Duration;

use super::CAPACITY;
use super::stream::consume;
use crate::channels::Channel;
use crate::peers::*;
use crate::threads::{Beat, Cores, Job, checked_race};
use crate::{Cell, Row, Run, Sample, nanos};

const UNIT: &str = "ns of CPU per item";

pub fn rows(ours: Run<Trickle>) -> [Row; 2] {
    let cell = |micros: u64, sleeps: bool| {
        let load = Trickle { gap: Duration::from_micros(micros), sleeps };
        let cell = Cell::of(format!("each-{micros}us"), load, ours).at_least(20);
        with_peers!(cell, load, [Crossbeam, Crossfire, Kanal, Std])
    };
    let gaps = [10, 30, 100].into_iter().filter(|_| Cores::Two.available());
    [
        Row::new("cpu", "Receiver's CPU time, with 10 to 100 µs between items")
            .unit(UNIT)
            .note("The two threads are pinned to two cores, and the sender spins between items.")
            .against(&[Std::NAME])
            .against(&[Crossbeam::NAME])
            .cells(gaps.map(|micros| cell(micros, false))),
        Row::new("idle", "Receiver's CPU time, with 500 µs between items")
            .unit(UNIT)
            .note("The sender sleeps between items.")
            .against(&[Crossbeam::NAME])
            .cell(cell(500, true)),
    ]
}

#[derive(Clone, Copy)]
pub struct Trickle {
    gap: Duration,
    /// Whether the sender sleeps through a gap. A short one needs spinning, on a core of its own.
    sleeps: bool,
}

impl Trickle {
    pub fn run<C: Channel>(self, count: u64) -> Sample {
        let (tx, rx) = C::open::<u64>(CAPACITY);
        let mut used = Duration::ZERO;
        let sender: Job<'_> = Box::new(move || {
            let mut beat = Beat::new(self.gap);
            for number in 1..=count {
                if self.sleeps {
                    thread::sleep(self.gap);
                } else {
                    beat.wait();
                }
                C::put(&tx, number);
            }
            0
        });
        let receiver: Job<'_> = Box::new(|| {
            let before = thread_time();
            let sum = consume::<C, u64>(rx);
            used = thread_time() - before;
            sum
        });
        let cores = if self.sleeps { Cores::Any } else { Cores::Two };
        let time = checked_race(cores, vec![sender, receiver], count);
        Sample::scored(time, nanos(used) / count as f64)
    }
}

fn thread_time() -> Duration {
    let mut time: MaybeUninit<libc::timespec> = MaybeUninit::zeroed();
    // SAFETY: the pointer is to a `timespec`, for which all zeroes are valid too.
    let time = unsafe {
        assert_eq!(libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, time.as_mut_ptr()), 0);
        time.assume_init()
    };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}
