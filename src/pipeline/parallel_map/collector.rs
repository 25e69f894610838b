//! Collecting the workers' results, sorting them, and waiting for the next.

use alloc::collections::VecDeque;
use alloc::vec::Vec;
use core::time::Duration;

use super::YIELDS;
use super::outbox::{Bell, Exit, Outbox, Panic};
use crate::panic::discard;
use crate::sync::{Arc, thread};
use crate::unwind::to_the_end;

/// A wait that collects this many results shows a fast stream. Waking the consumer for each of its
/// results would cost more than the work, so the next wait is for a batch.
const FAST: usize = 8;
/// The longest wait for a batch, and so the most that batching delays a result.
const BATCH_TIME: Duration = Duration::from_micros(500);

pub(super) struct Collector<U> {
    /// The number of the next result to yield.
    next: u64,
    /// The results from `next` on, with gaps for those that have not come.
    results: VecDeque<Option<U>>,
    /// The panic with the lowest number so far.
    panic: Option<Panic>,
    /// Those of the workers whose exit has not been collected.
    outboxes: Vec<Arc<Outbox<U>>>,
    /// An empty vector, to swap for that of an outbox.
    spare: Vec<(u64, U)>,
    bell: Arc<Bell>,
    /// Half the window, so that the workers have room while the consumer wakes.
    batch: usize,
    /// How many results have been collected since the last wait began.
    collected: usize,
}

impl<U> Collector<U> {
    pub(super) fn new(window: usize) -> Self {
        Self {
            next: 0,
            results: VecDeque::new(),
            panic: None,
            outboxes: Vec::new(),
            spare: Vec::new(),
            bell: Arc::new(Bell::default()),
            batch: window / 2,
            collected: 0,
        }
    }

    /// The outbox for one more worker. The results do not end until it is closed.
    pub(super) fn add_outbox(&mut self) -> Arc<Outbox<U>> {
        let outbox = Arc::new(Outbox::new(self.bell.clone()));
        self.outboxes.push(outbox.clone());
        outbox
    }

    #[inline]
    pub(super) fn yielded(&self) -> u64 {
        self.next
    }

    /// Waits for the next result. `None` means that a panic has its place, or that every worker has
    /// exited.
    #[inline]
    pub(super) fn pop(&mut self) -> Option<U> {
        if !self.has_next() {
            self.wait();
        }
        let result: U = self.results.front_mut()?.take()?;
        self.results.pop_front();
        self.next += 1;
        Some(result)
    }

    pub(super) fn take_panic(&mut self) -> Option<Panic> {
        self.panic.take()
    }

    /// Drops all that the workers have sent so far, and waits for them no more.
    pub(super) fn clear(&mut self) {
        self.collect(None);
        self.outboxes.clear();
        discard(self.panic.take());
        to_the_end(|| while self.results.pop_front().is_some() {});
    }

    #[inline]
    pub(super) fn has_next(&self) -> bool {
        matches!(self.results.front(), Some(Some(_)))
    }

    fn wait(&mut self) {
        let is_fast = self.collected >= FAST;
        self.collected = 0;
        if is_fast {
            if self.look(Some(self.next + self.batch as u64)) {
                return;
            }
            // The batch's last result rings the bell only if it is still to come.
            if self.results.len() <= self.batch {
                self.bell.wait_for(BATCH_TIME);
            }
        } else {
            for _ in 0..YIELDS {
                if self.look(None) {
                    return;
                }
                thread::yield_now();
            }
        }
        while !self.look(Some(self.next)) {
            self.bell.wait();
        }
    }

    /// Collects, and tells whether the wait for the next result is over.
    fn look(&mut self, awaited: Option<u64>) -> bool {
        self.collect(awaited);
        let panic_is_next = self.panic.as_ref().is_some_and(|panic| panic.number == self.next);
        self.has_next() || panic_is_next || self.outboxes.is_empty()
    }

    /// Empties the outboxes. If result number `awaited` is put later, the bell rings.
    fn collect(&mut self, awaited: Option<u64>) {
        for index in (0..self.outboxes.len()).rev() {
            let exit: Option<Exit> = self.outboxes[index].collect(&mut self.spare, awaited);
            self.sort_in_spare();
            if let Some(Exit(panic)) = exit {
                self.outboxes.swap_remove(index);
                self.panic = Panic::first(self.panic.take(), panic);
            }
        }
    }

    fn sort_in_spare(&mut self) {
        // The window keeps every number within a `usize` of `next`.
        let place = |number: u64| (number - self.next) as usize;
        // One worker's numbers rise, so its last result needs the most room.
        let needed = self.spare.last().map_or(0, |&(last, _)| place(last) + 1);
        self.results.resize_with(needed.max(self.results.len()), || None);
        self.collected += self.spare.len();
        for (number, result) in self.spare.drain(..) {
            self.results[place(number)] = Some(result);
        }
    }
}
