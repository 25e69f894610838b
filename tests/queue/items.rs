//! Each item is dropped once, whatever its type and whatever its `Drop` does.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe, RefUnwindSafe, UnwindSafe};
use std::{fmt, iter, mem};

use ringlane::Queue;

use crate::common::{Counted, Drops, UNIT_DROPS, Unit};

/// A full queue of four whose storage is wrapped, with a panicking item at `bomb`.
fn wrapped(drops: &Drops, bomb: Option<usize>) -> Queue<Counted> {
    let queue = Queue::new(4);
    (0..3).for_each(|id| queue.push(Drops::default().item(id)).unwrap());
    while queue.pop().is_some() {}
    for id in 0..4 {
        queue.push(if bomb == Some(id) { drops.bomb(id) } else { drops.item(id) }).unwrap();
    }
    queue
}

#[test]
fn the_queue_and_its_iterator_drop_what_is_left() {
    for taken in 0..=4 {
        let drops = Drops::default();
        let queue = wrapped(&drops, None);
        let kept: Vec<_> = (0..taken).map(|_| queue.pop().unwrap()).collect();
        drop(queue);
        assert_eq!(drops.count(), 4 - kept.len());

        let drops = Drops::default();
        let kept: Vec<_> = wrapped(&drops, None).into_iter().take(taken).collect();
        assert_eq!(drops.count(), 4 - kept.len());
    }
}

#[test]
fn refused_and_evicted_items_come_back_undropped() {
    let drops = Drops::default();
    let mut queue = wrapped(&drops, None);
    let mut batch = vec![drops.item(7)];
    let back = [
        queue.push(drops.item(4)).unwrap_err(),
        queue.push_weak(drops.item(5)).unwrap_err(),
        queue.push_mut(drops.item(6)).unwrap_err(),
        queue.force_push(drops.item(8)).unwrap(),
    ];
    assert_eq!(queue.push_batch(&mut batch), 0);
    assert_eq!(back.each_ref().map(|item| item.id), [4, 5, 6, 0]);
    assert_eq!((batch[0].id, drops.count()), (7, 0));
    drop((queue, back, batch));
    assert_eq!(drops.count(), 9);
}

#[test]
fn hazard_panicking_drop_in_the_final_drop() {
    for bomb in 0..4 {
        let drops = Drops::default();
        let queue = wrapped(&drops, Some(bomb));
        assert!(panic::catch_unwind(|| drop(queue)).is_err());
        assert_eq!(drops.count(), 4);

        let rest = wrapped(&drops, Some(bomb)).into_iter();
        assert!(panic::catch_unwind(AssertUnwindSafe(|| drop(rest))).is_err());
        assert_eq!(drops.count(), 8);
    }
}

#[test]
fn hazard_panicking_drop_of_an_evicted_item() {
    let drops = Drops::default();
    let queue = wrapped(&drops, Some(0));
    assert!(panic::catch_unwind(|| drop(queue.force_push(drops.item(4)))).is_err());
    assert_eq!(queue.force_push(drops.item(5)).unwrap().id, 1);
    assert_eq!(queue.into_iter().map(|item| item.id).collect::<Vec<_>>(), [2, 3, 4, 5]);
    assert_eq!(drops.count(), 6);
}

#[test]
fn hazard_panicking_clone_is_never_called_by_push_slice() {
    #[derive(Copy, Debug, PartialEq)]
    struct Plain(u8);
    #[expect(clippy::non_canonical_clone_impl, reason = "the clone must not run")]
    impl Clone for Plain {
        fn clone(&self) -> Self {
            panic!("cloned between a claim and its publication")
        }
    }
    let queue = Queue::new(2);
    assert_eq!(queue.push_slice(&[Plain(1), Plain(2), Plain(3)]), 2);
    assert!(queue.into_iter().eq([Plain(1), Plain(2)]));
}

#[test]
fn hazard_mem_forget_of_the_iterator_only_leaks() {
    // Borrowed counters, so that all that leaks is the ring.
    struct Tally<'a>(&'a Cell<u32>);
    impl Drop for Tally<'_> {
        fn drop(&mut self) {
            self.0.set(self.0.get() + 1);
        }
    }
    let drops = Cell::new(0);
    let queue = Queue::new(3);
    assert_eq!(queue.push_batch(&mut iter::repeat_with(|| Tally(&drops)).take(3).collect()), 3);
    let mut rest = queue.into_iter();
    rest.next();
    mem::forget(rest);
    assert_eq!(drops.get(), 1);
}

#[test]
fn hazard_odd_item_types_zero_sized() {
    let queue = Queue::new(3);
    let mut items: Vec<_> = iter::repeat_with(|| Unit).take(5).collect();
    assert_eq!((queue.push_batch(&mut items), items.len(), UNIT_DROPS.get()), (3, 2, 0));
    assert!(queue.push(Unit).is_err());
    assert!(queue.force_push(Unit).is_some());
    assert_eq!((queue.pop_batch(&mut items, 2), items.len(), UNIT_DROPS.get()), (2, 4, 2));
    drop(queue);
    assert_eq!(UNIT_DROPS.get(), 3);
    drop(items);
    assert_eq!(UNIT_DROPS.get(), 7);
}

#[test]
fn hazard_odd_item_types_large_and_overaligned() {
    #[repr(align(512))]
    struct Large([u8; 20_000], Counted);
    let drops = Drops::default();
    let queue = Queue::new(3);
    for id in 0..10 {
        let evicted = queue.force_push(Large([id as u8; 20_000], drops.item(id)));
        assert_eq!(evicted.map(|large| large.1.id), id.checked_sub(3));
    }
    let mut out = Vec::new();
    assert_eq!(queue.pop_batch(&mut out, 2), 2);
    assert!(out[0].0 == [7; 20_000] && out[1].0 == [8; 20_000]);
    drop((queue, out));
    assert_eq!(drops.count(), 10);
}

#[test]
fn it_has_the_traits_of_array_queue() {
    fn shared<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + fmt::Debug>(
        value: T,
    ) -> String {
        format!("{value:?}")
    }
    // Neither `Sync`, `RefUnwindSafe` nor `Debug`.
    struct Awkward(#[expect(dead_code, reason = "only its traits matter")] Cell<u8>);
    assert!(shared(Queue::<Awkward>::new(1)).starts_with("Queue"));
}
