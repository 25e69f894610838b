//! The one thread that wakes tasks for timers. It runs only while a task waits for one.

use core::task::Waker;
use std::thread;
use std::time::{Duration, Instant};

use crate::panic::{discard, wake};
use crate::wait::{Guard, Lock, OrderedMap, Parker, Summary, Ticket};

/// The thread looks at the alarms at least this often, and exits when it has found none twice in a
/// row. So it outlives the last alarm by twice this at most, and cancelling one need not wake it.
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
}

impl Summary for Alarms {
    fn summary(&self) -> u64 {
        0
    }
}

impl Alarms {
    const STOPPED: Self =
        Self { by_time: OrderedMap::new(), times: OrderedMap::new(), thread: ThreadState::Stopped };

    fn remove(&mut self, id: AlarmId) -> Option<Waker> {
        self.by_time.remove((self.times.remove(id)?, id))
    }
}

pub(super) struct Clock(Lock<Alarms>);

impl Clock {
    pub(super) fn shared() -> &'static Self {
        // loom's atomics cannot be in a static, and no model has a timer.
        #[cfg(loom)]
        return alloc::boxed::Box::leak(Self(Lock::new(Alarms::STOPPED)).into());
        #[cfg(not(loom))]
        {
            static CLOCK: Clock = Clock(Lock::new(Alarms::STOPPED));
            &CLOCK
        }
    }

    #[cold]
    fn resize(&self) {
        self.0.resize(|alarms| &mut alarms.by_time);
        self.0.resize(|alarms| &mut alarms.times);
    }

    fn lock_with_room(&self) -> Guard<'_, Alarms> {
        loop {
            let alarms = self.0.lock();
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
        let was = match alarms.thread {
            ThreadState::Asleep { until, .. } if until <= due => ThreadState::Awake,
            _ => core::mem::replace(&mut alarms.thread, ThreadState::Awake),
        };
        drop(alarms);
        discard(old);
        match was {
            ThreadState::Stopped => self.start(),
            ThreadState::Awake => {}
            ThreadState::Asleep { waker, .. } => waker.wake(),
        }
    }

    pub(super) fn cancel(&self, id: AlarmId) {
        let waker = self.0.lock().remove(id);
        discard(waker);
    }

    #[cold]
    fn start(&'static self) {
        let builder = thread::Builder::new().name("ringlane-timer".into());
        let Err(error) = builder.spawn(|| self.run()) else { return };
        // Other tasks may have counted on this thread. Each now tries to start one itself.
        let mut stranded = self.stop(self.0.lock());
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
        let (parker, mut was_idle) = (Parker::take(), false);
        loop {
            let (now, waker) = (Instant::now(), parker.waker().clone());
            let mut alarms = self.0.lock();
            let first = alarms.by_time.first();
            if first.is_none() && was_idle {
                return drop(self.stop(alarms));
            } else if let Some((_, id)) = first.filter(|&(due, _)| due <= now) {
                let rung = alarms.remove(id);
                drop(alarms);
                rung.map(wake);
                was_idle = false;
                continue;
            }
            was_idle = first.is_none();
            let until = first.map_or(now + LONGEST_SLEEP, |(due, _)| due.min(now + LONGEST_SLEEP));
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
