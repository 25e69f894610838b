//! The `ratios` program: it runs the contenders in turns, prints the ratios, and writes the report.

mod budget;
mod instructions;
mod machine;
mod measure;
mod options;
mod print;
mod report;
mod results;

use std::error::Error;
use std::process::ExitCode;

use options::Options;
use report::Report;
use suite::{Contender, Row};

type Fallible<T> = Result<T, Box<dyn Error>>;

/// What the program was built with.
pub struct Build {
    pub rows: fn() -> Vec<Row>,
    /// Whether no group of rows was left out.
    pub complete: bool,
    /// Whether ringlane's `tokio` feature is on.
    pub spends_budget: fn() -> bool,
}

pub fn main(build: &Build) -> ExitCode {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let result = match arguments.first().map(String::as_str) {
        Some(instructions::CHILD_FLAG) => instructions::run_child(&(build.rows)(), &arguments[1..]),
        Some(budget::CHILD_FLAG) => budget::serve(build),
        _ => run(build, arguments),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("ratios: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(build: &Build, arguments: Vec<String>) -> Fallible<()> {
    let options = Options::parse(arguments)?;
    if options.help {
        print!("{}", options::USAGE);
        return Ok(());
    }
    let mut rows = options.select((build.rows)())?;
    if options.list {
        rows.iter().for_each(print::listing);
        return Ok(());
    }
    if (build.spends_budget)() {
        return Err("the ratios need ringlane's tokio feature off; see --with-tokio".into());
    }
    if options.write && (!build.complete || cfg!(debug_assertions)) {
        return Err("--write needs a release build with the default features".into());
    }
    if let Some(program) = &options.with_tokio {
        budget::add_contenders(program, &mut rows)?;
    }
    let mut report = options.write.then(|| Report::open(&(build.rows)())).transpose()?;
    let (mut results, mut allowance) = (Vec::new(), measure::Allowance::default());
    for row in &rows {
        let result = measure::row(row, &options, &mut allowance);
        print::row(&result, options.shows_all());
        if let Some(report) = &mut report {
            report.record(result.clone())?;
        }
        results.push(result);
    }
    if results.len() > 1 {
        print::summary(&results);
    }
    if let Some(mut report) = report {
        // The repeats come last, so that minutes lie between the runs of a row.
        let brief = rows.iter().filter(|row| report::BRIEF.contains(&row.name));
        for row in (1..report::RUNS).flat_map(|_| brief.clone()) {
            let result = measure::row(row, &options, &mut allowance);
            print::row(&result, options.shows_all());
            report.record_repeat(result)?;
        }
        println!("\nWrote {}", report::PAGES.join(", "));
        if !report.missing().is_empty() {
            println!("They have no figures for: {}", report.missing().join(" "));
        }
    }
    Ok(())
}

/// The contender that a parent process asks for.
fn find<'a>(rows: &'a [Row], [row, cell, contender]: [&str; 3]) -> Fallible<&'a Contender> {
    (rows.iter().filter(|each| each.name == row))
        .flat_map(|row| row.cells.iter().filter(|each| each.name == cell))
        .flat_map(|cell| &cell.contenders)
        .find(|each| each.name == contender)
        .ok_or_else(|| format!("this build has no {row}/{cell}/{contender}").into())
}
