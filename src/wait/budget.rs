//! tokio's cooperative budget. Without the `tokio` feature it costs nothing and never runs out.

use core::task::{Context, Poll};

/// One unit of the current task's budget. It goes back unless the poll is ready.
pub(crate) struct Budget(#[cfg(feature = "tokio")] tokio::task::coop::RestoreOnPending);

impl Budget {
    /// `Pending`, with a wake-up to come, if the task should yield first.
    #[inline]
    #[cfg_attr(not(feature = "tokio"), expect(unused_variables))]
    pub(crate) fn draw(context: &mut Context<'_>) -> Poll<Self> {
        #[cfg(feature = "tokio")]
        return tokio::task::coop::poll_proceed(context).map(Self);
        #[cfg(not(feature = "tokio"))]
        Poll::Ready(Self())
    }

    #[inline]
    pub(crate) fn spend_on<R>(self, outcome: Poll<R>) -> Poll<R> {
        #[cfg(feature = "tokio")]
        if outcome.is_ready() {
            self.0.made_progress();
        }
        outcome
    }

    /// For a poll that is ready without a call on the channel.
    #[inline]
    pub(crate) fn spend(context: &mut Context<'_>) -> Poll<()> {
        Self::draw(context).map(|budget| _ = budget.spend_on(Poll::Ready(())))
    }
}
