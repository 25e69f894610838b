//! The Markdown between a page's markers.

use suite::{OURS, Role};

use super::{BRIEF, Report, read};
use crate::results::{Outcome, RowResult, Score, distinct, number_text, ratio_text};
use crate::{budget, instructions};

const PEER_CRATES: [&str; 18] = [
    "async-broadcast",
    "async-channel",
    "bus",
    "circular-buffer",
    "concurrent-queue",
    "crossbeam-channel",
    "crossbeam-queue",
    "crossfire",
    "disruptor",
    "fibre",
    "flume",
    "kanal",
    "pariter",
    "parking_lot",
    "ringbuf",
    "rtrb",
    "tachyonix",
    "tokio",
];

pub fn render(name: &str, report: &Report) -> Option<String> {
    let rows = &report.rows;
    Some(match name {
        "hardware" => hardware(report),
        "headline" => outcomes(rows, |row| row.headline()),
        "groups" => {
            outcomes(rows, |row| row.against_groups().into_iter().chain(row.with_tokio_feature()))
        }
        "brief" => brief(report),
        "losses" => losses(rows),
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
        text += &format!(
            "- Time taken by the hypervisor: {percent}% in the most disturbed case, in `{row}`.\n"
        );
    }
    if !report.missing().is_empty() {
        text += &format!("- Not measured: `{}`.\n", report.missing().join("`, `"));
    }
    text
}

fn outcomes<I: IntoIterator<Item = Outcome>>(
    rows: &[RowResult],
    of: fn(&RowResult) -> I,
) -> String {
    let mut lines = header(["workload", "compared with", "ratio", "lowest case"]);
    for row in rows {
        for outcome in of(row) {
            let title = format!("[{}](measurements.md#{})", row.title, row.name);
            let [mean, lowest] = [outcome.mean, outcome.lowest].map(ratio_text);
            lines.push(vec![title, outcome.peers_text(), mean, lowest]);
        }
    }
    table(2, &lines)
}

/// The README's few ratios, each from the lowest to the highest of its runs.
fn brief(report: &Report) -> String {
    let mut lines = header(["workload", "compared with", "times as fast"]);
    for name in BRIEF {
        let runs = report.rows.iter().chain(&report.repeats).filter(|row| row.name == name);
        let runs: Vec<_> = runs.map(brief_outcomes).collect();
        for (line, (title, outcome)) in runs.first().into_iter().flatten().enumerate() {
            let means = || runs.iter().filter_map(|run| Some(run.get(line)?.1.mean));
            let ends = [f64::min, f64::max].map(|end| ratio_text(means().fold(outcome.mean, end)));
            let range = distinct(ends.into_iter()).join(" to ");
            lines.push(vec![title.clone(), outcome.peers_text(), range]);
        }
    }
    table(2, &lines)
}

/// A row's lines in the README. A group of peers gets one only if it has a reason to give. A row on
/// tokio leads with the build that has the `tokio` feature, which is the one to use there.
fn brief_outcomes(row: &RowResult) -> Vec<(String, Outcome)> {
    let titled = |build: &'static str| move |outcome| (format!("{}{build}", row.title), outcome);
    let explained = |ours| {
        let groups = row.groups_of(ours).into_iter().filter(|group| !group.reason.is_empty());
        row.headline_of(ours).into_iter().chain(groups)
    };
    if row.headline_of(budget::NAME).is_none() {
        return explained(OURS).map(titled("")).collect();
    }
    let tokio = row.with_tokio_feature().map(|outcome| Outcome { reason: "", ..outcome });
    let with_it = tokio.into_iter().chain(explained(budget::NAME));
    let without_it = row.headline().map(titled(", without it"));
    with_it.map(titled(", with the `tokio` feature")).chain(without_it).collect()
}

/// Every cell in which a peer did better.
fn losses(rows: &[RowResult]) -> String {
    let mut lines = header(["workload", "case", "best peer", "unit", "peer", "ringlane", "ratio"]);
    for row in rows {
        for cell in &row.cells {
            let Some((ours, best)) = cell.ours().zip(cell.best(&row.peers())) else { continue };
            if best.value < ours.value {
                let words = [row.title, &cell.name, best.name, row.unit].map(String::from);
                let values = [best.value, ours.value].map(number_text);
                lines.push([&words[..], &values, &[ratio_text(best.value / ours.value)]].concat());
            }
        }
    }
    table(4, &lines)
}

fn instruction_counts(rows: &[RowResult]) -> String {
    let count = |score: &Score| score.figure(instructions::FIGURE).map(number_text);
    let mut lines = header(["workload", "case", "ringlane", "others"]);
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
    let mut text = format!("## {}\n\n{}.\n\n", row.name, row.title);
    if let Some(note) = row.note {
        text += &format!("{note}\n\n");
    }
    text += &table(1, &row.values(row.headline().as_slice()));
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
