//! The executor's and the task group's sleeps against their wake-ups.
#![cfg(loom)]

use std::time::Duration;

use loom::sync::Arc;
use loom::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use ringlane::pipeline::{Executor, TaskError, TaskGroup};
use ringlane_loom_tests::check;

#[test]
fn a_cancelled_task_sees_what_was_done_before() {
    check(3, || {
        let (group, note) = (TaskGroup::new(), Arc::new(AtomicUsize::new(0)));
        let seen = note.clone();
        let task =
            group.spawn(move |token| match token.is_cancelled() && seen.load(Relaxed) == 0 {
                true => Err("the note is missing".into()),
                false => Ok(()),
            });
        note.store(1, Relaxed);
        task.cancel();
        group.wait().unwrap();
    });
}

#[test]
fn a_cancel_ends_a_sleep() {
    check(3, || {
        let group = TaskGroup::new();
        group.spawn(|token| Ok(token.sleep(Duration::MAX)?)).cancel();
        group.wait().unwrap();
    });
}

#[test]
fn a_failure_ends_another_tasks_sleep() {
    check(2, || {
        let group = TaskGroup::new();
        group.spawn(|token| Ok(token.sleep(Duration::MAX)?));
        group.spawn(|_| Err("first".into()));
        assert!(matches!(group.wait(), Err(TaskError::Failed(e)) if e.to_string() == "first"));
    });
}

#[test]
fn a_failure_outranks_a_disconnect_in_either_order() {
    check(2, || {
        let group = TaskGroup::new();
        group.spawn(|_| Err(ringlane::channel::RecvError.into()));
        group.spawn(|_| Err("cause".into()));
        assert!(matches!(group.wait(), Err(TaskError::Failed(e)) if e.to_string() == "cause"));
    });
}

#[test]
fn wait_and_drop_both_finish_the_work() {
    check(2, || {
        let sum = Arc::new(AtomicUsize::new(0));
        let total = sum.clone();
        let executor = Executor::<usize, ()>::new(2, 1, move |n| {
            total.fetch_add(n, Relaxed);
            Ok(())
        });
        executor.execute(1).unwrap();
        executor.execute(2).unwrap();
        assert_eq!((executor.wait(), sum.load(Relaxed)), (Ok(()), 3));
        executor.execute(4).unwrap();
        drop(executor);
        assert_eq!(sum.load(Relaxed), 7);
    });
}

#[test]
fn a_failure_frees_a_blocked_execute() {
    check(3, || {
        let executor = Executor::new(1, 1, Err);
        executor.execute(1).unwrap();
        let _accepted_or_not = executor.execute(2);
        assert_eq!(executor.execute(3).unwrap_err().0, 3);
        assert_eq!(executor.wait(), Err(TaskError::Failed(1)));
        assert_eq!(executor.wait(), Ok(()));
    });
}
