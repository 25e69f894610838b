//! The suite under criterion, for following one contender across a change:
//! `cargo bench -p ringlane-bench -- stream/cap1024-1x1/ringlane`.

use std::time::Duration;

use criterion::{BenchmarkId, Criterion, SamplingMode};
use suite::{Contender, Count};

fn main() {
    // `cargo test` does not pass `--bench`, and an unoptimised run would measure nothing.
    if !std::env::args().any(|argument| argument == "--bench") {
        return;
    }
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(500))
        .configure_from_args();
    // criterion knows only times per operation.
    for row in ringlane_bench::rows().into_iter().filter(|row| row.unit.starts_with("ns")) {
        let mut group = criterion.benchmark_group(row.name);
        group.sampling_mode(SamplingMode::Flat);
        for cell in &row.cells {
            for contender in &cell.contenders {
                group.bench_function(BenchmarkId::new(&cell.name, contender.name), |bencher| {
                    bencher.iter_custom(|iterations| time(contender, cell.count, iterations));
                });
            }
        }
        group.finish();
    }
    criterion.final_summary();
}

/// The time of `iterations` operations. In a cell of a fixed size, an iteration is a whole run.
fn time(contender: &Contender, count: Count, iterations: u64) -> Duration {
    match count {
        Count::AtLeast(least) => {
            let count = iterations.max(least);
            Duration::from_secs_f64((contender.run)(count).value(count) * iterations as f64 / 1e9)
        }
        Count::Exactly(count) => (0..iterations).map(|_| (contender.run)(count).time).sum(),
    }
}
