//! What a channel itself costs: one that is built for one item, as for a reply, or one left idle.

use std::hint::black_box;
use std::time::Duration;

use crate::channels::Channel;
use crate::heap;
use crate::peers::*;
use crate::threads::alone;
use crate::{Cell, Row, Run, Sample, check_sum};

pub fn rows(bounded: Run<Life>, unbounded: Run<Life>) -> [Row; 3] {
    let boundless = |load: Life| {
        let cell = Cell::of("unbounded", load, unbounded);
        let cell = with_peers!(cell, load, [CrossbeamUnbounded, CrossfireUnbounded]);
        with_peers!(cell, load, [KanalUnbounded, FlumeUnbounded, StdUnbounded])
    };
    let cells = |load: Life| {
        let cell = Cell::of("cap1", load, bounded);
        [with_peers!(cell, load, [Crossbeam, Crossfire, Kanal, Flume, Std]), boundless(load)]
    };
    [
        Row::new("life", "Building a channel, passing one item and dropping it")
            .unit("ns per channel")
            .against(&[Crossbeam::NAME])
            .cells(cells(Life::Time)),
        Row::new("heap", "Heap memory of a channel that has passed one item")
            .unit("bytes")
            .note("The bytes that were asked of the allocator and not yet freed, with both ends alive.")
            .against(&[Crossbeam::NAME])
            .cells(cells(Life::Bytes).map(|cell| cell.exactly(1))),
        Row::new("burst", "Heap memory of an unbounded channel after a burst")
            .unit("bytes")
            .note("The channel held 100,000 items at once, and all of them have been received.")
            .cell(boundless(Life::Bytes).exactly(100_000)),
    ]
}

/// What to measure.
#[derive(Clone, Copy)]
pub enum Life {
    Time,
    /// The heap memory after all the items were sent, and then received.
    Bytes,
}

impl Life {
    pub fn run<C: Channel>(self, count: u64) -> Sample {
        match self {
            Self::Time => alone(count, pass_one::<C>).into(),
            Self::Bytes => {
                // The first use may set up what a thread keeps for all its channels.
                pass_all::<C>(count);
                Sample::scored(Duration::ZERO, heap::held_by(|| pass_all::<C>(count)) as f64)
            }
        }
    }
}

#[inline(always)]
fn pass_one<C: Channel>(number: u64) -> u64 {
    let (tx, mut rx) = black_box(C::open(1));
    C::put(&tx, number);
    C::take(&mut rx).expect("the channel has an item")
}

fn pass_all<C: Channel>(count: u64) -> (C::Tx<u64>, C::Rx<u64>) {
    let (tx, mut rx) = C::open(count as usize);
    (1..=count).for_each(|number| C::put(&tx, number));
    check_sum((0..count).map_while(|_| C::take(&mut rx)).sum(), count);
    (tx, rx)
}
