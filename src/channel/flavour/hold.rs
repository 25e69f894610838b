//! Sole use of a flavour, for the steps that close or clear it.

use alloc::collections::VecDeque;
use alloc::vec::Vec;

use super::{Flavour, rendezvous, timer};
use crate::queue::{ListGuard, Removed, RingGuard};
use crate::unwind::to_the_end;

pub(in crate::channel) enum Hold<'a, T> {
    /// With room for the items that a clear takes out, which is freed after the release.
    Bounded(RingGuard<'a, T>, Vec<T>),
    Unbounded(ListGuard<'a, T>),
    Rendezvous(rendezvous::Hold<'a, T>),
    Timer(timer::Hold<'a>),
}

/// Items that a clear took out. They are dropped with this, which belongs after the hold.
pub(in crate::channel) enum Discarded<'a, T> {
    Nothing,
    Moved(VecDeque<T>),
    InPlace(#[expect(dead_code, reason = "it is only dropped")] Removed<'a, T>),
}

impl<T> Drop for Discarded<'_, T> {
    #[inline]
    fn drop(&mut self) {
        let Self::Moved(items) = self else { return };
        // Draining drops each item where it lies, so a large one needs no room on the stack.
        to_the_end(|| {
            while !items.is_empty() {
                items.drain(..1);
            }
        });
    }
}

impl<T> Flavour<T> {
    /// `None` for the channel of `never`, which nothing changes. A hold that `clears` gets its memory
    /// first: an allocator hook may send, and a send waits for a hold.
    #[inline]
    pub(in crate::channel) fn hold(&self, clears: bool) -> Option<Hold<'_, T>> {
        Some(match self {
            Self::Bounded(ring) => {
                let mut room = Vec::new();
                loop {
                    let hold = ring.lock();
                    let needed = if clears { hold.droppable() } else { 0 };
                    if needed <= room.capacity() {
                        break Hold::Bounded(hold, room);
                    }
                    drop(hold);
                    room.reserve_exact(needed.saturating_mul(2).min(ring.capacity()));
                }
            }
            Self::Unbounded(list) => Hold::Unbounded(list.lock()),
            Self::Rendezvous(rendezvous) => Hold::Rendezvous(rendezvous.hold()),
            Self::Timer(timer) => Hold::Timer(timer.hold()),
            Self::Never => return None,
        })
    }
}

impl<'a, T> Hold<'a, T> {
    #[inline]
    pub(in crate::channel) fn set_closed(&mut self, closed: bool) {
        match self {
            Self::Bounded(hold, _) => hold.set_closed(closed),
            Self::Unbounded(hold) => hold.set_closed(closed),
            Self::Rendezvous(hold) => hold.set_closed(closed),
            // A timer has no sender, so it is never reset.
            Self::Timer(hold) => hold.close(),
        }
    }

    /// Takes every item out. For a reset it also defeats the sends that read the old epoch.
    pub(in crate::channel) fn clear(&mut self, resets: bool) -> Discarded<'a, T> {
        match self {
            Self::Bounded(hold, room) => {
                hold.clear(resets, room);
                Discarded::Moved(core::mem::take(room).into())
            }
            Self::Unbounded(hold) => Discarded::InPlace(hold.clear()),
            Self::Rendezvous(hold) => Discarded::Moved(hold.clear()),
            Self::Timer(hold) => {
                hold.clear();
                Discarded::Nothing
            }
        }
    }
}
