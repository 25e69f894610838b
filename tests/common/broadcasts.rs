//! Each form of a broadcast channel's send and receive, made to wait until it has an answer.
#![allow(dead_code, reason = "each test file uses a part")]

use std::future::poll_fn;
use std::thread;
use std::time::Duration;

use futures::executor::block_on;
use ringlane::broadcast::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Blocking,
    /// With a timeout that is too large for the clock.
    Timed,
    Async,
    Batch,
    /// `poll_recv`; a send is as for `Async`.
    Polled,
    /// `recv_batch_async`; a send is as for `Batch`.
    AsyncBatch,
    /// A `try_` call in a loop.
    Trying,
}

impl Form {
    /// Those that sleep while they wait.
    pub const SLEEPING: [Self; 6] =
        [Self::Blocking, Self::Timed, Self::Async, Self::Batch, Self::Polled, Self::AsyncBatch];

    pub fn all() -> impl Iterator<Item = Self> + Clone {
        Self::SLEEPING.into_iter().chain([Self::Trying])
    }

    pub fn random(rng: &mut fastrand::Rng) -> Self {
        Self::all().nth(rng.usize(..=Self::SLEEPING.len())).unwrap()
    }

    pub fn send<T: Clone>(self, tx: &Sender<T>, mut item: T) -> Result<(), SendError<T>> {
        match self {
            Self::Blocking => tx.send(item),
            Self::Timed => tx.send_timeout(item, Duration::MAX).map_err(|error| {
                assert!(error.is_disconnected());
                SendError(error.into_inner())
            }),
            Self::Async | Self::Polled => block_on(tx.send_async(item)),
            Self::Batch | Self::AsyncBatch => {
                let mut items = vec![item];
                tx.send_batch(&mut items).map_err(|_| SendError(items.pop().unwrap()))
            }
            Self::Trying => loop {
                match tx.try_send(item) {
                    Err(TrySendError::Full(back)) => item = back,
                    done => return done.map_err(|error| SendError(error.into_inner())),
                }
                thread::yield_now();
            },
        }
    }

    pub fn recv<T: Clone>(self, rx: &mut Receiver<T>) -> Result<T, RecvError> {
        let mut out = Vec::new();
        match self {
            Self::Blocking => rx.recv(),
            Self::Timed => rx.recv_timeout(Duration::MAX).map_err(|error| match error {
                RecvTimeoutError::Lagged(missed) => RecvError::Lagged(missed),
                RecvTimeoutError::Disconnected => RecvError::Disconnected,
                RecvTimeoutError::Timeout => panic!("a huge timeout has passed"),
            }),
            Self::Async => block_on(rx.recv_async()),
            Self::Polled => block_on(poll_fn(|context| rx.poll_recv(context))),
            Self::Batch => rx.recv_batch(&mut out, 1).map(|_| out.remove(0)),
            Self::AsyncBatch => block_on(rx.recv_batch_async(&mut out, 1)).map(|_| out.remove(0)),
            Self::Trying => loop {
                match rx.try_recv() {
                    Ok(item) => return Ok(item),
                    Err(TryRecvError::Empty) => thread::yield_now(),
                    Err(TryRecvError::Lagged(missed)) => return Err(RecvError::Lagged(missed)),
                    Err(TryRecvError::Disconnected) => return Err(RecvError::Disconnected),
                }
            },
        }
    }
}
