//! The single-threaded buffers under panics, leaks, odd items and absurd sizes, and their memory.

use std::cell::Cell;
use std::collections::VecDeque;
use std::mem;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::allocator::measure;
use crate::common::{Counted, Drops, UNIT_DROPS, Unit, within_deadline};
use ringlane::CapacityError;
use ringlane::local::{Circle, DequeExt, FixedIndex, RingIndex, SlotRing, TailBuffer};

const ABSURD: [usize; 2] = [usize::MAX, usize::MAX / 2 + 2];

/// The message of the panic that `work` must end in.
#[track_caller]
fn panic_of<R>(work: impl FnOnce() -> R) -> String {
    let cause = catch_unwind(AssertUnwindSafe(work)).err().expect("it should panic");
    cause.downcast_ref::<String>().cloned().unwrap_or_default()
}

/// An item that counts its clones and drops. The clone of one that is `brittle` panics.
struct Item<'a> {
    counted: Counted,
    brittle: bool,
    ledger: &'a Ledger,
}

#[derive(Default)]
struct Ledger {
    made: Cell<usize>,
    drops: Drops,
}

impl Ledger {
    /// The item whose id is `bomb` panics in its drop, and `brittle` in its clone.
    fn items(&self, ids: std::ops::Range<usize>, bomb: usize, brittle: usize) -> Vec<Item<'_>> {
        self.made.set(self.made.get() + ids.len());
        let counted = |id| if id == bomb { self.drops.bomb(id) } else { self.drops.item(id) };
        ids.map(|id| Item { counted: counted(id), brittle: id == brittle, ledger: self }).collect()
    }

    fn plain(&self, ids: std::ops::Range<usize>) -> Vec<Item<'_>> {
        self.items(ids, NONE, NONE)
    }

    fn alive(&self) -> usize {
        self.made.get() - self.drops.count()
    }
}

const NONE: usize = usize::MAX;

impl Clone for Item<'_> {
    fn clone(&self) -> Self {
        assert!(!self.brittle, "item {} panics in its clone", self.counted.id);
        self.ledger.plain(self.counted.id..self.counted.id + 1).remove(0)
    }
}

fn ids<'a, 'b: 'a>(items: impl IntoIterator<Item = &'a Item<'b>>) -> Vec<usize> {
    items.into_iter().map(|item| item.counted.id).collect()
}

/// A full buffer of four, wrapped at `start`, in which each item's id is its position.
fn full_tail(ledger: &Ledger, start: usize, bomb: usize) -> TailBuffer<Item<'_>> {
    let mut tail = TailBuffer::new(4);
    tail.extend(ledger.items(0..start + 4, bomb, NONE));
    tail
}

/// Each item is still at its position, and the buffer takes more.
fn still_works<'a>(mut tail: TailBuffer<Item<'a>>, ledger: &'a Ledger) {
    let (offset, written) = (tail.offset() as usize, tail.written());
    assert_eq!(ids(&tail), Vec::from_iter(offset..offset + tail.len()));
    assert!((offset + tail.len()) as u64 <= written);
    tail.extend(ledger.plain(100..105));
    assert_eq!((ids(&tail), tail.written()), (vec![101, 102, 103, 104], written + 5));
}

#[test]
fn a_panicking_drop_leaves_a_tail_buffer_whole() {
    type Removal = for<'a> fn(&mut TailBuffer<Item<'a>>, &'a Ledger, usize);
    let removals: [Removal; 8] = [
        |tail, _, _| tail.clear(),
        |tail, _, _| tail.reset(),
        |tail, _, _| drop(tail.drain()),
        |tail, _, _| drop(tail.drain_oldest(3)),
        |tail, _, _| drop(tail.drain_newest(3)),
        |tail, ledger, end| tail.extend(ledger.plain(end..end + 3)),
        |tail, ledger, end| tail.extend_from_slice(&ledger.plain(end..end + 3)),
        |tail, ledger, end| tail.extend_from_slice(&ledger.plain(end..end + 9)),
    ];
    for (removal, start) in removals.iter().flat_map(|r| (0..4).map(move |start| (r, start))) {
        for bomb in [start + 1, start + 2] {
            let ledger = Ledger::default();
            let mut tail = full_tail(&ledger, start, bomb);
            assert!(panic_of(|| removal(&mut tail, &ledger, start + 4)).contains("in its drop"));
            assert_eq!(ledger.alive(), tail.len());
            still_works(tail, &ledger);
            assert_eq!(ledger.alive(), 0);
        }
    }
}

