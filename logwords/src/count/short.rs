//! Counts of short words, in fixed memory. Most of a run's time is spent here.

use super::kernel::{Kernel, Key};

/// A hash table that is packed in order of arrival: spread over their slots, the keys would miss
/// the processor's cache.
pub struct ShortTable<K> {
    kernel: K,
    /// Linear probing, at most a quarter full. A slot holds a place in `keys` and `counts`.
    slots: Box<[u16]>,
    keys: Vec<Key>,
    counts: Vec<u64>,
}

/// Sparse, since a word that is not in its home slot costs a mispredicted branch.
const SLOTS_A_KEY: usize = 4;
/// The place of a first key that matches no word.
const NOWHERE: u16 = 0;

impl<K: Kernel> ShortTable<K> {
    /// A table that takes `bytes` at most.
    pub fn new(kernel: K, bytes: usize) -> Self {
        let entry = size_of::<Key>() + size_of::<u64>() + SLOTS_A_KEY * size_of::<u16>();
        let entries = 1 << (bytes / entry).ilog2().min(u16::BITS - 1);
        let mut table = Self {
            kernel,
            slots: vec![NOWHERE; SLOTS_A_KEY * entries].into(),
            keys: Vec::with_capacity(entries),
            counts: Vec::with_capacity(entries),
        };
        table.push(Key::default());
        table
    }

    pub fn len(&self) -> usize {
        self.keys.len() - 1
    }

    /// How many more words may be added before a drain.
    pub fn room(&self) -> usize {
        self.slots.len() / SLOTS_A_KEY - self.keys.len()
    }

    /// Counts the `keys`, for which there must be [`Self::room`].
    ///
    /// The table is larger than the processor's nearest caches. So each pass fetches, for all the
    /// keys, what the next one needs.
    #[inline(always)]
    pub fn add_all(&mut self, keys: &[Key], places: &mut [u32]) {
        let kernel = self.kernel;
        let places = &mut places[..keys.len()];
        for (key, place) in keys.iter().zip(&mut *places) {
            *place = self.home(key) as u32;
            kernel.prefetch(&self.slots, *place as usize);
        }
        for place in &mut *places {
            *place = self.slots[*place as usize].into();
            kernel.prefetch(&self.keys, *place as usize);
            kernel.prefetch(&self.counts, *place as usize);
        }
        for (key, &place) in keys.iter().zip(&*places) {
            if kernel.equal(&self.keys[place as usize], key) {
                self.add_at(place as u16);
            } else {
                self.add(key);
            }
        }
    }

    #[inline(always)]
    fn add_at(&mut self, place: u16) {
        self.counts[usize::from(place)] += 1;
    }

    /// Counts `key` once. Places stay valid.
    #[inline(always)]
    fn add(&mut self, key: &Key) {
        let home = self.home(key);
        let mut slot = home;
        while !self.kernel.equal(&self.keys[usize::from(self.slots[slot])], key) {
            if self.slots[slot] == NOWHERE {
                self.slots[slot] = self.push(*key);
                return self.add_at(self.slots[slot]);
            }
            slot = (slot + 1) & (self.slots.len() - 1);
        }
        self.add_at(self.slots[slot]);
        // A word that recurs moves home. No empty slot lies between, so the other is still found.
        self.slots.swap(home, slot);
    }

    #[inline(always)]
    fn home(&self, key: &Key) -> usize {
        self.kernel.hash(key) & (self.slots.len() - 1)
    }

    #[inline(always)]
    fn push(&mut self, key: Key) -> u16 {
        debug_assert!(self.room() > 0);
        self.keys.push(key);
        self.counts.push(0);
        self.len() as u16
    }

    /// Whether less than a quarter of the room is left.
    pub fn is_crowded(&self) -> bool {
        3 * self.room() < self.len()
    }

    /// Gives up each word whose count is `most` or less, with its count.
    #[inline(always)]
    pub fn drain(&mut self, most: u64, mut each: impl FnMut(Key, u64)) {
        self.slots.fill(NOWHERE);
        let mut kept = 1;
        for place in 1..self.keys.len() {
            let (key, count) = (self.keys[place], self.counts[place]);
            if count <= most {
                each(key, count);
                continue;
            }
            let mut slot = self.home(&key);
            while self.slots[slot] != NOWHERE {
                slot = (slot + 1) & (self.slots.len() - 1);
            }
            (self.slots[slot], self.keys[kept], self.counts[kept]) = (kept as u16, key, count);
            kept += 1;
        }
        self.keys.truncate(kept);
        self.counts.truncate(kept);
    }
}
