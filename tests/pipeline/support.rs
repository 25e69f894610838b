//! What the pipeline's tests share.

use std::cell::RefCell;
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;
use std::{env, thread};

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

/// Waits for something that must come. The test's own deadline ends a wait that does not.
pub fn until(mut done: impl FnMut() -> bool) {
    while !done() {
        thread::sleep(Duration::from_micros(200));
    }
}

/// Gives something that must not happen the time to.
pub fn settle() {
    thread::sleep(Duration::from_millis(40));
}

/// Counts the threads that enlist, and those of them that have not exited.
#[derive(Clone, Default)]
pub struct Census {
    started: Arc<AtomicUsize>,
    exited: Arc<AtomicUsize>,
}

struct Farewell(Arc<AtomicUsize>);

impl Drop for Farewell {
    fn drop(&mut self) {
        self.0.fetch_add(1, SeqCst);
    }
}

impl Census {
    pub fn enlist(&self) {
        thread_local!(static FAREWELL: RefCell<Option<Farewell>> = const { RefCell::new(None) });
        FAREWELL.with_borrow_mut(|farewell| {
            farewell.get_or_insert_with(|| {
                self.started.fetch_add(1, SeqCst);
                Farewell(self.exited.clone())
            });
        });
    }

    pub fn started(&self) -> usize {
        self.started.load(SeqCst)
    }

    pub fn alive(&self) -> usize {
        let exited = self.exited.load(SeqCst);
        self.started() - exited
    }
}
