//! The async form of every send and receive.
//!
//! A poll does not spin on a full or empty channel: that would take time from every other task on
//! its thread. It pauses only right behind a peer that is streaming, and then yields.

use core::task::{Context, Poll, ready};

use super::lookout::Watch;
use super::waiter::{Failure, Waiter};
use super::{Budget, Channel, Want};
use crate::channel::flavour::Op;
use crate::queue::{Side, State};
use crate::sync;
use crate::wait::{Deadline, Sleeper};

/// How long a poll spins for a thread that is mid-step, before it yields to the executor.
const BUSY_ROUNDS: u32 = 5;

impl Waiter {
    /// Sends the item in `item`, which is there again if this fails.
    #[inline(always)]
    pub(in crate::channel) fn poll_send<T>(
        &mut self,
        channel: &Channel<T>,
        want: Want,
        context: &mut Context<'_>,
        item: &mut Option<T>,
    ) -> Poll<Result<usize, Failure>> {
        self.poll(
            channel,
            want,
            context,
            item,
            #[inline(always)]
            |item| usize::from(channel.push(want, item)),
            Op::Send,
        )
    }

    /// Receives into `item`, which stays `None` if the channel is closed and empty.
    #[inline(always)]
    pub(in crate::channel) fn poll_recv<T>(
        &mut self,
        channel: &Channel<T>,
        context: &mut Context<'_>,
        item: &mut Option<T>,
    ) -> Poll<Result<usize, Failure>> {
        self.poll(
            channel,
            Want::RECV,
            context,
            item,
            #[inline(always)]
            |out| usize::from(channel.pop(out)),
            Op::Recv,
        )
    }

    /// Polls `op`. On a ring or a list, `at_once` is the same call, and is inlined.
    #[inline(always)]
    pub(in crate::channel) fn poll<'a, 'b: 'a, T: 'b, A>(
        &mut self,
        channel: &Channel<T>,
        want: Want,
        context: &mut Context<'_>,
        mut argument: A,
        at_once: impl FnOnce(&mut A) -> usize,
        op: impl FnOnce(A) -> Op<'a, 'b, T>,
    ) -> Poll<Result<usize, Failure>> {
        let budget = ready!(Budget::draw(context));
        let outcome = if self.seat.ticket.is_some() || !channel.is_free(want.side) {
            self.resume(channel, want, context, argument, at_once, op)
        } else {
            match at_once(&mut argument) {
                0 => self.miss(channel, want, context, argument, op),
                moved => Poll::Ready(Ok(moved)),
            }
        };
        budget.spend_on(outcome)
    }

    /// The poll of a call that has waited, or that finds somebody else has the turn.
    #[inline(never)]
    fn resume<'a, 'b: 'a, T: 'b, A>(
        &mut self,
        channel: &Channel<T>,
        want: Want,
        context: &mut Context<'_>,
        mut argument: A,
        at_once: impl FnOnce(&mut A) -> usize,
        op: impl FnOnce(A) -> Op<'a, 'b, T>,
    ) -> Poll<Result<usize, Failure>> {
        let list = channel.waiters(want.side);
        self.notice(list);
        match if list.turn.is_free() { at_once(&mut argument) } else { 0 } {
            0 if channel.stored_state(want) == Some(State::WouldBlock)
                && self.joins(channel, want, context) =>
            {
                self.settle(list);
                Poll::Pending
            }
            0 => self.poll_op(channel, want, &mut op(argument), context),
            moved => {
                self.succeed(list);
                Poll::Ready(Ok(moved))
            }
        }
    }

    /// Joins the waiters of a ring or a list, and returns whether it is still full or empty.
    #[inline(always)]
    fn joins<T>(&mut self, channel: &Channel<T>, want: Want, context: &mut Context<'_>) -> bool {
        self.enlist(channel.waiters(want.side), Sleeper::Task(context.waker().clone()), 0);
        channel.stored_state(want) == Some(State::WouldBlock)
    }

