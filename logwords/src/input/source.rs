//! The open input, and the progress bar that follows it.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use same_file::Handle;

use super::Reader;

pub struct Source {
    name: String,
    file: File,
    /// Only a regular file has these.
    identity: Option<Handle>,
    len: Option<u64>,
}

/// Clears the progress bar when dropped.
pub struct Progress(ProgressBar);

impl Source {
    /// Opens `path`, or standard input for `None`.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        let name = path.map_or("standard input".into(), |path| path.display().to_string());
        let cannot = || format!("cannot read {name}");
        let file = path.map_or_else(standard_input, File::open).with_context(cannot)?;
        let metadata = file.metadata().with_context(cannot)?;
        ensure!(!metadata.is_dir(), "{name} is a folder, not a file");
        let identity = (metadata.is_file())
            .then(|| file.try_clone().and_then(Handle::from_file))
            .transpose()
            .with_context(cannot)?;
        Ok(Self { name, file, identity, len: metadata.is_file().then_some(metadata.len()) })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether the regular file at `path` is this one, by any name.
    pub fn is_at(&self, path: &Path) -> bool {
        Handle::from_path(path).is_ok_and(|other| self.identity.as_ref() == Some(&other))
    }

    /// The bytes. Reading them moves a bar on standard error, if that is a terminal.
    pub fn into_reader(self) -> (Reader, Progress) {
        if !io::stderr().is_terminal() || self.file.is_terminal() {
            return (Box::new(self.file), Progress(ProgressBar::hidden()));
        }
        let (bar, template) = match self.len {
            Some(len) => {
                (ProgressBar::new(len), "{wide_bar} {bytes}/{total_bytes} {bytes_per_sec} {eta}")
            }
            None => (ProgressBar::new_spinner(), "{spinner} {bytes} {bytes_per_sec}"),
        };
        bar.set_style(ProgressStyle::with_template(template).expect("the template is valid"));
        (Box::new(bar.wrap_read(self.file)), Progress(bar))
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

/// Standard input with no buffer in between.
fn standard_input() -> io::Result<File> {
    #[cfg(not(windows))]
    return Ok(std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned()?.into());
    #[cfg(windows)]
    return Ok(std::os::windows::io::AsHandle::as_handle(&io::stdin())
        .try_clone_to_owned()?
        .into());
}
