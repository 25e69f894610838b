//! A future, a stream or a sink, and what its executor knows of it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Wake, Waker};
use std::{fmt, mem};

use super::calls::{Answer, Hand, Poller};
use super::model::Call;
use super::steps::Wait;

#[derive(Default)]
struct Flag(AtomicBool);

impl Wake for Flag {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Ordering::SeqCst);
    }
}

pub struct Task<T> {
    pub form: Wait,
    pub call: Call,
    pub hand: Hand<T>,
    poller: Poller<T>,
    /// Only the newest waker counts.
    flag: Arc<Flag>,
    old_flags: Vec<Arc<Flag>>,
    /// Whether its last poll returned `Pending`.
    pub is_pending: bool,
    /// Whether a wake-up no longer gets it polled.
    pub is_idle: bool,
    /// Whether it has been asleep since its first poll, but for wake-ups that gave it nothing. Such
    /// tasks stand in line in the order in which they were started.
    pub is_in_line: bool,
    /// Whether it was asleep before the latest call, and that was not a poll of it.
    pub was_asleep: bool,
}

impl<T> Task<T> {
    pub fn new(form: Wait, call: Call, hand: Hand<T>, poller: Poller<T>) -> Self {
        Self {
            form,
            call,
            hand,
            poller,
            flag: Arc::default(),
            old_flags: Vec::new(),
            is_pending: false,
            is_idle: false,
            is_in_line: false,
            was_asleep: false,
        }
    }

    pub fn poll(&mut self) -> Poll<Answer<T>> {
        self.flag.0.store(false, Ordering::SeqCst);
        let poll = (self.poller)(&mut Context::from_waker(&Waker::from(self.flag.clone())));
        (self.is_pending, self.was_asleep) = (poll.is_pending(), false);
        poll
    }

    pub fn change_waker(&mut self) {
        self.old_flags.push(mem::take(&mut self.flag));
    }

    pub fn is_woken(&self) -> bool {
        self.is_pending && self.flag.0.load(Ordering::SeqCst)
    }

    pub fn is_asleep(&self) -> bool {
        self.is_pending && !self.is_woken()
    }

    /// Drops the future. Returns its call, its hand, and how many of its wakers others still hold.
    pub fn end(self) -> (Call, Vec<T>, usize) {
        drop(self.poller);
        let flags = self.old_flags.iter().chain([&self.flag]);
        (self.call, self.hand.take(), flags.map(|flag| Arc::strong_count(flag) - 1).sum())
    }
}

impl<T> fmt::Debug for Task<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let state = match self.is_pending {
            true if self.is_woken() => "woken",
            true => "asleep",
            false => "between calls",
        };
        let idle = if self.is_idle { ", idle" } else { "" };
        write!(f, "{:?} of {:?} ({state}{idle})", self.form, self.call.unsent)
    }
}
