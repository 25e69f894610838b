//! The list, through `UnboundedQueue` and the unbounded channel. A segment has two slots here.
//! loom sees each access to an item or a header, and the freeing as a write to them all, so a
//! segment that could be used after it was freed fails a model as a data race. One that is so used
//! fails it with a panic, and one that is never freed as a leak.
#![cfg(loom)]

use std::sync::Arc;

use loom::thread::{JoinHandle, yield_now};
use ringlane::UnboundedQueue;
use ringlane::channel::{Receiver, Sender, unbounded};
use ringlane_loom_tests::{check, spawn};

type Queue = UnboundedQueue<u32>;

/// A queue that holds `items`, after `used` others have passed through.
fn queue(used: usize, items: &[u32]) -> Arc<Queue> {
    let mut queue = Queue::new();
    for _ in 0..used {
        queue.push_mut(0);
        queue.pop_mut().unwrap();
    }
    items.iter().for_each(|&item| queue.push_mut(item));
    Arc::new(queue)
}

fn on<R: 'static>(queue: &Arc<Queue>, work: fn(&Queue) -> R) -> JoinHandle<R> {
    let queue = queue.clone();
    spawn(move || work(&queue))
}

fn rest(queue: &Queue) -> Vec<u32> {
    std::iter::from_fn(|| queue.pop()).collect()
}

fn batch(queue: &Queue, max: usize) -> Vec<u32> {
    let mut out = Vec::new();
    assert_eq!(queue.pop_batch(&mut out, max), out.len());
    out
}

fn sorted(items: impl IntoIterator<Item = u32>) -> Vec<u32> {
    let mut items: Vec<_> = items.into_iter().collect();
    items.sort();
    items
}

