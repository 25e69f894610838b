//! A receiver's side of the protocol: waiting for an unread item, and cloning it.
#![allow(unsafe_code)]

use alloc::vec::Vec;
use core::task::{Context, Poll, ready};

use super::control::{Arrival, Attached, Control};
use super::cursor::{Marks, Position};
use super::error::Lagged;
use super::ring::Ring;
use super::tail::Tail;
use crate::sync::{Arc, Ordering};
use crate::wait::{self, Budget, Failure, Kind, Limit, Side, Waiter};

pub(super) struct Reader<T> {
    pub(super) ring: Arc<Ring<T>>,
    place: Place,
    /// The registration of a pending poll.
    waiter: Waiter,
    /// Whether a poll has found the channel closed and read to its end.
    pub(super) has_ended: bool,
}

/// A receiver's own record of where it is.
struct Place {
    attached: Attached,
    /// The next item to read, and its slot.
    position: Position,
    index: usize,
    /// A position that the tail is known to have reached.
    end: Position,
    /// Whether a sender has asked it for a wake-up. It then wakes one for each item that it passes,
    /// until none is asleep: the others may be relying on that same request.
    is_awaited: bool,
}

impl Place {
    #[inline]
    fn has_unread(&mut self, control: &Control) -> bool {
        if self.position >= self.end {
            self.end = control.published().position;
        }
        self.position < self.end
    }

    #[inline(never)]
    fn block(&mut self, control: &Control, limit: Limit) -> Result<(), Failure> {
        let (list, arrival) =
            (control.list_of(&self.attached), &mut Arrival(control, self.position));
        let result = wait::block(list, Kind::Observer, Side::Pop, arrival, limit);
        result.map(|()| self.end = self.position + 1)
    }

    #[inline(never)]
    fn poll(
        &mut self,
        control: &Control,
        waiter: &mut Waiter,
        context: &mut Context<'_>,
    ) -> Poll<Result<(), Failure>> {
        let (list, arrival) =
            (control.list_of(&self.attached), &mut Arrival(control, self.position));
        waiter.poll(list, Side::Pop, arrival, context).map_ok(|()| self.end = self.position + 1)
    }

    fn move_to(&mut self, control: &Control, position: Position) {
        debug_assert!(position >= self.position);
        (self.position, self.index) = (position, control.index_of(position));
    }

    /// Acts on what a sender has left in the cursor. Returns false if it was lapped.
    #[inline]
    fn heed(&mut self, marks: Marks) -> bool {
        self.is_awaited |= marks.is_awaited();
        !marks.is_lapped()
    }

    /// Goes back into the senders' view, at the oldest of the newest `count` items. Returns how many
    /// items that skips.
    #[cold]
    fn rejoin(&mut self, control: &Control, count: usize) -> u64 {
        let mut tail = control.tail.lock();
        let position = tail.rejoin(&self.attached.cursor, self.attached.id, count);
        self.end = tail.position();
        drop(tail);
        let skipped = position - self.position;
        self.move_to(control, position);
        // They have no cursor to mark while they wait for a lapped receiver.
        control.waiting_senders.notify_all();
        skipped
    }

    /// Announces a clone of the next item. Returns false, and stays lapped, if it has been lapped.
    #[inline]
    fn try_enter(&mut self) -> bool {
        let has_entered = self.heed(self.attached.cursor.enter(self.position));
        if !has_entered {
            self.attached.cursor.set_lapped();
        }
        has_entered
    }

    /// The same, but a lapped receiver rejoins, and learns what it has missed.
    #[inline]
    fn enter(&mut self, control: &Control) -> Result<(), Lagged> {
        while !self.try_enter() {
            // A forced send may lap one receiver and then wait for another, so nothing need be lost.
            if let missed @ 1.. = self.rejoin(control, usize::MAX) {
                return Err(Lagged(missed));
            }
        }
        Ok(())
    }

    /// Moves on to the newest item. There is an unread one.
    fn skip_to_newest(&mut self, control: &Control) {
        self.end = control.published().position;
        let (newest, skipped) = (self.end - 1, self.end - 1 - self.position);
        if skipped == 0 {
            return;
        }
        if self.heed(self.attached.cursor.skip_to(newest)) {
            self.move_to(control, newest);
            if self.is_awaited {
                self.wake_senders(control, skipped);
            }
        } else {
            self.rejoin(control, 1);
        }
    }

    #[cold]
    fn wake_senders(&mut self, control: &Control, freed: u64) {
        if freed > 0 {
            control.waiting_senders.notify(freed.min(control.capacity as u64) as usize);
            self.is_awaited = control.waiting_senders.len() > 0;
        }
    }
}

/// The time for which a cursor says `CLONING`. A panic in `clone` ends it with that item unread.
struct Visit<'a, T> {
    ring: &'a Ring<T>,
    place: &'a mut Place,
    start: Position,
}

