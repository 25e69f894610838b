//! The Markdown between a page's markers.

use super::{Report, floors, read};
use crate::instructions;
use crate::results::{RowResult, Score, distinct, number_text, ratio_text};
use crate::suite::Role;

const PEER_CRATES: [&str; 11] = [
    "async-channel",
    "circular-buffer",
    "concurrent-queue",
    "crossbeam-channel",
    "crossbeam-queue",
    "crossfire",
    "flume",
    "kanal",
    "ringbuf",
    "rtrb",
    "tokio",
];

pub fn render(name: &str, report: &Report) -> Option<String> {
    let rows = &report.rows;
    Some(match name {
        "hardware" => hardware(report),
        "headline" => headline(rows),
        "brief" => brief(rows),
        "losses" => losses(rows),
        "limits" => table(2, &floors::table(rows)),
        "instructions" => instruction_counts(rows),
        "cells" => rows.iter().map(cells).collect(),
        _ => return None,
    })
}

fn hardware(report: &Report) -> String {
    let lock: String = read("Cargo.lock").ok().flatten().unwrap_or_default();
    let version = |name: &&str| {
        let entry = format!("name = \"{name}\"");
        let line = lock.lines().skip_while(|line| *line != entry).nth(1)?;
        Some(format!("{name} {}", line.split('"').nth(1)?))
    };
    let peers: Vec<_> = PEER_CRATES.iter().filter_map(version).collect();
    let runs = distinct(report.rows.iter().map(|row| row.conditions.runs_text()));
    let mut text = format!(
        "- Machine: {}.\n- Peers: {}.\n- Medians of {}.\n",
        report.machine,
        peers.join(", "),
        runs.join(", or of "),
    );
    let stolen = report.rows.iter().filter_map(|row| Some((row.conditions.stolen?, row.name)));
    if let Some((share, row)) = stolen.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|s| s.0 > 0.0) {
        let percent = (share * 100.0).ceil();
        text +=
            &format!("- Time taken by the hypervisor: {percent}% in the worst cell, in `{row}`.\n");
    }
    if !report.missing().is_empty() {
        text += &format!("- Not measured: `{}`.\n", report.missing().join("`, `"));
    }
    text
}

fn headline(rows: &[RowResult]) -> String {
    let mut lines = header(["workload", "against", "ratio", "first", "tuned"]);
    for row in rows {
        for outcome in row.outcomes() {
            let Some(target) = outcome.target else { continue };
            let goal = |goal: f64| {
                format!("{goal} {}", if outcome.meets(goal) { "met" } else { "**missed**" })
            };
            lines.push(vec![
                outcome.title(row),
                outcome.peers.clone(),
                ratio_text(outcome.value),
                goal(target.first),
                goal(target.tuned),
            ]);
        }
    }
    table(2, &lines)
}

/// The README's few ratios.
fn brief(rows: &[RowResult]) -> String {
    const ROWS: [&str; 5] = ["stream", "batch", "roundtrip", "sample", "async"];
    let mut lines = header(["workload", "against", "ratio"]);
    for row in rows.iter().filter(|row| ROWS.contains(&row.name)) {
        for outcome in row.outcomes() {
            lines.push(vec![outcome.title(row), outcome.peers.clone(), ratio_text(outcome.value)]);
        }
    }
    table(2, &lines)
}

/// Every cell in which another contender was faster, whether it counts or is only shown.
fn losses(rows: &[RowResult]) -> String {
    let mut lines = header(["workload", "cell", "fastest", "its ns", "ringlane, ns", "ratio"]);
    for row in rows {
        for cell in &row.cells {
            let Some(ours) = cell.ours() else { continue };
            let faster = cell.scores.iter().filter(|score| score.nanos < ours.nanos);
            let Some(best) = faster.min_by(|a, b| a.nanos.total_cmp(&b.nanos)) else { continue };
            lines.push(vec![
                row.title.to_owned(),
                cell.name.clone(),
                if best.role == Role::Shown {
                    format!("({})", best.name)
                } else {
                    best.name.into()
                },
                number_text(best.nanos),
                number_text(ours.nanos),
                ratio_text(best.nanos / ours.nanos),
            ]);
        }
    }
    table(3, &lines)
}

fn instruction_counts(rows: &[RowResult]) -> String {
    let count = |score: &Score| score.figure(instructions::FIGURE).map(number_text);
    let mut lines = header(["workload", "cell", "ringlane", "others"]);
    for row in rows {
        for cell in &row.cells {
            let Some(ours) = cell.ours().and_then(count) else { continue };
            let others: Vec<_> = (cell.scores.iter().filter(|score| score.role != Role::Ours))
                .filter_map(|score| Some(format!("{} {}", score.name, count(score)?)))
                .collect();
            lines.push(vec![row.title.to_owned(), cell.name.clone(), ours, others.join(", ")]);
        }
    }
    table(4, &lines)
}

fn cells(row: &RowResult) -> String {
    let mut text = format!("### {} (`{}`)\n\n", row.title, row.name);
    if let Some(note) = row.note {
        text += &format!("{note}\n\n");
    }
    text += &table(1, &row.times());
    // Instruction counts have a part of their own.
    text.extend(row.figures(|name| name != instructions::FIGURE).map(|lines| table(1, &lines)));
    text
}

fn header<const N: usize>(columns: [&str; N]) -> Vec<Vec<String>> {
    vec![columns.map(String::from).into()]
}

/// The first `text_columns` are aligned to the left, and the rest to the right.
fn table(text_columns: usize, lines: &[Vec<String>]) -> String {
    let [header, body @ ..] = lines else { unreachable!("a table has a header") };
    if body.is_empty() {
        return "None in the rows that were measured.\n\n".to_owned();
    }
    let rule: Vec<_> =
        (0..header.len()).map(|i| if i < text_columns { "---" } else { "--:" }.into()).collect();
    let lines = [header, &rule].into_iter().chain(body);
    lines.map(|line| format!("| {} |\n", line.join(" | "))).collect::<String>() + "\n"
}
