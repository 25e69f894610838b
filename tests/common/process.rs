//! Tests that need a process to themselves.
#![allow(dead_code, reason = "each test file uses a part")]

use std::env;
use std::process::Command;

use crate::common::within_deadline;

/// Runs the test called `name` again in a process of its own, with these environment variables, and
/// there runs `test` on the main thread. No other test then shares its clock or its memory.
pub fn in_own_process(name: &str, variables: &[(&str, &str)], test: impl FnOnce()) {
    if env::var_os("RINGLANE_TEST_ALONE").is_some() {
        return test();
    }
    let mut again = Command::new(env::current_exe().unwrap());
    again.args(["--test-threads=1", "--exact", name]).env("RINGLANE_TEST_ALONE", "1");
    again.envs(variables.iter().copied());
    let output = within_deadline(move || again.output().unwrap());
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() && report.contains("ok. 1 passed"), "{report}\n{output:?}");
}

/// [`in_own_process`] for a test that could hang, so that the process ends by itself too.
pub fn alone(name: &str, test: impl FnOnce() + Send + 'static) {
    in_own_process(name, &[], || within_deadline(test));
}
