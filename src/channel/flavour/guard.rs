//! Sole use of a flavour, for the steps that close or clear it.

use alloc::collections::VecDeque;
use alloc::vec::Vec;

use super::Flavour;
use super::rendezvous::{ClearedItems, RendezvousGuard};
use super::timer::TimerGuard;
use crate::queue::{ListGuard, Removed, RingGuard};
use crate::unwind::to_the_end;

pub(in crate::channel) enum FlavourGuard<'a, T> {
    /// With room for the items that a clear takes out, which is freed after the release.
    Bounded(RingGuard<'a, T>, Vec<T>),
    Unbounded(ListGuard<'a, T>),
    Rendezvous(RendezvousGuard<'a, T>),
    Timer(TimerGuard<'a>),
}

/// Items that a clear took out. They are dropped with this, which must outlive the guard.
#[expect(dead_code, reason = "some are only dropped")]
pub(in crate::channel) enum Discarded<'a, T> {
    Bounded(VecDeque<T>),
    Unbounded(Removed<'a, T>),
    Rendezvous(ClearedItems<'a, T>),
    Timer,
}

impl<T> Drop for Discarded<'_, T> {
    #[inline]
    fn drop(&mut self) {
        let Self::Bounded(items) = self else { return };
        // Draining drops each item where it lies, so a large one needs no room on the stack.
        to_the_end(|| {
            while core::mem::needs_drop::<T>() && !items.is_empty() {
                items.drain(..1);
            }
        });
    }
}

impl<T> Flavour<T> {
    /// `None` for the channel of `never`, which nothing changes. A guard that `clears` gets its memory
    /// first: an allocator hook may send, and a send waits for the guard.
    #[inline]
    pub(in crate::channel) fn lock(&self, clears: bool) -> Option<FlavourGuard<'_, T>> {
        Some(match self {
            Self::Bounded(ring) => {
                let mut room = Vec::new();
                loop {
                    let guard = ring.lock();
                    let needed = if clears { guard.droppable() } else { 0 };
                    if needed <= room.capacity() {
                        break FlavourGuard::Bounded(guard, room);
                    }
                    drop(guard);
                    room.reserve_exact(needed.saturating_mul(2).min(ring.capacity()));
                }
            }
            Self::Unbounded(list) => FlavourGuard::Unbounded(list.lock()),
            Self::Rendezvous(rendezvous) => FlavourGuard::Rendezvous(rendezvous.lock()),
            Self::Timer(timer) => FlavourGuard::Timer(timer.lock()),
            Self::Never => return None,
        })
    }
}

impl<'a, T> FlavourGuard<'a, T> {
    #[inline]
    pub(in crate::channel) fn set_closed(&mut self, closed: bool) {
        match self {
            Self::Bounded(guard, _) => guard.set_closed(closed),
            Self::Unbounded(guard) => guard.set_closed(closed),
            // Each of its steps reads the channel's lifecycle under this lock.
            Self::Rendezvous(_) => {}
            // A timer has no sender, so it is never reset.
            Self::Timer(guard) => guard.close(),
        }
    }

    /// Takes every item out. For a reset it also defeats the sends that read the old epoch.
    pub(in crate::channel) fn clear(&mut self, resets: bool) -> Discarded<'a, T> {
        match self {
            Self::Bounded(guard, room) => {
                guard.clear(resets, room);
                Discarded::Bounded(core::mem::take(room).into())
            }
            Self::Unbounded(guard) => Discarded::Unbounded(guard.clear()),
            Self::Rendezvous(guard) => Discarded::Rendezvous(guard.clear()),
            Self::Timer(guard) => {
                guard.clear();
                Discarded::Timer
            }
        }
    }
}
