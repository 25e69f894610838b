//! Producers send an item at a time through a blocking channel, and consumers sum what arrives.

use std::time::Duration;

use super::CAPACITY;
use crate::channels::Channel;
use crate::items::{Costly, Item};
use crate::peers::*;
use crate::threads::{Cores, Job, Shape, checked_race};
use crate::{Cell, Name, Row, Run, Sample};

pub const SHAPES: [Shape; 6] = [
    Shape::new(1, 1),
    Shape::new(4, 1),
    Shape::new(1, 4),
    Shape::new(2, 2),
    Shape::new(4, 4),
    Shape::new(16, 16),
];
pub const FEW_SHAPES: [Shape; 3] = [Shape::new(1, 1), Shape::new(4, 1), Shape::new(4, 4)];
pub const TWO_SHAPES: [Shape; 2] = [Shape::new(1, 1), Shape::new(4, 4)];
pub const FASTEST: &[Name] = &[Crossbeam::NAME, Crossfire::NAME, Kanal::NAME];

pub fn saturated(ours: Run<Stream>) -> Row {
    let cell = |load: Stream| {
        let cell = with_peers!(load.cell(ours), load, [Flume]);
        if load.shape.consumers == 1 { with_peers!(cell, load, [Std, Tokio]) } else { cell }
    };
    Row::new("stream", "Threads that only send and receive")
        .note(
            "The channels of std and tokio have a single receiver, so they run in some cases only.",
        )
        .against(FASTEST)
        .against(&[Crossbeam::NAME])
        .cells(both_capacities(&SHAPES).map(cell))
}

pub fn one_reader(ours: Run<Stream>) -> Row {
    let cell = |&shape: &Shape| {
        let load = Stream::new(CAPACITY, shape);
        let cell = Cell::of(shape.to_string(), load, ours).at_least(load.least());
        with_peers!(cell, load, [CrossfireMpsc, Std])
    };
    Row::new("reader", "One receiver, beside channels that allow only one")
        .cells(SHAPES[..2].iter().map(cell))
}

pub fn unbounded(ours: Run<Stream>) -> Row {
    let cell = |shape: Shape| {
        let load = Stream::new(0, shape);
        let cell = Cell::of(shape.to_string(), load, ours);
        let cell = with_peers!(
            cell,
            load,
            [CrossbeamUnbounded, CrossfireUnbounded, KanalUnbounded, FlumeUnbounded]
        );
        if shape.consumers == 1 { with_peers!(cell, load, [StdUnbounded]) } else { cell }
    };
    Row::new("unbounded", "Unbounded channel between threads")
        .against(FASTEST)
        .cells(FEW_SHAPES.map(cell))
}

pub fn pinned(ours: Run<Stream>) -> Row {
    let loads = both_capacities(&TWO_SHAPES).filter(|_| Cores::One.available());
    Row::new("pinned", "Threads pinned to one core")
        .cells(loads.map(|load| Stream { cores: Cores::One, ..load }.cell(ours)))
}

pub fn by_capacity(ours: Run<Stream>) -> Row {
    let cell = |capacity| Stream::new(capacity, SHAPES[0]).cell(ours);
    Row::new("capacity", "Capacities up to a million").cells([1 << 10, 1 << 15, 1 << 20].map(cell))
}

pub fn with_light_work(ours: Run<Carrying>) -> Row {
    let cells = |(prefix, cargo)| {
        [Shape::new(1, 1), Shape::new(2, 2)].map(|shape| {
            let load = Carrying(cargo, Stream::new(CAPACITY, shape));
            with_peers!(load.cell(prefix, ours), load, [Flume])
        })
    };
    let kinds = [("100ns-", Cargo::Work100ns), ("300ns-", Cargo::Work300ns)];
    Row::new("light-work", "Threads that spend about 100 or 300 ns on each item, at both ends")
        .cells(kinds.into_iter().flat_map(cells))
}

pub fn with_work(ours: Run<Carrying>) -> Row {
    Row::new("work", "Threads that spend about 1 µs on each item, at both ends").cells(
        both_capacities(&TWO_SHAPES).map(|load| Carrying(Cargo::Work1us, load).cell("", ours)),
    )
}

