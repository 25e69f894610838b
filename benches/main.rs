//! Runs ringlane beside its peers and prints the ratios:
//! `cargo run --release -p ringlane-bench -- --help`.

use std::process::ExitCode;

use ringlane_bench::{COMPLETE, rows, spends_budget};

fn main() -> ExitCode {
    ratios::main(&ratios::Build { rows, complete: COMPLETE, spends_budget })
}
