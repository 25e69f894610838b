//! One way to drive a channel, whatever its flavour and however its calls wait.
#![allow(dead_code, reason = "each test file uses a part")]

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::task::{Context, Poll, Wake, Waker};
use std::time::{Duration, Instant};

use futures::executor::block_on;
use ringlane::Epoch;
use ringlane::channel::*;

/// A timeout that no test reaches.
pub const HOUR: Duration = Duration::from_secs(3600);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flavour {
    Bounded,
    Unbounded,
    Rendezvous,
}

impl Flavour {
    /// Those that hold items.
    pub const ALL: [Self; 2] = [Self::Bounded, Self::Unbounded];
    pub const WITH_RENDEZVOUS: [Self; 3] = [Self::Bounded, Self::Unbounded, Self::Rendezvous];

    /// A channel with room for at least `capacity` items, unless it is a rendezvous.
    pub fn open<T>(self, capacity: usize) -> (Sender<T>, Receiver<T>) {
        match self {
            Self::Bounded => bounded(capacity),
            Self::Unbounded => unbounded(),
            Self::Rendezvous => bounded(0),
        }
    }
}

/// How a call waits. Where a kind has no form of a call, it uses the blocking one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Calls {
    Blocking,
    Timeout,
    Deadline,
    Async,
    /// The `try_` call, and a `Select` between tries.
    Selected,
}

impl Calls {
    pub const ALL: [Self; 5] =
        [Self::Blocking, Self::Timeout, Self::Deadline, Self::Async, Self::Selected];

    /// Those that a partner at a rendezvous can see. Two that only watch and try never meet.
    pub const WAITING: [Self; 4] = [Self::Blocking, Self::Timeout, Self::Deadline, Self::Async];

    pub fn random(rng: &mut fastrand::Rng) -> Self {
        Self::ALL[rng.usize(..Self::ALL.len())]
    }

    pub fn send<T>(self, tx: &Sender<T>, mut item: T) -> Result<(), SendError<T>> {
        let untimed = |error: SendTimeoutError<T>| {
            assert!(error.is_disconnected(), "timed out early");
            SendError(error.into_inner())
        };
        match self {
            Self::Blocking => tx.send(item),
            Self::Timeout => tx.send_timeout(item, HOUR).map_err(untimed),
            Self::Deadline => tx.send_deadline(item, Instant::now() + HOUR).map_err(untimed),
            Self::Async => block_on(tx.send_async(item)),
            Self::Selected => loop {
                match tx.try_send(item) {
                    Ok(()) => return Ok(()),
                    Err(TrySendError::Disconnected(item)) => return Err(SendError(item)),
                    Err(TrySendError::Full(back)) => item = back,
                }
                select_send(tx);
            },
        }
    }

    /// `Select` knows no epochs, so `Selected` blocks here.
    pub fn send_in<T>(self, tx: &Sender<T>, epoch: Epoch, item: T) -> Result<(), SendInError<T>> {
        match self {
            Self::Async => block_on(tx.send_in_async(epoch, item)),
            _ => tx.send_in(epoch, item),
        }
    }

    pub fn send_batch<T>(self, tx: &Sender<T>, items: &mut Vec<T>) -> Result<(), SendError<()>> {
        match self {
            Self::Async => block_on(tx.send_batch_async(items)),
            Self::Selected => loop {
                match tx.try_send_batch(items) {
                    Err(TrySendError::Disconnected(())) => return Err(SendError(())),
                    _ if items.is_empty() => return Ok(()),
                    _ => select_send(tx),
                }
            },
            Self::Timeout => tx.send_batch_timeout(items, HOUR).map_err(|error| {
                assert!(error.is_disconnected(), "timed out early");
                SendError(())
            }),
            _ => tx.send_batch(items),
        }
    }

    pub fn reserve<T>(self, tx: &Sender<T>) -> Result<Permit<'_, T>, SendError<()>> {
        match self {
            Self::Async => block_on(tx.reserve_async()),
            Self::Selected => loop {
                match tx.try_reserve() {
                    Err(TrySendError::Full(())) => select_send(tx),
                    done => return done.map_err(|_| SendError(())),
                }
            },
            _ => tx.reserve(),
        }
    }

    pub fn recv<T>(self, rx: &Receiver<T>) -> Result<T, RecvError> {
        match self {
            Self::Blocking => rx.recv(),
            Self::Timeout => rx.recv_timeout(HOUR).map_err(untimed),
            Self::Deadline => rx.recv_deadline(Instant::now() + HOUR).map_err(untimed),
            Self::Async => block_on(rx.recv_async()),
            Self::Selected => select_recv(rx, || rx.try_recv()),
        }
    }

    pub fn recv_batch<T>(
        self,
        rx: &Receiver<T>,
        out: &mut Vec<T>,
        max: usize,
    ) -> Result<usize, RecvError> {
        match self {
            Self::Blocking => rx.recv_batch(out, max),
            Self::Deadline => {
                rx.recv_batch_deadline(out, max, Instant::now() + HOUR).map_err(untimed)
            }
            Self::Timeout => rx.recv_batch_timeout(out, max, HOUR).map_err(untimed),
            Self::Async => block_on(rx.recv_batch_async(out, max)),
            Self::Selected => select_recv(rx, || rx.try_recv_batch(out, max)),
        }
    }
}

fn untimed(error: RecvTimeoutError) -> RecvError {
    assert!(error.is_disconnected(), "timed out early");
    RecvError
}

fn select_send<T>(tx: &Sender<T>) {
    let mut select = Select::new();
    select.send(tx);
    assert_eq!(select.ready(), 0);
}

fn select_recv<T, R>(
    rx: &Receiver<T>,
    mut attempt: impl FnMut() -> Result<R, TryRecvError>,
) -> Result<R, RecvError> {
    loop {
        match attempt() {
            Err(TryRecvError::Empty) => {
                let mut select = Select::new();
                select.recv(rx);
                assert_eq!(select.ready(), 0);
            }
            done => return done.map_err(|_| RecvError),
        }
    }
}

/// A task that the test polls by hand, and that counts its wake-ups.
#[derive(Default)]
pub struct Task(Arc<Wakes>);

#[derive(Default)]
struct Wakes(AtomicUsize);

impl Wake for Wakes {
    fn wake(self: Arc<Self>) {
        self.0.fetch_add(1, Ordering::SeqCst);
    }
}

impl Task {
    pub fn poll<F: Future + Unpin>(&self, future: &mut F) -> Poll<F::Output> {
        poll_with(&Waker::from(self.0.clone()), future)
    }

    /// Polls again for as long as the future wakes itself, as an executor would.
    pub fn run<F: Future + Unpin>(&self, future: &mut F) -> Poll<F::Output> {
        loop {
            self.0.0.store(0, Ordering::SeqCst);
            let poll = self.poll(future);
            if poll.is_ready() || !self.is_woken() {
                return poll;
            }
        }
    }

    /// Runs `future` until it waits to be woken, and returns the task that it will wake.
    #[track_caller]
    pub fn waiting_on<F: Future + Unpin>(future: &mut F) -> Self {
        let task = Self::default();
        assert!(task.run(future).is_pending(), "the future did not wait");
        task
    }

    pub fn is_woken(&self) -> bool {
        self.0.0.load(Ordering::SeqCst) > 0
    }

    /// How many of this task's wakers others hold.
    pub fn wakers_held(&self) -> usize {
        Arc::strong_count(&self.0) - 1
    }
}

pub fn poll_with<F: Future + Unpin>(waker: &Waker, future: &mut F) -> Poll<F::Output> {
    Pin::new(future).poll(&mut Context::from_waker(waker))
}
