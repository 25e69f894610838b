//! Receivers whose items come from the clock.

use std::time::{Duration, Instant};

use super::flavour::{Flavour, Timer};
use super::{Receiver, core};
use crate::sync::const_fn;

fn timer(due: Option<Instant>, period: Option<Duration>) -> Receiver<Instant> {
    Receiver { channel: core::receiver(Timer::new(due, period), Flavour::Timer) }
}

/// A receiver that gets one item once `wait` has passed: the instant at which it fell due.
///
/// It stays open and empty after that. A wait too long to add to the clock never ends.
///
/// A thread waits for a timer by itself. The first task that has to wait for one starts a thread,
/// which serves all timers on every executor, and exits within a second of the last such wait. The
/// time is always the real one, even where tokio's clock is paused.
///
/// The receiver can itself be awaited, so `after(wait)` serves as an arm of `tokio::select!`.
///
/// # Panics
///
/// A poll panics if it needs that thread and the system cannot start it.
///
/// ```
/// use std::time::{Duration, Instant};
///
/// let (start, wait) = (Instant::now(), Duration::from_millis(2));
/// let timer = ringlane::channel::after(wait);
/// assert!(timer.recv().unwrap() >= start + wait);
/// assert!(timer.try_recv().unwrap_err().is_empty());
/// ```
#[must_use]
pub fn after(wait: Duration) -> Receiver<Instant> {
    timer(Instant::now().checked_add(wait), None)
}

/// A receiver that gets one item, `when`, at that instant. Otherwise it is like [`after`].
///
/// ```
/// let when = std::time::Instant::now();
/// assert_eq!(ringlane::channel::at(when).try_recv(), Ok(when));
/// ```
#[must_use]
pub fn at(when: Instant) -> Receiver<Instant> {
    timer(Some(when), None)
}

/// A receiver that gets an item every `period`: the instant at which it fell due.
///
/// For a receiver that was waiting, the ticks keep their phase, so late wake-ups do not add up. After
/// a tick that nobody was waiting for, the next falls due a period after it is received. Missed ticks
/// are skipped, so there is never a backlog. Otherwise it is like [`after`].
///
/// ```
/// let period = std::time::Duration::from_millis(1);
/// let ticker = ringlane::channel::tick(period);
/// let (first, second) = (ticker.recv().unwrap(), ticker.recv().unwrap());
/// assert!(second >= first + period);
/// ```
#[must_use]
pub fn tick(period: Duration) -> Receiver<Instant> {
    timer(Instant::now().checked_add(period), Some(period))
}

const_fn! {
    /// A receiver that never gets an item and never closes. It stands in for an arm of a
    /// [`Select`](super::Select) that is switched off.
    ///
    /// All of them are one channel, of capacity 0. It allocates nothing, and `close`, `dispose` and
    /// `reset` leave it as it is.
    ///
    /// ```
    /// assert!(ringlane::channel::never::<u8>().try_recv().unwrap_err().is_empty());
    /// ```
    #[must_use]
    pub fn never<T>() -> Receiver<T> {
        Receiver { channel: core::never() }
    }
}
