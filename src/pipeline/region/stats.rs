//! What a region reader counts.

use core::time::Duration;

/// What a [`RegionReader`](super::RegionReader) has done, over all its sub-streams.
///
/// The side that waits longer is the faster one. A wait is counted when it begins, and its time is
/// added when it ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct RegionStats {
    /// Calls of the source's `read` that have returned, whatever their result.
    pub reads: u64,
    /// Bytes that those calls gave.
    pub bytes: u64,
    /// Bytes copied at the wrap.
    pub bytes_copied: u64,
    /// Times that the background thread waited for room.
    pub fill_waits: u64,
    /// How long it waited for room.
    pub fill_wait_time: Duration,
    /// Times that the caller waited for a region.
    pub region_waits: u64,
    /// How long it waited for regions.
    pub region_wait_time: Duration,
}
