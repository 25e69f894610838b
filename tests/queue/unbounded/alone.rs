//! `UnboundedQueue` on one thread: its order, its items and its memory.

use std::cell::Cell;
use std::collections::VecDeque;
use std::panic::{self, AssertUnwindSafe, RefUnwindSafe, UnwindSafe};
use std::sync::{Arc, Weak};
use std::{fmt, iter, mem, thread};

use ringlane::UnboundedQueue;

use crate::allocator::{measure, so_far};
use crate::common::{Counted, Drops, UNIT_DROPS, Unit, within_deadline};

fn agrees_with_a_deque<T: Clone + PartialEq + fmt::Debug>(make: fn(usize) -> T) {
    for seed in 0..40 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (mut queue, mut model) = (UnboundedQueue::new(), VecDeque::new());
        let mut source = (0..).map(make);
        for _ in 0..300 {
            let count = rng.usize(..2 << (seed % 10));
            match rng.u8(..6) {
                call @ 0..=2 => {
                    let mut items: Vec<T> =
                        source.by_ref().take(if call == 2 { count } else { 1 }).collect();
                    model.extend(items.clone());
                    match call {
                        0 => queue.push(items.remove(0)),
                        1 => queue.push_mut(items.remove(0)),
                        _ => queue.push_batch(&mut items),
                    }
                    assert!(items.is_empty());
                }
                3 => assert_eq!(queue.pop(), model.pop_front()),
                4 => assert_eq!(queue.pop_mut(), model.pop_front()),
                _ => {
                    let (mut out, due) = (vec![make(0)], count.min(model.len()));
                    assert_eq!(queue.pop_batch(&mut out, count), due);
                    assert!(out.into_iter().eq(iter::once(make(0)).chain(model.drain(..due))));
                }
            }
            assert_eq!((queue.len(), queue.is_empty()), (model.len(), model.is_empty()));
        }
        let rest = queue.into_iter();
        assert_eq!(rest.len(), model.len());
        assert!(rest.eq(model));
    }
}

#[test]
fn every_call_agrees_with_a_deque() {
    within_deadline(|| {
        agrees_with_a_deque(|n| n as u8);
        agrees_with_a_deque(|n| [n as u8; 3]);
        agrees_with_a_deque(Box::new);
        agrees_with_a_deque(|n| [n as u128; 5]);
        agrees_with_a_deque(|_| ());
    });
}

/// Items `0..20` over several segments, with a panicking one at `bomb`.
fn twenty(drops: &Drops, bomb: Option<usize>) -> UnboundedQueue<Counted> {
    let queue = UnboundedQueue::new();
    (0..20)
        .for_each(|id| queue.push(if bomb == Some(id) { drops.bomb(id) } else { drops.item(id) }));
    queue
}

#[test]
fn the_queue_and_its_iterator_drop_what_is_left() {
    for taken in 0..=20 {
        let drops = Drops::default();
        let queue = twenty(&drops, None);
        let kept: Vec<_> = (0..taken).map(|_| queue.pop().unwrap()).collect();
        drop(queue);
        assert_eq!(drops.count(), 20 - kept.len());

        let drops = Drops::default();
        let kept: Vec<_> = twenty(&drops, None).into_iter().take(taken).collect();
        assert_eq!(drops.count(), 20 - kept.len());
    }
}

#[test]
fn hazard_panicking_drop_in_the_final_drop() {
    for bomb in 0..20 {
        let drops = Drops::default();
        let queue = twenty(&drops, Some(bomb));
        assert!(panic::catch_unwind(|| drop(queue)).is_err());
        assert_eq!(drops.count(), 20);

        let rest = twenty(&drops, Some(bomb)).into_iter();
        assert!(panic::catch_unwind(AssertUnwindSafe(|| drop(rest))).is_err());
        assert_eq!(drops.count(), 40);
    }
}

#[test]
fn hazard_re_entry_an_item_pushes_as_it_is_dropped() {
    struct Chain(u32, Weak<UnboundedQueue<Chain>>);
    impl Drop for Chain {
        fn drop(&mut self) {
            if let (Some(left), Some(queue)) = (self.0.checked_sub(1), self.1.upgrade()) {
                queue.push(Chain(left, self.1.clone()));
            }
        }
    }
    within_deadline(|| {
        let queue = Arc::new(UnboundedQueue::new());
        queue.push(Chain(200, Arc::downgrade(&queue)));
        assert!(iter::from_fn(|| queue.pop()).map(|chain| chain.0).eq((0..=200).rev()));
    });
}

