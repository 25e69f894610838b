//! The blocking, timed and `try_` forms of send and receive, written once over a limit.

use alloc::vec::Vec;

use super::lookout::Watch;
use super::waiter::{Failure, Waiter};
use super::{Channel, Want};
use crate::lifecycle::Epoch;
use crate::queue::{Outgoing, Side, State};
use crate::sync::{self, Thread};
use crate::wait::{AtOnce, Backoff, Deadline, Limit, Sleeper};

impl<T> Channel<T> {
    #[inline(always)]
    pub(in crate::channel) fn send(
        &self,
        want: Want,
        item: T,
        limit: impl Limit,
    ) -> Result<(), (Failure, T)> {
        self.push(want, item).or_else(|item| self.send_slowly(want.epoch, item, limit))
    }

    #[cold]
    #[inline(never)]
    fn send_slowly(
        &self,
        epoch: Option<Epoch>,
        item: T,
        limit: impl Limit,
    ) -> Result<(), (Failure, T)> {
        let want = Want { side: Side::Push, epoch };
        let mut place = Some(item);
        self.wait(want, limit, || self.push_from(want, &mut place))
            .map_err(|failure| (failure, place.expect("an unsent item is in its place")))
    }

    #[inline(always)]
    pub(in crate::channel) fn recv(&self, limit: impl Limit) -> Result<T, Failure> {
        match self.pop() {
            Some(item) => Ok(item),
            None => self.recv_slowly(limit),
        }
    }

    #[cold]
    #[inline(never)]
    fn recv_slowly(&self, limit: impl Limit) -> Result<T, Failure> {
        self.wait(Want::RECV, limit, || self.pop())
    }

    /// Sends one run: as many items as fit once any does.
    #[inline]
    pub(in crate::channel) fn send_run(
        &self,
        items: &mut Outgoing<'_, T>,
        limit: impl Limit,
    ) -> Result<usize, Failure> {
        self.run(Want::SEND, items.len(), limit, || self.push_run(items))
    }

    /// Sends all that fits. In a ring that is one run, and in an unbounded channel one a chunk.
    #[inline]
    pub(in crate::channel) fn try_send_all(
        &self,
        items: &mut Outgoing<'_, T>,
    ) -> Result<usize, Failure> {
        let mut sent = self.send_run(items, AtOnce)?;
        while items.len() > 0 && self.always_has_room(Want::SEND) {
            let Ok(run) = self.send_run(items, AtOnce) else { break };
            sent += run;
        }
        Ok(sent)
    }

    fn always_has_room(&self, want: Want) -> bool {
        want.side == Side::Push && self.storage.capacity().is_none()
    }

    #[inline]
    pub(in crate::channel) fn recv_run(
        &self,
        out: &mut Vec<T>,
        max: usize,
        limit: impl Limit,
    ) -> Result<usize, Failure> {
        self.run(Want::RECV, max, limit, || self.pop_run(out, max))
    }

    #[inline]
    fn run(
        &self,
        want: Want,
        wanted: usize,
        limit: impl Limit,
        mut attempt: impl FnMut() -> Option<usize>,
    ) -> Result<usize, Failure> {
        if wanted == 0 {
            return Ok(0);
        }
        attempt().map_or_else(|| self.wait(want, limit, attempt), Ok)
    }

    /// Repeats an attempt that has failed once, until it succeeds, cannot, or is out of time.
    #[cold]
    #[inline]
    fn wait<R>(
        &self,
        want: Want,
        limit: impl Limit,
        mut attempt: impl FnMut() -> Option<R>,
    ) -> Result<R, Failure> {
        // A timeout limits the wait for room, and an unbounded send waits only for a lock.
        let deadline = match limit.start() {
            Deadline::At(_) if self.always_has_room(want) => Deadline::None,
            deadline => deadline,
        };
        let pace = self.pace(want.side);
        if sync::LINGERS && !matches!(deadline, Deadline::Now) {
            if let Some(done) = pace.linger(&Watch { channel: self, want, deadline }, &mut attempt)
            {
                return Ok(done);
            }
        }
        let mut waiter = Waiter::new();
        let mut backoff = Backoff::new();
        let failure = loop {
            match self.state(want) {
                State::Busy if deadline.gives_up_on_stall(&backoff) => break Failure::Unavailable,
                State::Busy => backoff.snooze(),
                State::Exhausted if deadline.has_passed() => break Failure::Unavailable,
                State::Exhausted => {
                    if waiter.enlist(self, want, Sleeper::Thread(Thread::current())) {
                        pace.sleep(|| deadline.park());
                        waiter.withdraw(self.waiters(want.side));
                    }
                    backoff = Backoff::new();
                }
                State::Closed => break Failure::Disconnected,
                State::Rejected => break Failure::WrongEpoch,
                State::Ready => {}
            }
            if let Some(done) = attempt() {
                return Ok(done);
            }
        };
        waiter.give_up(self.waiters(want.side));
        Err(failure)
    }
}
