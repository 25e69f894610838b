//! `Queue`.

use std::sync::Arc;

use ringlane::Queue;

use crate::common::within_deadline;
use crate::progress::{Call, each, sleeps_for};
use crate::stopped::stop;

fn queue(capacity: usize, items: &[u8]) -> Arc<Queue<u8>> {
    let queue = Queue::new(capacity);
    assert_eq!(queue.push_slice(items), items.len());
    Arc::new(queue)
}

fn rest(queue: &Queue<u8>) -> Vec<u8> {
    std::iter::from_fn(|| queue.pop()).collect()
}

#[test]
fn weak_calls_return() {
    within_deadline(|| {
        let q = queue(2, &[]);
        let peer = stop(&q, |q| q.push(1));
        assert_eq!((q.push_weak(2), q.push_weak(3), q.pop_weak()), (Ok(()), Err(3), None));
        assert_eq!(peer.go_on(), Ok(()));

        let peer = stop(&q, |q| q.pop());
        assert_eq!((q.pop_weak(), q.pop_weak(), q.push_weak(3)), (Some(2), None, Err(3)));
        assert_eq!((peer.go_on(), rest(&q)), (Some(1), vec![]));

        let q = queue(2, &[1, 2]);
        let peer = stop(&q, |q| q.force_push(3));
        assert_eq!(q.push_weak(4), Err(4));
        let popped = q.pop_weak();
        let mut all: Vec<u8> = popped.into_iter().chain(peer.go_on()).chain(rest(&q)).collect();
        all.sort();
        assert_eq!(all, [1, 2, 3]);
    });
}

#[test]
fn len_returns() {
    within_deadline(|| {
        let calls: [Call<Arc<Queue<u8>>, bool>; 4] = [
            |q| q.push(1).is_ok(),
            |q| q.push_slice(&[2, 3]) == 2,
            |q| q.force_push(4).is_some(),
            |q| q.pop().is_some(),
        ];
        let q = queue(3, &[]);
        for (call, after) in calls.into_iter().zip([1, 3, 3, 2]) {
            let (before, peer) = (q.len(), stop(&q, call));
            assert!([before, after].contains(&q.len()) && !(q.is_empty() && q.is_full()));
            assert!(peer.go_on() && q.len() == after);
        }
    });
}

#[test]
fn a_full_or_empty_ring_says_so_beside_a_stopped_call_of_the_same_side() {
    within_deadline(|| {
        let q = queue(1, &[]);
        let peer = stop(&q, |q| q.push(1));
        assert_eq!((q.push(2), q.push_slice(&[2]), peer.go_on()), (Err(2), 0, Ok(())));
        let peer = stop(&q, |q| q.pop());
        assert_eq!((q.pop(), q.pop_batch(&mut vec![], 2), peer.go_on()), (None, 0, Some(1)));
    });
}

#[test]
fn a_batch_that_has_moved_something_returns() {
    within_deadline(|| {
        let q = queue(4, &[1]);
        let peer = stop(&q, |q| q.push(2));
        q.push(3).unwrap();
        let mut out = Vec::new();
        assert_eq!((q.pop_batch(&mut out, 4), out), (1, vec![1]));
        assert_eq!((peer.go_on(), rest(&q)), (Ok(()), vec![2, 3]));

        for slice in [false, true] {
            let q = queue(3, &[1, 2]);
            let peer = stop(&q, |q| q.pop());
            assert_eq!(q.pop(), Some(2));
            let moved = if slice { q.push_slice(&[3, 4]) } else { q.push_batch(&mut vec![3, 4]) };
            assert_eq!((moved, peer.go_on(), rest(&q)), (1, Some(1), vec![3]));
        }
    });
}

#[test]
fn a_batch_that_has_moved_nothing_sleeps_and_then_finishes() {
    each([false, true], |slice| {
        let q = queue(1, &[]);
        let peer = stop(&q, |q| q.push(1));
        assert_eq!(sleeps_for(peer, &q, |q| q.pop_batch(&mut vec![], 2)), (Ok(()), 1));
        q.push(2).unwrap();
        let peer = stop(&q, |q| q.pop());
        let push = move |q: &Arc<Queue<u8>>| match slice {
            true => q.push_slice(&[3, 4]),
            false => q.push_batch(&mut vec![3, 4]),
        };
        assert_eq!((sleeps_for(peer, &q, push), rest(&q)), ((Some(2), 1), vec![3]));
    });
}

#[test]
fn beside_a_stopped_eviction_pops_take_what_there_is_and_then_sleep_as_pushes_do() {
    within_deadline(|| {
        let q = queue(2, &[1, 2]);
        let peer = stop(&q, |q| q.force_push(3));
        assert_eq!(sleeps_for(peer, &q, |q| q.push(4)), (Some(1), Err(4)));
        let peer = stop(&q, |q| q.force_push(4));
        assert_eq!((q.pop(), q.pop()), (Some(2), Some(3)));
        // The eviction had not yet pushed, so either may go first.
        let (evicted, popped) = sleeps_for(peer, &q, |q| q.pop());
        assert_eq!((evicted, popped.or_else(|| q.pop())), (None, Some(4)));
    });
}

#[test]
fn pop_sleeps_and_then_finishes() {
    each([false, true], |batch| {
        let q = queue(4, &[]);
        let peer =
            stop(&q, move |q| if batch { q.push_slice(&[1, 2]) == 2 } else { q.push(1).is_ok() });
        q.push(3).unwrap();
        assert_eq!(sleeps_for(peer, &q, |q| q.pop()), (true, Some(1)));
        assert_eq!(rest(&q), if batch { vec![2, 3] } else { vec![3] });
    });
}

#[test]
fn push_and_force_push_sleep_and_then_finish() {
    each([false, true], |force| {
        let q = queue(2, &[1, 2]);
        let peer = stop(&q, |q| q.pop());
        assert_eq!(q.pop(), Some(2));
        let push = move |q: &Arc<Queue<u8>>| if force { q.force_push(3) } else { q.push(3).err() };
        assert_eq!((sleeps_for(peer, &q, push), rest(&q)), ((Some(1), None), vec![3]));
    });
}

#[test]
fn force_push_sleeps_until_the_oldest_item_is_published_or_another_eviction_ends() {
    within_deadline(|| {
        let q = queue(2, &[]);
        let peer = stop(&q, |q| q.push(1));
        q.push(2).unwrap();
        assert_eq!(sleeps_for(peer, &q, |q| q.force_push(3)), (Ok(()), Some(1)));
        let peer = stop(&q, |q| q.force_push(4));
        assert_eq!(sleeps_for(peer, &q, |q| q.force_push(5)), (Some(2), Some(3)));
        assert_eq!(rest(&q), [4, 5]);
    });
}

#[test]
fn calls_on_other_slots_go_on() {
    within_deadline(|| {
        let q = queue(8, &[1, 2, 3]);
        let (popper, pusher) = (stop(&q, |q| q.pop()), stop(&q, |q| q.push(4)));
        assert_eq!((q.pop(), q.pop()), (Some(2), Some(3)));
        assert_eq!((q.push(5), q.force_push(6), q.push_slice(&[7, 8])), (Ok(()), None, 2));
        assert_eq!((popper.go_on(), pusher.go_on()), (Some(1), Ok(())));
        assert_eq!(rest(&q), [4, 5, 6, 7, 8]);
    });
}
