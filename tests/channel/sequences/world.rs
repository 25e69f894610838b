//! Runs the steps of a sequence on a channel, and keeps its [`Model`] in step.

use std::task::Poll;
use std::time::Instant;

use ringlane::channel::*;

use super::calls::{self, Ends, Hand, Refusal, Room};
use super::items::{self, Item, ids};
use super::model::{Call, Model, Outcome};
use super::steps::{Request, Side, Step, Try, Wait};
use super::task::Task;
use super::{Checked, ensure};

/// The tasks may be polled so many times in a row before all are asleep.
const POLLS: usize = 20_000;
/// A caller that keeps asking may be turned away so many times.
const REFUSALS: usize = 1000;

/// Where the items come from.
enum Source<T> {
    Senders(WeakSender<T>),
    Timer,
    Never,
}

pub struct World<T> {
    model: Model<T>,
    rooms: Vec<Room<T>>,
    ends: Ends<T>,
    source: Source<T>,
    monitor: Monitor<T>,
    /// `Monitor::sent`, when it was last read.
    sent: u64,
    next_id: usize,
}

/// Makes the same call on the first end of either side, if that side has one.
macro_rules! on_end {
    ($world:ident, $side:ident, $call:ident) => {
        match $side {
            Side::Send => $world.ends.senders.first().map(Sender::$call),
            Side::Recv => $world.ends.receivers.first().map(Receiver::$call),
        }
    };
}

impl World<Instant> {
    pub fn timer(rx: Receiver<Instant>, is_due: bool) -> Self {
        let mut world = Self::new(Vec::new(), rx, Source::Timer);
        world.model.queue.extend(is_due.then_some(0));
        world
    }
}

impl<T: Item> World<T> {
    pub fn pair((tx, rx): (Sender<T>, Receiver<T>)) -> Self {
        let source = Source::Senders(tx.downgrade());
        Self::new(vec![tx], rx, source)
    }

    pub fn never() -> Self {
        Self::new(Vec::new(), never(), Source::Never)
    }

    fn new(senders: Vec<Sender<T>>, rx: Receiver<T>, source: Source<T>) -> Self {
        items::forget_all();
        let (model, monitor) = (Model::new(rx.capacity(), rx.epoch()), rx.monitor());
        let (ends, sent) = (Ends { senders, receivers: vec![rx] }, monitor.sent());
        Self { model, rooms: Vec::new(), ends, source, monitor, sent, next_id: 0 }
    }

    /// Takes the steps, checks what they have left, and takes the channel apart.
    pub fn run(mut self, steps: &[Step]) -> Checked {
        let [recv, send] = [Wait::Recv, Wait::Send].map(Step::KeepAsking);
        let last = [Step::Settle, recv, send, recv];
        for (index, &step) in steps.iter().chain(&last).enumerate() {
            self.step(step).map_err(|mut breach| {
                let when = if index < steps.len() { "In" } else { "Afterwards, in" };
                breach.details = format!("{when} {step:?}: {}", breach.details);
                breach
            })?;
        }
        while let Some(index) = self.model.tasks.iter().position(|task| task.is_idle) {
            self.step(Step::Cancel(index))?;
            self.settle()?;
        }
        while !self.rooms.is_empty() {
            self.step(Step::DropPermit(0))?;
            self.settle()?;
        }
        while self.ends.count(Side::Send) + self.ends.count(Side::Recv) + self.model.tasks.len() > 0
        {
            let leaving = [Step::DropEnd(Side::Send), Step::DropEnd(Side::Recv), Step::Cancel(0)];
            for step in leaving {
                self.step(step)?;
                self.settle()?;
            }
        }
        Ok(())
    }

    fn step(&mut self, step: Step) -> Checked {
        let tasks = self.model.tasks.len();
        match step {
            Step::Try(call) => self.attempt(call)?,
            Step::Start(form) => _ = self.start(form)?,
            Step::PollOnce(form) => _ = self.poll_once(form)?,
            Step::KeepAsking(form) => self.keep_asking(form)?,
            Step::Poll(n) if tasks > 0 => _ = self.poll(n % tasks)?,
            Step::PollWithNewWaker(n) if tasks > 0 => {
                self.model.tasks[n % tasks].change_waker();
                self.poll(n % tasks)?;
            }
            Step::PollWoken(n) => {
                if let woken @ [_, ..] = &self.runnable()[..] {
                    self.poll(woken[n % woken.len()])?;
                }
            }
            Step::Cancel(n) if tasks > 0 => self.end_task(n % tasks)?,
            Step::LeaveIdle(n) if tasks > 0 => self.model.tasks[n % tasks].is_idle = true,
            Step::Poll(_) | Step::PollWithNewWaker(_) | Step::Cancel(_) | Step::LeaveIdle(_) => {}
            Step::Settle => self.settle()?,
            Step::AskIfReady(side) => self.ask_if_ready(side)?,
            Step::UsePermit(n) => self.end_permit(n, true)?,
            Step::DropPermit(n) => self.end_permit(n, false)?,
            Step::Close(side) => self.close(on_end!(self, side, close))?,
            Step::Dispose(side) => self.dispose(on_end!(self, side, dispose))?,
            Step::Reset(side) => self.reset(side)?,
            Step::AddEnd(side) => self.add_end(side)?,
            Step::DropEnd(Side::Send) => drop(self.ends.senders.pop()),
            Step::DropEnd(Side::Recv) => drop(self.ends.receivers.pop()),
        }
        self.compare()
    }

