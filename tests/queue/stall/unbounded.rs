//! `UnboundedQueue`. Its first segment has room for four of these items, and so has its second.

use std::sync::Arc;

use ringlane::UnboundedQueue;

use crate::allocator::{measure, so_far};
use crate::common::within_deadline;
use crate::progress::{each, sleeps_for};
use crate::stopped::{stop, stop_after};

type Shared = Arc<UnboundedQueue<u64>>;

/// A queue that holds `items`, after `used` others have passed through.
fn queue(used: usize, items: &[u64]) -> Shared {
    let queue = UnboundedQueue::new();
    pass(&queue, used);
    items.iter().for_each(|&item| queue.push(item));
    Arc::new(queue)
}

fn pass(queue: &UnboundedQueue<u64>, count: usize) {
    for _ in 0..count {
        queue.push(0);
        assert!(queue.pop().is_some());
    }
}

fn rest(queue: &Shared) -> Vec<u64> {
    std::iter::from_fn(|| queue.pop()).collect()
}

/// The stopped push is in the middle of a segment, or has added one and released the tail.
#[test]
fn beside_a_stopped_push_others_push_and_pops_sleep_at_its_slot() {
    each([(1, 0, false), (1, 0, true), (3, 1, false), (3, 1, true)], |(used, steps, batch)| {
        let q = queue(used, &[1]);
        let peer = stop_after(steps, &q, |q| q.push(2));
        q.push(3);
        q.push_batch(&mut (4..500).collect());
        let mut out = Vec::new();
        assert_eq!((q.len(), q.pop_batch(&mut out, 9), out), (499, 1, vec![1]));
        let pop = move |q: &Shared| {
            let mut out = Vec::new();
            if batch {
                assert_eq!(q.pop_batch(&mut out, 1), 1)
            } else {
                out.extend(q.pop())
            }
            out
        };
        assert_eq!(sleeps_for(peer, &q, pop), ((), vec![2]));
        assert!(rest(&q).into_iter().eq(3..500));
    });
}

#[test]
fn beside_a_push_that_is_adding_a_segment_pops_go_on_and_pushes_sleep() {
    each([false, true], |batch| {
        let q = queue(2, &[1, 2]);
        let peer = stop(&q, |q| q.push(3));
        assert_eq!((q.len(), q.pop(), q.pop()), (3, Some(1), Some(2)));
        let push = move |q: &Shared| if batch { q.push_batch(&mut vec![4]) } else { q.push(4) };
        sleeps_for(peer, &q, push);
        assert_eq!(rest(&q), [3, 4]);
    });
}

#[test]
fn beside_a_pop_that_is_leaving_a_segment_pushes_go_on_and_pops_sleep() {
    within_deadline(|| {
        let q = queue(4, &[1, 2]);
        let peer = stop(&q, |q| q.pop());
        q.push_batch(&mut (3..500).collect());
        assert_eq!(q.len(), 498);
        assert_eq!(sleeps_for(peer, &q, |q| q.pop()), (Some(1), Some(2)));
        assert!(rest(&q).into_iter().eq(3..500));
    });
}

/// The stopped pop is in the middle of a segment, or has left one and released the head.
#[test]
fn a_stopped_pop_holds_up_nobody_and_keeps_only_its_own_segments() {
    each([(1, 0), (4, 1)], |(used, steps)| {
        let q = queue(used, &[1]);
        let peer = stop_after(steps, &q, |q| q.pop());
        assert_eq!((q.pop(), q.len()), (None, 0));
        let ((), usage) = measure(|| pass(&q, 10_000));
        assert!(usage.live <= 1024, "{usage:?}");
        assert_eq!((peer.go_on(), rest(&q)), (Some(1), vec![]));
    });
}

#[test]
fn segments_are_kept_while_a_pop_that_reads_their_marks_is_stopped_and_freed_when_it_goes_on() {
    within_deadline(|| {
        let q = queue(1, &[]);
        let pusher = stop(&q, |q| q.push(1));
        let visitor = stop(&q, |q| (q.pop(), so_far().live));
        pusher.go_on();
        let ((), usage) = measure(|| {
            pass(&q, 10_000);
            q.push(2);
        });
        assert!(usage.live > 80_000, "{usage:?}");
        let (popped, freed) = visitor.go_on();
        assert_eq!((popped, rest(&q)), (Some(0), vec![2]));
        assert!(usage.live + freed < 4096, "{usage:?}, and then {freed}");
    });
}
