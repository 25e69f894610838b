//! What the contract allows a call to answer.
//!
//! With a capacity above 0 there is one right answer. At capacity 0 there is a range: a partner that
//! is asleep must be met, while one that has been woken, or has just left, may be.

use std::collections::VecDeque;

use ringlane::Epoch;

use super::calls::Refusal;
use super::steps::{Request, Side};
use super::task::Task;
use super::{Checked, ensure};

/// A call in progress.
#[derive(Clone, Debug)]
pub struct Call {
    pub request: Request,
    pub epoch: Epoch,
    /// The items that the channel has yet to accept.
    pub unsent: Vec<usize>,
    /// Whether the channel was closed while it waited. It may say so even after a reset.
    pub met_close: bool,
}

/// What became of a call or a poll.
#[derive(Debug)]
pub struct Outcome {
    /// A poll that returned `Pending` counts as `Unavailable`.
    pub result: Result<(), Refusal>,
    /// How far `Monitor::sent` rose.
    pub accepted: usize,
    pub received: Vec<usize>,
    /// Whether it is a poll that woke its own task, and so may leave what it could have had.
    pub yielded: bool,
    pub is_poll: bool,
}

pub struct Model<T> {
    pub capacity: Option<usize>,
    /// The items that were accepted and not yet received. At capacity 0, those that are kept.
    pub queue: VecDeque<usize>,
    pub permits: usize,
    pub is_closed: bool,
    pub is_disposed: bool,
    pub epochs: Vec<Epoch>,
    /// Oldest first.
    pub tasks: Vec<Task<T>>,
    /// At capacity 0, the receives that asked a pending send for an item and left without one. Each
    /// may still let one send through.
    unmet_receives: usize,
}

impl<T> Model<T> {
    pub fn new(capacity: Option<usize>, epoch: Epoch) -> Self {
        Self {
            capacity,
            queue: VecDeque::new(),
            permits: 0,
            is_closed: false,
            is_disposed: false,
            epochs: vec![epoch],
            tasks: Vec::new(),
            unmet_receives: 0,
        }
    }

    pub fn is_rendezvous(&self) -> bool {
        self.capacity == Some(0)
    }

    pub fn epoch(&self) -> Epoch {
        self.epochs[self.epochs.len() - 1]
    }

    /// The pending tasks that wait for room, or for an item.
    pub fn waiters(&self, side: Side) -> impl Iterator<Item = &Task<T>> {
        self.tasks.iter().filter(move |task| {
            let request = task.call.request;
            task.is_pending && request.side() == side && request != Request::Closed(side)
        })
    }

    pub fn asleep(&self, side: Side) -> usize {
        self.waiters(side).filter(|task| task.is_asleep()).count()
    }

    /// The wake-ups that idle futures may be keeping from the other tasks.
    pub fn held_wake_ups(&self, side: Side) -> usize {
        self.waiters(side).filter(|task| task.is_woken() && task.form.takes_wake_up()).count()
    }

    /// The pending sends whose next item a receiver at capacity 0 could have.
    pub fn offers(&self) -> impl Iterator<Item = &Task<T>> {
        self.waiters(Side::Send).filter(|task| self.is_offer(&task.call))
    }

    fn is_offer(&self, call: &Call) -> bool {
        self.is_rendezvous() && !call.unsent.is_empty() && self.refusal(call).is_none()
    }

    /// How many items a send must be able to place now.
    pub fn least_room(&self) -> usize {
        let places = match self.capacity {
            Some(0) => self.asleep(Side::Recv),
            capacity => capacity.unwrap_or(usize::MAX),
        };
        places.saturating_sub(self.queue.len() + self.permits)
    }

    /// How many it may place.
    pub fn most_room(&self) -> usize {
        if self.is_rendezvous() {
            self.unserved_receives() + self.unmet_receives
        } else {
            self.least_room()
        }
    }

    fn unserved_receives(&self) -> usize {
        self.waiters(Side::Recv).count().saturating_sub(self.queue.len())
    }

    /// How many items a receive that cannot wait must be able to take now.
    pub fn least_supply(&self) -> usize {
        self.queue.len() + self.offers().filter(|task| task.is_asleep()).count()
    }

    /// Why `call` can never succeed as things stand.
    pub fn refusal(&self, call: &Call) -> Option<Refusal> {
        match call.request {
            Request::Recv { .. } if !self.queue.is_empty() => None,
            _ if self.is_closed => Some(Refusal::Disconnected),
            Request::SendIn { .. } if call.epoch != self.epoch() => Some(Refusal::WrongEpoch),
            _ => None,
        }
    }

    pub fn close(&mut self) {
        self.is_closed = true;
        self.tasks.iter_mut().for_each(|task| task.call.met_close |= task.is_pending);
    }

    /// Notes that a receive has ended without an item.
    pub fn leave_unmet(&mut self) {
        let wanted = self.waiters(Side::Send).map(|task| task.call.unsent.len().max(1)).sum();
        self.unmet_receives += usize::from(self.unmet_receives < wanted);
    }

