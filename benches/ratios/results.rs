//! What was measured, and the ratios that follow from it.

use crate::suite::{Name, Ratio, Role, Row, Target};

#[derive(Clone)]
pub struct RowResult {
    pub name: Name,
    pub title: Name,
    pub unit: Name,
    pub note: Option<Name>,
    pub targets: Vec<Target>,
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
    pub nanos: f64,
    pub figures: Vec<(Name, f64)>,
}

/// A row's ratio, beside its target if it has one.
pub struct Outcome {
    pub ratio: Ratio,
    pub value: f64,
    /// Whom the ratio compares us with.
    pub peers: String,
    pub target: Option<Target>,
}

impl CellResult {
    pub fn score(&self, name: &str) -> Option<&Score> {
        self.scores.iter().find(|score| score.name == name)
    }

    pub fn ours(&self) -> Option<&Score> {
        self.scores.iter().find(|score| score.role == Role::Ours)
    }

    pub fn best_peer(&self) -> Option<&Score> {
        let peers = self.scores.iter().filter(|score| score.role == Role::Peer);
        peers.min_by(|a, b| a.nanos.total_cmp(&b.nanos))
    }

    /// The best peer's time over ours.
    pub fn ratio(&self) -> Option<f64> {
        Some(self.best_peer()?.nanos / self.ours()?.nanos)
    }
}

impl RowResult {
    pub fn new(row: &Row, conditions: Conditions, cells: Vec<CellResult>) -> Self {
        let Row { name, title, unit, note, .. } = *row;
        Self { name, title, unit, note, targets: row.targets.clone(), conditions, cells }
    }

    pub fn scores(&self) -> impl Iterator<Item = &Score> {
        self.cells.iter().flat_map(|cell| &cell.scores)
    }

    /// The ratio for each target, or the usual ratio if there is no target.
    pub fn outcomes(&self) -> Vec<Outcome> {
        if self.targets.is_empty() {
            return Vec::from_iter(self.outcome(Ratio::Mean, None));
        }
        self.targets.iter().filter_map(|&target| self.outcome(target.ratio, Some(target))).collect()
    }

    fn outcome(&self, ratio: Ratio, target: Option<Target>) -> Option<Outcome> {
        let of_cell = |cell: &CellResult| match ratio {
            Ratio::Mean | Ratio::Worst => cell.ratio(),
            Ratio::Against(peer) => Some(cell.score(peer)?.nanos / cell.ours()?.nanos),
        };
        let ratios: Vec<_> = self.cells.iter().filter_map(of_cell).collect();
        let worst = ratios.iter().copied().reduce(f64::min)?;
        let mean = (ratios.iter().map(|r| r.ln()).sum::<f64>() / ratios.len() as f64).exp();
        // The forms of one peer, such as "ringbuf" and "ringbuf (const)", go by one name here.
        let family = |s: &Score| -> Name { s.name.split(" (").next().unwrap_or(s.name) };
        let peers = distinct(self.scores().filter(|s| s.role == Role::Peer).map(family));
        let peers = match (ratio, &peers[..]) {
            (Ratio::Against(peer), _) | (_, &[peer]) => peer.to_owned(),
            _ => format!("best of {}", peers.join(", ")),
        };
        let value = if ratio == Ratio::Worst { worst } else { mean };
        Some(Outcome { ratio, value, peers, target })
    }

    /// The header and the lines of the table of times.
    pub fn times(&self) -> Vec<Vec<String>> {
        let columns = distinct(self.scores().map(|s| (s.name, s.role)));
        let compared = self.cells.iter().any(|cell| cell.ratio().is_some());
        let mut header = vec![format!("ns/{}", self.unit)];
        header.extend(columns.iter().map(|&(name, role)| match role {
            Role::Shown if compared => format!("({name})"),
            _ => name.to_owned(),
        }));
        header.extend(compared.then(|| "ratio".to_owned()));
        let mut table = vec![header];
        for cell in &self.cells {
            let mut line = vec![cell.name.clone()];
            line.extend(columns.iter().map(|&(name, role)| {
                let score = cell.score(name).filter(|score| score.role == role);
                or_dash(score.map(|score| score.nanos))
            }));
            line.extend(compared.then(|| cell.ratio().map_or("-".to_owned(), ratio_text)));
            table.push(line);
        }
        table
    }

    /// The table of the further figures that are `wanted`, if there are any.
    pub fn figures(&self, wanted: impl Fn(Name) -> bool) -> Option<Vec<Vec<String>>> {
        let names = distinct(
            self.scores().flat_map(|s| &s.figures).map(|f| f.0).filter(|&name| wanted(name)),
        );
        let mut table = vec![vec![format!("per {}", self.unit)]];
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
    pub fn meets(&self, goal: f64) -> bool {
        self.value >= goal
    }

    pub fn title(&self, row: &RowResult) -> String {
        format!("{}{}", row.title, if self.ratio == Ratio::Worst { ", worst cell" } else { "" })
    }
}

pub fn find_cell<'a>(rows: &'a [RowResult], row: &str, cell: &str) -> Option<&'a CellResult> {
    rows.iter().find(|each| each.name == row)?.cells.iter().find(|each| each.name == cell)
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

/// Rounded down, so that a miss never prints as its target.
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
