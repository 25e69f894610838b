//! A send and then a receive on one thread: each fast path by itself.

use std::time::{Duration, Instant};

use ringlane::channel::{bounded, unbounded};

use super::batch::BATCH;
use crate::suite::channels::{Rx, Tx};
use crate::suite::threads::alone;
use crate::suite::{Cell, Row, check_sum};

const CAPACITY: usize = 1024;

pub fn rows() -> Vec<Row> {
    let cells = [
        Cell::new("bounded")
            .ours(|n| send_recv(bounded(CAPACITY), n))
            .peer("crossbeam-channel", |n| send_recv(crossbeam_channel::bounded(CAPACITY), n))
            .peer("crossfire", |n| send_recv(crossfire::mpmc::bounded_blocking(CAPACITY), n))
            .peer("kanal", |n| send_recv(kanal::bounded(CAPACITY), n)),
        Cell::new("unbounded")
            .ours(|n| send_recv(unbounded(), n))
            .peer("crossbeam-channel", |n| send_recv(crossbeam_channel::unbounded(), n))
            .peer("crossfire", |n| send_recv(crossfire::mpmc::unbounded_blocking(), n))
            .peer("kanal", |n| send_recv(kanal::unbounded(), n)),
        Cell::new("batches-of-64").ours(batches),
    ];
    vec![Row::new("uncontended", "Channel on one thread").cells(cells.map(Cell::with_instructions))]
}

fn send_recv<S: Tx<u64>, R: Rx<u64>>((tx, mut rx): (S, R), count: u64) -> Duration {
    alone(count, |number| {
        tx.put(number);
        rx.take().expect("the channel has an item")
    })
}

fn batches(count: u64) -> Duration {
    let (tx, rx) = bounded(CAPACITY);
    let mut batch = Vec::with_capacity(BATCH);
    let mut sum = 0;
    let start = Instant::now();
    for first in (1..count + 1).step_by(BATCH) {
        batch.extend(first..(count + 1).min(first + BATCH as u64));
        tx.send_batch(&mut batch).expect("the receiver is alive");
        rx.recv_batch(&mut batch, BATCH).expect("the sender is alive");
        sum = batch.drain(..).fold(sum, u64::wrapping_add);
    }
    let time = start.elapsed();
    check_sum(sum, count);
    time
}
