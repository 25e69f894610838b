//! The command line.

use std::ffi::OsString;
use std::path::PathBuf;

pub const USAGE: &str = "\
Usage: tail [-n LINES | -c BYTES] [FILE]

Prints the last 10 lines of FILE. With no FILE, or with -, it reads standard input.

  -n, --lines=N  the last N lines
  -c, --bytes=N  the last N bytes
";

#[derive(Clone, Copy)]
pub enum Unit {
    Lines,
    Bytes,
}

pub struct Options {
    pub unit: Unit,
    pub count: usize,
    /// `None` is standard input.
    pub file: Option<PathBuf>,
}

impl Options {
    /// `None` asks for the usage.
    pub fn parse(mut arguments: impl Iterator<Item = OsString>) -> Result<Option<Self>, String> {
        let (mut unit, mut count) = (Unit::Lines, 10);
        let mut files = Vec::new();
        while let Some(argument) = arguments.next() {
            let text = argument.to_string_lossy().into_owned();
            if text == "-" || !text.starts_with('-') {
                files.push(argument);
                continue;
            }
            let (name, attached) = split_option(&text);
            unit = match (name, attached) {
                ("-n" | "--lines", _) => Unit::Lines,
                ("-c" | "--bytes", _) => Unit::Bytes,
                ("-h" | "--help", None) => return Ok(None),
                ("--", None) => break,
                _ => return Err(format!("unknown option {text}; see --help")),
            };
            let value = (attached.map(OsString::from).or_else(|| arguments.next()))
                .ok_or_else(|| format!("{name} needs a count"))?;
            count = parse_count(&value.to_string_lossy())
                .ok_or_else(|| format!("{name} needs a count in plain digits, not {value:?}"))?;
        }
        files.extend(arguments);
        if files.len() > 1 {
            return Err(format!("takes one file, not {}", files.len()));
        }
        let file = files.pop().filter(|name| name != "-").map(PathBuf::from);
        Ok(Some(Self { unit, count, file }))
    }
}

/// An option's name, and the value in `-n5` or `--lines=5`.
fn split_option(text: &str) -> (&str, Option<&str>) {
    let parts = if text.starts_with("--") {
        text.split_once('=')
    } else {
        text.split_at_checked(2).filter(|(_, value)| !value.is_empty())
    };
    parts.map_or((text, None), |(name, value)| (name, Some(value)))
}

/// `-5` is 5, as in other tails. They read `+5` as "from the fifth on", so that is refused.
fn parse_count(text: &str) -> Option<usize> {
    let digits = text.strip_prefix('-').unwrap_or(text);
    let plain = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    // Only a count too large for any input can fail to parse now.
    plain.then(|| digits.parse().unwrap_or(usize::MAX))
}
