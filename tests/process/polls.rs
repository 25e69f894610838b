//! A poll that finds nothing returns at once. Every pause of ours is bounded by the clock, or is a
//! yield or a nap, so this stands in for those three calls of the C library and counts them.

use std::cell::Cell;
use std::ffi::c_int;
use std::time::Duration;

use crate::channels::{Flavour, Task};

thread_local!(static PAUSES: Cell<usize> = const { Cell::new(0) });

macro_rules! counted {
    ($($name:ident($($argument:ident: $type:ty),*) => $number:ident;)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name($($argument: $type),*) -> c_int {
            PAUSES.set(PAUSES.get() + 1);
            // SAFETY: the system call has the contract of the function that this replaces.
            unsafe { libc::syscall(libc::$number, $($argument),*) as c_int }
        }
    )*};
}

counted! {
    clock_gettime(clock: libc::clockid_t, now: *mut libc::timespec) => SYS_clock_gettime;
    sched_yield() => SYS_sched_yield;
    nanosleep(time: *const libc::timespec, left: *mut libc::timespec) => SYS_nanosleep;
}

fn pauses(work: impl FnOnce()) -> usize {
    let before = PAUSES.get();
    work();
    PAUSES.get() - before
}

#[test]
fn hazard_waiting_inside_poll() {
    for flavour in Flavour::WITH_RENDEZVOUS {
        let ((tx, rx), task) = (flavour.open(64), Task::default());
        // Runs of each length, so that whatever the channel learns from them, it has learnt.
        let in_polls = pauses(|| {
            for run in (1..=64).flat_map(|run| [run; 4]) {
                assert!(task.poll(&mut rx.recv_async()).is_pending());
                assert!(task.poll(&mut rx.recv_batch_async(&mut Vec::new(), 8)).is_pending());
                #[cfg(feature = "futures")]
                assert!(
                    task.poll(&mut futures::StreamExt::next(&mut rx.clone().into_stream()))
                        .is_pending()
                );
                while rx.len() < 64 && task.poll(&mut tx.send_async(0)).is_ready() {}
                if flavour != Flavour::Unbounded {
                    assert!(task.poll(&mut tx.send_async(0)).is_pending());
                    assert!(task.poll(&mut tx.send_batch_async(&mut vec![0])).is_pending());
                    assert!(task.poll(&mut tx.reserve_async()).is_pending());
                    #[cfg(feature = "futures")]
                    assert!(
                        task.poll(&mut futures::SinkExt::send(&mut tx.clone().into_sink(), 0))
                            .is_pending()
                    );
                }
                while task.poll(&mut rx.recv_batch_async(&mut Vec::new(), run)).is_ready() {}
            }
        });
        assert_eq!(in_polls, 0, "{flavour:?}");
        let in_a_wait = pauses(|| assert!(rx.recv_timeout(Duration::from_millis(1)).is_err()));
        assert!(in_a_wait > 0, "the calls are not being counted");
    }
}