impl<'a, T: Clone> Visit<'a, T> {
    /// # Safety
    ///
    /// `place` belongs to `ring`, and has just entered.
    #[inline]
    unsafe fn new(ring: &'a Ring<T>, place: &'a mut Place) -> Self {
        Self { ring, start: place.position, place }
    }

    /// Clones the next item, and counts it as read.
    #[inline]
    fn read(&mut self) -> T {
        let Place { position, index, end, .. } = self.place;
        assert!(*position < *end, "there is an unread item");
        // SAFETY: the item has been written, since it is before `end`. The cursor was not lapped when
        // it began to say `CLONING`, at this position or an earlier one, so no send has passed it.
        let item = unsafe { self.ring.slots.clone_item(*index) };
        *position += 1;
        *index = if *index + 1 == self.ring.control.capacity { 0 } else { *index + 1 };
        item
    }
}

impl<T> Drop for Visit<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.place.attached.cursor.leave_at(self.place.position);
        if self.place.is_awaited {
            self.place.wake_senders(&self.ring.control, self.place.position - self.start);
        }
    }
}

impl<T> Reader<T> {
    /// A reader that begins where `start` says.
    pub(super) fn new(ring: &Arc<Ring<T>>, start: &dyn Fn(&Tail) -> Position) -> Self {
        let (attached, unread) = ring.control.attach(true, start);
        ring.control.receivers.fetch_add(1, Ordering::Relaxed);
        let (position, index) = (unread.start, ring.control.index_of(unread.start));
        let place = Place { attached, position, index, end: unread.end, is_awaited: false };
        Self { ring: ring.clone(), place, waiter: Waiter::new(Kind::Observer), has_ended: false }
    }

    pub(super) fn position(&self) -> Position {
        self.place.position
    }

    /// Returns `Ok` once there is an unread item.
    #[inline]
    pub(super) fn wait(&mut self, limit: Limit) -> Result<(), Failure> {
        let (control, place) = (&self.ring.control, &mut self.place);
        if place.has_unread(control) { Ok(()) } else { place.block(control, limit) }
    }

    /// [`wait`](Self::wait) for a task.
    #[inline]
    pub(super) fn poll_wait(&mut self, context: &mut Context<'_>) -> Poll<Result<(), Failure>> {
        let (control, place) = (&self.ring.control, &mut self.place);
        let (budget, list) = (ready!(Budget::draw(context)), control.list_of(&place.attached));
        let outcome = if self.waiter.try_once(list, |_| place.has_unread(control)) {
            Poll::Ready(Ok(()))
        } else {
            let waited = place.poll(control, &mut self.waiter, context);
            self.has_ended = matches!(waited, Poll::Ready(Err(_)));
            waited
        };
        budget.spend_on(outcome, context)
    }

    /// Ends a poll that may be pending.
    #[inline]
    pub(super) fn cancel(&mut self) {
        if self.waiter.ticket.is_some() {
            self.waiter.leave(self.ring.control.list_of(&self.place.attached));
        }
    }
}

/// Each of these follows a wait that has succeeded.
impl<T: Clone> Reader<T> {
    #[inline]
    pub(super) fn take<E: From<Lagged>>(&mut self) -> Result<T, E> {
        self.place.enter(&self.ring.control)?;
        // SAFETY: the place is this ring's, and has just entered.
        Ok(unsafe { Visit::new(&self.ring, &mut self.place) }.read())
    }

    pub(super) fn take_newest(&mut self) -> T {
        loop {
            self.place.skip_to_newest(&self.ring.control);
            if let Ok(item) = self.take::<Lagged>() {
                return item;
            }
        }
    }

    /// Appends up to `max` items, which is 1 or more, and returns how many.
    pub(super) fn take_batch(&mut self, out: &mut Vec<T>, max: usize) -> Result<usize, Lagged> {
        let (control, place) = (&self.ring.control, &mut self.place);
        place.end = control.published().position;
        let count = (place.end - place.position).min(max.min(control.capacity) as u64) as usize;
        out.reserve(count);
        place.enter(control)?;
        let mut taken = 0;
        loop {
            // A sender that is asleep is woken as a visit ends, and must not wait for later clones.
            let run = if place.is_awaited { 1 } else { count - taken };
            // SAFETY: the place is this ring's, and has just entered.
            let mut visit = unsafe { Visit::new(&self.ring, place) };
            out.extend((0..run).map(|_| {
                visit.place.attached.cursor.step_to(visit.place.position);
                visit.read()
            }));
            drop(visit);
            taken += run;
            if taken == count || !place.try_enter() {
                return Ok(taken);
            }
        }
    }
}

impl<T> Drop for Reader<T> {
    fn drop(&mut self) {
        self.cancel();
        let control = &self.ring.control;
        control.detach(&self.place.attached);
        control.receivers.fetch_sub(1, Ordering::Relaxed);
        control.waiting_senders.notify_all();
    }
}
