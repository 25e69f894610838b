//! A small sampling profiler: a `SIGPROF` handler records which spans each worker is in, and a
//! collector adds them up. It profiles two workloads, with a `reset` between them.
//!
//! ```text
//! cargo run --release --example profiler
//! cargo run --release --example profiler -- --folded | inferno-flamegraph > profile.svg
//! ```

use std::io::Write;
use std::process::ExitCode;

#[cfg(all(test, unix))]
mod tests;
#[cfg(unix)]
mod unix;

#[cfg(unix)]
fn main() -> ExitCode {
    let arguments: Vec<_> =
        std::env::args_os().skip(1).map(|each| each.to_string_lossy().into_owned()).collect();
    match unix::run(&arguments, &mut std::io::stdout()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            let _ = writeln!(std::io::stderr(), "profiler: {error}");
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}

#[cfg(not(unix))]
fn main() -> ExitCode {
    let _ = writeln!(std::io::stderr(), "profiler: this example needs Unix, for its SIGPROF timer");
    ExitCode::FAILURE
}
