//! Every channel flavour under racing threads. Every item is checked, so these also suit the
//! sanitizers.

use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Barrier, Mutex};
use std::thread;
use std::time::Duration;

use fastrand::Rng;
use ringlane::Epoch;
use ringlane::channel::*;

use crate::channels::{Calls, Flavour};
use crate::common::{Drops, within_deadline};
use crate::stamps::{Stamp, assert_once_and_in_order};

/// Runs `test` with `rounds` seeds on channels of several capacities and on an unbounded one.
fn each_channel(rounds: u64, test: fn(Flavour, usize, u64)) {
    let bounded = [1, 3, 16, 500].map(|capacity| (Flavour::Bounded, capacity));
    for (flavour, capacity) in bounded.into_iter().chain([(Flavour::Unbounded, 1000)]) {
        println!("{flavour:?}, {capacity}");
        within_deadline(move || (0..rounds).for_each(|seed| test(flavour, capacity, seed)));
    }
}

/// The same, and on a rendezvous too.
fn every_channel(rounds: u64, test: fn(Flavour, usize, u64)) {
    println!("Rendezvous");
    within_deadline(move || (0..rounds).for_each(|seed| test(Flavour::Rendezvous, 1, seed)));
    each_channel(rounds, test);
}

/// A random kind of call. At a rendezvous, two that only watch and try would never meet.
fn any_call<T>(rx: &Receiver<T>, rng: &mut Rng) -> Calls {
    if rx.capacity() == Some(0) { Calls::WAITING[rng.usize(..4)] } else { Calls::random(rng) }
}

/// Starts `count` threads, each with its number, its generator and a clone of `end`.
fn spawn<'scope, E: Clone + Send + 'scope, R: Send + 'scope>(
    scope: &'scope thread::Scope<'scope, '_>,
    (count, seed): (usize, u64),
    end: E,
    work: impl Fn(usize, &mut Rng, E) -> R + Copy + Send + 'scope,
) -> impl FnOnce() -> Vec<R> {
    let mut seeds = Rng::with_seed(seed);
    let threads: Vec<_> = (std::iter::repeat_n(end, count).enumerate())
        .map(|(n, end)| (n, seeds.fork(), end))
        .map(|(n, mut rng, end)| scope.spawn(move || work(n, &mut rng, end)))
        .collect();
    move || threads.into_iter().map(|thread| thread.join().unwrap()).collect()
}

/// Sends `items` by a random call. False if the channel closed, and then the unsent ones stay.
fn send_any<T>(tx: &Sender<T>, items: &mut Vec<T>, rng: &mut Rng) -> bool {
    let (calls, form) = (Calls::random(rng), rng.u8(..5));
    if form == 0 {
        return calls.send_batch(tx, items).is_ok();
    }
    while !items.is_empty() {
        let item = items.remove(0);
        let refused = match form {
            1 => calls.send(tx, item).map_err(|error| (true, error.0)),
            4 => match calls.reserve(tx) {
                Ok(permit) => permit.send(item).map_err(|error| (true, error.0)),
                Err(_) => Err((true, item)),
            },
            2 => (calls.send_in(tx, tx.epoch(), item)).map_err(|error| {
                (matches!(error, SendInError::Disconnected(_)), error.into_inner())
            }),
            _ => (tx.send_timeout(item, Duration::from_micros(rng.u64(..200))))
                .map_err(|error| (error.is_disconnected(), error.into_inner())),
        };
        if let Err((closed, item)) = refused {
            items.insert(0, item);
            if closed {
                return false;
            }
        }
    }
    true
}

/// Receives by a random call, which may time out. False if the channel is closed and empty.
fn recv_any<T>(rx: &Receiver<T>, out: &mut Vec<T>, rng: &mut Rng) -> bool {
    let calls = any_call(rx, rng);
    match rng.u8(..5) {
        4 => rx
            .recv_batch_linger(out, rng.usize(1..20), Duration::from_micros(rng.u64(..200)))
            .is_ok(),
        0 => calls.recv_batch(rx, out, rng.usize(1..20)).is_ok(),
        1 => {
            let result = rx.recv_timeout(Duration::from_micros(rng.u64(..200)));
            result.map(|item| out.push(item)) != Err(RecvTimeoutError::Disconnected)
        }
        _ => calls.recv(rx).map(|item| out.push(item)).is_ok(),
    }
}

