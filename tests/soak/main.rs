//! A long run of items through random closes, resets, permits, timeouts and cancellations. Each item
//! has a bit of its own, so one that is lost or doubled is caught.
//!
//! `checks/soak` runs the long one.
#![cfg(feature = "std")]

mod broadcast;
#[path = "../common/broadcasts.rs"]
mod broadcasts;
#[path = "../common/channels.rs"]
mod channels;
#[path = "../common/mod.rs"]
mod common;

use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};
use std::{env, mem, thread};

use channels::{Calls, Flavour, Task};
use fastrand::Rng;
use ringlane::channel::*;

/// What a round counts. The first four are the ends of an item, and `Lost` is any other end.
#[derive(Clone, Copy, Debug)]
enum Event {
    Received,
    Evicted,
    Discarded,
    Withdrawn,
    Lost,
    Doubled,
    OutOfOrder,
    Close,
    Reset,
    Timeout,
    Cancellation,
    Reservation,
}
use Event::*;

const EVENTS: [Event; 12] = [
    Received,
    Evicted,
    Discarded,
    Withdrawn,
    Lost,
    Doubled,
    OutOfOrder,
    Close,
    Reset,
    Timeout,
    Cancellation,
    Reservation,
];
type Tally = [u64; EVENTS.len()];

thread_local! {
    /// Why this thread may be dropping items just now.
    static REASON: Cell<Event> = const { Cell::new(Lost) };
    static TALLY: [Cell<u64>; EVENTS.len()] = const { [const { Cell::new(0) }; EVENTS.len()] };
}

fn count(event: Event) {
    TALLY.with(|tally| tally[event as usize].set(tally[event as usize].get() + 1));
}

fn take_tally() -> Tally {
    TALLY.with(|tally| tally.each_ref().map(Cell::take))
}

fn add(a: Tally, b: Tally) -> Tally {
    std::array::from_fn(|index| a[index] + b[index])
}

fn ending_as<R>(reason: Event, work: impl FnOnce() -> R) -> R {
    REASON.set(reason);
    let result = work();
    REASON.set(Lost);
    result
}

struct Item<'a> {
    producer: u32,
    place: u32,
    /// The word that has this item's bit.
    ended: &'a AtomicU64,
}

impl Drop for Item<'_> {
    fn drop(&mut self) {
        let bit = 1 << (self.place % 64);
        count(if self.ended.fetch_or(bit, Relaxed) & bit == 0 { REASON.get() } else { Doubled });
    }
}

fn brief(rng: &mut Rng) -> Duration {
    Duration::from_micros(rng.u64(..100))
}

/// Polls `call` once or twice, and then cancels it.
fn hastily<F: Future + Unpin>(mut call: F, task: &Task, rng: &mut Rng) -> Option<F::Output> {
    for _ in 0..rng.u8(1..3) {
        if let std::task::Poll::Ready(output) = task.poll(&mut call) {
            return Some(output);
        }
        thread::yield_now();
    }
    count(Cancellation);
    ending_as(Withdrawn, || drop(call));
    None
}

/// Spends a permit on `item`, or now and then lets the permit go. Returns the item if it is unsent.
fn redeem<'a>(
    permit: Option<Permit<'_, Item<'a>>>,
    item: Item<'a>,
    rng: &mut Rng,
) -> Option<Item<'a>> {
    let Some(permit) = permit else { return Some(item) };
    count(Reservation);
    if rng.u8(..8) == 0 {
        thread::yield_now();
    }
    if rng.u8(..16) == 0 { Some(item) } else { permit.send(item).err().map(SendError::into_inner) }
}

