//! The wait step: look, register, look again.

use core::task::Waker;
use std::time::Instant;

use super::list::WaitList;
use super::state::State;
use super::ticket::{Kind, Ticket};

/// The patience that a task spends by standing aside for one poll, and a thread for one nap.
const POLL_COST: u64 = 1;
const NAP_COST: u64 = 16;

/// Why a call ended without doing its work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    /// Full or empty, and the call may wait no longer.
    WouldBlock,
    Disconnected,
    WrongEpoch,
}

/// A call that may have to wait. The wait step sees it only through this, and so is compiled once.
pub(crate) trait Operation {
    /// Tries once, without waiting. It need not know why it fails.
    fn attempt(&mut self, waiter: &mut Waiter) -> bool;

    /// Says exactly what an attempt would meet. Once this has said `WouldBlock`, whoever changes that
    /// must notify the list.
    fn state(&mut self, waiter: &mut Waiter) -> State;

    /// Undoes whatever the other calls have left in the queue under the waiter's ticket. Returns true
    /// if it is too late for that, because a partner has completed the operation.
    fn cancel(&mut self, _waiter: &Waiter) -> bool {
        false
    }

    /// For an operation that gets ready with time and is not notified of it: has a task woken then, or
    /// returns the instant for a thread.
    fn set_alarm(&mut self, _waiter: &Waiter, _waker: &Waker) -> Option<Instant> {
        None
    }

    /// About how many items this side of the queue has moved. It is only a hint for pacing.
    fn progress(&self) -> u64 {
        0
    }

    /// Calls [`wait_for_run`](super::wait_for_run), and returns whether a run has built up.
    fn wait_for_run(&self) -> bool {
        false
    }
}

/// What came of a wait step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    /// The call has ended, and the waiter is as new.
    Done(Result<(), Failure>),
    /// Another thread is in the middle of a step, and nobody will announce its end. Come back soon.
    Busy,
    /// An older waiter has the turn. Let it run, and come back.
    StandAside,
    /// Sleep until the waker is woken, or until this instant.
    Registered(Option<Instant>),
}

/// One call's place in a [`WaitList`]. It keeps its ticket, and so its place, until the call ends.
///
/// A wake-up stands for an item or a free slot. A waiter that gets one owes it to the others until
/// it has moved an item or seen that there is none, and passes it on if it ends before that.
pub(crate) struct Waiter {
    /// An operation may issue this itself, for every waiter of a kind or for none.
    pub(crate) ticket: Option<Ticket>,
    /// `None` for a call that does not wait, and so never registers or stands aside.
    pub(crate) kind: Option<Kind>,
    /// The items after which a batch is to be woken.
    need: u32,
    /// Whether it has registered, and not learnt since that it was woken.
    is_registered: bool,
    /// The wake-ups that it owes. It can get a second one when it registers again.
    wake_ups: u8,
    /// How often it was woken and found nothing.
    losses: u8,
}

impl Waiter {
    /// The waiter of a `try_` call.
    pub(crate) const TRYING: Self =
        Self { ticket: None, kind: None, need: 1, is_registered: false, wake_ups: 0, losses: 0 };

    #[inline]
    pub(crate) const fn new(kind: Kind) -> Self {
        Self { kind: Some(kind), ..Self::TRYING }
    }

    /// A waiter that asks not to be woken before `need` items have come.
    pub(crate) fn batch(need: usize) -> Self {
        Self { need: need.try_into().unwrap_or(u32::MAX), ..Self::new(Kind::Batch) }
    }

    #[inline]
    pub(crate) fn is_task(&self) -> bool {
        self.kind.is_some_and(Kind::is_task)
    }

    /// Whether it takes items or room from other waiters, and so has to respect their turns.
    #[inline]
    fn competes(&self) -> bool {
        self.kind >= Some(Kind::Stream)
    }

    #[inline]
    fn must_stand_aside(&self, list: &WaitList) -> bool {
        !list.turn.allows(self.ticket) && self.competes()
    }

