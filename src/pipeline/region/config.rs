//! The sizes of a region reader, and the ranges within which it cannot stall by itself.

use core::fmt;
use core::ops::RangeInclusive;
use std::io::{self, ErrorKind};

/// The sizes of a [`RegionReader`](super::RegionReader), all in bytes.
///
/// They are checked by [`RegionReader::new`](super::RegionReader::new). Whatever it accepts cannot
/// stall while the caller holds no region. With the defaults and a buffer of 8 × `min_region` or
/// more, the caller may also hold each region while it asks for the next.
///
/// ```
/// use ringlane::pipeline::{RegionConfig, RegionReader};
///
/// let config = RegionConfig::new(1 << 20, 4096).sector_size(16 << 10);
/// assert!(RegionReader::new(std::io::empty(), config).is_ok());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct RegionConfig {
    buffer_size: usize,
    min_region: usize,
    min_read: Option<usize>,
    max_copy: Option<usize>,
    sector_size: Option<usize>,
}

/// A checked configuration, with its defaults filled in.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sizes {
    pub(super) buffer_size: usize,
    pub(super) min_region: usize,
    pub(super) max_region: usize,
    pub(super) min_read: usize,
    pub(super) max_read: usize,
    pub(super) max_copy: usize,
    pub(super) sector_size: usize,
}

const LARGEST: usize = isize::MAX as usize;

impl RegionConfig {
    /// A buffer of `buffer_size` bytes that serves regions of `min_region` bytes or more.
    ///
    /// Make `min_region` the length of the longest record. It is 1 or more, and `buffer_size` is at
    /// least three times as much.
    ///
    /// ```
    /// # use ringlane::pipeline::{RegionConfig, RegionReader};
    /// assert!(RegionReader::new(std::io::empty(), RegionConfig::new(30, 10)).is_ok());
    /// assert!(RegionReader::new(std::io::empty(), RegionConfig::new(29, 10)).is_err());
    /// ```
    pub const fn new(buffer_size: usize, min_region: usize) -> Self {
        Self { buffer_size, min_region, min_read: None, max_copy: None, sector_size: None }
    }

    /// The room to wait for before a read. The default is about 1/32 of the buffer.
    ///
    /// A read is offered less only where the buffer wraps or the sub-stream ends. It is 1 or more,
    /// and must fit in the buffer beside `max_copy`, `min_region` and one sector.
    ///
    /// ```
    /// # use ringlane::pipeline::{RegionConfig, RegionReader};
    /// let config = RegionConfig::new(1024, 64).min_read(1024);
    /// assert_eq!(RegionReader::new(std::io::empty(), config).unwrap_err().setting(), "min_read");
    /// ```
    pub const fn min_read(mut self, bytes: usize) -> Self {
        self.min_read = Some(bytes);
        self
    }

    /// The most to copy at each wrap. That much of the buffer is set aside for the copy.
    ///
    /// The default is the least that can work, `min_region` − 1. With more, a `keep` of up to this
    /// size is joined to the bytes after the wrap, once some have arrived. The most is
    /// (`buffer_size` − `min_region`) / 2.
    ///
    /// ```
    /// # use ringlane::pipeline::{RegionConfig, RegionReader};
    /// let config = RegionConfig::new(1024, 64).max_copy(8);
    /// assert_eq!(RegionReader::new(std::io::empty(), config).unwrap_err().allowed(), 63..=480);
    /// ```
    pub const fn max_copy(mut self, bytes: usize) -> Self {
        self.max_copy = Some(bytes);
        self
    }

    /// The grain of reservations. The default is about 1/32 of the buffer.
    ///
    /// A sector costs a word of memory, and an atomic step to each region or slice that touches it.
    /// It is 1 or more, and must fit in the buffer beside `max_copy` and `min_region`.
    ///
    /// ```
    /// # use ringlane::pipeline::{RegionConfig, RegionReader};
    /// let config = RegionConfig::new(1024, 64).sector_size(0);
    /// assert_eq!(RegionReader::new(std::io::empty(), config).unwrap_err().setting(), "sector_size");
    /// ```
    pub const fn sector_size(mut self, bytes: usize) -> Self {
        self.sector_size = Some(bytes);
        self
    }