/// Offers each of `items` once, by one kind of call. What is refused stays, in order.
fn offer<'a>(tx: &Sender<Item<'a>>, items: &mut Vec<Item<'a>>, task: &Task, rng: &mut Rng) {
    let (calls, form, epoch) = (Calls::random(rng), rng.u8(..38), tx.epoch());
    if form < 13 {
        let _ = match form {
            0..10 => Some(calls.send_batch(tx, items)),
            _ => hastily(tx.send_batch_async(items), task, rng),
        };
        return;
    }
    let mut rest = mem::take(items).into_iter();
    let refused = rest.find_map(|item| match form {
        13..21 => calls.send(tx, item).err().map(SendError::into_inner),
        21..25 => calls.send_in(tx, epoch, item).err().map(SendInError::into_inner),
        25..28 => tx.send_timeout(item, brief(rng)).err().map(|error| {
            error.is_timeout().then(|| count(Timeout));
            error.into_inner()
        }),
        28..31 => hastily(tx.send_async(item), task, rng)?.err().map(SendError::into_inner),
        31..34 => redeem(calls.reserve(tx).ok(), item, rng),
        34 => redeem(hastily(tx.reserve_async(), task, rng).and_then(Result::ok), item, rng),
        35 => {
            let mut send = tx.send_async(item);
            let outcome = hastily(&mut send, task, rng);
            outcome.map_or_else(|| send.into_inner(), |sent| sent.err().map(SendError::into_inner))
        }
        // Other items pass a permit, and it outlives resets.
        36 => {
            let permit = tx.try_reserve().ok();
            let refused = tx.try_send(item).err()?.into_inner();
            redeem(permit, refused, rng)
        }
        _ => match tx.force_send(item) {
            Ok(evicted) => ending_as(Evicted, || evicted.and(None)),
            Err(SendError(item)) => Some(item),
        },
    });
    items.extend(refused.into_iter().chain(rest));
}

fn produce<'a>(tx: Sender<Item<'a>>, producer: u32, ledger: &'a [AtomicU64], mut rng: Rng) {
    let make = |place: u32| Item { producer, place, ended: &ledger[place as usize / 64] };
    let (mut source, task) = ((0..ledger.len() as u32 * 64).map(make), Task::default());
    let mut items = Vec::new();
    while !items.is_empty() || source.len() > 0 {
        if items.is_empty() {
            items.extend(source.by_ref().take(rng.usize(1..100)));
        } else if tx.is_closed() {
            thread::sleep(brief(&mut rng));
        }
        offer(&tx, &mut items, &task, &mut rng);
    }
}

fn consume(rx: Receiver<Item<'_>>, producers: usize, mut rng: Rng) {
    let (mut last, mut out, task) = (vec![None; producers], Vec::new(), Task::default());
    loop {
        // At a rendezvous, two calls that only watch and try would never meet.
        let kinds = if rx.capacity() == Some(0) { &Calls::WAITING[..] } else { &Calls::ALL };
        let (calls, max, rng) = (kinds[rng.usize(..kinds.len())], rng.usize(1..100), &mut rng);
        let was_abandoned = rx.sender_count() == 0;
        let waited = |result: Result<(), RecvTimeoutError>| {
            (result == Err(RecvTimeoutError::Timeout)).then(|| count(Timeout));
            result != Err(RecvTimeoutError::Disconnected)
        };
        let open = match rng.u8(..9) {
            0..2 => calls.recv_batch(&rx, &mut out, max).is_ok(),
            2..4 => (0..max).all(|_| calls.recv(&rx).map(|item| out.push(item)).is_ok()),
            4 => waited(rx.recv_timeout(brief(rng)).map(|item| out.push(item))),
            5 => waited(rx.recv_batch_timeout(&mut out, max, brief(rng)).map(drop)),
            6 => {
                hastily(rx.recv_async(), &task, rng).is_none_or(|r| r.map(|i| out.push(i)).is_ok())
            }
            7 => rx.recv_batch_linger(&mut out, max, brief(rng)).is_ok(),
            _ => hastily(rx.recv_batch_async(&mut out, max), &task, rng).is_none_or(|r| r.is_ok()),
        };
        for item in &out {
            if last[item.producer as usize].replace(item.place) >= Some(item.place) {
                count(OutOfOrder);
            }
        }
        ending_as(Received, || out.clear());
        if !open && was_abandoned {
            return;
        } else if !open {
            thread::sleep(brief(rng));
        }
    }
}

/// Closes and resets until the last sender has gone.
fn disturb(rx: Receiver<Item<'_>>, mut rng: Rng) {
    loop {
        if rng.u8(..3) == 0 && rx.close() {
            count(Close);
            thread::sleep(brief(&mut rng));
        }
        if ending_as(Discarded, || rx.reset()).is_err() {
            return;
        }
        count(Reset);
        thread::sleep(brief(&mut rng) * 30);
    }
}

