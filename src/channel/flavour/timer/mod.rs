//! The channels of `after`, `at` and `tick`. Nothing sends: a receive makes its item if it is due.
//!
//! A thread sleeps until the due time by itself. A task sets an alarm on the [`Clock`].

mod clock;
mod spawn;

use core::task::Waker;
use std::time::{Duration, Instant};

use self::clock::{AlarmId, Clock};
use crate::wait::{Guard, Lock, State, Summary, Waiter};

struct Schedule {
    /// `None` if there will be no more items.
    due: Option<Instant>,
    period: Option<Duration>,
    delivered: u64,
    /// Whether a receiver has had to wait for the item that is due next.
    is_awaited: bool,
    is_closed: bool,
}

impl Summary for Schedule {
    fn summary(&self) -> u64 {
        0
    }
}

impl Schedule {
    /// The time of the item that is due, if there is one. If not, it notes that `waiter` waits for it.
    fn due_by(&mut self, now: Instant, waiter: &Waiter) -> Option<Instant> {
        // A close keeps only an item that was due, perhaps by a later reading of the clock than `now`.
        let due = self.due.filter(|&due| due <= now || self.is_closed);
        self.is_awaited |= due.is_none() && waiter.kind.is_some();
        due
    }

    /// Moves on from the item of `due`, which is received `now`. After an item that was awaited, ticks
    /// keep their phase, so the lateness of wake-ups does not add up. After one that was not, the next
    /// is a whole period away. Either way, missed ticks are skipped.
    fn advance(&mut self, due: Instant, now: Instant) {
        let late =
            if self.is_awaited { now.saturating_duration_since(due) } else { Duration::ZERO };
        self.due = self.period.and_then(|period| {
            let into_period = late.as_nanos().checked_rem(period.as_nanos()).unwrap_or(0);
            now.checked_add(period - Duration::from_nanos(into_period as u64))
        });
        (self.delivered, self.is_awaited) = (self.delivered + 1, false);
    }
}

pub(in crate::channel) struct Timer<T> {
    schedule: Lock<Schedule>,
    /// `T` is always `Instant`, and this says so.
    item: fn(Instant) -> T,
    /// Kept here, so that two copies of the library in one process set and cancel on one clock.
    clock: &'static Clock,
}

/// Sole use of a timer, to stop it.
pub(in crate::channel) struct TimerGuard<'a>(Guard<'a, Schedule>);

impl TimerGuard<'_> {
    /// Stops the timer. An item that is due stays.
    pub(super) fn close(&mut self) {
        let due = self.0.due_by(Instant::now(), &Waiter::TRYING);
        *self.0 = Schedule { due, period: None, is_closed: true, ..*self.0 };
    }

    pub(super) fn clear(&mut self) {
        self.0.due = None;
    }
}

impl Timer<Instant> {
    pub(in crate::channel) fn new(due: Option<Instant>, period: Option<Duration>) -> Self {
        let schedule = Schedule { due, period, delivered: 0, is_awaited: false, is_closed: false };
        Self { schedule: Lock::new(schedule), item: |instant| instant, clock: Clock::shared() }
    }
}

impl<T> Timer<T> {
    pub(super) fn lock(&self) -> TimerGuard<'_> {
        TimerGuard(self.schedule.lock())
    }

    pub(super) fn len(&self) -> usize {
        usize::from(self.state(&Waiter::TRYING) == State::Ready)
    }

    pub(super) fn sent(&self) -> u64 {
        let now = Instant::now();
        let mut schedule = self.schedule.lock();
        schedule.delivered + u64::from(schedule.due_by(now, &Waiter::TRYING).is_some())
    }

    #[inline(never)]
    pub(super) fn pop(&self, out: &mut Option<T>, waiter: &Waiter) -> bool {
        let Some(due) = take_due(&self.schedule, waiter) else { return false };
        *out = Some((self.item)(due));
        self.cancel_alarm(waiter);
        true
    }

    pub(super) fn state(&self, waiter: &Waiter) -> State {
        state(&self.schedule, waiter)
    }

    fn alarm_id(&self, waiter: &Waiter) -> Option<AlarmId> {
        let ticket = waiter.ticket.filter(|_| waiter.is_task())?;
        Some((core::ptr::from_ref(self).addr(), ticket))
    }

    /// Has a task woken at the due time, which it also returns.
    pub(super) fn set_alarm(&self, waiter: &Waiter, waker: &Waker) -> Option<Instant> {
        let due = self.schedule.lock().due;
        match (self.alarm_id(waiter), due) {
            (Some(id), Some(due)) => self.clock.set(id, due, waker.clone()),
            _ => self.cancel_alarm(waiter),
        }
        due
    }

    pub(super) fn cancel_alarm(&self, waiter: &Waiter) {
        if let Some(id) = self.alarm_id(waiter) {
            self.clock.cancel(id);
        }
    }
}

// These two are apart from `Timer`, so that they are not compiled for each item type.

fn take_due(schedule: &Lock<Schedule>, waiter: &Waiter) -> Option<Instant> {
    let now = Instant::now();
    let mut schedule = schedule.lock();
    schedule.due_by(now, waiter).inspect(|&due| schedule.advance(due, now))
}

fn state(schedule: &Lock<Schedule>, waiter: &Waiter) -> State {
    let now = Instant::now();
    let mut schedule = schedule.lock();
    match schedule.due_by(now, waiter) {
        Some(_) => State::Ready,
        None if schedule.is_closed => State::Closed,
        None => State::WouldBlock,
    }
}
