//! The caller's side of the region reader.

use alloc::boxed::Box;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::ops::{Deref, DerefMut};
use core::time::Duration;
use core::{fmt, mem};
use std::io::{self, ErrorKind, Read};
use std::time::Instant;

use super::buffer::{self, Cursor};
use super::config::{ConfigError, RegionConfig, Sizes};
use super::fill::{self, BYTES_PER_ITEM, Progress, State};
use super::stats::RegionStats;
use super::timeout::RegionTimeout;
use super::view::Region;
use crate::sync::{Arc, Mutex, thread};
use crate::wait::{Limit, Parker, Side, pace};

/// Reads on a background thread into one buffer, and serves it as contiguous [`Region`]s.
///
/// A parser takes the whole records of a region and asks to *keep* the rest, which then starts the
/// next region. No byte is copied but those that straddle the wrap of the buffer.
///
/// Dropping it drops the source and joins the thread. If a read is under way it does not wait: the
/// thread drops the source and exits when that read returns.
///
/// ```
/// use ringlane::pipeline::{RegionConfig, RegionReader};
///
/// let text: &[u8] = b"one\ntwo\nthree\nfour\nfive\nsix\nseven\n";
/// let mut reader = RegionReader::new(text, RegionConfig::new(24, 8))?;
/// reader.start_fill(None)?;
/// let (mut lines, mut keep) = (Vec::new(), 0);
/// while let Some(region) = reader.next_region(keep)? {
///     let whole = region.iter().rposition(|&byte| byte == b'\n').ok_or("unfinished line")? + 1;
///     lines.extend(std::str::from_utf8(&region[..whole])?.lines().map(str::len));
///     keep = region.len() - whole;
/// }
/// assert_eq!(lines, [3, 3, 5, 4, 4, 3, 5]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// The source crosses threads, so it must be `Send`:
///
/// ```compile_fail,E0277
/// # use ringlane::pipeline::{RegionConfig, RegionReader};
/// let source = std::io::Cursor::new(std::rc::Rc::<[u8]>::from([1]));
/// RegionReader::new(source, RegionConfig::new(24, 8));
/// ```
pub struct RegionReader<R> {
    shared: Arc<Mutex<State<R>>>,
    thread: Option<thread::JoinHandle<()>>,
    sizes: Sizes,
    /// At the first byte that may still be served again.
    cursor: Cursor,
    /// How many bytes from the cursor on have been served.
    served: usize,
    /// The largest `keep` that the next call may have.
    max_keep: usize,
    /// The bytes from the cursor to the limit of the sub-stream, if it has one.
    to_limit: Option<u64>,
    /// Whether a sub-stream has begun that `Ok(None)` has not ended.
    streaming: bool,
    /// The source, while it is paused. It is not in the guard, so forgetting that loses nothing.
    lent: Option<Box<R>>,
}

