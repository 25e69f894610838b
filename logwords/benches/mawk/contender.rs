//! One timed run of either program.

use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Instant;
use std::{fs, io, mem};

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;

/// The quickest program that we found. It agrees with logwords on ASCII with LF or CRLF.
const AWK: &str = r#"
BEGIN { printf "" > "word_count.txt"; sort = "sort -k2,2nr -k1,1 > occurrences.txt" }
{
    sub(/\r$/, "")
    n = split(tolower($0), words)
    for (i = 1; i <= n; i++) count[words[i]]++
    print NR, n > "word_count.txt"
}
END { for (word in count) print word, count[word] | sort; close(sort) }
"#;

pub const OUTPUTS: [&str; 2] = ["occurrences.txt", "word_count.txt"];

#[derive(Clone, Copy, ValueEnum)]
pub enum Contender {
    Mawk,
    Logwords,
    LogwordsOnOneWorker,
}

/// Seconds by the clock, seconds of CPU, and peak resident MiB.
pub type Cost = [f64; 3];

impl Contender {
    pub fn name(self) -> String {
        self.to_possible_value().expect("none is skipped").get_name().to_owned()
    }

    /// Writes the two files for `input` in the empty folder `out`.
    pub fn run(self, input: &Path, out: &Path) -> Result<Cost> {
        const LOGWORDS: &str = env!("CARGO_BIN_EXE_logwords");
        let (program, args): (_, &[&str]) = match self {
            Self::Mawk => ("mawk", &[AWK]),
            Self::Logwords => (LOGWORDS, &[]),
            Self::LogwordsOnOneWorker => (LOGWORDS, &["--threads", "1"]),
        };
        let mut command = Command::new(program);
        command.args(args).arg(input).current_dir(out).env("LC_ALL", "C").stdout(Stdio::null());
        // A terminal would get a progress bar.
        let errors = tempfile::NamedTempFile::new()?;
        command.stderr(errors.reopen()?);

        let start = Instant::now();
        let child = command.spawn().with_context(|| format!("cannot run {program}"))?;
        let (status, usage) = wait(child)?;
        let seconds = start.elapsed().as_secs_f64();
        ensure!(status == 0, "{program} failed: {}", fs::read_to_string(&errors)?.trim());

        let cpu = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
        let units_a_mib = if cfg!(target_vendor = "apple") { 1024.0 * 1024.0 } else { 1024.0 };
        let peak = usage.ru_maxrss as f64 / units_a_mib;
        Ok([seconds, cpu(usage.ru_utime) + cpu(usage.ru_stime), peak])
    }
}

/// The wait status, and what the child and its own children used.
fn wait(child: Child) -> io::Result<(i32, libc::rusage)> {
    let mut status = 0;
    // SAFETY: all zeros is a valid `rusage`, and the call writes only to the two locals.
    unsafe {
        let mut usage: libc::rusage = mem::zeroed();
        match libc::wait4(child.id() as libc::pid_t, &mut status, 0, &mut usage) {
            -1 => Err(io::Error::last_os_error()),
            _ => Ok((status, usage)),
        }
    }
}
