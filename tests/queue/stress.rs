//! `Queue` under racing threads. Every item is checked, so these also suit the sanitizers.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::thread;

use ringlane::Queue;

use crate::common::{Counted, Drops, within_deadline};
use crate::stamps::{Stamp, assert_once_and_in_order};

/// A capacity, the producers and the consumers.
const SHAPES: [(usize, usize, usize); 6] =
    [(1, 2, 2), (3, 4, 1), (5, 1, 4), (16, 4, 4), (100, 1, 1), (1024, 3, 3)];

/// Pushes a prefix of `items` by a random call, and returns what it evicted.
type Push<T> = fn(&Queue<T>, &mut Vec<T>, &mut fastrand::Rng) -> Option<T>;

fn push_any<T>(queue: &Queue<T>, items: &mut Vec<T>, rng: &mut fastrand::Rng) -> Option<T> {
    let refused = match rng.u8(..3) {
        0 => queue.push(items.remove(0)).err(),
        1 => queue.push_weak(items.remove(0)).err(),
        _ => {
            let before = items.len();
            assert_eq!(queue.push_batch(items), before - items.len());
            None
        }
    };
    items.splice(..0, refused);
    None
}

fn pop_any<T>(queue: &Queue<T>, out: &mut Vec<T>, rng: &mut fastrand::Rng) {
    match rng.u8(..3) {
        0 => out.extend(queue.pop()),
        1 => out.extend(queue.pop_weak()),
        _ => {
            let (before, max) = (out.len(), rng.usize(1..20));
            assert_eq!(queue.pop_batch(out, max), out.len() - before);
            assert!(out.len() - before <= max);
        }
    }
}

/// Every item must come out once, by a pop or an eviction, and in its producer's order.
fn race<T: Send>(make: impl Fn(Stamp) -> T + Sync, stamp: fn(&T) -> Stamp, push: Push<T>) -> usize {
    let mut made = 0;
    for (capacity, producers, consumers) in SHAPES {
        println!("capacity {capacity}, {producers} producers, {consumers} consumers");
        let each = (150 * capacity).min(8000);
        let (queue, running) = (&Queue::new(capacity), &AtomicUsize::new(producers));
        let produce = |producer: usize, mut rng: fastrand::Rng| {
            let mut source = (0..each).map(|place| make((producer, place))).peekable();
            let mut evicted = Vec::new();
            while source.peek().is_some() {
                let mut items: Vec<T> = source.by_ref().take(rng.usize(1..20)).collect();
                while let before @ 1.. = items.len() {
                    evicted.extend(push(queue, &mut items, &mut rng));
                    if items.len() == before {
                        thread::yield_now();
                    }
                }
            }
            running.fetch_sub(1, Ordering::Release);
            evicted
        };
        let consume = |mut rng: fastrand::Rng| {
            let mut taken = Vec::new();
            loop {
                let (ended, before) = (running.load(Ordering::Acquire) == 0, taken.len());
                pop_any(queue, &mut taken, &mut rng);
                assert!(queue.len() <= capacity);
                if ended && queue.is_empty() {
                    return taken;
                } else if taken.len() == before {
                    thread::yield_now();
                }
            }
        };
        let taken: Vec<Vec<Stamp>> = thread::scope(|scope| {
            let threads: Vec<_> = (0..producers + consumers)
                .map(|n| (n, fastrand::Rng::with_seed(n as u64)))
                .map(|(n, rng)| {
                    scope.spawn(move || if n < producers { produce(n, rng) } else { consume(rng) })
                })
                .collect();
            threads.into_iter().map(|t| t.join().unwrap().iter().map(stamp).collect()).collect()
        });
        assert_once_and_in_order(&taken, &vec![each; producers]);
        made += each * producers;
    }
    made
}

fn race_counted(push: Push<Box<(Stamp, Counted)>>) {
    within_deadline(move || {
        let drops = Drops::default();
        let made = race(|stamp| Box::new((stamp, drops.item(0))), |item| item.0, push);
        assert_eq!(drops.count(), made);
    });
}

#[test]
fn each_item_is_popped_once_in_order_and_dropped_once() {
    race_counted(push_any);
}

#[test]
fn each_item_is_popped_or_evicted_once_under_force_push() {
    race_counted(|queue, items, rng| {
        if rng.bool() { queue.force_push(items.remove(0)) } else { push_any(queue, items, rng) }
    });
}

