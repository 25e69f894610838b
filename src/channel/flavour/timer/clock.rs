//! The one thread that wakes tasks for timers. It starts when a task first has to wait for one.

use alloc::collections::BTreeMap;
use core::task::Waker;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Instant;

use crate::panic::contain;

struct Alarms {
    by_time: BTreeMap<(Instant, u64), Waker>,
    times: BTreeMap<u64, Instant>,
    last_id: u64,
    is_running: bool,
    /// When the thread will wake by itself.
    next_look: Option<Instant>,
}

/// It uses std's lock, which needs no table that two copies of the library would each have.
pub(super) struct Clock {
    alarms: Mutex<Alarms>,
    changed: Condvar,
}

impl Clock {
    pub(super) fn shared() -> &'static Self {
        static CLOCK: Clock = Clock {
            alarms: Mutex::new(Alarms {
                by_time: BTreeMap::new(),
                times: BTreeMap::new(),
                last_id: 0,
                is_running: false,
                next_look: None,
            }),
            changed: Condvar::new(),
        };
        &CLOCK
    }

    /// Wakers are woken and dropped outside the lock, so a panic leaves the alarms whole.
    fn lock(&self) -> MutexGuard<'_, Alarms> {
        self.alarms.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns the alarm's id, which is never 0.
    pub(super) fn set(&'static self, due: Instant, waker: Waker) -> u64 {
        let mut alarms = self.lock();
        if !alarms.is_running {
            let started = thread::Builder::new().name("ringlane-timer".into()).spawn(|| self.run());
            if let Err(error) = started {
                drop(alarms);
                panic!("cannot start the thread that wakes tasks for timers: {error}");
            }
            alarms.is_running = true;
        }
        alarms.last_id += 1;
        let id = alarms.last_id;
        alarms.by_time.insert((due, id), waker);
        alarms.times.insert(id, due);
        if alarms.next_look.is_none_or(|look| due < look) {
            alarms.next_look = Some(due);
            self.changed.notify_one();
        }
        id
    }

    pub(super) fn cancel(&self, id: u64) {
        let mut alarms = self.lock();
        let waker = alarms.times.remove(&id).and_then(|due| alarms.by_time.remove(&(due, id)));
        drop(alarms);
        drop(waker);
    }

    fn run(&self) {
        let mut alarms = self.lock();
        loop {
            let now = Instant::now();
            if let Some(first) = alarms.by_time.first_entry().filter(|first| first.key().0 <= now) {
                let ((_, id), waker) = first.remove_entry();
                alarms.times.remove(&id);
                drop(alarms);
                // The panic hook has reported a panic, and the other alarms must still ring.
                let _reported = contain(|| waker.wake());
                alarms = self.lock();
                continue;
            }
            alarms.next_look = alarms.by_time.first_key_value().map(|((due, _), _)| *due);
            alarms = match alarms.next_look {
                Some(due) => {
                    let woken = self.changed.wait_timeout(alarms, due - now);
                    woken.unwrap_or_else(PoisonError::into_inner).0
                }
                None => self.changed.wait(alarms).unwrap_or_else(PoisonError::into_inner),
            };
        }
    }
}
