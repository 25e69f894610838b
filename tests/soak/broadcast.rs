//! The soak of the broadcast channel: two senders, and receivers that come, lag and go. Each item owns
//! heap memory and carries its sender's count, so one that is torn, lost or doubled is caught.

use std::sync::Arc;
use std::thread;
use std::time::Duration;

use fastrand::Rng;
use ringlane::broadcast::*;

use crate::broadcasts::Form;
use crate::channels::Task;
use crate::common::within_deadline;

/// Its sender, that sender's count, and a reference that counts the items alive.
type Item = (usize, Box<u64>, Arc<()>);

/// Sends until `limit` or a close, and returns how many were accepted.
fn produce(
    tx: &Sender<Item>,
    make: impl Fn(u64) -> Item,
    limit: u64,
    forces: bool,
    rng: &mut Rng,
) -> u64 {
    let mut sent = 0;
    while sent < limit && !tx.is_closed() {
        sent += u64::from(match rng.u8(..8) {
            0 => {
                Task::default().poll(&mut tx.send_async(make(sent))).map(|r| r.is_ok())
                    == true.into()
            }
            1 => tx.send_timeout(make(sent), Duration::from_micros(rng.u64(..50))).is_ok(),
            2..6 if forces => tx.force_send(make(sent)).is_ok(),
            _ => Form::random(rng).send(tx, make(sent)).is_ok(),
        });
    }
    sent
}

/// Reads to the end, and returns how many items it got and how many it was told that it missed.
fn consume(mut rx: Receiver<Item>, rng: &mut Rng) -> (u64, u64) {
    let (mut next, mut got, mut missed, mut out) = ([0; 2], 0, 0, Vec::new());
    loop {
        let outcome = match rng.u8(..32) {
            0 => (rx = rx.clone(), Ok(())).1,
            1 => match Task::default().poll(&mut rx.recv_async()) {
                std::task::Poll::Ready(item) => item.map(|item| out.push(item)),
                std::task::Poll::Pending => Ok(()),
            },
            2..8 => rx.recv_batch(&mut out, rng.usize(..20)).map(drop),
            _ => Form::random(rng).recv(&mut rx).map(|item| out.push(item)),
        };
        match outcome {
            Ok(()) => {}
            Err(RecvError::Lagged(count)) => missed += count,
            Err(RecvError::Disconnected) => return (got, missed),
        }
        for (sender, count, _) in out.drain(..) {
            assert!(*count >= next[sender], "an item is doubled or out of order");
            (next[sender], got) = (*count + 1, got + 1);
            assert!(next[0] + next[1] <= got + missed, "an item is lost");
        }
    }
}

/// Comes and goes until the channel closes, and now and then closes it early.
fn visit(tx: &Sender<Item>, rng: &mut Rng) {
    while !tx.is_closed() {
        let items = tx.snapshot();
        for sender in 0..2 {
            let counts = items.iter().filter(|item| item.0 == sender).map(|item| *item.1);
            assert!(counts.is_sorted_by(|a, b| a + 1 == *b), "a snapshot has a gap");
        }
        let _newest = tx.subscribe_last(rng.usize(..4)).recv_latest();
        if rng.u16(..2000) == 0 {
            tx.close();
        }
    }
}

/// Returns how many items were sent, and how many were missed.
fn round(seed: u64, limit: u64) -> (u64, u64) {
    let (mut rng, alive) = (Rng::with_seed(seed), &Arc::new(()));
    let (capacity, forces) = ([1, 2, 3, 16, 100, 1024][rng.usize(..6)], seed % 2 == 1);
    let limit = limit.min(500 * capacity as u64);
    let (tx, rx) = channel(capacity);
    let totals = thread::scope(|scope| {
        let (tx, mut fork) = (&tx, || rng.fork());
        let consumers = [rx.clone(), rx].map(|rx| (rx, fork()));
        let consumers = consumers.map(|(rx, mut rng)| scope.spawn(move || consume(rx, &mut rng)));
        let producers = [0, 1].map(|sender| {
            let (make, mut rng) = (move |count| (sender, Box::new(count), alive.clone()), fork());
            scope.spawn(move || produce(tx, make, limit, forces, &mut rng))
        });
        let mut rng = fork();
        scope.spawn(move || visit(tx, &mut rng));
        let sent = producers.map(|producer| producer.join());
        tx.close();
        let sent: u64 = sent.into_iter().map(Result::unwrap).sum();
        let missed = consumers.map(|consumer| {
            let (got, missed) = consumer.join().unwrap();
            assert!(got + missed == sent && (forces || missed == 0), "{got} + {missed} of {sent}");
            missed
        });
        (sent, missed.iter().sum())
    });
    drop(tx);
    assert_eq!(Arc::strong_count(alive), 1, "an item has leaked");
    totals
}

fn soak(items: u64, round_limit: u64, first_seed: u64) {
    let (mut sent, mut missed, mut seed) = (0, 0, first_seed);
    while sent < items {
        let outcome =
            std::panic::catch_unwind(|| within_deadline(move || round(seed, round_limit)));
        let totals = outcome.unwrap_or_else(|_| panic!("the round with seed {seed} failed"));
        (sent, missed, seed) = (sent + totals.0, missed + totals.1, seed + 1);
    }
    println!("broadcast, {} rounds: {sent} sent, {missed} reported missed", seed - first_seed);
}

#[test]
fn a_short_soak_accounts_for_every_item() {
    soak(30_000, 1500, 0);
}

#[test]
#[ignore = "takes a minute, in a release build"]
fn a_long_soak_accounts_for_every_item() {
    let items = crate::setting("SOAK_ITEMS", 1_000_000_000) / 20;
    soak(items, 200_000, crate::setting("SOAK_SEED", 0));
}
