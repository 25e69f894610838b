//! Tasks that end together.

use core::{fmt, mem};

use super::cancel::{CancelToken, Canceller};
use super::crew::Crew;
use super::error::{BoxError, TaskError};
use crate::panic::{contain, discard};
use crate::sync::{Arc, Mutex};

/// Runs tasks, each on a thread of its own. The first failure or panic cancels the rest.
///
/// Cancelling only asks: a task stops when it next looks at its [`CancelToken`]. Dropping a group
/// cancels and joins it, and drops any error.
///
/// ```
/// use ringlane::pipeline::{TaskError, TaskGroup};
///
/// let group = TaskGroup::new();
/// group.spawn(|token| Ok(token.sleep(std::time::Duration::MAX)?));
/// group.spawn(|_| Err("disk full".into()));
/// assert!(matches!(group.wait(), Err(TaskError::Failed(e)) if e.to_string() == "disk full"));
/// ```
///
/// Tasks cross threads, so they must be `Send`:
///
/// ```compile_fail,E0277
/// let count = std::rc::Rc::new(7);
/// ringlane::pipeline::TaskGroup::new().spawn(move |_| Err(count.to_string().into()));
/// ```
pub struct TaskGroup {
    shared: Arc<Shared>,
    /// Then there is nothing left to cancel, and a token that outlives the group stays as it was.
    waited: bool,
}

struct Shared {
    everyone: Canceller,
    crew: Mutex<Crew>,
    failure: Mutex<Option<Failure>>,
}

struct Failure {
    error: TaskError<BoxError>,
    /// A task drops its channel ends before its own error is recorded, so the disconnect that it
    /// causes in another task can arrive first.
    is_disconnect: bool,
}

impl TaskGroup {
    /// A group with no tasks.
    ///
    /// ```
    /// assert!(ringlane::pipeline::TaskGroup::new().wait().is_ok());
    /// ```
    #[must_use]
    pub fn new() -> Self {
        let shared = Shared {
            everyone: Canceller::new(),
            crew: Mutex::new(Crew::default()),
            failure: Mutex::new(None),
        };
        Self { shared: Arc::new(shared), waited: false }
    }

    /// Starts `task`, and returns a way to cancel it alone.
    ///
    /// An error that is [`Cancelled`](super::Cancelled), or has it in its `source` chain or inside an
    /// `io::Error`, is no failure if the task was cancelled. In a group that is already cancelled the
    /// task still runs, with a cancelled token. If the system will not start a thread, the task is
    /// dropped and the group fails with that `io::Error`.
    ///
    /// ```
    /// let (tx, rx) = ringlane::channel::bounded(1);
    /// let group = ringlane::pipeline::TaskGroup::new();
    /// group.spawn(move |_| Ok(tx.send(7)?));
    /// assert_eq!(rx.recv(), Ok(7));
    /// ```
    pub fn spawn(
        &self,
        task: impl FnOnce(&CancelToken) -> Result<(), BoxError> + Send + 'static,
    ) -> Canceller {
        let canceller = Canceller::new();
        let token = CancelToken { task: canceller.clone(), group: self.canceller() };
        // We keep a share in the task, so that a failed start does not drop it under the lock.
        let task = Arc::new(Mutex::new(Some(task)));
        let (shared, handed) = (self.shared.clone(), task.clone());
        let started = self.shared.crew.lock().start("ringlane-task", move || {
            let task = handed.lock().take();
            shared.run(task.expect("a task is taken once"), &token);
        });
        if let Err(error) = started {
            self.shared.fail(TaskError::Failed(error.into()));
        }
        canceller
    }

    /// A way to cancel the whole group, from any thread and during [`wait`](Self::wait).
    ///
    /// ```
    /// use ringlane::pipeline::{TaskError, TaskGroup};
    ///
    /// let group = TaskGroup::new();
    /// group.spawn(|token| Ok(token.sleep(std::time::Duration::MAX)?));
    /// let canceller = group.canceller();
    /// std::thread::spawn(move || canceller.cancel());
    /// assert!(matches!(group.wait(), Err(TaskError::Cancelled)));
    /// ```
    #[must_use]
    pub fn canceller(&self) -> Canceller {
        self.shared.everyone.clone()
    }

    /// Joins every task.
    ///
    /// # Errors
    ///
    /// The first failure or panic. A channel's disconnect error, or an error with one in its `source`
    /// chain, usually just follows from another task's end. So any other failure or panic outranks
    /// it, even a later one.
    ///
    /// [`TaskError::Cancelled`] only if nothing failed and the group itself was cancelled. Cancelling
    /// single tasks is no error.
    ///
    /// ```
    /// use ringlane::pipeline::{TaskError, TaskGroup};
    ///
    /// let group = TaskGroup::new();
    /// group.spawn(|_| panic!("out of range"));
    /// assert!(matches!(group.wait(), Err(TaskError::Panicked(text)) if text == "out of range"));
    /// ```
    pub fn wait(mut self) -> Result<(), TaskError<BoxError>> {
        self.join();
        self.waited = true;
        let failure = self.shared.failure.lock().take();
        match failure {
            Some(failure) => Err(failure.error),
            None if self.shared.everyone.is_cancelled() => Err(TaskError::Cancelled),
            None => Ok(()),
        }
    }

    fn join(&self) {
        let crew = mem::take(&mut *self.shared.crew.lock());
        crew.join();
    }
}

impl Shared {
    fn run(&self, task: impl FnOnce(&CancelToken) -> Result<(), BoxError>, token: &CancelToken) {
        let judged = || match task(token) {
            Err(error) if token.excuses(&*error) => Ok(()),
            result => result,
        };
        if let Some(error) = TaskError::of(contain(judged)) {
            self.fail(error);
        }
        let before = self.crew.lock().retire();
        before.join();
    }

    fn fail(&self, error: TaskError<BoxError>) {
        let new = Failure { is_disconnect: error.is_disconnect(), error };
        let mut kept = self.failure.lock();
        let outranks = kept.as_ref().is_none_or(|old| old.is_disconnect && !new.is_disconnect);
        let outranked: Option<Failure> = if outranks { kept.replace(new) } else { Some(new) };
        drop(kept);
        self.everyone.cancel();
        discard(outranked);
    }
}

impl Default for TaskGroup {
    fn default() -> Self {
        Self::new()
    }
}

impl Drop for TaskGroup {
    fn drop(&mut self) {
        if !self.waited {
            self.shared.everyone.cancel();
            self.join();
        }
    }
}

impl fmt::Debug for TaskGroup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TaskGroup")
            .field("cancelled", &self.shared.everyone.is_cancelled())
            .finish_non_exhaustive()
    }
}
