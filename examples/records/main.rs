//! Checksums jobs of records in parallel, straight from a region reader's buffer.
//!
//! ```text
//! cargo run --release --example records -- [FILE [JOB]]
//! cargo run --release --example records -- --write FILE [TEXT...]
//! ```
//!
//! The input is a series of jobs, as `--help` describes, and `--write` makes such a file. Job number
//! JOB, counted from 1, is cancelled halfway, and the rest finish. With no FILE it reads a built-in
//! sample of four jobs, and cancels the second.
//!
//! One thread fills the buffer. The main thread reads each job as a sub-stream, and cuts its regions
//! at the ends of records. Each job is a task, which checksums the pieces in a parallel map.

#[path = "../support/console.rs"]
mod console;
mod format;
#[cfg(test)]
mod tests;

use std::env;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::num::NonZero;
use std::process::ExitCode;

use format::{LONGEST_RECORD, Tally};
use ringlane::channel::{self, Receiver, Sender};
use ringlane::pipeline::{
    BoxError, CancelToken, ParallelMap, Region, RegionConfig, RegionReader, TaskError, TaskGroup,
};

const USAGE: &str = "usage: records [FILE [JOB]], or records --write FILE [TEXT...]";
const HELP: &str = "\
Prints a checksum for each job in FILE, or in standard input for -, and cancels job number JOB
halfway. With no FILE it reads a built-in sample, and cancels job 2.

--write makes a new FILE, with a job for each TEXT file and a record for each of its lines.
With no TEXT it writes the sample.";
const CONFIG: RegionConfig = RegionConfig::new(4 << 20, LONGEST_RECORD);
/// A region is shared out in pieces of about this many bytes.
const PIECE: usize = 64 << 10;
/// Pieces that may wait for a job's workers.
const BACKLOG: usize = 8;

/// A name for the report, and the bytes.
type Input = (String, Box<dyn Read + Send>);
/// A finished job's number and result.
type Report = (usize, Tally);

/// Returns each job's tally, or `None` for the one that was cancelled.
fn checksum_jobs<R: Read + Send + 'static>(
    source: R,
    config: RegionConfig,
    cancel: Option<usize>,
) -> Result<Vec<Option<Tally>>, BoxError> {
    let mut reader = RegionReader::new(source, config)?;
    // An early return drops the group, which cancels and joins the jobs.
    let group = TaskGroup::new();
    let (report, reports) = channel::unbounded::<Report>();
    let mut tallies = Vec::new();
    for job in 1.. {
        let in_job = |error: io::Error| -> String { format!("job {job}: {error}") };
        // Between sub-streams the source stands exactly at the next header.
        let Some(length) = format::read_header(&mut *reader.pause()).map_err(in_job)? else {
            break;
        };
        let (pieces, received) = channel::bounded(BACKLOG);
        let report = report.clone();
        let task =
            group.spawn(move |token| Ok(report.send((job, checksum_job(received, token)?))?));
        tallies.push(None);
        let progress = |done: u64| {
            if cancel == Some(job) && done >= length / 2 {
                task.cancel();
            }
        };
        share_out(&mut reader, length, &pieces, progress).map_err(in_job)?;
    }
    group.wait().map_err(TaskError::into_boxed)?;
    for (job, tally) in reports.try_iter() {
        tallies[job - 1] = Some(tally);
    }
    Ok(tallies)
}

/// Reads one job, and sends it on in pieces of whole records. No byte is copied.
fn share_out<R: Read + Send + 'static>(
    reader: &mut RegionReader<R>,
    length: u64,
    pieces: &Sender<Region>,
    progress: impl Fn(u64),
) -> io::Result<()> {
    reader.start_fill(Some(length))?;
    let (mut done, mut keep) = (0_u64, 0);
    progress(done);
    while let Some(region) = reader.next_region(keep)? {
        let mut start = 0;
        while let len @ 1.. = format::whole_records(&region[start..], PIECE) {
            // A cancelled job refuses its pieces. We read on all the same, to reach the next job.
            let _ = pieces.send(region.slice(start..start + len));
            start += len;
            done += len as u64;
            progress(done);
        }
        keep = region.len() - start;
        if keep > 0 && region.is_last() {
            // If the source failed or ended early, that is the better explanation.
            reader.next_region(0)?;
            return Err(io::Error::new(ErrorKind::InvalidData, "its last record is cut short"));
        }
    }
    Ok(())
}