pub fn large_items(ours: Run<Carrying>) -> Row {
    let kinds = [("64B-", Cargo::Bytes64), ("256B-", Cargo::Bytes256), ("boxed-", Cargo::Boxed)];
    let cells = |(prefix, cargo)| {
        TWO_SHAPES.map(|shape| Carrying(cargo, Stream::new(CAPACITY, shape)).cell(prefix, ours))
    };
    Row::new("items", "Large and boxed items").cells(kinds.into_iter().flat_map(cells))
}

pub fn both_capacities(shapes: &[Shape]) -> impl Iterator<Item = Stream> {
    let loads = |capacity| shapes.iter().map(move |&shape| Stream::new(capacity, shape));
    [CAPACITY, 16].into_iter().flat_map(loads)
}

/// A stream of `u64`.
#[derive(Clone, Copy)]
pub struct Stream {
    pub capacity: usize,
    pub shape: Shape,
    cores: Cores,
}

impl Stream {
    pub fn new(capacity: usize, shape: Shape) -> Self {
        Self { capacity, shape, cores: Cores::Any }
    }

    pub fn name(self) -> String {
        format!("cap{}-{}", self.capacity, self.shape)
    }

    /// Enough items to go round the ring.
    pub fn least(self) -> u64 {
        2 * self.capacity as u64
    }

    fn cell(self, ours: Run<Self>) -> Cell {
        let load = self;
        let cell = Cell::of(self.name(), self, ours).at_least(self.least());
        with_peers!(cell, load, [Crossbeam, Crossfire, Kanal])
    }

    pub fn run<C: Channel>(self, count: u64) -> Sample {
        self.carry::<C, u64>(count).into()
    }

    fn carry<C: Channel, T: Item>(self, count: u64) -> Duration {
        let (tx, rx) = C::open::<T>(self.capacity);
        let mut jobs = Vec::<Job<'_>>::new();
        for (tx, share) in vec![tx; self.shape.producers].into_iter().zip(self.shape.shares(count))
        {
            jobs.push(Box::new(move || {
                let tx = tx;
                share.for_each(|number| C::put(&tx, T::new(number)));
                0
            }));
        }
        jobs.extend(consumers::<C, T>(rx, self.shape.consumers));
        checked_race(self.cores, jobs, count)
    }
}

/// Jobs that each sum what they receive, to the channel's end.
pub fn consumers<C: Channel, T: Item>(rx: C::Rx<T>, consumers: usize) -> Vec<Job<'static>> {
    let job = |rx| -> Job<'static> { Box::new(move || consume::<C, T>(rx)) };
    C::share(rx, consumers).into_iter().map(job).collect()
}

pub fn consume<C: Channel, T: Item>(mut rx: C::Rx<T>) -> u64 {
    let mut sum = 0u64;
    while let Some(item) = C::take(&mut rx) {
        sum = sum.wrapping_add(item.number());
    }
    sum
}

/// A stream of other items than `u64`.
#[derive(Clone, Copy)]
pub struct Carrying(Cargo, Stream);

#[derive(Clone, Copy)]
enum Cargo {
    Bytes64,
    Bytes256,
    Boxed,
    Work100ns,
    Work300ns,
    Work1us,
}

impl Carrying {
    fn cell(self, prefix: &str, ours: Run<Self>) -> Cell {
        let load = self;
        let cell = Cell::of(format!("{prefix}{}", self.1.name()), self, ours);
        with_peers!(cell.at_least(self.1.least()), load, [Crossbeam, Crossfire, Kanal])
    }

    pub fn run<C: Channel>(self, count: u64) -> Sample {
        let Self(cargo, stream) = self;
        Sample::from(match cargo {
            Cargo::Bytes64 => stream.carry::<C, [u64; 8]>(count),
            Cargo::Bytes256 => stream.carry::<C, [u64; 32]>(count),
            Cargo::Boxed => stream.carry::<C, Box<u64>>(count),
            Cargo::Work100ns => stream.carry::<C, Costly<100>>(count),
            Cargo::Work300ns => stream.carry::<C, Costly<300>>(count),
            Cargo::Work1us => stream.carry::<C, Costly<1000>>(count),
        })
    }
}
