//! The ring, through `Queue`. Slots are loom cells, so an item read before it is published, or
//! overwritten before it is read, fails a model.
#![cfg(loom)]

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use loom::thread::{JoinHandle, yield_now};
use ringlane::Queue;
use ringlane_loom_tests::{check, spawn};

/// A queue that holds `items`, after `used` others have passed through. The counters wrap after two
/// laps.
fn queue(capacity: usize, used: usize, items: &[u32]) -> Arc<Queue<u32>> {
    let mut queue = Queue::new(capacity);
    for _ in 0..used {
        queue.push_mut(0).unwrap();
        queue.pop_mut().unwrap();
    }
    items.iter().for_each(|&item| queue.push_mut(item).unwrap());
    Arc::new(queue)
}

fn on<R: 'static>(queue: &Arc<Queue<u32>>, work: fn(&Queue<u32>) -> R) -> JoinHandle<R> {
    let queue = queue.clone();
    spawn(move || work(&queue))
}

fn rest(queue: &Queue<u32>) -> Vec<u32> {
    std::iter::from_fn(|| queue.pop()).collect()
}

fn sorted(items: impl IntoIterator<Item = u32>) -> Vec<u32> {
    let mut items: Vec<_> = items.into_iter().collect();
    items.sort();
    items
}

#[test]
fn push_against_pop_across_the_wrap_and_at_capacity_one() {
    for (capacity, used) in [(1, 1), (2, 3), (3, 5)] {
        check(3, move || {
            let queue = queue(capacity, used, &[]);
            let producer = on(&queue, |queue| {
                for item in 1..=3 {
                    while queue.push(item).is_err() {
                        yield_now();
                    }
                }
            });
            let mut got = Vec::new();
            while got.len() < 3 {
                queue.pop().map_or_else(yield_now, |item| got.push(item));
            }
            producer.join().unwrap();
            assert_eq!(got, [1, 2, 3]);
        });
    }
}

#[test]
fn pop_is_not_empty_behind_a_push_that_is_mid_slot() {
    check(3, || {
        let queue = queue(2, 1, &[]);
        let other = on(&queue, |queue| {
            queue.push(1).unwrap();
            queue.pop().expect("its own push came first")
        });
        queue.push(2).unwrap();
        let mine = queue.pop().expect("its own push came first");
        assert_eq!(sorted([mine, other.join().unwrap()]), [1, 2]);
    });
}

#[test]
fn push_is_not_full_behind_a_pop_that_is_mid_slot() {
    check(3, || {
        let queue = queue(2, 1, &[1, 2]);
        let other = on(&queue, |queue| {
            let item = queue.pop().unwrap();
            queue.push(3).expect("its own pop made room");
            item
        });
        let mine = queue.pop().unwrap();
        queue.push(4).expect("its own pop made room");
        assert_eq!(sorted([mine, other.join().unwrap()]), [1, 2]);
        assert_eq!(sorted(rest(&queue)), [3, 4]);
    });
}

/// Each thread changes one queue and then looks at the other. Linearizability forbids that both
/// miss the change.
#[test]
fn full_empty_and_len_are_linearizable_across_queues() {
    type Step = fn(&Queue<u32>) -> bool;
    let cases: [(&[u32], Step, Step); 4] = [
        (&[], |queue| queue.push(1).is_ok(), |queue| queue.pop().is_some()),
        (&[1], |queue| queue.pop().is_some(), |queue| queue.push(2).is_ok()),
        (&[], |queue| queue.push(1).is_ok(), |queue| queue.len() == 1),
        (&[1], |queue| queue.pop().is_some(), |queue| queue.is_empty()),
    ];
    for (items, change, notices) in cases {
        check(3, move || {
            let (a, b) = (queue(1, 0, items), queue(1, 0, items));
            let (a2, b2) = (a.clone(), b.clone());
            let other = spawn(move || change(&a2) && notices(&b2));
            let mine = change(&b) && notices(&a);
            assert!(other.join().unwrap() || mine);
        });
    }
}

