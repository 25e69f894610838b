//! The peers' channels.

use std::sync::mpsc as std_mpsc;

use crossbeam_channel as crossbeam;
use crossfire::{AsyncRx, MAsyncRx, MAsyncTx, MRx, MTx, mpmc, mpsc};
use tokio::sync::mpsc as tokio_mpsc;

use crate::{Name, async_channel, channel};

/// Does what the peers' manuals ask of a program at start-up.
pub fn prepare_peers() {
    crossfire::detect_backoff_cfg();
}

/// A type that stands for a library in the tables.
pub trait Peer {
    const NAME: Name;
}

macro_rules! named {
    ($($peer:ty = $name:literal),+ $(,)?) => {$(
        impl $crate::peers::Peer for $peer {
            const NAME: $crate::Name = $name;
        }
    )+};
}

/// Adds each peer's instance of `load.run` to a cell.
macro_rules! with_peers {
    ($cell:expr, $load:ident, [$($peer:ty),+]) => {
        $cell$(.peer(<$peer as $crate::peers::Peer>::NAME, move |count| $load.run::<$peer>(count)))+
    };
}

pub(crate) use {named, with_peers};

macro_rules! libraries {
    ($($name:literal: $($peer:ident),+;)+) => {$($(
        pub struct $peer;
        named!($peer = $name);
    )+)+};
}

libraries! {
    "async-channel": Smol;
    "crossbeam-channel": Crossbeam, CrossbeamUnbounded;
    "crossfire": Crossfire, CrossfireUnbounded;
    "crossfire mpsc": CrossfireMpsc;
    "flume": Flume, FlumeUnbounded;
    "kanal": Kanal, KanalUnbounded;
    "std mpsc": Std, StdUnbounded;
    "tachyonix": Tachyonix;
    "tokio mpsc": Tokio;
}

channel!(Crossbeam: crossbeam::Sender<T>, crossbeam::Receiver<T>,
    crossbeam::bounded, send, recv, cloned);
channel!(Crossfire: MTx<mpmc::Array<T>>, MRx<mpmc::Array<T>>,
    mpmc::bounded_blocking, send, recv, cloned);
channel!(CrossfireMpsc: MTx<mpsc::Array<T>>, crossfire::Rx<mpsc::Array<T>>,
    mpsc::bounded_blocking, send, recv, single);
channel!(Flume: flume::Sender<T>, flume::Receiver<T>, flume::bounded, send, recv, cloned);
channel!(Kanal: kanal::Sender<T>, kanal::Receiver<T>, kanal::bounded, send, recv, cloned);
channel!(Std: std_mpsc::SyncSender<T>, std_mpsc::Receiver<T>,
    std_mpsc::sync_channel, send, recv, single);
channel!(Tokio: tokio_mpsc::Sender<T>, tokio_mpsc::Receiver<T>,
    tokio_mpsc::channel, blocking_send, blocking_recv, single);

channel!(CrossbeamUnbounded: crossbeam::Sender<T>, crossbeam::Receiver<T>,
    |_| crossbeam::unbounded(), send, recv, cloned);
channel!(CrossfireUnbounded: MTx<mpmc::List<T>>, MRx<mpmc::List<T>>,
    |_| mpmc::unbounded_blocking(), send, recv, cloned);
channel!(FlumeUnbounded: flume::Sender<T>, flume::Receiver<T>,
    |_| flume::unbounded(), send, recv, cloned);
channel!(KanalUnbounded: kanal::Sender<T>, kanal::Receiver<T>,
    |_| kanal::unbounded(), send, recv, cloned);
channel!(StdUnbounded: std_mpsc::Sender<T>, std_mpsc::Receiver<T>,
    |_| std_mpsc::channel(), send, recv, single);

async_channel!(Crossfire: MAsyncTx<mpmc::Array<T>>, MAsyncRx<mpmc::Array<T>>,
    mpmc::bounded_async, send, recv, cloned);
async_channel!(CrossfireMpsc: MAsyncTx<mpsc::Array<T>>, AsyncRx<mpsc::Array<T>>,
    mpsc::bounded_async, send, recv, single);
async_channel!(Flume: flume::Sender<T>, flume::Receiver<T>,
    flume::bounded, send_async, recv_async, cloned);
async_channel!(Kanal: kanal::AsyncSender<T>, kanal::AsyncReceiver<T>,
    kanal::bounded_async, send, recv, cloned);
async_channel!(Smol: async_channel::Sender<T>, async_channel::Receiver<T>,
    async_channel::bounded, send, recv, cloned);
async_channel!(Tachyonix: tachyonix::Sender<T>, tachyonix::Receiver<T>,
    tachyonix::channel, send, recv, single);
async_channel!(Tokio: tokio_mpsc::Sender<T>, tokio_mpsc::Receiver<T>,
    tokio_mpsc::channel, send, recv, single);
