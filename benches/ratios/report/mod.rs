//! `--write`: the generated parts of the manual, and its charts.

mod charts;
mod parts;
mod store;

use std::fs;
use std::path::{Path, PathBuf};

use suite::Row;

use crate::results::RowResult;
use crate::{Fallible, machine};

const STORE: &str = "docs/performance.json";
pub const PAGES: [&str; 3] = ["docs/performance.md", "docs/measurements.md", "README.md"];
/// The rows that the README shows. Each is measured in [`RUNS`] runs, and shown as their range.
pub const BRIEF: [&str; 9] =
    ["stream", "light-work", "work", "tasks", "async", "roundtrip", "batch", "broadcast", "sample"];
pub const RUNS: usize = 3;
const OPEN: &str = "<!-- generated: ";
const CLOSE: &str = "<!-- end -->";

/// The latest figures of each row, all from one machine.
pub struct Report {
    machine: String,
    rows: Vec<RowResult>,
    /// The further runs of the README's rows.
    repeats: Vec<RowResult>,
    order: Vec<&'static str>,
}

impl Report {
    /// Reads the stored figures, and checks the pages' markers before any time is spent measuring.
    pub fn open(suite: &[Row]) -> Fallible<Self> {
        let machine = machine::describe();
        let [rows, repeats] = match read(STORE)? {
            Some(text) => store::decode(&text, &machine, suite)
                .ok_or_else(|| format!("{STORE} is damaged: delete it and run every row"))?,
            None => Default::default(),
        };
        let order = suite.iter().map(|row| row.name).collect();
        let report = Self { machine, rows, repeats, order };
        report.pages()?;
        Ok(report)
    }

    /// Replaces one row's figures and rewrites all that follows from them, so that an interrupted
    /// run keeps the rows that it finished.
    pub fn record(&mut self, row: RowResult) -> Fallible<()> {
        self.rows.retain(|old| old.name != row.name);
        self.repeats.retain(|old| old.name != row.name);
        self.rows.push(row);
        self.rows.sort_by_key(|row| self.order.iter().position(|&name| name == row.name));
        self.write()
    }

    /// Adds a further run of a row that has just been recorded.
    pub fn record_repeat(&mut self, row: RowResult) -> Fallible<()> {
        self.repeats.push(row);
        self.write()
    }

    fn write(&self) -> Fallible<()> {
        let mut files = self.pages()?;
        files.push((STORE, store::encode(&self.machine, &self.rows, &self.repeats)));
        files.extend(charts::ratios(&self.rows).map(|svg| ("docs/ratios.svg", svg)));
        files.extend(charts::stream(&self.rows).map(|svg| ("docs/stream.svg", svg)));
        for (name, text) in files {
            fs::write(path(name), text).map_err(|error| format!("{name}: {error}"))?;
        }
        Ok(())
    }

    /// The rows of the suite that have no figures.
    pub fn missing(&self) -> Vec<&'static str> {
        let measured = |name: &str| self.rows.iter().any(|row| row.name == name);
        self.order.iter().copied().filter(|name| !measured(name)).collect()
    }

    /// The new text of each page.
    fn pages(&self) -> Fallible<Vec<(&'static str, String)>> {
        let page = |name| {
            let text = read(name)?.filter(|text| text.contains(OPEN));
            let text =
                text.ok_or_else(|| format!("{name} is missing, or has no generated part"))?;
            Ok((name, self.fill(&text).map_err(|error| format!("{name}: {error}"))?))
        };
        PAGES.into_iter().map(page).collect()
    }

    fn fill(&self, mut page: &str) -> Fallible<String> {
        let mut filled = String::new();
        while let Some((before, rest)) = page.split_once(OPEN) {
            let (name, rest) = rest.split_once(" -->").ok_or("a marker lacks its -->")?;
            let (_, after) = (rest.split_once(CLOSE))
                .filter(|(old, _)| !old.contains(OPEN))
                .ok_or_else(|| format!("the part {name} lacks its {CLOSE}"))?;
            let part =
                parts::render(name, self).ok_or_else(|| format!("there is no part {name}"))?;
            filled += &format!("{before}{OPEN}{name} -->\n\n{}\n\n{CLOSE}", part.trim());
            page = after;
        }
        Ok(filled + page)
    }
}

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(name)
}

fn read(name: &str) -> Fallible<Option<String>> {
    match fs::read_to_string(path(name)) {
        Ok(text) => Ok(Some(text)),
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(format!("{name}: {error}").into()),
    }
}
