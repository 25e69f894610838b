//! The measured figures as JSON, so that a run of some rows keeps the others. Titles and notes are
//! not stored: they come from the suite.

use serde_json::{Value, json};
use suite::{Cell, Name, Role, Row};

use crate::budget;
use crate::results::{CellResult, Conditions, RowResult, Score};

/// One line for each run of a row.
pub fn encode(machine: &str, rows: &[RowResult], repeats: &[RowResult]) -> String {
    let round = |value: f64| (value * 1e4).round() / 1e4;
    let score = |score: &Score| {
        let figures: Value = score.figures.iter().map(|f| json!([f.0, round(f.1)])).collect();
        json!({ "name": score.name, "value": round(score.value), "figures": figures })
    };
    let cell = |cell: &CellResult| json!({ "name": cell.name, "scores": Value::from_iter(cell.scores.iter().map(score)) });
    let row = |row: &RowResult| {
        let Conditions { rounds, run_ms, stolen } = row.conditions;
        let cells: Value = row.cells.iter().map(cell).collect();
        let stolen = stolen.map(round);
        json!({ "name": row.name, "rounds": rounds, "run_ms": run_ms, "stolen": stolen, "cells": cells })
            .to_string()
    };
    let lines = |rows: &[RowResult]| rows.iter().map(row).collect::<Vec<_>>().join(",\n");
    let (machine, rows, repeats) = (json!(machine), lines(rows), lines(repeats));
    format!("{{\"machine\":{machine},\"rows\":[\n{rows}\n],\"repeats\":[\n{repeats}\n]}}\n")
}

/// The rows and the repeats, or `None` if the text is damaged. Figures from another machine or
/// compiler are left out, and so is a row that no longer has the cells and contenders that it was
/// measured with.
pub fn decode(text: &str, machine: &str, suite: &[Row]) -> Option<[Vec<RowResult>; 2]> {
    let store: Value = serde_json::from_str(text).ok()?;
    if store["machine"].as_str()? != machine {
        return Some(Default::default());
    }
    let run = |stored: &Value| row(suite.iter().find(|row| stored["name"] == row.name)?, stored);
    let runs = |key: &str| store[key].as_array().into_iter().flatten().filter_map(run).collect();
    Some(["rows", "repeats"].map(runs))
}

fn row(row: &Row, stored: &Value) -> Option<RowResult> {
    let conditions = Conditions {
        rounds: stored["rounds"].as_u64()? as usize,
        run_ms: stored["run_ms"].as_u64()?,
        stolen: stored["stolen"].as_f64(),
    };
    let cells = row.cells.iter().map(|each| cell(each, &stored["cells"]));
    Some(RowResult::new(row, conditions, cells.collect::<Option<_>>()?))
}

fn cell(cell: &Cell, stored: &Value) -> Option<CellResult> {
    let stored = named(stored, &cell.name)?;
    let scores = cell.contenders.iter().map(|each| score(each.name, each.role, &stored["scores"]));
    let mut scores: Vec<_> = scores.collect::<Option<_>>()?;
    scores.extend(score(budget::NAME, Role::Shown, &stored["scores"]));
    Some(CellResult { name: cell.name.clone(), scores })
}

fn score(name: Name, role: Role, stored: &Value) -> Option<Score> {
    let stored = named(stored, name)?;
    let figure = |pair: &Value| -> Option<(Name, f64)> {
        Some((pair[0].as_str()?.to_owned().leak(), pair[1].as_f64()?))
    };
    Some(Score {
        name,
        role,
        value: stored["value"].as_f64()?,
        figures: stored["figures"].as_array()?.iter().map(figure).collect::<Option<_>>()?,
    })
}

fn named<'a>(list: &'a Value, name: &str) -> Option<&'a Value> {
    list.as_array()?.iter().find(|entry| entry["name"] == name)
}
