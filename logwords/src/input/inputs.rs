//! All the inputs of a run, and the progress bar that follows them.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use same_file::Handle;

use super::source::Source;
use super::text::{Stated, Text};

#[derive(Clone)]
pub struct Inputs {
    sources: Arc<[Source]>,
    stated: Stated,
    bar: Option<ProgressBar>,
}

/// Clears the progress bar when dropped.
pub struct Progress(ProgressBar);

impl Inputs {
    /// Checks every path, so that a mistake in the last shows before the first is read.
    pub fn check<'a>(paths: impl Iterator<Item = &'a Path>, stated: Stated) -> Result<Self> {
        Ok(Self { sources: paths.map(Source::check).collect::<Result<_>>()?, stated, bar: None })
    }

    pub fn len(&self) -> usize {
        self.sources.len()
    }

    pub fn name(&self, input: usize) -> String {
        self.sources[input].name().into()
    }

    /// Whether the regular file at `path` is one of them, by any name.
    pub fn include(&self, path: &Path) -> bool {
        Handle::from_path(path).is_ok_and(|file| self.sources.iter().any(|source| source.is(&file)))
    }

    /// From now on, reading moves a bar on standard error, if that is a terminal.
    pub fn show_progress(&mut self) -> Option<Progress> {
        if !io::stderr().is_terminal() || self.sources.iter().any(Source::is_keyboard) {
            return None;
        }
        let (bar, template) = match self.sources.iter().map(Source::len).sum() {
            Some(len) => {
                (ProgressBar::new(len), "{wide_bar} {bytes}/{total_bytes} {bytes_per_sec} {eta}")
            }
            None => (ProgressBar::new_spinner(), "{spinner} {bytes} {bytes_per_sec}"),
        };
        bar.set_style(ProgressStyle::with_template(template).expect("the template is valid"));
        self.bar = Some(bar.clone());
        Some(Progress(bar))
    }

    /// Opens one of them, and finds its form.
    pub fn open(&self, input: usize) -> Result<Text> {
        let file = self.sources[input].open()?;
        match &self.bar {
            Some(bar) => Text::new(Box::new(bar.wrap_read(file)), self.stated),
            None => Text::new(Box::new(file), self.stated),
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
