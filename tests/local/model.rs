//! The single-threaded buffers against `Vec` models: each operation from every start and length at
//! small capacities, and in seeded random runs.

use std::collections::VecDeque;
use std::fmt::Debug;
use std::hash::{BuildHasher, RandomState};
use std::iter::FusedIterator;
use std::ops::{Bound, RangeBounds};

use ringlane::local::{Circle, DequeExt, SlotRing, TailBuffer};

/// A buffer beside its model.
trait Pair {
    const OPERATIONS: usize;
    /// `len` items from physical index `start` on.
    fn at(capacity: usize, start: usize, len: usize) -> Self;
    fn apply(&mut self, operation: usize, a: usize, b: usize);
    fn check(&mut self);
}

fn agrees<P: Pair>() {
    for capacity in 0..=5 {
        // As signed steps, the large ones are -1, -2, `isize::MIN` and `isize::MAX`.
        let large = [usize::MAX, usize::MAX - 1, usize::MAX / 2 + 1, usize::MAX / 2];
        let numbers: Vec<usize> = (0..=capacity + 1).chain(large).collect();
        for (start, len) in (0..capacity.max(1)).flat_map(|s| (0..=capacity).map(move |l| (s, l))) {
            for operation in 0..P::OPERATIONS {
                for (&a, b) in numbers.iter().flat_map(|a| (0..=capacity + 1).map(move |b| (a, b)))
                {
                    let mut pair = P::at(capacity, start, len);
                    pair.apply(operation, a, b);
                    pair.check();
                }
            }
        }
    }
    for seed in 0..60 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let capacity = rng.usize(..24);
        let mut pair = P::at(capacity, 0, 0);
        for _ in 0..300 {
            let a = if rng.u8(..10) == 0 { rng.usize(..) } else { rng.usize(..capacity + 3) };
            pair.apply(rng.usize(..P::OPERATIONS), a, rng.usize(..2 * capacity + 3));
            pair.check();
        }
    }
}

/// Items that differ from all before them.
fn fresh(count: usize) -> Vec<u32> {
    thread_local!(static NEXT: std::cell::Cell<u32> = const { std::cell::Cell::new(1) });
    (0..count).map(|_| NEXT.replace(NEXT.get() + 1)).collect()
}

/// Reads from both ends, with skips, and checks the length at each step.
fn yields<I>(mut items: I, expected: &[u32])
where
    I: DoubleEndedIterator + ExactSizeIterator + FusedIterator,
    I::Item: std::borrow::Borrow<u32> + Debug,
{
    let value = |item: I::Item| *std::borrow::Borrow::borrow(&item);
    let mut model = expected.iter().copied();
    for step in expected.first().map_or(0, |&first| first as usize).. {
        assert_eq!(items.size_hint(), model.size_hint());
        let (got, wanted) = match step % 7 {
            0 | 3 => (items.next(), model.next()),
            1 | 4 => (items.next_back(), model.next_back()),
            2 => (items.nth(1), model.nth(1)),
            5 => (items.nth_back(1), model.nth_back(1)),
            _ if step % 2 == 0 => return assert_eq!(items.last().map(value), model.last()),
            _ => return assert_eq!(items.count(), model.count()),
        };
        assert_eq!(got.map(value), wanted);
        if wanted.is_none() {
            return assert!(items.next().is_none() && items.next_back().is_none());
        }
    }
}

/// Checks a `copy_to_slice` into `room` items.
fn copies(model: &[u32], from: usize, room: usize, copy: impl FnOnce(&mut [u32]) -> usize) {
    let mut expected: Vec<u32> = model.iter().copied().skip(from).take(room).collect();
    let mut out = vec![0; room];
    assert_eq!(copy(&mut out), expected.len());
    expected.resize(room, 0);
    assert_eq!(out, expected);
}

/// What all three buffers share.
macro_rules! check_sequence {
    ($buffer:expr, $model:expr) => {{
        let model: &[u32] = $model;
        assert_eq!($buffer, model);
        assert_eq!(($buffer.len(), $buffer.is_empty()), (model.len(), model.is_empty()));
        for i in (0..=model.len()).chain([usize::MAX]) {
            assert_eq!($buffer.get(i), model.get(i));
            assert_eq!($buffer.get_mut(i).as_deref(), model.get(i));
        }
        yields($buffer.iter(), model);
        yields($buffer.iter_mut(), model);
        yields($buffer.clone().into_iter(), model);
        assert_eq!(Vec::from($buffer.clone()), model);
    }};
}

