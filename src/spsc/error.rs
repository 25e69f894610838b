//! The error of the calls that move all or nothing.

use core::error::Error;
use core::fmt;

/// Why a chunk or an entire slice was refused. The ring is as it was.
///
/// ```
/// use ringlane::spsc::{ChunkError, ring};
///
/// let (mut producer, _consumer) = ring::<u8>(4);
/// assert_eq!(producer.write_chunk(6).unwrap_err(), ChunkError::TooFewSlots(4));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChunkError {
    /// There were only this many: free slots for the producer, or items for the consumer. Asking
    /// for this many next succeeds.
    TooFewSlots(usize),
}

impl fmt::Display for ChunkError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self::TooFewSlots(found) = self;
        write!(f, "the ring has too few slots ready: {found}")
    }
}

impl Error for ChunkError {}

#[inline]
pub(super) fn require(wanted: usize, found: usize) -> Result<(), ChunkError> {
    if found < wanted { Err(ChunkError::TooFewSlots(found)) } else { Ok(()) }
}

#[inline]
#[track_caller]
pub(super) fn check_commit(n: usize, len: usize) {
    assert!(n <= len, "cannot commit {n} slots of a chunk of {len}");
}