    pub(super) fn check(self) -> Result<Sizes, ConfigError> {
        let min_region = within("min_region", self.min_region, 1..=LARGEST / 3)?;
        let buffer_size = within("buffer_size", self.buffer_size, 3 * min_region..=LARGEST)?;
        let max_copy = within(
            "max_copy",
            self.max_copy.unwrap_or(min_region - 1),
            min_region - 1..=(buffer_size - min_region) / 2,
        )?;
        let ring = buffer_size - max_copy;
        // A caller who waits has at most `min_region - 1` bytes, and pins up to `sector_size - 1`
        // before them. What is left of the ring must be room enough for a read.
        let slack = ring - (min_region - 1);
        let usual = (ring / 32).max(1);
        let beside_read = slack.saturating_sub(self.min_read.unwrap_or(1)) + 1;
        let sector_size =
            within("sector_size", self.sector_size.unwrap_or(usual.min(beside_read)), 1..=slack)?;
        let room = slack - (sector_size - 1);
        let min_read = within("min_read", self.min_read.unwrap_or(usual.min(room)), 1..=room)?;
        // Neither side may take the whole ring in one step, or the two would only take turns.
        let max_region = (ring / 4).max(min_region);
        let max_read = (ring / 8).max(min_read);
        Ok(Sizes { buffer_size, min_region, max_region, min_read, max_read, max_copy, sector_size })
    }
}

fn within(
    setting: &'static str,
    value: usize,
    allowed: RangeInclusive<usize>,
) -> Result<usize, ConfigError> {
    if allowed.contains(&value) { Ok(value) } else { Err(ConfigError { setting, value, allowed }) }
}

impl Sizes {
    pub(super) fn out_of_memory(&self) -> ConfigError {
        let allowed = 3 * self.min_region..=LARGEST;
        ConfigError { setting: "buffer_size", value: self.buffer_size, allowed }
    }
}

/// A [`RegionConfig`] was refused: a setting is out of range, or there is no memory for the buffer.
///
/// ```
/// use ringlane::pipeline::{RegionConfig, RegionReader};
///
/// let config = RegionConfig::new(1024, 64).max_copy(8);
/// let error = RegionReader::new(std::io::empty(), config).unwrap_err();
/// assert_eq!(error.to_string(), "max_copy is 8, but must be from 63 to 480");
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ConfigError {
    setting: &'static str,
    value: usize,
    allowed: RangeInclusive<usize>,
}

impl ConfigError {
    /// The name of the setting that was refused.
    ///
    /// ```
    /// # use ringlane::pipeline::{RegionConfig, RegionReader};
    /// let error = RegionReader::new(std::io::empty(), RegionConfig::new(8, 0)).unwrap_err();
    /// assert_eq!(error.setting(), "min_region");
    /// ```
    #[must_use]
    pub const fn setting(&self) -> &'static str {
        self.setting
    }

    /// The value that it had. If [`allowed`](Self::allowed) contains it, the allocation failed.
    ///
    /// ```
    /// # use ringlane::pipeline::{RegionConfig, RegionReader};
    /// let error = RegionReader::new(std::io::empty(), RegionConfig::new(8, 4)).unwrap_err();
    /// assert_eq!(error.value(), 8);
    /// ```
    #[must_use]
    pub const fn value(&self) -> usize {
        self.value
    }

    /// The values that it may have, given the other settings.
    ///
    /// ```
    /// # use ringlane::pipeline::{RegionConfig, RegionReader};
    /// let error = RegionReader::new(std::io::empty(), RegionConfig::new(8, 4)).unwrap_err();
    /// assert_eq!(*error.allowed().start(), 12);
    /// ```
    #[must_use]
    pub fn allowed(&self) -> RangeInclusive<usize> {
        self.allowed.clone()
    }
}

impl fmt::Display for ConfigError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (least, most) = self.allowed().into_inner();
        write!(f, "{} is {}, ", self.setting, self.value)?;
        if self.allowed.contains(&self.value) {
            write!(f, "which could not be allocated; it may be as small as {least}")
        } else {
            write!(f, "but must be from {least} to {most}")
        }
    }
}

impl core::error::Error for ConfigError {}

/// `InvalidInput`, or `OutOfMemory` if the buffer could not be allocated.
impl From<ConfigError> for io::Error {
    fn from(error: ConfigError) -> Self {
        let in_range = error.allowed.contains(&error.value);
        Self::new(if in_range { ErrorKind::OutOfMemory } else { ErrorKind::InvalidInput }, error)
    }
}
