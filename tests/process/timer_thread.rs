//! When the timer thread runs. `checks/two-copies` unloads a library that has had one.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::time::{Duration, Instant};
use std::{fs, thread};

use ringlane::channel::*;

use crate::channels::{Calls, HOUR, Task};
use crate::process::alone;

const BRIEF: Duration = Duration::from_millis(2);

fn timer_threads() -> Vec<OsString> {
    let is_ours = |task: &fs::DirEntry| {
        fs::read_to_string(task.path().join("comm")).is_ok_and(|name| name == "ringlane-timer\n")
    };
    let tasks = fs::read_dir("/proc/self/task").unwrap().flatten();
    tasks.filter(is_ours).map(|task| task.file_name()).collect()
}

/// It has a second, and a loaded machine gets one more.
fn wait_for_its_exit() {
    let start = Instant::now();
    while !timer_threads().is_empty() {
        assert!(start.elapsed() < Duration::from_secs(2), "the timer thread still runs");
        thread::sleep(10 * BRIEF);
    }
}

#[test]
fn it_exits_after_the_last_alarm_and_starts_again() {
    alone("timer_thread::it_exits_after_the_last_alarm_and_starts_again", || {
        let mut far = after(HOUR).into_recv_async();
        let task = Task::waiting_on(&mut far);
        thread::sleep(Duration::from_secs(1));
        assert_eq!((timer_threads().len(), task.is_woken()), (1, false));
        drop(far);
        wait_for_its_exit();

        // A ticker that nobody waits for does not keep it.
        let ticker = tick(25 * BRIEF);
        assert!(Calls::Async.recv(&ticker).is_ok());
        wait_for_its_exit();
    });
}

/// Each alarm wakes the thread, and is gone by the time that it looks.
#[test]
fn timeouts_that_never_expire_share_one_thread() {
    alone("timer_thread::timeouts_that_never_expire_share_one_thread", || {
        let (start, mut seen) = (Instant::now(), BTreeSet::new());
        for _ in 0..100 {
            let _ = Task::default().poll(&mut after(25 * BRIEF).into_recv_async());
            thread::sleep(BRIEF / 4);
            seen.extend(timer_threads());
        }
        // It may exit if this thread is held up for long.
        let most = 1 + start.elapsed().as_millis() as usize / 400;
        assert!((1..=most).contains(&seen.len()), "{} threads", seen.len());
    });
}

#[cfg(all(target_env = "gnu", target_pointer_width = "64"))]
#[test]
fn a_poll_panics_if_it_cannot_start_and_the_next_tries_again() {
    use std::panic::{AssertUnwindSafe, catch_unwind};

    fn set_default_stack(bytes: usize) {
        unsafe extern "C" {
            fn pthread_setattr_default_np(attributes: *const libc::pthread_attr_t) -> libc::c_int;
        }
        // SAFETY: the attributes are initialised before they are used.
        unsafe {
            let mut attributes = std::mem::zeroed();
            assert_eq!(libc::pthread_attr_init(&mut attributes), 0);
            assert_eq!(libc::pthread_attr_setstacksize(&mut attributes, bytes), 0);
            assert_eq!(pthread_setattr_default_np(&attributes), 0);
        }
    }
    alone("timer_thread::a_poll_panics_if_it_cannot_start_and_the_next_tries_again", || {
        set_default_stack(1 << 60);
        let (timer, task) = (after(HOUR), Task::default());
        let poll = AssertUnwindSafe(|| task.poll(&mut timer.recv_async()));
        let message = *catch_unwind(poll).unwrap_err().downcast::<String>().unwrap();
        assert!(message.starts_with("cannot start the thread"), "{message}");
        assert_eq!((task.wakers_held(), timer.monitor().waiting_receivers()), (0, 0));
        set_default_stack(1 << 20);
        assert!(Calls::Async.recv(&after(25 * BRIEF)).is_ok());
    });
}