#[test]
fn hazard_mem_forget_a_forgotten_iterator_only_leaks() {
    let drops = Drops::default();
    let mut rest = twenty(&drops, None).into_iter();
    rest.next();
    mem::forget(rest);
    assert_eq!(drops.count(), 1);
}

#[test]
fn hazard_odd_item_types_zero_sized() {
    let queue = UnboundedQueue::new();
    let mut items: Vec<_> = iter::repeat_with(|| Unit).take(5000).collect();
    queue.push_batch(&mut items);
    queue.push(Unit);
    assert_eq!((queue.len(), items.len(), UNIT_DROPS.get()), (5001, 0, 0));
    assert!(queue.pop().is_some());
    assert_eq!((queue.pop_batch(&mut items, 2000), UNIT_DROPS.get()), (2000, 1));
    drop(queue);
    assert_eq!(UNIT_DROPS.get(), 3001);
    drop(items);
    assert_eq!(UNIT_DROPS.get(), 5001);
}

#[test]
fn hazard_odd_item_types_large_and_overaligned() {
    #[repr(align(512))]
    struct Large([u8; 20_000], Counted);
    impl Drop for Large {
        fn drop(&mut self) {
            assert_eq!(std::hint::black_box(&raw const *self).addr() % 512, 0);
            assert!(self.0 == [self.1.id as u8; 20_000]);
        }
    }
    let (drops, queue, mut out) = (Drops::default(), UnboundedQueue::new(), Vec::new());
    (0..10).for_each(|id| queue.push(Large([id as u8; 20_000], drops.item(id))));
    assert_eq!((queue.pop().unwrap().1.id, queue.pop_batch(&mut out, 2)), (0, 2));
    assert_eq!((out[0].1.id, out[1].1.id), (1, 2));
    drop((queue, out));
    assert_eq!(drops.count(), 10);
}

#[test]
fn hazard_stack() {
    const BYTES: usize = if cfg!(debug_assertions) { 98_304 } else { 262_144 };
    let pass = || {
        let queue = UnboundedQueue::new();
        (0..3).for_each(|n| queue.push([n; BYTES]));
        (0..2).all(|n| queue.pop().is_some_and(|item| item[BYTES - 1] == n))
    };
    assert!(thread::Builder::new().stack_size(2 << 20).spawn(pass).unwrap().join().unwrap());
}

#[test]
fn a_new_queue_allocates_nothing_and_its_first_segment_is_small() {
    let (queue, usage) = measure(|| {
        let queue = UnboundedQueue::new();
        assert_eq!((queue.pop(), queue.pop_batch(&mut vec![], 9)), (None, 0));
        queue.push_batch(&mut vec![]);
        queue
    });
    assert_eq!(usage.allocations, 0);
    let ((), usage) = measure(|| queue.push(1u64));
    assert!(usage.allocations == 1 && usage.live <= 72, "{usage:?}");
}

#[test]
fn hazard_memory_kept_after_a_burst() {
    fn check<const BYTES: usize>(most: isize) {
        let ((), usage) = measure(|| {
            let queue = UnboundedQueue::new();
            (0..3000).for_each(|_| queue.push([0u8; BYTES]));
            assert_eq!(iter::from_fn(|| queue.pop()).count(), 3000);
            assert!(so_far().live <= most, "{BYTES}-byte items: {:?}", so_far());
        });
        assert_eq!(usage.live, 0);
    }
    check::<0>(1024);
    check::<1>(1024);
    check::<8>(1024);
    check::<56>(1024);
    check::<512>(8300);
    // The narrow build gives every segment two slots.
    check::<10_000>(if cfg!(ringlane_narrow) { 20_100 } else { 10_100 });
}

#[test]
fn a_steady_backlog_reuses_its_segments() {
    let queue = UnboundedQueue::new();
    let cycle = |item: u64| {
        queue.push(item + 1000);
        assert_eq!(queue.pop(), Some(item));
    };
    (0..1000).for_each(|item| queue.push(item));
    (0..1000).for_each(cycle);
    assert_eq!(measure(|| (1000..20_000).for_each(cycle)).1.allocations, 0);
}

#[test]
fn it_has_the_traits_of_seg_queue() {
    fn shared<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Default + fmt::Debug>() -> String
    {
        format!("{:?}", T::default())
    }
    // Neither `Sync`, `RefUnwindSafe` nor `Debug`.
    struct Awkward(#[expect(dead_code, reason = "only its traits matter")] Cell<u8>);
    assert_eq!(shared::<UnboundedQueue<Awkward>>(), "UnboundedQueue { len: 0 }");
}