/// One job's task. When it is cancelled the map drops `pieces`, which frees their part of the buffer.
fn checksum_job(pieces: Receiver<Region>, token: &CancelToken) -> Result<Tally, BoxError> {
    let mut total = Tally::default();
    for tally in ParallelMap::new().run(pieces, |piece| Tally::of(&piece)).started()? {
        token.check()?;
        total.add(tally);
    }
    token.check()?;
    Ok(total)
}

/// The report to print, or one line that says what went wrong.
fn run(arguments: &[OsString]) -> Result<String, BoxError> {
    let ((input, source), cancel): (Input, _) = match arguments {
        [] => {
            (("the built-in sample".into(), Box::new(io::Cursor::new(format::sample()))), Some(2))
        }
        [flag, ..] if flag == "-h" || flag == "--help" => {
            return Ok(format!("{USAGE}\n\n{HELP}\n\n{}\n", format::DESCRIPTION));
        }
        [flag, path, texts @ ..] if flag == "--write" => return write(path, texts),
        [flag] if flag == "--write" => return Err(format!("no FILE; {USAGE}").into()),
        [path] => (open(path)?, None),
        [path, job] => (open(path)?, Some(job_number(job)?)),
        _ => return Err(format!("too many arguments; {USAGE}").into()),
    };
    let tallies = checksum_jobs(source, CONFIG, cancel)
        .map_err(|error| format!("{input}: {error} (--help describes the format)"))?;
    if let Some(job) = cancel.filter(|&job| job > tallies.len()) {
        return Err(format!("there is no job {job}: the input has {}", tallies.len()).into());
    }
    let line = |(job, tally): (usize, Option<Tally>)| -> String {
        match tally {
            Some(tally) => format!("job {job}: {tally}\n"),
            None => format!("job {job}: cancelled\n"),
        }
    };
    Ok((1..).zip(tallies).map(line).chain([format!("input: {input}\n")]).collect())
}

fn open(path: &OsString) -> Result<Input, String> {
    if path == "-" {
        return Ok(("standard input".into(), Box::new(io::stdin())));
    }
    let file = File::open(path).map_err(|error| format!("cannot read {path:?}: {error}"))?;
    Ok((format!("{path:?}"), Box::new(file)))
}

/// Makes the file at `path`. It replaces none, so that a slip in the arguments costs no log.
fn write(path: &OsString, texts: &[OsString]) -> Result<String, BoxError> {
    let mut jobs = if texts.is_empty() { format::sample() } else { Vec::new() };
    for text in texts {
        let lines = fs::read(text).map_err(|error| format!("cannot read {text:?}: {error}"))?;
        format::write_lines(&mut jobs, &lines).map_err(|error| format!("{text:?}: {error}"))?;
    }
    File::create_new(path)
        .and_then(|mut file| file.write_all(&jobs).inspect_err(|_| _ = fs::remove_file(path)))
        .map_err(|error| format!("cannot write {path:?}: {error}"))?;
    Ok(format!("wrote {} bytes to {path:?}\n", jobs.len()))
}

fn job_number(text: &OsString) -> Result<usize, String> {
    let number = text.to_str().and_then(|text| text.parse().ok());
    number.map(NonZero::get).ok_or_else(|| format!("JOB is {text:?}, but must be 1 or more"))
}

fn main() -> ExitCode {
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    let printed = run(&arguments).and_then(|report| {
        Ok(console::print(io::stdout(), |out| out.write_all(report.as_bytes()))?)
    });
    console::exit("records", printed)
}
