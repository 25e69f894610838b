//! The blocking, timed and `try_` forms of send and receive, written once over a limit.

use alloc::vec::Vec;
use std::time::Duration;

use super::lookout::Watch;
use super::waiter::{Failure, Waiter};
use super::{Channel, Want};
use crate::channel::flavour::{Op, Role, Seat};
use crate::queue::{Outgoing, Side, State};
use crate::wait::{AtOnce, Backoff, Claim, Deadline, Forever, Kind, Limit, Sleeper};

impl<T> Channel<T> {
    /// Whether a call may try at once. `try_` calls never stand aside.
    #[inline(always)]
    fn may_try<L: Limit>(&self, side: Side) -> bool {
        !L::WAITS || self.is_free(side)
    }

    /// Sends the item in `item`, which stays there if this fails.
    #[inline(always)]
    pub(in crate::channel) fn send<L: Limit>(
        &self,
        want: Want,
        item: &mut Option<T>,
        limit: L,
    ) -> Result<(), Failure> {
        if self.may_try::<L>(Side::Push) && self.push(want, item) {
            return Ok(());
        }
        self.wait(want, Op::Send(item), limit).map(drop)
    }

    #[inline(always)]
    pub(in crate::channel) fn recv<L: Limit>(&self, limit: L) -> Result<T, Failure> {
        let mut item = None;
        if !(self.may_try::<L>(Side::Pop) && self.pop(&mut item)) {
            self.wait(Want::RECV, Op::Recv(&mut item), limit)?;
        }
        item.ok_or(Failure::Disconnected)
    }

    /// Sends one run: as many items as fit once any does.
    #[inline]
    fn send_run<L: Limit>(
        &self,
        want: Want,
        items: &mut Outgoing<'_, T>,
        limit: L,
    ) -> Result<usize, Failure> {
        match if self.may_try::<L>(Side::Push) { self.push_run(want, items) } else { 0 } {
            0 => self.wait(want, Op::SendRun(items), limit),
            sent => Ok(sent),
        }
    }

    /// Sends every item. The limit is for all of them together, and starts at the first wait.
    #[inline]
    pub(in crate::channel) fn send_all(
        &self,
        want: Want,
        items: &mut Vec<T>,
        limit: impl Limit,
    ) -> Result<(), Failure> {
        let mut items = Outgoing::new(items);
        if items.len() > 0 && self.is_free(Side::Push) {
            self.push_run(want, &mut items);
        }
        if items.len() > 0 {
            let deadline = limit.start();
            loop {
                self.send_run(want, &mut items, deadline)?;
                if items.len() == 0 {
                    break;
                }
                // A receiver that keeps making room must not keep the call going past its time.
                if self.capacity().is_some() && deadline.has_passed() {
                    return Err(Failure::Unavailable);
                }
            }
        }
        Ok(())
    }

    /// Sends all that fits. That is one run, unless an unbounded send was interrupted.
    #[inline]
    pub(in crate::channel) fn try_send_all(&self, items: &mut Vec<T>) -> Result<usize, Failure> {
        let mut items = Outgoing::new(items);
        let mut sent = 0;
        while items.len() > 0 && (sent == 0 || self.capacity().is_none()) {
            match self.send_run(Want::SEND, &mut items, AtOnce) {
                Ok(run) => sent += run,
                Err(failure) if sent == 0 => return Err(failure),
                Err(_) => break,
            }
        }
        Ok(sent)
    }

    #[inline]
    pub(in crate::channel) fn recv_run<L: Limit>(
        &self,
        out: &mut Vec<T>,
        max: usize,
        limit: L,
    ) -> Result<usize, Failure> {
        if max == 0 {
            return Ok(0);
        }
        match if self.may_try::<L>(Side::Pop) { self.pop_run(out, max) } else { 0 } {
            0 => self.wait(Want::RECV, Op::RecvRun(out, max), limit),
            received => Ok(received),
        }
    }

    /// Waits for one item, and then until there are `max`, `linger` has passed or the channel closes.
    pub(in crate::channel) fn recv_lingering(
        &self,
        out: &mut Vec<T>,
        max: usize,
        linger: Duration,
    ) -> Result<usize, Failure> {
        let mut received = self.recv_run(out, max, Forever)?;
        if received == max {
            return Ok(received);
        }
        let (deadline, list) = (linger.start(), self.waiters(Side::Pop));
        let mut waiter = Waiter::new(Role::Thread, Kind::Gatherer);
        while received < max && !deadline.has_passed() {
            let outcome = match self.unreserved() {
                None => self.recv_run(out, max - received, deadline),
                Some(room) => {
                    let need = room.min(max - received).max(1);
                    waiter.enlist(list, Sleeper::this_thread(), need);
                    if self.peek(Want::RECV) == State::WouldBlock && self.unreserved() == Some(room)
                    {
                        deadline.park();
                    }
                    waiter.give_up(list);
                    self.recv_run(out, max - received, AtOnce)
                }
            };
            match outcome {
                Ok(run) => received += run,
                Err(Failure::Unavailable) => {}
                Err(_) => break,
            }
        }
        Ok(received)
    }

