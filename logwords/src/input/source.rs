//! An input that the command line names.

use std::fs::{self, File};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use same_file::Handle;

/// It is open only while it is read, so there may be more of them than a process can have open.
pub struct Source {
    name: String,
    /// `None` for standard input.
    path: Option<PathBuf>,
    /// Only a regular file has one.
    len: Option<u64>,
}

impl Source {
    /// Makes sure that `path`, or standard input for `-`, is there to be read.
    pub fn check(path: &Path) -> Result<Self> {
        let path = (path.as_os_str() != "-").then_some(path);
        let name = path.map_or("standard input".into(), |path| path.display().to_string());
        let cannot = || format!("cannot read {name}");
        let metadata = path.map_or_else(|| standard_input()?.metadata(), fs::metadata);
        let metadata = metadata.with_context(cannot)?;
        if metadata.is_dir() {
            let files = shell_word(path.unwrap_or(Path::new("FOLDER"))).join("*.log*");
            bail!("{name} is a folder; name the files in it, as in: logwords {}", files.display());
        }
        // Opening a named pipe now, only to close it, would end its writer.
        if let (Some(path), true) = (path, metadata.is_file()) {
            File::open(path).with_context(cannot)?;
        }
        let len = metadata.is_file().then_some(metadata.len());
        Ok(Self { name, path: path.map(Path::to_owned), len })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// How a command that the user may paste names it. A pipe cannot be read again, so has no name.
    pub fn for_shell(&self) -> String {
        let path = self.path.as_deref().filter(|_| self.len.is_some());
        shell_word(path.unwrap_or(Path::new("FILE"))).display().to_string()
    }

    pub fn len(&self) -> Option<u64> {
        self.len
    }

    pub fn is_keyboard(&self) -> bool {
        self.path.is_none() && io::stdin().is_terminal()
    }

    /// Whether this is the regular file `other`, by any name.
    pub fn is(&self, other: &Handle) -> bool {
        self.len.is_some() && self.open().and_then(Handle::from_file).is_ok_and(|own| own == *other)
    }

    pub fn open(&self) -> io::Result<File> {
        self.path.as_ref().map_or_else(standard_input, File::open)
    }
}

/// `path` in quotes, if a shell would need them.
fn shell_word(path: &Path) -> PathBuf {
    let text = path.to_string_lossy();
    if text.chars().all(|c| c.is_alphanumeric() || "/._-".contains(c)) || cfg!(windows) {
        return path.into();
    }
    format!("'{}'", text.replace('\'', r"'\''")).into()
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
