//! A channel that is built for one item, as for a reply.

use std::hint::black_box;
use std::time::Duration;

use crate::channels::Channel;
use crate::heap;
use crate::peers::*;
use crate::threads::alone;
use crate::{Cell, Row, Run, Sample};

pub fn rows(bounded: Run<Life>, unbounded: Run<Life>) -> [Row; 2] {
    let cells = |load: Life| {
        let cell = Cell::of("cap1", load, bounded);
        let other = Cell::of("unbounded", load, unbounded);
        [
            with_peers!(cell, load, [Crossbeam, Crossfire, Kanal, Flume, Std]),
            with_peers!(
                other,
                load,
                [
                    CrossbeamUnbounded,
                    CrossfireUnbounded,
                    KanalUnbounded,
                    FlumeUnbounded,
                    StdUnbounded
                ]
            ),
        ]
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
    ]
}

/// What to measure.
#[derive(Clone, Copy)]
pub enum Life {
    Time,
    Bytes,
}

impl Life {
    pub fn run<C: Channel>(self, count: u64) -> Sample {
        let pass = |number: u64| {
            let (tx, mut rx) = black_box(C::open(1));
            C::put(&tx, number);
            (C::take(&mut rx).expect("the channel has an item"), tx, rx)
        };
        match self {
            Self::Time => alone(count, |number| pass(number).0).into(),
            Self::Bytes => {
                // The first use may set up what a thread keeps for all its channels.
                assert_eq!(pass(count).0, count);
                Sample::scored(Duration::ZERO, heap::held_by(|| pass(count)) as f64)
            }
        }
    }
}
