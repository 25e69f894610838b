//! The input, and the files that it must give.

use std::fs::{self, DirEntry, File};
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::contender::{Contender, OUTPUTS};

/// A folder's logs, repeated.
pub struct Sample {
    pub path: PathBuf,
    pub bytes: usize,
    pub copies: usize,
    /// What mawk wrote for one copy.
    occurrences: Vec<(Vec<u8>, usize)>,
    word_counts: Vec<usize>,
}

impl Sample {
    /// Writes at least `bytes` in the folder `scratch`.
    pub fn new(logs: &Path, bytes: usize, scratch: &Path) -> Result<Self> {
        let copy = join(logs).with_context(|| logs.display().to_string())?;
        ensure!(!copy.is_empty(), "{} has no *.log file with any text", logs.display());
        let path = scratch.join("input.log");
        let mut file = File::create(&path)?;
        file.write_all(&copy)?;
        Contender::Mawk.run(&path, scratch)?;
        let copies = bytes.div_ceil(copy.len()).max(1);
        (1..copies).try_for_each(|_| file.write_all(&copy))?;
        // Or the first rounds would share the disk with it.
        file.sync_all()?;
        Ok(Self {
            path,
            bytes: copies * copy.len(),
            copies,
            occurrences: rows(&scratch.join(OUTPUTS[0]))?,
            word_counts: rows(&scratch.join(OUTPUTS[1]))?.into_iter().map(|row| row.1).collect(),
        })
    }

    pub fn distinct_words(&self) -> usize {
        self.occurrences.len()
    }

    /// Checks every byte of the two files in `out`.
    pub fn check(&self, out: &Path) -> Result<()> {
        let occurrences = (self.occurrences.iter())
            .map(|(word, count)| [word, format!(" {}\n", count * self.copies).as_bytes()].concat());
        expect(&out.join(OUTPUTS[0]), occurrences)?;
        let lines = (0..self.copies).flat_map(|_| &self.word_counts).zip(1_u64..);
        expect(&out.join(OUTPUTS[1]), lines.map(|(words, line)| format!("{line} {words}\n").into()))
    }
}

/// The folder's `*.log` files in order of name, each with a line end at its end.
fn join(logs: &Path) -> io::Result<Vec<u8>> {
    let entries: Vec<_> = fs::read_dir(logs)?.collect::<io::Result<_>>()?;
    let mut paths: Vec<_> = entries.iter().map(DirEntry::path).collect();
    paths.retain(|path| path.extension() == Some("log".as_ref()));
    paths.sort();
    let mut text = Vec::new();
    for path in paths {
        text.extend(fs::read(path)?);
        if !matches!(text.last(), None | Some(b'\n')) {
            text.push(b'\n');
        }
    }
    Ok(text)
}

/// Each line's two fields.
fn rows(path: &Path) -> Result<Vec<(Vec<u8>, usize)>> {
    let parse = |line: io::Result<Vec<u8>>| -> Result<(Vec<u8>, usize)> {
        let line = line?;
        let space = memchr::memrchr(b' ', &line).context("mawk wrote no count")?;
        Ok((line[..space].to_vec(), std::str::from_utf8(&line[space + 1..])?.parse()?))
    };
    BufReader::new(File::open(path)?).split(b'\n').map(parse).collect()
}

fn expect(path: &Path, lines: impl Iterator<Item = Vec<u8>>) -> Result<()> {
    let mut file = BufReader::new(File::open(path)?);
    let mut found = Vec::new();
    // The empty line stands for the end of the file.
    for expected in lines.chain([Vec::new()]) {
        found.clear();
        file.read_until(b'\n', &mut found)?;
        ensure!(
            found == expected,
            "{} has `{}` where mawk has `{}`; mawk knows only ASCII, with LF or CRLF",
            path.display(),
            found.escape_ascii(),
            expected.escape_ascii()
        );
    }
    Ok(())
}
