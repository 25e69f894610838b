//! An ordered map for use under a [`Lock`].
//!
//! An allocator hook may use a channel, so nothing may allocate or free while a lock is held. This
//! map never does. Its owner calls [`Lock::resize`], with the lock released, when it is full or
//! has memory to give back.

use alloc::vec::Vec;
use core::mem;

use super::lock::{Lock, Summary};
use super::tree::Tree;
use crate::prefetch::prefetch;

/// The room that a map starts with.
const FIRST_CAPACITY: usize = 4;
/// Room for this many entries is never given back.
const KEPT_CAPACITY: usize = 32;

pub(crate) struct OrderedMap<K, V> {
    /// The keys are apart from the values, so that the tree is compiled once for all value types.
    keys: Tree<K>,
    /// By the index of each key. Its length is the map's capacity.
    values: Vec<Option<V>>,
}

impl<K: Ord + Copy, V> OrderedMap<K, V> {
    pub(crate) const fn new() -> Self {
        Self { keys: Tree::new(), values: Vec::new() }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.keys.len()
    }

    #[inline]
    pub(crate) fn is_full(&self) -> bool {
        self.len() == self.values.len()
    }

    #[inline]
    pub(crate) fn is_oversized(&self) -> bool {
        self.values.len() > KEPT_CAPACITY.max(4 * self.len())
    }

    /// Starts to fetch the memory of the first few entries.
    #[inline]
    pub(crate) fn prefetch(&self) {
        self.keys.prefetch();
        prefetch(self.values.as_ptr());
    }

    pub(crate) fn first(&mut self) -> Option<K> {
        self.keys.first()
    }

    /// The least key that is `from` or greater.
    #[inline]
    pub(crate) fn first_from(&mut self, from: K) -> Option<K> {
        self.keys.first_from(from)
    }

    #[inline]
    pub(crate) fn get(&mut self, key: K) -> Option<&mut V> {
        self.values[self.keys.find(key)?].as_mut()
    }

    /// Adds a key that is new, to a map that is not full.
    #[inline]
    pub(crate) fn insert(&mut self, key: K, value: V) {
        self.insert_from(key, &mut Some(value));
    }

    /// [`insert`](Self::insert) by pointer, so that a large value is not copied onto the stack.
    #[inline]
    pub(crate) fn insert_from(&mut self, key: K, value: &mut Option<V>) {
        debug_assert!(value.is_some() && !self.is_full());
        mem::swap(&mut self.values[self.keys.insert(key)], value);
    }

    #[inline]
    pub(crate) fn remove(&mut self, key: K) -> Option<V> {
        self.values[self.keys.remove(key)?].take()
    }

    /// [`remove`](Self::remove) by pointer, into a place that is empty if the key is found.
    #[inline]
    pub(crate) fn remove_into(&mut self, key: K, place: &mut Option<V>) -> bool {
        let Some(index) = self.keys.remove(key) else { return false };
        debug_assert!(place.is_none());
        mem::swap(&mut self.values[index], place);
        true
    }

    /// Gives the value of `old`, which is in the map, the key `new`, which is not.
    pub(crate) fn rename(&mut self, old: K, new: K) {
        let (from, to) = (self.keys.remove(old), self.keys.insert(new));
        debug_assert_eq!(from, Some(to), "the index that was freed last is used first");
    }

    /// Moves every entry to `other`, which is empty and has room.
    fn move_to(&mut self, other: &mut Self) {
        while let Some(key) = self.first() {
            self.remove_into(key, &mut other.values[other.keys.insert(key)]);
        }
    }
}

impl<S: Summary> Lock<S> {
    /// If the map that `select` finds is full or oversized, gives it room for twice its entries.
    /// The caller does not hold the lock, so the map may be full again by the time that it does.
    #[cold]
    pub(crate) fn resize<K: Ord + Copy, V>(&self, select: fn(&mut S) -> &mut OrderedMap<K, V>) {
        let capacity = match select(&mut self.lock()) {
            map if map.is_full() || map.is_oversized() => FIRST_CAPACITY.max(2 * map.len()),
            _ => return,
        };
        // It is declared before the guard, so whichever buffer it ends with is freed after that.
        let mut other = OrderedMap { keys: Tree::with_capacity(capacity), values: Vec::new() };
        other.values.resize_with(capacity, || None);
        let mut guard = self.lock();
        let map = select(&mut guard);
        if map.len() < capacity {
            map.move_to(&mut other);
            mem::swap(map, &mut other);
        }
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use alloc::collections::BTreeMap;

    use super::*;

    impl Summary for OrderedMap<u16, usize> {
        fn summary(&self) -> u64 {
            0
        }
    }

    #[test]
    fn it_agrees_with_the_standard_map() {
        for seed in 0..60 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let (lock, mut model) = (Lock::new(OrderedMap::new()), BTreeMap::new());
            let keys = [3, 20, 400][seed as usize % 3];
            for step in 0..3000 {
                lock.resize(|map| map);
                let (mut map, key, other) = (lock.lock(), rng.u16(..keys), rng.u16(..keys));
                // It grows and shrinks by turns.
                match rng.u8(..6) + 2 * (step / 1000 % 2) as u8 {
                    0..3 if !model.contains_key(&key) => {
                        map.insert(key, step);
                        model.insert(key, step);
                    }
                    0..3 if !model.contains_key(&other) => {
                        map.rename(key, other);
                        let value = model.remove(&key).unwrap();
                        model.insert(other, value);
                    }
                    0..4 => assert_eq!(map.get(key), model.get_mut(&key)),
                    4 => assert_eq!(map.first_from(key), model.range(key..).next().map(|e| *e.0)),
                    5 => assert_eq!(map.remove(key), model.remove(&key)),
                    _ => {
                        let first = map.first().map(|key| (key, map.remove(key).unwrap()));
                        assert_eq!(first, model.pop_first());
                    }
                }
                assert_eq!(map.len(), model.len(), "seed {seed}, step {step}");
                assert!(map.values.len() <= KEPT_CAPACITY.max(4 * model.len() + 4));
            }
        }
    }
}
