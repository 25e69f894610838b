//! A send and then a receive on one thread: each fast path by itself.

use std::time::Instant;

use super::CAPACITY;
use super::batch::{BATCH, Batches, cut};
use crate::channels::Channel;
use crate::peers::*;
use crate::threads::{Shape, alone};
use crate::{Cell, Row, Run, Sample, check_sum};

pub fn row(bounded: Run<Alone>, unbounded: Run<Alone>, batches: Run<Alone>) -> Row {
    let load = Alone;
    let cells = [
        with_peers!(Cell::of("bounded", load, bounded), load, [Crossbeam, Crossfire, Kanal]),
        with_peers!(
            Cell::of("unbounded", load, unbounded),
            load,
            [CrossbeamUnbounded, CrossfireUnbounded, KanalUnbounded]
        ),
        Cell::of("batches-of-64", load, batches),
    ];
    Row::new("uncontended", "Sending and receiving on one thread")
        .cells(cells.map(Cell::with_instructions))
}

#[derive(Clone, Copy)]
pub struct Alone;

impl Alone {
    pub fn run<C: Channel>(self, count: u64) -> Sample {
        let (tx, mut rx) = C::open(CAPACITY);
        let pass = |number| {
            C::put(&tx, number);
            C::take(&mut rx).expect("the channel has an item")
        };
        alone(count, pass).into()
    }

    pub fn run_batches<B: Batches>(self, count: u64) -> Sample {
        let (mut tx, mut rx) = B::open(Shape::new(1, 1));
        let (tx, rx, spare) = (&mut tx[0], &mut rx[0], &mut Vec::with_capacity(BATCH));
        let start = Instant::now();
        let sum = cut(1..count + 1).fold(0u64, |sum, numbers| {
            B::send(tx, numbers, spare);
            sum.wrapping_add(B::receive(rx, spare).expect("the sender is alive"))
        });
        let time = start.elapsed();
        check_sum(sum, count);
        time.into()
    }
}
