//! Counts the words of huge logs. `docs/logwords.md` is the manual.
//!
//! [`input`] turns a file into UTF-8, [`pipeline`] spreads it over threads that [`count`], and
//! [`output`] puts the results in place.
#![deny(unsafe_code)]

mod args;
mod count;
mod input;
mod output;
mod pipeline;
mod plan;
mod profile;

use std::fs;
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use anyhow::{Context, Result};

use crate::args::Args;
use crate::count::Ranking;
use crate::input::{Source, Text};
use crate::output::{Destination, Staged, cleanup, escape, formats, top};
use crate::plan::Plan;
use crate::profile::Profiler;

fn main() -> ExitCode {
    let start = Instant::now();
    let args = Args::from_command_line();
    match write_files(&args).and_then(|ranking| print_summary(&args, &ranking, start)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            complain(&format!("{error:#}"));
            ExitCode::FAILURE
        }
    }
}

fn write_files(args: &Args) -> Result<Ranking> {
    cleanup::install().context("cannot handle signals")?;
    let plan = Plan::new(args);
    let source = Source::open(args.input())?;
    let name = source.name().to_owned();
    fs::create_dir_all(&args.out_dir)
        .with_context(|| format!("cannot create the folder {}", args.out_dir.display()))?;

    let mut destinations = Vec::new();
    let mut stage = |path: PathBuf| -> Result<Staged> {
        let destination = Destination::check(path, &source, &destinations)?;
        destinations.push(destination.clone());
        Staged::create(destination, plan.portable)
    };
    let mut occurrences = stage(args.out_dir.join("occurrences.txt"))?;
    let mut word_count = stage(args.out_dir.join("word_count.txt"))?;
    let mut profile = args.cpuprofile.clone().map(stage).transpose()?;
    let profiler = profile.is_some().then(Profiler::start).transpose()?;

    let (bytes, progress) = source.into_reader();
    let text = Text::new(bytes, args.encoding).context(name.clone())?;
    let complaint = text.malformed_warning();
    let counted = pipeline::run(text, &name, &plan, &mut word_count)?;
    let ranking = counted.dictionary.rank(plan.workers);
    formats::write_occurrences(&ranking, &mut occurrences)?;
    if let (Some(profiler), Some(file)) = (profiler, &mut profile) {
        profiler.finish(file)?;
    }
    output::commit(profile.into_iter().chain([occurrences, word_count]).collect())?;

    drop(progress);
    if let Some(line) = counted.first_malformed_line {
        complain(&format!("warning: {name}: line {line} {complaint}"));
    }
    Ok(ranking)
}

fn print_summary(args: &Args, ranking: &Ranking, start: Instant) -> Result<()> {
    let terminal = io::stdout().is_terminal();
    let mut out = BufWriter::new(io::stdout());
    let printed = top::print(ranking, args.top, terminal, &mut out)
        .and_then(|()| writeln!(out, "total time taken: {:.3}", start.elapsed().as_secs_f64()))
        .and_then(|()| out.flush());
    match printed {
        // Whoever closed the pipe has seen all that they wanted.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        other => other.context("the files are written, but standard output failed"),
    }
}

/// Prints one line on standard error, whatever a file name in it holds.
fn complain(message: &str) {
    let _ = writeln!(io::stderr(), "logwords: {}", escape::for_terminal(message.as_bytes()));
}
