//! Rows, cells and contenders.

use std::time::Duration;

pub type Name = &'static str;

/// The name of the contender in [`Role::Ours`].
pub const OURS: Name = "ringlane";

/// One library's instance of a workload. It takes the configuration and the number of operations.
pub type Run<Load> = fn(Load, u64) -> Sample;

/// One workload.
pub struct Row {
    /// One word, for filters.
    pub name: Name,
    pub title: Name,
    /// What the figures are. Less is always better.
    pub unit: Name,
    /// What a reader of the figures should know, such as where the input came from.
    pub note: Option<Name>,
    /// Every row is compared with all its peers, and with each of these groups of them too.
    pub groups: Vec<Group>,
    /// Whether it runs in tokio tasks, where ringlane's `tokio` feature has an effect.
    pub on_tokio: bool,
    pub cells: Vec<Cell>,
}

/// Some of a row's peers.
#[derive(Clone, Copy)]
pub struct Group {
    pub peers: &'static [Name],
    /// What sets them apart, to follow their names in a sentence. It may be empty.
    pub reason: Name,
}

impl Row {
    pub fn new(name: Name, title: Name) -> Self {
        let (groups, cells) = (Vec::new(), Vec::new());
        Self { name, title, unit: "ns per item", note: None, groups, on_tokio: false, cells }
    }

    pub fn unit(self, unit: Name) -> Self {
        Self { unit, ..self }
    }

    pub fn note(self, note: Name) -> Self {
        Self { note: Some(note), ..self }
    }

    pub fn on_tokio(self) -> Self {
        Self { on_tokio: true, ..self }
    }

    pub fn against(self, peers: &'static [Name]) -> Self {
        self.against_because(peers, "")
    }

    pub fn against_because(mut self, peers: &'static [Name], reason: Name) -> Self {
        self.groups.push(Group { peers, reason });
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

/// One configuration of a workload.
pub struct Cell {
    pub name: String,
    pub count: Count,
    /// How many times the usual length a run should last.
    pub stretch: u32,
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
        let (name, count) = (name.into(), Count::AtLeast(1));
        Self { name, count, stretch: 1, instructions: false, contenders: Vec::new() }
    }

    /// A cell whose first contender is ringlane, running `load`.
    pub fn of<Load: Copy + 'static>(name: impl Into<String>, load: Load, ours: Run<Load>) -> Self {
        Self::new(name).ours(move |count| ours(load, count))
    }

    /// For a workload that means nothing below some size.
    pub fn at_least(self, count: u64) -> Self {
        Self { count: Count::AtLeast(count), ..self }
    }

    /// For a workload with a fixed input, or whose figure does not depend on time.
    pub fn exactly(self, count: u64) -> Self {
        Self { count: Count::Exactly(count), ..self }
    }

    /// For a workload that is slow to settle, or that has to span many time slices.
    pub fn stretched(self, stretch: u32) -> Self {
        Self { stretch, ..self }
    }

    pub fn with_instructions(self) -> Self {
        Self { instructions: true, ..self }
    }

    pub fn ours<S: Into<Sample>>(self, run: impl Fn(u64) -> S + 'static) -> Self {
        self.with(Role::Ours, OURS, run)
    }

    pub fn peer<S: Into<Sample>>(self, name: Name, run: impl Fn(u64) -> S + 'static) -> Self {
        self.with(Role::Peer, name, run)
    }

    pub fn shown<S: Into<Sample>>(self, name: Name, run: impl Fn(u64) -> S + 'static) -> Self {
        self.with(Role::Shown, name, run)
    }

    fn with<S: Into<Sample>>(
        mut self,
        role: Role,
        name: Name,
        run: impl Fn(u64) -> S + 'static,
    ) -> Self {
        let run = Box::new(move |count| run(count).into());
        self.contenders.push(Contender { name, role, run });
        self
    }
}

pub struct Contender {
    pub name: Name,
    pub role: Role,
    pub run: Box<dyn Fn(u64) -> Sample>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Ours,
    Peer,
    /// No other library, and so in no ratio: ringlane in another form, or the bare hardware.
    Shown,
}

/// What one run measured.
pub struct Sample {
    /// How long the run took.
    pub time: Duration,
    /// The run's figure, where that is not its time per operation.
    pub score: Option<f64>,
    /// Further figures, such as percentiles. Each is reported as its median over the rounds.
    pub figures: Vec<(Name, f64)>,
}

impl Sample {
    pub fn scored(time: Duration, score: f64) -> Self {
        Self { score: Some(score), ..time.into() }
    }

    /// The figure of a run of `count` operations, in its row's unit.
    pub fn value(&self, count: u64) -> f64 {
        self.score.unwrap_or(nanos(self.time) / count as f64)
    }
}

impl From<Duration> for Sample {
    fn from(time: Duration) -> Self {
        Self { time, score: None, figures: Vec::new() }
    }
}

/// Never zero, so that it can divide.
pub fn nanos(time: Duration) -> f64 {
    time.as_nanos().max(1) as f64
}

/// The value that this `share` of the `sorted` times stay under, in nanoseconds.
pub fn percentile(sorted: &[Duration], share: f64) -> f64 {
    nanos(sorted[(sorted.len() as f64 * share) as usize])
}

/// The sum of `1..=count`, wrapped as the workloads' sums are.
pub fn sum_to(count: u64) -> u64 {
    (u128::from(count) * (u128::from(count) + 1) / 2) as u64
}

/// Fails the run unless `sum` is that of the items `1..=count`.
#[track_caller]
pub fn check_sum(sum: u64, count: u64) {
    assert_eq!(sum, sum_to(count), "the sum of {count} items is wrong");
}
