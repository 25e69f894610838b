//! The machine code that each item type costs. This builds the programs of `benches/code`.

use std::cell::LazyCell;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::peers::{Crossbeam, Peer};
use crate::{Cell, Name, Row, Sample};

pub fn row() -> Row {
    let contender = |library: Name| {
        let bytes = LazyCell::new(move || {
            (text_bytes(&format!("{library}-nine")) - text_bytes(&format!("{library}-one"))) / 8.0
        });
        move |_| Sample::scored(Duration::ZERO, *bytes)
    };
    let cell = Cell::new("bounded").exactly(1).ours(contender("ringlane"));
    Row::new("code", "Machine code that a further item type adds")
        .unit("bytes")
        .note(
            "A release build calls `bounded`, `send` and `recv` for nine item types, and another \
             for one. The figure is an eighth of the difference between their `.text` sections.",
        )
        .cell(cell.peer(Crossbeam::NAME, contender("crossbeam")))
}

/// Builds and runs `program`, and returns the size of its `.text` section.
fn text_bytes(program: &str) -> f64 {
    let manifest = concat!(env!("CARGO_MANIFEST_DIR"), "/../code/Cargo.toml");
    let run = ["run", "--quiet", "--release", "--manifest-path", manifest, "--bin", program];
    let sections = output("size", &["-A", &output(env!("CARGO"), &run)]);
    let line = sections.lines().find_map(|line| line.strip_prefix(".text "));
    let size = line.and_then(|line| line.split_whitespace().next()?.parse().ok());
    size.unwrap_or_else(|| panic!("`size` shows no .text section in {program}"))
}

fn output(program: &str, arguments: &[&str]) -> String {
    let output = Command::new(program).args(arguments).stderr(Stdio::inherit()).output();
    let output = output.unwrap_or_else(|error| panic!("could not run {program}: {error}"));
    assert!(output.status.success(), "{program} failed");
    String::from_utf8_lossy(&output.stdout).into_owned()
}
