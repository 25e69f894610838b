//! The senders and receivers that wait at a rendezvous, each under its ticket in the wait lists.

use super::choice::Candidate;
use crate::lifecycle::{Epoch, Phase};
use crate::wait::{Kind, OrderedMap, Ticket, WaitList};

/// The parties that a partner treats alike, oldest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Line {
    /// Threads, and the receives of a `Select`. An item is handed straight to one.
    ReceivingThreads,
    /// Futures and streams. They may be cancelled, so an item for one is kept in the channel.
    ReceivingTasks,
    /// Threads that a chosen send of a `Select` has promised its item.
    Promised,
    SendingThreads,
    SendingFutures,
    SendingSinks,
    /// They have no item yet.
    SendingSelects,
}

impl Line {
    const COUNT: usize = Self::SendingSelects as usize + 1;
    pub(super) const SENDING: [Self; 4] =
        [Self::SendingThreads, Self::SendingFutures, Self::SendingSinks, Self::SendingSelects];

    /// The line of a plain receive.
    pub(super) fn of_receiver(ticket: Ticket) -> Self {
        if ticket.kind().is_task() { Self::ReceivingTasks } else { Self::ReceivingThreads }
    }

    /// The line of a plain send.
    pub(super) fn of_sender(ticket: Ticket) -> Self {
        match ticket.kind() {
            Kind::Future => Self::SendingFutures,
            Kind::Stream => Self::SendingSinks,
            _ => Self::SendingThreads,
        }
    }

    fn key(self, ticket: u64) -> u64 {
        (self as u64) << Ticket::BITS | ticket
    }
}

/// When a party stops being one that a partner can meet, though it has not left yet.
pub(super) enum Expiry {
    Never,
    /// When this epoch ends.
    After(Epoch),
    /// When its `Select` goes ahead with any operation.
    WithChoice(Candidate),
    /// When the promise of an item is broken. It is a receive that waits for nothing else.
    WithPromise,
}

pub(super) struct Parties {
    pub(super) map: OrderedMap<u64, Expiry>,
    lens: [usize; Line::COUNT],
}

impl Parties {
    pub(super) const fn new() -> Self {
        Self { map: OrderedMap::new(), lens: [0; Line::COUNT] }
    }

    pub(super) fn len(&self, line: Line) -> usize {
        self.lens[line as usize]
    }

    pub(super) fn contains(&mut self, line: Line, ticket: Ticket) -> bool {
        self.expiry(line, ticket).is_some()
    }

    pub(super) fn expiry(&mut self, line: Line, ticket: Ticket) -> Option<&mut Expiry> {
        if self.len(line) == 0 { None } else { self.map.get(line.key(ticket.get())) }
    }

    /// The map must not be full.
    pub(super) fn insert(&mut self, line: Line, ticket: Ticket, expiry: Expiry) {
        self.lens[line as usize] += 1;
        self.map.insert(line.key(ticket.get()), expiry);
    }

    pub(super) fn remove(&mut self, line: Line, ticket: Ticket) -> bool {
        let removed = self.len(line) > 0 && self.map.remove(line.key(ticket.get())).is_some();
        self.lens[line as usize] -= usize::from(removed);
        removed
    }

    /// The oldest party of a line that this thread can meet. It removes the expired ones that it passes.
    #[inline]
    pub(super) fn oldest(&mut self, line: Line, phase: Phase) -> Option<Ticket> {
        if self.len(line) == 0 { None } else { self.search(line, 0, phase) }
    }

    /// The oldest party of a line that is in `list` too, and so has not been woken.
    pub(super) fn oldest_asleep(
        &mut self,
        line: Line,
        list: &WaitList,
        phase: Phase,
    ) -> Option<Ticket> {
        let mut party = self.oldest(line, phase)?;
        loop {
            match list.oldest_from(party)? {
                asleep if asleep == party => return Some(party),
                asleep => party = self.search(line, asleep.get(), phase)?,
            }
        }
    }

    fn search(&mut self, line: Line, first_ticket: u64, phase: Phase) -> Option<Ticket> {
        let mut from = line.key(first_ticket);
        loop {
            let key = self.map.first_from(from).filter(|key| key >> Ticket::BITS == line as u64)?;
            let ticket = Ticket::from_word(key);
            match self.map.get(key)? {
                Expiry::After(epoch) if *epoch != phase.epoch() => _ = self.remove(line, ticket),
                Expiry::WithChoice(own) if !own.choice.is_open() => _ = self.remove(line, ticket),
                Expiry::WithChoice(candidate) if candidate.is_on_this_thread() => from = key + 1,
                _ => return Some(ticket),
            }
        }
    }

    /// How many sends the oldest sending `Select` has ahead of any other's.
    pub(super) fn leading_sends(&mut self) -> usize {
        let (mut from, mut first) = (Line::SendingSelects.key(0), None);
        let is_of_the_first = |_: &usize| {
            let key = self.map.first_from(from).inspect(|key| from = key + 1);
            matches!(key.and_then(|key| self.map.get(key)), Some(Expiry::WithChoice(send))
                if *first.get_or_insert(send.thread()) == send.thread())
        };
        (0..self.lens[Line::SendingSelects as usize]).take_while(is_of_the_first).count()
    }

    /// Removes a party in order to meet it. Returns false if its `Select` has just chosen otherwise.
    pub(super) fn claim(&mut self, line: Line, ticket: Ticket) -> bool {
        self.lens[line as usize] -= 1;
        match self.map.remove(line.key(ticket.get())).expect("the party was just found") {
            Expiry::WithChoice(candidate) => candidate.choose(),
            _ => true,
        }
    }
}
