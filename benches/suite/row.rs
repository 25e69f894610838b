//! Rows, cells and contenders.

use std::time::Duration;

/// One workload.
pub struct Row {
    /// One word, for filters.
    pub name: &'static str,
    pub title: &'static str,
    /// What one operation is: times are in nanoseconds for each.
    pub unit: &'static str,
    /// What a reader of the figures should know, such as where the input came from.
    pub note: Option<&'static str>,
    pub targets: Vec<Target>,
    pub cells: Vec<Cell>,
}

impl Row {
    pub fn new(name: &'static str, title: &'static str) -> Self {
        Self { name, title, unit: "item", note: None, targets: Vec::new(), cells: Vec::new() }
    }

    pub fn unit(self, unit: &'static str) -> Self {
        Self { unit, ..self }
    }

    pub fn note(self, note: &'static str) -> Self {
        Self { note: Some(note), ..self }
    }

    /// The usual target: the geometric mean, over the cells, of the best peer's time over ours.
    pub fn target(self, first: f64, tuned: f64) -> Self {
        self.target_for(Ratio::Mean, first, tuned)
    }

    pub fn target_for(mut self, ratio: Ratio, first: f64, tuned: f64) -> Self {
        self.targets.push(Target { ratio, first, tuned });
        self
    }

    pub fn cell(self, cell: Cell) -> Self {
        self.cells([cell])
    }

    pub fn cells(mut self, cells: impl IntoIterator<Item = Cell>) -> Self {
        self.cells.extend(cells);
        self
    }
}

/// Two values that a ratio should reach.
#[derive(Clone, Copy)]
pub struct Target {
    pub ratio: Ratio,
    pub first: f64,
    pub tuned: f64,
}

/// How a row's cells become one figure. Each is a peer's time over ours, so more is better.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ratio {
    /// The geometric mean against each cell's best peer.
    Mean,
    /// The lowest cell against its best peer.
    Worst,
    /// The geometric mean against the peer of this name.
    Against(&'static str),
}

/// One configuration of a workload.
pub struct Cell {
    pub name: String,
    pub count: Count,
    /// Whether to count instructions too. The cell must run on the calling thread.
    pub instructions: bool,
    pub contenders: Vec<Contender>,
}

/// How many operations a run does.
#[derive(Clone, Copy)]
pub enum Count {
    /// As many as fill the time of a run, but no fewer than this.
    AtLeast(u64),
    Exactly(u64),
}

impl Cell {
    pub fn new(name: impl Into<String>) -> Self {
        let name: String = name.into();
        Self { name, count: Count::AtLeast(1), instructions: false, contenders: Vec::new() }
    }

    /// For a workload that means nothing below some size.
    pub fn at_least(self, count: u64) -> Self {
        Self { count: Count::AtLeast(count), ..self }
    }

    /// For a workload with a fixed input, or whose figure is not the time that it takes.
    pub fn exactly(self, count: u64) -> Self {
        Self { count: Count::Exactly(count), ..self }
    }

    pub fn with_instructions(self) -> Self {
        Self { instructions: true, ..self }
    }

    pub fn ours<S: Into<Sample>>(self, run: impl Fn(u64) -> S + 'static) -> Self {
        self.with(Role::Ours, "ringlane", run)
    }

    pub fn peer<S: Into<Sample>>(self, name: Name, run: impl Fn(u64) -> S + 'static) -> Self {
        self.with(Role::Peer, name, run)
    }

    pub fn shown<S: Into<Sample>>(self, name: Name, run: impl Fn(u64) -> S + 'static) -> Self {
        self.with(Role::Shown, name, run)
    }

    pub fn with<S: Into<Sample>>(
        mut self,
        role: Role,
        name: Name,
        run: impl Fn(u64) -> S + 'static,
    ) -> Self {
        let run: Box<dyn Fn(u64) -> Sample> = Box::new(move |count| run(count).into());
        self.contenders.push(Contender { name, role, run });
        self
    }
}

pub type Name = &'static str;

pub struct Contender {
    pub name: Name,
    pub role: Role,
    pub run: Box<dyn Fn(u64) -> Sample>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Ours,
    /// Counts towards the ratios.
    Peer,
    /// Is measured and printed, but enters no ratio.
    Shown,
}

/// What one run measured.
pub struct Sample {
    pub time: Duration,
    /// Further figures, such as percentiles. Each is reported as its median over the rounds.
    pub figures: Vec<(Name, f64)>,
}

impl From<Duration> for Sample {
    fn from(time: Duration) -> Self {
        Self { time, figures: Vec::new() }
    }
}

/// Fails the run unless `sum` is that of the items `1..=count`.
#[track_caller]
pub fn check_sum(sum: u64, count: u64) {
    let expected = (u128::from(count) * (u128::from(count) + 1) / 2) as u64;
    assert_eq!(sum, expected, "the sum of {count} items is wrong");
}
