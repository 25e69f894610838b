//! tokio's cooperative budget. Without the `tokio` feature it costs nothing and never runs out.
#![cfg_attr(not(feature = "tokio"), expect(unused_variables))]

use core::task::{Context, Poll};

#[cfg(feature = "tokio")]
use tokio::task::coop;

/// The right to poll once. A unit of the current task's budget is spent only if that poll is ready.
pub(crate) struct Budget(());

impl Budget {
    /// `Pending`, with a wake-up to come, if the task should yield first.
    #[inline]
    pub(crate) fn draw(context: &mut Context<'_>) -> Poll<Self> {
        #[cfg(feature = "tokio")]
        if !coop::has_budget_remaining() {
            return Self::yield_now(context);
        }
        Poll::Ready(Self(()))
    }

    #[cfg(feature = "tokio")]
    #[cold]
    fn yield_now(context: &mut Context<'_>) -> Poll<Self> {
        Self::spend(context).map(Self)
    }

    #[inline]
    pub(crate) fn spend_on<R>(self, outcome: Poll<R>, context: &mut Context<'_>) -> Poll<R> {
        if outcome.is_ready() {
            let _ = Self::spend(context);
        }
        outcome
    }

    /// For a poll that is ready without a call on the channel.
    #[inline]
    pub(crate) fn spend(context: &mut Context<'_>) -> Poll<()> {
        // The guard would give the unit back. Forgetting it saves the call of its `Drop`.
        #[cfg(feature = "tokio")]
        return coop::poll_proceed(context).map(core::mem::forget);
        #[cfg(not(feature = "tokio"))]
        Poll::Ready(())
    }
}
