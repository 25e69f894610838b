//! Decides whether a path may be written, before any work is done.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use crate::input::Inputs;

/// The place of a regular file, present or future, that is neither an input nor another output.
#[derive(Clone)]
pub struct Destination {
    /// As the user would write it.
    pub name: PathBuf,
    /// Absolute, with links followed.
    pub path: PathBuf,
    /// Whether a file is there now.
    pub exists: bool,
}

impl Destination {
    pub fn check(name: PathBuf, inputs: &Inputs, others: &[Self]) -> Result<Self> {
        let cannot = || format!("cannot write {}", name.display());
        let existing = match fs::metadata(&name) {
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            found => Some(found.with_context(cannot)?),
        };
        if let Some(metadata) = &existing {
            ensure!(metadata.is_file(), "{}: it is not a regular file", cannot());
            ensure!(!inputs.include(&name), "refusing to overwrite the input, {}", name.display());
        }
        let path = resolve(&name).with_context(cannot)?;
        if let Some(other) = others.iter().find(|other| other.path == path) {
            bail!("{} and {} are the same file", other.name.display(), name.display());
        }
        Ok(Self { name, path, exists: existing.is_some() })
    }

    pub fn folder(&self) -> &Path {
        self.path.parent().expect("a resolved file is in a folder")
    }
}

/// Like [`fs::canonicalize`], but the file need not exist. The caller has ruled out a loop of links.
fn resolve(name: &Path) -> io::Result<PathBuf> {
    let path = std::path::absolute(name)?;
    let (Some(folder), Some(file)) = (path.parent(), path.file_name()) else {
        return Err(ErrorKind::NotFound.into());
    };
    match fs::read_link(&path) {
        Ok(target) => resolve(&folder.join(target)),
        Err(_) => Ok(folder.canonicalize()?.join(file)),
    }
}
