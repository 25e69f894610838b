//! What the senders keep under their lock: where the next item goes, and who may still need the oldest.
//!
//! Each cursor is filed under the position at which a sender last saw it, and has only moved forward
//! since. So a send looks at no cursor until it reaches the least of those positions, and then only at
//! the cursors that are filed there. A lapped receiver is filed out of the way until it reads again.

use alloc::sync::Arc;

use crossbeam_utils::CachePadded;

use super::cursor::{Cursor, Demand, Found, Position};
use crate::sync::{self, Ordering};
use crate::wait::{OrderedMap, Summary};

/// A cursor on a cache line of its own.
pub(super) type SharedCursor = Arc<CachePadded<Cursor>>;
/// Tells apart the cursors that are filed under one position.
pub(super) type CursorId = u64;
type Key = (Position, CursorId);

/// Where lapped receivers are filed. No send reaches it.
const OUT_OF_THE_WAY: Position = Position::MAX;

/// Why the next item cannot be written.
#[derive(Clone, Copy)]
pub(super) enum Obstacle {
    Closed,
    /// A receiver is the capacity behind, or more.
    Receiver,
    /// The oldest item is being cloned.
    Clone {
        by_receiver: bool,
        on_this_thread: bool,
    },
}

/// What readers see of the [`Tail`] without its lock.
#[derive(Clone, Copy)]
pub(super) struct Published {
    /// Every item before this position has been written.
    pub(super) position: Position,
    pub(super) is_closed: bool,
}

impl Published {
    #[inline]
    pub(super) fn from_summary(summary: u64) -> Self {
        Self { position: summary >> 1, is_closed: summary & 1 != 0 }
    }
}

/// A send that need not look at any cursor uses only the fields before `cursors`.
#[repr(C)]
pub(super) struct Tail {
    /// The position of the next item, and its slot.
    position: Position,
    index: usize,
    capacity: usize,
    /// An item before this position overwrites none that a cursor is filed under.
    limit: Position,
    /// The receivers that are filed out of the way.
    lapped: usize,
    pub(super) is_closed: bool,
    /// Whether a send is waiting for a `snapshot` or a `latest`. No result depends on it.
    pub(super) is_held_up: bool,
    cursors: OrderedMap<Key, SharedCursor>,
    next_id: CursorId,
}

impl Summary for Tail {
    #[inline]
    fn summary(&self) -> u64 {
        self.position << 1 | u64::from(self.is_closed)
    }
}

impl Tail {
    pub(super) fn new(capacity: usize) -> Self {
        Self {
            position: 0,
            index: 0,
            capacity,
            limit: Position::MAX,
            lapped: 0,
            is_closed: false,
            is_held_up: false,
            cursors: OrderedMap::new(),
            next_id: 0,
        }
    }

    #[inline]
    pub(super) fn position(&self) -> Position {
        self.position
    }

    /// The position of the oldest among the newest `count` items that are kept.
    pub(super) fn start_of_last(&self, count: usize) -> Position {
        self.position.saturating_sub(count.min(self.capacity) as u64)
    }

    pub(super) fn cursors(&mut self) -> &mut OrderedMap<Key, SharedCursor> {
        &mut self.cursors
    }

    /// Files a new cursor at `position`. The map is not full.
    pub(super) fn attach(&mut self, cursor: SharedCursor, position: Position) -> CursorId {
        debug_assert!(position <= self.position);
        self.next_id += 1;
        cursor.place(position);
        let mut filed = position;
        if position < self.start_of_last(usize::MAX) {
            cursor.set_lapped();
            (filed, self.lapped) = (OUT_OF_THE_WAY, self.lapped + 1);
        }
        cursor.filed.store(filed, Ordering::Relaxed);
        self.cursors.insert((filed, self.next_id), cursor);
        self.limit = self.limit.min(self.limit_for(filed));
        self.next_id
    }

