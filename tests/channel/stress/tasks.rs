//! Tasks on tokio and on the `futures` executor, beside threads, with calls cancelled at random.

use std::future::poll_fn;
use std::task::Poll;
use std::thread;
use std::time::Duration;

use fastrand::Rng;
use futures::executor::{LocalPool, block_on};
use futures::future::{self, Either};
use futures::task::SpawnExt;
use ringlane::channel::*;
use tokio::runtime::{Builder, Runtime};

use crate::channels::Flavour;
use crate::common::{Counted, Drops, within_deadline};
use crate::stamps::{Stamp, assert_once_and_in_order};

type Item = (Stamp, Counted);

const CHANNELS: [(Flavour, usize); 5] = [
    (Flavour::Rendezvous, 0),
    (Flavour::Bounded, 1),
    (Flavour::Bounded, 5),
    (Flavour::Bounded, 64),
    (Flavour::Unbounded, 0),
];
const EACH: usize = 1500;

fn tokio_with(workers: usize) -> Runtime {
    Builder::new_multi_thread().worker_threads(workers).enable_time().build().unwrap()
}

/// Ends at its poll number `polls`, counting from 0.
async fn after_polls(mut polls: u8) {
    poll_fn(|context| {
        let Some(fewer) = polls.checked_sub(1) else { return Poll::Ready(()) };
        polls = fewer;
        context.waker().wake_by_ref();
        Poll::Pending
    })
    .await;
}

/// Awaits `call`, or cancels it in a random way. Some calls have nothing but the channel to wake
/// them, so that a lost wake-up hangs the test.
async fn perhaps<F: Future + Unpin>(call: F, rng: &mut Rng) -> Option<F::Output> {
    let (on_tokio, polls) = (tokio::runtime::Handle::try_current().is_ok(), rng.u8(..3));
    match rng.u8(..4) {
        0 if on_tokio => {
            tokio::time::timeout(Duration::from_micros(rng.u64(..500)), call).await.ok()
        }
        1 if on_tokio => tokio::select! {
            output = call => Some(output),
            () = after_polls(polls) => None,
        },
        0..=2 => match future::select(std::pin::pin!(after_polls(polls)), call).await {
            Either::Left(_) => None,
            Either::Right((output, _)) => Some(output),
        },
        _ => Some(call.await),
    }
}

/// Sends `EACH` items, making one again when its send is cancelled. Returns how many it made.
async fn produce(tx: Sender<Item>, producer: usize, drops: Drops) -> usize {
    let rng = &mut Rng::with_seed(producer as u64);
    let (mut sent, mut made) = (0, 0);
    let mut make = |place| {
        made += 1;
        ((producer, place), drops.item(0))
    };
    while sent < EACH {
        sent += match rng.u8(..3) {
            0 => perhaps(tx.send_async(make(sent)), rng).await.map(Result::unwrap).iter().count(),
            1 => {
                let send = tx.send_in_async(tx.epoch(), make(sent));
                perhaps(send, rng).await.map(Result::unwrap).iter().count()
            }
            _ => {
                let mut items: Vec<_> = (sent..EACH).take(rng.usize(1..9)).map(&mut make).collect();
                let offered = items.len();
                let outcome = perhaps(tx.send_batch_async(&mut items), rng).await;
                assert_eq!(outcome, items.is_empty().then_some(Ok(())));
                offered - items.len()
            }
        };
    }
    made
}

async fn consume(rx: Receiver<Item>, seed: u64) -> Vec<Stamp> {
    let (rng, mut taken) = (&mut Rng::with_seed(!seed), Vec::new());
    loop {
        let (before, max) = (taken.len(), rng.usize(1..9));
        let outcome = if rng.bool() {
            let item = perhaps(rx.recv_async(), rng).await;
            item.map(|item| item.map(|item| taken.push(item)).map(|()| 1))
        } else {
            perhaps(rx.recv_batch_async(&mut taken, max), rng).await
        };
        match outcome.unwrap_or(Ok(0)) {
            Ok(count) => assert_eq!(taken.len(), before + count),
            Err(RecvError) => return taken.iter().map(|item| item.0).collect(),
        }
    }
}

/// What a task made, and what it took.
type Outcome = (usize, Vec<Stamp>);
type Job = future::BoxFuture<'static, Outcome>;

