//! Asking a task to stop, and noticing it.

use alloc::vec::Vec;
use core::error::Error;
use core::fmt;
use core::time::Duration;

use super::error::{Cancelled, chain};
use crate::channel::{Receiver, Tripwire};
use crate::sync::{Arc, AtomicBool, Mutex, Ordering};

struct Signal {
    raised: AtomicBool,
    /// The channels of [`CancelToken::done`] that a cancel must close.
    listeners: Mutex<Vec<Tripwire>>,
}

// No user code runs under the lock.
impl core::panic::RefUnwindSafe for Signal {}

/// Cancels one task, or a whole [`TaskGroup`](super::TaskGroup). Dropping it does nothing.
#[derive(Clone)]
pub struct Canceller(Arc<Signal>);

impl Canceller {
    pub(super) fn new() -> Self {
        Self(Arc::new(Signal { raised: AtomicBool::new(false), listeners: Mutex::new(Vec::new()) }))
    }

    /// Asks the task or tasks to stop, and ends their [sleeps](CancelToken::sleep). It does not wait.
    ///
    /// A task that sees the cancellation sees all that was done before this call. Cancelling again,
    /// or a task that has ended, does nothing.
    ///
    /// ```
    /// # use std::time::Duration;
    /// let group = ringlane::pipeline::TaskGroup::new();
    /// let task = group.spawn(|token| Ok(token.sleep(Duration::MAX)?));
    /// task.cancel();
    /// assert!(group.wait().is_ok());
    /// ```
    pub fn cancel(&self) {
        // Release pairs with the load in `is_cancelled`.
        self.0.raised.store(true, Ordering::Release);
        let listeners = core::mem::take(&mut *self.0.listeners.lock());
        listeners.iter().for_each(Tripwire::trip);
    }

    /// Has a later cancel trip `wire`. One that came before the lock was taken shows in the flag.
    fn listen(&self, wire: Tripwire) {
        let mut listeners = self.0.listeners.lock();
        if listeners.len() == listeners.capacity() {
            listeners.retain(|wire| !wire.is_spent());
            let left = listeners.len();
            listeners.reserve(left);
        }
        listeners.push(wire);
    }

    #[inline]
    pub(super) fn is_cancelled(&self) -> bool {
        // Acquire pairs with the store in `cancel`.
        self.0.raised.load(Ordering::Acquire)
    }
}

/// Tells a task whether it, or its group, has been cancelled.
#[derive(Clone)]
pub struct CancelToken {
    pub(super) task: Canceller,
    pub(super) group: Canceller,
}

impl CancelToken {
    /// Whether the task should stop. Once true it stays true. It takes no lock.
    ///
    /// ```
    /// let group = ringlane::pipeline::TaskGroup::new();
    /// let task = group.spawn(|token| {
    ///     while !token.is_cancelled() {
    ///         std::thread::yield_now();
    ///     }
    ///     Ok(())
    /// });
    /// task.cancel();
    /// assert!(group.wait().is_ok());
    /// ```
    #[inline]
    #[must_use]
    pub fn is_cancelled(&self) -> bool {
        self.task.is_cancelled() || self.group.is_cancelled()
    }

    /// [`is_cancelled`](Self::is_cancelled) for use with `?`.
    ///
    /// # Errors
    ///
    /// If the task should stop. Returning this error from the task is no failure.
    ///
    /// ```
    /// let group = ringlane::pipeline::TaskGroup::new();
    /// group.spawn(|token| loop { token.check()? }).cancel();
    /// assert!(group.wait().is_ok());
    /// ```
    #[inline]
    pub fn check(&self) -> Result<(), Cancelled> {
        if self.is_cancelled() { Err(Cancelled) } else { Ok(()) }
    }

    /// A receiver that never gets an item, and disconnects when the task is cancelled. With it,
    /// cancellation can end a `recv`, enter a [`Select`](crate::channel::Select) or be awaited.
    ///
    /// Each call builds a small channel, so call it once before a loop.
    ///
    /// ```
    /// let group = ringlane::pipeline::TaskGroup::new();
    /// let (_tx, jobs) = ringlane::channel::bounded::<u8>(1);
    /// let task = group.spawn(move |token| {
    ///     let done = token.done();
    ///     let mut select = ringlane::channel::Select::new();
    ///     let [_, cancelled] = [select.recv(&jobs), select.recv(&done)];
    ///     assert_eq!(select.ready(), cancelled);
    ///     Ok(())
    /// });
    /// task.cancel();
    /// assert!(group.wait().is_ok());
    /// ```
    #[must_use]
    pub fn done(&self) -> Receiver<()> {
        let (wire, receiver) = Tripwire::new();
        self.task.listen(wire.clone());
        self.group.listen(wire.clone());
        if self.is_cancelled() {
            wire.trip();
        }
        receiver
    }

    /// Sleeps for `time`, and never less unless cancelled. A time too large for the clock never ends.
    ///
    /// # Errors
    ///
    /// As soon as the task is cancelled, also if it was before or `time` is zero.
    ///
    /// ```
    /// # use std::time::Duration;
    /// let group = ringlane::pipeline::TaskGroup::new();
    /// group.spawn(|token| Ok(token.sleep(Duration::from_millis(1))?));
    /// assert!(group.wait().is_ok());
    /// ```
    pub fn sleep(&self, time: Duration) -> Result<(), Cancelled> {
        if !self.is_cancelled() && !time.is_zero() {
            // However it ends, the flags say what to return.
            let _ended = self.done().recv_timeout(time);
        }
        self.check()
    }

    /// Whether `error` says no more than that this task was cancelled.
    pub(super) fn excuses(&self, error: &(dyn Error + 'static)) -> bool {
        self.is_cancelled() && chain(error).any(|error| error.is::<Cancelled>())
    }
}

impl fmt::Debug for Canceller {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Canceller").field("cancelled", &self.is_cancelled()).finish()
    }
}

impl fmt::Debug for CancelToken {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CancelToken").field("cancelled", &self.is_cancelled()).finish()
    }
}
