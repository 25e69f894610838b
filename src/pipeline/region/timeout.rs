//! The reader's own timeout, told apart from its source's.

use core::error::Error;
use core::fmt;
use std::io;

/// What is inside the `TimedOut` error of
/// [`next_region_timeout`](super::RegionReader::next_region_timeout).
///
/// A source, such as a socket, may fail with `TimedOut` too. That ends the sub-stream, whereas after
/// this one the call may be repeated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RegionTimeout;

impl RegionTimeout {
    /// Whether `error` is the reader's own timeout.
    ///
    /// ```
    /// use ringlane::pipeline::RegionTimeout;
    ///
    /// assert!(!RegionTimeout::is(&std::io::ErrorKind::TimedOut.into()));
    /// ```
    #[must_use]
    pub fn is(error: &io::Error) -> bool {
        error.get_ref().is_some_and(<dyn Error + Send + Sync>::is::<Self>)
    }
}

impl From<RegionTimeout> for io::Error {
    fn from(timeout: RegionTimeout) -> Self {
        Self::new(io::ErrorKind::TimedOut, timeout)
    }
}

impl fmt::Display for RegionTimeout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("timed out waiting for a region")
    }
}

impl Error for RegionTimeout {}