    /// The rest of a new call's poll. It is short if a ring or a list is full or empty.
    #[inline(never)]
    fn miss<'a, 'b: 'a, T: 'b, A>(
        &mut self,
        channel: &Channel<T>,
        want: Want,
        context: &mut Context<'_>,
        argument: A,
        op: impl FnOnce(A) -> Op<'a, 'b, T>,
    ) -> Poll<Result<usize, Failure>> {
        let mut op = op(argument);
        // This side is a constant in each copy of the function, as the argument's is not.
        let want = Want { side: op.side(), ..want };
        let waits = match channel.stored_state(want) {
            Some(State::WouldBlock) => self.joins(channel, want, context),
            Some(State::Ready | State::Busy) => stands_back(channel, want, context),
            _ => false,
        };
        if waits { Poll::Pending } else { self.poll_op(channel, want, &mut op, context) }
    }

    #[inline(never)]
    fn poll_op<T>(
        &mut self,
        channel: &Channel<T>,
        want: Want,
        op: &mut Op<'_, '_, T>,
        context: &mut Context<'_>,
    ) -> Poll<Result<usize, Failure>> {
        let list = channel.waiters(want.side);
        if !list.turn.is_free() && self.stands_aside(channel, want) {
            context.waker().wake_by_ref();
            return Poll::Pending;
        }
        let mut round = 0;
        let failure = loop {
            self.notice(list);
            if let moved @ 1.. = channel.attempt(want, op, &mut self.seat) {
                self.succeed(list);
                return Poll::Ready(Ok(moved));
            }
            match channel.outlook(want, op, &self.seat) {
                State::Closed => break Failure::Disconnected,
                State::WrongEpoch => break Failure::WrongEpoch,
                State::Ready => {}
                State::Busy if round < BUSY_ROUNDS => {
                    sync::relax(round);
                    round += 1;
                }
                State::Busy => {
                    // Nobody announces the end of a step, and a poll must not sleep.
                    context.waker().wake_by_ref();
                    return Poll::Pending;
                }
                State::WouldBlock => {
                    self.enlist(list, Sleeper::Task(context.waker().clone()), 0);
                    if channel.outlook(want, op, &self.seat) == State::WouldBlock {
                        self.settle(list);
                        channel.set_alarm(&mut self.seat, context.waker());
                        return Poll::Pending;
                    }
                }
            }
        };
        Poll::Ready(if self.cancel(channel, want.side, op) { Ok(1) } else { Err(failure) })
    }

    /// Whether to let the executor run an older waiter first. Patience is counted in polls.
    #[cold]
    fn stands_aside<T>(&mut self, channel: &Channel<T>, want: Want) -> bool {
        let list = channel.waiters(want.side);
        let Some(claim) = self.senior(list).filter(|claim| claim.binds_tasks()) else {
            return false;
        };
        if channel.peek(want) != State::Ready {
            return false;
        }
        if self.stood_aside >= 1 << (2 * claim.level()) {
            list.turn.cut_short(claim);
            return false;
        }
        self.stood_aside += 1;
        true
    }

    /// Ends a call that has not moved an item. Returns true if a partner has just moved one for it.
    #[inline(never)]
    pub(in crate::channel) fn cancel<T>(
        &mut self,
        channel: &Channel<T>,
        side: Side,
        op: &mut Op<'_, '_, T>,
    ) -> bool {
        let completed = channel.retract(side, op, &mut self.seat);
        self.give_up(channel.waiters(side));
        completed
    }

    /// Ends a call that has no item on offer, and takes none.
    #[inline(always)]
    pub(in crate::channel) fn abandon<T>(&mut self, channel: &Channel<T>, side: Side) {
        if self.is_involved() {
            self.vacate(channel, side);
        }
    }

    #[inline(never)]
    fn vacate<T>(&mut self, channel: &Channel<T>, side: Side) {
        channel.abandon(side, &mut self.seat);
        self.give_up(channel.waiters(side));
    }
}

/// For a call that missed by a hair, and so is right behind a peer on another core. If that peer is
/// streaming, this lets it get ahead, and yields to the executor as the miss would have.
#[cold]
fn stands_back<T>(channel: &Channel<T>, want: Want, context: &mut Context<'_>) -> bool {
    let pace = channel.pace(want.side);
    let watch = Watch { channel, want, deadline: Deadline::None };
    let gathered = pace.is_some_and(|pace| pace.gather(&watch) == Some(true));
    if gathered {
        context.waker().wake_by_ref();
    }
    gathered
}
