//! What each stage does when the system will not start a thread.

use std::panic::{self, AssertUnwindSafe};
use std::{io, thread};

use ringlane::pipeline::{
    Executor, ParallelMap, ReadAhead, RegionConfig, RegionReader, TaskError, TaskGroup,
};

use crate::common::Drops;
use crate::process::in_own_process;

/// A default stack that no address space can hold.
const STACK: &str = "1152921504606846976";

#[test]
fn no_work_vanishes_when_no_thread_starts() {
    let name = "no_threads::no_work_vanishes_when_no_thread_starts";
    in_own_process(name, &[("RUST_MIN_STACK", STACK)], every_stage_reports_it);
}

fn every_stage_reports_it() {
    let mut reader = RegionReader::new(&b"abc"[..], RegionConfig::new(64, 8)).unwrap();
    for _ in 0..2 {
        assert!(reader.start_fill(None).unwrap_err().raw_os_error().is_some());
    }
    assert_eq!(reader.into_inner(), (&b"abc"[..], vec![]));

    let executor = Executor::<u8, ()>::new(2, 1, |_| Ok(()));
    assert_eq!((executor.execute(7).unwrap_err().0, executor.wait()), (7, Ok(())));

    let payload = panic::catch_unwind(|| ReadAhead::new(0..1, 1)).unwrap_err();
    assert!(payload.downcast_ref::<String>().unwrap().starts_with("cannot start a thread"));

    let unread = || (0..1).map(|_| -> u8 { unreachable!("an item left the source") });
    let refused = ParallelMap::new().run(unread(), |n| n).started().unwrap_err();
    assert!(refused.raw_os_error().is_some());
    thread::scope(|scope| {
        let map = ParallelMap::new();
        for mut results in [map.run(unread(), |n| n), map.run_scoped(scope, unread(), |n| n)] {
            let payload = panic::catch_unwind(AssertUnwindSafe(|| results.next())).unwrap_err();
            assert!(payload.downcast_ref::<String>().unwrap().starts_with("cannot start a thread"));
            assert_eq!(results.next(), None);
        }
    });

    let (group, drops) = (TaskGroup::new(), Drops::default());
    let item = drops.item(0);
    group.spawn(move |_| panic!("{item:?} ran"));
    assert_eq!(drops.count(), 1);
    assert!(matches!(group.wait(), Err(TaskError::Failed(error)) if error.is::<io::Error>()));
}
