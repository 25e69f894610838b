//! Runs ringlane beside its peers and prints the ratios: `cargo bench --bench ratios -- --help`.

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
use results::RowResult;
use suite::Row;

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
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    if arguments.first().is_some_and(|flag| flag == instructions::CHILD_FLAG) {
        return instructions::run_child(&arguments[1..]);
    }
    // `cargo test` builds this target unoptimised and does not pass `--bench`.
    if cfg!(debug_assertions) && !arguments.iter().any(|argument| argument == "--bench") {
        return Ok(());
    }
    let options: Options = Options::parse(arguments)?;
    if options.help {
        print!("{}", options::USAGE);
        return Ok(());
    }
    let rows: Vec<Row> = options.select(suite::all())?;
    if options.list {
        rows.iter().for_each(print::listing);
        return Ok(());
    }
    let mut report: Option<Report> = options.write.then(Report::open).transpose()?;
    let mut results: Vec<RowResult> = Vec::new();
    for row in &rows {
        let result: RowResult = measure::row(row, &options);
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
