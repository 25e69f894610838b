//! A task group's ranking of failures: a disconnect is usually the echo of another task's end.

use std::error::Error;
use std::time::Duration;
use std::{fmt, io, thread};

use ringlane::channel::*;
use ringlane::pipeline::{BoxError, TaskError, TaskGroup};

use crate::common::within_deadline;

/// What `wait` says when one task returns `first`, and another ends by `second` after that.
fn winner(first: BoxError, second: fn() -> BoxError) -> String {
    within_deadline(move || {
        let group = TaskGroup::new();
        group.spawn(move |token| {
            token.sleep(Duration::MAX).unwrap_err();
            Err(second())
        });
        group.spawn(move |_| Err(first));
        group.wait().unwrap_err().into_boxed().to_string()
    })
}

/// An error that has another as its `source`.
#[derive(Debug)]
struct Context(BoxError);

impl fmt::Display for Context {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("in a stage")
    }
}

impl Error for Context {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        Some(&*self.0)
    }
}

/// An error that stands in for another and hides it from the chain, as `anyhow::Error` does.
#[derive(Debug)]
struct Transparent(BoxError);

impl fmt::Display for Transparent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Error for Transparent {}

fn disconnects() -> Vec<BoxError> {
    vec![
        SendError(String::new()).into(),
        TrySendError::Disconnected(1).into(),
        SendTimeoutError::Disconnected(1).into(),
        SendInError::Disconnected(1).into(),
        TrySendInError::Disconnected(1).into(),
        RecvError.into(),
        TryRecvError::Disconnected.into(),
        RecvTimeoutError::Disconnected.into(),
    ]
}

#[test]
fn three_stages_report_the_last_ones_failure_every_time() {
    within_deadline(|| {
        for round in 0..300 {
            let ((first_tx, first), (second_tx, second)) = (bounded(1), bounded(1));
            let group = TaskGroup::new();
            group.spawn(move |_| (0..).try_for_each(|n: u32| Ok(first_tx.send(n)?)));
            group.spawn(move |_| first.iter().try_for_each(|n| Ok(second_tx.send(n)?)));
            group.spawn(move |_| {
                let item = second.into_iter().nth(3).unwrap();
                // The receiver has gone, and cleaning up may take a while.
                thread::sleep(Duration::from_micros(round));
                Err(format!("no {item}").into())
            });
            assert_eq!(group.wait().unwrap_err().to_string(), "a task failed: no 3");
        }
    });
}

#[test]
fn a_later_failure_outranks_every_disconnect_however_it_is_wrapped() {
    let wrappers: [fn(BoxError) -> BoxError; 4] = [
        |error| error,
        |error| Context(error).into(),
        |error| Transparent(error).into(),
        |error| Context(io::Error::other(error).into()).into(),
    ];
    for wrap in wrappers {
        for echo in disconnects() {
            assert_eq!(winner(wrap(echo), || "disk full".into()), "disk full");
        }
    }
}

#[test]
fn a_later_panic_outranks_a_disconnect() {
    assert_eq!(winner(SendError(1).into(), || panic!("bug")), "a task panicked: bug");
}

#[test]
fn other_errors_keep_their_place_as_the_first() {
    let others: [BoxError; 8] = [
        TrySendError::Full(1).into(),
        SendTimeoutError::Timeout(1).into(),
        SendInError::WrongEpoch(1).into(),
        TrySendInError::Full(1).into(),
        TryRecvError::Empty.into(),
        RecvTimeoutError::Timeout.into(),
        SelectTimeoutError.into(),
        SendError(1).to_string().into(),
    ];
    for first in others {
        let message = first.to_string();
        assert_eq!(winner(first, || "later".into()), message);
    }
    assert_eq!(winner("first".into(), || RecvError.into()), "first");
}

#[test]
fn with_no_other_failure_the_first_disconnect_is_returned_as_it_was() {
    assert_eq!(winner(SendError(1).into(), || RecvError.into()), "sending on a closed channel");

    let group = TaskGroup::new();
    group.spawn(|_| Err(SendError(7_u8).into()));
    let Err(TaskError::Failed(error)) = group.wait() else { panic!("it did not fail") };
    assert_eq!(error.downcast_ref(), Some(&SendError(7_u8)));
    assert!(disconnects().iter().all(|error| error.source().is_none()));
}

#[test]
fn an_error_whose_display_panics_is_still_returned() {
    #[derive(Debug)]
    struct Unprintable;
    impl fmt::Display for Unprintable {
        fn fmt(&self, _: &mut fmt::Formatter<'_>) -> fmt::Result {
            panic!("in Display")
        }
    }
    impl Error for Unprintable {}

    let group = TaskGroup::new();
    group.spawn(|_| Err(Unprintable.into()));
    assert!(matches!(group.wait(), Err(TaskError::Failed(error)) if error.is::<Unprintable>()));
}
