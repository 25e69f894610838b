//! One call of a `Select`: looking for an operation that can go ahead, and sleeping until one can.

use alloc::vec::Vec;

use super::erased::{Erased, Haste, Selected};
use super::operations::Operation;
use crate::channel::core::Waiter;
use crate::channel::flavour::{Candidate, Choice, Role};
use crate::queue::State;
use crate::sync::{self, Arc, Word};
use crate::wait::{Backoff, Deadline, Kind, Limit, Lookout, Pace, Sleeper, WaitList};

/// An operation's index, and for a search that commits, its booking.
pub(super) type Found<'a> = (usize, Option<Selected<'a>>);

struct Search<'s, 'a> {
    operations: &'s mut [Operation<'a>],
    /// One for each operation, from the first sleep on.
    waiters: Vec<Waiter>,
    choice: Option<Arc<Choice>>,
    commits: bool,
    biased: bool,
}

fn list<'a>(side: Erased<'a>) -> &'a WaitList {
    side.channel.header().waiters(side.side)
}

/// Commits one of `operations`, which it may reorder.
///
/// Only the first try is inlined. It moves no operation: they have just been written field by field,
/// and reading one back whole would wait for those stores.
#[inline(always)]
pub(super) fn commit<'a, L: Limit>(
    operations: &mut [Operation<'a>],
    biased: bool,
    limit: L,
) -> Option<Found<'a>> {
    let first = if biased { 0 } else { sync::random_below(operations.len()) };
    let mut untried = operations.len();
    if let Some(&Operation { index, side }) = operations.get(first) {
        match Selected::grab(side, Haste { waits: L::WAITS, exact: biased }) {
            Ok(selected) => return Some((index, Some(selected))),
            Err(State::WouldBlock) => untried -= 1,
            Err(_) => untried = 0,
        }
    }
    commit_another(operations, (first, untried), biased, limit)
}

/// Goes on after a first try at `first`, with so many left to try before it waits.
#[inline(never)]
fn commit_another<'a, L: Limit>(
    operations: &mut [Operation<'a>],
    (first, untried): (usize, usize),
    biased: bool,
    limit: L,
) -> Option<Found<'a>> {
    if untried > 0 {
        operations.swap(0, first);
    }
    for place in 1..=untried {
        if !biased {
            draw(operations, place);
        }
        let Operation { index, side } = operations[place];
        match Selected::grab(side, Haste { waits: L::WAITS, exact: biased }) {
            Ok(selected) => return Some((index, Some(selected))),
            Err(State::WouldBlock) => {}
            Err(_) => break,
        }
    }
    Search::new(operations, true, biased).wait(limit.start())
}

