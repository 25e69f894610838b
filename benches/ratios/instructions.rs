//! Counting instructions: this program runs itself under callgrind, for one contender.

use std::process::Command;
use std::{env, fs, io};

use suite::{Contender, Name, Row};

use crate::{Fallible, find};

pub const CHILD_FLAG: &str = "--under-callgrind";
pub const FIGURE: Name = "instructions";

/// Enough that setting up adds about a tenth of an instruction to each.
const OPERATIONS: u64 = 1 << 17;

/// Instructions an operation, or `None` without a working valgrind.
pub fn count(row: &str, cell: &str, contender: &str) -> Option<f64> {
    match callgrind([row, cell, contender]) {
        Ok(total) => Some(total as f64 / OPERATIONS as f64),
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        Err(error) => {
            eprintln!("ratios: no instruction count for {row}/{cell}/{contender}: {error}");
            None
        }
    }
}

fn callgrind(names: [&str; 3]) -> io::Result<u64> {
    let folder = tempfile::tempdir()?;
    let profile = folder.path().join("profile");
    let output = Command::new("valgrind")
        .args(["--quiet", "--tool=callgrind", "--toggle-collect=*::counted_run"])
        .arg(format!("--callgrind-out-file={}", profile.display()))
        .arg(env::current_exe()?)
        .arg(CHILD_FLAG)
        .args(names)
        .output()?;
    if !output.status.success() {
        return Err(io::Error::other(String::from_utf8_lossy(&output.stderr).trim()));
    }
    fs::read_to_string(profile)?
        .lines()
        .find_map(|line| line.strip_prefix("totals:")?.trim().parse().ok())
        .filter(|&total| total > 0)
        .ok_or_else(|| io::Error::other("callgrind counted nothing"))
}

pub fn run_child(rows: &[Row], names: &[String]) -> Fallible<()> {
    let [row, cell, contender] = names else {
        return Err(format!("{CHILD_FLAG} needs a row, a cell and a contender").into());
    };
    counted_run(find(rows, [row, cell, contender])?);
    Ok(())
}

/// callgrind counts inside the function of this name.
#[inline(never)]
fn counted_run(contender: &Contender) {
    std::hint::black_box((contender.run)(OPERATIONS));
}
