//! One action, many items, and threads that come and go with the load.

use alloc::boxed::Box;
use core::time::Duration;
use core::{fmt, mem};

use super::crew::Crew;
use super::error::TaskError;
use super::ledger::Ledger;
use crate::error::SendError;
use crate::panic::{contain, discard};
use crate::sync::{Arc, Condvar, Mutex, MutexGuard};

/// How long a thread waits for an item before it exits.
const IDLE: Duration = Duration::from_millis(200);

/// Applies one action to each item that it is given, on a bounded number of threads.
///
/// Items start in the order they were submitted. Threads start on demand, and exit within a second
/// of the queue running empty. After a failure or a panic the queued items are dropped unrun, and
/// [`execute`](Self::execute) refuses more until [`wait`](Self::wait) has returned that error.
///
/// Dropping the executor finishes the queued work and joins the threads. A drop has no way to return
/// an error, so call `wait` first.
///
/// ```
/// use ringlane::pipeline::{Executor, TaskError};
///
/// let executor = Executor::new(4, 16, |text: &str| text.parse::<u8>().map(drop));
/// executor.execute("12").unwrap();
/// assert_eq!(executor.wait(), Ok(()));
/// executor.execute("twelve").unwrap();
/// assert!(matches!(executor.wait(), Err(TaskError::Failed(_))));
/// ```
///
/// Items cross threads, so they must be `Send`:
///
/// ```compile_fail,E0277
/// ringlane::pipeline::Executor::new(1, 0, |_: std::rc::Rc<u8>| Ok::<(), ()>(()));
/// ```
pub struct Executor<T, E> {
    shared: Arc<Shared<T, E>>,
}

struct Shared<T, E> {
    action: Box<dyn Fn(T) -> Result<(), E> + Send + Sync>,
    workers: usize,
    max_queued: usize,
    /// None of the user's code runs under this lock.
    state: Mutex<State<T, E>>,
    has_item: Condvar,
    has_room: Condvar,
    wait_is_over: Condvar,
}

struct State<T, E> {
    ledger: Ledger<T, E>,
    crew: Crew,
    closing: bool,
}

impl<T: Send + 'static, E: Send + 'static> Executor<T, E> {
    /// An executor of up to `workers` threads, with up to `max_queued` items waiting for them.
    ///
    /// `workers` 0 means 1, and `max_queued` 0 means no limit. It starts no thread yet, and the
    /// queue's memory follows its length.
    ///
    /// ```
    /// let executor = ringlane::pipeline::Executor::new(0, 0, |_: u8| Ok::<(), ()>(()));
    /// assert_eq!(executor.wait(), Ok(()));
    /// ```
    pub fn new(
        workers: usize,
        max_queued: usize,
        action: impl Fn(T) -> Result<(), E> + Send + Sync + 'static,
    ) -> Self {
        let state = State { ledger: Ledger::new(), crew: Crew::default(), closing: false };
        let shared = Shared {
            action: Box::new(action),
            workers: workers.max(1),
            max_queued: if max_queued == 0 { usize::MAX } else { max_queued },
            state: Mutex::new(state),
            has_item: Condvar::new(),
            has_room: Condvar::new(),
            wait_is_over: Condvar::new(),
        };
        Self { shared: Arc::new(shared) }
    }