#[test]
fn slices_of_wide_items_are_never_torn() {
    let whole = |item: &[Stamp; 9]| {
        assert_eq!(*item, [item[0]; 9]);
        item[0]
    };
    let push: Push<[Stamp; 9]> = |queue, items, _| {
        let count = queue.push_slice(items);
        items.drain(..count);
        None
    };
    within_deadline(move || race(|stamp| [stamp; 9], whole, push));
}

/// Each thread pushes and then pops, so there is always room for its push and an item for its pop.
#[test]
fn push_and_pop_never_fail_spuriously() {
    within_deadline(|| {
        let queue = Queue::new(4);
        thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(|| {
                    for n in 0..50_000 {
                        let pushed =
                            if n % 2 == 0 { queue.push(n).err() } else { queue.force_push(n) };
                        assert_eq!((pushed, queue.pop().is_some()), (None, true));
                    }
                });
            }
        });
        assert!(queue.is_empty());
    });
}

/// An eviction and its push are one step, so the queue is full at every instant.
#[test]
fn hazard_wrong_len_a_full_queue_stays_full_under_force_push() {
    within_deadline(|| {
        let (queue, done) = (Queue::new(3), AtomicBool::new(false));
        assert_eq!(queue.push_slice(&[0; 3]), 3);
        thread::scope(|scope| {
            scope.spawn(|| {
                while !done.load(Ordering::Relaxed) {
                    assert!(queue.len() <= 3);
                    assert_eq!([queue.push(1), queue.push_weak(1)], [Err(1); 2]);
                }
            });
            let force = || (0..50_000).all(|_| queue.force_push(0).is_some());
            let evicted = [scope.spawn(force), scope.spawn(force)].map(|t| t.join().unwrap());
            done.store(true, Ordering::Relaxed);
            assert_eq!(evicted, [true; 2]);
        });
        assert_eq!(queue.len(), 3);
    });
}

/// A timer's handler uses the `_weak` pair while its own thread is in any call, or in `malloc`.
#[cfg(target_os = "linux")]
#[test]
fn hazard_signals_the_weak_pair_in_a_handler() {
    static QUEUE: std::sync::OnceLock<Queue<[usize; 8]>> = std::sync::OnceLock::new();
    static SIGNALS: AtomicUsize = AtomicUsize::new(0);
    static TORN: AtomicBool = AtomicBool::new(false);
    /// The sum of what was pushed, less the sum of what came out.
    static BALANCE: AtomicUsize = AtomicUsize::new(0);

    fn came_out(item: [usize; 8]) {
        TORN.fetch_or(item != [item[0]; 8], Ordering::Relaxed);
        BALANCE.fetch_sub(item[0], Ordering::Relaxed);
    }
    extern "C" fn handler(_: libc::c_int) {
        let Some(queue) = QUEUE.get() else { return };
        let n = SIGNALS.fetch_add(1, Ordering::Relaxed) + 1;
        if n % 2 == 0 {
            queue.pop_weak().into_iter().for_each(came_out);
        }
        if queue.push_weak([n; 8]).is_ok() {
            BALANCE.fetch_add(n, Ordering::Relaxed);
        }
    }

    within_deadline(|| {
        let queue = QUEUE.get_or_init(|| Queue::new(3));
        let mut rng = fastrand::Rng::with_seed(0);
        let timer =
            crate::interrupts::Interrupts::start(std::time::Duration::from_micros(100), handler);
        while SIGNALS.load(Ordering::Relaxed) < 3000 {
            let n = rng.usize(..);
            let mut items = vec![[n; 8]; rng.usize(1..4)];
            BALANCE.fetch_add(n.wrapping_mul(items.len()), Ordering::Relaxed);
            match rng.u8(..3) {
                0 => items = items.into_iter().filter_map(|item| queue.force_push(item)).collect(),
                1 => drop(push_any(queue, &mut items, &mut rng)),
                _ => pop_any(queue, &mut items, &mut rng),
            }
            items.into_iter().for_each(came_out);
        }
        drop(timer);
        std::iter::from_fn(|| queue.pop()).for_each(came_out);
        assert_eq!((BALANCE.load(Ordering::Relaxed), TORN.load(Ordering::Relaxed)), (0, false));
    });
}
