//! Runs the binary in a folder of its own, with a deadline.

use std::fs::{self, File};
use std::io::{Read, Seek, Write};
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};
use std::{fmt, thread};

use flate2::write::GzEncoder;
use tempfile::TempDir;

pub const OUTPUTS: [&str; 2] = ["occurrences.txt", "word_count.txt"];
/// Unnamed temporary files where the system has them, and named ones.
#[cfg(unix)]
pub const MODES: [&str; 2] = ["", "--portable"];

#[derive(PartialEq)]
pub struct Files {
    pub occurrences: Vec<u8>,
    pub word_count: Vec<u8>,
}

pub fn files(occurrences: impl AsRef<[u8]>, word_count: impl AsRef<[u8]>) -> Files {
    Files { occurrences: occurrences.as_ref().into(), word_count: word_count.as_ref().into() }
}

impl fmt::Debug for Files {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for file in [&self.occurrences, &self.word_count] {
            write!(f, "[{}: {}]", file.len(), file[..file.len().min(2000)].escape_ascii())?;
        }
        Ok(())
    }
}

/// A folder that is also the temporary folder of what runs in it.
pub struct Sandbox(TempDir);

impl Sandbox {
    /// Has `input` in the file `in.log`.
    pub fn new(input: impl AsRef<[u8]>) -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        fs::write(sandbox.path("in.log"), input).unwrap();
        sandbox
    }

    /// Also has the outputs of an earlier run.
    pub fn with_earlier(input: impl AsRef<[u8]>) -> Self {
        let sandbox = Self::new(input);
        OUTPUTS.iter().for_each(|name| fs::write(sandbox.path(name), "earlier 1\n").unwrap());
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn files(&self) -> Files {
        files(self.read(OUTPUTS[0]), self.read(OUTPUTS[1]))
    }

    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names =
            Vec::from_iter(entries.map(|e| e.unwrap().file_name().into_string().unwrap()));
        names.sort();
        names
    }

    #[track_caller]
    pub fn assert_earlier_is_whole_and_alone(&self) {
        assert_eq!(self.files(), files("earlier 1\n", "earlier 1\n"));
        assert_eq!(self.names(), ["in.log", OUTPUTS[0], OUTPUTS[1]]);
    }

    /// Starts the binary with the words of `args`, and a pipe for its standard input.
    pub fn start(&self, args: &str) -> Running {
        self.start_with(args, |command| command)
    }

    pub fn start_with(
        &self,
        args: &str,
        set: impl FnOnce(&mut Command) -> &mut Command,
    ) -> Running {
        let mut command = Command::new(env!("CARGO_BIN_EXE_logwords"));
        self.spawn(command.args(args.split_whitespace()), set)
    }

    /// Runs a shell script in which `$0` is the binary.
    #[cfg(unix)]
    pub fn shell(&self, script: &str) -> Running {
        self.spawn(Command::new("sh").args(["-c", script, env!("CARGO_BIN_EXE_logwords")]), |c| c)
    }

    pub fn spawn(
        &self,
        command: &mut Command,
        set: impl FnOnce(&mut Command) -> &mut Command,
    ) -> Running {
        let [stdout, stderr] = [(); 2].map(|()| tempfile::tempfile().unwrap());
        command.current_dir(self.0.path()).env("TMPDIR", self.0.path()).stdin(Stdio::piped());
        command.stdout(stdout.try_clone().unwrap()).stderr(stderr.try_clone().unwrap());
        Running { child: set(command).spawn().unwrap(), stdout, stderr }
    }

    pub fn run(&self, args: &str) -> Ended {
        self.start(args).finish()
    }
}

pub struct Running {
    pub child: Child,
    stdout: File,
    stderr: File,
}

impl Running {
    /// Writes to standard input. A refusal may close it early.
    pub fn feed(mut self, bytes: impl AsRef<[u8]>) -> Self {
        let (mut pipe, bytes) = (self.child.stdin.take().unwrap(), bytes.as_ref().to_vec());
        let writer = thread::spawn(move || {
            let _ = pipe.write_all(&bytes);
            pipe
        });
        wait_until(|| writer.is_finished().then_some(()));
        self.child.stdin = Some(writer.join().unwrap());
        self
    }

    /// Returns once the tool has staged its files and is counting: a pipe holds less than this.
    pub fn under_way(self) -> Self {
        self.feed("some words\n".repeat(150_000))
    }

    /// Ends standard input, and waits.
    pub fn finish(mut self) -> Ended {
        self.child.stdin = None;
        self.wait()
    }

    /// Waits with standard input still open.
    pub fn wait(mut self) -> Ended {
        let status = wait_until(|| self.child.try_wait().unwrap());
        let [stdout, stderr] = [&self.stdout, &self.stderr].map(|mut file| {
            let mut bytes = Vec::new();
            file.rewind().and_then(|()| file.read_to_end(&mut bytes)).unwrap();
            String::from_utf8_lossy(&bytes).into_owned()
        });
        Ended { status, stdout, stderr }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

pub fn wait_until<T>(mut poll: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(180);
    loop {
        if let Some(value) = poll() {
            return value;
        }
        assert!(Instant::now() < deadline, "logwords hangs");
        thread::sleep(Duration::from_millis(2));
    }
}

#[derive(Debug)]
pub struct Ended {
    pub status: ExitStatus,
    pub stdout: String,
    pub stderr: String,
}

impl Ended {
    /// Succeeded with no warning.
    #[track_caller]
    pub fn ok(self) -> Self {
        assert!(self.status.success() && self.stderr.is_empty(), "{self:?}");
        self
    }

    #[track_caller]
    pub fn warned(self, parts: &[&str]) {
        self.said_in_one_line(0, parts);
    }

    #[track_caller]
    pub fn refused(self, parts: &[&str]) {
        assert_eq!(self.stdout, "");
        self.said_in_one_line(1, parts);
    }

    #[track_caller]
    fn said_in_one_line(self, code: i32, parts: &[&str]) {
        assert_eq!((self.status.code(), self.stderr.lines().count()), (Some(code), 1), "{self:?}");
        assert!(parts.iter().all(|part| self.stderr.contains(part)), "{parts:?} in {self:?}");
    }
}

/// The files of a run on `input` that has nothing to warn of.
#[track_caller]
pub fn count(input: impl AsRef<[u8]>, args: &str) -> Files {
    let sandbox = Sandbox::new(input);
    sandbox.run(&format!("in.log {args}")).ok();
    sandbox.files()
}

pub fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

pub fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}
