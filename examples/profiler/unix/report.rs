//! Adding up samples, and printing them.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::{self, Write};

use ringlane::sample::SampleStats;

use super::span::Stack;

pub struct Profile {
    name: &'static str,
    /// Samples for each path of spans, outermost first.
    paths: BTreeMap<Vec<&'static str>, usize>,
    /// The buffer's counts cover its whole life, so a profile's are the difference.
    before: SampleStats,
    after: SampleStats,
}

impl Profile {
    pub fn new(
        name: &'static str,
        stacks: &[Stack],
        before: SampleStats,
        after: SampleStats,
    ) -> Self {
        let mut paths = BTreeMap::new();
        for stack in stacks {
            *paths.entry(stack.iter().rev().flatten().copied().collect()).or_default() += 1;
        }
        Self { name, paths, before, after }
    }

    /// Each span's share, with and without the spans inside it; the losses; the folded stacks.
    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let samples: usize = self.paths.values().sum();
        let mut spans: BTreeMap<&str, (usize, usize)> = BTreeMap::new();
        for (path, count) in &self.paths {
            for (depth, label) in path.iter().enumerate() {
                let (total, own) = spans.entry(label).or_default();
                *total += count;
                *own += if depth + 1 == path.len() { *count } else { 0 };
            }
        }
        let mut spans: Vec<_> = spans.into_iter().collect();
        spans.sort_by_key(|&(_, (total, _))| Reverse(total));

        writeln!(out, "profile {}: {samples} samples", self.name)?;
        writeln!(out, "  {:<10} {:>6} {:>6}", "span", "total", "self")?;
        let percent = |count: usize| 100.0 * count as f64 / samples as f64;
        for (label, (total, own)) in spans {
            writeln!(out, "  {label:<10} {:>5.1}% {:>5.1}%", percent(total), percent(own))?;
        }
        writeln!(
            out,
            "lost: {} overwritten, {} discarded, {} dropped",
            self.after.overwritten - self.before.overwritten,
            self.after.discarded - self.before.discarded,
            self.after.dropped - self.before.dropped,
        )?;
        writeln!(out, "folded stacks:")?;
        self.write_folded(out)?;
        writeln!(out)
    }

    /// `outer;inner count` on each line, as flame-graph tools read it.
    pub fn write_folded(&self, out: &mut impl Write) -> io::Result<()> {
        self.paths.iter().try_for_each(|(path, count)| writeln!(out, "{} {count}", path.join(";")))
    }
}
