//! The public type.

use alloc::vec::Vec;
use core::fmt;
use core::panic::{RefUnwindSafe, UnwindSafe};

use crossbeam_utils::CachePadded;

use super::hint;
use super::lane::{Lane, Lanes};
use super::outcome::{Refusal, SampleStats};
use crate::capacity::{CapacityError, or_panic};
use crate::lifecycle::{Epoch, Lifecycle, ResetError};
use crate::sync::{AtomicU64, Ordering};

/// A fixed buffer of recent samples. Any thread records without waiting, any thread drains, and
/// order is not kept.
///
/// ```
/// let buffer = ringlane::SampleBuffer::new(4);
/// for sample in 1..=6 {
///     buffer.push(sample);
/// }
/// let mut newest = buffer.drain();
/// newest.sort();
/// assert_eq!(newest, [3, 4, 5, 6]);
/// assert_eq!(buffer.stats().overwritten, 2);
/// ```
///
/// # Signal handlers
///
/// If `T` has no drop glue, a handler may call [`push`](Self::push) and [`push_in`](Self::push_in),
/// even one that interrupts a call on the same buffer. It may also call the methods that only read.
/// It must not drain, close, dispose or reset: those can wait for the call that it interrupted.
///
/// Where the `portable-atomic` feature emulates 64-bit atomics with locks, a handler may call
/// nothing. [The guide](crate::guide::guarantees#emulated-atomics) says when that is.
///
/// # Threads
///
/// The buffer is `Send` and `Sync` if `T` is `Send`, and otherwise neither:
///
/// ```compile_fail,E0277
/// fn shared(_: impl Sync) {}
/// shared(ringlane::SampleBuffer::<std::rc::Rc<u8>>::new(1));
/// ```
///
/// ```compile_fail,E0277
/// fn sent(_: impl Send) {}
/// sent(ringlane::SampleBuffer::<std::rc::Rc<u8>>::new(1));
/// ```
///
/// It cannot be made to take samples that live less long than its type says:
///
/// ```compile_fail
/// use ringlane::SampleBuffer;
///
/// fn shorten<'a>(buffer: &'a SampleBuffer<&'static str>) -> &'a SampleBuffer<&'a str> {
///     buffer
/// }
/// ```
pub struct SampleBuffer<T> {
    pub(super) lanes: Lanes<T>,
    pub(super) lifecycle: Lifecycle,
    /// The lane that gets the next quota, modulo their count.
    pub(super) cursor: CachePadded<hint::AtomicUsize>,
    high_water: HighWaterMarks,
}

/// The most that `stats` has reported of the two counts that it derives. While a lane is locked
/// they can come out too low, and this keeps them from falling.
#[derive(Default)]
struct HighWaterMarks {
    recorded: AtomicU64,
    overwritten: AtomicU64,
}

impl<T> SampleBuffer<T> {
    /// A buffer that holds exactly `capacity` samples. All its memory is allocated and written to
    /// here, so that no push takes a page fault in it.
    ///
    /// # Panics
    ///
    /// If [`try_new`](Self::try_new) would fail.
    ///
    /// ```
    /// assert_eq!(ringlane::SampleBuffer::<u64>::new(1024).capacity(), 1024);
    /// ```
    #[must_use]
    #[track_caller]
    pub fn new(capacity: usize) -> Self {
        or_panic(Self::try_new(capacity))
    }

    /// [`new`](Self::new) that does not panic.
    ///
    /// # Errors
    ///
    /// If `capacity` is 0, not a power of two or too large, or the allocation fails.
    ///
    /// ```
    /// use ringlane::{CapacityError, SampleBuffer};
    ///
    /// assert_eq!(SampleBuffer::<u64>::try_new(12).err(), Some(CapacityError::NotPowerOfTwo(12)));
    /// ```
    pub fn try_new(capacity: usize) -> Result<Self, CapacityError> {
        Lanes::new(capacity, 0).map(Self::on)
    }

    fn on(lanes: Lanes<T>) -> Self {
        Self {
            lanes,
            lifecycle: Lifecycle::new(),
            cursor: CachePadded::new(hint::AtomicUsize::new(0)),
            high_water: HighWaterMarks::default(),
        }
    }

    /// Records a sample. If the buffer is full, an old one gives way, and is dropped by this call.
    ///
    /// Returns false, and drops and counts the sample, if the buffer is closed, or if drains and
    /// overwrites were in the way wherever it tried. It ends in a bounded number of steps, and
    /// apart from a sample's `Drop` it never blocks or allocates.
    ///
    /// The first `capacity` pushes into a fresh, drained or reset buffer are all kept, if no drain
    /// runs meanwhile. One thread that goes on pushing leaves exactly its newest `capacity`.
    /// Several threads leave about their newest. From capacity 1,024 up, each keeps its share of
    /// the pushes, to within 15% of that share over many overflows.
    ///
    /// ```
    /// let buffer = ringlane::SampleBuffer::new(1);
    /// assert!(buffer.push("old") && buffer.push("new"));
    /// assert_eq!(buffer.drain(), ["new"]);
    /// ```
    #[inline]
    pub fn push(&self, sample: T) -> bool {
        self.record(None, sample).is_ok()
    }

