//! Recording samples into a buffer that keeps the newest.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use crossbeam_queue::ArrayQueue;

use crate::items::{Costly, Item};
use crate::peers::{named, with_peers};
use crate::threads::{Cores, Job, race, split};
use crate::{Cell, Row, Run, Sample, check_sum};

const CAPACITY: usize = 16_384;
const PERIOD: Duration = Duration::from_millis(1);
const DRAINED: &str =
    "Samples have 32 bytes, and a collector drains the 16,384 slots each millisecond.";

/// 32 bytes.
pub type Record = [u64; 4];

#[derive(Clone, Copy)]
pub struct Load {
    threads: usize,
    capacity: usize,
    /// Whether a collector drains each `PERIOD`.
    collected: bool,
    /// Whether a microsecond of work comes before each push.
    paced: bool,
}

pub fn rows(ours: Run<Load>) -> [Row; 4] {
    let cell = |name: String, load: Load| {
        let cell = Cell::of(name, load, ours).at_least(4 * load.capacity as u64);
        with_peers!(cell, load, [ArrayQueue<Record>, StdLocked, ParkingLocked])
    };
    let drained =
        |threads: usize| Load { threads, capacity: CAPACITY, collected: true, paced: false };
    let kept = |threads: usize| Load { collected: false, ..drained(threads) };
    let by_threads = |load: Load| cell(format!("{}-threads", load.threads), load);
    let sized =
        |capacity: usize| cell(format!("capacity-{capacity}"), Load { capacity, ..kept(1) });
    // The collector waits out the time slices of 32 busy threads. With this much room it keeps up.
    let paced = Load { paced: true, capacity: 1 << 17, ..drained(32) };
    [
        Row::new("sample-alone", "Recording samples on one thread")
            .note(DRAINED)
            .cell(cell("1-thread".into(), drained(1))),
        Row::new("sample", "Recording samples on several threads")
            .note(DRAINED)
            .cells([2, 8].map(drained).map(by_threads)),
        Row::new("sample-recorder", "Recording samples into a full buffer, with no collector")
            .cell(cell("1-thread".into(), kept(1)))
            .cells([2, 8].map(kept).map(by_threads))
            .cells([1 << 10, 1 << 20].map(sized)),
        Row::new("sample-crowd", "Recording samples on 32 threads")
            .note(
                "A collector drains each millisecond. In `paced`, a thread works for about 1 µs \
                 before each sample, and the buffer has 131,072 slots.",
            )
            .cell(cell("flat-out".into(), drained(32)).exactly(1 << 23))
            .cell(cell("paced".into(), paced).exactly(1 << 19)),
    ]
}

impl Load {
    pub fn run<R: Recorder>(self, count: u64) -> Sample {
        record(R::open(self.capacity), self, count)
    }
}

pub trait Recorder: Sync {
    fn open(capacity: usize) -> Self;

    /// Stores a record, in place of an old one if there are `capacity`.
    fn put(&self, record: Record, capacity: usize);
    fn collect(&self, out: &mut Vec<Record>);

    /// Checks the recorder's own counts, if it has any, and returns the pushes that it refused.
    fn refused(&self, _pushed: u64, _collected: u64) -> u64 {
        0
    }
}

type StdLocked = std::sync::Mutex<VecDeque<Record>>;
type ParkingLocked = parking_lot::Mutex<VecDeque<Record>>;

named!(ArrayQueue<Record> = "ArrayQueue");
named!(StdLocked = "std Mutex", ParkingLocked = "parking_lot Mutex");

impl Recorder for ArrayQueue<Record> {
    fn open(capacity: usize) -> Self {
        Self::new(capacity)
    }

    #[inline(always)]
    fn put(&self, record: Record, _capacity: usize) {
        self.force_push(record);
    }

    fn collect(&self, out: &mut Vec<Record>) {
        out.extend((0..self.len()).map_while(|_| self.pop()));
    }
}

macro_rules! locked {
    ($($mutex:ty: $guard:expr),+) => {$(
        impl Recorder for $mutex {
            fn open(capacity: usize) -> Self {
                Self::new(VecDeque::with_capacity(capacity))
            }

            #[inline(always)]
            fn put(&self, record: Record, capacity: usize) {
                let records: &mut VecDeque<Record> = &mut *$guard(self.lock());
                if records.len() == capacity {
                    records.pop_front();
                }
                records.push_back(record);
            }

            fn collect(&self, out: &mut Vec<Record>) {
                let records: &mut VecDeque<Record> = &mut *$guard(self.lock());
                out.extend_from_slice(records.as_slices().0);
                out.extend_from_slice(records.as_slices().1);
                records.clear();
            }
        }
    )+};
}

locked!(StdLocked: Result::unwrap, ParkingLocked: std::convert::identity);

fn record<R: Recorder>(recorder: R, load: Load, count: u64) -> Sample {
    let recorder = &recorder;
    let jobs: Vec<_> = split(count, load.threads)
        .map(|share| -> Job<'_> {
            let put = move |number: u64| -> u64 {
                recorder.put(Record::new(number), load.capacity);
                number
            };
            if load.paced {
                Box::new(move || {
                    share.inspect(|&number| _ = Costly::<1000>::new(number)).map(put).sum()
                })
            } else {
                Box::new(move || share.map(put).sum())
            }
        })
        .collect();
    let done = AtomicBool::new(false);
    let mut out = Vec::with_capacity(load.capacity);
    let (time, mut collected) = thread::scope(|scope| {
        let collector = scope.spawn(|| {
            let mut collected = 0;
            while load.collected && !done.load(Ordering::Relaxed) {
                thread::sleep(PERIOD);
                collected += collect_checked(recorder, &mut out, count);
            }
            collected
        });
        let (time, sum) = race(Cores::Any, jobs);
        done.store(true, Ordering::Relaxed);
        check_sum(sum, count);
        (time, collector.join().expect("the collector failed"))
    });
    collected += collect_checked(recorder, &mut out, count);
    assert!((load.capacity as u64..=count).contains(&collected), "collected {collected} records");
    let percent = |part: u64| 100.0 * part as f64 / count as f64;
    let dropped = recorder.refused(count, collected);
    let figures = vec![("collected %", percent(collected)), ("dropped %", percent(dropped))];
    Sample { figures: if load.collected { figures } else { Vec::new() }, ..time.into() }
}

/// Which records survive is a matter of timing, so there is no sum to check: each must be whole,
/// and one that was pushed.
fn collect_checked(recorder: &impl Recorder, out: &mut Vec<Record>, count: u64) -> u64 {
    out.clear();
    recorder.collect(out);
    assert!(out.iter().all(|record| record[0] == record[3] && (1..=count).contains(&record[0])));
    out.len() as u64
}
