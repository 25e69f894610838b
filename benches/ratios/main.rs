//! Runs ringlane beside its peers and prints the ratios: `cargo run --release -p ringlane-bench -- --help`.

mod instructions;
mod machine;
mod measure;
mod options;
mod print;
mod report;
mod results;
#[path = "../suite/mod.rs"]
mod suite;

use std::error::Error;
use std::process::ExitCode;

use options::Options;
use report::Report;

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("ratios: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    if arguments.first().is_some_and(|flag| flag == instructions::CHILD_FLAG) {
        return instructions::run_child(&arguments[1..]);
    }
    let options = Options::parse(arguments)?;
    if options.help {
        print!("{}", options::USAGE);
        return Ok(());
    }
    let rows = options.select(suite::all())?;
    if options.list {
        rows.iter().for_each(print::listing);
        return Ok(());
    }
    let mut report = options.write.then(Report::open).transpose()?;
    let mut results = Vec::new();
    for row in &rows {
        let result = measure::row(row, &options);
        print::row(&result);
        if let Some(report) = &mut report {
            report.record(result.clone())?;
        }
        results.push(result);
    }
    if results.len() > 1 {
        print::summary(&results);
    }
    if let Some(report) = report {
        println!("\nWrote docs/performance.md");
        if !report.missing().is_empty() {
            println!("It has no figures for: {}", report.missing().join(" "));
        }
    }
    Ok(())
}
