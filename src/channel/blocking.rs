//! The blocking, timed and `try_` forms of send and receive, written once over a limit.

use alloc::vec::Vec;

use super::shared::{Channel, Want};
use super::storage::Storage;
use super::waiter::{Failure, Waiter};
use crate::queue::{Outgoing, Side, State};
use crate::sync::{self, Thread, Word};
use crate::wait::{Backoff, Deadline, Limit, Lookout, Sleeper};

impl<T> Channel<T> {
    #[inline(always)]
    pub(super) fn send(&self, want: Want, item: T, limit: Limit) -> Result<(), (Failure, T)> {
        self.push(want, item).or_else(|item: T| self.send_slowly(want, item, limit))
    }

    #[cold]
    #[inline(never)]
    fn send_slowly(&self, want: Want, item: T, limit: Limit) -> Result<(), (Failure, T)> {
        let mut place: Option<T> = Some(item);
        self.wait(want, limit, || self.push_from(want, &mut place))
            .map_err(|failure: Failure| (failure, place.expect("an unsent item is in its place")))
    }

    #[inline(always)]
    pub(super) fn recv(&self, limit: Limit) -> Result<T, Failure> {
        match self.pop() {
            Some(item) => Ok(item),
            None => self.wait(Want::RECV, limit, || self.pop()),
        }
    }

    /// Sends one run: as many items as fit once any does.
    #[inline]
    pub(super) fn send_run(
        &self,
        items: &mut Outgoing<'_, T>,
        limit: Limit,
    ) -> Result<usize, Failure> {
        self.run(Want::SEND, items.len(), limit, || self.push_run(items))
    }

    #[inline]
    pub(super) fn recv_run(
        &self,
        out: &mut Vec<T>,
        max: usize,
        limit: Limit,
    ) -> Result<usize, Failure> {
        self.run(Want::RECV, max, limit, || self.pop_run(out, max))
    }

    #[inline]
    fn run(
        &self,
        want: Want,
        wanted: usize,
        limit: Limit,
        mut attempt: impl FnMut() -> Option<usize>,
    ) -> Result<usize, Failure> {
        if wanted == 0 {
            return Ok(0);
        }
        attempt().map_or_else(|| self.wait(want, limit, attempt), Ok)
    }

    /// Repeats an attempt that has failed once, until it succeeds, cannot, or is out of time.
    #[cold]
    #[inline(never)]
    fn wait<R>(
        &self,
        want: Want,
        limit: Limit,
        mut attempt: impl FnMut() -> Option<R>,
    ) -> Result<R, Failure> {
        let deadline: Deadline = limit.start();
        if sync::LINGERS
            && !deadline.has_passed()
            && !self.lifecycle.phase().is_closed()
            && self.admits(want)
        {
            let lookout: SideOf<'_, T> = SideOf(&self.storage, want.side);
            if let Some(done) = self.pace(want.side).linger(&lookout, &mut attempt) {
                return Ok(done);
            }
        }
        let mut waiter: Waiter = Waiter::new(want);
        let mut backoff: Backoff = Backoff::new();
        let failure: Failure = loop {
            match self.state(want) {
                State::Busy if deadline.gives_up_on_stall(&backoff) => break Failure::Unavailable,
                State::Busy => backoff.snooze(),
                State::Exhausted if deadline.has_passed() => break Failure::Unavailable,
                State::Exhausted => {
                    if waiter.enlist(self, Sleeper::Thread(Thread::current())) {
                        deadline.park();
                        waiter.withdraw(self);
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
        waiter.give_up(self);
        Err(failure)
    }
}

struct SideOf<'a, T>(&'a Storage<T>, Side);

impl<T> Lookout for SideOf<'_, T> {
    fn position(&self) -> Word {
        self.0.position(self.1)
    }

    fn passed(&self, from: Word, to: Word) -> usize {
        self.0.distance(from, to)
    }

    fn is_ready_ahead(&self, position: Word, ahead: usize) -> bool {
        self.0.is_ready_ahead(self.1, position, ahead)
    }
}
