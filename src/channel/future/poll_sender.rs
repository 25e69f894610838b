//! A sender that is polled for room first, and is given its item afterwards.

use core::mem;
use core::task::{Context, Poll, ready};

use crate::channel::Sender;
use crate::channel::ends::opaque_debug;
use crate::channel::flavour::Request;
use crate::channel::permit::Permit;
use crate::error::SendError;
use crate::wait::{Kind, Waiter};

/// A sender for code that is written with `poll` functions, such as a tower `Service`.
///
/// Once [`poll_reserve`](Self::poll_reserve) is ready it holds room, as a [`Permit`] does, and
/// [`send_item`](Self::send_item) then delivers with nothing left to flush. Dropping it gives the
/// room back.
///
/// It waits as a future does: each free slot wakes one, the oldest first. So after `Pending`, poll
/// it again, drop it or call [`abort_send`](Self::abort_send). One that is woken and then left idle
/// holds up the next task in line.
///
/// ```
/// # futures::executor::block_on(async {
/// let (tx, rx) = ringlane::channel::bounded(1);
/// let mut sender = ringlane::channel::PollSender::new(tx);
/// std::future::poll_fn(|cx| sender.poll_reserve(cx)).await.unwrap();
/// sender.send_item(7).unwrap();
/// assert_eq!(rx.recv(), Ok(7));
/// # });
/// ```
pub struct PollSender<T> {
    sender: Sender<T>,
    waiter: Waiter,
    stage: Stage,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Idle,
    /// The last `poll_reserve` returned `Pending`.
    Waiting,
    HoldsRoom,
}

impl<T> PollSender<T> {
    /// Wraps `sender`. It holds no room yet.
    ///
    /// ```
    /// let (tx, rx) = ringlane::channel::bounded::<u8>(1);
    /// let _sender = ringlane::channel::PollSender::new(tx);
    /// assert!(!rx.is_full() && !rx.is_closed());
    /// ```
    #[must_use]
    pub fn new(sender: Sender<T>) -> Self {
        Self { sender, waiter: Waiter::new(Kind::Future), stage: Stage::Idle }
    }

    /// Takes room for one item, or has the task woken when there may be some. While it holds room
    /// it is ready at once, and takes no more.
    ///
    /// # Errors
    ///
    /// If it holds no room and the channel is closed.
    ///
    /// ```
    /// use std::task::{Context, Poll, Waker};
    ///
    /// let (tx, _rx) = ringlane::channel::bounded::<u8>(1);
    /// let mut sender = ringlane::channel::PollSender::new(tx);
    /// let cx = &mut Context::from_waker(Waker::noop());
    /// assert_eq!(sender.poll_reserve(cx), Poll::Ready(Ok(())));
    /// assert_eq!(sender.clone().poll_reserve(cx), Poll::Pending);
    /// ```
    pub fn poll_reserve(&mut self, context: &mut Context<'_>) -> Poll<Result<(), SendError<()>>> {
        if self.stage == Stage::HoldsRoom {
            return Poll::Ready(Ok(()));
        }
        self.stage = Stage::Waiting;
        let reserved = ready!(self.sender.channel.poll_reserve(&mut self.waiter, context));
        self.stage = if reserved.is_ok() { Stage::HoldsRoom } else { Stage::Idle };
        Poll::Ready(reserved.map_err(|_| SendError(())))
    }

    /// Sends an item into the room that is held. It never waits for room.
    ///
    /// # Errors
    ///
    /// Gives the item back if the channel has been closed. The room is given up either way.
    ///
    /// # Panics
    ///
    /// If it holds no room. Each item needs a [`poll_reserve`](Self::poll_reserve) that succeeded.
    ///
    /// ```
    /// # let cx = &mut std::task::Context::from_waker(std::task::Waker::noop());
    /// let (tx, rx) = ringlane::channel::bounded(1);
    /// let mut sender = ringlane::channel::PollSender::new(tx);
    /// assert!(sender.poll_reserve(cx).is_ready());
    /// rx.close();
    /// assert_eq!(sender.send_item(7).unwrap_err().into_inner(), 7);
    /// ```
    #[track_caller]
    pub fn send_item(&mut self, item: T) -> Result<(), SendError<T>> {
        assert!(
            self.stage == Stage::HoldsRoom,
            "`send_item` was called with no room held: `poll_reserve` must succeed before each item"
        );
        self.stage = Stage::Idle;
        Permit::taken(&self.sender).send(item)
    }

    /// Gives up the room that it holds, or its place in line. Returns false if it had neither.
    ///
    /// ```
    /// # let cx = &mut std::task::Context::from_waker(std::task::Waker::noop());
    /// let (tx, rx) = ringlane::channel::bounded::<u8>(1);
    /// let mut sender = ringlane::channel::PollSender::new(tx);
    /// assert!(sender.poll_reserve(cx).is_ready() && rx.is_full());
    /// assert!(sender.abort_send() && !rx.is_full());
    /// assert!(!sender.abort_send());
    /// ```
    pub fn abort_send(&mut self) -> bool {
        match mem::replace(&mut self.stage, Stage::Idle) {
            Stage::Idle => return false,
            Stage::Waiting => self.sender.channel.cancel(Request::Reserve, &mut self.waiter),
            Stage::HoldsRoom => drop(Permit::taken(&self.sender)),
        }
        true
    }

    /// The sender, for its other calls.
    ///
    /// ```
    /// let (tx, _rx) = ringlane::channel::bounded::<u8>(3);
    /// assert_eq!(ringlane::channel::PollSender::new(tx).get_ref().capacity(), Some(3));
    /// ```
    #[must_use]
    pub fn get_ref(&self) -> &Sender<T> {
        &self.sender
    }

    /// Gives up any room or place in line, and gives the sender back.
    ///
    /// ```
    /// let (tx, _rx) = ringlane::channel::bounded(1);
    /// assert!(ringlane::channel::PollSender::new(tx).into_inner().try_send(7).is_ok());
    /// ```
    #[must_use]
    pub fn into_inner(self) -> Sender<T> {
        self.sender.clone()
    }
}

/// The clone is one more sender. It holds no room, and has no place in line.
impl<T> Clone for PollSender<T> {
    fn clone(&self) -> Self {
        Self::new(self.sender.clone())
    }
}

impl<T> Drop for PollSender<T> {
    fn drop(&mut self) {
        self.abort_send();
    }
}

opaque_debug!(PollSender);
