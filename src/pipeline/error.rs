//! How work on other threads can end badly.

use alloc::boxed::Box;
use alloc::string::String;
use core::convert::Infallible;
use core::error::Error;
use core::{fmt, iter};
use std::io;

use crate::error::is_disconnect;
use crate::panic::contain;

/// Any error that can cross threads.
pub type BoxError = Box<dyn Error + Send + Sync>;

/// A task stopped because it was cancelled.
///
/// ```
/// assert_eq!(ringlane::pipeline::Cancelled.to_string(), "cancelled");
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Cancelled;

impl fmt::Display for Cancelled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("cancelled")
    }
}

impl Error for Cancelled {}

/// Why the work of an [`Executor`](super::Executor) or a [`TaskGroup`](super::TaskGroup) was not
/// all done.
///
/// ```
/// use ringlane::pipeline::TaskError;
///
/// assert_eq!(TaskError::Failed("disk full").to_string(), "a task failed: disk full");
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TaskError<E> {
    /// The error that was returned.
    Failed(E),
    /// The message of the panic.
    Panicked(String),
    /// The group was cancelled, or the executor dropped items for an error that another waiter got.
    Cancelled,
}

impl<E> TaskError<E> {
    /// The error, if any, of work that ran under [`contain`](super::panic::contain).
    pub(super) fn of(outcome: Result<Result<(), E>, String>) -> Option<Self> {
        match outcome {
            Ok(result) => result.err().map(Self::Failed),
            Err(message) => Some(Self::Panicked(message)),
        }
    }

    /// The same error as a [`BoxError`]. A failure becomes the task's own error.
    ///
    /// A `BoxError` does not implement `Error`, so `?` cannot convert a group's error by itself.
    ///
    /// ```
    /// use ringlane::pipeline::{BoxError, TaskError, TaskGroup};
    ///
    /// fn run() -> Result<(), BoxError> {
    ///     let group = TaskGroup::new();
    ///     group.spawn(|_| Err("disk full".into()));
    ///     group.wait().map_err(TaskError::into_boxed)
    /// }
    /// assert_eq!(run().unwrap_err().to_string(), "disk full");
    /// ```
    pub fn into_boxed(self) -> BoxError
    where
        E: Into<BoxError>,
    {
        match self {
            Self::Failed(error) => error.into(),
            Self::Panicked(message) => Box::new(TaskError::<Infallible>::Panicked(message)),
            Self::Cancelled => Box::new(Cancelled),
        }
    }
}

impl TaskError<BoxError> {
    /// Whether the task failed because a channel was disconnected.
    pub(super) fn is_disconnect(&self) -> bool {
        let Self::Failed(error) = self else { return false };
        contain(|| chain(&**error).any(is_disconnect)) == Ok(true)
    }
}

impl<E: fmt::Display> fmt::Display for TaskError<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Failed(error) => write!(f, "a task failed: {error}"),
            Self::Panicked(message) => write!(f, "a task panicked: {message}"),
            Self::Cancelled => f.write_str("the work was cancelled"),
        }
    }
}

impl<E: Error + 'static> Error for TaskError<E> {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        match self {
            Self::Failed(error) => Some(error),
            Self::Panicked(_) => None,
            Self::Cancelled => Some(&Cancelled),
        }
    }
}

/// `error` and its causes. The `source` of an `io::Error` skips the error that it wraps, and this
/// does not.
pub(super) fn chain<'a>(
    error: &'a (dyn Error + 'static),
) -> impl Iterator<Item = &'a (dyn Error + 'static)> {
    iter::successors(Some(error), |&error| {
        match error.downcast_ref::<io::Error>().and_then(io::Error::get_ref) {
            Some(wrapped) => Some(wrapped),
            None => error.source(),
        }
    })
}
