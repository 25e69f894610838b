//! Removes temporary files however the process ends: by return, by panic, by a signal or for
//! lack of memory.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::{fs, io, panic, process};

use parking_lot::ReentrantMutex;

/// The paths to remove. Whoever ends the process early takes the lock, and never gives it back.
static PATHS: ReentrantMutex<RefCell<Vec<PathBuf>>> = ReentrantMutex::new(RefCell::new(Vec::new()));

/// A file or a folder that is removed on drop, or before an early end.
pub struct Temporary(PathBuf);

impl Temporary {
    /// Takes charge of the path that `create` makes.
    pub fn create(create: impl FnOnce() -> io::Result<PathBuf>) -> io::Result<Self> {
        uninterrupted(|| {
            let path = create()?;
            PATHS.lock().borrow_mut().push(path.clone());
            Ok(Self(path))
        })
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    /// Leaves the file where it is.
    pub fn keep(self) {
        self.unlist();
    }

    fn unlist(&self) -> bool {
        let paths = PATHS.lock();
        let at = paths.borrow().iter().position(|path| *path == self.0);
        at.map(|at| paths.borrow_mut().swap_remove(at)).is_some()
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        uninterrupted(|| {
            if self.unlist() {
                remove(&self.0);
            }
        });
    }
}

/// Runs `work`; a signal that comes meanwhile takes effect after it.
pub fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    let _guard = PATHS.lock();
    work()
}

/// Whether this thread is inside [`uninterrupted`].
pub fn is_uninterrupted() -> bool {
    PATHS.is_owned_by_current_thread()
}

/// Makes a panic on any thread, and a signal to stop, clean up and end the process.
pub fn install() -> io::Result<()> {
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        report(info);
        clean_up_and(|| process::exit(101));
    }));
    signals::watch()
}

/// Removes the temporary files, and calls `end`, which must end the process.
pub fn clean_up_and(end: impl FnOnce()) {
    uninterrupted(|| {
        // The list is in use if memory ran out while it grew.
        if let Ok(paths) = PATHS.lock().try_borrow() {
            paths.iter().for_each(|path| remove(path));
        }
        end();
    });
}

fn remove(path: &Path) {
    let _ = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
}

#[cfg(unix)]
mod signals {
    use std::ffi::c_int;
    use std::{io, mem, process, ptr, thread};

    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ};
    use signal_hook::iterator::Signals;
    use signal_hook::low_level::emulate_default_handler;

    pub fn watch() -> io::Result<()> {
        // Under nohup, or after `&` in a script, the run must go on.
        let stops = [SIGHUP, SIGINT, SIGTERM, SIGQUIT, SIGXCPU, SIGXFSZ];
        let mut signals = Signals::new(stops.into_iter().filter(|&signal| !is_ignored(signal)))?;
        thread::Builder::new().name("signals".into()).spawn(move || {
            // With SIGXFSZ caught, a write past the limit on file size fails like any other.
            if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
                super::clean_up_and(|| {
                    let _ = emulate_default_handler(signal);
                    process::exit(128 + signal);
                });
            }
        })?;
        Ok(())
    }

    #[allow(unsafe_code)]
    fn is_ignored(signal: c_int) -> bool {
        // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only fills it.
        unsafe {
            let mut action: libc::sigaction = mem::zeroed();
            libc::sigaction(signal, ptr::null(), &mut action) == 0
                && action.sa_sigaction == libc::SIG_IGN
        }
    }
}

#[cfg(not(unix))]
mod signals {
    pub fn watch() -> std::io::Result<()> {
        ctrlc::set_handler(|| super::clean_up_and(|| std::process::exit(130)))
            .map_err(std::io::Error::other)
    }
}
