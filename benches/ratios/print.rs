//! The results on a terminal.

use suite::Row;

use crate::machine::CALM;
use crate::results::{Outcome, RowResult, ratio_text};

pub fn listing(row: &Row) {
    let cells: Vec<_> = row.cells.iter().map(|cell| cell.name.as_str()).collect();
    println!("{}: {}\n    {}", row.name, row.title, cells.join("  "));
}

/// A column of ratios for each of the row's outcomes, in their order.
pub fn row(row: &RowResult, with_figures: bool) {
    println!("\n{}: {}", row.name, row.title);
    let outcomes = row.outcomes();
    table(&row.values(&outcomes));
    if let Some(figures) = row.figures(|_| with_figures) {
        table(&figures);
    }
    for outcome in &outcomes {
        println!("  => {}", outcome_text(outcome));
    }
    if let Some(share) = row.conditions.stolen.filter(|&share| share > CALM) {
        println!(
            "  NOISY: the hypervisor took {:.0}% of the time in a case; see --patience",
            share * 100.0
        );
    }
}

pub fn summary(rows: &[RowResult]) {
    println!("\nRatios: the peer's figure over ours");
    let width = rows.iter().map(|row| row.name.len()).max().unwrap_or(0);
    for row in rows {
        for outcome in row.outcomes() {
            println!("  {:width$}  {}", row.name, outcome_text(&outcome));
        }
    }
}

fn outcome_text(outcome: &Outcome) -> String {
    let (mean, lowest) = (ratio_text(outcome.mean), ratio_text(outcome.lowest));
    format!("mean {mean:>6}  lowest {lowest:>6}  against {}", outcome.peers_text())
}

fn table(lines: &[Vec<String>]) {
    let width = |column: usize| lines.iter().map(|line| line[column].chars().count()).max();
    for line in lines {
        for (column, text) in line.iter().enumerate() {
            let width = width(column).unwrap_or(0);
            match column {
                0 => print!("  {text:<width$}"),
                _ => print!("  {text:>width$}"),
            }
        }
        println!();
    }
}
