//! A reader's place in the ring, where the senders can see it.
//!
//! The reader and a sender that wants to overwrite its next item each change the cursor's word with a
//! read-modify-write, so one of them is first. If the reader is, the sender finds `CLONING` and waits.
//! If the sender is, the reader finds `LAPPED` and leaves the slot alone.

use crate::sync::pruned;
use crate::sync::{self, AtomicU64, Ordering};

/// The reader is using the item at its position. Only the reader writes the word meanwhile.
const CLONING: u64 = 1;
/// A forced send has passed the reader, which must read nothing until it has rejoined.
const LAPPED: u64 = 2;
/// A sender sleeps until the reader moves on.
const AWAITED: u64 = 4;
const FLAG_BITS: u32 = 3;

/// How many items were sent before this one. It has 61 bits, which last for 73 years at one item a
/// nanosecond, so it never wraps.
pub(super) type Position = u64;

/// What a sender has left in a cursor's word.
#[derive(Clone, Copy)]
pub(super) struct Marks(u64);

impl Marks {
    #[inline]
    pub(super) fn is_lapped(self) -> bool {
        self.0 & LAPPED != 0
    }

    #[inline]
    pub(super) fn is_awaited(self) -> bool {
        self.0 & AWAITED != 0
    }
}

/// What a sender does to a receiver that has not read the oldest item.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u64)]
pub(super) enum Demand {
    Look = 0,
    /// Asks it for a wake-up.
    Await = AWAITED,
    Lap = LAPPED,
}

/// Where a sender has found a reader.
pub(super) enum Found {
    /// At a later position than the oldest item's.
    Ahead(Position),
    /// At the oldest item, and not using it. The demand has been made.
    Behind,
    /// In the oldest item's `clone`, on the thread with this key.
    Cloning(usize),
}

pub(super) struct Cursor {
    /// The position of the next item to read, above the flags.
    word: AtomicU64,
    /// The thread that last set `CLONING`.
    thread: pruned::AtomicU64,
    /// The position that the [`Tail`](super::tail::Tail) files it under. Only the lock's holder uses it.
    pub(super) filed: sync::atomic::AtomicU64,
    /// False for the cursor of a `snapshot` or a `latest`, which is `CLONING` all its life.
    pub(super) is_receiver: bool,
}

impl Cursor {
    pub(super) fn new(is_receiver: bool) -> Self {
        let thread = pruned::AtomicU64::new(sync::thread_key() as u64);
        Self { word: AtomicU64::new(0), thread, filed: 0.into(), is_receiver }
    }

    /// Puts it at `position`. The caller holds the tail's lock, and no sender has the cursor in view.
    pub(super) fn place(&self, position: Position) {
        let flags = if self.is_receiver { 0 } else { CLONING };
        self.word.store(position << FLAG_BITS | flags, Ordering::Relaxed);
    }

    /// Leaves the mark of a forced send on a cursor that no sender has in view.
    pub(super) fn set_lapped(&self) {
        self.word.store(LAPPED, Ordering::Relaxed);
    }

    /// Announces a clone of the item at `position`, which is safe unless the marks say lapped.
    #[inline]
    pub(super) fn enter(&self, position: Position) -> Marks {
        self.thread.store(sync::thread_key() as u64, Ordering::Relaxed);
        self.swap(position << FLAG_BITS | CLONING)
    }

    /// Moves on to `position` without reading the items before it.
    #[inline]
    pub(super) fn skip_to(&self, position: Position) -> Marks {
        self.swap(position << FLAG_BITS)
    }

    #[inline]
    fn swap(&self, word: u64) -> Marks {
        // Both halves pair with the update in `challenge`. Acquire: a reader that finds `AWAITED`
        // finds the sender in the wait list. Release: a sender that finds `CLONING` sees `thread`.
        Marks(self.word.swap(word, Ordering::AcqRel))
    }

    /// Ends one clone and announces the next, at `position`.
    #[inline]
    pub(super) fn step_to(&self, position: Position) {
        // Release pairs with the Acquire in `challenge`: the clone ends before its item is replaced.
        self.word.store(position << FLAG_BITS | CLONING, Ordering::Release);
    }

    /// Ends a clone. The next item to read is at `position`.
    #[inline]
    pub(super) fn leave_at(&self, position: Position) {
        // Release pairs with the Acquire in `challenge`, as in `step_to`.
        self.word.store(position << FLAG_BITS, Ordering::Release);
    }

    /// For a sender that wants to overwrite the item at `oldest`.
    pub(super) fn challenge(&self, oldest: Position, demand: Demand) -> Found {
        let is_behind = |word: u64| word & !AWAITED == oldest << FLAG_BITS;
        let mark =
            |word| (demand != Demand::Look && is_behind(word)).then_some(word | demand as u64);
        // Acquire pairs with each of the reader's writes, and Release with the Acquire in `swap`.
        let (Ok(word) | Err(word)) =
            self.word.fetch_update(Ordering::AcqRel, Ordering::Acquire, mark);
        debug_assert!(word >> FLAG_BITS >= oldest && word & LAPPED == 0);
        match word >> FLAG_BITS {
            position if position > oldest => Found::Ahead(position),
            _ if word & CLONING == 0 => Found::Behind,
            _ => Found::Cloning(self.thread.load(Ordering::Relaxed) as usize),
        }
    }

    /// About where it is. It is only a hint for pacing.
    pub(super) fn position(&self) -> Position {
        self.word.load(Ordering::Relaxed) >> FLAG_BITS
    }
}