    /// [`push`](Self::push), if `epoch` is still current. However this call and a reset race, a
    /// drain that starts after the reset has returned never gets a sample of an older epoch.
    ///
    /// # Errors
    ///
    /// The [`Refusal`] says why the sample was dropped.
    ///
    /// ```
    /// use ringlane::{SampleBuffer, sample::Refusal};
    ///
    /// let buffer = SampleBuffer::new(4);
    /// let old = buffer.epoch();
    /// let new = buffer.reset().unwrap();
    /// assert_eq!(buffer.push_in(old, 1), Err(Refusal::WrongEpoch));
    /// assert_eq!(buffer.push_in(new, 2), Ok(()));
    /// ```
    #[inline]
    pub fn push_in(&self, epoch: Epoch, sample: T) -> Result<(), Refusal> {
        self.record(Some(epoch), sample)
    }

    /// Takes the samples, as [`drain_into`](Self::drain_into) does, in a new vector.
    ///
    /// ```
    /// let buffer = ringlane::SampleBuffer::new(4);
    /// buffer.push(7);
    /// assert_eq!(buffer.drain(), [7]);
    /// assert_eq!(buffer.drain(), []);
    /// ```
    pub fn drain(&self) -> Vec<T> {
        let mut samples = Vec::with_capacity(self.len());
        self.collect(&mut samples);
        samples
    }

    /// Appends the samples to `out`, and returns how many. It allocates only if `out` must grow.
    ///
    /// Several threads may drain, and each sample goes to one of them. A sample that is still being
    /// written stays for the next drain. On a closed buffer this waits for it instead, so one drain
    /// after a close gets all that is left.
    ///
    /// ```
    /// let buffer = ringlane::SampleBuffer::new(4);
    /// let mut out = vec![1];
    /// buffer.push(2);
    /// assert_eq!(buffer.drain_into(&mut out), 1);
    /// assert_eq!(out, [1, 2]);
    /// ```
    pub fn drain_into(&self, out: &mut Vec<T>) -> usize {
        let before = out.len();
        self.collect(out);
        out.len() - before
    }

    /// Waits for one sample or more, appends them to `out`, and returns how many.
    ///
    /// A push wakes nobody, so this polls: it sees a sample or a close **up to 4 ms late**, and
    /// sooner early in its wait. A timeout of zero still tries once, and one too large for the
    /// clock never expires.
    ///
    /// # Errors
    ///
    /// `Disconnected` if the buffer is closed and empty, or disposed; otherwise `Timeout`.
    ///
    /// ```
    /// use ringlane::{SampleBuffer, sample::RecvTimeoutError};
    /// use std::time::Duration;
    ///
    /// let (buffer, mut out) = (SampleBuffer::new(4), Vec::new());
    /// buffer.push(1);
    /// buffer.close();
    /// assert_eq!(buffer.drain_timeout(&mut out, Duration::MAX), Ok(1));
    /// assert_eq!(buffer.drain_timeout(&mut out, Duration::MAX), Err(RecvTimeoutError::Disconnected));
    /// ```
    #[cfg(feature = "std")]
    pub fn drain_timeout(
        &self,
        out: &mut Vec<T>,
        timeout: core::time::Duration,
    ) -> Result<usize, crate::error::RecvTimeoutError> {
        self.collect_within(out, timeout)
    }

    /// What became of the samples so far. Exact at rest; while other calls run, a count may lag.
    ///
    /// ```
    /// let buffer = ringlane::SampleBuffer::new(1);
    /// buffer.push(1);
    /// buffer.push(2);
    /// let stats = buffer.stats();
    /// assert_eq!((stats.recorded, stats.overwritten, stats.dropped), (2, 1, 0));
    /// ```
    #[must_use]
    pub fn stats(&self) -> SampleStats {
        let raise = |most: &AtomicU64, count| most.fetch_max(count, Ordering::Relaxed).max(count);
        let mut stats = SampleStats::default();
        self.lanes.starting_at(0).for_each(|lane| lane.add_counts_to(&mut stats));
        stats.recorded = raise(&self.high_water.recorded, stats.recorded);
        stats.overwritten = raise(&self.high_water.overwritten, stats.overwritten);
        stats
    }

    /// How many samples it holds: exact at rest, and always within `0..=capacity`.
    ///
    /// ```
    /// let buffer = ringlane::SampleBuffer::new(4);
    /// buffer.push(1);
    /// assert_eq!(buffer.len(), 1);
    /// ```
    #[must_use]
    pub fn len(&self) -> usize {
        self.lanes.starting_at(0).map(Lane::len).sum()
    }

