//! Puts a fault in compressed data in the user's terms, with a command that reads what is there.

use std::io::{self, ErrorKind};
use std::{error, fmt};

use liblzma::stream::Error as LzmaError;
use zstd::zstd_safe::zstd_sys::ZSTD_ErrorCode::ZSTD_error_frameParameter_windowTooLarge;

use super::packing::{Packing, WINDOW_LOG};

/// Where some bytes come from, as a shell would get them: a file, and the commands it goes through.
#[derive(Clone, Debug)]
pub struct Origin {
    file: String,
    commands: Vec<String>,
}

impl Origin {
    /// `file` is quoted already.
    pub fn file(file: String) -> Self {
        Self { file, commands: Vec::new() }
    }

    /// What these bytes hold, if they are compressed from the offset `start` on.
    pub fn unpacked(&self, packing: Packing, start: u64) -> Self {
        self.after(start).through(packing.command().into())
    }

    fn before(&self, offset: u64) -> Self {
        self.clone().through(format!("head -c {offset}"))
    }

    fn after(&self, offset: u64) -> Self {
        let all = self.clone();
        if offset == 0 { all } else { all.through(format!("tail -c +{}", offset + 1)) }
    }

    fn through(mut self, command: String) -> Self {
        self.commands.push(command);
        self
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (first, others) = self.commands.split_first().expect("advice has a command");
        write!(f, "{first} <{}", self.file)?;
        others.iter().try_for_each(|command| write!(f, " | {command}"))
    }
}

/// One layer of an input's compression.
pub struct Layer {
    pub packing: Packing,
    pub origin: Origin,
    /// The offset of the first member.
    pub start: u64,
    /// The offset of the latest member that zeros part from the one before. The usual tools stop
    /// at such zeros.
    pub padded_until: Option<u64>,
}

impl Layer {
    /// The error for data at `offset` that is no member. logwords tells each part's form anew.
    pub fn followed_at(&self, offset: u64) -> io::Error {
        let parts = vec![self.origin.before(offset), self.origin.after(offset)];
        self.fault("is followed by other data", parts)
    }

    /// The error for one from the decoder, or from the layers around this one.
    pub fn explain(&self, mut error: io::Error) -> io::Error {
        if let Some(fault) = error.get_mut().and_then(|cause| cause.downcast_mut::<Fault>()) {
            // What is left of a truncated outer layer is truncated in this layer too.
            if let (true, Some(last)) = (fault.truncated, fault.parts.last_mut()) {
                *last = last.unpacked(self.packing, self.start);
            }
            return error;
        }
        let lzma: Option<&LzmaError> = error.get_ref().and_then(|cause| cause.downcast_ref());
        let zstd: Option<&zstd::Error> = error.get_ref().and_then(|cause| cause.downcast_ref());
        let problem = if error.raw_os_error().is_some() {
            return error;
        } else if error.kind() == ErrorKind::UnexpectedEof {
            let whole = self.padded_until.map(|offset| self.origin.before(offset));
            let cut = self.origin.unpacked(self.packing, self.padded_until.unwrap_or(self.start));
            return self.fault(TRUNCATED, whole.into_iter().chain([cut]).collect());
        } else if matches!(lzma, Some(LzmaError::MemLimit))
            || zstd.is_some_and(|zstd| zstd.is(ZSTD_error_frameParameter_windowTooLarge))
        {
            let flag = if self.packing == Packing::Zstd { " --long=31" } else { "" };
            format!(
                "needs more than the limit of {} MiB to unpack; pipe it through `{}{flag}`",
                1 << (WINDOW_LOG - 20),
                self.packing.command()
            )
        } else if matches!(lzma, Some(LzmaError::Mem)) || error.kind() == ErrorKind::OutOfMemory {
            "cannot be unpacked: out of memory".into()
        } else {
            format!("is damaged ({error})")
        };
        self.fault(&problem, Vec::new())
    }

    fn fault(&self, problem: &str, parts: Vec<Origin>) -> io::Error {
        let message = format!("the {} data {problem}", self.packing.name());
        io::Error::other(Fault { message, truncated: problem == TRUNCATED, parts })
    }
}

const TRUNCATED: &str = "is truncated";

/// An error that is explained already, and passes through the decoders of further layers.
#[derive(Debug)]
struct Fault {
    message: String,
    truncated: bool,
    /// The inputs that logwords would read in place of this one, if there are any.
    parts: Vec<Origin>,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        match &self.parts[..] {
            [] => Ok(()),
            [only] => write!(f, "; to count what is there, run `{only} | logwords`"),
            [first, .., last] => {
                write!(f, "; to count what is there, run in bash `logwords <({first}) <({last})`")
            }
        }
    }
}

impl error::Error for Fault {}
