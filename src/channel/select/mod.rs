//! Waiting on several channels at once.

mod erased;

use alloc::vec::Vec;
use core::fmt;
use std::time::{Duration, Instant};

use self::erased::Erased;
use super::core::{Channel, Want};
use super::error::{ReadyTimeoutError, TryReadyError};
use super::{Receiver, Sender};
use crate::queue::State;
use crate::sync::{self, Thread};
use crate::wait::{AtOnce, Backoff, Deadline, Forever, Limit, Sleeper, Ticket};

#[derive(Clone, Copy)]
struct Operation<'a> {
    index: usize,
    side: Erased<'a>,
}

/// Waits until one of several channels, of any item types, is ready.
///
/// It reports an index, and the caller then makes the `try_` call. Another thread may get there
/// first, so do this in a loop. A closed channel counts as ready. Each search starts at a random
/// place, so no ready channel starves, even if the `Select` is built anew for each call.
///
/// ```
/// use ringlane::channel::{Select, bounded};
///
/// let (_numbers_tx, numbers) = bounded::<u32>(1);
/// let (words_tx, words) = bounded(1);
/// std::thread::spawn(move || words_tx.send("hello"));
///
/// let mut select = Select::new();
/// select.recv(&numbers);
/// let word = select.recv(&words);
/// assert_eq!(select.ready(), word);
/// assert_eq!(words.try_recv(), Ok("hello"));
/// ```
#[derive(Clone, Default)]
pub struct Select<'a> {
    operations: Vec<Operation<'a>>,
    next_index: usize,
    biased: bool,
}

impl<'a> Select<'a> {
    /// A `Select` with no operations.
    ///
    /// ```
    /// assert!(ringlane::channel::Select::new().try_ready().is_err());
    /// ```
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// A `Select` that reports the lowest ready index. A busy channel can then starve later ones.
    /// One that a stalled thread holds up is passed over after a few milliseconds.
    ///
    /// ```
    /// let (tx, rx) = ringlane::channel::bounded(2);
    /// tx.send(1).unwrap();
    /// let mut select = ringlane::channel::Select::new_biased();
    /// let [_, urgent, _, _] = [(); 4].map(|()| select.recv(&rx));
    /// select.remove(0);
    /// assert!((0..100).all(|_| select.ready() == urgent));
    /// ```
    #[must_use]
    pub fn new_biased() -> Self {
        Self { biased: true, ..Self::default() }
    }

    /// Adds a receive, and returns its index. Indexes count from 0.
    ///
    /// ```
    /// let (_tx, rx) = ringlane::channel::bounded::<u8>(1);
    /// assert_eq!(ringlane::channel::Select::new().recv(&rx), 0);
    /// ```
    pub fn recv<T>(&mut self, rx: &'a Receiver<T>) -> usize {
        self.add(&rx.channel, Want::RECV)
    }

    /// Adds a send, and returns its index.
    ///
    /// ```
    /// let (tx, _rx) = ringlane::channel::bounded::<u8>(1);
    /// let mut select = ringlane::channel::Select::new();
    /// let room = select.send(&tx);
    /// assert_eq!(select.ready(), room);
    /// ```
    pub fn send<T>(&mut self, tx: &'a Sender<T>) -> usize {
        self.add(&tx.channel, Want::SEND)
    }

    fn add<T>(&mut self, channel: &'a Channel<T>, want: Want) -> usize {
        let index = self.next_index;
        self.next_index += 1;
        self.operations.push(Operation { index, side: Erased::new(channel, want) });
        index
    }

    /// Removes an operation, such as one whose channel has closed. The others keep their indexes.
    ///
    /// # Panics
    ///
    /// If there is no such operation, or it was removed before.
    ///
    /// ```
    /// let (tx, _rx) = ringlane::channel::bounded::<u8>(1);
    /// let mut select = ringlane::channel::Select::new();
    /// let room = select.send(&tx);
    /// select.remove(room);
    /// assert!(select.try_ready().is_err());
    /// ```
    #[track_caller]
    pub fn remove(&mut self, index: usize) {
        let named = |operation: &Operation<'_>| operation.index == index;
        let Some(place) = self.operations.iter().position(named) else {
            panic!("this `Select` has no operation with index {index}");
        };
        self.operations.remove(place);
    }