struct Tail {
    buffer: TailBuffer<u32>,
    items: Vec<u32>,
    max_len: usize,
    written: u64,
    offset: u64,
}

impl Tail {
    /// Returns what gave way.
    fn add(&mut self, items: &[u32]) -> Vec<u32> {
        self.items.extend(items);
        self.written += items.len() as u64;
        self.take(self.items.len().saturating_sub(self.max_len))
    }

    fn take(&mut self, n: usize) -> Vec<u32> {
        let taken: Vec<u32> = self.items.drain(..n.min(self.items.len())).collect();
        self.offset += taken.len() as u64;
        taken
    }

    fn check_range(&mut self, range: (Bound<usize>, Bound<usize>)) {
        let inside = self.items.iter().enumerate().filter(|(i, _)| range.contains(i));
        let expected: Vec<u32> = inside.map(|(_, item)| *item).collect();
        yields(self.buffer.range(range), &expected);
        yields(self.buffer.range_mut(range), &expected);
    }
}

impl Pair for Tail {
    const OPERATIONS: usize = 19;

    fn at(max_len: usize, start: usize, len: usize) -> Self {
        let buffer = TailBuffer::with_capacity(max_len, if len == 0 { 0 } else { max_len });
        let mut tail = Tail { buffer, items: vec![], max_len, written: 0, offset: 0 };
        (0..start).for_each(|_| [0, 4].into_iter().for_each(|step| tail.apply(step, 0, 0)));
        tail.apply(3, 0, len);
        tail
    }

    fn apply(&mut self, operation: usize, a: usize, b: usize) {
        let split = self.items.len().saturating_sub(a);
        match operation {
            0 | 1 => {
                let item = fresh(1);
                assert_eq!(self.buffer.push(item[0]), self.add(&item).pop());
            }
            2 | 3 => {
                let items = fresh(b);
                match operation {
                    2 => self.buffer.extend_from_slice(&items),
                    _ => self.buffer.extend(&items),
                }
                self.add(&items);
            }
            4 => assert_eq!(self.buffer.pop_oldest(), self.take(1).pop()),
            5 => assert_eq!(self.buffer.pop_newest(), self.items.pop()),
            6 => {
                let expected = self.take(a);
                yields(self.buffer.drain_oldest(a), &expected);
            }
            7 => yields(self.buffer.drain_newest(a), &self.items.split_off(split)),
            8 => {
                drop(self.buffer.drain_newest(a));
                drop(self.buffer.drain_oldest(b));
                self.items.truncate(split);
                self.take(b);
            }
            9 => assert_eq!(self.buffer.drain().collect::<Vec<_>>(), self.take(usize::MAX)),
            10 => copies(&self.take(b), 0, b, |out| self.buffer.pop_slice(out)),
            11 => copies(&self.items, a, b, |out| self.buffer.copy_to_slice(a, out)),
            12 => {
                let bounds = |n| [Bound::Included(n), Bound::Excluded(n), Bound::Unbounded];
                for (x, y) in bounds(a).into_iter().flat_map(|x| bounds(b).map(|y| (x, y))) {
                    self.check_range((x, y));
                    self.check_range((y, x));
                }
            }
            13 => assert_eq!(self.buffer.make_contiguous(), self.items),
            14 => {
                let mut seen = vec![];
                self.buffer.apply(|item| seen.push(std::mem::replace(item, !*item)));
                assert_eq!(seen, self.items);
                let stop = self.items.get(a).map(|item| !item);
                let result = self
                    .buffer
                    .try_apply(|item| (Some(*item) != stop).then(|| *item = !*item).ok_or(*item));
                assert_eq!(result.err(), stop);
                self.items.iter_mut().skip(a).for_each(|item| *item = !*item);
            }
            15 => {
                self.buffer.clear();
                self.take(usize::MAX);
            }
            16 => {
                self.buffer.reset();
                (self.items, self.written, self.offset) = (vec![], 0, 0);
            }
            17 => {
                self.buffer.reserve(a);
                let wanted = self.items.len().saturating_add(a).min(self.max_len);
                assert!(self.buffer.capacity() >= wanted);
            }
            _ => self.buffer.shrink_to_fit(),
        }
    }

    fn check(&mut self) {
        let Tail { buffer, items, .. } = self;
        check_sequence!(*buffer, items);
        assert_eq!((buffer.written(), buffer.offset()), (self.written, self.offset));
        assert_eq!((buffer.oldest(), buffer.newest()), (items.first(), items.last()));
        assert_eq!(buffer.is_full(), items.len() == self.max_len);
        assert_eq!(buffer.to_vec(), *items);
        for i in 0..=items.len() {
            assert_eq!(buffer.get_at(self.offset + i as u64), items.get(i));
        }
        assert_eq!(buffer.get_at(self.offset.wrapping_sub(1)), None);
    }
}