    /// A new call, and the items that it sends.
    fn call(&mut self, request: Request) -> (Call, Vec<T>) {
        let (count, age) = match request {
            Request::Send { count } => (count, 0),
            Request::SendIn { count, old_epoch } => (count, usize::from(old_epoch)),
            _ => (0, 0),
        };
        let epoch = self.model.epochs[self.model.epochs.len().saturating_sub(1 + age)];
        let items: Vec<_> = (self.next_id..self.next_id + count).map(T::new).collect();
        self.next_id += count;
        (Call { request, epoch, unsent: ids(&items), met_close: false }, items)
    }

    /// How many items the channel has accepted since this was last called.
    fn accepted(&mut self) -> usize {
        let Source::Senders(_) = self.source else { return 0 };
        let sent = self.monitor.sent();
        (sent - std::mem::replace(&mut self.sent, sent)) as usize
    }

    fn attempt(&mut self, form: Try) -> Checked {
        let would_wait = match form {
            Try::SendWithRoom => self.model.least_room() == 0,
            Try::RecvWithItem => self.model.queue.is_empty(),
            _ => false,
        };
        let side = form.request().side();
        if would_wait || self.ends.count(side) == 0 {
            return Ok(());
        }
        let (mut call, mut hand) = self.call(form.request());
        let model = &mut self.model;
        let is_full = !model.is_closed && !model.is_rendezvous() && model.least_room() == 0;
        let oldest = if form == Try::ForceSend && is_full { model.queue.pop_front() } else { None };
        let before = model.before_call();
        let answer = calls::attempt(form, &self.ends, call.epoch, &mut hand);
        let result = answer.map(|room| self.rooms.extend(room));
        let received = if side == Side::Recv { ids(&hand) } else { Vec::new() };
        let accepted = self.accepted();
        let outcome = Outcome { result, accepted, received, yielded: false, is_poll: false };
        self.model.judge(&mut call, before, &outcome)?;
        if side == Side::Send {
            call.unsent.extend(oldest);
            ensure!(ids(&hand) == call.unsent, "unsent items come back", ids(&hand), call);
        } else if result.is_err() {
            self.model.leave_unmet();
        }
        Ok(())
    }

    /// Returns whether the call has ended, or could not be made.
    fn start(&mut self, form: Wait) -> Checked<bool> {
        if self.ends.count(form.request().side()) == 0 {
            return Ok(true);
        }
        let (call, items) = self.call(form.request());
        let hand = Hand::new(items.into());
        let poller = calls::start(form, &self.ends, call.epoch, hand.clone());
        self.model.tasks.push(Task::new(form, call, hand, poller));
        let index = self.model.tasks.len() - 1;
        let has_ended = self.poll_call(index)?;
        if let Some(task) = self.model.tasks.get_mut(index) {
            task.is_in_line = task.is_asleep() && form.takes_wake_up();
        }
        Ok(has_ended)
    }

    fn poll_once(&mut self, form: Wait) -> Checked<bool> {
        let index = self.model.tasks.len();
        let has_ended = self.start(form)?;
        if index < self.model.tasks.len() {
            self.end_task(index)?;
        }
        self.compare()?;
        Ok(has_ended)
    }

    /// Polls a task. A stream or a sink that is between calls begins another.
    fn poll(&mut self, index: usize) -> Checked<bool> {
        if !self.model.tasks[index].is_pending {
            let (call, items) = self.call(self.model.tasks[index].form.request());
            let task = &mut self.model.tasks[index];
            task.call = call;
            task.hand.replace(items);
        }
        self.poll_call(index)
    }

