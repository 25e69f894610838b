//! The command line.

use std::ffi::{OsStr, OsString};
use std::io::{self, IsTerminal};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser, value_parser};
use encoding_rs::Encoding;

use crate::input::Stated;

/// Counts the words of logs, in all and line by line.
#[derive(Parser)]
#[command(version, after_help = AFTER_HELP)]
pub struct Args {
    /// The logs, in order: plain, gzip, zstd, xz or bzip2. With `-` or a pipe, standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Another way to give one FILE; also spelled -input
    #[arg(long, value_name = "FILE", conflicts_with = "files")]
    input: Option<PathBuf>,

    /// The folder for the two files; created if it is missing
    #[arg(long, value_name = "DIR", default_value = ".")]
    pub out_dir: PathBuf,

    /// Print the N commonest words as a table
    #[arg(long, value_name = "N")]
    top: Option<usize>,

    /// Write neither file, and only print the table [default for --top: 10]
    #[arg(long, conflicts_with = "out_dir")]
    pub no_files: bool,

    /// The logs' encoding, such as windows-1252 or shift_jis [default: UTF-8 or UTF-16]
    #[arg(long, value_name = "NAME", value_parser = parse_encoding)]
    encoding: Option<&'static Encoding>,

    /// Count a file even if it looks binary
    #[arg(long)]
    text: bool,

    /// Threads that count; at most 32 are started [default: one for each core]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,

    /// Refuse an input with more distinct words than this
    #[arg(long, value_name = "N", default_value_t = 50_000_000)]
    pub max_words: u64,

    /// Refuse an input with a word of more MiB than this
    #[arg(long, value_name = "N", default_value_t = 64, value_parser = value_parser!(u16).range(1..=1024))]
    pub max_word_mib: u16,

    /// Write a CPU profile for `go tool pprof`; also spelled -cpuprofile
    #[arg(long, value_name = "FILE")]
    pub cpuprofile: Option<PathBuf>,

    /// For tests: the most bytes to read for a chunk.
    #[arg(long, hide = true, value_parser = value_parser!(u32).range(1..))]
    pub chunk_size: Option<u32>,

    /// For tests: use neither vector instructions nor unnamed files.
    #[arg(long, hide = true)]
    pub portable: bool,
}

const AFTER_HELP: &str = "\
Writes two files, and replaces earlier ones only when both are complete:
  occurrences.txt  `word count`, by falling count, then by the word's bytes
  word_count.txt   `line_number words` for every line

A word is a run of characters that are not white space or NUL, lower-cased.";

impl Args {
    /// Parses the arguments, or exits with the usage.
    pub fn from_command_line() -> Self {
        let args = Self::parse_from(respell_go_flags(std::env::args_os()));
        if args.files.is_empty() && args.input.is_none() && io::stdin().is_terminal() {
            let message = "no input: name a FILE, or pipe a log in";
            Self::command().error(ErrorKind::MissingRequiredArgument, message).exit();
        }
        args
    }

    /// The files to read, where `-` is standard input.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        let only = self.files.is_empty().then(|| self.input.as_deref().unwrap_or(Path::new("-")));
        self.files.iter().map(PathBuf::as_path).chain(only)
    }

    pub fn stated(&self) -> Stated {
        Stated { encoding: self.encoding, text: self.text }
    }

    /// The rows of the table.
    pub fn top(&self) -> usize {
        self.top.unwrap_or(if self.no_files { 10 } else { 0 })
    }
}

/// Gives a second dash to the flags that Go programs spell with one.
fn respell_go_flags(args: impl Iterator<Item = OsString>) -> impl Iterator<Item = OsString> {
    let mut flags_ended = false;
    args.filter_map(move |arg| {
        flags_ended |= arg == "--";
        let name = arg.as_encoded_bytes().split(|&byte| byte == b'=').next();
        if flags_ended || !matches!(name, Some(b"-input" | b"-cpuprofile" | b"-help")) {
            return Some(arg);
        }
        // Go's way to ask for no profile.
        (arg != "-cpuprofile=").then(|| [OsStr::new("-"), &arg].into_iter().collect())
    })
}

/// Takes the names of the WHATWG Encoding Standard, and those that Windows and Python use.
fn parse_encoding(name: &str) -> Result<&'static Encoding, &'static str> {
    let bare = name.replace(['-', '_'], "").to_ascii_lowercase();
    let standard = match bare.as_str() {
        "cp874" => "windows-874",
        "cp932" | "windows932" => "shift_jis",
        "cp936" | "windows936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" | "windows950" => "big5",
        "eucjp" => "euc-jp",
        "euckr" => "euc-kr",
        "koi8r" => "koi8-r",
        "macroman" => "macintosh",
        "shiftjis" => "shift_jis",
        "utf16le" => "utf-16le",
        "utf16be" => "utf-16be",
        "utf16" => return Err("leave --encoding out, or give the order: utf-16le or utf-16be"),
        "utf8sig" | "cp65001" => "utf-8",
        other => other,
    };
    [standard, name, &name.replace('_', "-")]
        .iter()
        .find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()))
        .ok_or(
            "known names include utf-8, utf-16le, windows-1252, koi8-r, shift_jis and gbk; \
             pipe other encodings through iconv",
        )
}
