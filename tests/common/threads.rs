//! Threads that are expected to block, and the CPU time that they use.
#![allow(dead_code, reason = "each test file uses a part")]

use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::Duration;
use std::{fs, panic, thread};

/// A call on a thread of its own.
pub struct Blocked<R>(thread::JoinHandle<(R, Duration)>, Option<PathBuf>);

/// Starts `call` and returns once its thread is asleep in it. Panics if the call returns instead.
#[track_caller]
pub fn blocked<R: Send + 'static>(call: impl FnOnce() -> R + Send + 'static) -> Blocked<R> {
    let (started, task) = mpsc::channel();
    let handle = thread::spawn(move || {
        started.send(fs::read_link("/proc/thread-self")).unwrap();
        cpu_time(call)
    });
    let stat = task.recv().unwrap().ok().map(|task| Path::new("/proc").join(task).join("stat"));
    let call = Blocked(handle, stat);
    call.wait_until_asleep();
    assert!(call.is_waiting(), "the call did not wait");
    call
}

impl<R> Blocked<R> {
    /// Returns once the thread is asleep or has ended.
    pub fn wait_until_asleep(&self) {
        let Some(stat) = &self.1 else { return thread::sleep(Duration::from_millis(20)) };
        // Twice running, since a thread also sleeps for an instant on the allocator's lock.
        let mut asleep = 0;
        while asleep < 2 && self.is_waiting() {
            thread::sleep(Duration::from_micros(500));
            let sleeps = fs::read_to_string(stat).is_ok_and(|stat| stat.contains(") S "));
            asleep = if sleeps { asleep + 1 } else { 0 };
        }
    }

    pub fn is_waiting(&self) -> bool {
        !self.0.is_finished()
    }

    pub fn join(self) -> R {
        self.join_with_cpu_time().0
    }

    pub fn join_with_cpu_time(self) -> (R, Duration) {
        self.0.join().unwrap_or_else(|cause| panic::resume_unwind(cause))
    }
}

/// Runs `work` and reports the CPU time that this thread spent in it, which load does not change.
/// Elsewhere than on Unix the time is zero.
pub fn cpu_time<R>(work: impl FnOnce() -> R) -> (R, Duration) {
    let before = thread_clock();
    let result = work();
    (result, thread_clock() - before)
}

#[cfg(unix)]
fn thread_clock() -> Duration {
    let mut now = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: `now` is valid for the write.
    assert_eq!(unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut now) }, 0);
    Duration::new(now.tv_sec as u64, now.tv_nsec as u32)
}

#[cfg(not(unix))]
fn thread_clock() -> Duration {
    Duration::ZERO
}
