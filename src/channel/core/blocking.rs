//! The blocking, timed and `try_` forms of send and receive, written once over a [`Limit`].

use alloc::vec::Vec;

use super::{Channel, Failure};
use crate::channel::flavour::Request;
use crate::lifecycle::Epoch;
use crate::queue::Outgoing;
use crate::wait::{self, Kind, Limit, Side, Waiter};

impl<T> Channel<T> {
    /// Whether a call may try at once. `try_` calls never stand aside.
    #[inline]
    fn may_try(&self, side: Side, limit: Limit) -> bool {
        !limit.waits() || self.waiters(side).is_turn_free()
    }

    /// Sends the item in `item`, which stays there if this fails.
    #[inline(always)]
    pub(in crate::channel) fn send(
        &self,
        epoch: Option<Epoch>,
        item: &mut Option<T>,
        limit: Limit,
    ) -> Result<(), Failure> {
        if self.may_try(Side::Push, limit) && self.flavour.push(self, epoch, item) {
            return Ok(());
        }
        self.wait(Request::Send(epoch), item, limit)
    }

    #[inline(always)]
    pub(in crate::channel) fn recv(&self, limit: Limit) -> Result<T, Failure> {
        let mut item = None;
        if !(self.may_try(Side::Pop, limit) && self.flavour.pop(self, &mut item)) {
            self.wait(Request::Recv, &mut item, limit)?;
        }
        item.ok_or(Failure::Disconnected)
    }

    /// Takes a permit.
    pub(in crate::channel) fn reserve(&self, limit: Limit) -> Result<(), Failure> {
        if self.may_try(Side::Push, limit) && self.flavour.reserve(self) {
            return Ok(());
        }
        self.wait(Request::Reserve, &mut None, limit)
    }

    /// The rest of a call whose first try has failed.
    #[cold]
    #[inline(never)]
    fn wait(&self, request: Request, item: &mut Option<T>, limit: Limit) -> Result<(), Failure> {
        let (side, call) = (request.side(), &mut self.flavour.call(self, request, item));
        wait::block(self.waiters(side), Kind::Thread, side, call, limit)
    }

    /// Sends the items that fit once one does, and returns how many.
    #[inline]
    fn send_some(
        &self,
        epoch: Option<Epoch>,
        items: &mut Outgoing<'_, T>,
        limit: Limit,
    ) -> Result<usize, Failure> {
        let push = |items: &mut _| self.flavour.push_batch(self, epoch, items, &Waiter::TRYING);
        if let sent @ 1.. = if self.may_try(Side::Push, limit) { push(items) } else { 0 } {
            return Ok(sent);
        }
        items.lend_next(|item| self.wait(Request::Send(epoch), item, limit)).unwrap_or(Ok(()))?;
        Ok(1 + if items.len() > 0 { push(items) } else { 0 })
    }

    /// Sends every item. The limit is for all of them together, and starts when some do not fit.
    #[inline]
    pub(in crate::channel) fn send_batch(
        &self,
        epoch: Option<Epoch>,
        items: &mut Vec<T>,
        limit: Limit,
    ) -> Result<(), Failure> {
        let mut items = Outgoing::new(items);
        if items.len() > 0 && self.may_try(Side::Push, limit) {
            self.flavour.push_batch(self, epoch, &mut items, &Waiter::TRYING);
        }
        if items.len() > 0 {
            let deadline = limit.start();
            loop {
                self.send_some(epoch, &mut items, Limit::Until(deadline))?;
                if items.len() == 0 {
                    break;
                }
                // A receiver that keeps making room must not keep the call going past its time.
                if deadline.has_passed() && !self.lifecycle.phase().is_closed() {
                    return Err(Failure::WouldBlock);
                }
            }
        }
        Ok(())
    }

    #[inline]
    pub(in crate::channel) fn try_send_batch(&self, items: &mut Vec<T>) -> Result<usize, Failure> {
        if items.is_empty() {
            return Ok(0);
        }
        self.send_some(None, &mut Outgoing::new(items), Limit::AtOnce)
    }

    /// Receives up to `max` items, once there is one.
    #[inline]
    pub(in crate::channel) fn recv_batch(
        &self,
        out: &mut Vec<T>,
        max: usize,
        limit: Limit,
    ) -> Result<usize, Failure> {
        if max == 0 {
            return Ok(0);
        }
        let waiter = if limit.waits() { Waiter::new(Kind::Thread) } else { Waiter::TRYING };
        if self.may_try(Side::Pop, limit) {
            if let received @ 1.. = self.flavour.pop_batch(self, out, max, &waiter) {
                return Ok(received);
            }
        }
        self.recv_first_of_batch(out, limit)?;
        Ok(self.recv_rest_of_batch(out, max, &waiter))
    }

    /// Out of line, since it has an item on its stack.
    #[inline(never)]
    fn recv_first_of_batch(&self, out: &mut Vec<T>, limit: Limit) -> Result<(), Failure> {
        let mut item = None;
        self.wait(Request::Recv, &mut item, limit).map(|()| out.extend(item))
    }

    /// Adds what is there to a batch that has its first item, and returns the batch's length.
    pub(super) fn recv_rest_of_batch(
        &self,
        out: &mut Vec<T>,
        max: usize,
        waiter: &Waiter,
    ) -> usize {
        1 + if max > 1 { self.flavour.pop_batch(self, out, max - 1, waiter) } else { 0 }
    }
}