fn recv_all<T>(_: usize, rng: &mut Rng, rx: Receiver<T>) -> Vec<T> {
    let mut taken = Vec::new();
    while recv_any(&rx, &mut taken, rng) {}
    taken
}

/// Sends up to `limit` items, and returns how many were accepted before the channel closed.
fn send_all<T>(tx: &Sender<T>, limit: usize, rng: &mut Rng, make: impl Fn(usize) -> T) -> usize {
    let mut sent = 0;
    while sent < limit {
        let end = limit.min(sent + rng.usize(1..10));
        let mut items = (sent..end).map(&make).collect();
        let open = send_any(tx, &mut items, rng);
        sent = end - items.len();
        if !open {
            break;
        }
    }
    sent
}

#[test]
fn each_item_is_received_once_in_order_and_dropped_once() {
    every_channel(5, |flavour, capacity, seed| {
        let (producers, consumers) = [(1, 1), (4, 1), (1, 4), (3, 3), (8, 8)][seed as usize];
        let each = (500 * capacity).min(10_000) / producers;
        let (drops, (tx, rx)) = (&Drops::default(), flavour.open(capacity));
        let taken: Vec<Vec<Stamp>> = thread::scope(|scope| {
            let taken = spawn(scope, (consumers, seed), rx, recv_all);
            let sent = spawn(scope, (producers, !seed), tx, move |n, rng, tx| {
                send_all(&tx, each, rng, |place| Box::new(((n, place), drops.item(0))))
            });
            assert_eq!(sent(), vec![each; producers]);
            taken().iter().map(|items| items.iter().map(|item| item.0).collect()).collect()
        });
        assert_once_and_in_order(&taken, &vec![each; producers]);
        assert_eq!(drops.count(), each * producers);
    });
}

#[test]
fn each_item_is_received_or_evicted_once_under_force_send() {
    every_channel(2, |flavour, capacity, seed| {
        let (tx, rx) = flavour.open(capacity);
        let taken = thread::scope(|scope| {
            let received = spawn(scope, (2, seed), rx, recv_all);
            let evicted = spawn(scope, (3, !seed), tx, |n, rng, tx| {
                let send = |place| match rng.u8(..50) {
                    0 => Calls::random(rng).send(&tx, (n, place)).map(|()| None).unwrap(),
                    _ => tx.force_send((n, place)).unwrap(),
                };
                (0..5000).filter_map(send).collect::<Vec<_>>()
            })();
            assert!(flavour != Flavour::Unbounded || evicted.iter().all(Vec::is_empty));
            [evicted, received()].concat()
        });
        assert_once_and_in_order(&taken, &[5000; 3]);
    });
}

/// Each thread sends and then receives, so there is always room for one and an item for the other.
#[test]
fn try_send_and_try_recv_never_fail_spuriously() {
    each_channel(1, |flavour, capacity, seed| {
        let ends = flavour.open(capacity);
        thread::scope(|scope| {
            spawn(scope, (capacity.min(4), seed), ends, |_, _, (tx, rx)| {
                for n in 0..10_000 {
                    assert_eq!((tx.try_send(n), rx.try_recv().err()), (Ok(()), None));
                }
            })()
        });
    });
}

