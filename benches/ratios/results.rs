//! What was measured, and the ratios that follow from it.

use suite::{Group, Name, OURS, Role, Row};

use crate::budget;

#[derive(Clone)]
pub struct RowResult {
    pub name: Name,
    pub title: Name,
    pub unit: Name,
    pub note: Option<Name>,
    pub groups: Vec<Group>,
    pub conditions: Conditions,
    pub cells: Vec<CellResult>,
}

/// How a row was measured.
#[derive(Clone, Copy)]
pub struct Conditions {
    pub rounds: usize,
    pub run_ms: u64,
    /// The share of the time that a hypervisor took, in the most disturbed cell.
    pub stolen: Option<f64>,
}

impl Conditions {
    pub fn runs_text(&self) -> String {
        format!("{} rounds of {} ms", self.rounds, self.run_ms)
    }
}

#[derive(Clone)]
pub struct CellResult {
    pub name: String,
    pub scores: Vec<Score>,
}

/// One contender's medians in one cell.
#[derive(Clone)]
pub struct Score {
    pub name: Name,
    pub role: Role,
    /// In the row's unit.
    pub value: f64,
    pub figures: Vec<(Name, f64)>,
}

/// How ringlane did in a row, against the best of some peers in each cell.
pub struct Outcome {
    /// The form of ringlane that is compared.
    pub ours: Name,
    pub peers: Vec<Name>,
    /// What sets these peers apart, or nothing.
    pub reason: Name,
    /// The geometric mean of the cells' ratios.
    pub mean: f64,
    pub lowest: f64,
}

impl CellResult {
    pub fn score(&self, name: &str) -> Option<&Score> {
        self.scores.iter().find(|score| score.name == name)
    }

    pub fn ours(&self) -> Option<&Score> {
        self.scores.iter().find(|score| score.role == Role::Ours)
    }

    /// The one of `peers` with the lowest figure.
    pub fn best(&self, peers: &[Name]) -> Option<&Score> {
        peers.iter().filter_map(|peer| self.score(peer)).min_by(|a, b| a.value.total_cmp(&b.value))
    }

    /// The figure of the best of `peers`, over that of `ours`.
    pub fn ratio(&self, ours: Name, peers: &[Name]) -> Option<f64> {
        Some(self.best(peers)?.value / self.score(ours)?.value)
    }
}

impl RowResult {
    pub fn new(row: &Row, conditions: Conditions, cells: Vec<CellResult>) -> Self {
        let Row { name, title, unit, note, .. } = *row;
        Self { name, title, unit, note, groups: row.groups.clone(), conditions, cells }
    }

    pub fn scores(&self) -> impl Iterator<Item = &Score> {
        self.cells.iter().flat_map(|cell| &cell.scores)
    }

    pub fn peers(&self) -> Vec<Name> {
        distinct(self.scores().filter(|score| score.role == Role::Peer).map(|score| score.name))
    }

    /// The outcome against every peer that was measured.
    pub fn headline(&self) -> Option<Outcome> {
        self.headline_of(OURS)
    }

    /// [`headline`](Self::headline) for one form of ringlane, if that ran.
    pub fn headline_of(&self, ours: Name) -> Option<Outcome> {
        self.outcome(ours, self.peers(), "")
    }

    /// The outcomes against the row's groups, but for those that hold every peer that was measured.
    pub fn against_groups(&self) -> Vec<Outcome> {
        self.groups_of(OURS)
    }

    /// [`against_groups`](Self::against_groups) for one form of ringlane.
    pub fn groups_of(&self, ours: Name) -> Vec<Outcome> {
        let all = self.peers();
        let outcome = |group: &Group| {
            let peers: Vec<_> =
                all.iter().copied().filter(|peer| group.peers.contains(peer)).collect();
            if peers == all { None } else { self.outcome(ours, peers, group.reason) }
        };
        self.groups.iter().filter_map(outcome).collect()
    }

    /// The outcome of ringlane with its `tokio` feature against tokio's channel, if both ran.
    pub fn with_tokio_feature(&self) -> Option<Outcome> {
        self.outcome(budget::NAME, vec![budget::PEER], "with ringlane's `tokio` feature on")
    }

