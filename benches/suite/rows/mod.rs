//! One module for each workload. Each has `pub fn rows() -> Vec<Row>`.

use super::Row;

mod batch;
mod idle;
mod limits;
mod local;
mod queue;
mod region;
mod round_trip;
mod sample;
mod spsc;
mod stream;
mod tasks;
mod uncontended;

/// Every row, in the order of the report.
pub fn all() -> Vec<Row> {
    // crossfire's manual asks for this call at start-up on virtual machines.
    crossfire::detect_backoff_cfg();
    #[rustfmt::skip]
    let workloads: &[fn() -> Vec<Row>] = &[
        stream::rows,
        batch::rows,
        round_trip::rows,
        idle::rows,
        queue::rows,
        sample::rows,
        tasks::rows,
        spsc::rows,
        local::rows,
        region::rows,
        uncontended::rows,
        limits::rows,
    ];
    workloads.iter().flat_map(|rows| rows()).collect()
}
