//! The command line, the rounds and the table.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{array, env};

use anyhow::{Context, Result, ensure};
use clap::{Parser, value_parser};

use crate::contender::{Contender, Cost};
use crate::sample::Sample;

/// Times logwords beside mawk, and checks that they write the same two files.
#[derive(Parser)]
#[command(bin_name = "cargo bench -p logwords --bench mawk --")]
struct Args {
    /// The folder whose *.log files, repeated, are the input
    folder: Option<PathBuf>,

    /// The least size of the input
    #[arg(long, value_name = "N", default_value_t = 250)]
    megabytes: usize,

    /// How often each program runs
    #[arg(long, value_name = "N", default_value_t = 7, value_parser = value_parser!(u32).range(1..))]
    rounds: u32,

    /// Time only logwords
    #[arg(long)]
    ours: bool,

    /// Start each timed run under this command, such as "taskset -c 0"
    #[arg(long, value_name = "COMMAND", default_value = "env")]
    under: String,

    /// Time one run in the current folder, with the first argument as its input.
    #[arg(long, hide = true)]
    one: Option<Contender>,

    /// `cargo bench` passes this, and `cargo test` does not.
    #[arg(long, hide = true)]
    bench: bool,
}

pub fn main() -> Result<()> {
    if !env::args_os().any(|arg| arg == "--bench") {
        return Ok(());
    }
    let args = Args::parse();
    let Some(path) = &args.folder else {
        eprintln!("Skipped. Name a folder of logs: cargo bench -p logwords --bench mawk -- FOLDER");
        return Ok(());
    };
    if let Some(contender) = args.one {
        contender.run(path, Path::new("."))?.iter().for_each(|part| println!("{part}"));
        return Ok(());
    }
    // Cargo has moved to the package's folder; the shell's is the one meant.
    compare(&PathBuf::from(env::var_os("PWD").unwrap_or_default()).join(path), &args)
}

fn compare(logs: &Path, args: &Args) -> Result<()> {
    let scratch = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let sample = Sample::new(logs, args.megabytes * 1_000_000, scratch.path())?;
    let all = [Contender::Mawk, Contender::Logwords, Contender::LogwordsOnOneWorker];
    let contenders = &all[usize::from(args.ours)..];

    let mut costs = vec![Vec::new(); contenders.len()];
    for round in 1..=args.rounds {
        eprintln!("round {round} of {}", args.rounds);
        for (&contender, costs) in contenders.iter().zip(&mut costs) {
            let out = tempfile::tempdir_in(&scratch)?;
            costs.push(time(contender, &sample.path, out.path(), &args.under)?);
            sample.check(out.path()).with_context(|| contender.name())?;
        }
    }

    println!(
        "{} bytes ({} copies), {} distinct words. Medians of {} rounds; all outputs are equal.\n",
        sample.bytes,
        sample.copies,
        sample.distinct_words(),
        args.rounds
    );
    println!("| program | seconds | range | CPU seconds | peak MiB | mawk's time ÷ this |");
    println!("|---|---|---|---|---|---|");
    let mut mawk = None;
    for (&contender, costs) in contenders.iter().zip(&costs) {
        let columns = array::from_fn(|part| sorted(costs, part));
        let [seconds, cpu, peak] = columns.each_ref().map(|all| median(all));
        if matches!(contender, Contender::Mawk) {
            mawk = Some(seconds);
        }
        let ratio = mawk.map_or("".into(), |mawk| format!("{:.1}", mawk / seconds));
        let (least, most) = (columns[0][0], columns[0][costs.len() - 1]);
        println!(
            "| {} | {seconds:.3} | {least:.3}–{most:.3} | {cpu:.2} | {peak:.1} | {ratio} |",
            contender.name()
        );
    }
    Ok(())
}

/// Times from a new process, so that neither the command `under` nor this one's memory counts.
fn time(contender: Contender, input: &Path, out: &Path, under: &str) -> Result<Cost> {
    let mut command = Command::new("sh");
    command.args(["-c", &format!("{under} \"$@\""), "sh"]).arg(env::current_exe()?).arg(input);
    command.args(["--bench", "--one", &contender.name()]).current_dir(out);
    let output = command.stderr(Stdio::inherit()).output()?;
    ensure!(output.status.success(), "a run of {} failed: {}", contender.name(), output.status);
    let parts: Vec<f64> =
        String::from_utf8(output.stdout)?.lines().map(str::parse).collect::<Result<_, _>>()?;
    Ok(parts[..].try_into()?)
}

fn sorted(costs: &[Cost], part: usize) -> Vec<f64> {
    let mut all: Vec<_> = costs.iter().map(|cost| cost[part]).collect();
    all.sort_by(f64::total_cmp);
    all
}

fn median(sorted: &[f64]) -> f64 {
    (sorted[(sorted.len() - 1) / 2] + sorted[sorted.len() / 2]) / 2.0
}
