//! The blocking, timed, `try_`, forced and async forms of send, over one operation.

use core::task::{Context, Poll, ready};

use super::cursor::Demand;
use super::ring::Ring;
use super::tail::Obstacle;
use crate::wait::{self, Backoff, Budget, Failure, Kind, Limit, Operation, Side, State, Waiter};

const WAITS_FOR_ITSELF: &str =
    "an item's `clone` made a send that must overwrite that item, and would wait for itself";

/// A send that respects the receivers, as the wait step sees it.
struct Sending<'a, T> {
    ring: &'a Ring<T>,
    item: &'a mut Option<T>,
    /// Whether it blocks its thread with no limit.
    is_endless: bool,
    /// Set when an endless one finds that it is inside the `clone` that it waits for. That ends it.
    waits_for_itself: bool,
}

impl<T> Operation for Sending<'_, T> {
    fn attempt(&mut self, _: &mut Waiter) -> bool {
        self.ring.push(self.item, Demand::Look)
    }

    // A waiter has registered before its last look. A close, and a receiver that leaves or rejoins,
    // take the tail's lock before they notify. A receiver that moves on finds the `Await`.
    fn state(&mut self, waiter: &mut Waiter) -> State {
        let demand = if waiter.ticket.is_some() { Demand::Await } else { Demand::Look };
        match self.ring.control.tail.lock().make_room(demand) {
            Ok(()) => State::Ready,
            Err(Obstacle::Closed) => State::Closed,
            Err(Obstacle::Receiver) => State::WouldBlock,
            Err(Obstacle::Clone { on_this_thread: true, .. }) if self.is_endless => {
                self.waits_for_itself = true;
                State::Closed
            }
            // A `try_` call waits only for a snapshot, which is no reason to say that the ring is full.
            Err(Obstacle::Clone { by_receiver, on_this_thread })
                if waiter.kind.is_none() && (by_receiver || on_this_thread) =>
            {
                State::WouldBlock
            }
            Err(Obstacle::Clone { .. }) => State::Busy,
        }
    }

    fn progress(&self) -> u64 {
        self.ring.control.published().position
    }

    fn wait_for_run(&self) -> bool {
        self.ring.control.wait_for_room()
    }
}

/// After each of these, `item` holds the item that gave way, if any, or else the one that was not sent.
impl<T> Ring<T> {
    #[inline]
    pub(super) fn send(&self, item: &mut Option<T>, limit: Limit) -> Result<(), Failure> {
        let may_try = !limit.waits() || self.control.waiting_senders.is_turn_free();
        if may_try && self.push(item, Demand::Look) { Ok(()) } else { self.block(item, limit) }
    }

    #[cold]
    #[inline(never)]
    fn block(&self, item: &mut Option<T>, limit: Limit) -> Result<(), Failure> {
        let deadline = limit.start();
        let is_endless = matches!(deadline, wait::Deadline::Never);
        let mut sending = Sending { ring: self, item, is_endless, waits_for_itself: false };
        let list = &self.control.waiting_senders;
        let result =
            wait::block(list, Kind::Thread, Side::Push, &mut sending, Limit::Until(deadline));
        assert!(!sending.waits_for_itself, "{WAITS_FOR_ITSELF}");
        result
    }

    #[inline]
    pub(super) fn force_send(&self, item: &mut Option<T>) -> Result<(), Failure> {
        if self.push(item, Demand::Lap) { Ok(()) } else { self.force_send_after_miss(item) }
    }

    #[cold]
    #[inline(never)]
    fn force_send_after_miss(&self, item: &mut Option<T>) -> Result<(), Failure> {
        Backoff::until(|| {
            let room = self.control.tail.lock().make_room(Demand::Lap);
            match room {
                Ok(()) => self.push(item, Demand::Lap).then_some(Ok(())),
                Err(Obstacle::Closed) => Some(Err(Failure::Disconnected)),
                Err(Obstacle::Clone { on_this_thread: true, .. }) => panic!("{WAITS_FOR_ITSELF}"),
                Err(_) => None,
            }
        })
    }

    #[inline]
    pub(super) fn poll_send(
        &self,
        item: &mut Option<T>,
        waiter: &mut Waiter,
        context: &mut Context<'_>,
    ) -> Poll<Result<(), Failure>> {
        let (budget, list) = (ready!(Budget::draw(context)), &self.control.waiting_senders);
        let outcome = if waiter.try_once(list, |_| self.push(item, Demand::Look)) {
            Poll::Ready(Ok(()))
        } else {
            let mut sending =
                Sending { ring: self, item, is_endless: false, waits_for_itself: false };
            waiter.poll(list, Side::Push, &mut sending, context)
        };
        budget.spend_on(outcome, context)
    }
}
