//! `UnboundedQueue` under racing threads. Every item is checked, so these also suit the sanitizers.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::thread;

use fastrand::Rng;
use ringlane::UnboundedQueue;

use crate::allocator::measure;
use crate::common::{Drops, within_deadline};
use crate::stamps::{Stamp, assert_once_and_in_order};

/// Runs `work` on so many threads, each with its number.
fn on_threads<R: Send>(count: usize, work: impl Fn(usize) -> R + Sync) -> Vec<R> {
    thread::scope(|scope| {
        let work = &work;
        let threads: Vec<_> = (0..count).map(|n| scope.spawn(move || work(n))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

/// Every item must come out once, and in its producer's order. Returns how many there were.
fn race<T: Send>(make: impl Fn(Stamp) -> T + Sync, stamp: fn(&T) -> Stamp) -> usize {
    const EACH: usize = 10_000;
    let mut made = 0;
    for (producers, consumers) in [(1, 1), (4, 1), (1, 4), (4, 4)] {
        println!("{producers} producers, {consumers} consumers");
        let (queue, running) = (UnboundedQueue::new(), AtomicUsize::new(producers));
        let produce = |producer: usize, mut rng: Rng| {
            let mut source = (0..EACH).map(|place| make((producer, place)));
            while source.len() > 0 {
                let run = source.by_ref().take(rng.usize(1..200));
                match rng.u8(..3) {
                    0 => queue.push_batch(&mut run.collect()),
                    _ => run.for_each(|item| queue.push(item)),
                }
                thread::yield_now();
            }
            running.fetch_sub(1, Ordering::Release);
            Vec::new()
        };
        let consume = |mut rng: Rng| {
            let mut taken = Vec::new();
            loop {
                let (ended, before) = (running.load(Ordering::Acquire) == 0, taken.len());
                match rng.usize(..2000) {
                    max @ 1..200 => assert!(queue.pop_batch(&mut taken, max) <= max),
                    _ => taken.extend(queue.pop()),
                }
                match taken.len() == before {
                    true if ended => return taken.iter().map(stamp).collect(),
                    true => thread::yield_now(),
                    false => {}
                }
            }
        };
        let taken = on_threads(producers + consumers, |n| {
            let rng = Rng::with_seed(n as u64);
            if n < producers { produce(n, rng) } else { consume(rng) }
        });
        assert_once_and_in_order(&taken, &vec![EACH; producers]);
        made += EACH * producers;
    }
    made
}

#[test]
fn each_item_is_popped_once_in_order_and_dropped_once() {
    within_deadline(|| {
        let drops = Drops::default();
        let made = race(|stamp| Box::new((stamp, drops.item(0))), |item| item.0);
        assert_eq!(drops.count(), made);
    });
}

#[test]
fn wide_items_are_never_torn() {
    let whole = |item: &[Stamp; 9]| {
        assert_eq!(*item, [item[0]; 9]);
        item[0]
    };
    within_deadline(move || race(|stamp| [stamp; 9], whole));
}

/// Each thread pushes and then pops, so there is always an item for its pop, and at most one for
/// each thread beside the two that were there.
#[test]
fn hazard_wrong_len_and_a_pop_never_fails_spuriously() {
    within_deadline(|| {
        for resident in [0, 2] {
            let (queue, done) = (UnboundedQueue::new(), AtomicBool::new(false));
            queue.push_batch(&mut vec![0; resident]);
            on_threads(5, |n| {
                while n == 4 && !done.load(Ordering::Relaxed) {
                    assert!((resident..=resident + 4).contains(&queue.len()));
                }
                let popped = (0..if n < 4 { 30_000 } else { 0 }).all(|item| {
                    queue.push(item);
                    queue.pop().is_some()
                });
                done.store(true, Ordering::Relaxed);
                assert!(popped);
            });
            assert_eq!(queue.len(), resident);
        }
    });
}

#[test]
fn hazard_memory_kept_after_threads_race_through_a_burst() {
    within_deadline(|| {
        let queue = UnboundedQueue::new();
        let live = on_threads(4, |_| {
            let burst = || {
                (0..30_000u64).for_each(|item| queue.push(item));
                (0..30_000).all(|_| queue.pop().is_some())
            };
            let (popped, usage) = measure(burst);
            assert!(popped);
            usage.live
        });
        let (last, usage) = measure(|| queue.pop());
        let kept = live.iter().sum::<isize>() + usage.live;
        assert!(last.is_none() && kept <= 1024, "{kept} bytes");
        assert_eq!(measure(|| drop(queue)).1.live, -kept);
    });
}
