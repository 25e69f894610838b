//! One call of a `Select`: looking for an operation that can go ahead, and sleeping until one can.

use core::task::Waker;

use super::any::FirstTry;
use super::erased::Selected;
use super::operations::{Operation, next_position};
use super::sweep::{Found, Sweep};
use crate::wait::{Backoff, Deadline, Limit, Parker, Side, State, Step, pace};

/// Commits one of `operations`.
#[inline]
pub(super) fn commit<'a>(
    operations: &mut [Operation<'a>],
    biased: bool,
    limit: Limit,
) -> Option<Found<'a>> {
    match first_tries(operations, biased, limit.waits()) {
        Ok((index, selected)) if !selected.is_promise() => Some((index, Some(selected))),
        missed => commit_later(operations, biased, missed.ok(), limit),
    }
}

/// The index of one of `operations` that is ready.
pub(super) fn watch(operations: &mut [Operation<'_>], biased: bool, limit: Limit) -> Option<usize> {
    let found =
        look_once(operations, biased).or_else(|| search(operations, false, biased, limit.start()));
    found.map(|(index, _)| index)
}

fn look_once<'a>(operations: &mut [Operation<'a>], biased: bool) -> Option<Found<'a>> {
    let mut sweep = Sweep::new(operations, false, biased);
    sweep.step(Waker::noop(), true);
    sweep.stop()
}

/// Tries each operation once, without the wait step. It stops at one that needs that step.
#[inline]
fn first_tries<'a>(
    operations: &mut [Operation<'a>],
    biased: bool,
    waits: bool,
) -> Result<(usize, Selected<'a>), State> {
    for tried in 0..operations.len() {
        let position = next_position(operations, tried, biased);
        let operation = &operations[position];
        let Some(side) = operation.side else { continue };
        match Selected::first_try(side, FirstTry { waits, is_exact: biased }) {
            Err(State::WouldBlock) => {}
            outcome => return outcome.map(|selected| (operation.index, selected)),
        }
    }
    Err(State::WouldBlock)
}

/// A partner may break its promise of an item, and the search then starts again.
#[inline(never)]
fn commit_later<'a>(
    operations: &mut [Operation<'a>],
    biased: bool,
    promised: Option<(usize, Selected<'a>)>,
    limit: Limit,
) -> Option<Found<'a>> {
    let (deadline, mut promised) = (limit.start(), promised.map(|(index, own)| (index, Some(own))));
    loop {
        let (index, selected) =
            promised.take().or_else(|| search(operations, true, biased, deadline))?;
        if let Some(selected) = selected?.collect(deadline) {
            return Some((index, Some(selected)));
        } else if deadline.has_passed() {
            // New partners could go on promising for ever, so only the other operations are left.
            let mut others = operations.to_vec();
            others.iter_mut().filter(|own| own.index == index).for_each(|own| own.side = None);
            return commit_later(&mut others, biased, None, Limit::Until(deadline));
        }
    }
}

/// A search's tries before it registers.
struct Attempts<'s, 'a> {
    operations: &'s mut [Operation<'a>],
    commits: bool,
    biased: bool,
    found: Option<Found<'a>>,
}

impl pace::Probe for Attempts<'_, '_> {
    fn attempt(&mut self) -> bool {
        if !self.commits {
            self.found = look_once(self.operations, self.biased);
            return self.found.is_some();
        }
        let tried = first_tries(self.operations, self.biased, true);
        let goes_on = matches!(tried, Err(State::WouldBlock));
        self.found = tried.ok().map(|(index, selected)| (index, Some(selected)));
        !goes_on
    }

    fn progress(&self) -> u64 {
        progress(self.operations)
    }
}

fn search<'a>(
    operations: &mut [Operation<'a>],
    commits: bool,
    biased: bool,
    deadline: Deadline,
) -> Option<Found<'a>> {
    let mut found = None;
    if !deadline.has_passed() {
        let mut attempts = Attempts { operations, commits, biased, found };
        pace::spin(Side::Pop, deadline, &mut attempts);
        found = attempts.found.or_else(|| sleep(Sweep::new(operations, commits, biased), deadline));
    }
    found.or_else(|| try_now(Sweep::new(operations, commits, biased), deadline))
}

/// Sleeps until an operation goes ahead or the deadline passes.
fn sleep<'a>(mut sweep: Sweep<'_, 'a>, deadline: Deadline) -> Option<Found<'a>> {
    let (parker, mut backoff) = (Parker::take(), Backoff::new());
    sweep.start_waiting();
    while !deadline.has_passed() {
        match sweep.step(parker.waker(), !backoff.is_long()) {
            Step::Done(_) => break,
            Step::Busy => backoff.snooze(),
            Step::StandAside => deadline.stand_aside(),
            Step::Registered(due) => {
                deadline.or_sooner(due).park(&parker);
                backoff = Backoff::new();
            }
        }
    }
    sweep.stop()
}

/// Searches as a `try_` call does.
fn try_now<'a>(mut sweep: Sweep<'_, 'a>, deadline: Deadline) -> Option<Found<'a>> {
    let mut backoff = Backoff::new();
    loop {
        let before = progress(sweep.operations);
        let gives_up = match sweep.step(Waker::noop(), !backoff.is_long()) {
            Step::Done(Ok(())) => return sweep.stop(),
            // One channel may fill and another empty between our looks, and then none was seen
            // ready though one always was. So it gives up only after a sweep in which none moved.
            Step::Done(Err(_)) => {
                sweep.operations.len() == 1
                    || before == progress(sweep.operations)
                    || backoff.would_nap()
            }
            _ => deadline.gives_up_on_stall(&backoff),
        };
        if gives_up {
            return None;
        }
        backoff.snooze();
    }
}

/// Rises whenever the side of any operation moves an item.
fn progress(operations: &[Operation<'_>]) -> u64 {
    let sides = operations.iter().filter_map(|operation| operation.side);
    sides.map(|own| own.channel.progress(own.side)).fold(0, u64::wrapping_add)
}
