//! Work of known proportions, to check the profiles against.

use std::hint::black_box;

use super::span::span;

/// Each workload's name, and one round of it.
pub const ALL: [(&str, fn()); 2] = [("ingest", ingest), ("query", query)];

fn ingest() {
    span("parse", || {
        compute(10);
        span("tokenize", || compute(60));
    });
    span("store", || compute(30));
}

fn query() {
    span("plan", || compute(25));
    span("scan", || compute(75));
}

/// Takes time in proportion to `percent`.
#[inline(never)]
fn compute(percent: u64) {
    let mix = |x: u64, n: u64| (x ^ (x >> 29) ^ n).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    black_box((0..black_box(percent * 211)).fold(1, mix));
}
