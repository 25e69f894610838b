//! What the sequences send, and which of those items are alive.

use std::cell::RefCell;
use std::time::Instant;

pub trait Item: 'static {
    fn new(id: usize) -> Self;
    fn id(&self) -> usize;
}

thread_local!(static ALIVE: RefCell<Vec<usize>> = const { RefCell::new(Vec::new()) });

/// The ids of this thread's [`Tracked`] items, in the order in which they were made.
pub fn alive() -> Vec<usize> {
    ALIVE.with_borrow(Vec::clone)
}

/// Forgets what an earlier sequence has leaked.
pub fn forget_all() {
    ALIVE.take();
}

pub fn ids<T: Item>(items: &[T]) -> Vec<usize> {
    items.iter().map(T::id).collect()
}

pub struct Tracked(usize);

impl Item for Tracked {
    fn new(id: usize) -> Self {
        ALIVE.with_borrow_mut(|alive| alive.push(id));
        Self(id)
    }

    fn id(&self) -> usize {
        self.0
    }
}

impl Drop for Tracked {
    fn drop(&mut self) {
        ALIVE.with_borrow_mut(|alive| match alive.iter().position(|&id| id == self.0) {
            Some(index) => _ = alive.remove(index),
            None => assert!(std::thread::panicking(), "item {} is dropped twice", self.0),
        });
    }
}

/// A timer's one item.
impl Item for Instant {
    fn new(_: usize) -> Self {
        unreachable!("a timer has no sender")
    }

    fn id(&self) -> usize {
        0
    }
}
