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

/// Blocks this thread, as a waiter of `kind`, until `operation` ends or its time is up.
pub(crate) fn block(
    list: &WaitList,
    kind: Kind,
    side: Side,
    operation: &mut dyn Operation,
    limit: Limit,
) -> Result<(), Failure> {
    let deadline = limit.start();
    if !deadline.has_passed() {
        match Waiter::new(kind).wait(list, side, operation, deadline) {
            Err(Failure::WouldBlock) => {}
            result => return result,
        }
    }
    // The deadline has passed. Try once more as a `try_` call does, which stands aside for nobody,
    // and at capacity 0 may take the item of a pending task.
    try_now(list, operation, Waiter::TRYING, deadline)
}

/// A thread's tries before it registers.
struct Attempts<'a> {
    waiter: &'a mut Waiter,
    list: &'a WaitList,
    operation: &'a mut dyn Operation,
}

impl pace::Probe for Attempts<'_> {
    fn attempt(&mut self) -> bool {
        self.waiter.try_once(self.list, |waiter| self.operation.attempt(waiter))
    }

    fn progress(&self) -> u64 {
        self.operation.progress()
    }
}

impl Waiter {
    /// Spins and then sleeps, until `operation` ends or the deadline passes.
    fn wait(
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
                // It has been woken, and spins again. If it slept again at once, each item of a
                // busy queue could pay for a wake-up.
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
        pace::spin(side, deadline, &mut Attempts { waiter: self, list, operation })
    }

    /// The rest of a poll whose first try has failed.
    #[inline]
    pub(crate) fn poll(
        &mut self,
        list: &WaitList,
        side: Side,
        operation: &mut dyn Operation,
        context: &mut Context<'_>,
    ) -> Poll<Result<(), Failure>> {
        let (state, waker) = (operation.state(self), context.waker());
        let step = match state {
            State::Ready | State::Busy => Step::Busy,
            _ => self.step_from(state, list, operation, waker),
        };
        match step {
            Step::Done(result) => Poll::Ready(result),
            Step::Registered(_) => Poll::Pending,
            Step::Busy | Step::StandAside => self.poll_behind_peer(list, side, operation, waker),
        }
    }

    /// The rest of a poll that has another caller in its way. Nobody will wake it for that, so if it
    /// cannot go on it wakes itself, and so yields to the executor.
    #[cold]
    fn poll_behind_peer(
        &mut self,
        list: &WaitList,
        side: Side,
        operation: &mut dyn Operation,
        waker: &Waker,
    ) -> Poll<Result<(), Failure>> {
        // A new call that has only just missed is right behind a peer on another core. If it lets
        // that peer get ahead, it then yields, as the miss would have. It may do so only if its next
        // try can succeed: only the step ends a turn, or naps for a stalled peer.
        let has_run = self.ticket.is_none()
            && list.is_turn_free()
            && pace::wait_for_run(side, &|| operation.wait_for_run())
            && operation.state(self) == State::Ready;
        let mut backoff = Backoff::new();
        if !has_run {
            loop {
                match self.step(list, operation, waker) {
                    Step::Done(result) => return Poll::Ready(result),
                    Step::Registered(_) => return Poll::Pending,
                    Step::StandAside => break,
                    Step::Busy if !backoff.would_nap() => backoff.snooze(),
                    // The stalled thread may need this very core, so the poll naps once for it.
                    Step::Busy => break backoff.snooze(),
                }
            }
        }
        waker.wake_by_ref();
        Poll::Pending
    }
}
