//! The parallel map's sleeps against its wake-ups: the consumer's for a result, and a worker's for
//! room.
#![cfg(loom)]

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use loom::sync::Arc;
use loom::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use loom::sync::mpsc;
use ringlane::pipeline::ParallelMap;
use ringlane_loom_tests::check;

#[test]
fn results_come_in_order_and_within_the_window() {
    for (workers, window, preemptions) in [(1, 1, 3), (1, 2, 3), (2, 2, 2)] {
        check(preemptions, move || {
            let yielded = Arc::new(AtomicUsize::new(0));
            let seen = yielded.clone();
            let source = (0..3).inspect(move |&n| assert!(n < seen.load(Relaxed) + window));
            for result in ParallelMap::new().workers(workers).window(window).run(source, |n| n) {
                assert_eq!(result, yielded.fetch_add(1, Relaxed));
            }
            assert_eq!(yielded.load(Relaxed), 3);
        });
    }
}

/// No worker exits meanwhile, so only the result itself can wake the consumer.
#[test]
fn a_result_wakes_the_consumer_while_the_source_blocks() {
    for (workers, preemptions) in [(1, 4), (2, 2)] {
        check(preemptions, move || {
            let (tx, rx) = mpsc::channel();
            let source = std::iter::from_fn(move || rx.recv().unwrap());
            let mut results = ParallelMap::new().workers(workers).run(source, |n: u8| n);
            tx.send(Some(7)).unwrap();
            assert_eq!(results.next(), Some(7));
            tx.send(None).unwrap();
            assert_eq!(results.next(), None);
        });
    }
}

/// loom fails a model in which a thread is left asleep, or an `Arc` is not dropped.
#[test]
fn a_drop_ends_workers_that_wait_for_room() {
    for (workers, wanted, preemptions) in [(1, 0, 4), (1, 1, 3), (2, 1, 2)] {
        check(preemptions, move || {
            let results = ParallelMap::new().workers(workers).window(workers).run(0.., Arc::new);
            assert!(results.take(wanted).map(|n: Arc<usize>| *n).eq(0..wanted));
        });
    }
}

#[test]
fn a_panic_waits_for_the_result_before_it() {
    check(2, || {
        let f = |n: u8| if n == 0 { n } else { resume_unwind(Box::new(n)) };
        let mut results = ParallelMap::new().workers(2).window(2).run(0.., f);
        assert_eq!(results.next(), Some(0));
        let payload = catch_unwind(AssertUnwindSafe(|| results.next())).unwrap_err();
        assert_eq!((payload.downcast_ref(), results.next()), (Some(&1_u8), None));
    });
}
