//! What became of samples: why one was refused, and the counts of all.

use core::fmt;

/// Why [`push_in`](super::SampleBuffer::push_in) dropped its sample. Where several reasons hold,
/// it gives the first of these.
///
/// ```
/// use ringlane::{SampleBuffer, sample::Refusal};
///
/// let buffer = SampleBuffer::new(4);
/// buffer.close();
/// assert_eq!(buffer.push_in(buffer.epoch(), 1), Err(Refusal::Closed));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Refusal {
    /// The buffer is closed or disposed.
    Closed,
    /// The epoch is not the buffer's current one.
    WrongEpoch,
    /// Every place that the push tried was in use by a drain or by another push.
    Busy,
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Closed => "sample dropped: the buffer is closed",
            Self::WrongEpoch => "sample dropped: its epoch is over",
            Self::Busy => "sample dropped: the buffer is busy",
        })
    }
}

impl core::error::Error for Refusal {}

/// What became of every sample since the buffer was built. The counts only grow, across resets too.
///
/// While no call is in progress, `recorded` is `drained + overwritten + discarded + len()`.
///
/// ```
/// let buffer = ringlane::SampleBuffer::new(2);
/// buffer.push('a');
/// buffer.reset().unwrap();
/// assert_eq!((buffer.stats().recorded, buffer.stats().discarded), (1, 1));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct SampleStats {
    /// Pushes that were accepted.
    pub recorded: u64,
    /// Samples that a drain returned.
    pub drained: u64,
    /// Samples that gave way to newer ones.
    pub overwritten: u64,
    /// Samples that a `reset` or a `dispose` removed.
    pub discarded: u64,
    /// Pushes that were refused, for any [`Refusal`].
    pub dropped: u64,
}