#[test]
fn push_against_pop_from_the_first_segment_into_the_next() {
    for used in 0..3 {
        check(3, move || {
            let queue = queue(used, &[]);
            let producer = on(&queue, |queue| (1..=3).for_each(|item| queue.push(item)));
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
fn pushes_race_to_add_a_segment_and_a_pop_is_not_empty_behind_either() {
    for used in 0..3 {
        check(3, move || {
            let queue = queue(used, &[]);
            let other = on(&queue, |queue| {
                queue.push(1);
                queue.pop().expect("its own push came first")
            });
            queue.push(2);
            let mine = queue.pop().expect("its own push came first");
            assert_eq!(sorted([mine, other.join().unwrap()]), [1, 2]);
        });
    }
}

#[test]
fn a_segment_outlives_a_pop_that_is_still_in_it_and_either_thread_frees_it() {
    check(3, || {
        let queue = queue(1, &[1, 2, 3, 4]);
        let other = on(&queue, rest);
        let (mine, theirs) = (rest(&queue), other.join().unwrap());
        assert!(mine.is_sorted() && theirs.is_sorted());
        assert_eq!(sorted(mine.into_iter().chain(theirs)), [1, 2, 3, 4]);
    });
}

/// One pop reads the slots behind an unfinished push, while the other takes the head past them.
#[test]
fn a_segment_outlives_a_pop_that_only_looks_at_it() {
    for used in 0..3 {
        check(2, move || {
            let queue = queue(used, &[]);
            let looker = on(&queue, |queue| queue.pop());
            (1..=3).for_each(|item| queue.push(item));
            let mine = rest(&queue);
            assert_eq!(sorted(mine.into_iter().chain(looker.join().unwrap())), [1, 2, 3]);
        });
    }
}

#[test]
fn a_third_thread_pops_what_two_pushed() {
    for used in 0..2 {
        check(2, move || {
            let queue = queue(used, &[]);
            let producers = [on(&queue, |queue| queue.push(1)), on(&queue, |queue| queue.push(2))];
            let mut got = rest(&queue);
            producers.into_iter().for_each(|producer| producer.join().unwrap());
            got.extend(rest(&queue));
            assert_eq!(sorted(got), [1, 2]);
        });
    }
}

/// What one pop has learnt of the pushes, the other relies on.
#[test]
fn two_threads_pop_what_a_third_pushed() {
    for used in 0..2 {
        check(2, move || {
            let queue = queue(used, &[]);
            let consumers = [on(&queue, Queue::pop), on(&queue, Queue::pop)];
            queue.push_batch(&mut vec![1, 2, 3]);
            let got = consumers.map(|consumer| consumer.join().unwrap());
            assert_eq!(sorted(got.into_iter().flatten().chain(rest(&queue))), [1, 2, 3]);
        });
    }
}

#[test]
fn batches_keep_their_order_across_segments() {
    for used in 0..2 {
        check(2, move || {
            let queue = queue(used, &[]);
            let work = |queue: &Queue, mut items: Vec<u32>| {
                queue.push_batch(&mut items);
                assert!(items.is_empty());
                let got = batch(queue, 2);
                assert!(!got.is_empty(), "its own batch came first");
                got
            };
            let theirs = queue.clone();
            let other = spawn(move || work(&theirs, vec![1, 3, 5]));
            let got = [work(&queue, vec![2, 4]), other.join().unwrap(), rest(&queue)];
            for (items, parity) in got.iter().flat_map(|items| [(items, 0), (items, 1)]) {
                assert!(items.iter().filter(|&item| item % 2 == parity).is_sorted());
            }
            assert_eq!(sorted(got.concat()), [1, 2, 3, 4, 5]);
        });
    }
}

#[test]
fn a_push_reuses_the_segment_that_two_pops_have_left() {
    check(2, || {
        let queue = queue(1, &[1, 2, 3, 4, 5]);
        let others = [on(&queue, Queue::pop), on(&queue, Queue::pop)];
        queue.push(6);
        let got = others.map(|other| other.join().unwrap());
        assert_eq!(sorted(got.into_iter().flatten()), [1, 2]);
        assert_eq!(rest(&queue), [3, 4, 5, 6]);
    });
}

#[test]
fn len_is_of_one_instant() {
    check(3, || {
        let queue = queue(1, &[1]);
        let other = on(&queue, |queue| {
            for item in 2..4 {
                queue.push(item);
                queue.pop().unwrap();
            }
        });
        assert!((1..=2).contains(&queue.len()));
        other.join().unwrap();
    });
}

/// A channel that holds `items`, after `used` others have passed through.
fn channel(used: usize, items: &[u32]) -> (Sender<u32>, Receiver<u32>) {
    let (tx, rx) = unbounded();
    for _ in 0..used {
        tx.send(0).unwrap();
        rx.recv().unwrap();
    }
    items.iter().for_each(|&item| tx.send(item).unwrap());
    (tx, rx)
}

#[test]
fn a_push_wakes_a_sleeper_whether_or_not_it_adds_a_segment() {
    for used in 0..3 {
        check(3, move || {
            let (tx, rx) = channel(used, &[]);
            let sender = spawn(move || (tx.send(1), tx));
            assert_eq!(rx.recv(), Ok(1));
            assert_eq!(sender.join().unwrap().0, Ok(()));
        });
    }
}

#[test]
fn a_close_cuts_a_batch_between_segments_and_loses_nothing() {
    for used in 0..2 {
        check(2, move || {
            let (tx, rx) = channel(used, &[]);
            let sender = spawn(move || {
                let mut items = vec![1, 2, 3];
                assert_eq!(tx.send_batch(&mut items).is_ok(), items.is_empty());
                (items, tx)
            });
            rx.close();
            let received: Vec<_> = rx.iter().collect();
            assert_eq!([received, sender.join().unwrap().0].concat(), [1, 2, 3]);
        });
    }
}

#[test]
fn a_reset_detaches_segments_that_a_pop_is_in_or_leaving() {
    for used in 0..3 {
        check(2, move || {
            let (tx, rx) = channel(used, &[1, 2, 3]);
            let theirs = rx.clone();
            let receiver = spawn(move || (theirs.try_recv().ok(), theirs));
            rx.reset().unwrap();
            tx.send(4).unwrap();
            let (first, second) = (receiver.join().unwrap().0, rx.try_recv().ok());
            let got = [first, second];
            assert!([[Some(1), Some(4)], [None, Some(4)], [Some(4), None]].contains(&got));
        });
    }
}

#[test]
fn a_reset_detaches_segments_that_a_push_is_in_or_adding() {
    for used in 0..3 {
        check(2, move || {
            let (tx, rx) = channel(used, &[]);
            let epoch = tx.epoch();
            let sender = spawn(move || {
                let _ = tx.send_in(epoch, 1);
                tx.send(2).unwrap();
                tx
            });
            rx.reset().unwrap();
            let first = rx.try_recv().ok();
            let _tx = sender.join().unwrap();
            let got: Vec<_> = first.into_iter().chain(rx.try_iter()).collect();
            assert!(got.is_empty() || got == [2], "{got:?}");
        });
    }
}

#[test]
fn the_count_of_sent_items_ignores_the_position_that_a_reset_skips() {
    check(3, || {
        let (tx, rx) = channel(0, &[1]);
        let resetter = spawn(move || (rx.reset().unwrap(), rx.reset().unwrap(), rx));
        assert_eq!(tx.monitor().sent(), 1);
        resetter.join().unwrap();
    });
}