#[test]
fn a_panicking_drop_of_a_replaced_value_loses_no_popped_item() {
    let ledger = Ledger::default();
    let (mut tail, mut out) = (full_tail(&ledger, 2, NONE), ledger.items(50..53, 51, NONE));
    panic_of(|| tail.pop_slice(&mut out));
    assert_eq!((ids(&out), ids(&tail), ledger.alive()), (vec![2, 3, 4], vec![5], 4));
    still_works(tail, &ledger);
}

#[test]
fn a_panic_in_the_final_drop_still_drops_each_item_once() {
    for bomb in 0..4 {
        let ledger = Ledger::default();
        let items = || ledger.items(0..4, bomb, NONE).into_iter();
        let slots = || {
            let mut items = items();
            SlotRing::from_fn(4, |_| items.next().unwrap())
        };
        panic_of(|| drop(full_tail(&ledger, 2, bomb + 2)));
        panic_of(|| drop(full_tail(&ledger, 2, bomb + 2).into_iter()));
        panic_of(|| drop(Circle::from_iter(items())));
        panic_of(|| Circle::from_iter(items()).clear());
        panic_of(|| drop(slots()));
        panic_of(|| drop(slots().into_iter()));
        panic_of(|| VecDeque::from_iter(items()).discard_front(4));
        panic_of(|| VecDeque::from_iter(items()).discard_back(4));
        assert_eq!(ledger.alive(), 0);
    }
}

#[test]
fn a_panicking_clone_keeps_and_counts_the_clones_before_it() {
    for (start, count) in (0..4).flat_map(|start| (1..7).map(move |count| (start, count))) {
        let end = start + 4;
        for brittle in (end..end + count).rev().take(4) {
            let ledger = Ledger::default();
            let mut tail = full_tail(&ledger, start, NONE);
            panic_of(|| tail.extend_from_slice(&ledger.items(end..end + count, NONE, brittle)));
            assert_eq!((tail.written(), ledger.alive()), (brittle as u64, tail.len()));
            still_works(tail, &ledger);
        }
    }
    let ledger = Ledger::default();
    let mut deque = VecDeque::from(ledger.plain(0..2));
    panic_of(|| deque.push_slice_front(&ledger.items(10..14, NONE, 12)));
    panic_of(|| deque.push_slice_back(&ledger.items(20..24, NONE, 21)));
    assert_eq!((ids(&deque), ledger.alive()), (vec![10, 11, 0, 1, 20], 5));
}

#[test]
fn a_panic_while_copying_or_building_leaks_nothing() {
    let ledger = Ledger::default();
    let mut tail = TailBuffer::new(4);
    tail.extend(ledger.items(0..6, NONE, 4));
    panic_of(|| tail.to_vec());
    panic_of(|| tail.clone());
    panic_of(|| tail.copy_to_slice(0, &mut ledger.plain(0..4)));
    panic_of(|| SlotRing::from_fn(4, |i| tail[i].clone()));
    panic_of(|| Circle::from_fn(4, |i| tail[i].clone()));
    assert_eq!(ledger.alive(), 4);
    still_works(tail, &ledger);
}