#[test]
fn tail_buffer_agrees_with_its_model() {
    agrees::<Tail>();
}

/// A tail that starts full, after `start + len` pushes that each evicted an item.
struct Overwritten(Tail);

impl Pair for Overwritten {
    const OPERATIONS: usize = Tail::OPERATIONS;

    fn at(max_len: usize, start: usize, len: usize) -> Self {
        let mut tail = Tail::at(max_len, 0, 0);
        tail.apply(3, 0, max_len + start + len);
        Overwritten(tail)
    }

    fn apply(&mut self, operation: usize, a: usize, b: usize) {
        self.0.apply(operation, a, b);
    }

    fn check(&mut self) {
        self.0.check();
    }
}

#[test]
fn tail_buffer_agrees_with_its_model_after_overwriting() {
    agrees::<Overwritten>();
}

struct Slots {
    ring: SlotRing<u32>,
    slots: Vec<u32>,
    /// The slots lent since the last reset.
    lent: usize,
}

impl Slots {
    /// The slots in use, oldest first.
    fn in_use(&self) -> Vec<usize> {
        let capacity = self.slots.len();
        (self.lent.saturating_sub(capacity)..self.lent).map(|n| n % capacity).collect()
    }
}

impl Pair for Slots {
    const OPERATIONS: usize = 4;

    fn at(capacity: usize, start: usize, len: usize) -> Self {
        let slots = fresh(capacity.max(1));
        let mut pair = Slots { ring: SlotRing::from_fn(slots.len(), |i| slots[i]), slots, lent: 0 };
        pair.apply(0, 0, start + len);
        pair
    }

    fn apply(&mut self, operation: usize, a: usize, b: usize) {
        match operation {
            0 | 1 => {
                for item in fresh(b) {
                    let slot = self.lent % self.slots.len();
                    let old = std::mem::replace(&mut self.slots[slot], item);
                    assert_eq!(std::mem::replace(self.ring.next_slot(), item), old);
                    self.lent += 1;
                }
            }
            2 => {
                let (i, in_use) = (a as isize, self.in_use());
                let slot = i.checked_rem_euclid(in_use.len() as isize).map(|i| in_use[i as usize]);
                assert_eq!(self.ring.get_wrapping(i), slot.map(|slot| &self.slots[slot]));
                assert_eq!(self.ring.get_wrapping_mut(i), slot.map(|slot| &mut self.slots[slot]));
            }
            _ => {
                self.ring.reset();
                self.lent = 0;
            }
        }
    }

    fn check(&mut self) {
        let items: Vec<u32> = self.in_use().into_iter().map(|slot| self.slots[slot]).collect();
        check_sequence!(self.ring, &items);
        assert_eq!(self.ring.capacity(), self.slots.len());
        assert_eq!(self.ring.is_full(), self.lent >= self.slots.len());
    }
}

#[test]
fn slot_ring_agrees_with_its_model() {
    agrees::<Slots>();
}

/// The model's items never move; its cursor does.
struct Round {
    circle: Circle<u32>,
    items: Vec<u32>,
    cursor: usize,
}

impl Round {
    fn step(&mut self, n: isize) {
        let len = self.items.len().max(1) as i128;
        self.cursor = (self.cursor as i128 + n as i128).rem_euclid(len) as usize;
    }

    fn ordered(&self) -> Vec<u32> {
        [&self.items[self.cursor..], &self.items[..self.cursor]].concat()
    }

    /// Removes the item `i` places after the cursor.
    fn remove(&mut self, i: usize) -> u32 {
        let at = (self.cursor + i) % self.items.len();
        self.cursor -= usize::from(at < self.cursor);
        let item = self.items.remove(at);
        self.step(0);
        item
    }
}

impl Pair for Round {
    const OPERATIONS: usize = 9;

    fn at(capacity: usize, start: usize, len: usize) -> Self {
        let mut items = Vec::with_capacity(capacity);
        items.extend(fresh(len));
        let mut pair = Round { items: items.clone(), circle: Circle::from(items), cursor: 0 };
        (0..start).for_each(|_| pair.apply(0, 0, 0));
        pair
    }