    /// Repeats `op` until it succeeds, cannot, or is out of time. Returns how much it moved.
    #[cold]
    #[inline(never)]
    pub(in crate::channel) fn wait<L: Limit>(
        &self,
        want: Want,
        mut op: Op<'_, '_, T>,
        limit: L,
    ) -> Result<usize, Failure> {
        let role = if L::WAITS { Role::Thread } else { Role::Trying };
        let mut waiter = Waiter::new(role, Kind::Thread);
        let free = self.may_try::<L>(want.side);
        if let moved @ 1.. = if free { self.attempt(want, &mut op, &mut waiter.seat) } else { 0 } {
            return Ok(moved);
        }
        // A timeout limits the wait for room, and an unbounded send waits only for a step.
        let always_has_room = want.side == Side::Push && self.capacity().is_none();
        let deadline = if L::WAITS && always_has_room { Deadline::None } else { limit.start() };
        self.wait_as(&mut waiter, want, &mut op, deadline)
    }

    /// Waits for the item that the ask `id` of a rendezvous has been given or promised.
    pub(in crate::channel) fn collect(&self, id: u64) -> Option<T> {
        let (mut waiter, mut item) = (Waiter::new(Role::Thread, Kind::Thread), None);
        waiter.seat = Seat::at(id);
        let mut op = Op::Recv(&mut item);
        if self.attempt(Want::RECV, &mut op, &mut waiter.seat) == 0 {
            self.wait_as(&mut waiter, Want::RECV, &mut op, Deadline::None).ok()?;
        }
        item
    }

    #[inline(never)]
    fn wait_as(
        &self,
        waiter: &mut Waiter,
        want: Want,
        op: &mut Op<'_, '_, T>,
        deadline: Deadline,
    ) -> Result<usize, Failure> {
        let list = self.waiters(want.side);
        let waits = waiter.seat.role == Role::Thread;
        if let Some(moved) = self.linger(waiter, want, op, deadline) {
            return Ok(moved);
        }
        let (mut backoff, mut slept) = (Backoff::new(), false);
        let failure = loop {
            match self.outlook(want, op, &waiter.seat) {
                State::Busy if deadline.gives_up_on_stall(&backoff) => break Failure::Unavailable,
                State::Busy => backoff.snooze(),
                // Its last try takes what a `try_` call would.
                State::WouldBlock if deadline.has_passed() => match waiter.seat.role {
                    Role::Trying => break Failure::Unavailable,
                    _ => waiter.seat.role = Role::Trying,
                },
                State::WouldBlock => {
                    waiter.enlist(list, Sleeper::this_thread(), 0);
                    if self.outlook(want, op, &waiter.seat) == State::WouldBlock {
                        waiter.settle(list);
                        self.park(want.side, deadline.or_sooner(self.due()));
                        list.note_awake();
                        slept = true;
                    }
                    backoff = Backoff::new();
                }
                State::Closed => break Failure::Disconnected,
                State::WrongEpoch => break Failure::WrongEpoch,
                State::Ready => {}
            }
            if let Some(claim) = waiter.senior(list).filter(|_| waits) {
                self.stand_aside(want, claim, deadline);
            }
            waiter.notice(list);
            let mut moved = self.attempt(want, op, &mut waiter.seat);
            // If it slept again at once, every item of a busy channel would pay for a wake-up.
            if moved == 0 && waiter.was_woken() && core::mem::take(&mut slept) {
                moved = self.linger(waiter, want, op, deadline).unwrap_or(0);
            }
            if moved > 0 {
                waiter.succeed(list);
                return Ok(moved);
            }
        };
        if waiter.cancel(self, want.side, op) { Ok(1) } else { Err(failure) }
    }

    fn park(&self, side: Side, deadline: Deadline) {
        match self.pace(side) {
            Some(pace) => pace.sleep(|| deadline.park()),
            None => deadline.park(),
        }
    }

    /// Keeps trying for a little while, if that is likely to beat sleeping.
    #[inline(never)]
    fn linger(
        &self,
        waiter: &mut Waiter,
        want: Want,
        op: &mut Op<'_, '_, T>,
        deadline: Deadline,
    ) -> Option<usize> {
        let seat = &mut waiter.seat;
        let pace = self.pace(want.side).filter(|_| seat.role == Role::Thread)?;
        pace.linger(&Watch { channel: self, want, deadline }, || {
            let tries = self.is_free(want.side) && self.is_worth_trying(seat);
            tries.then(|| self.attempt(want, op, seat)).filter(|&moved| moved > 0)
        })
    }

    /// Leaves what is there to the waiter that has the turn, for as long as its claim asks.
    #[cold]
    pub(in crate::channel) fn stand_aside(&self, want: Want, claim: Claim, deadline: Deadline) {
        let turn = &self.waiters(want.side).turn;
        let mut backoff = Backoff::new();
        for _ in 0..Backoff::rounds_with_naps(3 * (claim.level() + 1)) {
            let is_over = turn.ahead_of(None) != Some(claim) || deadline.has_passed();
            if is_over || !matches!(self.peek(want), State::Ready | State::Busy) {
                return;
            }
            backoff.snooze();
        }
        turn.cut_short(claim);
    }
}
