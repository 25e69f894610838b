//! The command line.

use std::time::Duration;

use crate::suite::{Role, Row};

pub const USAGE: &str = "\
Usage: cargo run --release -p ringlane-bench [-- [OPTION]... [FILTER]...]

A FILTER is ROW, ROW/CELL or /CELL. ROW is a row's name, or else a part of some rows' names.
CELL is a part of a cell's name. With no filter, everything runs.

  --list       name the rows and cells, and run nothing
  --write      rewrite docs/performance.md and its charts; with filters, just those rows
  --counted    leave out what enters no ratio: shown-only contenders and instruction counts
  --ours       run ringlane alone, for a profiler
  --quick      3 rounds of 5 ms: a check, too short to trust
  --rounds=N   rounds in a cell (7)
  --ms=N       length of one run (30)
  --patience=N while a hypervisor takes the processors away, run up to N times the rounds,
               and keep the least disturbed (2)
";

pub struct Options {
    pub help: bool,
    pub list: bool,
    pub write: bool,
    pub rounds: usize,
    pub patience: usize,
    pub run_time: Duration,
    roles: &'static [Role],
    filters: Vec<String>,
}

impl Options {
    pub fn parse(arguments: Vec<String>) -> Result<Self, String> {
        let mut options = Self {
            help: false,
            list: false,
            write: false,
            rounds: 7,
            patience: 2,
            run_time: Duration::from_millis(30),
            roles: &[Role::Ours, Role::Peer, Role::Shown],
            filters: Vec::new(),
        };
        for argument in arguments {
            let number = |text: &str| {
                let number: Option<u32> = text.parse().ok().filter(|&number| number > 0);
                number.ok_or_else(|| format!("{argument} needs a number, 1 or more"))
            };
            match argument.split_once('=').unwrap_or((&argument, "")) {
                ("--bench", "") => {}
                ("--help" | "-h", "") => options.help = true,
                ("--list", "") => options.list = true,
                ("--write", "") => options.write = true,
                ("--counted", "") => options.roles = &[Role::Ours, Role::Peer],
                ("--ours", "") => options.roles = &[Role::Ours],
                ("--quick", "") => {
                    (options.rounds, options.patience, options.run_time) =
                        (3, 1, Duration::from_millis(5))
                }
                ("--rounds", text) => options.rounds = number(text)? as usize,
                ("--patience", text) => options.patience = number(text)? as usize,
                ("--ms", text) => options.run_time = Duration::from_millis(number(text)?.into()),
                _ if argument.starts_with('-') => {
                    return Err(format!("unknown option {argument}; see --help"));
                }
                _ => options.filters.push(argument),
            }
        }
        let by_cell = options.filters.iter().any(|filter| filter.contains('/'));
        if options.write && (by_cell || !options.shows_all()) {
            return Err("--write needs whole rows: no cell filter, --counted or --ours".to_owned());
        }
        Ok(options)
    }

    /// Whether the figures that enter no ratio are wanted.
    pub fn shows_all(&self) -> bool {
        self.roles.contains(&Role::Shown)
    }

    /// Keeps the rows, cells and contenders that were asked for.
    pub fn select(&self, mut rows: Vec<Row>) -> Result<Vec<Row>, String> {
        let names: Vec<_> = rows.iter().map(|row| row.name).collect();
        let matches = |filter: &str, row: &str, cell: &str| {
            let (rows, cells) = filter.split_once('/').unwrap_or((filter, ""));
            let in_row = if names.contains(&rows) { row == rows } else { row.contains(rows) };
            in_row && cell.contains(cells)
        };
        for filter in &self.filters {
            let found = |row: &Row| row.cells.iter().any(|c| matches(filter, row.name, &c.name));
            if !rows.iter().any(found) {
                return Err(format!("no cell matches {filter}; see --list"));
            }
        }
        for row in &mut rows {
            row.cells.retain_mut(|cell| {
                cell.contenders.retain(|contender| self.roles.contains(&contender.role));
                let asked = self.filters.iter().any(|f| matches(f, row.name, &cell.name));
                (asked || self.filters.is_empty()) && !cell.contenders.is_empty()
            });
        }
        rows.retain(|row| !row.cells.is_empty());
        Ok(rows)
    }
}
