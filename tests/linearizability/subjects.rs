//! The structures under test, and two that are broken on purpose.

use std::time::Duration;

use fastrand::Rng;
use ringlane::channel::*;
use ringlane::{Epoch, Queue, UnboundedQueue};

use crate::model::{Call, Reply};

pub trait Subject: Sync + 'static {
    /// The capacity and the first epoch.
    fn opening(&self) -> (Option<usize>, Epoch);
    /// A random call, which may use `item` and the newest `epoch` that its thread has seen.
    fn choose(rng: &mut Rng, item: u32, epoch: Epoch) -> Call;
    fn apply(&self, call: Call) -> Reply;
    /// The same for a thread that holds `permits`, of which there is one if the call spends one.
    fn apply_with<'a>(&'a self, call: Call, _permits: &mut Vec<Permit<'a, u32>>) -> Reply {
        self.apply(call)
    }
}

pub struct Exact(pub Queue<u32>);

impl Subject for Exact {
    fn opening(&self) -> (Option<usize>, Epoch) {
        // A queue has no epoch, so any will do.
        (Some(self.0.capacity()), unbounded::<()>().0.epoch())
    }

    fn choose(rng: &mut Rng, item: u32, _: Epoch) -> Call {
        match rng.u8(..10) {
            0..3 => Call::Push(item),
            3 => Call::PushWeak(item),
            4..6 => Call::Force(item),
            6..9 => Call::Pop,
            _ => Call::PopWeak,
        }
    }

    fn apply(&self, call: Call) -> Reply {
        match call {
            Call::Push(item) => self.0.push(item).map_or(Reply::Full, |()| Reply::Done),
            Call::PushWeak(item) => self.0.push_weak(item).map_or(Reply::Full, |()| Reply::Done),
            Call::Force(item) => self.0.force_push(item).map_or(Reply::Done, Reply::Item),
            Call::Pop => self.0.pop().map_or(Reply::Empty, Reply::Item),
            Call::PopWeak => self.0.pop_weak().map_or(Reply::Empty, Reply::Item),
            _ => unreachable!("a queue has no {call:?}"),
        }
    }
}

/// Its items are so wide that its segments have 1, 1, 2, 4 and 8 slots.
#[derive(Default)]
pub struct Boundless(UnboundedQueue<[u32; 8]>);

impl Subject for Boundless {
    fn opening(&self) -> (Option<usize>, Epoch) {
        (None, unbounded::<()>().0.epoch())
    }

    fn choose(rng: &mut Rng, item: u32, _: Epoch) -> Call {
        match rng.u8(..10) {
            0..4 => Call::Push(item),
            4..9 => Call::Pop,
            _ => Call::Len,
        }
    }

    fn apply(&self, call: Call) -> Reply {
        match call {
            Call::Push(item) => {
                self.0.push([item; 8]);
                Reply::Done
            }
            Call::Pop => self.0.pop().map_or(Reply::Empty, |item| Reply::Item(item[7])),
            Call::Len => Reply::Len(self.0.len()),
            _ => unreachable!("an unbounded queue has no {call:?}"),
        }
    }
}

pub struct Channel(Sender<u32>, Receiver<u32>);

impl From<(Sender<u32>, Receiver<u32>)> for Channel {
    fn from((tx, rx): (Sender<u32>, Receiver<u32>)) -> Self {
        Self(tx, rx)
    }
}

impl Subject for Channel {
    fn opening(&self) -> (Option<usize>, Epoch) {
        (self.0.capacity(), self.0.epoch())
    }

    fn choose(rng: &mut Rng, item: u32, epoch: Epoch) -> Call {
        match rng.u8(..50) {
            0..7 => Call::Push(item),
            7..16 => Call::PushIn(epoch, item),
            16..21 => Call::Force(item),
            21..32 => Call::Pop,
            32..34 => Call::PopWeak,
            34..37 => Call::Close,
            37 => Call::Dispose,
            38..44 => Call::Reset,
            44..47 => Call::Epoch,
            47..49 => Call::IsClosed,
            _ => Call::IsDisposed,
        }
    }