    /// Forgets a cursor. The caller has another reference to it, so nothing is freed here.
    pub(super) fn detach(&mut self, cursor: &Cursor, id: CursorId) {
        let filed = cursor.filed.load(Ordering::Relaxed);
        self.lapped -= usize::from(filed == OUT_OF_THE_WAY);
        let removed = self.cursors.remove((filed, id));
        debug_assert!(removed.is_some());
    }

    /// Brings a lapped receiver back, among the newest `count` items that are kept. Returns its position.
    pub(super) fn rejoin(&mut self, cursor: &Cursor, id: CursorId, count: usize) -> Position {
        debug_assert_eq!(cursor.filed.load(Ordering::Relaxed), OUT_OF_THE_WAY);
        let position = self.start_of_last(count);
        cursor.place(position);
        self.refile((OUT_OF_THE_WAY, id), position);
        self.lapped -= 1;
        self.limit = self.limit.min(self.limit_for(position));
        position
    }

    fn refile(&mut self, key @ (_, id): Key, position: Position) {
        self.cursor(key).filed.store(position, Ordering::Relaxed);
        self.cursors.rename(key, (position, id));
    }

    fn cursor(&mut self, key: Key) -> &SharedCursor {
        self.cursors.get(key).expect("the cursor is filed under this key")
    }

    /// The position of the item that overwrites the one at `filed`.
    fn limit_for(&self, filed: Position) -> Position {
        filed.saturating_add(self.capacity as u64)
    }

    /// The cursor that was furthest behind when it was last seen, and its position then.
    pub(super) fn slowest(&mut self) -> Option<(SharedCursor, Position)> {
        let key = self.cursors.first().filter(|key| key.0 != OUT_OF_THE_WAY)?;
        Some((self.cursor(key).clone(), key.0))
    }

    /// Succeeds if no reader is in the next item's slot, and none can enter it while the lock is held.
    #[inline]
    pub(super) fn make_room(&mut self, demand: Demand) -> Result<(), Obstacle> {
        if self.is_closed {
            Err(Obstacle::Closed)
        } else if self.lapped > 0 && demand != Demand::Lap {
            Err(Obstacle::Receiver)
        } else if self.position < self.limit {
            Ok(())
        } else {
            self.raise_limit(demand)
        }
    }

    /// Looks at the cursors that are filed under the oldest item.
    #[inline(never)]
    fn raise_limit(&mut self, demand: Demand) -> Result<(), Obstacle> {
        self.is_held_up = false;
        loop {
            let key @ (filed, _) = self.cursors.first().unwrap_or((OUT_OF_THE_WAY, 0));
            self.limit = self.limit_for(filed);
            if self.position < self.limit {
                return Ok(());
            }
            debug_assert_eq!(self.position, self.limit);
            let cursor = self.cursor(key);
            match cursor.challenge(filed, demand) {
                Found::Ahead(position) => self.refile(key, position),
                Found::Behind if demand == Demand::Lap => {
                    self.refile(key, OUT_OF_THE_WAY);
                    self.lapped += 1;
                }
                Found::Behind => return Err(Obstacle::Receiver),
                Found::Cloning(thread) => {
                    let by_receiver = cursor.is_receiver;
                    let on_this_thread = thread == sync::thread_key();
                    self.is_held_up = !by_receiver;
                    return Err(Obstacle::Clone { by_receiver, on_this_thread });
                }
            }
        }
    }

    /// Takes the next slot, after [`make_room`](Self::make_room). Returns its index, and whether it
    /// holds an item. The release of the lock publishes it.
    #[inline]
    pub(super) fn advance(&mut self) -> (usize, bool) {
        debug_assert!(self.position < self.limit);
        let slot = (self.index, self.position >= self.capacity as u64);
        self.position += 1;
        self.index = if self.index + 1 == self.capacity { 0 } else { self.index + 1 };
        slot
    }
}