impl<R: Read + Send + 'static> RegionReader<R> {
    /// Allocates the buffer. Nothing is read until [`start_fill`](Self::start_fill).
    ///
    /// # Errors
    ///
    /// If a setting is out of range, or there is no memory for the buffer.
    ///
    /// ```
    /// # use ringlane::pipeline::{RegionConfig, RegionReader};
    /// let reader = RegionReader::new(&b"abc"[..], RegionConfig::new(64, 8)).unwrap();
    /// assert_eq!(reader.buffered(), 0);
    /// ```
    pub fn new(reader: R, config: RegionConfig) -> Result<Self, ConfigError> {
        let sizes = config.check()?;
        let (writer, cursor) =
            buffer::allocate(sizes.buffer_size, sizes.max_copy, sizes.sector_size)
                .ok_or_else(|| sizes.out_of_memory())?;
        Ok(Self {
            shared: Arc::new(Mutex::new(State::new(reader, writer))),
            thread: None,
            sizes,
            cursor,
            served: 0,
            max_keep: 0,
            to_limit: None,
            streaming: false,
            lent: None,
        })
    }

    /// Begins a sub-stream of exactly `limit` bytes, or with `None` of all that the source has left.
    ///
    /// Nothing is read past the limit. A source that ends before it gives `UnexpectedEof`, after the
    /// bytes that it had.
    ///
    /// # Errors
    ///
    /// `InvalidInput` until `Ok(None)` has ended the sub-stream before, also after an error. The
    /// system's error if the thread cannot be started; the call may then be repeated.
    ///
    /// ```
    /// # use ringlane::pipeline::{RegionConfig, RegionReader};
    /// let mut reader = RegionReader::new(&b"headbody"[..], RegionConfig::new(64, 8))?;
    /// reader.start_fill(Some(4))?;
    /// assert_eq!(&*reader.next_region(0)?.unwrap(), b"head");
    /// assert!(reader.start_fill(None).is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn start_fill(&mut self, limit: Option<u64>) -> io::Result<()> {
        self.resume();
        if self.streaming {
            return Err(misuse("the sub-stream before has not ended with Ok(None)"));
        }
        if self.thread.is_none() {
            let (shared, sizes) = (self.shared.clone(), self.sizes);
            let builder = thread::Builder::new().name("ringlane-fill".into());
            self.thread = Some(builder.spawn(move || fill::run(&shared, sizes))?);
        }
        self.shared.lock().progress =
            if limit == Some(0) { Progress::Idle } else { Progress::Reading(limit) };
        self.cursor.wake_writer();
        self.to_limit = limit;
        self.streaming = true;
        Ok(())
    }

    /// Waits for the next region, which starts with the final `keep` bytes of the one before.
    ///
    /// It has `min_region` bytes or more unless it [is the last](Region::is_last), and is served as
    /// soon as there are so many. Kept bytes are always served again, at the end of the stream too;
    /// where they alone make `min_region` there may be no new ones. `Ok(None)` ends the sub-stream,
    /// and is repeated until the next begins.
    ///
    /// The buffer is a ring, so one region that is held stops the stream a lap later, and this call
    /// then waits until another thread drops it.
    ///
    /// # Errors
    ///
    /// - `InvalidInput`, which changes nothing, unless `keep` is 0 or less than the length of the
    ///   region before; also if [`start_fill`](Self::start_fill) was never called.
    /// - The source's error, once, after all the bytes before it. `Interrupted` is retried. A panic
    ///   in the source comes as `Other`, and a count beyond the room it was given as `InvalidData`.
    ///
    /// ```
    /// # use ringlane::pipeline::{RegionConfig, RegionReader};
    /// let mut reader = RegionReader::new(&b"abcde"[..], RegionConfig::new(64, 8))?;
    /// reader.start_fill(None)?;
    /// assert_eq!(&*reader.next_region(0)?.unwrap(), b"abcde");
    /// assert_eq!(&*reader.next_region(2)?.unwrap(), b"de");
    /// assert!(reader.next_region(0)?.is_none());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn next_region(&mut self, keep: usize) -> io::Result<Option<Region>> {
        self.next(keep, Limit::Forever)
    }

    /// [`next_region`](Self::next_region) that waits no longer than `timeout`.
    ///
    /// A timeout of zero still tries once, and one too large for the clock never expires.
    ///
    /// # Errors
    ///
    /// Also `TimedOut`. Nothing is lost: a repeat with the same `keep` goes on from there. The bytes
    /// that were not kept have been given up, so a larger `keep` is then `InvalidInput`.
    /// [`RegionTimeout::is`] tells this from a source's own `TimedOut`, which ends the sub-stream.
    ///
    /// ```
    /// # use ringlane::pipeline::{RegionConfig, RegionReader};
    /// # use std::{io, time::Duration};
    /// let mut reader = RegionReader::new(io::repeat(7), RegionConfig::new(24, 8))?;
    /// reader.start_fill(None)?;
    /// let held = reader.next_region(0)?;
    /// let error = loop {
    ///     if let Err(error) = reader.next_region_timeout(0, Duration::from_millis(10)) {
    ///         break error;
    ///     }
    /// };
    /// assert_eq!(error.kind(), io::ErrorKind::TimedOut);
    /// drop(held);
    /// assert!(reader.next_region(0)?.is_some());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn next_region_timeout(
        &mut self,
        keep: usize,
        timeout: Duration,
    ) -> io::Result<Option<Region>> {
        self.next(keep, Limit::For(timeout))
    }

    /// Lends the source. It waits out a read that is under way, and none starts while the guard lives.
    ///
    /// Between sub-streams the source stands exactly at the limit of the last, so this is the way to
    /// read a header or to seek. Within one it stands after the [`buffered`](Self::buffered) bytes,
    /// and what is read through the guard does not count towards the limit.
    ///
    /// ```
    /// # use ringlane::pipeline::{RegionConfig, RegionReader};
    /// # use std::io::Read;
    /// let mut reader = RegionReader::new(&b"\x02hi\x03you"[..], RegionConfig::new(64, 8))?;
    /// let mut length = [0];
    /// reader.pause().read_exact(&mut length)?;
    /// reader.start_fill(Some(length[0].into()))?;
    /// assert_eq!(&*reader.next_region(0)?.unwrap(), b"hi");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn pause(&mut self) -> Paused<'_, R> {
        self.lent = Some(self.recall());
        Paused { reader: self }
    }

    /// The number of bytes that are read but not yet served. Kept bytes have been served.
    ///
    /// ```
    /// # use ringlane::pipeline::{RegionConfig, RegionReader};
    /// let mut reader = RegionReader::new(&[0; 10][..], RegionConfig::new(24, 8))?;
    /// reader.start_fill(None)?;
    /// let region = reader.next_region(0)?.unwrap();
    /// assert!(reader.buffered() <= 10 - region.len());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn buffered(&self) -> usize {
        self.cursor.available() - self.served
    }

    /// The counts so far. It does not wait for a read that is under way.
    ///
    /// ```
    /// # use ringlane::pipeline::{RegionConfig, RegionReader};
    /// let mut reader = RegionReader::new(&[0; 100][..], RegionConfig::new(64, 8))?;
    /// reader.start_fill(None)?;
    /// while reader.next_region(0)?.is_some() {}
    /// assert_eq!(reader.stats().bytes, 100);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn stats(&self) -> RegionStats {
        self.shared.lock().stats
    }

    /// Stops the thread, and returns the source and the bytes that are read but not yet served.
    ///
    /// It waits out a read that is under way. An error that was still to be reported is dropped.
    ///
    /// ```
    /// # use ringlane::pipeline::{RegionConfig, RegionReader};
    /// let mut reader = RegionReader::new(&[0; 100][..], RegionConfig::new(64, 8))?;
    /// reader.start_fill(None)?;
    /// let region = reader.next_region(0)?.unwrap();
    /// let (unread, unserved) = reader.into_inner();
    /// assert_eq!(region.len() + unserved.len() + unread.len(), 100);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn into_inner(mut self) -> (R, Vec<u8>) {
        let source = self.recall();
        self.cursor.advance(self.served);
        let mut unserved = Vec::with_capacity(self.cursor.available());
        while self.cursor.available() > 0 {
            let span = self.cursor.span(usize::MAX);
            unserved.extend_from_slice(span.bytes());
            self.cursor.advance(span.bytes().len());
        }
        self.stop(true);
        (*source, unserved)
    }
}

