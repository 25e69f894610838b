//! Every call that can wait, as a table. The host and the plugin each compile their own.

use std::future::poll_fn;
use std::pin::Pin;
use std::time::{Duration, Instant};

use futures::executor::block_on;
use futures::{SinkExt, StreamExt};
use ringlane::channel::*;

const HOUR: Duration = Duration::from_secs(3600);

#[allow(dead_code, reason = "each program uses a part")]
pub struct Calls {
    /// False if the channel is closed.
    pub sends: &'static [fn(&Sender<Box<u64>>, Box<u64>) -> bool],
    /// `None` if it is closed and empty.
    pub receives: &'static [fn(&Receiver<Box<u64>>) -> Option<Box<u64>>],
    pub open: fn(Option<usize>) -> (Sender<Box<u64>>, Receiver<Box<u64>>),
    pub close: fn(&Sender<Box<u64>>) -> bool,
    pub await_close: fn(&Sender<Box<u64>>),
    pub after: fn(Duration) -> Receiver<Instant>,
    pub await_timer: fn(&Receiver<Instant>) -> bool,
    pub timer_future: fn(Duration) -> Pin<Box<dyn Future<Output = Result<Instant, RecvError>>>>,
    pub never: fn() -> Receiver<u8>,
    /// These send `1..=count` on a broadcast channel, and sum all that it brings.
    pub broadcast: fn(ringlane::broadcast::Sender<Box<u64>>, u64),
    pub listen: fn(ringlane::broadcast::Receiver<Box<u64>>) -> u64,
}

fn one<T>(receive: impl FnOnce(&mut Vec<T>) -> Result<usize, RecvError>) -> Option<T> {
    let mut out = Vec::new();
    receive(&mut out).ok().and(out.pop())
}

#[unsafe(no_mangle)]
pub static CALLS: Calls = Calls {
    sends: &[
        |tx, item| tx.send(item).is_ok(),
        |tx, item| tx.send_timeout(item, HOUR).is_ok(),
        |tx, item| tx.send_in(tx.epoch(), item).is_ok(),
        |tx, item| tx.send_batch(&mut vec![item]).is_ok(),
        |tx, item| tx.try_send(item).or_else(|error| tx.send(error.into_inner())).is_ok(),
        |tx, item| tx.reserve().is_ok_and(|permit| permit.send(item).is_ok()),
        |tx, item| block_on(tx.send_async(item)).is_ok(),
        |tx, item| block_on(tx.send_batch_async(&mut vec![item])).is_ok(),
        |tx, item| block_on(tx.reserve_async()).is_ok_and(|permit| permit.send(item).is_ok()),
        |tx, item| block_on(tx.clone().into_sink().send(item)).is_ok(),
        |tx, item| block_on(tx.clone().into_send_async(item)).is_ok(),
        |tx, item| {
            let mut sender = PollSender::new(tx.clone());
            block_on(poll_fn(|cx| sender.poll_reserve(cx))).is_ok()
                && sender.send_item(item).is_ok()
        },
        |tx, item| select! { send(tx, item) -> sent => sent.is_ok(), recv(after(HOUR)) -> _ => false },
    ],
    receives: &[
        |rx| rx.recv().ok(),
        |rx| rx.recv_timeout(HOUR).ok(),
        |rx| rx.try_recv().or_else(|_| rx.recv()).ok(),
        |rx| one(|out| rx.recv_batch(out, 1)),
        |rx| one(|out| rx.recv_batch_linger(out, 1, HOUR)),
        |rx| block_on(rx.recv_async()).ok(),
        |rx| one(|out| block_on(rx.recv_batch_async(out, 1))),
        |rx| block_on(rx.clone().into_stream().next()),
        |rx| block_on(rx.clone().into_recv_async()).ok(),
        |rx| select! { recv(rx) -> item => item.ok(), recv(never::<u8>()) -> _ => None },
    ],
    open: |capacity| capacity.map_or_else(unbounded, bounded),
    close: Sender::close,
    await_close: |tx| block_on(tx.closed_async()),
    after,
    await_timer: |timer| block_on(timer.recv_async()).is_ok(),
    timer_future: |wait| Box::pin(after(wait).into_future()),
    never,
    broadcast: |tx, count| (1..=count).for_each(|n| tx.send(Box::new(n)).unwrap()),
    listen: |mut rx| std::iter::from_fn(|| rx.recv().ok()).map(|item| *item).sum(),
};
