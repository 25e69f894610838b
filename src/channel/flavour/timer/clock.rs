//! The one thread that wakes tasks for timers. It runs only while a task waits for one.

use core::task::Waker;
use std::time::{Duration, Instant};

use super::spawn::spawn;
use crate::panic::{discard, wake};
use crate::sync::const_fn;
use crate::wait::{Guard, Lock, OrderedMap, Parker, Summary, Ticket};

/// The thread looks at the alarms at least this often, and exits once it has seen no sign of one
/// for this long. So it outlives the last alarm by twice this at most, and cancelling one need not
/// wake it.
const LONGEST_SLEEP: Duration = Duration::from_millis(400);

/// The address of a timer, and the ticket of a task that waits for it.
pub(super) type AlarmId = (usize, Ticket);

enum ThreadState {
    Stopped,
    /// It will look at the alarms before it sleeps.
    Awake,
    Asleep {
        until: Instant,
        waker: Waker,
    },
}

struct Alarms {
    by_time: OrderedMap<(Instant, AlarmId), Waker>,
    times: OrderedMap<AlarmId, Instant>,
    thread: ThreadState,
    /// Whether one has been set since the thread last looked. Most are cancelled before it does.
    was_set: bool,
}

impl Summary for Alarms {
    fn summary(&self) -> u64 {
        0
    }
}

impl Alarms {
    const STOPPED: Self = Self {
        by_time: OrderedMap::new(),
        times: OrderedMap::new(),
        thread: ThreadState::Stopped,
        was_set: false,
    };

    fn remove(&mut self, id: AlarmId) -> Option<Waker> {
        self.by_time.remove((self.times.remove(id)?, id))
    }
}

pub(super) struct Clock {
    alarms: Lock<Alarms>,
    /// [`Clock::start`] of the copy of this library that has the clock. The thread then keeps that
    /// copy loaded, and no other, whichever one set the first alarm.
    start: fn(&'static Self),
}

impl Clock {
    const_fn! {
        fn new() -> Self {
            Self { alarms: Lock::new(Alarms::STOPPED), start: Self::start }
        }
    }

    pub(super) fn shared() -> &'static Self {
        // loom's atomics cannot be in a static, and no model has a timer.
        #[cfg(loom)]
        return alloc::boxed::Box::leak(Self::new().into());
        #[cfg(not(loom))]
        {
            static CLOCK: Clock = Clock::new();
            &CLOCK
        }
    }

    #[cold]
    fn resize(&self) {
        self.alarms.resize(|alarms| &mut alarms.by_time);
        self.alarms.resize(|alarms| &mut alarms.times);
    }

    fn lock_with_room(&self) -> Guard<'_, Alarms> {
        loop {
            let alarms = self.alarms.lock();
            if !alarms.by_time.is_full() && !alarms.times.is_full() {
                return alarms;
            }
            drop(alarms);
            self.resize();
        }
    }

    /// Has `waker` woken at `due`, in place of the last alarm with this id.
    pub(super) fn set(&'static self, id: AlarmId, due: Instant, waker: Waker) {
        let mut alarms = self.lock_with_room();
        let old = alarms.remove(id);
        alarms.by_time.insert((due, id), waker);
        alarms.times.insert(id, due);
        alarms.was_set = true;
        let was = match alarms.thread {
            ThreadState::Asleep { until, .. } if until <= due => ThreadState::Awake,
            _ => core::mem::replace(&mut alarms.thread, ThreadState::Awake),
        };
        drop(alarms);
        discard(old);
        match was {
            ThreadState::Stopped => (self.start)(self),
            ThreadState::Awake => {}
            ThreadState::Asleep { waker, .. } => waker.wake(),
        }
    }

    pub(super) fn cancel(&self, id: AlarmId) {
        let waker = self.alarms.lock().remove(id);
        discard(waker);
    }

    #[cold]
    fn start(&'static self) {
        let Err(error) = spawn(|| self.run()) else { return };
        // Other tasks may have counted on this thread. Each now tries to start one itself.
        let mut stranded = self.stop(self.alarms.lock());
        while let Some(first) = stranded.first() {
            stranded.remove(first).map(wake);
        }
        panic!("cannot start the thread that wakes tasks for timers: {error}");
    }

    /// Notes that no thread runs, and frees the memory of the alarms. Returns those that were set.
    fn stop(&self, mut alarms: Guard<'_, Alarms>) -> OrderedMap<(Instant, AlarmId), Waker> {
        let old = core::mem::replace(&mut *alarms, Alarms::STOPPED);
        drop(alarms);
        old.by_time
    }

    fn run(&self) {
        let (parker, mut last_used) = (Parker::take(), Instant::now());
        loop {
            let (now, waker) = (Instant::now(), parker.waker().clone());
            let mut alarms = self.alarms.lock();
            let first = alarms.by_time.first();
            if core::mem::take(&mut alarms.was_set) || first.is_some() {
                last_used = now;
            }
            let next_look = last_used + LONGEST_SLEEP;
            if next_look <= now {
                return drop(self.stop(alarms));
            } else if let Some((_, id)) = first.filter(|&(due, _)| due <= now) {
                let rung = alarms.remove(id);
                drop(alarms);
                rung.map(wake);
                continue;
            }
            let until = first.map_or(next_look, |(due, _)| due.min(next_look));
            // The parker has the waker too, so dropping the last clone here frees nothing.
            alarms.thread = ThreadState::Asleep { until, waker };
            let is_oversized = alarms.by_time.is_oversized();
            drop(alarms);
            if is_oversized {
                self.resize();
            }
            parker.park(Some(until.saturating_duration_since(Instant::now())));
        }
    }
}