impl<R> RegionReader<R> {
    fn next(&mut self, keep: usize, limit: Limit) -> io::Result<Option<Region>> {
        self.resume();
        self.give_up_all_but(keep)?;
        let ended = self.await_bytes(limit)?;
        let available = self.cursor.available();
        if available == 0 {
            return self.conclude().map(|()| None);
        }
        let copied = self.cursor.bridge();
        if copied > 0 {
            self.shared.lock().stats.bytes_copied += copied as u64;
        }
        let span = self.cursor.span(self.sizes.max_region.min(available));
        self.served = span.bytes().len();
        self.max_keep = self.served - 1;
        let is_last =
            (ended && self.served == available) || self.to_limit == Some(self.served as u64);
        Ok(Some(Region { span, is_last }))
    }

    fn give_up_all_but(&mut self, keep: usize) -> io::Result<()> {
        if self.thread.is_none() {
            return Err(misuse("start_fill has not been called"));
        }
        if keep > self.max_keep {
            return Err(misuse(format!("keep is {keep}, but must be at most {}", self.max_keep)));
        }
        let done = self.served - keep;
        self.cursor.advance(done);
        self.to_limit = self.to_limit.map(|left| left - done as u64);
        (self.served, self.max_keep) = (keep, keep);
        Ok(())
    }

