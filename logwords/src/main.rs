//! Counts the words of huge logs. `docs/logwords.md` is the manual.
//!
//! [`input`] turns files into UTF-8, [`pipeline`] spreads it over threads that [`count`], and
//! [`output`] puts the results in place.
#![deny(unsafe_code)]

mod args;
mod count;
mod input;
mod memory;
mod output;
mod pipeline;
mod plan;
mod profile;

use std::fs;
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use anyhow::{Context, Result, anyhow};

use crate::args::Args;
use crate::count::Ranking;
use crate::input::Inputs;
use crate::output::{Destination, Staged, cleanup, escape, formats, top};
use crate::plan::Plan;
use crate::profile::Profiler;

fn main() -> ExitCode {
    let start = Instant::now();
    memory::set_reserve_aside();
    memory::share_one_arena_if_limited();
    let args = Args::from_command_line();
    match count(&args).and_then(|ranking| print_summary(&args, &ranking, start)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            complain(&format!("{error:#}"));
            ExitCode::FAILURE
        }
    }
}

/// Counts the inputs, and writes the files.
fn count(args: &Args) -> Result<Ranking> {
    cleanup::install().context("cannot handle signals")?;
    let plan = Plan::new(args);
    let mut inputs = Inputs::check(args.paths(), args.stated())?;

    let mut destinations = Vec::new();
    let mut stage = |path: PathBuf, advice: &str| -> Result<Staged> {
        let destination = Destination::check(path, &inputs, &destinations)?;
        destinations.push(destination.clone());
        Staged::create(destination, plan.portable).map_err(|error| anyhow!("{error}{advice}"))
    };
    let (mut occurrences, mut word_count) = (None, None);
    if !args.no_files {
        fs::create_dir_all(&args.out_dir)
            .with_context(|| format!("cannot create the folder {}", args.out_dir.display()))?;
        let advice = "; name another folder with --out-dir, or only print a table with --no-files";
        occurrences = Some(stage(args.out_dir.join("occurrences.txt"), advice)?);
        word_count = Some(stage(args.out_dir.join("word_count.txt"), advice)?);
    }
    let mut profile = args.cpuprofile.clone().map(|path| stage(path, "")).transpose()?;
    let profiler = profile.is_some().then(Profiler::start).transpose()?;

    let progress = inputs.show_progress();
    let counted = match &mut word_count {
        Some(file) => pipeline::run(&inputs, &plan, file),
        None => pipeline::run(&inputs, &plan, &mut io::sink()),
    };
    // 8-bit text that is read as UTF-16 is one long word, so the warning may explain the error.
    let counted = counted.map_err(|error| {
        inputs.mixed_encodings().fold(error, |error, warning| anyhow!("{error:#}; {warning}"))
    })?;
    let ranking = counted.dictionary.rank(plan.workers);
    if let Some(file) = &mut occurrences {
        formats::write_occurrences(&ranking, file)?;
    }
    if let (Some(profiler), Some(file)) = (profiler, &mut profile) {
        profiler.finish(file)?;
    }
    output::commit([profile, occurrences, word_count].into_iter().flatten().collect())?;

    drop(progress);
    for warning in inputs.mixed_encodings().chain(counted.warnings) {
        complain(&format!("warning: {warning}"));
    }
    Ok(ranking)
}

fn print_summary(args: &Args, ranking: &Ranking, start: Instant) -> Result<()> {
    let terminal = io::stdout().is_terminal();
    let mut out = BufWriter::new(io::stdout());
    let printed = top::print(ranking, args.top(), terminal, &mut out)
        .and_then(|()| writeln!(out, "total time taken: {:.3}", start.elapsed().as_secs_f64()))
        .and_then(|()| out.flush());
    match printed {
        // Whoever closed the pipe has seen all that they wanted.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        other if args.no_files => other.context("standard output failed"),
        other => other.context("the files are written, but standard output failed"),
    }
}

/// Prints one line on standard error, whatever a file name in it holds.
fn complain(message: &str) {
    let _ = writeln!(io::stderr(), "logwords: {}", escape::for_terminal(message.as_bytes()));
}
