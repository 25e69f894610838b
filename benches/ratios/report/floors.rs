//! Each path beside the least that the hardware needs for it.

use crate::results::{RowResult, find_cell, number_text};

/// Hardware operations that one item cannot do without. Two ends on two cores work at the same
/// time, so only one end's operations count there.
#[derive(Clone, Copy)]
enum Floor {
    Swaps(u32),
    Transfers(u32),
    CopiedBytes(u32),
    HandedBytes(u32),
}
use Floor::{CopiedBytes, HandedBytes, Swaps, Transfers};

/// The path, its row and cell, and its floor.
const PATHS: &[(&str, &str, &str, Floor)] = &[
    ("`Queue`, push then pop", "queue-alone", "push-pop", Swaps(2)),
    ("`Queue`, 1x1", "queue", "1x1", Swaps(1)),
    ("Bounded channel, send then receive", "uncontended", "bounded", Swaps(2)),
    ("Bounded stream, 1x1", "stream", "cap1024-1x1", Swaps(1)),
    ("Async stream, 1x1", "async", "1x1", Swaps(1)),
    ("Unbounded stream, 1x1", "unbounded", "1x1", Swaps(1)),
    ("Sample push, one thread", "sample-alone", "1-thread", Swaps(1)),
    ("Round trip, two cores", "roundtrip", "two-cores", Transfers(2)),
    ("Batches of 64, one thread", "uncontended", "batches-of-64", CopiedBytes(16)),
    ("Batches of 64, 1x1", "batch", "1x1", HandedBytes(8)),
    ("`spsc`, an item at a time", "spsc", "yielding", HandedBytes(8)),
    ("`spsc`, slices of 64", "spsc-other", "slices-of-64", HandedBytes(8)),
];

pub fn table(rows: &[RowResult]) -> Vec<Vec<String>> {
    let line = |&(path, row, cell, floor): &(&str, &str, &str, Floor)| {
        let (limit, share, text) = match floor {
            Swaps(n) => ("compare-and-swap", n.into(), format!("{n} × compare-and-swap")),
            Transfers(n) => ("line-transfer", n.into(), format!("{n} × cache-line transfer")),
            HandedBytes(n) => {
                ("hand-over-4KiB", f64::from(n) / 4096.0, format!("hand-over of {n} bytes"))
            }
            CopiedBytes(n) => ("copy-4KiB", f64::from(n) / 4096.0, format!("copy of {n} bytes")),
        };
        let least = find_cell(rows, "limits", limit)?.scores.first()?.value * share;
        let ours = find_cell(rows, row, cell)?.ours()?;
        let distance = format!("{:.1}", ours.value / least);
        Some(vec![path.to_owned(), text, number_text(least), number_text(ours.value), distance])
    };
    let header = ["path", "limit", "limit, ns", "ringlane, ns", "times the limit"];
    [header.map(String::from).into()].into_iter().chain(PATHS.iter().filter_map(line)).collect()
}