    /// Returns whether the call has ended.
    fn poll_call(&mut self, index: usize) -> Checked<bool> {
        let before = self.model.before_call();
        let task = &mut self.model.tasks[index];
        let (mut call, repeats) = (task.call.clone(), task.form.repeats());
        let poll = task.poll();
        let (has_ended, yielded) = (poll.is_ready(), task.is_woken());
        let receives = has_ended && call.request.side() == Side::Recv;
        let received = if receives { ids(&task.hand.take()) } else { Vec::new() };
        let result = match poll {
            Poll::Ready(answer) => answer.map(|room| self.rooms.extend(room)),
            Poll::Pending => Err(Refusal::Unavailable),
        };
        let accepted = self.accepted();
        let outcome = Outcome { result, accepted, received, yielded, is_poll: true };
        self.model.judge(&mut call, before, &outcome)?;
        let task = &mut self.model.tasks[index];
        task.call = call;
        // A batch that has sent some items may keep its place, or go to the back.
        task.is_in_line &= accepted == 0;
        if has_ended && !(repeats && result.is_ok()) {
            self.end_task(index)?;
        }
        self.compare()?;
        Ok(has_ended)
    }

    /// Drops a task, which cancels its call if that is pending.
    fn end_task(&mut self, index: usize) -> Checked {
        let task = self.model.tasks.remove(index);
        let (form, is_cancelled) = (task.form, task.is_pending);
        let (call, hand, wakers) = task.end();
        if !is_cancelled || form.gives_back_if_cancelled() || call.request.side() == Side::Recv {
            ensure!(ids(&hand) == call.unsent, "unsent items come back", ids(&hand), call);
        }
        if is_cancelled && matches!(call.request, Request::Recv { .. }) {
            self.model.leave_unmet();
        }
        ensure!(wakers == 0, "a future that is dropped leaves no waker behind", form);
        Ok(())
    }

    /// The tasks that an executor would poll.
    fn runnable(&self) -> Vec<usize> {
        let tasks = &self.model.tasks;
        (0..tasks.len()).filter(|&index| tasks[index].is_woken() && !tasks[index].is_idle).collect()
    }

    /// Polls the woken tasks in rotation.
    fn settle(&mut self) -> Checked {
        let mut next = 0;
        for turn in 0.. {
            let woken = self.runnable();
            if woken.is_empty() {
                break;
            }
            ensure!(turn < POLLS, "woken tasks soon finish or sleep", self.model.tasks);
            let index = woken.iter().copied().find(|&index| index >= next).unwrap_or(woken[0]);
            self.poll(index)?;
            next = index + 1;
        }
        self.model.check_nobody_is_stranded()
    }

    fn keep_asking(&mut self, form: Wait) -> Checked {
        for _ in 0..REFUSALS {
            let model = &self.model;
            // An idle future may keep the wake-up that another pending send needs.
            let has_offer =
                model.offers().any(|task| !task.is_idle) && model.held_wake_ups(Side::Send) == 0;
            let could_get_through = match form.request() {
                Request::Closed(_) => model.is_closed,
                Request::Recv { .. } => !model.queue.is_empty() || has_offer,
                _ => model.least_room() > 0,
            };
            let queued = model.queue.len();
            if !could_get_through || self.poll_once(form)? || self.model.queue.len() > queued {
                return Ok(());
            }
            self.settle()?;
        }
        let Model { tasks, queue, .. } = &self.model;
        if queue.is_empty() && form.request().side() == Side::Recv {
            ensure!(false, "a pending send gets through to a receiver that keeps asking", tasks);
        }
        ensure!(false, "a caller that keeps asking gets what is there", tasks, queue);
        Ok(())
    }

    fn ask_if_ready(&mut self, side: Side) -> Checked {
        if self.ends.count(side) == 0 {
            return Ok(());
        }
        let model = &self.model;
        let (least, most) = match side {
            _ if model.is_closed => (1, 1),
            Side::Send => (model.least_room(), model.most_room()),
            Side::Recv => (model.least_supply(), model.queue.len() + model.offers().count()),
        };
        let is_ready = calls::is_ready(side, &self.ends);
        let is_right = if is_ready { most > 0 } else { least == 0 };
        ensure!(is_right, "`try_ready` agrees with the `try_` call", is_ready, model.tasks);
        Ok(())
    }

    fn end_permit(&mut self, number: usize, sends: bool) -> Checked {
        let Some(index) = number.checked_rem(self.rooms.len()) else { return Ok(()) };
        let (call, mut items) = self.call(Request::Send { count: usize::from(sends) });
        let result = self.rooms.remove(index)(items.pop()).map_err(|error| error.0.id());
        self.model.permits -= 1;
        let refused = call.unsent.first().copied().filter(|_| self.model.is_closed);
        ensure!(result.err() == refused, "a permit sends unless the channel is closed", result);
        if refused.is_none() {
            self.sent += call.unsent.len() as u64;
            self.model.queue.extend(call.unsent);
        }
        Ok(())
    }

