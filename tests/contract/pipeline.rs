//! `ParallelMap`, and which error a `TaskGroup` reports.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::{error, fmt};

use fastrand::Rng;
use ringlane::channel::{self, RecvTimeoutError, TryRecvError};
use ringlane::pipeline::*;

use crate::*;

/// A map of some shape, and its window.
fn any_map(rng: &mut Rng) -> (ParallelMap, usize) {
    let window = pick(rng, &[0, 1, 2, 3, 7, 64, 500]);
    (ParallelMap::new().workers(rng.usize(..5)).window(window), window.max(1))
}

/// Passes items on, and is slow over a few.
fn uneven<T>(rng: &mut Rng) -> impl FnMut(T) -> T + Clone + Send + use<T> {
    let mut rng = rng.fork();
    move |item| {
        if rng.u8(..64) == 0 {
            thread::sleep(moment(&mut rng));
        }
        item
    }
}

#[test]
fn chained_maps_keep_the_order_and_the_window() {
    each_seed(80, |rng| {
        let (live, left, len) = (Live::default(), AtomicUsize::new(0), pick(rng, &[0, 1, 65, 600]));
        thread::scope(|scope| {
            let source = (0..len).map(|_| (left.fetch_add(1, SeqCst), live.clone()));
            let (map, mut window) = any_map(rng);
            let (mut slow, left) = (uneven::<(usize, Live)>(rng), &left);
            let mut results = map.run_scoped(scope, source, move |item| {
                let item = slow(item);
                assert!(left.load(SeqCst) <= item.0 + window, "beyond a window of {window}");
                item
            });
            for _ in 0..rng.usize(..3) {
                let (map, more) = any_map(rng);
                (results, window) = (map.run_scoped(scope, results, uneven(rng)), window + more);
            }
            for (n, item) in results.by_ref().take(len).map(uneven(rng)).enumerate() {
                assert_eq!(item.0, n);
                assert!(left.load(SeqCst) <= n + 1 + window, "beyond a window of {window}");
            }
            assert!(results.next().is_none());
        });
        assert_eq!((left.into_inner(), live.others()), (len, 0));
    });
}

#[test]
fn a_blocked_source_holds_back_nothing_that_it_gave() {
    each_seed(60, |rng| {
        let (tx, rx) = channel::unbounded();
        let mut results = any_map(rng).0.run(rx, uneven(rng));
        if rng.bool() {
            results = any_map(rng).0.run(results, uneven(rng));
        }
        for _ in 0..12 {
            let burst = pick(rng, &[1, 1, 2, 5, 150]);
            (0..burst).for_each(|n| tx.send(n).unwrap());
            assert!(results.by_ref().take(burst).eq(0..burst));
        }
        drop(tx);
        assert_eq!(results.next(), None);
    });
}

#[test]
fn a_panic_follows_the_results_before_it_and_a_drop_stops_the_work() {
    each_seed(120, |rng| {
        let live = Live::default();
        // Where the source and each of two stages panic, and where the consumer leaves.
        let ends = [(); 4].map(|()| pick(rng, &[0, 1, 100, 100, 300, 300]) + rng.usize(..4));
        let trap =
            |end: usize| move |item: (usize, Live)| if item.0 == end { throw(end) } else { item };
        let source = (0..).zip(std::iter::repeat(live.clone())).map(trap(ends[0]));
        let mut results = any_map(rng).0.run(source, trap(ends[1]));
        let (mut slow, trap) = (uneven(rng), trap(ends[2]));
        results = any_map(rng).0.run(results, move |item| trap(slow(item)));
        let (first, mut seen) = (*ends[..3].iter().min().unwrap(), Vec::new());
        let outcome = catch(|| results.by_ref().take(ends[3]).for_each(|item| seen.push(item.0)));
        assert_eq!(outcome, if first < ends[3] { Err(first) } else { Ok(()) });
        assert!(seen.into_iter().eq(0..first.min(ends[3])));
        drop(results);
        wait_until(|| live.others() == 0);
    });
}

#[derive(Debug)]
struct Wrapped(BoxError);

impl fmt::Display for Wrapped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a stage failed")
    }
}

impl error::Error for Wrapped {
    fn source(&self) -> Option<&(dyn error::Error + 'static)> {
        Some(&*self.0)
    }
}

fn disconnect(kind: u8) -> BoxError {
    match kind {
        0 => channel::RecvError.into(),
        1 => TryRecvError::Disconnected.into(),
        2 => RecvTimeoutError::Disconnected.into(),
        3 => channel::SendError(()).into(),
        4 => channel::SendError(Live::default()).into(),
        5 => channel::TrySendError::Disconnected(1).into(),
        6 => channel::SendTimeoutError::Disconnected("item").into(),
        7 => channel::SendInError::Disconnected(1).into(),
        8 => ringlane::broadcast::RecvError::Disconnected.into(),
        9 => ringlane::broadcast::TryRecvError::Disconnected.into(),
        _ => ringlane::broadcast::RecvTimeoutError::Disconnected.into(),
    }
}

fn failure(kind: u8) -> BoxError {
    match kind {
        0 => "the disk is full".into(),
        1 => RecvTimeoutError::Timeout.into(),
        2 => channel::TrySendError::Full(1).into(),
        3 => channel::SendTimeoutError::Timeout(1).into(),
        4 => ringlane::broadcast::RecvError::Lagged(3).into(),
        _ => panic::resume_unwind(Box::new("a task panics")),
    }
}

#[test]
fn a_group_reports_the_cause_and_not_its_echoes() {
    each_seed(300, |rng| {
        let (group, live) = (TaskGroup::new(), Live::default());
        let (echo, cause) = (rng.u8(..11), rng.u8(..6));
        let (echoes, fails, cancelled) = (rng.u8(..4) > 0, rng.u8(..4) > 0, rng.u8(..4) == 0);
        for _ in 0..rng.usize(..4) {
            let (wrap, live) = (rng.bool(), live.clone());
            let canceller = group.spawn(move |token| {
                let (_live, error) = (live, token.sleep(channels::HOUR).unwrap_err().into());
                Err(if wrap { Wrapped(error).into() } else { error })
            });
            if !(echoes || fails || cancelled) || rng.bool() {
                canceller.cancel();
            }
        }
        if fails {
            // If there is an echo, the cause comes only after it.
            group.spawn(move |token| {
                assert!(!echoes || token.done().recv().is_err());
                Err(failure(cause))
            });
        }
        if echoes {
            group.spawn(move |_| Err(disconnect(echo)));
        }
        if cancelled {
            group.canceller().cancel();
        }
        let outcome = group.wait();
        let right = match &outcome {
            Err(TaskError::Panicked(text)) => fails && cause == 5 && text.contains("a task panics"),
            Err(TaskError::Failed(error)) if fails => {
                cause < 5 && format!("{error:?}") == format!("{:?}", failure(cause))
            }
            Err(TaskError::Failed(error)) => {
                echoes && error.to_string() == disconnect(echo).to_string()
            }
            Err(TaskError::Cancelled) => cancelled && !fails && !echoes,
            Ok(()) => !(cancelled || fails || echoes),
        };
        assert!(right, "{outcome:?}: echo {echoes} {echo}, cause {fails} {cause}, {cancelled}");
        assert_eq!(live.others(), 0);
    });
}
