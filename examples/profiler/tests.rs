//! The profiler example, on its work of known proportions.

use std::collections::BTreeMap;
use std::io;

#[path = "../../tests/common/mod.rs"]
mod common;

fn run(arguments: &[&str]) -> io::Result<String> {
    let arguments: Vec<_> = arguments.iter().map(|&each| each.to_owned()).collect();
    common::within_deadline(move || {
        let mut out = Vec::new();
        crate::unix::run(&arguments, &mut out).map(|()| String::from_utf8(out).unwrap())
    })
}

fn folded(text: &str) -> BTreeMap<&str, f64> {
    let lines = text.lines().map(|line| line.split_once(' ').unwrap());
    lines.map(|(path, count)| (path, count.parse::<u32>().unwrap().into())).collect()
}

/// One test, since a process has one profiling timer.
#[test]
fn two_profiles_show_the_true_shares_and_do_not_mix() {
    let expected: [(&str, &[(&str, f64)]); 2] = [
        ("ingest", &[("parse", 10.0), ("parse;tokenize", 60.0), ("store", 30.0)]),
        ("query", &[("plan", 25.0), ("scan", 75.0)]),
    ];
    let text = run(&["300"]).unwrap();
    let reports: Vec<_> = text.trim_end().split("\n\n").collect();
    assert_eq!(reports.len(), 2, "{text}");
    for (report, (name, shares)) in reports.into_iter().zip(expected) {
        let (table, stacks) = report.split_once("folded stacks:\n").unwrap();
        let stacks = folded(stacks);
        let samples: f64 = stacks.values().sum();
        assert!(samples >= 300.0 && stacks.keys().all(|path| path.starts_with(name)), "{text}");
        assert!(table.starts_with(&format!("profile {name}: {samples} samples\n")), "{text}");
        assert!(table.contains(" overwritten, 0 discarded, "), "{text}");
        for (path, share) in shares {
            // The margin is seven standard deviations or more.
            let found = 100.0 * stacks[&*format!("{name};{path}")] / samples;
            assert!((found - share).abs() < 20.0, "{path}: {text}");
            let label = path.rsplit(';').next().unwrap();
            let row = table.lines().find(|row| row.trim_start().starts_with(label)).unwrap();
            assert!(row.ends_with(&format!(" {found:.1}%")), "{path}: {text}");
        }
    }

    let text = run(&["--folded", "10"]).unwrap();
    assert!(folded(&text).values().sum::<f64>() >= 20.0, "{text}");
}

#[test]
fn a_bad_argument_is_named() {
    for bad in ["0", "--fold"] {
        let error = run(&[bad]).unwrap_err().to_string();
        assert!(error.starts_with(&format!("bad argument \"{bad}\"; usage:")), "{error}");
    }
}