    fn apply(&mut self, operation: usize, a: usize, b: usize) {
        let len = self.items.len();
        match operation {
            0 => (self.circle.move_next(), self.step(1)).0,
            1 => (self.circle.move_prev(), self.step(-1)).0,
            2 => (self.circle.move_by(a as isize), self.step(a as isize)).0,
            3 | 4 => {
                let item = fresh(1)[0];
                let old = self.items.get(self.cursor).copied();
                self.items.resize(len.max(1), 0);
                self.items[self.cursor] = item;
                if operation == 3 {
                    assert_eq!(self.circle.set(item), old);
                } else {
                    assert_eq!(self.circle.put(item), old);
                    self.step(1);
                }
            }
            5 => {
                let other = Round::at(b + 1, a % 7, b);
                let at = len.min(self.cursor + 1);
                self.items.splice(at..at, other.ordered());
                self.circle.link(other.circle);
            }
            6 => {
                let removed: Vec<u32> = (0..a % len.max(1)).map(|_| self.remove(1)).collect();
                assert_eq!(self.circle.unlink(a), removed);
            }
            7 => assert_eq!(self.circle.remove_current(), (len > 0).then(|| self.remove(0))),
            _ => {
                let items = fresh(b % 3);
                self.circle.extend(&items);
                (self.items, self.cursor) = ([self.ordered(), items].concat(), 0);
            }
        }
    }

    fn check(&mut self) {
        check_sequence!(self.circle, &self.ordered());
        assert_eq!(self.circle.current(), self.items.get(self.cursor));
        let len = self.items.len();
        let back: Vec<u32> = (0..len).map(|i| self.items[(self.cursor + len - i) % len]).collect();
        yields(self.circle.iter_back(), &back);
        yields(self.circle.iter_back_mut(), &back);
    }
}

#[test]
fn circle_agrees_with_its_model() {
    agrees::<Round>();
}

struct Deque(VecDeque<u32>, Vec<u32>);

impl Pair for Deque {
    const OPERATIONS: usize = 6;

    fn at(capacity: usize, start: usize, len: usize) -> Self {
        let (mut deque, items) = (VecDeque::with_capacity(capacity), fresh(len));
        for _ in 0..start {
            deque.push_back(0);
            deque.pop_front();
        }
        deque.extend(&items);
        Deque(deque, items)
    }

    fn apply(&mut self, operation: usize, a: usize, b: usize) {
        let Deque(deque, model) = self;
        let (items, count) = (fresh(b), a.min(model.len()));
        match operation {
            0 => (deque.push_slice_back(&items), model.extend(&items)).0,
            1 => (deque.push_slice_front(&items), model.splice(..0, items)).0,
            2 => assert_eq!(deque.discard_front(a), model.drain(..count).len()),
            3 => assert_eq!(deque.discard_back(a), model.drain(model.len() - count..).len()),
            4 => copies(model, a, b, |out| deque.copy_to_slice(a, out)),
            _ => {
                deque.set_capacity(b);
                assert_eq!(deque.capacity(), b.max(model.len()));
            }
        }
    }

    fn check(&mut self) {
        assert_eq!(self.0, self.1);
    }
}

#[test]
fn deque_ext_agrees_with_its_model() {
    agrees::<Deque>();
}

#[test]
fn comparing_hashing_and_printing_see_only_the_items() {
    let hasher = RandomState::new();
    let tail = |max_len, items: &[u8]| {
        let mut tail = TailBuffer::<u8>::new(max_len);
        tail.extend(items);
        tail
    };
    let (straight, wrapped) = (tail(9, &[1, 2, 3]), tail(3, &[0, 1, 2, 3]));
    assert!(!wrapped.as_slices().1.is_empty());
    assert_eq!(straight, wrapped);
    assert_eq!(hasher.hash_one(&straight), hasher.hash_one(&wrapped));
    assert_eq!(format!("{wrapped:?}"), "[1, 2, 3]");
    for greater in [tail(3, &[1, 2, 4]), tail(4, &[1, 2, 3, 0])] {
        assert_ne!(wrapped, greater);
        assert_ne!(wrapped, greater.to_vec());
        assert_ne!(hasher.hash_one(&wrapped), hasher.hash_one(&greater));
        assert!(wrapped < greater && wrapped.cmp(&greater).is_lt());
    }
}

#[test]
#[should_panic(expected = "index 2 is out of range for length 2")]
fn indexing_out_of_range_names_the_index() {
    let mut tail = TailBuffer::new(2);
    tail.extend([1, 2, 3]);
    tail[0] += 5;
    assert_eq!((tail[0], tail[1]), (7, 3));
    let _ = tail[2];
}
