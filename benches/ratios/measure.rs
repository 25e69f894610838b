//! Sizing the runs, and taking turns.

use std::time::{Duration, Instant};

use suite::{Cell, Contender, Count, Name, Row, Sample, nanos};

use crate::options::Options;
use crate::results::{CellResult, Conditions, RowResult, Score, distinct};
use crate::{instructions, machine};

/// The time that may still go on repeating disturbed rounds. The regular rounds earn it, so that a
/// noisy machine cannot make a run much longer.
#[derive(Default)]
pub struct Allowance {
    earned: Duration,
    spent: Duration,
}

pub fn row(row: &Row, options: &Options, allowance: &mut Allowance) -> RowResult {
    let (cells, stolen): (Vec<CellResult>, Vec<Option<f64>>) =
        row.cells.iter().map(|each| cell(row, each, options, allowance)).unzip();
    let stolen = stolen.into_iter().flatten().reduce(f64::max);
    let run_ms = options.run_time.as_millis() as u64;
    RowResult::new(row, Conditions { rounds: options.rounds, run_ms, stolen }, cells)
}

/// Returns too the median share of a kept round that the hypervisor took.
fn cell(
    row: &Row,
    cell: &Cell,
    options: &Options,
    allowance: &mut Allowance,
) -> (CellResult, Option<f64>) {
    let mut runners: Vec<_> = cell
        .contenders
        .iter()
        .map(|each| Runner::new(each, cell.count, options.run_time * cell.stretch))
        .collect();
    let stolen = take_turns(&mut runners, options, allowance);
    // Rounds are kept or dropped whole, and by the hypervisor's count alone, never by a result.
    let mut kept: Vec<_> = (0..stolen.len()).collect();
    kept.sort_by(|&a, &b| stolen[a].unwrap_or(0.0).total_cmp(&stolen[b].unwrap_or(0.0)));
    kept.truncate(options.rounds);
    let mut scores: Vec<_> = runners.iter().map(|runner| runner.score(&kept)).collect();
    if cell.instructions && options.shows_all() {
        for score in &mut scores {
            let count = instructions::count(row.name, &cell.name, score.name);
            score.figures.extend(count.map(|count| (instructions::FIGURE, count)));
        }
    }
    let stolen = median(kept.iter().filter_map(|&round| stolen[round]));
    (CellResult { name: cell.name.clone(), scores }, stolen)
}

/// Runs rounds until enough were undisturbed or the allowance ends. Returns each one's stolen share.
fn take_turns(
    runners: &mut [Runner<'_>],
    options: &Options,
    allowance: &mut Allowance,
) -> Vec<Option<f64>> {
    let mut stolen = Vec::new();
    let mut calm = 0;
    while calm < options.rounds {
        let regular = stolen.len() < options.rounds;
        if !regular && allowance.spent >= allowance.earned {
            break;
        }
        let start = Instant::now();
        // Each round starts with another contender, so that none always goes first.
        let turns = (0..runners.len()).cycle().skip(stolen.len()).take(runners.len());
        let share = machine::stolen_share(|| turns.for_each(|turn| runners[turn].run()));
        calm += usize::from(share.is_none_or(|share| share <= machine::CALM));
        stolen.push(share);
        if regular {
            allowance.earned += start.elapsed() * options.patience / 100;
        } else {
            allowance.spent += start.elapsed();
        }
    }
    stolen
}

/// One contender's runs in one cell.
struct Runner<'a> {
    contender: &'a Contender,
    count: Count,
    run_time: Duration,
    /// Nanoseconds per operation in the last warm-up run.
    estimate: f64,
    /// Each round's number of operations, and what it measured.
    runs: Vec<(u64, Sample)>,
}

impl<'a> Runner<'a> {
    /// Warms up with growing runs, until two in a row are long enough to size the rest by: one
    /// may be long only because it was interrupted.
    fn new(contender: &'a Contender, count: Count, run_time: Duration) -> Self {
        let mut estimate = 0.0;
        if let Count::AtLeast(mut trial) = count {
            let mut long_runs = 0;
            while long_runs < 2 {
                let time = (contender.run)(trial).time;
                estimate = nanos(time) / trial as f64;
                if time >= run_time / 5 {
                    long_runs += 1;
                    continue;
                }
                long_runs = 0;
                assert!(trial < 1 << 40, "{} takes no time: was it optimised out?", contender.name);
                trial *= if time < run_time / 32 { 8 } else { 3 };
            }
        }
        Self { contender, count, run_time, estimate, runs: Vec::new() }
    }

    fn run(&mut self) {
        let count = match self.count {
            Count::Exactly(count) => count,
            Count::AtLeast(least) => {
                let paces = self.runs.iter().map(|(count, run)| nanos(run.time) / *count as f64);
                let pace = median(paces).unwrap_or(self.estimate);
                least.max((nanos(self.run_time) / pace) as u64)
            }
        };
        self.runs.push((count, (self.contender.run)(count)));
    }

    fn score(&self, rounds: &[usize]) -> Score {
        let runs = || rounds.iter().map(|&round| &self.runs[round]);
        let all = || runs().flat_map(|(_, run)| &run.figures);
        let figure = |name: Name| {
            Some((name, median(all().filter(|each| each.0 == name).map(|each| each.1))?))
        };
        let figures: Vec<_> =
            distinct(all().map(|each| each.0)).into_iter().filter_map(figure).collect();
        let value =
            median(runs().map(|(count, run)| run.value(*count))).expect("there was a round");
        Score { name: self.contender.name, role: self.contender.role, value, figures }
    }
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    let upper = *values.get(values.len() / 2)?;
    Some((values[(values.len() - 1) / 2] + upper) / 2.0)
}
