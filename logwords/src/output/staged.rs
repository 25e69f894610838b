//! Writes files beside their destinations, then replaces all of those or none.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use anyhow::{Result, anyhow};

use super::cleanup::{self, Temporary};
use super::{Destination, access, unnamed};

/// The disk gets the data in pieces of this size, so that the final sync has little to wait for.
const WRITE_BACK: u64 = 4 << 20;
/// The mode of a file until it has the rights of the one that it stands for. Whoever opened it
/// before that could go on reading it.
const PRIVATE: u32 = 0o600;

/// A file that is being written. Dropping it leaves no trace, and its errors name the destination.
pub struct Staged {
    file: File,
    /// `None` while the file has no name.
    temporary: Option<Temporary>,
    destination: Destination,
    /// The bytes written, and how many of them the disk has been told to take.
    written: u64,
    handed_over: u64,
}

impl Staged {
    pub fn create(destination: Destination, portable: bool) -> Result<Self> {
        let (folder, path) = (destination.folder(), destination.path.as_path());
        let cannot = |error: io::Error| explain(&destination, error);
        let mode = if destination.exists { PRIVATE } else { 0o666 };
        let (file, temporary) = match (!portable).then(|| unnamed::create(folder, mode)).flatten() {
            Some(file) => (file, None),
            None => create_named(folder, mode)
                .map(|(file, temporary)| (file, Some(temporary)))
                .map_err(cannot)?,
        };
        if destination.exists {
            access::check_replaceable(path).map_err(cannot)?;
            // A file that cannot be read can be backed up only by a link.
            if File::open(path).is_err() {
                back_up(folder, path).map_err(cannot)?;
            }
            access::inherit(&file, path).map_err(cannot)?;
        }
        Ok(Self { file, temporary, destination, written: 0, handed_over: 0 })
    }

    /// Renames the file to its destination, and returns the file that was there, under another name.
    fn replace(&mut self) -> io::Result<Option<Temporary>> {
        let (folder, path) = (self.destination.folder(), self.destination.path.as_path());
        // It may have changed hands during the run, and then its backup could not be removed.
        access::check_replaceable(path)?;
        let new = match self.temporary.take() {
            Some(temporary) => temporary,
            None => at_free_name(folder, |name| unnamed::give_name(&self.file, name))?.1,
        };
        let old = back_up(folder, path)?;
        fs::rename(new.path(), path)?;
        Ok(old)
    }

    /// Undoes [`Self::replace`].
    fn restore(&self, old: Option<Temporary>) -> Result<()> {
        let Some(old) = old else { return Ok(fs::remove_file(&self.destination.path)?) };
        fs::rename(old.path(), &self.destination.path).map_err(|_| {
            let place = old.path().to_owned();
            old.keep();
            anyhow!("the earlier {} is now {}", self.destination.name.display(), place.display())
        })
    }
}

impl Write for Staged {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.file.write(bytes).map_err(|error| explain(&self.destination, error))?;
        self.written += count as u64;
        if self.written - self.handed_over >= WRITE_BACK {
            start_write_back(&self.file, self.handed_over);
            self.handed_over = self.written;
        }
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Puts every file in place, once all are on the disk. If one fails, those before it are undone.
pub fn commit(mut files: Vec<Staged>) -> Result<()> {
    for staged in &files {
        // Some file systems report a full disk only now.
        staged.file.sync_data().map_err(|error| explain(&staged.destination, error))?;
    }
    cleanup::uninterrupted(|| {
        let mut replaced = Vec::new();
        for staged in &mut files {
            match staged.replace() {
                Ok(old) => replaced.push((staged, old)),
                Err(error) => {
                    let mut error = anyhow::Error::from(explain(&staged.destination, error));
                    for (staged, old) in replaced {
                        if let Err(stuck) = staged.restore(old) {
                            error = error.context(stuck);
                        }
                    }
                    return Err(error);
                }
            }
        }
        Ok(())
    })
}

/// A second name for the file at `path`, or a copy where there are no hard links.
fn back_up(folder: &Path, path: &Path) -> io::Result<Option<Temporary>> {
    match at_free_name(folder, |name| fs::hard_link(path, name)) {
        Ok(((), link)) => Ok(Some(link)),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(_) => {
            let (mut file, copy) = create_named(folder, PRIVATE)?;
            io::copy(&mut File::open(path)?, &mut file)?;
            access::inherit(&file, path)?;
            Ok(Some(copy))
        }
    }
}

#[cfg_attr(not(unix), allow(unused_variables))]
fn create_named(folder: &Path, mode: u32) -> io::Result<(File, Temporary)> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, mode);
    at_free_name(folder, |name| options.write(true).create_new(true).open(name))
}

/// Calls `create` with random names in `folder` until it finds one that is not taken.
fn at_free_name<T>(
    folder: &Path,
    create: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<(T, Temporary)> {
    let mut made = None;
    let temporary = Temporary::create(|| {
        let (value, path) =
            tempfile::Builder::new().prefix(".logwords-").make_in(folder, create)?.keep()?;
        made = Some(value);
        Ok(path)
    })?;
    Ok((made.expect("creation succeeded"), temporary))
}

/// A hint. Linux answers this advice by starting to write the pages from `offset` on.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
fn start_write_back(file: &File, offset: u64) {
    #[cfg(target_os = "linux")]
    let _ = rustix::fs::fadvise(file, offset, None, rustix::fs::Advice::DontNeed);
}

fn explain(destination: &Destination, error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write {}: {error}", destination.name.display()))
}
