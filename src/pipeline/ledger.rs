//! Which of an executor's items are done, and what each `wait` is to report.
//!
//! Items are numbered as they are submitted, and start in that order. A `wait` answers for the items
//! from where the returned waits have reached to the last that was submitted before it.

use alloc::collections::VecDeque;
use alloc::vec::Vec;
use core::mem;
use core::ops::Range;

use super::error::TaskError;

/// Room for this many items is kept when the queue runs empty; more is given back.
const KEPT: usize = 256;

pub(super) struct Ledger<T, E> {
    queue: VecDeque<T>,
    submitted: u64,
    running: Vec<u64>,
    /// The error that no wait has returned yet, and the earliest item that failed.
    failure: Option<(u64, TaskError<E>)>,
    /// Items that were dropped unrun or whose error was, while some wait may yet answer for them.
    lost: Vec<Range<u64>>,
    waits: Vec<Range<u64>>,
    answered: u64,
}

impl<T, E> Ledger<T, E> {
    pub(super) fn new() -> Self {
        Self {
            queue: VecDeque::new(),
            submitted: 0,
            running: Vec::new(),
            failure: None,
            lost: Vec::new(),
            waits: Vec::new(),
            answered: 0,
        }
    }

    pub(super) fn queued(&self) -> usize {
        self.queue.len()
    }

    pub(super) fn running(&self) -> usize {
        self.running.len()
    }

    pub(super) fn has_failed(&self) -> bool {
        self.failure.is_some()
    }

    fn first_queued(&self) -> u64 {
        self.submitted - self.queue.len() as u64
    }

    pub(super) fn submit(&mut self, item: T) {
        self.queue.push_back(item);
        self.submitted += 1;
    }

    pub(super) fn start(&mut self) -> Option<(u64, T)> {
        let number = self.first_queued();
        let item = self.queue.pop_front()?;
        if self.queue.is_empty() {
            self.queue.shrink_to(KEPT);
        }
        self.running.push(number);
        Some((number, item))
    }

    /// Books the failure of a running item. Returns what is to be dropped, outside the lock: the
    /// queued items, and this error if it is not the first.
    pub(super) fn fail(
        &mut self,
        number: u64,
        error: TaskError<E>,
    ) -> (VecDeque<T>, Option<TaskError<E>>) {
        if let Some((earliest, _)) = &mut self.failure {
            let later = number.max(*earliest);
            *earliest = number.min(*earliest);
            self.lost.push(later..later + 1);
            return (VecDeque::new(), Some(error));
        }
        self.failure = Some((number, error));
        if !self.queue.is_empty() {
            self.lost.push(self.first_queued()..self.submitted);
        }
        (mem::take(&mut self.queue), None)
    }

    /// Returns whether some wait can now end.
    pub(super) fn finish(&mut self, number: u64) -> bool {
        self.running.retain(|&other| other != number);
        self.waits.iter().any(|wait| self.is_done(wait))
    }

    pub(super) fn begin_wait(&mut self) -> Range<u64> {
        self.waits.push(self.answered..self.submitted);
        self.answered..self.submitted
    }

    pub(super) fn is_done(&self, wait: &Range<u64>) -> bool {
        // `running` is in order, and all of it comes before the queue.
        wait.end <= self.running.first().copied().unwrap_or(self.first_queued())
    }

    pub(super) fn end_wait(&mut self, wait: Range<u64>) -> Result<(), TaskError<E>> {
        let lost_some =
            self.lost.iter().any(|lost| lost.start.max(wait.start) < lost.end.min(wait.end));
        if let Some(place) = self.waits.iter().position(|other| *other == wait) {
            self.waits.swap_remove(place);
        }
        self.answered = self.answered.max(wait.end);
        let open = self.waits.iter().map(|wait| wait.start).fold(self.answered, u64::min);
        self.lost.retain(|lost| lost.end > open);
        match self.failure.take_if(|(earliest, _)| *earliest < wait.end) {
            Some((_, error)) => Err(error),
            None if lost_some => Err(TaskError::Cancelled),
            None => Ok(()),
        }
    }
}
