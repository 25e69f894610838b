//! One call's place among the sleepers. Threads and tasks share it, and differ in how they sleep.

use core::task::{Context, Poll};

use super::shared::{Channel, Want};
use crate::queue::State;
use crate::sync;
use crate::wait::{Sleeper, Ticket, WaitList};

/// Why a call ended without moving an item.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Failure {
    /// Full or empty, and out of time.
    Unavailable,
    Disconnected,
    WrongEpoch,
}

impl Failure {
    /// The failure that no waiting can mend.
    pub(super) fn of(state: State) -> Option<Self> {
        match state {
            State::Closed => Some(Self::Disconnected),
            State::Rejected => Some(Self::WrongEpoch),
            State::Ready | State::Busy | State::Exhausted => None,
        }
    }
}

/// A wake-up stands for an item or a free slot. Whoever gets one owes it to the other sleepers until
/// it has moved an item or seen that there is none, and passes it on if it gives up before.
pub(super) struct Waiter {
    pub(super) want: Want,
    ticket: Option<Ticket>,
    owes: bool,
}

impl Waiter {
    #[inline]
    pub(super) fn new(want: Want) -> Self {
        Self { want, ticket: None, owes: false }
    }

    /// Joins the sleepers, and returns whether it is safe to sleep. If not, it has left again.
    pub(super) fn enlist<T>(&mut self, channel: &Channel<T>, sleeper: Sleeper) -> bool {
        self.owes = false;
        self.ticket = Some(channel.waiters(self.want.side).join(sleeper));
        let may_sleep: bool = channel.state(self.want) == State::Exhausted;
        if !may_sleep {
            self.withdraw(channel);
        }
        may_sleep
    }

    /// Leaves the sleepers. This comes before each attempt, so that a wake-up for a later item is
    /// never spent on a call that has already succeeded.
    #[inline]
    pub(super) fn withdraw<T>(&mut self, channel: &Channel<T>) {
        if let Some(ticket) = self.ticket.take() {
            self.owes |= channel.waiters(self.want.side).leave(ticket);
        }
    }

    /// Ends a call that has not moved an item.
    #[inline]
    pub(super) fn give_up<T>(&mut self, channel: &Channel<T>) {
        self.withdraw(channel);
        if core::mem::take(&mut self.owes) {
            let others: &WaitList = channel.waiters(self.want.side);
            others.wake(1);
        }
    }

    /// The async form of every send and receive.
    #[inline]
    pub(super) fn poll<T, R>(
        &mut self,
        channel: &Channel<T>,
        context: &mut Context<'_>,
        mut attempt: impl FnMut() -> Option<R>,
    ) -> Poll<Result<R, Failure>> {
        self.withdraw(channel);
        loop {
            if let Some(done) = attempt() {
                self.owes = false;
                return Poll::Ready(Ok(done));
            }
            if let Some(outcome) = self.suspend(channel, context) {
                return outcome.map(Err);
            }
        }
    }

    /// After a failed attempt: ends the poll, or returns `None` for another attempt.
    #[cold]
    fn suspend<T>(
        &mut self,
        channel: &Channel<T>,
        context: &mut Context<'_>,
    ) -> Option<Poll<Failure>> {
        let mut state: State = channel.state(self.want);
        for round in 0..5 {
            if state == State::Busy {
                sync::relax(round);
                state = channel.state(self.want);
            }
        }
        match state {
            State::Busy => {
                // Nobody announces the end of a step, and a poll must not sleep: yield to the executor.
                context.waker().wake_by_ref();
                Some(Poll::Pending)
            }
            State::Exhausted => self
                .enlist(channel, Sleeper::Task(context.waker().clone()))
                .then_some(Poll::Pending),
            state => Failure::of(state).map(|failure: Failure| {
                self.give_up(channel);
                Poll::Ready(failure)
            }),
        }
    }
}
