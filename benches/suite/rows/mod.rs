//! One module for each workload. Each has `pub fn rows() -> Vec<Row>`.

use super::Row;

// rustfmt finds modules only when they are declared outside a macro.
mod stream;

/// Every row, in the order of the report.
pub fn all() -> Vec<Row> {
    // crossfire's manual asks for this call at start-up on virtual machines.
    crossfire::detect_backoff_cfg();
    #[rustfmt::skip]
    let workloads: &[fn() -> Vec<Row>] = &[
        stream::rows,
    ];
    workloads.iter().flat_map(|rows| rows()).collect()
}
