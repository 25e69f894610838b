//! Seeded sequences of every call that need not block, on one thread, with wakers of our own.
//!
//! [`steps`] draws a sequence, [`calls`] makes its calls, and [`world`] plays the executor and holds
//! each answer against the [`model`]. A failure prints the shortest sequence that it can find for
//! each rule that was broken. `RINGLANE_SEEDS=100000` runs more sequences on each kind of channel,
//! and `RINGLANE_SEEDS=17..18` runs one.
//!
//! A new way to wait is a variant of `Wait`, an entry in `Wait::random`, and an arm of `calls::start`.

mod calls;
mod items;
mod model;
mod steps;
mod task;
mod world;

use std::collections::BTreeMap;
use std::ops::Range;
use std::panic;
use std::time::{Duration, Instant};

use ringlane::channel::*;

use self::items::Tracked;
use self::steps::Step;
use self::world::World;
use crate::channels::HOUR;
use crate::common::within_deadline;

/// A rule that the channel broke.
struct Breach {
    rule: &'static str,
    details: String,
}

type Checked<T = ()> = Result<T, Breach>;

/// Returns a breach of `$rule`, which shows the `$detail`s, unless `$holds`.
macro_rules! ensure {
    ($holds:expr, $rule:literal $(, $detail:expr)* $(,)?) => {
        if !$holds {
            let details: &[String] = &[$(format!("{} = {:?}", stringify!($detail), $detail)),*];
            return Err(super::Breach { rule: $rule, details: details.join(", ") });
        }
    };
}

use ensure;

#[derive(Clone, Copy, Debug)]
enum Kind {
    Bounded(usize),
    Unbounded,
    Never,
    DueTimer,
    FarTimer,
    FarTicker,
}

impl Kind {
    fn run(self, steps: &[Step]) -> Checked {
        let outcome = panic::catch_unwind(|| match self {
            Self::Bounded(capacity) => World::<Tracked>::pair(bounded(capacity)).run(steps),
            Self::Unbounded => World::<Tracked>::pair(unbounded()).run(steps),
            Self::Never => World::<Tracked>::never().run(steps),
            Self::DueTimer => World::<Instant>::timer(after(Duration::ZERO), true).run(steps),
            Self::FarTimer => World::timer(at(Instant::now() + HOUR), false).run(steps),
            Self::FarTicker => World::timer(tick(HOUR), false).run(steps),
        });
        outcome.unwrap_or(Err(Breach { rule: "no call panics", details: String::new() }))
    }

    /// Leaves out steps for as long as the same rule is broken.
    fn shrink(self, mut steps: Vec<Step>, mut breach: Breach) -> (Vec<Step>, Breach) {
        loop {
            let length = steps.len();
            for index in (0..length).rev() {
                let fewer = [&steps[..index], &steps[index + 1..]].concat();
                if let Some(same) = self.run(&fewer).err().filter(|new| new.rule == breach.rule) {
                    (steps, breach) = (fewer, same);
                }
            }
            if steps.len() == length {
                return (steps, breach);
            }
        }
    }
}

fn seeds(usual: u64) -> Range<u64> {
    let Ok(text) = std::env::var("RINGLANE_SEEDS") else { return 0..usual };
    let (first, end) = text.split_once("..").unwrap_or(("0", &text));
    let number = |text: &str| text.parse().expect("RINGLANE_SEEDS is a number, or FIRST..END");
    number(first)..number(end)
}

/// Runs sequences on the `kinds` in turn, until enough have failed.
fn check(kinds: &'static [Kind], usual_seeds: u64) {
    const FAILURES: usize = 20;
    let kind = |seed: u64| kinds[seed as usize % kinds.len()];
    let (mut seeds, mut failures) = (seeds(usual_seeds), Vec::new());
    while !seeds.is_empty() && failures.len() < FAILURES {
        // Each thousand has its own deadline, since there may be any number of them.
        let some = seeds.start..seeds.end.min(seeds.start + 1000);
        seeds.start = some.end;
        println!("seeds {some:?}");
        failures.extend(within_deadline(move || {
            let fail = |seed| Some((seed, kind(seed).run(&steps::random(seed)).err()?));
            some.filter_map(fail).take(FAILURES).collect::<Vec<_>>()
        }));
    }
    let mut by_rule = BTreeMap::<_, Vec<_>>::new();
    for (seed, breach) in failures {
        by_rule.entry(breach.rule).or_default().push((seed, breach));
    }
    let mut report = String::new();
    for (rule, failures) in by_rule {
        let count = failures.len();
        let shrunk = failures.into_iter().take(3).map(|(seed, breach)| {
            (seed, within_deadline(move || kind(seed).shrink(steps::random(seed), breach)))
        });
        let (seed, (steps, breach)) = shrunk.min_by_key(|(_, (steps, _))| steps.len()).unwrap();
        report += &format!("\nThe rule that {rule} is broken by {count} of them.\n");
        report += &format!("Seed {seed}, on {:?}, cut down to:\n", kind(seed));
        report.extend(steps.iter().map(|step| format!("    {step:?}\n")));
        report += &format!("{}\n", breach.details);
    }
    assert!(report.is_empty(), "{report}");
}

#[test]
fn at_capacity_0() {
    check(&[Kind::Bounded(0)], 12_000);
}

#[test]
fn at_capacity_1() {
    check(&[Kind::Bounded(1)], 2000);
}

#[test]
fn at_greater_capacities() {
    check(&[Kind::Bounded(2), Kind::Bounded(3), Kind::Bounded(2), Kind::Bounded(8)], 2000);
}

#[test]
fn on_an_unbounded_channel() {
    check(&[Kind::Unbounded], 1000);
}

#[test]
fn on_timers_and_never() {
    check(&[Kind::Never, Kind::DueTimer, Kind::FarTimer, Kind::FarTicker], 600);
}
