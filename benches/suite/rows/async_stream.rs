//! The stream between tokio tasks.

use super::CAPACITY;
use super::stream::FEW_SHAPES;
use crate::channels::AsyncChannel;
use crate::peers::*;
use crate::tasks::{Workers, consume, produce};
use crate::threads::Shape;
use crate::{Cell, Row, Run, Sample, check_sum};

pub fn row(ours: Run<AsyncStream>) -> Row {
    let cell = |shape: Shape| {
        let load = AsyncStream(shape);
        let cell = Cell::of(shape.to_string(), load, ours).at_least(2 * CAPACITY as u64);
        let cell = with_peers!(cell, load, [Crossfire, Kanal, Smol, Flume]);
        if shape.consumers == 1 {
            with_peers!(cell, load, [Tokio, Tachyonix, CrossfireMpsc])
        } else {
            cell
        }
    };
    Row::new("async", "A few tokio tasks that only send and receive")
        .note("The last three channels have a single receiver, so they run in some cases only.")
        .on_tokio()
        .against(&[Crossfire::NAME, Kanal::NAME, Smol::NAME])
        .cells(FEW_SHAPES.map(cell))
}

#[derive(Clone, Copy)]
pub struct AsyncStream(Shape);

impl AsyncStream {
    pub fn run<C: AsyncChannel>(self, count: u64) -> Sample {
        let Self(shape) = self;
        let (tx, rx) = C::open::<u64>(CAPACITY);
        let producers = vec![tx; shape.producers].into_iter().zip(shape.shares(count));
        let consumers = C::share(rx, shape.consumers).into_iter();
        let (time, sum) = Workers::Two.race(|runtime| {
            let consumers = consumers.map(|rx| runtime.spawn(consume::<C>(rx)));
            let producers = producers.map(|(tx, share)| runtime.spawn(produce::<C>(tx, share)));
            consumers.chain(producers).collect()
        });
        check_sum(sum, count);
        time.into()
    }
}