    pub fn outcomes(&self) -> Vec<Outcome> {
        let particular = self.against_groups().into_iter().chain(self.with_tokio_feature());
        self.headline().into_iter().chain(particular).collect()
    }

    fn outcome(&self, ours: Name, peers: Vec<Name>, reason: Name) -> Option<Outcome> {
        let ratios: Vec<_> =
            self.cells.iter().filter_map(|cell| cell.ratio(ours, &peers)).collect();
        let lowest = ratios.iter().copied().reduce(f64::min)?;
        let mean = (ratios.iter().map(|r| r.ln()).sum::<f64>() / ratios.len() as f64).exp();
        Some(Outcome { ours, peers, reason, mean, lowest })
    }

    /// The header and the lines of the row's table, with a column of ratios for each outcome.
    pub fn values(&self, outcomes: &[Outcome]) -> Vec<Vec<String>> {
        let columns = distinct(self.scores().map(|score| (score.name, score.role)));
        let mut header = vec![self.unit.to_owned()];
        header.extend(columns.iter().map(|&(name, role)| match role {
            Role::Shown if !outcomes.is_empty() => format!("({name})"),
            _ => name.to_owned(),
        }));
        header.extend((1..=outcomes.len()).map(|place| match outcomes.len() {
            1 => "ratio".to_owned(),
            _ => format!("ratio {place}"),
        }));
        let mut table = vec![header];
        for cell in &self.cells {
            let value =
                |&(name, _): &(Name, Role)| or_dash(cell.score(name).map(|score| score.value));
            let ratio = |outcome: &Outcome| {
                cell.ratio(outcome.ours, &outcome.peers).map_or("-".into(), ratio_text)
            };
            let numbers = columns.iter().map(value).chain(outcomes.iter().map(ratio));
            table.push([cell.name.clone()].into_iter().chain(numbers).collect());
        }
        table
    }

    /// The table of the further figures that are `wanted`, if there are any.
    pub fn figures(&self, wanted: impl Fn(Name) -> bool) -> Option<Vec<Vec<String>>> {
        let names = distinct(
            self.scores().flat_map(|s| &s.figures).map(|f| f.0).filter(|&name| wanted(name)),
        );
        let mut table = vec![vec!["case".to_owned()]];
        table[0].extend(names.iter().map(|&name| name.to_owned()));
        for cell in &self.cells {
            for score in cell.scores.iter().filter(|score| !score.figures.is_empty()) {
                let mut line = vec![format!("{}, {}", cell.name, score.name)];
                line.extend(names.iter().map(|name| or_dash(score.figure(name))));
                table.push(line);
            }
        }
        (!names.is_empty()).then_some(table)
    }
}

impl Score {
    pub fn figure(&self, name: &str) -> Option<f64> {
        self.figures.iter().find(|figure| figure.0 == name).map(|figure| figure.1)
    }
}

impl Outcome {
    pub fn peers_text(&self) -> String {
        // The forms of one peer, such as "ringbuf" and "ringbuf (const)", go by one name here.
        let names = distinct(self.peers.iter().filter_map(|peer| peer.split(" (").next()));
        let names = match names.split_last() {
            Some((last, rest @ [_, ..])) => format!("the best of {} and {last}", rest.join(", ")),
            _ => names.concat(),
        };
        if self.reason.is_empty() { names } else { format!("{names}, {}", self.reason) }
    }
}

/// The values in the order in which they first appear.
pub fn distinct<T: PartialEq>(values: impl Iterator<Item = T>) -> Vec<T> {
    let mut seen = Vec::new();
    for value in values {
        if !seen.contains(&value) {
            seen.push(value);
        }
    }
    seen
}

/// Rounded down, so that a narrow loss never prints as a tie.
pub fn ratio_text(ratio: f64) -> String {
    format!("{:.2}", (ratio * 100.0).floor() / 100.0)
}

/// Three significant digits, or the whole number.
pub fn number_text(value: f64) -> String {
    let decimals = [100.0, 10.0, 1.0].iter().filter(|&&bound| value < bound).count();
    format!("{value:.decimals$}")
}

fn or_dash(value: Option<f64>) -> String {
    value.map_or("-".to_owned(), number_text)
}