#[test]
fn hazard_early_disconnect_by_every_form_of_receive() {
    fn send_two(tx: &Sender<usize>, rng: &mut Rng) {
        if tx.capacity() == Some(0) {
            // A receiver that only tries needs a sender that waits with its item.
            (0..2).for_each(|n| Calls::WAITING[rng.usize(..4)].send(tx, n).unwrap());
        } else {
            send_all(tx, 2, rng, |n| n);
        }
    }
    every_channel(45, |flavour, capacity, seed| {
        let (tx, rx) = flavour.open(capacity);
        let count = thread::scope(|scope| {
            let _senders = spawn(scope, (4, seed), tx, |_, rng, tx| send_two(&tx, rng));
            let (calls, mut out) = (Calls::ALL[seed as usize % 5], Vec::new());
            match seed % 15 {
                0..5 => out.extend(std::iter::from_fn(|| calls.recv(&rx).ok())),
                5..10 => while calls.recv_batch(&rx, &mut out, 3).is_ok() {},
                10 => out.extend(&rx),
                11 => {
                    while rx.try_recv().map(|n| out.push(n)) != Err(TryRecvError::Disconnected) {
                        thread::yield_now();
                    }
                }
                12 => while rx.recv_batch_linger(&mut out, 3, crate::channels::HOUR).is_ok() {},
                13 => {
                    let idle = never::<usize>();
                    let next = || select! { recv(rx) -> n => n.ok(), recv(idle) -> n => n.ok() };
                    out.extend(std::iter::from_fn(next));
                }
                #[cfg(feature = "futures")]
                _ if seed > 15 => out.extend(futures::executor::block_on_stream(rx.into_stream())),
                _ => out.extend(rx),
            }
            out.len()
        });
        assert_eq!(count, 8, "seed {seed}");
    });
}

#[test]
fn hazard_close_race_every_accepted_item_is_received() {
    every_channel(30, |flavour, capacity, seed| {
        let (tx, rx) = flavour.open(capacity);
        let closes = &AtomicUsize::new(0);
        let (sent, taken) = thread::scope(|scope| {
            let taken = spawn(scope, (2, seed), rx, recv_all);
            // Each sender closes the channel when it has sent its share, under the others' feet.
            let sent = spawn(scope, (3, !seed), tx.clone(), move |n, rng, tx| {
                let sent =
                    send_all(&tx, rng.usize(..30 * capacity.min(30)), rng, |place| (n, place));
                closes.fetch_add(usize::from(tx.close()), Ordering::Relaxed);
                assert_eq!(tx.send((n, sent)), Err(SendError((n, sent))));
                sent
            });
            (sent(), taken())
        });
        assert_once_and_in_order(&taken, &sent);
        assert_eq!((closes.load(Ordering::Relaxed), tx.len()), (1, 0));
    });
}

#[test]
fn dispose_and_the_last_receiver_leave_nothing_behind_in_a_race_with_sends() {
    every_channel(30, |flavour, capacity, seed| {
        let (made, drops) = (&AtomicUsize::new(0), &Drops::default());
        let (tx, rx) = flavour.open(capacity);
        thread::scope(|scope| {
            let _senders = spawn(scope, (3, seed), tx.clone(), move |_, rng, tx| {
                send_all(&tx, 2000, rng, |_| drops.item(made.fetch_add(1, Ordering::Relaxed)))
            });
            let disposed = spawn(scope, (2, !seed), rx, move |_, rng, rx| {
                (0..rng.usize(..30)).for_each(|_| drop(rx.recv()));
                let first = seed % 2 == 0 && rx.dispose();
                assert!(seed % 2 == 1 || rx.try_recv().err() == Some(TryRecvError::Disconnected));
                first
            });
            assert_eq!(
                disposed().iter().filter(|&&first| first).count(),
                usize::from(seed % 2 == 0)
            );
        });
        // A sender still lives, so this was not the work of the channel's own drop.
        assert_eq!((drops.count(), tx.len()), (made.load(Ordering::Relaxed), 0));
    });
}

/// An item sent in an epoch. If the channel drops it, the dropping thread learns of it.
struct Dated(Option<Epoch>);

thread_local!(static DISCARDED: RefCell<Vec<Epoch>> = const { RefCell::new(Vec::new()) });

impl Drop for Dated {
    fn drop(&mut self) {
        DISCARDED.with_borrow_mut(|discarded| discarded.extend(self.0));
    }
}

