//! The two flavours behind one set of calls. They differ in nothing else.

mod chunks;

use alloc::collections::VecDeque;
use alloc::vec;
use alloc::vec::Vec;

pub(super) use self::chunks::Chunks;
use self::chunks::ChunksHold;
use crate::queue::{Hold, Outgoing, Ring, Side, State};

/// Each call means what it does on [`Ring`].
#[repr(u8)]
pub(super) enum Storage<T> {
    Bounded(Ring<T>),
    Unbounded(Chunks<T>),
}

pub(super) enum StorageHold<'a, T> {
    Bounded(Hold<'a, T>),
    Unbounded(ChunksHold<'a, T>),
}

/// Evaluates one expression for whichever flavour it is.
macro_rules! either {
    ($value:expr, $inner:ident => $call:expr) => {
        match $value {
            Self::Bounded($inner) => $call,
            Self::Unbounded($inner) => $call,
        }
    };
}

impl<T> Storage<T> {
    #[inline(always)]
    pub(super) fn push(&self, item: T, admit: impl Fn() -> bool) -> Result<(), T> {
        either!(self, storage => storage.push(item, admit))
    }

    #[inline(always)]
    pub(super) fn pop(&self) -> Option<T> {
        either!(self, storage => storage.pop())
    }

    #[inline]
    pub(super) fn push_run(&self, items: &mut Outgoing<'_, T>) -> usize {
        either!(self, storage => storage.push_run(items))
    }

    #[inline]
    pub(super) fn pop_run(&self, out: &mut Vec<T>, max: usize) -> usize {
        either!(self, storage => storage.pop_run(out, max))
    }

    #[inline]
    pub(super) fn force_push(&self, item: T) -> Result<Option<T>, T> {
        either!(self, storage => storage.force_push(item))
    }

    pub(super) fn state(&self, side: Side, admit: impl Fn() -> bool) -> State {
        either!(self, storage => storage.state(side, admit))
    }

    pub(super) fn len(&self) -> usize {
        either!(self, storage => storage.len())
    }

    pub(super) fn capacity(&self) -> Option<usize> {
        match self {
            Self::Bounded(ring) => Some(ring.capacity()),
            Self::Unbounded(_) => None,
        }
    }

    pub(super) fn hold(&self) -> StorageHold<'_, T> {
        match self {
            Self::Bounded(ring) => StorageHold::Bounded(ring.hold()),
            Self::Unbounded(chunks) => StorageHold::Unbounded(chunks.hold()),
        }
    }
}

impl<T> StorageHold<'_, T> {
    pub(super) fn set_closed(&mut self, closed: bool) {
        either!(self, hold => hold.set_closed(closed));
    }

    /// Removes every item. The caller drops them after the release.
    pub(super) fn clear(&mut self) -> Vec<VecDeque<T>> {
        match self {
            Self::Bounded(hold) => vec![hold.clear().into()],
            Self::Unbounded(hold) => hold.clear(),
        }
    }
}