#[test]
fn a_forgotten_drain_leaks_at_worst() {
    for (start, n) in (0..4).flat_map(|start| (0..=4).map(move |n| (start, n))) {
        for newest in [false, true] {
            let ledger = Ledger::default();
            let mut tail = full_tail(&ledger, start, NONE);
            let mut drain = if newest { tail.drain_newest(n) } else { tail.drain_oldest(n) };
            // Read out, so that the test itself leaks as little as it can.
            drain.by_ref().for_each(drop);
            mem::forget(drain);
            assert!(tail.len() <= 4 - n);
            assert_eq!(tail.written(), start as u64 + 4);
            let leaked = ledger.alive() - tail.len();
            still_works(tail, &ledger);
            assert_eq!(ledger.alive(), leaked);
        }
    }
}

#[test]
fn zero_sized_items_have_exact_limits_and_drops() {
    let mut tail = TailBuffer::new(3);
    tail.extend((0..5).map(|_| Unit));
    assert_eq!((tail.len(), tail.capacity(), UNIT_DROPS.replace(0)), (3, 3, 2));
    tail.extend_from_slice(&[Unit, Unit]);
    assert_eq!((tail.len(), tail.offset(), UNIT_DROPS.replace(0)), (3, 4, 4));
    tail.drain_newest(1);
    assert_eq!((tail.range(1..).len(), UNIT_DROPS.replace(0)), (1, 1));
    drop(tail);
    assert_eq!(UNIT_DROPS.replace(0), 2);

    let mut ring = SlotRing::<Unit>::new(3);
    (0..5).for_each(|_| _ = ring.next_slot());
    assert_eq!((ring.len(), ring.iter_mut().len(), UNIT_DROPS.get()), (3, 3, 0));
    drop(ring);
    assert_eq!(UNIT_DROPS.replace(0), 3);

    let mut circle = Circle::from_fn(3, |_| Unit);
    circle.link(Circle::from([Unit, Unit]));
    circle.move_by(isize::MIN);
    assert_eq!(circle.unlink(7).len(), 2);
    assert_eq!((circle.iter_back().len(), UNIT_DROPS.get()), (3, 2));
}

#[test]
fn very_large_items_take_exactly_their_room() {
    const SIZE: usize = 1 << 15;
    let (tail, usage) = measure(|| {
        let mut tail = TailBuffer::new(3);
        tail.extend((0..5).map(|n| [n; SIZE]));
        tail
    });
    assert!(tail.iter().map(|item| item[SIZE - 1]).eq([2u8, 3, 4]));
    assert_eq!(usage.peak, 3 * SIZE as isize);
}

#[test]
fn counts_stop_at_the_top_and_order_holds() {
    within_deadline(|| {
        for max_len in [3, 5, 256] {
            let mut tail = TailBuffer::new(max_len);
            (0..3).for_each(|_| tail.extend_from_slice(&[(); usize::MAX]));
            let written = (3 * usize::MAX as u128).min(u64::MAX.into()) as u64;
            assert_eq!((tail.len(), tail.written()), (max_len, written));
            assert_eq!(tail.offset(), written - max_len as u64);
            assert_eq!(
                (tail.pop_newest(), tail.push(()), tail.push(())),
                (Some(()), None, Some(()))
            );
            assert_eq!((tail.get_at(tail.offset()), tail.get_at(u64::MAX)), (Some(&()), None));
            assert_eq!(tail.written(), written.saturating_add(2));
        }
    });
}

