//! The entries of a wait list, in order of seniority. Nothing here allocates.
//!
//! Most lists never have two waiters at once, so one entry is held in place. The rest stand in a
//! line for each kind, which is built at the first need.

use alloc::boxed::Box;
use alloc::collections::VecDeque;
use core::cmp::Ordering;

use super::lock::Summary;
use super::sleeper::{Kind, Sleeper, Ticket};

pub(super) struct Entry {
    pub(super) ticket: Ticket,
    pub(super) sleeper: Sleeper,
    /// The items that a gatherer still waits for.
    pub(super) need: usize,
}

#[derive(Default)]
pub(super) struct Overflow {
    pub(super) lines: [VecDeque<Entry>; Kind::ALL.len()],
    /// A bit for each line that is not empty.
    occupied: u8,
}

pub(super) struct Lines {
    one: Option<Entry>,
    pub(super) overflow: Option<Box<Overflow>>,
    /// The tickets given out.
    issued: u64,
}

/// The bit of the summary that says a closer waits. Above it is the oldest other ticket, or 0.
pub(super) const CLOSERS: u64 = 1;

impl Entry {
    #[inline]
    fn summary(&self) -> u64 {
        if self.ticket.is(Kind::Closer) { CLOSERS } else { self.ticket.get() << 1 }
    }
}

impl Summary for Lines {
    #[inline]
    fn summary(&self) -> u64 {
        let one = self.one.as_ref().map_or(0, Entry::summary);
        self.in_use().map_or(one, |overflow| overflow.summary_with(one))
    }
}

impl Overflow {
    #[inline(never)]
    fn summary_with(&self, mut summary: u64) -> u64 {
        let mut rest = self.occupied;
        while rest != 0 {
            let front =
                self.lines[rest.trailing_zeros() as usize].front().map_or(0, Entry::summary);
            let (first, second) = (summary & !CLOSERS, front & !CLOSERS);
            let oldest = if first == 0 || second == 0 { first | second } else { first.min(second) };
            summary = oldest | (summary | front) & CLOSERS;
            rest &= rest - 1;
        }
        summary
    }

    #[inline]
    fn insert(&mut self, entry: Entry) -> Result<(), Entry> {
        let line = &mut self.lines[entry.ticket.line()];
        if line.len() == line.capacity() {
            return Err(entry);
        }
        self.occupied |= 1 << entry.ticket.line();
        match line.back() {
            Some(last) if last.ticket > entry.ticket => {
                line.insert(line.partition_point(|other| other.ticket < entry.ticket), entry);
            }
            _ => line.push_back(entry),
        }
        Ok(())
    }

    #[inline]
    fn remove(&mut self, ticket: Ticket) -> Option<Entry> {
        let line = &mut self.lines[ticket.line()];
        let entry = match line.front()?.ticket.cmp(&ticket) {
            Ordering::Greater => return None,
            Ordering::Equal => line.pop_front(),
            Ordering::Less => {
                line.remove(line.binary_search_by_key(&ticket, |entry| entry.ticket).ok()?)
            }
        };
        if line.is_empty() {
            self.occupied &= !(1 << ticket.line());
        }
        entry
    }
}

impl Lines {
    pub(super) const EMPTY: Self = Self { one: None, overflow: None, issued: 0 };

    #[inline]
    fn in_use(&self) -> Option<&Overflow> {
        self.overflow.as_deref().filter(|overflow| overflow.occupied != 0)
    }

    #[inline]
    pub(super) fn issue(&mut self, kind: Kind) -> Ticket {
        self.issued += 1;
        Ticket::new(self.issued, kind)
    }

    /// A ticket above all that have been given out.
    #[inline]
    pub(super) fn horizon(&self) -> Ticket {
        Ticket::new(self.issued + 1, Kind::Thread)
    }

    /// The waiters, without the closers.
    pub(super) fn len(&self) -> usize {
        let one = self.one.as_ref().is_some_and(|entry| !entry.ticket.is(Kind::Closer));
        let lines = self.overflow.iter().flat_map(|all| &all.lines[..Kind::Closer as usize]);
        usize::from(one) + lines.map(VecDeque::len).sum::<usize>()
    }

    #[inline]
    pub(super) fn line(&mut self, ticket: Ticket) -> Option<&mut VecDeque<Entry>> {
        self.overflow.as_deref_mut().map(|overflow| &mut overflow.lines[ticket.line()])
    }

    /// Seats a new waiter in the place for one, or gives its sleeper back.
    #[inline(always)]
    pub(super) fn seat_first(&mut self, kind: Kind, sleeper: Sleeper) -> Result<Ticket, Sleeper> {
        if self.one.is_some() {
            return Err(sleeper);
        }
        let ticket = self.issue(kind);
        self.one = Some(Entry { ticket, sleeper, need: 0 });
        Ok(ticket)
    }

    /// Removes the entry of a list that has no other, if any item wakes it.
    #[inline(always)]
    pub(super) fn take_only(&mut self) -> Option<Entry> {
        let alone = self.in_use().is_none();
        self.one.take_if(|entry| alone && entry.ticket.line() <= Kind::Watcher as usize)
    }

    /// Removes the oldest entry of a list that holds only threads, or only tasks.
    #[inline]
    pub(super) fn take_oldest_of_one_kind(&mut self) -> Option<Entry> {
        let overflow = self.in_use()?;
        let kinds = overflow.occupied | self.one.as_ref().map_or(0, |one| 1 << one.ticket.line());
        let kind = [Kind::Task, Kind::Thread].into_iter().find(|&kind| kinds == 1 << kind as u8)?;
        let front = overflow.lines[kind as usize].front()?.ticket;
        self.one.take_if(|one| one.ticket < front).or_else(|| self.overflow.as_mut()?.remove(front))
    }

    /// Adds an entry whose ticket is not listed, or gives it back if its line has no room.
    #[inline]
    pub(super) fn insert(&mut self, entry: Entry) -> Result<(), Entry> {
        match (&mut self.one, &mut self.overflow) {
            (one @ None, _) => *one = Some(entry),
            (_, Some(overflow)) => overflow.insert(entry)?,
            _ => return Err(entry),
        }
        Ok(())
    }

    #[inline]
    pub(super) fn remove(&mut self, ticket: Ticket) -> Option<Entry> {
        let one = self.one.take_if(|entry| entry.ticket == ticket);
        one.or_else(|| self.overflow.as_mut()?.remove(ticket))
    }

    /// The oldest ticket of a kind above `after`. For gatherers, the oldest that needs no more.
    #[inline]
    pub(super) fn next(&self, kind: Kind, after: u64) -> Option<Ticket> {
        let is_next = |entry: &&Entry| entry.ticket.get() > after && entry.need == 0;
        let one = self.one.as_ref().filter(|entry| entry.ticket.is(kind)).filter(is_next);
        let lined = self.in_use().and_then(|overflow| {
            let line = &overflow.lines[kind as usize];
            Some(line.front()?).filter(is_next).or_else(|| {
                let passed = line.partition_point(|entry| entry.ticket.get() <= after);
                line.range(passed..).find(is_next)
            })
        });
        one.into_iter().chain(lined).map(|entry| entry.ticket).min()
    }

    /// Tells the gatherers that `items` have come.
    #[inline]
    pub(super) fn count_down(&mut self, items: usize) {
        let lined = self.overflow.as_deref_mut().map(|all| &mut all.lines[Kind::Gatherer as usize]);
        for entry in self.one.iter_mut().chain(lined.into_iter().flatten()) {
            entry.need = entry.need.saturating_sub(items);
        }
    }
}
