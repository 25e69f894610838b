//! The background thread, and the state that it shares with the caller.
//!
//! The lock is never held during a read. The thread takes the source out of the state for each
//! one, so the caller can always see whether a read is under way.

use alloc::boxed::Box;
use alloc::format;
use core::task::Waker;
use std::io::{self, ErrorKind, Read};
use std::time::Instant;

use super::buffer::Writer;
use super::config::Sizes;
use super::stats::RegionStats;
use crate::panic::contain;
use crate::sync::Mutex;
use crate::wait::{Deadline, Parker, Side, pace};

/// For pacing, so many bytes count as one item of a channel.
pub(super) const BYTES_PER_ITEM: u64 = 1024;

pub(super) enum Progress {
    /// There is no sub-stream, or the caller has taken its outcome.
    Idle,
    /// So many bytes are still to be read, or all there are.
    Reading(Option<u64>),
    Ended(io::Result<()>),
}

pub(super) struct State<R> {
    /// `None` during a read, and while the caller has it.
    pub(super) source: Option<Box<R>>,
    /// Kept here until the thread has started, so that a failed start can be repeated.
    writer: Option<Writer>,
    pub(super) progress: Progress,
    /// The caller waits for the source, so no read may start.
    pub(super) recalled: bool,
    /// The thread is to exit.
    pub(super) stopped: bool,
    /// The caller, if it sleeps, and how many more bytes it needs.
    pub(super) sleeper: Option<(Waker, usize)>,
    pub(super) stats: RegionStats,
}

impl<R> State<R> {
    pub(super) fn new(source: R, writer: Writer) -> Self {
        Self {
            source: Some(Box::new(source)),
            writer: Some(writer),
            progress: Progress::Idle,
            recalled: false,
            stopped: false,
            sleeper: None,
            stats: RegionStats::default(),
        }
    }

    /// Books a read, which has no result if it was interrupted. Returns the caller's waker if
    /// that is now to be woken.
    fn record(&mut self, left: Option<u64>, result: Option<io::Result<usize>>) -> Option<Waker> {
        let count = if let Some(Ok(count)) = result { count } else { 0 };
        self.stats.reads += 1;
        self.stats.bytes += count as u64;
        self.progress = match (result, left.map(|left| left - count as u64)) {
            (Some(Err(error)), _) => Progress::Ended(Err(error)),
            (_, Some(0)) | (Some(Ok(0)), None) => Progress::Ended(Ok(())),
            (Some(Ok(0)), Some(missing)) => {
                let short = format!("the source ended {missing} bytes before the limit");
                Progress::Ended(Err(io::Error::new(ErrorKind::UnexpectedEof, short)))
            }
            (_, left) => Progress::Reading(left),
        };
        let (_, needed) = self.sleeper.as_mut()?;
        *needed = needed.saturating_sub(count);
        let due = *needed == 0 || matches!(self.progress, Progress::Ended(_));
        self.sleeper.take_if(|_| due).map(|(waker, _)| waker)
    }
}

/// A read that can start now.
struct Turn<R> {
    source: Box<R>,
    left: Option<u64>,
    max: usize,
}

/// The life of the background thread.
pub(super) fn run<R: Read>(shared: &Mutex<State<R>>, sizes: Sizes) {
    let mut writer = shared.lock().writer.take().expect("only one thread is started");
    // Taken now and not at the first sleep, so that nothing is allocated once reading has begun.
    let parker = Parker::take();
    writer.attach(parker.waker());
    while let Some(Turn { mut source, left, max }) = next_turn(shared, &mut writer, &parker, sizes)
    {
        // An error is the user's value, so one that is retried is dropped here, outside the lock.
        let read = || match writer.write(max, |room| source.read(room)) {
            Err(error) if error.kind() == ErrorKind::Interrupted => None,
            result => Some(result),
        };
        let result = contain(read).unwrap_or_else(|message| {
            Some(Err(io::Error::other(format!("the source panicked: {message}"))))
        });
        let mut state = shared.lock();
        state.source = Some(source);
        let caller = state.record(left, result);
        drop(state);
        if let Some(caller) = caller {
            caller.wake();
        }
    }
}

/// Waits until there is something to read and room for it. `None` means exit.
fn next_turn<R>(
    shared: &Mutex<State<R>>,
    writer: &mut Writer,
    parker: &Parker,
    sizes: Sizes,
) -> Option<Turn<R>> {
    let mut waiting_since: Option<Instant> = None;
    loop {
        let mut guard = shared.lock();
        let state = &mut *guard;
        if state.stopped {
            return None;
        }
        if let (Progress::Reading(left), Some(_), false) =
            (&state.progress, &state.source, state.recalled)
        {
            let wanted = left.and_then(|left| usize::try_from(left).ok()).unwrap_or(usize::MAX);
            let max = sizes.max_read.min(wanted).min(writer.until_wrap());
            let mut has_room = || writer.claim(max) >= sizes.min_read.min(max);
            if has_room() {
                state.stats.fill_wait_time +=
                    waiting_since.map(|at| at.elapsed()).unwrap_or_default();
                return state.source.take().map(|source| Turn { source, left: *left, max });
            }
            if waiting_since.is_none() {
                waiting_since = Some(Instant::now());
                state.stats.fill_waits += 1;
                let progress = state.stats.bytes / BYTES_PER_ITEM;
                drop(guard);
                pace::spin(Side::Push, Deadline::Never, &mut (progress, has_room));
                continue;
            }
        }
        drop(guard);
        parker.park(None);
    }
}
