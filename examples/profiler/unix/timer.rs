//! The timer that interrupts whichever thread is using the processor.

use std::time::Duration;
use std::{io, mem, ptr};

/// Sends `SIGPROF` for each interval of CPU time that the process uses, until it is dropped. The
/// system may round the interval up to its clock tick.
pub struct Timer(());

impl Timer {
    /// This thread, and those that it starts, get the signal only inside [`ticking`].
    pub fn start(interval: Duration, handler: extern "C" fn(libc::c_int)) -> io::Result<Self> {
        mask(libc::SIG_BLOCK);
        // SAFETY: all zeros is a valid `sigaction`, and both calls get pointers to it.
        let installed = unsafe {
            let mut action: libc::sigaction = mem::zeroed();
            action.sa_sigaction = handler as libc::sighandler_t;
            action.sa_flags = libc::SA_RESTART;
            libc::sigemptyset(&mut action.sa_mask);
            libc::sigaction(libc::SIGPROF, &action, ptr::null_mut())
        };
        checked(installed)?;
        set(interval).map(Self)
    }
}

impl Drop for Timer {
    /// The handler stays: a signal may be on its way, and the default for it ends the process.
    fn drop(&mut self) {
        let _ = set(Duration::ZERO);
    }
}

/// Runs `work` with the signal let in. On some systems a thread's first use of a thread-local
/// allocates, so that must come before, and not in the handler.
pub fn ticking(work: impl FnOnce()) {
    mask(libc::SIG_UNBLOCK);
    work();
    mask(libc::SIG_BLOCK);
}

fn mask(how: libc::c_int) {
    // SAFETY: all zeros is a valid set, each call gets a pointer to it, and the last may be null.
    unsafe {
        let mut set: libc::sigset_t = mem::zeroed();
        libc::sigemptyset(&mut set);
        libc::sigaddset(&mut set, libc::SIGPROF);
        libc::pthread_sigmask(how, &set, ptr::null_mut());
    }
}

fn set(interval: Duration) -> io::Result<()> {
    let time =
        libc::timeval { tv_sec: interval.as_secs() as _, tv_usec: interval.subsec_micros() as _ };
    let timer = libc::itimerval { it_interval: time, it_value: time };
    // SAFETY: the first pointer is to a valid value, and the second may be null.
    checked(unsafe { libc::setitimer(libc::ITIMER_PROF, &timer, ptr::null_mut()) })
}

fn checked(status: libc::c_int) -> io::Result<()> {
    if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}
