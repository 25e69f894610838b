//! ringlane's side of the broadcast rows.

use ringlane::broadcast::{Receiver, Sender, channel};
use suite::Row;
use suite::channels::Outcome;
use suite::rows::broadcast::{self, AsyncBroadcast, Broadcast, Fanout, Rounds};

use crate::Ringlane;

/// Stands for `send_async`, where [`Ringlane`] uses `force_send`.
struct Waiting;

pub fn rows() -> Vec<Row> {
    let mut rows = vec![broadcast::threads(Fanout::run::<Ringlane>)];
    rows.extend(broadcast::tasks(Rounds::run::<Ringlane>, Rounds::run::<Waiting>));
    rows
}

fn open(capacity: usize, receivers: usize) -> (Sender<u64>, Vec<Receiver<u64>>) {
    let (tx, rx) = channel(capacity);
    (tx, vec![rx; receivers])
}

impl Broadcast for Ringlane {
    type Tx = Sender<u64>;
    type Rx = Receiver<u64>;

    fn open(capacity: usize, receivers: usize) -> (Self::Tx, Vec<Self::Rx>) {
        open(capacity, receivers)
    }

    fn put(tx: &mut Self::Tx, item: u64) {
        tx.send(item).done();
    }

    fn take(rx: &mut Self::Rx) -> u64 {
        rx.recv().done()
    }
}

impl AsyncBroadcast for Ringlane {
    type Tx = Sender<u64>;
    type Rx = Receiver<u64>;

    fn open(capacity: usize, receivers: usize) -> (Self::Tx, Vec<Self::Rx>) {
        open(capacity, receivers)
    }

    async fn send(tx: &Self::Tx, item: u64) {
        tx.force_send(item).done();
    }

    fn recv(rx: &mut Self::Rx) -> impl Future<Output: Outcome<u64>> + Send {
        rx.recv_async()
    }
}

impl AsyncBroadcast for Waiting {
    type Tx = Sender<u64>;
    type Rx = Receiver<u64>;

    fn open(capacity: usize, receivers: usize) -> (Self::Tx, Vec<Self::Rx>) {
        open(capacity, receivers)
    }

    async fn send(tx: &Self::Tx, item: u64) {
        tx.send_async(item).await.done();
    }

    fn recv(rx: &mut Self::Rx) -> impl Future<Output: Outcome<u64>> + Send {
        rx.recv_async()
    }
}
