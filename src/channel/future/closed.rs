//! The future that waits for a close.

use core::pin::Pin;
use core::task::{Context, Poll, ready};

use super::future_traits;
use crate::channel::core::Channel;
use crate::lifecycle::Lifecycle;
use crate::wait::{Budget, Kind, Operation, Side, State, Step, Waiter};

/// Waiting for a close, as the wait step sees it.
struct Closing<'a>(&'a Lifecycle);

impl Operation for Closing<'_> {
    fn attempt(&mut self, _: &mut Waiter) -> bool {
        false
    }

    fn state(&mut self, _: &mut Waiter) -> State {
        if self.0.has_closed() { State::Closed } else { State::WouldBlock }
    }
}

/// The future of `closed_async`, on either end.
#[must_use = "a future does nothing until it is polled"]
pub struct ClosedFuture<'a, T> {
    channel: &'a Channel<T>,
    waiter: Waiter,
    done: bool,
}

impl<'a, T> ClosedFuture<'a, T> {
    pub(in crate::channel) fn new(channel: &'a Channel<T>) -> Self {
        Self { channel, waiter: Waiter::new(Kind::Close), done: false }
    }
}

impl<T> Future for ClosedFuture<'_, T> {
    type Output = ();

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<()> {
        let Self { channel, waiter, done } = self.get_mut();
        let budget = ready!(Budget::draw(context));
        let (list, closing) = (channel.waiters(Side::Push), &mut Closing(&channel.lifecycle));
        if let Step::Registered(_) = waiter.step(list, closing, context.waker()) {
            return Poll::Pending;
        }
        *done = true;
        budget.spend_on(Poll::Ready(()), context)
    }
}

impl<T> Drop for ClosedFuture<'_, T> {
    fn drop(&mut self) {
        self.waiter.leave(self.channel.waiters(Side::Push));
    }
}

future_traits!(ClosedFuture: done);
