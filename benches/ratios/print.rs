//! The results on a terminal.

use crate::machine::CALM;
use crate::results::{Outcome, RowResult, ratio_text};
use crate::suite::{Ratio, Row};

pub fn listing(row: &Row) {
    let cells: Vec<_> = row.cells.iter().map(|cell| cell.name.as_str()).collect();
    println!("{}: {}\n    {}", row.name, row.title, cells.join("  "));
}

pub fn row(row: &RowResult) {
    println!("\n{}: {}", row.name, row.title);
    table(&row.times());
    if let Some(figures) = row.figures(|_| true) {
        table(&figures);
    }
    for outcome in row.outcomes() {
        println!("  => {}", outcome_text(&outcome));
    }
    if let Some(share) = row.conditions.stolen.filter(|&share| share > CALM) {
        println!(
            "  NOISY: the hypervisor took {:.0}% of the time in a cell; see --patience",
            share * 100.0
        );
    }
}

pub fn summary(rows: &[RowResult]) {
    println!("\nRatios: the peer's time over ours");
    let width = rows.iter().map(|row| row.name.len()).max().unwrap_or(0);
    for row in rows {
        for outcome in row.outcomes() {
            println!("  {:width$}  {}", row.name, outcome_text(&outcome));
        }
    }
}

fn outcome_text(outcome: &Outcome) -> String {
    let targets = outcome.target.map_or("no target".to_owned(), |target| {
        let against =
            |goal: f64| format!("{goal:<3} {:4}", if outcome.meets(goal) { "met" } else { "MISS" });
        format!("first {}  tuned {}", against(target.first), against(target.tuned))
    });
    let cells = if outcome.ratio == Ratio::Worst { "worst cell, " } else { "" };
    format!("{:>6}  {targets:30}  {cells}{}", ratio_text(outcome.value), outcome.peers)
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
