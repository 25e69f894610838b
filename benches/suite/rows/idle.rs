//! What a mostly idle receiver costs in processor time.

use crate::suite::Row;

/// The row needs a clock of one thread's processor time.
#[cfg(not(unix))]
pub fn rows() -> Vec<Row> {
    Vec::new()
}

#[cfg(unix)]
pub fn rows() -> Vec<Row> {
    use unix::receiver_time;

    let cell = crate::suite::Cell::new("500us-apart")
        .exactly(80)
        .ours(|n| receiver_time(ringlane::channel::bounded(1024), n))
        .peer("crossbeam-channel", |n| receiver_time(crossbeam_channel::bounded(1024), n))
        .shown("crossfire", |n| receiver_time(crossfire::mpmc::bounded_blocking(1024), n))
        .shown("kanal", |n| receiver_time(kanal::bounded(1024), n))
        .shown("std mpsc", |n| receiver_time(std::sync::mpsc::sync_channel(1024), n));
    vec![Row::new("idle", "Receiver's CPU time").unit("message").target(1.0, 1.5).cell(cell)]
}

#[cfg(unix)]
mod unix {
    use std::mem::MaybeUninit;
    use std::time::Duration;
    use std::{iter, thread};

    use crate::suite::channels::{Rx, Tx};
    use crate::suite::threads::{Cores, Job, checked_race};

    const GAP: Duration = Duration::from_micros(500);

    pub fn receiver_time<S: Tx<u64>, R: Rx<u64>>((tx, mut rx): (S, R), count: u64) -> Duration {
        let mut used = Duration::ZERO;
        let sender: Job<'_> = Box::new(move || {
            for number in 1..=count {
                thread::sleep(GAP);
                tx.put(number);
            }
            0
        });
        let receiver: Job<'_> = Box::new({
            let used = &mut used;
            move || {
                let before = thread_time();
                let sum: u64 = iter::from_fn(|| rx.take()).sum();
                *used = thread_time() - before;
                sum
            }
        });
        checked_race(Cores::Any, vec![sender, receiver], count);
        used
    }

    fn thread_time() -> Duration {
        let mut time: MaybeUninit<libc::timespec> = MaybeUninit::zeroed();
        // SAFETY: the pointer is to a `timespec`, for which all zeroes are valid too.
        let time = unsafe {
            assert_eq!(libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, time.as_mut_ptr()), 0);
            time.assume_init()
        };
        Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
    }
}