    /// Waits for `min_region` bytes or for the end, and returns whether the end has been read.
    fn await_bytes(&mut self, limit: Limit) -> io::Result<bool> {
        let has_ended = |state: &State<R>| !matches!(state.progress, Progress::Reading(_));
        // This may count bytes that the thread has yet to book: then it wakes us early, not late.
        let needed = || self.sizes.min_region.saturating_sub(self.cursor.available());
        let mut state = self.shared.lock();
        if has_ended(&state) || needed() == 0 {
            return Ok(has_ended(&state));
        }
        state.stats.region_waits += 1;
        let (since, deadline, progress) =
            (Instant::now(), limit.start(), state.stats.bytes / BYTES_PER_ITEM);
        drop(state);
        pace::spin(Side::Pop, deadline, &mut (progress, || needed() == 0));
        let parker = Parker::take();
        loop {
            let mut state = self.shared.lock();
            let (ended, needed) = (has_ended(&state), needed());
            if ended || needed == 0 || deadline.has_passed() {
                state.sleeper = None;
                state.stats.region_wait_time += since.elapsed();
                return if ended || needed == 0 { Ok(ended) } else { Err(RegionTimeout.into()) };
            }
            state.sleeper = Some((parker.waker().clone(), needed));
            drop(state);
            deadline.park(&parker);
        }
    }

    /// With every byte served: gives the error if there is one, or else ends the sub-stream.
    fn conclude(&mut self) -> io::Result<()> {
        if let Progress::Ended(outcome) =
            mem::replace(&mut self.shared.lock().progress, Progress::Idle)
        {
            outcome?;
        }
        self.streaming = false;
        Ok(())
    }

    /// Takes the source from the thread, as soon as it is not in a read.
    fn recall(&mut self) -> Box<R> {
        let parker = Parker::take();
        loop {
            let mut state = self.shared.lock();
            let source = self.lent.take().or_else(|| state.source.take());
            state.recalled = source.is_none();
            state.sleeper = source.is_none().then(|| (parker.waker().clone(), 0));
            drop(state);
            match source {
                Some(source) => return source,
                None => parker.park(None),
            }
        }
    }

    fn resume(&mut self) {
        if let Some(source) = self.lent.take() {
            self.shared.lock().source = Some(source);
            self.cursor.wake_writer();
        }
    }

    /// Tells the thread to exit, and joins it unless it is in a read.
    fn stop(&mut self, has_source: bool) {
        let Some(thread) = self.thread.take() else { return };
        let mut state = self.shared.lock();
        state.stopped = true;
        let in_read = !has_source && state.source.is_none();
        drop(state);
        self.cursor.wake_writer();
        if !in_read {
            // It runs none of the user's code from here on, and so cannot panic.
            let _ = thread.join();
        }
    }
}

fn misuse(message: impl Into<String>) -> io::Error {
    io::Error::new(ErrorKind::InvalidInput, message.into())
}

impl<R> Drop for RegionReader<R> {
    fn drop(&mut self) {
        self.stop(self.lent.is_some());
    }
}

impl<R> fmt::Debug for RegionReader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RegionReader")
            .field("buffer_size", &self.sizes.buffer_size)
            .field("min_region", &self.sizes.min_region)
            .field("streaming", &self.streaming)
            .finish_non_exhaustive()
    }
}

/// The source of a [`RegionReader`], lent by [`pause`](RegionReader::pause) until this is dropped.
///
/// If it is forgotten, reading resumes at the next call that asks for a region or a sub-stream.
///
/// Threads can share it only if they could share the source:
///
/// ```compile_fail,E0277
/// fn share<T: Sync>() {}
/// share::<ringlane::pipeline::Paused<'_, std::cell::Cell<u8>>>();
/// ```
#[must_use = "reading resumes as soon as the guard is dropped"]
pub struct Paused<'a, R> {
    reader: &'a mut RegionReader<R>,
}

impl<R> Deref for Paused<'_, R> {
    type Target = R;

    fn deref(&self) -> &R {
        self.reader.lent.as_ref().expect("the source is lent while the guard lives")
    }
}

impl<R> DerefMut for Paused<'_, R> {
    fn deref_mut(&mut self) -> &mut R {
        self.reader.lent.as_mut().expect("the source is lent while the guard lives")
    }
}

impl<R> Drop for Paused<'_, R> {
    fn drop(&mut self) {
        self.reader.resume();
    }
}

impl<R> fmt::Debug for Paused<'_, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Paused").finish_non_exhaustive()
    }
}
