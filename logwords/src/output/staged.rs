//! Writes files beside their destinations, then replaces all of those or none.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use anyhow::{Result, anyhow};

use super::cleanup::{self, Temporary};
use super::{Destination, unnamed};

/// A file that is being written. Dropping it leaves no trace, and its errors name the destination.
pub struct Staged {
    file: File,
    /// `None` while the file has no name.
    temporary: Option<Temporary>,
    destination: Destination,
}

impl Staged {
    pub fn create(destination: Destination, portable: bool) -> Result<Self> {
        let folder: &Path = destination.folder();
        let (file, temporary): (File, Option<Temporary>) =
            match (!portable).then(|| unnamed::create(folder)).flatten() {
                Some(file) => (file, None),
                None => at_free_name(folder, |path| File::create_new(path))
                    .map(|(file, temporary)| (file, Some(temporary)))
                    .map_err(|error| explain(&destination, error))?,
            };
        if let Some(permissions) = &destination.permissions {
            // A file system that refuses this has no permissions to keep.
            let _ = file.set_permissions(permissions.clone());
        }
        Ok(Self { file, temporary, destination })
    }

    /// Renames the file to its destination, and returns the file that was there, under another name.
    fn replace(&mut self) -> io::Result<Option<Temporary>> {
        let (folder, path): (&Path, &Path) = (self.destination.folder(), &self.destination.path);
        let new: Temporary = match self.temporary.take() {
            Some(temporary) => temporary,
            None => at_free_name(folder, |name| unnamed::give_name(&self.file, name))?.1,
        };
        let old: Option<Temporary> = back_up(folder, path)?;
        fs::rename(new.path(), path)?;
        Ok(old)
    }

    /// Undoes [`Self::replace`].
    fn restore(&self, old: Option<Temporary>) -> Result<()> {
        let Some(old) = old else { return Ok(fs::remove_file(&self.destination.path)?) };
        fs::rename(old.path(), &self.destination.path).map_err(|_| {
            let (name, place) = (self.destination.name.display(), old.path().to_owned());
            old.keep();
            anyhow!("the earlier {name} is now {}", place.display())
        })
    }
}

impl Write for Staged {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).map_err(|error| explain(&self.destination, error))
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
        let mut replaced: Vec<(&Staged, Option<Temporary>)> = Vec::new();
        for staged in &mut files {
            match staged.replace() {
                Ok(old) => replaced.push((staged, old)),
                Err(error) => {
                    let mut error: anyhow::Error = explain(&staged.destination, error).into();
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
            let (_, copy): (File, Temporary) = at_free_name(folder, |name| File::create_new(name))?;
            fs::copy(path, copy.path())?;
            Ok(Some(copy))
        }
    }
}

/// Calls `create` with random names in `folder` until it finds one that is not taken.
fn at_free_name<T>(
    folder: &Path,
    create: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<(T, Temporary)> {
    let mut made: Option<T> = None;
    let temporary: Temporary = Temporary::create(|| {
        let (value, path) =
            tempfile::Builder::new().prefix(".logwords-").make_in(folder, create)?.keep()?;
        made = Some(value);
        Ok(path)
    })?;
    Ok((made.expect("creation succeeded"), temporary))
}

fn explain(destination: &Destination, error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write {}: {error}", destination.name.display()))
}