    fn apply(&self, call: Call) -> Reply {
        let Self(tx, rx) = self;
        match call {
            Call::Push(item) => match tx.try_send(item) {
                Ok(()) => Reply::Done,
                Err(TrySendError::Full(_)) => Reply::Full,
                Err(TrySendError::Disconnected(_)) => Reply::Disconnected,
            },
            // The blocking form, where it cannot wait for room.
            Call::PushIn(epoch, item) if tx.capacity().is_none() && item % 2 == 0 => {
                match tx.send_in(epoch, item) {
                    Ok(()) => Reply::Done,
                    Err(SendInError::WrongEpoch(_)) => Reply::WrongEpoch,
                    Err(SendInError::Disconnected(_)) => Reply::Disconnected,
                }
            }
            Call::PushIn(epoch, item) => match tx.try_send_in(epoch, item) {
                Ok(()) => Reply::Done,
                Err(TrySendInError::Full(_)) => Reply::Full,
                Err(TrySendInError::WrongEpoch(_)) => Reply::WrongEpoch,
                Err(TrySendInError::Disconnected(_)) => Reply::Disconnected,
            },
            Call::Force(item) => match tx.force_send(item) {
                Ok(evicted) => evicted.map_or(Reply::Done, Reply::Item),
                Err(_) => Reply::Disconnected,
            },
            Call::Pop => match rx.try_recv() {
                Ok(item) => Reply::Item(item),
                Err(TryRecvError::Empty) => Reply::Empty,
                Err(TryRecvError::Disconnected) => Reply::Disconnected,
            },
            // A timed call may time out behind a stopped peer, as a weak one may fail.
            Call::PopWeak => match rx.recv_timeout(Duration::ZERO) {
                Ok(item) => Reply::Item(item),
                Err(RecvTimeoutError::Timeout) => Reply::Empty,
                Err(RecvTimeoutError::Disconnected) => Reply::Disconnected,
            },
            Call::Close => Reply::Flag(tx.close()),
            Call::Dispose => Reply::Flag(rx.dispose()),
            Call::Reset => rx.reset().map_or(Reply::Disconnected, Reply::Epoch),
            Call::Epoch => Reply::Epoch(tx.epoch()),
            Call::IsClosed => Reply::Flag(rx.is_closed()),
            Call::IsDisposed => Reply::Flag(tx.is_disposed()),
            _ => unreachable!("a channel has no {call:?}"),
        }
    }
}

/// A channel whose threads also take permits.
pub struct Reserving(pub Channel);

impl Subject for Reserving {
    fn opening(&self) -> (Option<usize>, Epoch) {
        self.0.opening()
    }

    fn choose(rng: &mut Rng, item: u32, epoch: Epoch) -> Call {
        match rng.u8(..10) {
            0 => Call::Reserve,
            1..3 => Call::Redeem(item),
            3 => Call::Release,
            _ => Channel::choose(rng, item, epoch),
        }
    }

    fn apply(&self, call: Call) -> Reply {
        self.0.apply(call)
    }

    fn apply_with<'a>(&'a self, call: Call, permits: &mut Vec<Permit<'a, u32>>) -> Reply {
        let Self(Channel(tx, _)) = self;
        match call {
            Call::Reserve => match tx.try_reserve().map(|permit| permits.push(permit)) {
                Ok(()) => Reply::Done,
                Err(TrySendError::Full(())) => Reply::Full,
                Err(TrySendError::Disconnected(())) => Reply::Disconnected,
            },
            Call::Redeem(item) => {
                permits.remove(0).send(item).map_or(Reply::Disconnected, |()| Reply::Done)
            }
            Call::Release => {
                drop(permits.remove(0));
                Reply::Done
            }
            _ => self.apply(call),
        }
    }
}

/// Broken: it gives a permit back and then sends, so another thread may take the room.
pub struct ReleaseThenSend(pub Reserving);

impl Subject for ReleaseThenSend {
    fn opening(&self) -> (Option<usize>, Epoch) {
        self.0.opening()
    }

    fn choose(rng: &mut Rng, item: u32, _: Epoch) -> Call {
        [Call::Redeem(item), Call::Push(item), Call::Pop][rng.usize(..3)]
    }

    fn apply(&self, call: Call) -> Reply {
        self.0.apply(call)
    }

    fn apply_with<'a>(&'a self, call: Call, permits: &mut Vec<Permit<'a, u32>>) -> Reply {
        let Call::Redeem(item) = call else { return self.0.apply_with(call, permits) };
        drop(permits.remove(0));
        self.apply(Call::Push(item))
    }
}

/// Broken: it passes the weak calls off as exact ones.
pub struct WeakAsExact(pub Exact);

impl Subject for WeakAsExact {
    fn opening(&self) -> (Option<usize>, Epoch) {
        self.0.opening()
    }

    fn choose(rng: &mut Rng, item: u32, _: Epoch) -> Call {
        if rng.bool() { Call::Push(item) } else { Call::Pop }
    }

    fn apply(&self, call: Call) -> Reply {
        self.0.apply(if let Call::Push(item) = call { Call::PushWeak(item) } else { Call::PopWeak })
    }
}

/// Broken: the epoch check and the send are two steps.
pub struct CheckThenSend(pub Channel);

impl Subject for CheckThenSend {
    fn opening(&self) -> (Option<usize>, Epoch) {
        self.0.opening()
    }

    fn choose(rng: &mut Rng, item: u32, epoch: Epoch) -> Call {
        [Call::PushIn(epoch, item), Call::Pop, Call::Reset][rng.usize(..3)]
    }

    fn apply(&self, call: Call) -> Reply {
        match call {
            Call::PushIn(epoch, _) if epoch != self.0.0.epoch() => Reply::WrongEpoch,
            Call::PushIn(_, item) => self.0.apply(Call::Push(item)),
            _ => self.0.apply(call),
        }
    }
}
