//! A timer signal aimed at one thread, which stops it at arbitrary instructions. Linux only.

use std::time::Duration;
use std::{mem, ptr};

/// Interrupts the thread that started it, until it is dropped.
pub struct Interrupts(libc::timer_t);

impl Interrupts {
    /// `handler` must be async-signal-safe. A process has one handler: the last that was given.
    pub fn start(period: Duration, handler: extern "C" fn(libc::c_int)) -> Self {
        let period =
            libc::timespec { tv_sec: period.as_secs() as _, tv_nsec: period.subsec_nanos() as _ };
        // SAFETY: zero is valid for these C structures, and each pointer is to a live local.
        unsafe {
            let mut action: libc::sigaction = mem::zeroed();
            action.sa_sigaction = handler as usize;
            action.sa_flags = libc::SA_RESTART;
            assert_eq!(libc::sigaction(libc::SIGALRM, &action, ptr::null_mut()), 0);

            let mut event: libc::sigevent = mem::zeroed();
            event.sigev_notify = libc::SIGEV_THREAD_ID;
            event.sigev_signo = libc::SIGALRM;
            event.sigev_notify_thread_id = libc::gettid();
            let mut timer: libc::timer_t = mem::zeroed();
            assert_eq!(libc::timer_create(libc::CLOCK_MONOTONIC, &mut event, &mut timer), 0);
            let times = libc::itimerspec { it_interval: period, it_value: period };
            assert_eq!(libc::timer_settime(timer, 0, &times, ptr::null_mut()), 0);
            Self(timer)
        }
    }
}

impl Drop for Interrupts {
    fn drop(&mut self) {
        // SAFETY: the timer was created in `start`, and is deleted only here.
        unsafe { libc::timer_delete(self.0) };
    }
}
