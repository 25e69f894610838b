//! What the tests of the progress table share.

use std::thread;
use std::time::{Duration, Instant};

use crate::common::within_deadline;
use crate::stopped::Stopped;
use crate::threads::{Blocked, blocked};

pub type Call<S, R> = fn(&S) -> R;

/// Shows that `call` sleeps for as long as `peer` is stopped, and ends once it goes on.
pub fn sleeps_for<S: Clone + Send + 'static, P, R: Send + 'static>(
    peer: Stopped<P>,
    subject: &S,
    call: impl FnOnce(&S) -> R + Send + 'static,
) -> (P, R) {
    const STALL: Duration = Duration::from_millis(150);
    let subject = subject.clone();
    let waiter: Blocked<R> = blocked(move || call(&subject));
    let start = Instant::now();
    thread::sleep(STALL);
    assert!(waiter.is_waiting(), "the call did not wait");
    let peer = peer.go_on();
    let (result, cpu) = waiter.join_with_cpu_time();
    assert!(cpu < start.elapsed() / 10, "{cpu:?} of CPU time in {:?}", start.elapsed());
    (peer, result)
}

/// Runs the cases side by side, since they mostly sleep.
pub fn each<C: Send + std::fmt::Debug + 'static>(cases: impl IntoIterator<Item = C>, test: fn(C)) {
    let start =
        |case: C| (format!("{case:?}"), thread::spawn(move || within_deadline(move || test(case))));
    let running: Vec<_> = cases.into_iter().map(start).collect();
    let failed: Vec<_> =
        running.into_iter().filter_map(|(case, t)| t.join().err().map(|_| case)).collect();
    assert!(failed.is_empty(), "failed: {failed:?}");
}