    /// Runs `attempt`, unless another waiter has the turn, and ends the call if it succeeds. This is
    /// the only part of a wait that is compiled for each item type.
    #[inline]
    pub(crate) fn try_once(
        &mut self,
        list: &WaitList,
        attempt: impl FnOnce(&mut Self) -> bool,
    ) -> bool {
        // This comes before the attempt, so that a wake-up for a later item is not counted as used.
        if self.is_registered && self.ticket.is_some_and(|ticket| list.has_woken(ticket)) {
            (self.is_registered, self.wake_ups) = (false, self.wake_ups.saturating_add(1));
        }
        let succeeded = !self.must_stand_aside(list) && attempt(self);
        if succeeded && self.ticket.is_some() {
            self.wake_ups = self.wake_ups.saturating_sub(1);
            self.leave(list);
        }
        succeeded
    }

    /// Completes `operation`, or has `waker` woken when it is worth another step.
    pub(crate) fn step(
        &mut self,
        list: &WaitList,
        operation: &mut dyn Operation,
        waker: &Waker,
    ) -> Step {
        let state = operation.state(self);
        self.step_from(state, list, operation, waker)
    }

    /// [`step`](Self::step), for a caller that has just asked for the operation's state.
    pub(super) fn step_from(
        &mut self,
        mut state: State,
        list: &WaitList,
        operation: &mut dyn Operation,
        waker: &Waker,
    ) -> Step {
        let failure = loop {
            if let (State::WouldBlock, Some(kind)) = (state, self.kind) {
                self.register(list, kind, waker);
                state = operation.state(self);
                if state == State::WouldBlock {
                    self.count_loss(list);
                    return Step::Registered(operation.set_alarm(self, waker));
                }
            }
            match state {
                State::Ready if self.must_stand_aside(list) => {
                    list.turn.spend(if self.is_task() { POLL_COST } else { NAP_COST });
                    return Step::StandAside;
                }
                State::Ready if self.try_once(list, |waiter| operation.attempt(waiter)) => {
                    return Step::Done(Ok(()));
                }
                // It may have been woken for the item that it has just missed, so it registers again.
                State::Ready => state = operation.state(self),
                State::Busy => return Step::Busy,
                State::WouldBlock => break Failure::WouldBlock,
                State::Closed => break Failure::Disconnected,
                State::WrongEpoch => break Failure::WrongEpoch,
            }
        };
        Step::Done(if self.cancel(list, operation) { Ok(()) } else { Err(failure) })
    }

    fn register(&mut self, list: &WaitList, kind: Kind, waker: &Waker) {
        let was_registered = list.register(&mut self.ticket, (kind, self.need), waker);
        // It owes one wake-up at most: it has seen since that there was nothing for any others.
        let was_woken = self.wake_ups > 0 || self.is_registered && !was_registered;
        (self.is_registered, self.wake_ups) = (true, u8::from(was_woken));
    }

    /// It is registered and has found nothing, so a wake-up that it had was lost to another caller.
    fn count_loss(&mut self, list: &WaitList) {
        if core::mem::take(&mut self.wake_ups) > 0 && self.competes() {
            self.losses = self.losses.saturating_add(1);
            self.ticket.inspect(|&ticket| list.turn.take_after(self.losses, ticket));
        }
    }

    /// Ends a call that has not succeeded. Returns true if a partner has just completed it after all.
    pub(crate) fn cancel(&mut self, list: &WaitList, operation: &mut dyn Operation) -> bool {
        let was_completed = self.ticket.is_some() && operation.cancel(self);
        self.leave(list);
        was_completed
    }

    /// Gives up its place, and passes on the wake-ups that it has not used.
    #[inline]
    pub(crate) fn leave(&mut self, list: &WaitList) {
        let Some(ticket) = self.ticket.take() else { return };
        self.losses = 0;
        list.turn.release(ticket);
        if self.is_registered || self.wake_ups > 0 {
            self.pass_on(list, ticket);
        }
        list.shrink();
    }

    #[cold]
    fn pass_on(&mut self, list: &WaitList, ticket: Ticket) {
        let was_woken = core::mem::take(&mut self.is_registered) && !list.unregister(ticket);
        let unused = usize::from(core::mem::take(&mut self.wake_ups)) + usize::from(was_woken);
        // The other kinds are all woken together, so none has a wake-up that another lacks.
        if unused > 0 && matches!(ticket.kind(), Kind::Thread | Kind::Future) {
            list.notify(unused);
        }
    }
}
