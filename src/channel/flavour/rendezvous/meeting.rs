//! The state of a rendezvous, and the steps that are taken under its lock.
//!
//! A waiting receiver posts an *ask*, and a waiting sender an *offer*. An item for a thread goes
//! straight into its ask. One for a task is *kept*, since the task may never be polled again, and
//! any receiver may take it. There is *room* while the open asks outnumber kept items and permits.
//! A send that would wait needs no room, only an ask: no receiver waits for a permit.
//!
//! No step allocates. One that needs memory says so before it has changed anything.

use alloc::collections::VecDeque;

use crate::channel::flavour::seat::{Candidate, Role, Seat};
use crate::queue::Side;
use crate::sync::Arc;
use crate::wait::{Summary, Ticket, room};

pub(super) enum Owner {
    Thread,
    Task,
    /// The `Select` holds the choice too, so dropping this under the lock frees nothing.
    Select(Candidate),
}

impl Owner {
    pub(super) fn of(role: Role) -> Self {
        if role == Role::Task { Self::Task } else { Self::Thread }
    }

    fn is_live(&self) -> bool {
        !matches!(self, Self::Select(candidate) if !candidate.choice.is_open())
    }
}

/// An ask or an offer.
pub(super) struct Party<T> {
    pub(super) id: u64,
    pub(super) ticket: Option<Ticket>,
    pub(super) owner: Owner,
    /// What an ask has been given, or what an offer gives. A `Select` offers no item yet.
    pub(super) item: Option<T>,
    pub(super) mark: Mark,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mark {
    None,
    /// An ask that a `Select` has committed itself to filling.
    Promised,
    /// An offer that holds for this epoch only.
    InEpoch,
    /// An offer whose epoch has passed, or an ask that was filled before a clear.
    Stale,
}

impl<T> Party<T> {
    fn is_open_ask(&self) -> bool {
        self.item.is_none() && self.mark == Mark::None && self.owner.is_live()
    }

    fn is_live_offer(&self) -> bool {
        self.mark != Mark::Stale && self.owner.is_live()
    }
}

/// A deque that must change to this capacity before a step can be taken.
#[derive(Clone, Copy)]
pub(super) enum Refit {
    Asks(usize),
    Offers(usize),
    Kept(usize),
}

pub(super) type Step<R> = Result<R, Refit>;

/// Who must be woken once the lock is released.
#[derive(Clone, Copy, Default)]
pub(super) struct News {
    pub(super) changed: bool,
    pub(super) offered: bool,
    /// The receiver whose ask was filled, and the sender whose offer was taken.
    pub(super) filled: Option<Ticket>,
    pub(super) taken: Option<Ticket>,
    /// The task that an item was kept for.
    pub(super) kept_for: Option<Ticket>,
}

pub(super) struct Meeting<T> {
    /// Oldest first.
    pub(super) asks: VecDeque<Party<T>>,
    pub(super) offers: VecDeque<Party<T>>,
    pub(super) kept: VecDeque<T>,
    /// The permits that still have an ask to count on.
    pub(super) permits: usize,
    pub(super) sent: u64,
    /// Rises with every change, and gives the parties their ids.
    pub(super) version: u64,
    pub(super) closed: bool,
}

impl<T> Summary for Meeting<T> {
    fn summary(&self) -> u64 {
        self.version
    }
}

fn fits<E>(deque: &VecDeque<E>, refit: fn(usize) -> Refit) -> Step<()> {
    room::refit(deque).map(refit).map_or(Ok(()), Err)
}

/// Where a party stands. Those that are looked for are mostly at one end or the other.
pub(super) fn find<T>(parties: &VecDeque<Party<T>>, id: u64) -> Option<usize> {
    match parties.back() {
        _ if id == 0 => None,
        Some(last) if last.id == id => Some(parties.len() - 1),
        _ => parties.iter().position(|party| party.id == id),
    }
}

/// Removes a party that holds no item. In a debug build, the copy of it is on the stack only here.
pub(super) fn dismiss<T>(parties: &mut VecDeque<Party<T>>, index: Option<usize>) {
    if let Some(index) = index {
        parties.remove(index);
    }
}

impl<T> Meeting<T> {
    pub(super) fn new() -> Self {
        let (asks, offers, kept) = (VecDeque::new(), VecDeque::new(), VecDeque::new());
        Self { asks, offers, kept, permits: 0, sent: 0, version: 0, closed: false }
    }

    pub(super) fn parties(&mut self, side: Side) -> &mut VecDeque<Party<T>> {
        if side == Side::Pop { &mut self.asks } else { &mut self.offers }
    }