    /// Checks `outcome`, and applies it.
    pub fn judge(&mut self, call: &mut Call, before: Before, outcome: &Outcome) -> Checked {
        let refusal = self.refusal(call);
        let (is_complete, could_do_more) = match call.request {
            Request::Closed(_) => {
                let is_ready = outcome.result.is_ok();
                ensure!(
                    if is_ready { self.is_closed || call.met_close } else { !self.is_closed },
                    "`closed_async` ends when the channel is closed",
                    outcome
                );
                return Ok(());
            }
            Request::Reserve => {
                let got = outcome.result.is_ok();
                let may = refusal.is_none() && before.most_room > 0;
                ensure!(may || !got, "a permit needs room in an open channel", before);
                self.permits += usize::from(got);
                (got, !got && before.least_room > 0)
            }
            Request::Send { .. } | Request::SendIn { .. } => {
                let room = if refusal.is_some() { 0 } else { before.most_room };
                ensure!(
                    outcome.accepted <= room.min(call.unsent.len()),
                    "a send needs room, or a receiver, in an open channel of its epoch",
                    outcome,
                    before
                );
                let unasked = outcome.accepted.saturating_sub(self.unserved_receives());
                self.unmet_receives = self.unmet_receives.saturating_sub(unasked);
                self.queue.extend(call.unsent.drain(..outcome.accepted));
                (call.unsent.is_empty(), outcome.accepted < before.least_room)
            }
            Request::Recv { max } => {
                let (count, queued) = (outcome.received.len(), self.queue.len());
                ensure!(count <= max, "a batch keeps to its `max`", outcome);
                // A poll may leave a pending send to hand its item over itself.
                let supply = if outcome.is_poll { queued } else { before.least_supply };
                let offered = self.receive(&outcome.received)?;
                ensure!(outcome.accepted == offered, "`sent` counts each item once", outcome);
                ensure!(
                    count == 0 || count >= queued.min(max),
                    "a batch takes all that is queued",
                    outcome,
                    queued
                );
                (count > 0 || max == 0, supply > 0)
            }
        };
        let is_right = match outcome.result {
            Ok(()) => is_complete,
            Err(Refusal::Unavailable) if outcome.yielded => true,
            Err(Refusal::Unavailable) => !is_complete && !could_do_more && refusal.is_none(),
            Err(Refusal::Disconnected) if call.met_close => !is_complete,
            Err(given) => !is_complete && refusal == Some(given),
        };
        ensure!(is_right, "a call goes ahead if it can, or says why not", call, outcome, before);
        Ok(())
    }

    /// Removes the `received` items, and returns how many came straight from pending sends.
    fn receive(&mut self, received: &[usize]) -> Checked<usize> {
        let mut offered = 0;
        for &id in received {
            if let Some(oldest) = self.queue.pop_front() {
                ensure!(id == oldest, "items arrive in order", id, oldest, self.queue);
                continue;
            }
            let offers = |task: &Task<T>| self.is_offer(&task.call) && task.call.unsent[0] == id;
            let sender = self.tasks.iter().position(offers);
            ensure!(sender.is_some(), "an item that arrives is the next of a send", id, self.tasks);
            self.tasks[sender.unwrap()].call.unsent.remove(0);
            offered += 1;
        }
        Ok(offered)
    }

    pub fn before_call(&self) -> Before {
        Before {
            least_room: self.least_room(),
            most_room: self.most_room(),
            least_supply: self.least_supply(),
        }
    }

    /// Checks that no task that is asleep could go on. Only idle tasks may be woken.
    pub fn check_nobody_is_stranded(&self) -> Checked {
        for task in self.tasks.iter().filter(|task| task.is_asleep()) {
            let request = task.call.request;
            // At capacity 0 a send passes a permit, since no receiver waits for one.
            let available = match request {
                Request::Closed(_) => 0,
                Request::Recv { .. } => self.queue.len(),
                _ if !self.is_rendezvous() => self.least_room(),
                Request::Reserve => self.asleep(Side::Recv).saturating_sub(self.permits),
                _ => self.asleep(Side::Recv),
            };
            let is_sent = matches!(request, Request::Send { .. } | Request::SendIn { .. })
                && task.call.unsent.is_empty();
            let has_ended = is_sent || self.is_closed || self.refusal(&task.call).is_some();
            ensure!(
                !has_ended && available <= self.held_wake_ups(request.side()),
                "a task that could go on is woken",
                task,
                self.tasks,
                self.queue,
                self.permits
            );
        }
        Ok(())
    }

    /// Checks that the latest call woke no task ahead of an older one that waits for the same.
    pub fn check_order_of_wake_ups(&mut self) -> Checked {
        // A send at capacity 0 may pass a call that reserves.
        for side in [Side::Recv, Side::Send].into_iter().take(2 - usize::from(self.is_rendezvous()))
        {
            let in_line = |task: &&Task<T>| {
                task.is_in_line && task.was_asleep && self.refusal(&task.call).is_none()
            };
            let mut line = self.waiters(side).filter(in_line).skip_while(|task| task.is_woken());
            ensure!(!line.any(Task::is_woken), "the oldest waiter is woken first", self.tasks);
        }
        self.tasks.iter_mut().for_each(|task| task.was_asleep = task.is_asleep());
        Ok(())
    }
}

/// What was to be had when a call began. The call itself changes it, by waking tasks.
#[derive(Clone, Copy, Debug)]
pub struct Before {
    least_room: usize,
    most_room: usize,
    least_supply: usize,
}