/// Runs a new channel of a random shape, with no more than about `limit` items.
fn round(seed: u64, limit: u64) -> Tally {
    let mut rng = Rng::with_seed(seed);
    let capacity = [1, 2, 3, 16, 100, 1024, 1024, 5000][rng.usize(..8)];
    let (flavour, capacity) = match seed % 8 {
        3 | 7 => (Flavour::Unbounded, capacity),
        2 => (Flavour::Rendezvous, 1),
        _ => (Flavour::Bounded, capacity),
    };
    let (producers, consumers) = (rng.usize(1..5), rng.usize(1..5));
    // A close or a reset wakes everyone, so only a round without them shows a lost wake-up.
    let disturbers = [1, 0, 2][seed as usize % 3];
    let words = limit.min(capacity * 4000).min(2_000_000).div_ceil(64 * producers as u64);
    let ledgers: Vec<Vec<AtomicU64>> =
        (0..producers).map(|_| (0..words).map(|_| AtomicU64::new(0)).collect()).collect();

    let (tx, rx) = flavour.open(capacity as usize);
    let mut roles: Vec<Box<dyn FnOnce(Rng) + Send>> = Vec::new();
    for (producer, (tx, ledger)) in (0..).zip(std::iter::repeat_n(tx, producers).zip(&ledgers)) {
        roles.push(Box::new(move |rng| produce(tx, producer, ledger, rng)));
    }
    for (n, rx) in std::iter::repeat_n(rx, consumers + disturbers).enumerate() {
        roles.push(Box::new(move |rng| {
            if n < consumers { consume(rx, producers, rng) } else { disturb(rx, rng) }
        }));
    }
    let tally = thread::scope(|scope| {
        let play = |role: Box<dyn FnOnce(Rng) + Send + '_>, rng| {
            role(rng);
            take_tally()
        };
        let threads: Vec<_> = (roles.into_iter().map(|role| (role, rng.fork())))
            .map(|(role, rng)| scope.spawn(move || play(role, rng)))
            .collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).fold(Tally::default(), add)
    });

    let never_ended: u32 = ledgers.iter().flatten().map(|w| w.load(Relaxed).count_zeros()).sum();
    let faults = [Lost, Doubled, OutOfOrder].map(|fault| tally[fault as usize]);
    assert!(never_ended == 0 && faults == [0; 3], "{never_ended} never ended; {}", describe(tally));
    tally
}

fn describe(tally: Tally) -> String {
    EVENTS.map(|event| format!("{event:?} {}", tally[event as usize])).join(", ")
}

/// Runs rounds until `items` have been through a channel. Withdrawn ones never entered it.
fn soak(items: u64, round_limit: u64, first_seed: u64) {
    let (mut total, mut passed, start) = (Tally::default(), 0, Instant::now());
    let mut seed = first_seed;
    while passed < items {
        let limit = round_limit.min(items - passed);
        let outcome =
            std::panic::catch_unwind(|| common::within_deadline(move || round(seed, limit)));
        total = add(total, outcome.unwrap_or_else(|_| panic!("the round with seed {seed} failed")));
        let before = passed;
        passed = [Received, Evicted, Discarded].map(|end| total[end as usize]).iter().sum();
        seed += 1;
        if passed * 20 / items > before * 20 / items {
            println!("{passed} items in {:.1?}", start.elapsed());
        }
    }
    println!("{} rounds: {}", seed - first_seed, describe(total));
    assert!([Received, Cancellation, Reservation].iter().all(|&event| total[event as usize] > 0));
}

fn setting(name: &str, default: u64) -> u64 {
    match env::var(name) {
        Ok(text) => text.replace('_', "").parse().unwrap_or_else(|e| panic!("{name}={text}: {e}")),
        Err(_) => default,
    }
}

#[test]
fn a_short_soak_loses_and_doubles_nothing() {
    soak(150_000, 8000, 0);
}

#[test]
#[ignore = "takes minutes, in a release build"]
fn a_billion_items_lose_and_double_nothing() {
    soak(setting("SOAK_ITEMS", 1_000_000_000), u64::MAX, setting("SOAK_SEED", 0));
}

#[test]
fn the_ledger_notices_an_item_that_is_lost_or_doubled() {
    let ended = &AtomicU64::new(0);
    ending_as(Received, || drop([0, 0].map(|place| Item { producer: 0, place, ended })));
    drop(Item { producer: 0, place: 1, ended });
    let tally = take_tally();
    assert_eq!([Received, Doubled, Lost].map(|event| tally[event as usize]), [1; 3]);
}