    /// Whether [`len`](Self::len) is 0.
    ///
    /// ```
    /// assert!(ringlane::SampleBuffer::<u8>::new(4).is_empty());
    /// ```
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The most samples that it holds, exactly as given to [`new`](Self::new).
    ///
    /// ```
    /// assert_eq!(ringlane::SampleBuffer::<u8>::new(1).capacity(), 1);
    /// ```
    #[must_use]
    pub fn capacity(&self) -> usize {
        self.lanes.capacity()
    }

    /// Refuses further pushes, until a reset. The samples stay. True for the call that closed it.
    ///
    /// ```
    /// let buffer = ringlane::SampleBuffer::new(4);
    /// buffer.push(1);
    /// assert!(buffer.close() && !buffer.close());
    /// assert!(!buffer.push(2));
    /// assert_eq!(buffer.drain(), [1]);
    /// ```
    pub fn close(&self) -> bool {
        self.shut()
    }

    /// Whether it is closed or disposed.
    ///
    /// ```
    /// let buffer = ringlane::SampleBuffer::<u8>::new(4);
    /// buffer.dispose();
    /// assert!(buffer.is_closed());
    /// ```
    #[must_use]
    pub fn is_closed(&self) -> bool {
        self.lifecycle.phase().is_closed()
    }

    /// Closes it for good, and drops its samples before returning. It waits for calls that are
    /// mid-slot. True for the call that disposed of it.
    ///
    /// ```
    /// let buffer = ringlane::SampleBuffer::new(4);
    /// buffer.push(1);
    /// assert!(buffer.dispose());
    /// assert!(buffer.is_empty() && buffer.reset().is_err());
    /// ```
    pub fn dispose(&self) -> bool {
        self.shut_and_discard()
    }

    /// Whether it was disposed of. A close alone does not count.
    ///
    /// ```
    /// let buffer = ringlane::SampleBuffer::<u8>::new(4);
    /// buffer.close();
    /// assert!(!buffer.is_disposed());
    /// ```
    #[must_use]
    pub fn is_disposed(&self) -> bool {
        self.lifecycle.phase().is_disposed()
    }

    /// Drops its samples, reopens it if closed, and returns the new epoch.
    ///
    /// It waits for calls that are mid-slot. Pushes do not wait for it: until the new epoch begins
    /// they belong to the old one, and are discarded with the rest.
    ///
    /// # Errors
    ///
    /// If the buffer is disposed. Nothing changes then.
    ///
    /// ```
    /// let buffer = ringlane::SampleBuffer::new(4);
    /// buffer.push(1);
    /// buffer.close();
    /// buffer.reset().unwrap();
    /// assert!(buffer.is_empty() && buffer.push(2));
    /// ```
    pub fn reset(&self) -> Result<Epoch, ResetError> {
        self.restart()
    }

    /// The current epoch, for [`push_in`](Self::push_in). Each reset gives a greater one.
    ///
    /// ```
    /// let buffer = ringlane::SampleBuffer::<u8>::new(4);
    /// let first = buffer.epoch();
    /// assert!(buffer.reset().unwrap() > first);
    /// ```
    #[must_use]
    pub fn epoch(&self) -> Epoch {
        self.lifecycle.phase().epoch()
    }
}

// A sample's `Drop` runs only when the buffer is in order, so a panic leaves nothing half done.
impl<T> UnwindSafe for SampleBuffer<T> {}
impl<T> RefUnwindSafe for SampleBuffer<T> {}

impl<T> fmt::Debug for SampleBuffer<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SampleBuffer")
            .field("len", &self.len())
            .field("capacity", &self.capacity())
            .field("epoch", &self.epoch())
            .field("closed", &self.is_closed())
            .finish_non_exhaustive()
    }
}

/// Pushes each sample.
impl<T> Extend<T> for SampleBuffer<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, samples: I) {
        samples.into_iter().for_each(|sample| _ = self.push(sample));
    }
}

/// Drains the buffer.
impl<T> IntoIterator for SampleBuffer<T> {
    type Item = T;
    type IntoIter = alloc::vec::IntoIter<T>;

    fn into_iter(self) -> Self::IntoIter {
        self.drain().into_iter()
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::*;

    #[test]
    fn the_newest_are_kept_across_the_wrap_of_the_slot_stamps() {
        for capacity in [1, 16, 256] {
            for laps_left in 1..8 {
                let buffer = SampleBuffer::on(Lanes::new(capacity, (1 << 31) - laps_left).unwrap());
                for pushes in [capacity / 2, 3 * capacity + 1, 0, 5 * capacity] {
                    (0..pushes).for_each(|n| assert!(buffer.push(n)));
                    assert_eq!(buffer.len(), pushes.min(capacity));
                    let mut kept = buffer.drain();
                    kept.sort_unstable();
                    assert!(kept.into_iter().eq(pushes.saturating_sub(capacity)..pushes));
                    buffer.reset().unwrap();
                }
                let stats = buffer.stats();
                assert_eq!(stats.recorded, (capacity / 2 + 8 * capacity + 1) as u64);
                assert_eq!(stats.overwritten, 6 * capacity as u64 + 1);
            }
        }
    }
}