/// Three producers and three consumers as tasks that `run` executes; then again with one thread
/// more on each side.
fn exchange(run: fn(Vec<Job>) -> Vec<Outcome>) {
    for ((flavour, capacity), threads) in CHANNELS.into_iter().flat_map(|c| [(c, 0), (c, 1)]) {
        println!("{flavour:?}, {capacity}, {threads} threads a side");
        within_deadline(move || {
            let (drops, (tx, rx)) = (Drops::default(), flavour.open(capacity));
            let (mut jobs, mut others): (Vec<Job>, _) = (Vec::new(), Vec::new());
            for n in 0..3 {
                let (sending, taking) =
                    (produce(tx.clone(), n, drops.clone()), consume(rx.clone(), n as u64));
                jobs.push(Box::pin(async { (sending.await, Vec::new()) }));
                jobs.push(Box::pin(async { (0, taking.await) }));
            }
            for n in 3..3 + threads {
                let (tx, rx, drops) = (tx.clone(), rx.clone(), drops.clone());
                others.push(thread::spawn(move || (0, rx.iter().map(|item| item.0).collect())));
                others.push(thread::spawn(move || {
                    (0..EACH).for_each(|place| tx.send(((n, place), drops.item(0))).unwrap());
                    (EACH, Vec::new())
                }));
            }
            drop((tx, rx));
            let results =
                run(jobs).into_iter().chain(others.into_iter().map(|t| t.join().unwrap()));
            let (made, taken): (Vec<usize>, Vec<_>) = results.unzip();
            assert_once_and_in_order(&taken, &vec![EACH; 3 + threads]);
            let made: usize = made.iter().sum();
            assert!(made > EACH * (3 + threads), "no send was cancelled");
            assert_eq!(drops.count(), made);
        });
    }
}

fn run_on(runtime: Runtime, jobs: Vec<Job>) -> Vec<Outcome> {
    runtime.block_on(future::try_join_all(jobs.into_iter().map(|job| runtime.spawn(job)))).unwrap()
}

#[test]
fn random_cancellation_on_tokio_with_several_workers() {
    exchange(|jobs| run_on(tokio_with(3), jobs));
}

#[test]
fn random_cancellation_on_tokio_with_one_thread() {
    exchange(|jobs| run_on(Builder::new_current_thread().enable_time().build().unwrap(), jobs));
}

#[test]
fn random_cancellation_on_the_futures_executor() {
    exchange(|jobs| {
        let mut pool = LocalPool::new();
        let spawner = pool.spawner();
        pool.run_until(future::join_all(
            jobs.into_iter().map(|job| spawner.spawn_with_handle(job).unwrap()),
        ))
    });
}

#[test]
fn random_cancellation_with_an_executor_for_each_task() {
    exchange(|jobs| {
        let threads: Vec<_> = jobs.into_iter().map(|job| thread::spawn(|| block_on(job))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    });
}

/// Each round, one item meets a task that is being aborted and one that is not.
#[test]
fn hazard_swallowed_wake_up_when_a_woken_task_is_aborted() {
    for flavour in Flavour::WITH_RENDEZVOUS {
        within_deadline(move || {
            tokio_with(2).block_on(async {
                let (tx, rx) = flavour.open(1);
                let receive = || {
                    let rx = rx.clone();
                    tokio::spawn(async move { rx.recv_async().await })
                };
                for n in 0..1000 {
                    let (doomed, survivor) = (receive(), receive());
                    after_polls(n as u8 % 64).await;
                    tx.send_async(n).await.unwrap();
                    doomed.abort();
                    if let Ok(item) = doomed.await {
                        assert_eq!(item, Ok(n));
                        tx.send_async(n).await.unwrap();
                    }
                    assert_eq!(survivor.await.unwrap(), Ok(n));
                }
            });
        });
    }
}

#[cfg(feature = "futures")]
#[test]
fn sinks_and_streams_on_tokio_with_cancelled_reads() {
    use futures::StreamExt;
    for (flavour, capacity) in CHANNELS {
        within_deadline(move || {
            let (tx, rx) = flavour.open(capacity);
            let mut jobs: Vec<Job> = Vec::new();
            for n in 0..3 {
                let items = futures::stream::iter((0..EACH).map(move |place| Ok((n, place))));
                let (sink, mut stream) = (tx.clone().into_sink(), rx.clone().into_stream());
                jobs.push(Box::pin(async {
                    items.forward(sink).await.map(|()| (EACH, vec![])).unwrap()
                }));
                jobs.push(Box::pin(async move {
                    let (rng, mut taken) = (&mut Rng::with_seed(n as u64), Vec::new());
                    loop {
                        match perhaps(stream.next(), rng).await {
                            Some(None) => return (0, taken),
                            item => taken.extend(item.flatten()),
                        }
                    }
                }));
            }
            drop((tx, rx));
            let (_, taken): (Vec<_>, Vec<_>) = run_on(tokio_with(3), jobs).into_iter().unzip();
            assert_once_and_in_order(&taken, &[EACH; 3]);
        });
    }
}
