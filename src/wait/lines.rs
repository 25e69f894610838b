//! The entries of a wait list, in order of seniority. Nothing here allocates.
//!
//! Most lists never have two waiters at once, so one entry is held in place. The rest stand in a
//! line for each kind, which is built at the first need.

use alloc::boxed::Box;
use alloc::collections::VecDeque;

use super::lock::Summary;
use super::sleeper::{Kind, Sleeper, Ticket};

pub(super) struct Entry {
    pub(super) ticket: Ticket,
    pub(super) sleeper: Sleeper,
    /// The items that a gatherer still waits for.
    pub(super) need: usize,
}

pub(super) type Overflow = [VecDeque<Entry>; Kind::ALL.len()];

pub(super) struct Lines {
    one: Option<Entry>,
    pub(super) overflow: Option<Box<Overflow>>,
    /// The entries in `overflow`. While it is 0, that memory is not touched.
    overflowed: usize,
    /// The tickets given out.
    issued: u64,
}

/// The bit of the summary that says a closer waits. Above it is the oldest other ticket, or 0.
pub(super) const CLOSERS: u64 = 1;

impl Summary for Lines {
    #[inline]
    fn summary(&self) -> u64 {
        let of = |entry: &Entry| match entry.ticket {
            ticket if ticket.is(Kind::Closer) => CLOSERS,
            ticket => ticket.get() << 1,
        };
        let one = self.one.as_ref().map_or(0, of);
        let Some(lines) = self.in_use() else { return one };
        lines.iter().filter_map(VecDeque::front).map(of).fold(one, |a, b| {
            let (first, second) = (a & !CLOSERS, b & !CLOSERS);
            let oldest = if first == 0 || second == 0 { first | second } else { first.min(second) };
            oldest | (a | b) & CLOSERS
        })
    }
}

impl Lines {
    pub(super) const EMPTY: Self = Self { one: None, overflow: None, overflowed: 0, issued: 0 };

    #[inline]
    fn in_use(&self) -> Option<&Overflow> {
        self.overflow.as_deref().filter(|_| self.overflowed > 0)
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
        let closers = self.in_use().map_or(0, |lines| lines[Kind::Closer as usize].len());
        usize::from(one) + self.overflowed - closers
    }

    #[inline]
    pub(super) fn line(&mut self, ticket: Ticket) -> Option<&mut VecDeque<Entry>> {
        self.overflow.as_deref_mut().map(|lines| &mut lines[ticket.line()])
    }

    /// Removes the entry of a list that has no other, if `is_due` agrees.
    #[inline]
    pub(super) fn take_only(&mut self, is_due: impl FnOnce(Ticket) -> bool) -> Option<Entry> {
        let alone = self.overflowed == 0;
        self.one.take_if(|entry| alone && is_due(entry.ticket))
    }

    /// Adds an entry whose ticket is not listed, or gives it back if its line has no room.
    #[inline]
    pub(super) fn insert(&mut self, entry: Entry) -> Result<(), Entry> {
        if self.one.is_none() {
            self.one = Some(entry);
            return Ok(());
        }
        let has_room = |line: &&mut VecDeque<Entry>| line.len() < line.capacity();
        let Some(line) = self.line(entry.ticket).filter(has_room) else { return Err(entry) };
        match line.back() {
            Some(last) if last.ticket > entry.ticket => {
                line.insert(line.partition_point(|other| other.ticket < entry.ticket), entry);
            }
            _ => line.push_back(entry),
        }
        self.overflowed += 1;
        Ok(())
    }

    #[inline]
    pub(super) fn remove(&mut self, ticket: Ticket) -> Option<Entry> {
        if self.overflowed == 0 || self.one.as_ref().is_some_and(|entry| entry.ticket == ticket) {
            return self.one.take_if(|entry| entry.ticket == ticket);
        }
        let line = self.line(ticket)?;
        let entry = if line.front()?.ticket == ticket {
            line.pop_front()
        } else {
            line.remove(line.binary_search_by_key(&ticket, |entry| entry.ticket).ok()?)
        };
        self.overflowed -= 1;
        entry
    }

    /// The oldest ticket of a kind above `after`. For gatherers, the oldest that needs no more.
    #[inline]
    pub(super) fn next(&self, kind: Kind, after: u64) -> Option<Ticket> {
        let is_next = |entry: &&Entry| entry.ticket.get() > after && entry.need == 0;
        let one = self.one.as_ref().filter(|entry| entry.ticket.is(kind)).filter(is_next);
        let lined = self.in_use().and_then(|lines| {
            let line = &lines[kind as usize];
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
        let lined = self.overflow.as_deref_mut().map(|lines| &mut lines[Kind::Gatherer as usize]);
        for entry in self.one.iter_mut().chain(lined.into_iter().flatten()) {
            entry.need = entry.need.saturating_sub(items);
        }
    }
}