    fn close(&mut self, answer: Option<bool>) -> Checked {
        if let (Some(changed), Source::Senders(_) | Source::Timer) = (answer, &self.source) {
            ensure!(changed != self.model.is_closed, "one `close` returns true", changed);
            self.model.close();
        }
        Ok(())
    }

    fn dispose(&mut self, answer: Option<bool>) -> Checked {
        if let (Some(changed), Source::Senders(_) | Source::Timer) = (answer, &self.source) {
            ensure!(changed != self.model.is_disposed, "one `dispose` returns true", changed);
            self.model.close();
            self.model.is_disposed = true;
            self.model.queue.clear();
        }
        Ok(())
    }

    fn reset(&mut self, side: Side) -> Checked {
        let Some(result) = on_end!(self, side, reset) else { return Ok(()) };
        let has_both_sides = self.end_count(Side::Send) > 0 && self.end_count(Side::Recv) > 0;
        let model = &mut self.model;
        let is_right = match has_both_sides && !model.is_disposed {
            true => result.is_ok_and(|epoch| epoch > model.epoch()),
            false => result.is_err(),
        };
        ensure!(is_right, "`reset` begins a new epoch unless the channel has ended", result);
        if let Ok(epoch) = result {
            model.epochs.push(epoch);
            model.is_closed = false;
            model.queue.clear();
        }
        Ok(())
    }

    fn add_end(&mut self, side: Side) -> Checked {
        match (side, &self.source) {
            (Side::Recv, _) => self.ends.receivers.extend(self.ends.receivers.first().cloned()),
            (Side::Send, Source::Senders(weak)) => {
                let (tx, senders) = (weak.upgrade(), self.end_count(Side::Send));
                ensure!(tx.is_some() == (senders > 0), "a weak sender needs another", senders);
                self.ends.senders.extend(tx);
            }
            (Side::Send, _) => {}
        }
        Ok(())
    }

    fn end_count(&self, side: Side) -> usize {
        let tasks = self.model.tasks.iter().filter(|task| task.call.request.side() == side);
        let rooms = if side == Side::Send { self.rooms.len() } else { 0 };
        self.ends.count(side) + tasks.count() + rooms
    }

    /// Applies the loss of a side to the model, and compares all that the channel shows of itself.
    fn compare(&mut self) -> Checked {
        let [senders, receivers] = [Side::Send, Side::Recv].map(|side| self.end_count(side));
        let has_senders = match self.source {
            Source::Senders(_) => true,
            Source::Timer if receivers > 0 => false,
            // All the tests share one `never`, so its counts say nothing.
            Source::Timer | Source::Never => return self.model.check_order_of_wake_ups(),
        };
        if receivers == 0 {
            self.model.queue.clear();
        }
        if receivers == 0 || has_senders && senders == 0 {
            self.model.close();
        }
        self.model.check_order_of_wake_ups()?;
        let unexplained = self.accepted();
        ensure!(unexplained == 0, "`sent` counts each item once", unexplained);

        let Self { model, monitor, ends, .. } = &*self;
        let len = if model.is_rendezvous() { 0 } else { model.queue.len() };
        let shown = (monitor.len(), monitor.is_closed(), monitor.epoch(), monitor.receiver_count());
        let expected = (len, model.is_closed, model.epoch(), receivers);
        ensure!(shown == expected, "a monitor is exact at rest", shown, expected);
        for (side, waiting) in
            [(Side::Send, monitor.waiting_senders()), (Side::Recv, monitor.waiting_receivers())]
        {
            let is_right = (model.asleep(side)..=model.waiters(side).count()).contains(&waiting);
            ensure!(is_right, "a monitor counts the waiters", side, waiting, model.tasks);
        }
        if let Some(tx) = ends.senders.first() {
            let shown = (tx.is_full(), tx.is_empty(), tx.is_disposed(), tx.sender_count());
            let is_full = model.is_rendezvous() || model.least_room() == 0;
            let expected = (is_full, len == 0, model.is_disposed, senders);
            ensure!(shown == expected, "an end is exact at rest", shown, expected);
        }
        if has_senders {
            let unsent = model.tasks.iter().flat_map(|task| &task.call.unsent);
            let mut expected: Vec<_> = model.queue.iter().chain(unsent).copied().collect();
            expected.sort_unstable();
            let alive = items::alive();
            ensure!(alive == expected, "each item is accounted for", alive, expected);
        }
        Ok(())
    }
}
