//! The shared state of a channel: writing an item, and cloning the newest ones without a receiver.
//!
//! The item at position `p` is in slot `p % capacity`, from its send until that of `p + capacity`.
//! That later send holds the tail's lock, and goes ahead only once every cursor is past `p` or lapped.
//!
//! The proofs here and in `reader` rely on safe code: `cursor`, `tail`, `Control::attach`, and the
//! `OrderedMap` in which the tail files the cursors. If that map lost one, a send could overwrite an
//! item during its `clone`.
#![allow(unsafe_code)]

use alloc::vec::Vec;
use core::panic::{RefUnwindSafe, UnwindSafe};

use super::control::{Attached, Control};
use super::cursor::Demand;
use super::slots::Slots;
use crate::capacity::CapacityError;
use crate::unwind::to_the_end;

/// As for a bounded channel, a greater capacity is refused even for items that take no memory.
const MOST_SLOTS: usize = isize::MAX as usize / 8;

pub(super) struct Ring<T> {
    pub(super) control: Control,
    pub(super) slots: Slots<T>,
}

// A panic in the user's code leaves the ring as it was, or with one more item sent.
impl<T> UnwindSafe for Ring<T> {}
impl<T> RefUnwindSafe for Ring<T> {}

impl<T> Ring<T> {
    pub(super) fn new(capacity: usize) -> Result<Self, CapacityError> {
        match capacity {
            0 => Err(CapacityError::Zero),
            1..=MOST_SLOTS => {
                Ok(Self { slots: Slots::new(capacity)?, control: Control::new(capacity) })
            }
            _ => Err(CapacityError::TooLarge(capacity)),
        }
    }

    /// Sends the item in `item`, if there is room. `item` then holds the one that gave way, if any,
    /// for the caller to drop.
    #[inline]
    pub(super) fn push(&self, item: &mut Option<T>, demand: Demand) -> bool {
        assert!(item.is_some(), "there is an item to send");
        let mut tail = self.control.tail.lock();
        if tail.make_room(demand).is_err() {
            return false;
        }
        let (index, is_filled) = tail.advance();
        // SAFETY: the lock keeps other senders out, and `make_room` has shown that no reader is in the
        // slot or can enter it. The slots are filled in order, so each holds an item after one lap.
        unsafe { self.slots.exchange(index, is_filled, item) };
        drop(tail);
        self.control.wake_receivers();
        true
    }

    /// Gives `take` a clone of each of the newest `count` items, oldest first.
    pub(super) fn clone_last(&self, count: usize, mut take: impl FnMut(T))
    where
        T: Clone,
    {
        struct Visit<'a>(&'a Control, Attached);

        impl Drop for Visit<'_> {
            fn drop(&mut self) {
                self.0.detach(&self.1);
            }
        }

        let (attached, positions) = self.control.attach(false, &|tail| tail.start_of_last(count));
        let visit = Visit(&self.control, attached);
        for position in positions {
            // SAFETY: the item was in the ring when the cursor was attached, under the lock. The cursor
            // has said `CLONING` at this position or an earlier one ever since, so no send has passed it.
            take(unsafe { self.slots.clone_item(self.control.index_of(position)) });
            visit.1.cursor.step_to(position + 1);
        }
    }

    pub(super) fn snapshot(&self) -> Vec<T>
    where
        T: Clone,
    {
        let mut items: Vec<T> = Vec::with_capacity(self.control.kept_from(0));
        self.clone_last(usize::MAX, |item| items.push(item));
        items
    }
}

impl<T> Drop for Ring<T> {
    fn drop(&mut self) {
        if core::mem::needs_drop::<T>() {
            let end = self.control.published().position;
            let mut positions = end - self.control.kept_from(0) as u64..end;
            to_the_end(|| {
                for position in &mut positions {
                    // SAFETY: these are the items that are kept. The range gives each once, even
                    // after a panic, and no end of the channel is left.
                    unsafe { self.slots.drop_item(self.control.index_of(position)) };
                }
            });
        }
    }
}
