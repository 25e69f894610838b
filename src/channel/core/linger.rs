//! A receive that waits for a batch to fill.

use alloc::vec::Vec;
use std::time::Duration;

use super::{Channel, Failure};
use crate::wait::{Limit, Operation, Parker, Side, State, Step, Waiter};

/// Waiting, without taking anything, for items to gather in a channel that is empty.
struct Gather<'a, T> {
    channel: &'a Channel<T>,
    /// The items that it had room for when the wait began.
    room: usize,
}

impl<T> Operation for Gather<'_, T> {
    fn attempt(&mut self, _: &mut Waiter) -> bool {
        true
    }

    fn state(&mut self, _: &mut Waiter) -> State {
        let flavour = &self.channel.flavour;
        match flavour.peek(self.channel, Side::Pop) {
            // A permit has been taken since, and so many items may never come.
            State::WouldBlock if flavour.unreserved_capacity() < self.room => State::Ready,
            state => state,
        }
    }
}

impl<T> Channel<T> {
    /// Waits for one item, and then until there are `max`, `linger` has passed or the channel closes.
    pub(in crate::channel) fn recv_batch_linger(
        &self,
        out: &mut Vec<T>,
        max: usize,
        linger: Duration,
    ) -> Result<usize, Failure> {
        let mut received = self.recv_batch(out, max, Limit::Forever)?;
        if received == max {
            return Ok(received);
        }
        let (deadline, list) = (Limit::For(linger).start(), self.waiters(Side::Pop));
        while received < max && !deadline.has_passed() {
            // It sleeps until the rest has come, or as much of that as the senders can queue.
            let room = self.flavour.unreserved_capacity();
            let limit = match room.min(max - received) {
                0 | 1 => Limit::Until(deadline),
                need => {
                    let (mut waiter, parker) = (Waiter::batch(need), Parker::take());
                    let gather = &mut Gather { channel: self, room };
                    if let Step::Registered(_) = waiter.step(list, gather, parker.waker()) {
                        deadline.park(&parker);
                    }
                    waiter.leave(list);
                    Limit::AtOnce
                }
            };
            match self.recv_batch(out, max - received, limit) {
                Ok(more) => received += more,
                Err(Failure::WouldBlock) => {}
                Err(_) => break,
            }
        }
        Ok(received)
    }
}
