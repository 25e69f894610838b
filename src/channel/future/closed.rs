//! The future that waits for a close.

use core::pin::Pin;
use core::task::{Context, Poll, ready};

use super::future_traits;
use crate::channel::core::{Budget, Channel, Waiter};
use crate::channel::flavour::Role;
use crate::queue::Side;
use crate::wait::{Kind, Sleeper};

/// The future of `closed_async`, on either end.
#[must_use = "a future does nothing until it is polled"]
pub struct ClosedFuture<'a, T> {
    channel: &'a Channel<T>,
    waiter: Waiter,
    done: bool,
}

impl<'a, T> ClosedFuture<'a, T> {
    pub(in crate::channel) fn new(channel: &'a Channel<T>) -> Self {
        Self { channel, waiter: Waiter::new(Role::Task, Kind::Closer), done: false }
    }
}

impl<T> Future for ClosedFuture<'_, T> {
    type Output = ();

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<()> {
        let Self { channel, waiter, done } = self.get_mut();
        let budget = ready!(Budget::draw(context));
        let list = channel.waiters(Side::Push);
        waiter.enlist(list, Sleeper::Task(context.waker().clone()), 0);
        if !channel.lifecycle.has_closed() {
            return Poll::Pending;
        }
        waiter.give_up(list);
        *done = true;
        budget.spend_on(Poll::Ready(()))
    }
}

impl<T> Drop for ClosedFuture<'_, T> {
    fn drop(&mut self) {
        self.waiter.give_up(self.channel.waiters(Side::Push));
    }
}

future_traits!(ClosedFuture: done);