    /// The ask or offer of the call in `seat`.
    pub(super) fn own(&mut self, side: Side, seat: &Seat) -> Option<&mut Party<T>> {
        let parties = self.parties(side);
        find(parties, seat.id).map(|index| &mut parties[index])
    }

    /// The open ask that has `older` open asks before it.
    fn open_ask(&self, older: usize) -> Option<usize> {
        let open = self.asks.iter().enumerate().filter(|(_, ask)| ask.is_open_ask());
        open.map(|(index, _)| index).nth(older)
    }

    /// The oldest ask that no kept item and no permit counts on.
    pub(super) fn spare_ask(&self) -> Option<usize> {
        self.open_ask(self.kept.len() + self.permits).filter(|_| !self.closed)
    }

    /// Whether a send that would wait has a receiver.
    pub(super) fn has_taker(&self) -> bool {
        !self.closed && self.open_ask(self.kept.len()).is_some()
    }

    /// Frees the permits whose receivers have left, so that they hold up none that come later.
    pub(super) fn release_idle_permits(&mut self) {
        if self.permits > 0 {
            let open = self.asks.iter().filter(|ask| ask.is_open_ask());
            self.permits = open.skip(self.kept.len()).take(self.permits).count();
        }
    }

    /// The oldest thread and the oldest task that can pass a permit.
    pub(super) fn passers(&self) -> [Option<Ticket>; 2] {
        if self.permits == 0 || !self.has_taker() {
            return [None; 2];
        }
        let live = || self.offers.iter().filter(|offer| offer.is_live_offer());
        let thread = live().find(|offer| matches!(offer.owner, Owner::Thread));
        let task = live().find(|offer| matches!(offer.owner, Owner::Task));
        [thread, task].map(|offer| offer?.ticket)
    }

    pub(super) fn first_offer(&self) -> Option<usize> {
        self.offers.iter().position(Party::is_live_offer).filter(|_| !self.closed)
    }

    /// Whether an operation of a `Select` could go ahead with somebody other than that `Select`.
    pub(super) fn has_partner(&self, side: Side, own: &Candidate) -> bool {
        let is_other = |party: &&Party<T>| !matches!(&party.owner, Owner::Select(other) if Arc::ptr_eq(&other.choice, &own.choice));
        match side {
            Side::Pop => {
                !self.kept.is_empty()
                    || self.offers.iter().filter(is_other).any(Party::is_live_offer)
            }
            Side::Push => {
                let mut open = self.asks.iter().filter(is_other).filter(|ask| ask.is_open_ask());
                open.nth(self.kept.len() + self.permits).is_some()
            }
        }
    }

    fn party(&mut self, seat: &mut Seat, owner: Owner, mark: Mark, news: &mut News) -> Party<T> {
        self.version += 1;
        seat.id = self.version;
        news.changed = true;
        Party { id: seat.id, ticket: seat.ticket, owner, item: None, mark }
    }

    pub(super) fn post_ask(&mut self, seat: &mut Seat, owner: Owner, news: &mut News) -> Step<()> {
        fits(&self.asks, Refit::Asks)?;
        let ask = self.party(seat, owner, Mark::None, news);
        self.asks.push_back(ask);
        Ok(())
    }

    pub(super) fn post_offer(
        &mut self,
        seat: &mut Seat,
        (owner, mark): (Owner, Mark),
        item: &mut Option<T>,
        news: &mut News,
    ) -> Step<()> {
        fits(&self.offers, Refit::Offers)?;
        let mut offer = self.party(seat, owner, mark, news);
        core::mem::swap(&mut offer.item, item);
        self.offers.push_back(offer);
        news.offered = true;
        Ok(())
    }

    /// Finds the ask that the next item fills, or `None` in it if the item is to be kept. It must
    /// be followed by [`hand_over`](Self::hand_over). A send with a permit has no role.
    pub(super) fn recipient(
        &mut self,
        role: Option<Role>,
        news: &mut News,
    ) -> Step<Option<Option<usize>>> {
        while match role {
            None => true,
            Some(Role::Trying) => self.spare_ask().is_some(),
            Some(_) => self.has_taker(),
        } {
            let index = self.open_ask(self.kept.len());
            match index.map(|index| &mut self.asks[index]) {
                Some(Party { owner: Owner::Select(candidate), .. }) if !candidate.win() => {}
                Some(ask @ Party { owner: Owner::Thread | Owner::Select(_), .. }) => {
                    ask.owner = Owner::Thread;
                    return Ok(Some(index));
                }
                // The last open ask may have been a `Select` that has just chosen otherwise.
                None if role.is_some() => {}
                _ => {
                    fits(&self.kept, Refit::Kept)?;
                    // A poll records the ticket anew, so a task that is not polled has one turn only.
                    news.kept_for = index.and_then(|index| self.asks[index].ticket.take());
                    return Ok(Some(None));
                }
            }
        }
        Ok(None)
    }