#[test]
fn the_epoch_promise_holds_under_racing_resets() {
    every_channel(2, |flavour, capacity, seed| {
        let (tx, rx) = flavour.open::<Dated>(capacity);
        // The newest epoch whose reset has returned.
        let floor = &Mutex::new(tx.epoch());
        let sending = &AtomicUsize::new(3);
        thread::scope(|scope| {
            let received = spawn(scope, (2, seed), rx.clone(), move |_, rng, rx| {
                let (mut out, mut count) = (Vec::new(), 0);
                loop {
                    let floor = *floor.lock().unwrap();
                    if !recv_any(&rx, &mut out, rng) {
                        assert_eq!(rx.sender_count(), 0, "a reset showed as a disconnect");
                        return count;
                    }
                    count += out.len();
                    assert!(out.drain(..).all(|mut item: Dated| item.0.take() >= Some(floor)));
                }
            });
            let accepted = spawn(scope, (3, !seed), tx, move |_, rng, tx| {
                let (mut epoch, mut accepted, mut refused) = (tx.epoch(), 0, 0);
                while accepted < (300 * capacity).min(3000) || refused < 20 {
                    match Calls::random(rng).send_in(&tx, epoch, Dated(Some(epoch))) {
                        Ok(()) => accepted += 1,
                        Err(SendInError::WrongEpoch(mut item)) => {
                            epoch = tx.epoch();
                            assert!(item.0.take() < Some(epoch), "the current epoch was refused");
                            refused += 1;
                        }
                        Err(SendInError::Disconnected(_)) => {
                            panic!("a reset showed as a disconnect")
                        }
                    }
                    if rng.u8(..64) == 0 {
                        thread::yield_now();
                    }
                }
                sending.fetch_sub(1, Ordering::Relaxed);
                accepted
            });
            let resets = spawn(scope, (2, seed + 9), rx, move |_, rng, rx| {
                let (mut epochs, mut count) = (Vec::new(), 0);
                while let Ok(epoch) = rx.reset() {
                    let mut floor = floor.lock().unwrap();
                    *floor = epoch.max(*floor);
                    drop(floor);
                    let discarded = DISCARDED.take();
                    assert!(discarded.iter().all(|&old| old < epoch), "discarded by its own reset");
                    count += discarded.len();
                    epochs.push(epoch);
                    if rng.u8(..4) == 0 {
                        thread::sleep(Duration::from_micros(rng.u64(..50)));
                    }
                }
                assert_eq!(sending.load(Ordering::Relaxed), 0, "a reset was refused");
                assert!(DISCARDED.take().is_empty(), "a refused reset discarded items");
                (epochs, count)
            });
            let (epochs, discarded): (Vec<_>, Vec<_>) = resets().into_iter().unzip();
            let mut epochs = epochs.concat();
            epochs.sort();
            assert!(epochs.windows(2).all(|pair| pair[0] < pair[1]), "an epoch was given twice");
            let total = |counts: Vec<usize>| counts.iter().sum::<usize>();
            assert_eq!(total(accepted()), total(received()) + total(discarded));
        });
    });
}

#[test]
fn hazard_wrong_len_during_sends_receives_closes_and_resets() {
    every_channel(1, |flavour, capacity, seed| {
        let (tx, rx) = flavour.open(capacity);
        let (done, offered) = (&AtomicBool::new(false), &AtomicUsize::new(0));
        thread::scope(|scope| {
            let _watcher = spawn(scope, (1, seed), rx.clone(), move |_, _, rx| {
                while !done.load(Ordering::Relaxed) {
                    let len = rx.len();
                    assert!(
                        len <= rx.capacity().unwrap_or(offered.load(Ordering::SeqCst)),
                        "{len}"
                    );
                }
            });
            spawn(scope, (3, seed), (tx.clone(), rx.clone()), move |_, rng, (tx, rx)| {
                for _ in 0..10_000 {
                    offered.fetch_add(4, Ordering::SeqCst);
                    match rng.u8(..40) {
                        0 => _ = tx.close(),
                        1..4 => _ = rx.reset(),
                        4..12 => _ = tx.try_send(0),
                        12..18 => _ = tx.force_send(0),
                        18..24 => _ = tx.try_send_batch(&mut vec![0; 4]),
                        24..34 => _ = rx.try_recv(),
                        _ => _ = rx.try_recv_batch(&mut Vec::new(), 4),
                    }
                }
            })();
            done.store(true, Ordering::Relaxed);
        });
        assert_eq!(tx.len(), rx.try_iter().count());
    });
}

