//! Taking the wait step for each operation of a `Select`.

use alloc::vec::Vec;
use core::task::Waker;
use std::time::Instant;

use super::erased::{Erased, Selected};
use super::operations::{Operation, next_position};
use crate::channel::flavour::{Candidate, Choice};
use crate::sync::Arc;
use crate::wait::{self, Failure, Kind, State, Step, Waiter};

/// An operation's index, and for a search that commits, its booking.
pub(super) type Found<'a> = (usize, Option<Selected<'a>>);

/// One operation, as the wait step sees it.
struct Arm<'a> {
    side: Erased<'a>,
    commits: bool,
    candidate: Option<Candidate>,
    selected: Option<Selected<'a>>,
}

impl wait::Operation for Arm<'_> {
    fn attempt(&mut self, waiter: &mut Waiter) -> bool {
        // From here on no partner may choose an operation, or two would go ahead.
        if self.commits && self.candidate.as_ref().is_none_or(|own| own.choice.withdraw().is_ok()) {
            self.selected = Selected::attempt(self.side, waiter);
        }
        self.selected.is_some() || !self.commits
    }

    fn state(&mut self, waiter: &mut Waiter) -> State {
        if self.candidate.as_ref().is_some_and(|own| !own.choice.is_open()) {
            return State::Busy;
        }
        match self.side.channel.offer_candidate(self.side.side, self.candidate.as_ref(), waiter) {
            // An operation on a closed channel goes ahead, and fails when it is completed.
            State::Closed => State::Ready,
            state => state,
        }
    }

    fn set_alarm(&mut self, waiter: &Waiter, waker: &Waker) -> Option<Instant> {
        self.side.channel.set_alarm(waiter, waker)
    }
}

/// The operations of one call, and their waiters. Dropping it takes them out of every channel.
pub(super) struct Sweep<'s, 'a> {
    pub(super) operations: &'s mut [Operation<'a>],
    commits: bool,
    biased: bool,
    /// By position. It is `None` for a call that does not wait.
    waiters: Option<Vec<Waiter>>,
    /// For a call that commits and waits.
    choice: Option<Arc<Choice>>,
    /// The operation that can go ahead, once a step has said `Done`.
    pub(super) found: Option<Found<'a>>,
}

impl<'s, 'a> Sweep<'s, 'a> {
    pub(super) fn new(operations: &'s mut [Operation<'a>], commits: bool, biased: bool) -> Self {
        Self { operations, commits, biased, waiters: None, choice: None, found: None }
    }

    /// Makes the steps from now on register, where they would have failed.
    pub(super) fn start_waiting(&mut self) {
        let kind = if self.commits { Kind::Thread } else { Kind::Observer };
        self.waiters = Some(self.operations.iter().map(|_| Waiter::new(kind)).collect());
        self.choice = self.commits.then(Choice::new);
    }

    /// Takes a step for each operation until one goes ahead, and sums their answers up as one step.
    /// With `keeps_bias`, a biased call does not pass over an operation that will be ready shortly.
    pub(super) fn step(&mut self, waker: &Waker, keeps_bias: bool) -> Step {
        let (mut delay, mut due) = (None, None);
        for tried in 0..self.operations.len() {
            let position = next_position(self.operations, tried, self.biased);
            let Operation { index, side: Some(side), .. } = self.operations[position] else {
                continue;
            };
            let candidate = self.choice.clone().map(|choice| Candidate { choice, position });
            let mut arm = Arm { side, commits: self.commits, candidate, selected: None };
            let mut trying = Waiter::TRYING;
            let waiter = self.waiters.as_mut().map_or(&mut trying, |all| &mut all[position]);
            match waiter.step(side.waiters(), &mut arm, waker) {
                Step::Done(Ok(())) => {
                    self.found = Some((index, arm.selected));
                    return Step::Done(Ok(()));
                }
                Step::Done(Err(_)) => {}
                Step::Registered(own) => due = due.into_iter().chain(own).min(),
                step => delay = Some(step),
            }
            if delay.is_some() && self.biased && keeps_bias {
                break;
            }
        }
        // If an attempt has withdrawn the choice and then failed, the next step offers it again.
        if let Some(choice) = self.choice.as_ref().filter(|choice| !choice.is_open()) {
            match choice.withdraw() {
                Ok(()) => choice.reopen(),
                Err(position) => return self.accept(position),
            }
            return Step::Busy;
        }
        let rest = if self.waiters.is_none() {
            Step::Done(Err(Failure::WouldBlock))
        } else {
            Step::Registered(due)
        };
        delay.unwrap_or(rest)
    }

    /// Stops waiting. A partner may have chosen an operation just before.
    pub(super) fn stop(mut self) -> Option<Found<'a>> {
        if let (None, Some(Err(position))) =
            (&self.found, self.choice.as_ref().map(|own| own.withdraw()))
        {
            self.accept(position);
        }
        self.found.take()
    }

    /// Goes ahead with the operation that a partner has chosen.
    fn accept(&mut self, position: usize) -> Step {
        let Operation { index, side, .. } = self.operations[position];
        let waiter =
            &mut self.waiters.as_mut().expect("only a call that waits is chosen")[position];
        let (side, ticket) = side.zip(waiter.ticket).expect("a candidate has a ticket");
        // It is not withdrawn with the others, since its ticket now stands for the exchange.
        waiter.leave(side.waiters());
        self.found = Some((index, Some(Selected::chosen(side, ticket))));
        Step::Done(Ok(()))
    }
}

impl Drop for Sweep<'_, '_> {
    fn drop(&mut self) {
        for (operation, waiter) in self.operations.iter().zip(self.waiters.iter_mut().flatten()) {
            if let (Some(side), Some(ticket)) = (operation.side, waiter.ticket) {
                if self.commits {
                    side.channel.withdraw_candidate(side.side, ticket);
                }
                waiter.leave(side.waiters());
            }
        }
    }
}