#[test]
fn weak_calls_lose_and_double_nothing() {
    check(3, || {
        let queue = queue(1, 1, &[]);
        let other = on(&queue, |queue| [queue.push_weak(1).err(), queue.pop_weak()]);
        let mine = [queue.push_weak(2).err(), queue.pop_weak()];
        let theirs = other.join().unwrap();
        assert_eq!(sorted(mine.into_iter().chain(theirs).flatten().chain(rest(&queue))), [1, 2]);
    });
}

#[test]
fn overwrite_against_pop() {
    for items in [&[1][..], &[1, 2]] {
        check(3, move || {
            let queue = queue(items.len(), 1, items);
            let consumer = on(&queue, |queue| queue.pop().expect("it is never empty"));
            let evicted = queue.force_push(9);
            let popped = consumer.join().unwrap();
            assert!(evicted.is_none_or(|item| item == 1), "it evicts only when full");
            let order: Vec<_> = evicted.into_iter().chain([popped]).chain(rest(&queue)).collect();
            assert_eq!(order, [items, &[9]].concat());
        });
    }
}

#[test]
fn overwrite_against_overwrite() {
    check(3, || {
        let queue = queue(1, 1, &[1]);
        let other = on(&queue, |queue| queue.force_push(2).unwrap());
        let evicted = [queue.force_push(3).unwrap(), other.join().unwrap()];
        assert_eq!(sorted(evicted.into_iter().chain(rest(&queue))), [1, 2, 3]);
    });
}

#[test]
fn overwrite_against_push() {
    check(3, || {
        let queue = queue(1, 1, &[1]);
        let other = on(&queue, |queue| queue.push(3));
        assert_eq!(queue.force_push(2), Some(1));
        assert_eq!(other.join().unwrap(), Err(3), "it is full at every instant");
        assert_eq!(rest(&queue), [2]);
    });
}

#[test]
fn batch_against_batch_across_the_wrap() {
    check(3, || {
        let queue = queue(3, 5, &[]);
        let producer = on(&queue, |queue| {
            let mut items = vec![1, 2, 3, 4];
            while !items.is_empty() {
                if queue.push_batch(&mut items) == 0 {
                    yield_now();
                }
            }
        });
        let mut got = Vec::new();
        while got.len() < 4 {
            if queue.pop_batch(&mut got, 2) == 0 {
                yield_now();
            }
        }
        producer.join().unwrap();
        assert_eq!(got, [1, 2, 3, 4]);
    });
}

#[test]
fn batches_against_single_calls() {
    check(3, || {
        let queue = queue(3, 2, &[]);
        let other = on(&queue, |queue| queue.push(3).ok().and_then(|()| queue.pop()).unwrap());
        assert_eq!(queue.push_slice(&[1, 2]), 2);
        let mut got = Vec::new();
        assert!(queue.pop_batch(&mut got, 2) > 0);
        got.push(other.join().unwrap());
        assert_eq!(sorted(got.into_iter().chain(rest(&queue))), [1, 2, 3]);
    });
}

#[test]
fn len_is_one_that_the_queue_had() {
    check(3, || {
        let queue = queue(3, 4, &[1]);
        let observer = on(&queue, Queue::len);
        for item in 2..4 {
            queue.push(item).unwrap();
            queue.pop().unwrap();
        }
        assert!((1..=2).contains(&observer.join().unwrap()));
    });
}

/// Fails without the help of `spawn`: loom then never runs the push before the main thread's `len`.
#[test]
fn an_observer_on_the_main_thread_sees_both_orders() {
    static SEEN: [AtomicBool; 2] = [const { AtomicBool::new(false) }; 2];
    check(3, || {
        let queue = queue(1, 0, &[]);
        let other = on(&queue, |queue| queue.push(1));
        SEEN[queue.len()].store(true, Ordering::Relaxed);
        other.join().unwrap().unwrap();
    });
    assert!(SEEN.iter().all(|seen| seen.load(Ordering::Relaxed)));
}
