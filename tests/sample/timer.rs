//! A timer signal that is aimed at one thread, and brings its handler a context.

use std::marker::PhantomData;
use std::time::Duration;
use std::{mem, ptr};

pub trait Handler {
    /// No two types may share a signal, since a process has one handler for each.
    const SIGNAL: libc::c_int;

    fn on_signal(&self);
}

extern "C" fn dispatch<H: Handler>(_: libc::c_int, info: *mut libc::siginfo_t, _: *mut ()) {
    // SAFETY: the system gives a valid `info`, with the pointer to an `H` that `Timer` borrows.
    unsafe { &*(*info).si_value().sival_ptr.cast::<H>() }.on_signal();
}

/// Signals the thread that started it, until it is dropped.
pub struct Timer<'a>(libc::timer_t, PhantomData<&'a ()>);

impl<'a> Timer<'a> {
    pub fn start<H: Handler>(period: Duration, handler: &'a H) -> Self {
        let period =
            libc::timespec { tv_sec: period.as_secs() as _, tv_nsec: period.subsec_nanos() as _ };
        // SAFETY: all zeros is valid for these C structs, and each pointer is to a live value.
        unsafe {
            let mut action: libc::sigaction = mem::zeroed();
            action.sa_sigaction = dispatch::<H> as *const () as libc::sighandler_t;
            action.sa_flags = libc::SA_SIGINFO | libc::SA_RESTART;
            assert_eq!(libc::sigaction(H::SIGNAL, &action, ptr::null_mut()), 0);
            let mut event: libc::sigevent = mem::zeroed();
            event.sigev_notify = libc::SIGEV_THREAD_ID;
            event.sigev_notify_thread_id = libc::gettid();
            event.sigev_signo = H::SIGNAL;
            event.sigev_value.sival_ptr = ptr::from_ref(handler).cast_mut().cast();
            let mut timer: libc::timer_t = mem::zeroed();
            assert_eq!(libc::timer_create(libc::CLOCK_MONOTONIC, &mut event, &mut timer), 0);
            let times = libc::itimerspec { it_interval: period, it_value: period };
            assert_eq!(libc::timer_settime(timer, 0, &times, ptr::null_mut()), 0);
            Self(timer, PhantomData)
        }
    }
}

impl Drop for Timer<'_> {
    fn drop(&mut self) {
        // SAFETY: the timer is ours. A signal that is pending arrives before the call returns.
        unsafe { libc::timer_delete(self.0) };
    }
}