/// The index of one of `operations` that is ready. It may reorder them.
pub(super) fn watch(
    operations: &mut [Operation<'_>],
    biased: bool,
    limit: impl Limit,
) -> Option<usize> {
    let mut search = Search::new(operations, false, biased);
    let found = search.sweep(Deadline::Now, true).ok().or_else(|| search.wait(limit.start()));
    found.map(|(index, _)| index)
}

/// Swaps a random one of the operations from `place` on into that place, and says where it was.
#[inline(always)]
fn draw(operations: &mut [Operation<'_>], place: usize) -> usize {
    let other = place + sync::random_below(operations.len() - place);
    operations.swap(place, other);
    other
}

impl<'s, 'a> Search<'s, 'a> {
    #[inline]
    fn new(operations: &'s mut [Operation<'a>], commits: bool, biased: bool) -> Self {
        Self { operations, waiters: Vec::new(), choice: None, commits, biased }
    }

    /// Tries each operation once, in a fresh random order unless it is biased. With `in_turn`, a
    /// biased search does not pass over an operation that is only mid-step. Until `deadline` it
    /// stands aside for older waiters.
    fn sweep(&mut self, deadline: Deadline, in_turn: bool) -> Result<Found<'a>, State> {
        let mut outlook = State::WouldBlock;
        for place in 0..self.operations.len() {
            if !self.biased {
                let other = draw(self.operations, place);
                if !self.waiters.is_empty() {
                    self.waiters.swap(place, other);
                }
            }
            match self.try_one(place, deadline) {
                Ok(found) => return Ok(found),
                Err(State::Busy) if self.biased && in_turn => return Err(State::Busy),
                Err(State::Busy) => outlook = State::Busy,
                Err(_) => {}
            }
        }
        Err(outlook)
    }

    #[inline]
    fn try_one(&mut self, place: usize, deadline: Deadline) -> Result<Found<'a>, State> {
        let Operation { index, side } = self.operations[place];
        if !self.commits {
            return match side.channel.peek(side.want()) {
                state @ (State::WouldBlock | State::Busy) => Err(state),
                _ => Ok((index, None)),
            };
        }
        let mut waiter = self.waiters.get_mut(place);
        if !matches!(deadline, Deadline::Now) {
            let ticket = waiter.as_ref().and_then(|waiter| waiter.seat.ticket);
            if let Some(claim) = list(side).turn.ahead_of(ticket) {
                side.channel.stand_aside(side.want(), claim, deadline);
            }
        }
        loop {
            waiter.iter_mut().for_each(|waiter| waiter.notice(list(side)));
            match Selected::book(side) {
                Ok(selected) => {
                    waiter.into_iter().for_each(|waiter| waiter.succeed(list(side)));
                    return Ok((index, Some(selected)));
                }
                Err(State::Ready) => {}
                Err(state) => return Err(state),
            }
        }
    }

    /// Changes whenever any of the operations' sides moves an item.
    fn progress(&self) -> Word {
        let position =
            |operation: &Operation<'_>| operation.side.channel.position(operation.side.side);
        self.operations.iter().map(position).fold(0, Word::wrapping_add)
    }

    /// What the first operation's side has learnt about waiting stands for them all.
    fn pace(&self) -> Option<&'a Pace> {
        let paces = self.operations.iter().filter_map(|operation| {
            Some((operation.index, operation.side.channel.pace(operation.side.side)?))
        });
        paces.min_by_key(|&(index, _)| index).map(|(_, pace)| pace)
    }

    #[inline(never)]
    fn wait(&mut self, deadline: Deadline) -> Option<Found<'a>> {
        // A partner at a rendezvous cannot see this call before it is posted.
        let posts =
            |operation: &Operation<'_>| self.commits && operation.side.channel.is_rendezvous();
        let may_sleep = !matches!(deadline, Deadline::Now);
        self.choice = (may_sleep && self.operations.iter().any(posts)).then(Choice::new);
        if let Some(pace) = self.pace().filter(|_| self.choice.is_none()) {
            let found = pace.linger(&Unseen(deadline), || self.sweep(deadline, true).ok());
            if found.is_some() {
                return found;
            }
        }
        let mut backoff = Backoff::new();
        loop {
            // One channel may fill and another empty between our looks, and then none was seen
            // ready though one always was. So it gives up only after a sweep in which none moved.
            let before = deadline.has_passed().then(|| self.progress());
            match self.sweep(deadline, !backoff.is_long()) {
                Ok(found) => return Some(found),
                Err(State::Busy) if deadline.gives_up_on_stall(&backoff) => return None,
                Err(State::Busy) => backoff.snooze(),
                Err(_) if before.is_some() => {
                    if before == Some(self.progress())
                        || self.operations.len() == 1
                        || backoff.would_nap()
                    {
                        return None;
                    }
                    backoff.snooze();
                }
                Err(_) => {
                    if let Some(chosen) = self.sleep(deadline) {
                        return Some(chosen);
                    }
                    backoff = Backoff::new();
                }
            }
        }
    }

    /// Sleeps until something may have changed. Returns the operation that a partner chose, if any.
    fn sleep(&mut self, deadline: Deadline) -> Option<Found<'a>> {
        let kind = if self.commits { Kind::Thread } else { Kind::Watcher };
        self.waiters.resize_with(self.operations.len(), || Waiter::new(Role::Thread, kind));
        // Posting comes before joining, so that it does not wake this very call.
        if self.all_must_wait(false) {
            for (operation, waiter) in self.operations.iter().zip(&mut self.waiters) {
                waiter.enlist(list(operation.side), Sleeper::this_thread(), 0);
            }
            if self.all_must_wait(true) {
                self.park(deadline);
            }
        }
        let choice = self.choice.as_ref()?;
        let (decided, mut chosen) = (choice.withdraw(), None);
        // With both ends of one rendezvous, each that it takes back or posts again would wake it.
        for (operation, waiter) in self.operations.iter().zip(&mut self.waiters) {
            if operation.side.channel.is_rendezvous() {
                waiter.step_out(list(operation.side));
            }
        }
        for (&Operation { index, side }, waiter) in self.operations.iter().zip(&mut self.waiters) {
            if decided == Some(index) {
                let id = core::mem::take(&mut waiter.seat.id);
                chosen = Some((index, Some(Selected::chosen(side, id))));
            } else {
                side.channel.abandon(side.side, &mut waiter.seat);
            }
        }
        choice.reopen();
        chosen
    }

    /// Posts the operations on a rendezvous, and looks at them. With `all` it looks at the rest too.
    fn all_must_wait(&mut self, all: bool) -> bool {
        self.operations.iter().zip(&mut self.waiters).all(|(&Operation { index, side }, waiter)| {
            match self.choice.as_ref().filter(|_| side.channel.is_rendezvous()) {
                Some(choice) => {
                    let candidate = Candidate { choice: choice.clone(), index };
                    side.channel.post(side.side, &candidate, &mut waiter.seat)
                }
                None => !all || side.channel.peek(side.want()) == State::WouldBlock,
            }
        })
    }

    fn park(&mut self, mut deadline: Deadline) {
        for (operation, waiter) in self.operations.iter().zip(&mut self.waiters) {
            waiter.settle(list(operation.side));
            deadline = deadline.or_sooner(operation.side.channel.due());
        }
        let Some(pace) = self.pace() else { return deadline.park() };
        let is_woken = |(operation, waiter): (&Operation<'_>, &Waiter)| {
            waiter.seat.ticket.is_some_and(|ticket| list(operation.side).has_woken(ticket))
        };
        let woken = || self.operations.iter().zip(&self.waiters).any(is_woken).then_some(());
        if self.choice.is_none() || pace.linger(&Unseen(deadline), woken).is_none() {
            deadline.park();
        }
    }
}

impl Drop for Search<'_, '_> {
    #[inline]
    fn drop(&mut self) {
        for (operation, waiter) in self.operations.iter().zip(&mut self.waiters) {
            waiter.give_up(list(operation.side));
        }
    }
}

/// Several channels have no one run to watch, so all that a lingering `Select` knows is its time.
struct Unseen(Deadline);

impl Lookout for Unseen {
    const ITEM_BYTES: usize = 0;

    fn is_moot(&self) -> bool {
        self.0.has_passed()
    }
}
