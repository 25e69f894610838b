//! What a wait list keeps under its lock: a waker for each ticket. Nothing here allocates.

use alloc::boxed::Box;
use core::task::Waker;

use super::lock::Summary;
use super::map::OrderedMap;
use super::ticket::{Kind, Ticket};

// The summary has three flags, and below them the value of `Entries::absent_up_to`.
/// Somebody waits for an item or for room.
pub(super) const WAITERS: u64 = 1 << 62;
/// Somebody waits for a close.
pub(super) const CLOSE_WAITERS: u64 = 1 << 61;
/// The map has memory to give back.
pub(super) const OVERSIZED: u64 = 1 << 60;

/// Orders the tickets by kind, and then by age.
type Key = u64;

#[inline]
fn key(kind: Kind, number: u64) -> Key {
    (kind as u64) << Ticket::NUMBER_BITS | number
}

#[inline]
fn key_of(ticket: Ticket) -> Key {
    (ticket.kind_index() as u64) << Ticket::NUMBER_BITS | ticket.number()
}

/// Whether a summary proves that `ticket` is not in the list.
#[inline]
pub(super) fn proves_absent(summary: u64, ticket: Ticket) -> bool {
    let (own, mark) = (key_of(ticket), summary % OVERSIZED);
    let is_of_its_kind = (own ^ mark) >> Ticket::NUMBER_BITS == 0;
    summary & flag(ticket) == 0 || is_of_its_kind && own <= mark
}

#[inline]
fn flag(ticket: Ticket) -> u64 {
    if ticket.is(Kind::Close) { CLOSE_WAITERS } else { WAITERS }
}

/// The entries beyond the first. Most lists never have two waiters at once, and never build this.
pub(super) struct Overflow {
    map: OrderedMap<Key, Waker>,
    /// The entries of each kind.
    counts: [usize; Kind::ALL.len()],
}

impl Overflow {
    pub(super) fn new() -> Box<Self> {
        Box::new(Self { map: OrderedMap::new(), counts: [0; Kind::ALL.len()] })
    }
}

pub(super) struct Entries {
    inline: Option<(Ticket, Waker)>,
    pub(super) overflow: Option<Box<Overflow>>,
    /// The highest number that any entry has had.
    pub(super) newest: u64,
    /// No entry has this key, or a lower one of the same kind. A waiter can so learn that it has
    /// been woken without taking the lock.
    absent_up_to: Key,
    /// The items that may still come before the batches are woken.
    pub(super) countdown: u32,
}

impl Summary for Entries {
    #[inline]
    fn summary(&self) -> u64 {
        let mut summary = self.absent_up_to;
        if let Some((ticket, _)) = self.inline {
            summary |= flag(ticket);
        }
        if let Some(Overflow { map, counts }) = self.overflow.as_deref() {
            let close_waiters = counts[Kind::Close as usize];
            summary |= if map.len() > close_waiters { WAITERS } else { 0 };
            summary |= if close_waiters > 0 { CLOSE_WAITERS } else { 0 };
            summary |= if map.is_oversized() { OVERSIZED } else { 0 };
        }
        summary
    }
}

impl Entries {
    pub(super) const EMPTY: Self =
        Self { inline: None, overflow: None, newest: 0, absent_up_to: 0, countdown: u32::MAX };

    /// The map of the overflow, once that has been built.
    pub(super) fn map(&mut self) -> &mut OrderedMap<Key, Waker> {
        &mut self.overflow.as_mut().expect("the overflow has been built").map
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        usize::from(self.inline.is_some()) + self.overflow.as_ref().map_or(0, |more| more.map.len())
    }

    #[inline]
    pub(super) fn count(&self, kind: Kind) -> usize {
        let inline = self.inline.as_ref().is_some_and(|(ticket, _)| ticket.is(kind));
        usize::from(inline) + self.overflow.as_ref().map_or(0, |more| more.counts[kind as usize])
    }

    #[inline]
    pub(super) fn is_full(&self) -> bool {
        self.inline.is_some() && self.overflow.as_ref().is_none_or(|more| more.map.is_full())
    }

    #[inline]
    pub(super) fn waker_of(&mut self, ticket: Ticket) -> Option<&mut Waker> {
        match &mut self.inline {
            Some((inline, waker)) if *inline == ticket => Some(waker),
            _ => self.overflow.as_mut()?.map.get(key_of(ticket)),
        }
    }

    /// Adds a ticket that is not in the list, which is not full.
    #[inline]
    pub(super) fn insert(&mut self, ticket: Ticket, waker: Waker) {
        if ticket.number() > self.newest {
            self.newest = ticket.number();
        } else if proves_absent(self.absent_up_to | WAITERS | CLOSE_WAITERS, ticket) {
            self.absent_up_to = key_of(ticket) - 1;
        }
        match (&mut self.inline, &mut self.overflow) {
            (Some(_), Some(more)) => {
                more.counts[ticket.kind_index()] += 1;
                more.map.insert(key_of(ticket), waker);
            }
            (inline, _) => {
                debug_assert!(inline.is_none());
                *inline = Some((ticket, waker));
            }
        }
    }

    #[inline]
    pub(super) fn remove(&mut self, ticket: Ticket) -> Option<Waker> {
        if let Some((_, waker)) = self.inline.take_if(|(inline, _)| *inline == ticket) {
            return Some(waker);
        }
        let more = self.overflow.as_mut()?;
        more.map.remove(key_of(ticket)).inspect(|_| more.counts[ticket.kind_index()] -= 1)
    }

    /// The oldest ticket of a kind whose number is `from` or higher.
    #[inline]
    pub(super) fn oldest(&mut self, kind: Kind, from: u64) -> Option<Ticket> {
        let inline = self.inline.as_ref().map(|&(ticket, _)| ticket);
        let inline = inline.filter(|ticket| ticket.is(kind) && ticket.number() >= from);
        let more = self.overflow.as_mut().filter(|more| more.counts[kind as usize] > 0);
        let number = more.and_then(|more| more.map.first_from(key(kind, from)));
        let number = number.map(|found| found - key(kind, 0));
        match number.filter(|&number| number >> Ticket::NUMBER_BITS == 0) {
            Some(number) if inline.is_none_or(|inline| number < inline.number()) => {
                Some(Ticket::new(number, kind))
            }
            _ => inline,
        }
    }

    /// Removes the oldest entry if one item is for that entry and no other, as it is in most lists:
    /// those with one waiter, with only futures, or with only threads.
    #[inline]
    pub(super) fn take_next_of_one_kind(&mut self) -> Option<Waker> {
        let len = self.len();
        if len == 1 && self.inline.is_some() {
            return self
                .inline
                .take_if(|(ticket, _)| ticket.kind_index() >= Kind::Observer as usize)
                .map(|e| e.1);
        }
        let kind = [Kind::Future, Kind::Thread].into_iter().find(|&k| self.count(k) == len)?;
        let ticket = self.oldest(kind, 0)?;
        self.absent_up_to = key_of(ticket);
        self.remove(ticket)
    }

    /// Lets the waiters of a kind that have been removed from the front see that without the lock.
    pub(super) fn mark_absent(&mut self, kind: Kind) {
        let oldest = self.oldest(kind, 0).map_or(self.newest + 1, Ticket::number);
        self.absent_up_to = key(kind, oldest - 1);
    }
}
