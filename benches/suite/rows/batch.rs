//! The stream in batches, beside peers that move an item at a time.

use std::ops::Range;
use std::time::Duration;

use ringlane::channel::{Receiver, Sender, bounded};

use super::stream::{SHAPES, run_ends, stream};
use crate::suite::threads::{Cores, Shape};
use crate::suite::{Cell, Row};

pub const BATCH: usize = 64;
const CAPACITY: usize = 1024;

pub fn rows() -> Vec<Row> {
    let cell = |shape: Shape| {
        Cell::new(shape.to_string())
            .at_least(2 * CAPACITY as u64)
            .ours(move |n| batches(shape, n))
            .peer("crossbeam-channel", move |n| {
                stream(crossbeam_channel::bounded::<u64>(CAPACITY), shape, Cores::Any, n)
            })
    };
    vec![Row::new("batch", "Batches of 64").target(10.0, 20.0).cells(SHAPES.map(cell))]
}

fn batches(shape: Shape, count: u64) -> Duration {
    let produce = |tx: Sender<u64>, share: Range<u64>| {
        let mut batch = Vec::with_capacity(BATCH);
        for first in share.clone().step_by(BATCH) {
            batch.extend(first..share.end.min(first + BATCH as u64));
            tx.send_batch(&mut batch).expect("the receivers left early");
        }
    };
    let consume = |rx: Receiver<u64>| {
        let mut batch = Vec::with_capacity(BATCH);
        let mut sum = 0;
        while rx.recv_batch(&mut batch, BATCH).is_ok() {
            sum = batch.drain(..).fold(sum, u64::wrapping_add);
        }
        sum
    };
    run_ends(bounded(CAPACITY), shape, Cores::Any, count, produce, consume)
}