#[test]
fn absurd_capacities_are_refused_at_once_by_name() {
    within_deadline(|| {
        assert_eq!(SlotRing::<u8>::try_new(0), Err(CapacityError::Zero));
        assert!(panic_of(|| SlotRing::<u8>::new(0)).contains("capacity 0"));
        assert!(panic_of(|| RingIndex::new(0)).contains("capacity 0"));
        assert!(panic_of(|| FixedIndex::new(0)).contains("capacity 0"));
        for n in ABSURD {
            let mut tail = TailBuffer::new(usize::MAX);
            let mut deque = VecDeque::from([1u8]);
            let errors = [
                SlotRing::<u8>::try_new(n).err(),
                SlotRing::<()>::try_new(n).err(),
                Circle::try_from_fn(n, |_| ()).err(),
                TailBuffer::<u8>::try_with_capacity(n, n).err(),
                tail.try_reserve(n).err(),
                deque.try_set_capacity(n).err(),
            ];
            assert_eq!(errors, [Some(CapacityError::TooLarge(n)); 6]);
            let messages = [
                panic_of(|| SlotRing::<u64>::new(n)),
                panic_of(|| Circle::from_fn(n, |i| i)),
                panic_of(|| TailBuffer::<u8>::with_capacity(n, n)),
                panic_of(|| tail.reserve(n)),
                panic_of(|| deque.set_capacity(n)),
            ];
            assert!(messages.iter().all(|message| message.contains(&n.to_string())));
            assert_eq!((tail.push(1u8), tail.max_len(), deque[0]), (None, usize::MAX, 1));
        }
    });
}

#[test]
#[cfg(target_pointer_width = "64")]
fn a_refused_allocation_is_an_error_and_not_an_abort() {
    let n = 1 << 60;
    let errors = [
        SlotRing::<u8>::try_new(n).err(),
        Circle::try_from_fn(n, |_| 0u8).err(),
        TailBuffer::<u8>::try_with_capacity(n, n).err(),
        TailBuffer::<u8>::new(usize::MAX).try_reserve(n).err(),
    ];
    assert_eq!(errors, [Some(CapacityError::AllocationFailed(n)); 4]);
}

#[test]
fn an_unlimited_tail_buffer_takes_memory_in_step_with_its_items() {
    for max_len in ABSURD {
        assert_eq!(measure(|| TailBuffer::<u64>::new(max_len)).1.allocations, 0);
        let (_tail, usage) = measure(|| {
            let mut tail = TailBuffer::new(max_len);
            (0..5000u64).for_each(|n| tail.extend_from_slice(&[n]));
            tail.extend(0..5000);
            tail
        });
        assert!(usage.live <= 2 * 8 * 10_000 && usage.allocations <= 14, "{usage:?}");
    }
}

#[test]
fn a_tail_buffer_never_allocates_past_its_limit_or_after_it_was_full() {
    let block: Vec<u64> = (0..300).collect();
    for (max_len, step) in (0..70).flat_map(|max_len| [1, 7, 300].map(|step| (max_len, step))) {
        let fill = |tail: &mut TailBuffer<u64>| {
            tail.push(0);
            block.chunks(step).for_each(|chunk| tail.extend_from_slice(chunk));
            tail.push(0);
        };
        let mut tail = TailBuffer::new(max_len);
        assert_eq!(measure(|| fill(&mut tail)).1.live, 8 * max_len as isize);
        let (_, again) = measure(|| {
            tail.make_contiguous();
            tail.reserve(usize::MAX);
            fill(&mut tail);
            tail.reset();
            fill(&mut tail);
        });
        assert_eq!(again.allocations, 0);
    }
}

#[test]
fn a_long_slice_is_cloned_only_where_it_stays() {
    let ledger = Ledger::default();
    let (items, mut tail) = (ledger.plain(0..1000), TailBuffer::new(3));
    tail.extend_from_slice(&items);
    assert_eq!((ids(&tail), ledger.made.get()), (vec![997, 998, 999], 1003));
}

#[test]
fn a_slot_ring_never_allocates_once_built() {
    let mut ring = SlotRing::from_fn(3, |_| String::with_capacity(8));
    let (_, usage) = measure(|| {
        for round in 0..50 {
            ring.next_slot().replace_range(.., "reused");
            if round % 7 == 3 {
                ring.reset();
            }
        }
    });
    assert_eq!((usage.allocations, usage.live), (0, 0));
    assert_eq!(ring, ["reused"; 3]);
}
