//! The command line.

use std::path::PathBuf;
use std::time::Duration;

use suite::{Contender, Group, Role, Row};

pub const USAGE: &str = "\
Usage: cargo run --release -p ringlane-bench [-- [OPTION]... [FILTER]...]

A FILTER is ROW, ROW/CASE or /CASE. ROW is a row's name, or else a part of some rows' names.
CASE is a part of a case's name. With no filter, everything runs.

  --list        name the rows and cases, and run nothing
  --write       rewrite the manual's tables and charts; with filters, just those rows
  --counted     only the peers that a row singles out, or all if it singles out none;
                no instruction counts or further figures
  --peers=A,B   only the peers whose names contain A or B
  --ours        run ringlane alone, for a profiler
  --tune        --counted, with 3 rounds of 10 ms: for comparing one change with the next
  --quick       3 rounds of 5 ms: a check, too short to trust
  --rounds=N    rounds in a case (7)
  --ms=N        length of one run (50); some rows take 2 or 4 times that
  --patience=N  spend up to N% more time on repeating rounds that a hypervisor disturbed (25)
  --with-tokio=PROGRAM
                show ringlane with its tokio feature too; PROGRAM is a copy of this program
                that was built with --features ringlane/tokio
";

pub struct Options {
    pub help: bool,
    pub list: bool,
    pub write: bool,
    pub rounds: usize,
    /// In percent.
    pub patience: u32,
    pub run_time: Duration,
    pub with_tokio: Option<PathBuf>,
    field: Field,
    filters: Vec<String>,
}

/// Who runs beside ringlane.
enum Field {
    All,
    Counted,
    /// The peers whose names contain one of these.
    Named(Vec<String>),
}

impl Field {
    fn admits(&self, contender: &Contender, groups: &[Group]) -> bool {
        match (self, contender.role) {
            (Self::All, _) | (_, Role::Ours) => true,
            (_, Role::Shown) => false,
            (Self::Counted, Role::Peer) => {
                groups.is_empty()
                    || groups.iter().any(|group| group.peers.contains(&contender.name))
            }
            (Self::Named(parts), Role::Peer) => {
                parts.iter().any(|part| contender.name.contains(part))
            }
        }
    }
}

impl Options {
    pub fn parse(arguments: Vec<String>) -> Result<Self, String> {
        let mut options = Self {
            help: false,
            list: false,
            write: false,
            rounds: 7,
            patience: 25,
            run_time: Duration::from_millis(50),
            with_tokio: None,
            field: Field::All,
            filters: Vec::new(),
        };
        for argument in arguments {
            let number = |text: &str| {
                let number = text.parse::<u32>().ok().filter(|&number| number > 0);
                number.ok_or_else(|| format!("{argument} needs a number, 1 or more"))
            };
            match argument.split_once('=').unwrap_or((&argument, "")) {
                ("--bench", "") => {}
                ("--help" | "-h", "") => options.help = true,
                ("--list", "") => options.list = true,
                ("--write", "") => options.write = true,
                ("--counted", "") => options.field = Field::Counted,
                ("--ours", "") => options.field = Field::Named(Vec::new()),
                ("--tune", "") => {
                    options.shorten(10);
                    if options.shows_all() {
                        options.field = Field::Counted;
                    }
                }
                ("--quick", "") => options.shorten(5),
                ("--peers" | "--with-tokio", "") => {
                    return Err(format!("{argument} needs a value"));
                }
                ("--peers", names) => {
                    options.field = Field::Named(names.split(',').map(String::from).collect());
                }
                ("--with-tokio", program) => options.with_tokio = Some(program.into()),
                ("--rounds", text) => options.rounds = number(text)? as usize,
                ("--patience", text) => {
                    options.patience = text
                        .parse()
                        .map_err(|_| format!("{argument} needs a number, 0 or more"))?;
                }
                ("--ms", text) => options.run_time = Duration::from_millis(number(text)?.into()),
                _ if argument.starts_with('-') => {
                    return Err(format!("unknown option {argument}; see --help"));
                }
                _ => options.filters.push(argument),
            }
        }
        let by_cell = options.filters.iter().any(|filter| filter.contains('/'));
        if options.write && (by_cell || !options.shows_all()) {
            return Err("--write needs whole rows, with every case and every peer".to_owned());
        }
        Ok(options)
    }

    fn shorten(&mut self, millis: u64) {
        (self.rounds, self.patience, self.run_time) = (3, 0, Duration::from_millis(millis));
    }

    /// Whether every contender and every further figure is wanted.
    pub fn shows_all(&self) -> bool {
        matches!(self.field, Field::All)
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
                return Err(format!("no case matches {filter}; see --list"));
            }
        }
        for row in &mut rows {
            row.cells.retain_mut(|cell| {
                cell.contenders.retain(|contender| self.field.admits(contender, &row.groups));
                let asked = self.filters.iter().any(|f| matches(f, row.name, &cell.name));
                (asked || self.filters.is_empty()) && !cell.contenders.is_empty()
            });
        }
        rows.retain(|row| !row.cells.is_empty());
        if let Field::Named(parts) = &self.field {
            let left = || rows.iter().flat_map(|row| &row.cells).flat_map(|cell| &cell.contenders);
            if let Some(part) = parts.iter().find(|&part| !left().any(|c| c.name.contains(part))) {
                return Err(format!("no peer in these rows matches {part}"));
            }
        }
        Ok(rows)
    }
}
