//! What a `try_` call, a blocked thread and a task each do with the answer of the wait step.

use core::task::{Context, Poll, Waker};

use super::{Backoff, Deadline, Failure, Kind, Limit, Operation, Parker, Side, State, Step};
use super::{WaitList, Waiter, pace};

/// Runs `operation` as a `try_` call. It waits only for a thread that is in the middle of a step,
/// and for that a timed call gives up soon after its deadline.
pub(crate) fn try_now(
    list: &WaitList,
    operation: &mut dyn Operation,
    mut waiter: Waiter,
    deadline: Deadline,
) -> Result<(), Failure> {
    let mut backoff = Backoff::new();
    loop {
        if let Step::Done(result) = waiter.step(list, operation, Waker::noop()) {
            return result;
        }
        if deadline.gives_up_on_stall(&backoff) {
            return waiter.cancel(list, operation).then_some(()).ok_or(Failure::WouldBlock);
        }
        backoff.snooze();
    }
}

/// Blocks this thread until `operation` ends or its time is up.
pub(crate) fn block(
    list: &WaitList,
    side: Side,
    operation: &mut dyn Operation,
    limit: Limit,
) -> Result<(), Failure> {
    let deadline = limit.start();
    if !deadline.has_passed() {
        match Waiter::new(Kind::Thread).wait(list, side, operation, deadline) {
            Err(Failure::WouldBlock) => {}
            result => return result,
        }
    }
    // The deadline has passed. Try once more as a `try_` call does, which stands aside for nobody,
    // and at capacity 0 may take the item of a pending task.
    try_now(list, operation, Waiter::TRYING, deadline)
}

impl Waiter {
    /// Spins and then sleeps, until `operation` ends or the deadline passes.
    pub(crate) fn wait(
        mut self,
        list: &WaitList,
        side: Side,
        operation: &mut dyn Operation,
        deadline: Deadline,
    ) -> Result<(), Failure> {
        let mut parker: Option<Parker> = None;
        while !self.spin(list, side, operation, deadline) {
            let parker = parker.get_or_insert_with(Parker::take);
            let mut backoff = Backoff::new();
            loop {
                let step = self.step(list, operation, parker.waker());
                match step {
                    Step::Done(result) => return result,
                    Step::Busy => backoff.snooze(),
                    Step::StandAside => deadline.stand_aside(),
                    Step::Registered(due) => deadline.or_sooner(due).park(parker),
                }
                if deadline.has_passed() {
                    return self.cancel(list, operation).then_some(()).ok_or(Failure::WouldBlock);
                }
                if matches!(step, Step::Registered(_)) {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Keeps trying for as long as that is likely to beat sleeping.
    fn spin(
        &mut self,
        list: &WaitList,
        side: Side,
        operation: &mut dyn Operation,
        deadline: Deadline,
    ) -> bool {
        if self.try_once(list, |waiter| operation.attempt(waiter)) {
            return true;
        }
        pace::wait_for_run(side, &|| operation.wait_for_run());
        let progress = operation.progress();
        let attempt = &mut || self.try_once(list, |waiter| operation.attempt(waiter));
        pace::spin(side, progress, deadline, attempt)
    }

    /// The rest of a poll whose first try has failed.
    pub(crate) fn poll(
        &mut self,
        list: &WaitList,
        side: Side,
        operation: &mut dyn Operation,
        context: &mut Context<'_>,
    ) -> Poll<Result<(), Failure>> {
        let (waker, mut backoff) = (context.waker(), Backoff::new());
        let is_new = self.ticket.is_none();
        let mut state = operation.state(self);
        // A call that has only just missed is right behind a peer on another core. If it lets that
        // peer get ahead, it then yields to the executor, as the miss would have. It may do that only
        // if its next try can succeed: only the step ends a turn, or naps for a stalled peer.
        let is_close_behind = is_new && matches!(state, State::Ready | State::Busy);
        let has_run = is_close_behind
            && list.is_turn_free()
            && pace::wait_for_run(side, &|| operation.wait_for_run());
        if has_run {
            state = operation.state(self);
        }
        if !(has_run && state == State::Ready) {
            loop {
                match self.step_from(state, list, operation, waker) {
                    Step::Done(result) => return Poll::Ready(result),
                    Step::Registered(_) => return Poll::Pending,
                    Step::StandAside => break,
                    Step::Busy if !backoff.would_nap() => backoff.snooze(),
                    // The stalled thread may need this very core, so the poll naps once for it.
                    Step::Busy => break backoff.snooze(),
                }
                state = operation.state(self);
            }
        }
        waker.wake_by_ref();
        Poll::Pending
    }
}
