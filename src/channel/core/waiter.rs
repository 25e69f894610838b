//! One call's place among the sleepers. Threads and tasks share it, and differ in how they sleep.

use core::task::{Context, Poll};

use super::lookout::Watch;
use super::{Channel, Want};
use crate::lifecycle::Epoch;
use crate::queue::{Side, State};
use crate::sync;
use crate::wait::{Deadline, Sleeper, Ticket, WaitList};

/// Why a call ended without moving an item.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::channel) enum Failure {
    /// Full or empty, and out of time.
    Unavailable,
    Disconnected,
    WrongEpoch,
}

/// How long a poll spins for a thread that is mid-step, before it yields to the executor.
const BUSY_ROUNDS: u32 = 5;

/// A wake-up stands for an item or a free slot. Whoever gets one owes it to the other sleepers until
/// it has moved an item or seen that there is none, and passes it on if it gives up before.
pub(in crate::channel) struct Waiter {
    ticket: Option<Ticket>,
    owes: bool,
    /// Whether it waits as a [`Sleeper::Adapter`]. Such a wake-up is owed to nobody.
    is_adapter: bool,
}

impl Waiter {
    #[inline]
    pub(in crate::channel) fn new() -> Self {
        Self { ticket: None, owes: false, is_adapter: false }
    }

    #[cfg(feature = "futures")]
    pub(in crate::channel) fn for_adapter() -> Self {
        Self { is_adapter: true, ..Self::new() }
    }

    fn sleeper(&self, context: &Context<'_>) -> Sleeper {
        let waker = context.waker().clone();
        if self.is_adapter { Sleeper::Adapter(waker) } else { Sleeper::Task(waker) }
    }

    /// Joins the sleepers, and returns whether it is safe to sleep. If not, it has left again.
    pub(in crate::channel) fn enlist<T>(
        &mut self,
        channel: &Channel<T>,
        want: Want,
        sleeper: Sleeper,
    ) -> bool {
        self.owes = false;
        self.ticket = Some(channel.waiters(want.side).join(sleeper));
        let may_sleep = channel.state(want) == State::Exhausted;
        if !may_sleep {
            self.withdraw(channel.waiters(want.side));
        }
        may_sleep
    }

    /// Leaves the sleepers. This comes before each attempt, so that a wake-up for a later item is
    /// never spent on a call that has already succeeded.
    pub(in crate::channel) fn withdraw(&mut self, list: &WaitList) {
        if let Some(ticket) = self.ticket.take() {
            self.owes |= list.leave(ticket) && !self.is_adapter;
        }
    }

    #[inline]
    fn is_involved(&self) -> bool {
        self.ticket.is_some() || self.owes
    }

    /// Ends a call that has not moved an item.
    #[inline]
    pub(in crate::channel) fn give_up(&mut self, list: &WaitList) {
        if self.is_involved() {
            self.pass_on(list);
        }
    }

    #[cold]
    fn pass_on(&mut self, list: &WaitList) {
        self.withdraw(list);
        if core::mem::take(&mut self.owes) {
            list.wake(1);
        }
    }

    /// The async form of every send and receive.
    #[inline(always)]
    pub(in crate::channel) fn poll<T, R>(
        &mut self,
        channel: &Channel<T>,
        want: Want,
        context: &mut Context<'_>,
        mut attempt: impl FnMut() -> Option<R>,
    ) -> Poll<Result<R, Failure>> {
        if !self.is_involved() {
            if let Some(done) = attempt() {
                return Poll::Ready(Ok(done));
            }
        }
        self.poll_slowly(channel, want.side, want.epoch, context, attempt)
    }

    /// It takes the parts of a [`Want`], which then stay in registers on the fast path.
    #[cold]
    #[inline(never)]
    fn poll_slowly<T, R>(
        &mut self,
        channel: &Channel<T>,
        side: Side,
        epoch: Option<Epoch>,
        context: &mut Context<'_>,
        mut attempt: impl FnMut() -> Option<R>,
    ) -> Poll<Result<R, Failure>> {
        let want = Want { side, epoch };
        let mut done = None;
        if self.is_involved() {
            self.withdraw(channel.waiters(side));
            done = attempt();
        } else if sync::LINGERS {
            let watch = Watch { channel, want, deadline: Deadline::None };
            done = channel.pace(side).watch(&watch, &mut attempt);
        }
        let mut round: u32 = 0;
        loop {
            if let Some(done) = done {
                self.owes = false;
                return Poll::Ready(Ok(done));
            }
            let failure = match channel.state(want) {
                State::Closed => Some(Failure::Disconnected),
                State::Rejected => Some(Failure::WrongEpoch),
                State::Ready => None,
                State::Busy if round < BUSY_ROUNDS => {
                    sync::relax(round);
                    round += 1;
                    None
                }
                State::Busy => {
                    // Nobody announces the end of a step, and a poll must not sleep.
                    context.waker().wake_by_ref();
                    return Poll::Pending;
                }
                State::Exhausted if self.enlist(channel, want, self.sleeper(context)) => {
                    return Poll::Pending;
                }
                State::Exhausted => None,
            };
            if let Some(failure) = failure {
                self.give_up(channel.waiters(side));
                return Poll::Ready(Err(failure));
            }
            done = attempt();
        }
    }
}
