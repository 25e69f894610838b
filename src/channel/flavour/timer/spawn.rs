//! Starting the timer thread so that a dynamic library can be unloaded once that thread has gone.
//!
//! glibc keeps a library mapped while any thread has one of its thread-locals to destroy, and
//! `std::thread::spawn` gives the *calling* thread such a local. If that is a host's main thread, the
//! library stays for good. So with glibc the thread is started directly.

const NAME: &core::ffi::CStr = c"ringlane-timer";

/// Runs `work` on a new thread, which nobody joins.
#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub(super) fn spawn(work: impl FnOnce() + Send + 'static) -> std::io::Result<()> {
    std::thread::Builder::new().name(NAME.to_string_lossy().into()).spawn(work).map(drop)
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub(super) use glibc::spawn;

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
mod glibc {
    use alloc::boxed::Box;
    use alloc::sync::Arc;
    use core::ffi::{c_char, c_int, c_ulong, c_void};
    use core::ptr;
    use std::io;
    use std::sync::Barrier;

    type Work = Box<dyn FnOnce() + Send>;
    /// `pthread_t`.
    type Thread = c_ulong;

    unsafe extern "C" {
        fn pthread_create(
            thread: *mut Thread,
            attributes: *const c_void,
            start: unsafe extern "C" fn(*mut c_void) -> *mut c_void,
            argument: *mut c_void,
        ) -> c_int;
        fn pthread_setname_np(thread: Thread, name: *const c_char) -> c_int;
        fn pthread_detach(thread: Thread) -> c_int;
    }

    std::thread_local! {
        /// It has a destructor, so this library stays mapped until a thread that has used it exits.
        static KEEPS_LIBRARY: Box<()> = Box::new(());
    }

    /// Runs `work` on a new thread, which nobody joins. It returns once that thread holds the library,
    /// so a caller that closes the library next cannot unmap the code that the thread runs.
    pub(in super::super) fn spawn(work: impl FnOnce() + Send + 'static) -> io::Result<()> {
        let started = Arc::new(Barrier::new(2));
        let theirs = started.clone();
        let work: Work = Box::new(move || {
            KEEPS_LIBRARY.with(|_| theirs.wait());
            work();
        });
        let (work, mut thread) = (Box::into_raw(Box::new(work)), 0);
        // SAFETY: `thread` is valid for the write, null asks for the default attributes, and `run`
        // gets the box that it needs.
        match unsafe { pthread_create(&mut thread, ptr::null(), run, work.cast()) } {
            0 => {
                // SAFETY: the thread exists, since it waits at the barrier, and is detached only
                // here. The name ends in a nul.
                unsafe {
                    pthread_setname_np(thread, super::NAME.as_ptr());
                    pthread_detach(thread);
                }
                started.wait();
                Ok(())
            }
            error => {
                // SAFETY: no thread was started, so the box is still ours.
                drop(unsafe { Box::from_raw(work) });
                Err(io::Error::from_raw_os_error(error))
            }
        }
    }

    /// # Safety
    ///
    /// `work` comes from `Box::<Work>::into_raw`, and nothing else uses it.
    unsafe extern "C" fn run(work: *mut c_void) -> *mut c_void {
        // SAFETY: the caller vouches for `work`.
        let work = unsafe { Box::from_raw(work.cast::<Work>()) };
        work();
        ptr::null_mut()
    }
}
