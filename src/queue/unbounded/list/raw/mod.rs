//! The part of the list that memory safety rests on. Every call that it exports is safe, and sound
//! for any caller.
//!
//! # Invariants
//!
//! 1. **A position never repeats, and a cursor changes its segment only while it is locked, moving
//!    to a new position.** So if a thread swaps away a counter that it read earlier, the segment
//!    that it read in between is current, and the slots that it passed are its *claim*.
//! 2. **A pop claims only slots that are published**: their items are written and marked full.
//! 3. **Only the owner of a claim touches the slot's item or writes its mark.** That write ends the
//!    claim, and is the owner's last access to the segment.
//! 4. **A segment is freed only when** the head has left it, every slot is marked done, and no
//!    visit that might have reached it is still going on.
//!
//! So a thread may read a pointer to a segment at any time, but may follow it only if it has a
//! claim there, has locked a cursor that is there, or is on a visit.
//!
//! | file | job |
//! |---|---|
//! | `items` | [`List<T>`]'s pushes and pops: the only code that is compiled for each item type |
//! | `push`, `pop` | make claims, and move a cursor into the next segment |
//! | `cursor` | a side's counter and segment |
//! | `watermark` | tells a pop which slots are published |
//! | `segment` | the memory of a segment |
//! | `reclaim` | frees the segments that the head has left |
//! | `guard`, `detached` | close and clear the list, and drop the items that were in it |

mod cursor;
mod detached;
#[cfg(feature = "std")]
mod guard;
mod items;
mod pop;
mod push;
mod reclaim;
mod segment;
mod watermark;

use core::mem;

use self::cursor::{CLOSED, Cursor, LOCKED, ODD, position};
#[cfg(feature = "std")]
pub(crate) use self::guard::{ListGuard, Removed};
pub(crate) use self::items::List;
use self::reclaim::Reclaimer;
use self::segment::ItemType;
use crate::sync::{AtomicU64, Ordering, const_fn};
use crate::wait::{Side, State};

/// The words that bring the fields between the cursors to 64 bytes.
const GAP: usize = if cfg!(target_pointer_width = "64") { 3 } else { 5 };

/// A list's cursors and segments, with the item type left out.
///
/// The cursors are 64 bytes apart, so they never share a 64-byte cache line.
#[repr(C)]
pub(crate) struct RawList {
    head: Cursor,
    reclaimer: Reclaimer,
    /// How often the list was cleared. Each time, both counters passed over one position.
    clears: AtomicU64,
    gap: [u64; GAP],
    tail: Cursor,
}

#[cfg(not(loom))]
const _: () = assert!(mem::offset_of!(RawList, tail) >= size_of::<Cursor>() + 64);

impl RawList {
    const_fn! {
        #[inline]
        fn new(item_type: &'static ItemType) -> Self {
            Self {
                head: Cursor::new(),
                reclaimer: Reclaimer::new(item_type),
                clears: AtomicU64::new(0),
                gap: [0; GAP],
                tail: Cursor::new(),
            }
        }
    }

    #[inline]
    fn cursor(&self, side: Side) -> &Cursor {
        match side {
            Side::Push => &self.tail,
            Side::Pop => &self.head,
        }
    }

    /// Where a side stands. The answer may be out of date.
    #[inline]
    pub(crate) fn position(&self, side: Side) -> u64 {
        position(self.cursor(side).counter.load(Ordering::Relaxed))
    }

    /// Says exactly why a push or a pop fails. A push never meets `WouldBlock`.
    ///
    /// The loads are SeqCst, and pair with the swap in `Cursor::try_move`: either they see a claim,
    /// or the claiming thread sees a waiter that registered before this call.
    #[inline]
    pub(crate) fn state(&self, side: Side, epoch_matches: impl Fn() -> bool) -> State {
        let own = self.cursor(side).counter.load(Ordering::SeqCst);
        let tail = match side {
            Side::Push => own,
            Side::Pop => self.tail.counter.load(Ordering::SeqCst),
        };
        match side {
            _ if own & LOCKED != 0 => State::Busy,
            Side::Push if tail & CLOSED != 0 => State::Closed,
            Side::Push if !epoch_matches() => State::WrongEpoch,
            Side::Push => State::Ready,
            // A locked tail matches neither of these arms, so a pop never concludes "empty" from it.
            Side::Pop if tail & !ODD == own | CLOSED => State::Closed,
            Side::Pop if tail & !ODD == own => State::WouldBlock,
            Side::Pop if self.count_published(position(own), 1) > 0 => State::Ready,
            Side::Pop => State::Busy,
        }
    }

    /// The number of items at some instant during the call. It reads the head between two equal
    /// readings of the tail.
    #[inline]
    pub(crate) fn len(&self) -> usize {
        // SeqCst pairs with the swap in `Cursor::try_move`, so that both counters are of one instant.
        let read = |side| position(self.cursor(side).counter.load(Ordering::SeqCst));
        let mut tail = read(Side::Push);
        loop {
            let head = read(Side::Pop);
            if mem::replace(&mut tail, read(Side::Push)) == tail {
                // A clear moves the head first. Each slot takes a byte, so the count fits.
                return tail.saturating_sub(head) as usize;
            }
        }
    }

    /// How many items were ever pushed.
    #[cfg(feature = "std")]
    pub(crate) fn pushed(&self) -> u64 {
        loop {
            // Acquire pairs with the stores of a clear, which counts itself and then moves the tail.
            // So the tail has passed over `clears` positions or one fewer, and `ODD` says which.
            let clears = self.clears.load(Ordering::Acquire);
            let tail = self.tail.counter.load(Ordering::Acquire);
            if self.clears.load(Ordering::Relaxed) == clears {
                let is_midway = (tail & ODD != 0) != (clears % 2 == 1);
                return position(tail) + u64::from(is_midway) - clears;
            }
        }
    }
}