#[test]
fn an_upgrade_or_a_reset_that_races_the_last_sender_never_reopens_the_channel() {
    each_channel(40, |flavour, capacity, seed| {
        let (tx, rx) = flavour.open(capacity);
        let (weak, start) = (tx.downgrade(), &Barrier::new(3));
        thread::scope(|scope| {
            let upgrades = spawn(scope, (1, seed), weak.clone(), move |_, _, weak| {
                start.wait();
                let upgrade = |_| weak.upgrade().map(|tx| assert!(!tx.is_closed()));
                (0..500).map_while(upgrade).count()
            });
            let resets = spawn(scope, (1, seed), rx.clone(), move |_, _, rx| {
                start.wait();
                (0..500).map_while(|_| rx.reset().ok()).count()
            });
            start.wait();
            (0..seed * 10).for_each(|_| _ = tx.try_send(0));
            drop(tx);
            let _ = (upgrades(), resets());
        });
        assert!(rx.is_closed() && rx.reset().is_err() && weak.upgrade().is_none());
        assert!(rx.iter().count() <= capacity);
    });
}

#[test]
fn competing_selects_merge_several_channels_without_loss() {
    each_channel(2, |flavour, capacity, seed| {
        let (txs, rxs): (Vec<_>, Vec<_>) = (0..3).map(|_| flavour.open(capacity)).unzip();
        let each = (300 * capacity).min(2000);
        let taken = thread::scope(|scope| {
            for (n, tx) in txs.into_iter().enumerate() {
                let mut rng = Rng::with_seed(seed + n as u64);
                scope.spawn(move || send_all(&tx, each, &mut rng, |place| (n, place)));
            }
            spawn(scope, (2, seed), rxs, |_, _, rxs| {
                let (mut select, mut taken, mut open) = (Select::new(), Vec::new(), rxs.len());
                rxs.iter().for_each(|rx| _ = select.recv(rx));
                while open > 0 {
                    let index = select.ready();
                    if rxs[index].try_recv().map(|item| taken.push(item))
                        == Err(TryRecvError::Disconnected)
                    {
                        select.remove(index);
                        open -= 1;
                    }
                }
                taken
            })()
        });
        assert_once_and_in_order(&taken, &[each; 3]);
    });
}

/// One token goes round, so no later send can make up for a wake-up that was lost. The pauses vary,
/// to catch each waiter at each stage of falling asleep.
#[test]
fn a_lone_token_is_never_left_with_everyone_asleep() {
    every_channel(1, |flavour, capacity, seed| {
        let (there, back) = (flavour.open::<u32>(capacity), flavour.open(capacity));
        thread::scope(|scope| {
            let _echoes = spawn(scope, (2, seed), (there.1, back.0), |_, rng, (rx, tx)| {
                while let Ok(n) = any_call(&rx, rng).recv(&rx) {
                    let limit = 1 << rng.u32(..13);
                    (0..rng.u32(..limit)).for_each(|_| std::hint::spin_loop());
                    Calls::random(rng).send(&tx, n + 1).unwrap();
                }
            });
            let (tx, mut rng) = (there.0, Rng::with_seed(seed));
            for n in 0..1000 {
                Calls::random(&mut rng).send(&tx, n).unwrap();
                assert_eq!(any_call(&back.1, &mut rng).recv(&back.1), Ok(n + 1));
            }
        });
    });
}