    /// Submits an item, and blocks while `max_queued` others wait to start.
    ///
    /// A call from the executor's own action never blocks, since that could stop every thread: its
    /// item is queued beyond the limit.
    ///
    /// # Errors
    ///
    /// Gives the item back, also from a blocked call, while there is an error that `wait` has not
    /// returned. It does so too if no thread is running and the system will not start one; if some
    /// are running, they take the item.
    ///
    /// ```
    /// let executor = ringlane::pipeline::Executor::new(1, 1, |n: u32| Err(n));
    /// let refused = (0..).find_map(|n| executor.execute(n).err()).unwrap();
    /// assert!(refused.0 > 0);
    /// assert_eq!(executor.wait(), Err(ringlane::pipeline::TaskError::Failed(0)));
    /// ```
    pub fn execute(&self, item: T) -> Result<(), SendError<T>> {
        let shared = &*self.shared;
        let mut state = shared.state.lock();
        // A failure empties the queue, and so ends this loop.
        while state.ledger.queued() >= shared.max_queued && !state.crew.includes_this_thread() {
            shared.has_room.wait(&mut state);
        }
        if state.ledger.has_failed() {
            return Err(SendError(item));
        }
        let threads = state.crew.len();
        if threads < shared.workers && threads <= state.ledger.running() + state.ledger.queued() {
            let worker = self.shared.clone();
            if state.crew.start("ringlane-worker", move || worker.work()).is_err() && threads == 0 {
                // We may have been woken for room that we leave unused.
                shared.has_room.notify_one();
                return Err(SendError(item));
            }
        }
        state.ledger.submit(item);
        drop(state);
        shared.has_item.notify_one();
        Ok(())
    }

    /// Waits until every item submitted before this call has run or been dropped.
    ///
    /// Items submitted meanwhile do not prolong it.
    ///
    /// # Errors
    ///
    /// The executor's first failure or panic, which may be that of a later item. One call returns it,
    /// and then the executor takes items again.
    /// Another waiter whose items were dropped for it gets [`TaskError::Cancelled`].
    ///
    /// # Panics
    ///
    /// In the executor's own action, which would wait for itself. Like any panic in the action, that
    /// reaches the outer `wait` as [`TaskError::Panicked`].
    ///
    /// ```
    /// use ringlane::pipeline::{Executor, TaskError};
    ///
    /// let executor: Executor<u8, ()> = Executor::new(1, 0, |n| panic!("no {n}"));
    /// executor.execute(7).unwrap();
    /// assert_eq!(executor.wait(), Err(TaskError::Panicked("no 7".into())));
    /// assert_eq!(executor.wait(), Ok(()));
    /// ```
    #[track_caller]
    pub fn wait(&self) -> Result<(), TaskError<E>> {
        let mut state = self.shared.state.lock();
        if state.crew.includes_this_thread() {
            drop(state);
            panic!("an action cannot wait for its own executor");
        }
        let wait = state.ledger.begin_wait();
        while !state.ledger.is_done(&wait) {
            self.shared.wait_is_over.wait(&mut state);
        }
        state.ledger.end_wait(wait)
    }
}

impl<T, E> Shared<T, E> {
    fn work(&self) {
        let mut state = self.state.lock();
        while let Some((number, item)) = self.next_item(&mut state) {
            drop(state);
            self.has_room.notify_one();
            if let Some(error) = TaskError::of(contain(|| (self.action)(item))) {
                self.fail(number, error);
            }
            state = self.state.lock();
            if state.ledger.finish(number) {
                self.wait_is_over.notify_all();
            }
        }
        let before = state.crew.retire();
        drop(state);
        before.join();
    }

    fn next_item(&self, state: &mut MutexGuard<'_, State<T, E>>) -> Option<(u64, T)> {
        let mut expired = false;
        loop {
            let next = state.ledger.start();
            if next.is_some() || expired || state.closing {
                return next;
            }
            expired = self.has_item.wait_for(state, IDLE).timed_out();
        }
    }

    /// The failed item counts as running meanwhile, so `wait` returns only after these drops.
    fn fail(&self, number: u64, error: TaskError<E>) {
        let (unrun, surplus) = self.state.lock().ledger.fail(number, error);
        self.has_room.notify_all();
        unrun.into_iter().for_each(discard);
        discard(surplus);
    }
}

impl<T, E> Drop for Executor<T, E> {
    fn drop(&mut self) {
        let mut state = self.shared.state.lock();
        state.closing = true;
        let crew = mem::take(&mut state.crew);
        drop(state);
        self.shared.has_item.notify_all();
        crew.join();
    }
}

impl<T, E> fmt::Debug for Executor<T, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Executor").field("workers", &self.shared.workers).finish_non_exhaustive()
    }
}
