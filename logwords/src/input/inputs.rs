//! All the inputs of a run, and the progress bar that follows them.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use same_file::Handle;

use super::fault::Origin;
use super::source::Source;
use super::text::{Stated, Text};
use super::{Reader, mixed};

#[derive(Clone)]
pub struct Inputs {
    sources: Arc<[Source]>,
    /// One for each source.
    mixed: Arc<[mixed::Warning]>,
    stated: Stated,
    bar: Option<ProgressBar>,
}

/// Clears the progress bar when dropped.
pub struct Progress(ProgressBar);

impl Inputs {
    /// Checks every path, so that a mistake in the last shows before the first is read.
    pub fn check<'a>(paths: impl Iterator<Item = &'a Path>, stated: Stated) -> Result<Self> {
        let sources: Arc<[Source]> = paths.map(Source::check).collect::<Result<_>>()?;
        let mixed = sources.iter().map(|_| mixed::Warning::default()).collect();
        Ok(Self { sources, mixed, stated, bar: None })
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
        let source = &self.sources[input];
        let file = source.open()?;
        let bytes: Reader = match &self.bar {
            Some(bar) => Box::new(bar.wrap_read(file)),
            None => Box::new(file),
        };
        Text::new(bytes, Origin::file(source.for_shell()), self.stated, self.mixed[input].clone())
    }

    /// A warning for each one in which UTF-16 and another encoding have been seen to meet.
    pub fn mixed_encodings(&self) -> impl Iterator<Item = String> {
        let inputs = self.sources.iter().zip(&*self.mixed);
        inputs.filter_map(|(source, mixed)| Some(format!("{}: {}", source.name(), mixed.get()?)))
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