    /// Waits for an operation whose `try_` call would not say `Empty` or `Full`, and returns its
    /// index.
    ///
    /// # Panics
    ///
    /// If there are no operations, since it would wait for ever.
    ///
    /// ```
    /// let (tx, rx) = ringlane::channel::bounded::<u8>(1);
    /// let mut select = ringlane::channel::Select::new();
    /// select.recv(&rx);
    /// drop(tx);
    /// assert_eq!(select.ready(), 0);
    /// ```
    #[track_caller]
    pub fn ready(&mut self) -> usize {
        assert!(!self.operations.is_empty(), "this `Select` has no operations to wait for");
        self.wait(Forever).expect("a wait with no limit does not time out")
    }

    /// The index of an operation that is ready now.
    ///
    /// # Errors
    ///
    /// If none is.
    ///
    /// ```
    /// let (tx, rx) = ringlane::channel::bounded(1);
    /// let mut select = ringlane::channel::Select::new();
    /// select.recv(&rx);
    /// assert!(select.try_ready().is_err());
    /// tx.send(1).unwrap();
    /// assert_eq!(select.try_ready(), Ok(0));
    /// ```
    pub fn try_ready(&mut self) -> Result<usize, TryReadyError> {
        self.wait(AtOnce).ok_or(TryReadyError)
    }

    /// [`ready`](Self::ready) that waits up to `timeout`.
    ///
    /// # Errors
    ///
    /// If no operation is ready in time.
    ///
    /// ```
    /// let (_tx, rx) = ringlane::channel::bounded::<u8>(1);
    /// let mut select = ringlane::channel::Select::new();
    /// select.recv(&rx);
    /// assert!(select.ready_timeout(std::time::Duration::from_millis(1)).is_err());
    /// ```
    pub fn ready_timeout(&mut self, timeout: Duration) -> Result<usize, ReadyTimeoutError> {
        self.wait(timeout).ok_or(ReadyTimeoutError)
    }

    /// [`ready`](Self::ready) that waits until `deadline`. A past deadline still looks once.
    ///
    /// # Errors
    ///
    /// If no operation is ready in time.
    ///
    /// ```
    /// let (tx, _rx) = ringlane::channel::bounded::<u8>(1);
    /// let mut select = ringlane::channel::Select::new();
    /// select.send(&tx);
    /// assert_eq!(select.ready_deadline(std::time::Instant::now()), Ok(0));
    /// ```
    pub fn ready_deadline(&mut self, deadline: Instant) -> Result<usize, ReadyTimeoutError> {
        self.wait(deadline).ok_or(ReadyTimeoutError)
    }

    fn wait(&self, limit: impl Limit) -> Option<usize> {
        let deadline = limit.start();
        let mut backoff = Backoff::new();
        loop {
            match self.search(self.biased && !backoff.is_long()) {
                Ok(index) => return Some(index),
                Err(State::Busy) if deadline.gives_up_on_stall(&backoff) => return None,
                Err(State::Busy) => backoff.snooze(),
                Err(_) if deadline.has_passed() => return None,
                Err(_) if sync::LINGERS && !backoff.would_nap() => backoff.snooze(),
                Err(_) => {
                    self.sleep(deadline);
                    backoff = Backoff::new();
                }
            }
        }
    }

    /// A ready operation; or else `Busy` if any is, and `Exhausted` if all are. `in_turn` stops
    /// at the first that is busy, since it may prove ready.
    fn search(&self, in_turn: bool) -> Result<usize, State> {
        let start = if self.biased { 0 } else { sync::random() };
        let start = start.checked_rem(self.operations.len()).unwrap_or(0);
        let (before, after) = self.operations.split_at(start);
        let mut found = State::Exhausted;
        for operation in after.iter().chain(before) {
            match operation.side.state() {
                State::Exhausted => {}
                State::Busy if in_turn => return Err(State::Busy),
                State::Busy => found = State::Busy,
                _ => return Ok(operation.index),
            }
        }
        Err(found)
    }

    /// Sleeps as a watcher of every channel. Watchers are woken besides those who take the item,
    /// so there is never a wake-up to pass on.
    fn sleep(&self, deadline: Deadline) {
        let join = |operation: &Operation<'_>| {
            operation.side.waiters.join(Sleeper::Watcher(Thread::current()))
        };
        let tickets: Vec<Ticket> = self.operations.iter().map(join).collect();
        if self.search(false) == Err(State::Exhausted) {
            deadline.park();
        }
        for (operation, ticket) in self.operations.iter().zip(tickets) {
            operation.side.waiters.leave(ticket);
        }
    }
}

impl fmt::Debug for Select<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Select").field("operations", &self.operations.len()).finish()
    }
}
