//! The channels of `after`, `at` and `tick`. Nothing sends: a receive makes its item if it is due.
//!
//! A thread sleeps until the due time by itself. A task sets an alarm on the [`Clock`].

mod clock;

use core::task::Waker;
use std::time::{Duration, Instant};

use self::clock::Clock;
use super::seat::Seat;
use crate::queue::State;
use crate::wait::{Guard, Lock, Summary};

struct Schedule {
    /// `None` if there will be no more items.
    due: Option<Instant>,
    period: Option<Duration>,
    delivered: u64,
    closed: bool,
}

impl Summary for Schedule {
    fn summary(&self) -> u64 {
        0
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
pub(in crate::channel) struct Hold<'a>(Guard<'a, Schedule>);

impl Hold<'_> {
    /// Stops the timer. An item that is due stays.
    pub(super) fn close(&mut self) {
        let now = Instant::now();
        *self.0 = Schedule {
            due: self.0.due.filter(|&due| due <= now),
            period: None,
            closed: true,
            ..*self.0
        };
    }

    pub(super) fn clear(&mut self) {
        self.0.due = None;
    }
}

impl Timer<Instant> {
    pub(in crate::channel) fn new(due: Option<Instant>, period: Option<Duration>) -> Self {
        let schedule = Lock::new(Schedule { due, period, delivered: 0, closed: false });
        Self { schedule, item: |instant| instant, clock: Clock::shared() }
    }
}

impl<T> Timer<T> {
    pub(super) fn hold(&self) -> Hold<'_> {
        Hold(self.schedule.lock())
    }

    pub(super) fn due(&self) -> Option<Instant> {
        self.schedule.lock().due
    }

    pub(super) fn len(&self) -> usize {
        usize::from(self.due().is_some_and(|due| due <= Instant::now()))
    }

    pub(super) fn sent(&self) -> u64 {
        let now = Instant::now();
        let schedule = self.schedule.lock();
        schedule.delivered + u64::from(schedule.due.is_some_and(|due| due <= now))
    }

    /// The next tick is a period after this receive, so a slow receiver gets no backlog.
    pub(super) fn pop(&self, out: &mut Option<T>) -> bool {
        let now = Instant::now();
        let mut schedule = self.schedule.lock();
        let Some(due) = schedule.due.filter(|&due| due <= now) else { return false };
        schedule.due = schedule.period.and_then(|period| now.checked_add(period));
        schedule.delivered += 1;
        drop(schedule);
        *out = Some((self.item)(due));
        true
    }

    pub(super) fn state(&self) -> State {
        let now = Instant::now();
        match *self.schedule.lock() {
            Schedule { due: Some(due), .. } if due <= now => State::Ready,
            Schedule { due: Some(_), closed: true, .. } => State::Ready,
            Schedule { closed: true, .. } => State::Closed,
            _ => State::WouldBlock,
        }
    }

    /// Has `waker` woken at the due time, in place of the seat's last alarm.
    pub(super) fn set_alarm(&self, seat: &mut Seat, waker: &Waker) {
        self.cancel_alarm(seat);
        if let Some(due) = self.due() {
            seat.id = self.clock.set(due, waker.clone());
        }
    }

    pub(super) fn cancel_alarm(&self, seat: &mut Seat) {
        if seat.id != 0 {
            self.clock.cancel(core::mem::take(&mut seat.id));
        }
    }
}
