//! The view of the buffer that a caller gets.

use core::fmt;
use core::ops::{Bound, Deref, RangeBounds};

use super::buffer::Span;

/// Contiguous bytes in the buffer of a [`RegionReader`](super::RegionReader).
///
/// It reserves the sectors that it touches, so its bytes never change. It may go to any thread and
/// outlive the reader. Cloning and slicing copy no bytes, and neither they nor dropping take a lock.
///
/// ```
/// # use ringlane::pipeline::{RegionConfig, RegionReader};
/// let mut reader = RegionReader::new(&b"hello"[..], RegionConfig::new(64, 8))?;
/// reader.start_fill(None)?;
/// let region = reader.next_region(0)?.unwrap();
/// drop(reader);
/// assert_eq!(std::thread::spawn(move || region.to_vec()).join().unwrap(), b"hello");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Region {
    pub(super) span: Span,
    pub(super) is_last: bool,
}

impl Region {
    /// A part of this region, which reserves only its own sectors. An empty one reserves none.
    ///
    /// # Panics
    ///
    /// If the range is out of bounds or backwards, as indexing does.
    ///
    /// ```
    /// # use ringlane::pipeline::{RegionConfig, RegionReader};
    /// # let mut reader = RegionReader::new(&b"hello"[..], RegionConfig::new(64, 8))?;
    /// # reader.start_fill(None)?;
    /// let region = reader.next_region(0)?.unwrap();
    /// assert_eq!(&*region.slice(1..=3), b"ell");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    #[track_caller]
    pub fn slice(&self, range: impl RangeBounds<usize>) -> Region {
        // No region is `usize::MAX` bytes long, so a bound that saturates is still out of range.
        let start = match range.start_bound() {
            Bound::Included(&start) => start,
            Bound::Excluded(&before) => before.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = match range.end_bound() {
            Bound::Included(&last) => last.saturating_add(1),
            Bound::Excluded(&end) => end,
            Bound::Unbounded => self.len(),
        };
        Region { span: self.span.part(start..end), is_last: self.is_last && end == self.len() }
    }

    /// Whether no byte of the sub-stream follows. The reader's next call tells whether it ended well.
    ///
    /// A region is not held back to find out: a full one may say `false` and still be followed by
    /// the end. A slice is last if it reaches the end of a last region.
    ///
    /// ```
    /// # use ringlane::pipeline::{RegionConfig, RegionReader};
    /// # let mut reader = RegionReader::new(&b"hello"[..], RegionConfig::new(64, 8))?;
    /// # reader.start_fill(None)?;
    /// let region = reader.next_region(0)?.unwrap();
    /// assert!(region.is_last() && !region.slice(..2).is_last());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn is_last(&self) -> bool {
        self.is_last
    }
}

impl Deref for Region {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        self.span.bytes()
    }
}

impl AsRef<[u8]> for Region {
    #[inline]
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl Clone for Region {
    fn clone(&self) -> Self {
        self.slice(..)
    }
}

impl fmt::Debug for Region {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Region")
            .field("len", &self.len())
            .field("is_last", &self.is_last)
            .finish_non_exhaustive()
    }
}