    /// Accepts `item`. Items that are kept are older, so the first of those goes to the ask.
    pub(super) fn hand_over(&mut self, to: Option<usize>, item: &mut Option<T>, news: &mut News) {
        self.sent += 1;
        news.changed = true;
        if let Some(ask) = to.map(|index| &mut self.asks[index]) {
            (news.filled, ask.mark) = (ask.ticket, Mark::None);
            if self.kept.is_empty() {
                return core::mem::swap(&mut ask.item, item);
            }
            ask.item = self.kept.pop_front();
        }
        if let Some(item) = item.take() {
            self.kept.push_back(item);
        }
    }

    /// Receives into `out` if an item is there to be had, and then removes the caller's ask.
    ///
    /// A caller that will wait takes only a blocked thread's offer, and lets other senders hand
    /// over themselves: a future then sends only while it is polled. One that will not wait takes
    /// any offer. If that is a `Select`'s, it is left with a promised ask and no item yet.
    pub(super) fn take(
        &mut self,
        out: &mut Option<T>,
        seat: &mut Seat,
        news: &mut News,
    ) -> Step<bool> {
        let own = find(&self.asks, seat.id);
        match own.map(|index| &mut self.asks[index]) {
            Some(ask) if ask.item.is_some() => core::mem::swap(&mut ask.item, out),
            Some(ask) if ask.mark == Mark::Promised => return Ok(false),
            _ if !self.kept.is_empty() => *out = self.kept.pop_front(),
            _ => self.take_offer(out, own, seat, news)?,
        }
        if out.is_some() {
            dismiss(&mut self.asks, own);
            (seat.id, news.changed) = (0, true);
        }
        Ok(out.is_some())
    }

    fn take_offer(
        &mut self,
        out: &mut Option<T>,
        own: Option<usize>,
        seat: &mut Seat,
        news: &mut News,
    ) -> Step<()> {
        while let Some(index) = self.first_offer() {
            let offer = &mut self.offers[index];
            match &offer.owner {
                Owner::Task | Owner::Select(_) if seat.role != Role::Trying => break,
                Owner::Select(candidate) => {
                    fits(&self.asks, Refit::Asks)?;
                    if !candidate.win() {
                        continue;
                    }
                    // The ask takes the offer's id, by which the `Select` finds it.
                    dismiss(&mut self.asks, own);
                    seat.id = offer.id;
                    self.post_promised_ask(seat);
                }
                Owner::Thread | Owner::Task => {
                    core::mem::swap(&mut offer.item, out);
                    self.sent += 1;
                }
            }
            news.taken = self.offers[index].ticket;
            dismiss(&mut self.offers, Some(index));
            news.changed = true;
            break;
        }
        Ok(())
    }

    fn post_promised_ask(&mut self, &Seat { id, ticket, .. }: &Seat) {
        let (owner, mark) = (Owner::Thread, Mark::Promised);
        self.asks.push_back(Party { id, ticket, owner, item: None, mark });
    }

    /// Puts the item that an ask was given, if any, back among the kept ones.
    ///
    /// If a clear came since, it is leaked: a `Select` may be on a thread that must not drop it.
    pub(super) fn keep_given(&mut self, ask: usize) -> Step<()> {
        if self.asks[ask].mark == Mark::Stale {
            core::mem::forget(self.asks[ask].item.take());
        }
        if self.asks[ask].item.is_some() {
            fits(&self.kept, Refit::Kept)?;
        }
        if let Some(item) = self.asks[ask].item.take() {
            self.kept.push_front(item);
        }
        Ok(())
    }

    /// A deque that has memory to give back.
    pub(super) fn oversized(&self) -> Option<Refit> {
        fn check<E>(deque: &VecDeque<E>, refit: fn(usize) -> Refit) -> Option<Refit> {
            room::is_oversized(deque).then(|| fits(deque, refit).err()).flatten()
        }
        check(&self.asks, Refit::Asks)
            .or_else(|| check(&self.offers, Refit::Offers))
            .or_else(|| check(&self.kept, Refit::Kept))
    }
}
