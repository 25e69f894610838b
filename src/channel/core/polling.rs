//! The async forms of send and receive. The caller keeps a [`Waiter`] from one poll to the next, and
//! must [`cancel`](Channel::cancel) a call that is still pending when it gives up.

use alloc::vec::Vec;
use core::task::{Context, Poll, ready};

use super::{Channel, Failure};
use crate::channel::flavour::Request;
use crate::lifecycle::Epoch;
use crate::queue::Outgoing;
use crate::wait::{Budget, Kind, Side, Waiter};

type Outcome<R = ()> = Poll<Result<R, Failure>>;

impl<T> Channel<T> {
    /// Polls `request`. A call that has not waited yet first tries `attempt`, in the caller's code.
    #[inline(always)]
    fn poll(
        &self,
        request: Request,
        item: &mut Option<T>,
        waiter: &mut Waiter,
        context: &mut Context<'_>,
        attempt: impl FnOnce(&mut Option<T>) -> bool,
    ) -> Outcome {
        let budget = ready!(Budget::draw(context));
        let outcome = if waiter.ticket.is_some() {
            self.poll_again(request, item, waiter, context, attempt)
        } else if self.waiters(request.side()).is_turn_free() && attempt(item) {
            Poll::Ready(Ok(()))
        } else {
            self.poll_after_miss(request, item, waiter, context)
        };
        budget.spend_on(outcome, context)
    }

    #[inline(never)]
    fn poll_again(
        &self,
        request: Request,
        item: &mut Option<T>,
        waiter: &mut Waiter,
        context: &mut Context<'_>,
        attempt: impl FnOnce(&mut Option<T>) -> bool,
    ) -> Outcome {
        if waiter.try_once(self.waiters(request.side()), |_| attempt(item)) {
            return Poll::Ready(Ok(()));
        }
        self.poll_after_miss(request, item, waiter, context)
    }

    #[inline(never)]
    fn poll_after_miss(
        &self,
        request: Request,
        item: &mut Option<T>,
        waiter: &mut Waiter,
        context: &mut Context<'_>,
    ) -> Outcome {
        let (side, call) = (request.side(), &mut self.flavour.call(self, request, item));
        waiter.poll(self.waiters(side), side, call, context)
    }

    /// Sends the item in `item`, which is there again if this fails.
    #[inline(always)]
    pub(in crate::channel) fn poll_send(
        &self,
        epoch: Option<Epoch>,
        item: &mut Option<T>,
        waiter: &mut Waiter,
        context: &mut Context<'_>,
    ) -> Outcome {
        self.poll(
            Request::Send(epoch),
            item,
            waiter,
            context,
            #[inline(always)]
            move |item| self.flavour.push(self, epoch, item),
        )
    }

    /// Receives into `item`, which stays `None` if the channel is closed and empty.
    #[inline(always)]
    pub(in crate::channel) fn poll_recv(
        &self,
        item: &mut Option<T>,
        waiter: &mut Waiter,
        context: &mut Context<'_>,
    ) -> Outcome {
        self.poll(
            Request::Recv,
            item,
            waiter,
            context,
            #[inline(always)]
            |item| self.flavour.pop(self, item),
        )
    }

    /// Takes a permit.
    pub(in crate::channel) fn poll_reserve(
        &self,
        waiter: &mut Waiter,
        context: &mut Context<'_>,
    ) -> Outcome {
        self.poll(Request::Reserve, &mut None, waiter, context, |_| self.flavour.reserve(self))
    }

    /// Sends all of `items`. The one that has to wait moves to `next`, and is there if this fails.
    pub(in crate::channel) fn poll_send_batch(
        &self,
        (next, items): (&mut Option<T>, &mut Outgoing<'_, T>),
        waiter: &mut Waiter,
        context: &mut Context<'_>,
    ) -> Outcome {
        loop {
            if next.is_none() && waiter.ticket.is_none() {
                let budget = ready!(Budget::draw(context));
                if items.len() > 0 && self.waiters(Side::Push).is_turn_free() {
                    self.flavour.push_batch(self, None, items, waiter);
                }
                *next = items.next();
                if next.is_none() {
                    return budget.spend_on(Poll::Ready(Ok(())), context);
                }
            }
            ready!(self.poll_send(None, next, waiter, context))?;
            if items.len() == 0 {
                return Poll::Ready(Ok(()));
            }
        }
    }

    /// Receives up to `max` items, once there is one.
    pub(in crate::channel) fn poll_recv_batch(
        &self,
        out: &mut Vec<T>,
        max: usize,
        waiter: &mut Waiter,
        context: &mut Context<'_>,
    ) -> Outcome<usize> {
        if max == 0 {
            return Budget::spend(context).map(|()| Ok(0));
        }
        let (before, mut first) = (out.len(), None);
        let mut as_polled = Waiter::new(Kind::Future);
        as_polled.ticket = waiter.ticket;
        let pop = |_: &mut _| self.flavour.pop_batch(self, out, max, &as_polled) > 0;
        ready!(self.poll(Request::Recv, &mut first, waiter, context, pop))?;
        if first.is_some() {
            out.extend(first);
            self.recv_rest_of_batch(out, max, waiter);
        }
        Poll::Ready(Ok(out.len() - before))
    }

    /// Ends a send that may be pending. Its item is in `item` afterwards, unless it has been sent.
    #[inline]
    pub(in crate::channel) fn cancel_send(&self, item: &mut Option<T>, waiter: &mut Waiter) {
        if waiter.ticket.is_some() {
            self.cancel_pending(Request::Send(None), item, waiter);
        }
    }

    /// Ends a receive or a reservation that may be pending. Nobody hands a task an item or a permit
    /// between its polls, so there is none to give back.
    #[inline]
    pub(in crate::channel) fn cancel(&self, request: Request, waiter: &mut Waiter) {
        if waiter.ticket.is_some() {
            self.cancel_without_item(request, waiter);
        }
    }

    /// Out of line, since it has the place for an item on its stack.
    #[inline(never)]
    fn cancel_without_item(&self, request: Request, waiter: &mut Waiter) {
        self.cancel_pending(request, &mut None, waiter);
    }

    #[inline(never)]
    fn cancel_pending(&self, request: Request, item: &mut Option<T>, waiter: &mut Waiter) {
        waiter.cancel(self.waiters(request.side()), &mut self.flavour.call(self, request, item));
    }
}
