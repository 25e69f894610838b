//! Models of `SampleBuffer`. Under loom a lane has two slots, so capacity 2 is one lane and
//! capacity 4 is two. The main thread shares its affinity entry with the second thread that it starts.
#![cfg(loom)]

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::sync::atomic::AtomicU8;
use std::time::Duration;

use loom::sync::atomic::{AtomicBool, Ordering};
use loom::thread::{self, JoinHandle};
use ringlane::SampleBuffer;
use ringlane::sample::{RecvTimeoutError, Refusal};
use ringlane_loom_tests::check;

type Buffer = Arc<SampleBuffer<u32>>;

/// Checks a model that returns who won its race, and fails unless each side wins in some execution.
///
/// loom may never put another thread's write before a mere load of the main thread, so here the
/// main thread is the one that writes.
fn race(preemptions: usize, model: impl Fn() -> bool + Send + Sync + 'static) {
    let winners = Arc::new(AtomicU8::new(0));
    let seen = winners.clone();
    check(preemptions, move || _ = seen.fetch_or(1 << u8::from(model()), Ordering::Relaxed));
    assert_eq!(winners.load(Ordering::Relaxed), 0b11, "the race always went one way");
}

fn holding(capacity: usize, samples: u32) -> Buffer {
    let buffer = SampleBuffer::new(capacity);
    (1..=samples).for_each(|sample| assert!(buffer.push(sample)));
    Arc::new(buffer)
}

fn spawn<T: 'static, R: 'static>(
    buffer: &Arc<SampleBuffer<T>>,
    work: impl FnOnce(&SampleBuffer<T>) -> R + 'static,
) -> JoinHandle<R> {
    let buffer = buffer.clone();
    thread::spawn(move || work(&buffer))
}

/// Drains into ample room. `SampleBuffer::drain` sizes its vector by `len`, whose every stale value
/// would be a further execution.
fn drain<T>(buffer: &SampleBuffer<T>) -> Vec<T> {
    let mut out = Vec::with_capacity(8);
    buffer.drain_into(&mut out);
    out
}

fn sorted(mut samples: Vec<u32>) -> Vec<u32> {
    samples.sort_unstable();
    samples
}

/// Drains the rest, and checks the counts against what the callers saw. Returns all drained.
fn settle(buffer: &Buffer, mut drained: Vec<u32>, pushes: u64, accepted: u64) -> Vec<u32> {
    let len = buffer.len();
    assert_eq!(buffer.drain_into(&mut drained), len);
    let stats = buffer.stats();
    assert_eq!((stats.recorded, stats.dropped), (accepted, pushes - accepted));
    assert_eq!(stats.drained, drained.len() as u64);
    assert_eq!(stats.recorded, stats.drained + stats.overwritten + stats.discarded);
    let drained = sorted(drained);
    assert!(drained.windows(2).all(|pair| pair[0] != pair[1]), "doubled: {drained:?}");
    drained
}

fn push_all(buffer: &SampleBuffer<u32>, samples: RangeInclusive<u32>) -> u64 {
    samples.map(|sample| u64::from(buffer.push(sample))).sum()
}

#[test]
fn push_against_drain() {
    for capacity in [1, 2, 4] {
        race(3, move || {
            let buffer = holding(capacity, 0);
            let drainer = spawn(&buffer, drain);
            let accepted = push_all(&buffer, 1..=2);
            let early = drainer.join().unwrap();
            let all = settle(&buffer, early.clone(), 2, accepted);
            assert!(capacity == 1 || all.len() as u64 == accepted);
            early.is_empty()
        });
    }
}

#[test]
fn push_against_a_drain_whose_vector_grows() {
    race(3, || {
        let buffer = holding(2, 1);
        let drainer = spawn(&buffer, |buffer| {
            let mut out = Vec::new();
            buffer.drain_into(&mut out);
            out
        });
        let accepted = 1 + push_all(&buffer, 2..=2);
        let early = drainer.join().unwrap();
        assert!(early.contains(&1));
        assert_eq!(settle(&buffer, early.clone(), 2, accepted).len() as u64, accepted);
        early.contains(&2)
    });
}

#[test]
fn the_first_capacity_pushes_are_all_kept() {
    check(2, || {
        let buffer = holding(4, 0);
        let first = spawn(&buffer, |buffer| push_all(buffer, 1..=2));
        let second = spawn(&buffer, |buffer| push_all(buffer, 3..=3));
        assert_eq!(push_all(&buffer, 4..=4) + first.join().unwrap() + second.join().unwrap(), 4);
        assert_eq!(settle(&buffer, Vec::new(), 4, 4), [1, 2, 3, 4]);
    });
}

#[test]
fn two_pushes_meet_on_one_slot() {
    for capacity in [1, 2] {
        check(2, move || {
            let buffer = holding(capacity, 0);
            let other = spawn(&buffer, |buffer| push_all(buffer, 1..=1));
            let accepted = push_all(&buffer, 2..=4) + other.join().unwrap();
            assert!(capacity == 1 || accepted >= 3, "a slot being written is skipped");
            assert_eq!(settle(&buffer, Vec::new(), 4, accepted).len(), capacity);
        });
    }
}

/// One lane has quota left and the other has none, so the pushes meet in using one up, and in
/// granting the next.
#[test]
fn two_overwrites_change_lane() {
    check(2, || {
        let buffer = holding(4, 5);
        let other = spawn(&buffer, |buffer| push_all(buffer, 6..=6));
        let accepted = push_all(&buffer, 7..=8) + other.join().unwrap();
        let kept = settle(&buffer, Vec::new(), 8, 5 + accepted);
        assert!(kept.len() == 4 && kept.contains(&8), "{kept:?}");
    });
}

#[test]
fn overwrite_against_drain() {
    for capacity in [1, 2, 4] {
        race(2, move || {
            let buffer = holding(capacity, capacity as u32 + 1);
            let drainer = spawn(&buffer, drain);
            let accepted = push_all(&buffer, 10..=11);
            let before = capacity as u64 + 1;
            settle(&buffer, drainer.join().unwrap(), before + 2, before + accepted);
            buffer.stats().overwritten > 1
        });
    }
}

/// The old sample is read to be dropped, so a drain that took it first would mean two drops.
#[test]
fn an_overwritten_sample_is_dropped_once() {
    race(3, || {
        let token = Arc::new(());
        let buffer = Arc::new(SampleBuffer::new(1));
        buffer.push(token.clone());
        let drainer = spawn(&buffer, drain);
        buffer.push(token.clone());
        let drained = drainer.join().unwrap();
        assert_eq!(Arc::strong_count(&token), 1 + drained.len() + buffer.len());
        buffer.stats().overwritten == 1
    });
}

/// A sweep leaves a slot that is being written, and a push that saw the lane full comes to it.
#[test]
fn overwrite_against_a_push_that_a_drain_left() {
    check(1, || {
        let buffer = holding(2, 0);
        let drainer = spawn(&buffer, |buffer| (push_all(buffer, 2..=2), drain(buffer)));
        let late = spawn(&buffer, |buffer| push_all(buffer, 3..=3));
        let accepted = push_all(&buffer, 1..=1) + late.join().unwrap();
        let (also, drained) = drainer.join().unwrap();
        settle(&buffer, drained, 3, accepted + also);
    });
}

#[test]
fn two_drains_share_the_samples() {
    race(3, || {
        let buffer = holding(4, 3);
        let other = spawn(&buffer, drain);
        let mut drained = drain(&buffer);
        let shared = (1..3).contains(&drained.len());
        drained.extend(other.join().unwrap());
        assert_eq!(sorted(drained.clone()), [1, 2, 3]);
        settle(&buffer, drained, 3, 3);
        shared
    });
}

#[test]
fn two_drains_against_a_push() {
    check(2, || {
        let buffer = holding(2, 1);
        let drainers = [spawn(&buffer, drain), spawn(&buffer, drain)];
        let accepted = 1 + push_all(&buffer, 2..=2);
        let drained = drainers.map(|drainer| drainer.join().unwrap()).concat();
        assert_eq!(settle(&buffer, drained, 2, accepted).len() as u64, accepted);
    });
}

#[test]
fn reset_against_push_in_of_the_old_epoch() {
    for (capacity, held, preemptions) in [(1, 0, 2), (2, 1, 2), (4, 1, 1)] {
        race(preemptions, move || {
            let buffer = holding(capacity, held);
            let old = buffer.epoch();
            let resetter = spawn(&buffer, move |buffer| {
                assert!(buffer.reset().unwrap() > old);
                assert_eq!(drain(buffer), []);
            });
            let pushed = buffer.push_in(old, 10);
            resetter.join().unwrap();
            assert_ne!(pushed, Err(Refusal::Closed));
            let held = u64::from(held);
            assert_eq!(settle(&buffer, Vec::new(), held + 1, held + u64::from(pushed.is_ok())), []);
            pushed.is_ok()
        });
    }
}

/// The new epoch's first push grants the lane a quota, which invites the stale push in.
#[test]
fn a_stale_push_does_not_follow_one_of_the_new_epoch() {
    race(2, || {
        let buffer = holding(2, 0);
        let old = buffer.epoch();
        let resetter = spawn(&buffer, |buffer| buffer.push_in(buffer.reset().unwrap(), 20));
        let pushed = buffer.push_in(old, 10);
        let kept = resetter.join().unwrap();
        assert_eq!(drain(&buffer), Vec::from_iter(kept.map(|()| 20)));
        pushed.is_ok()
    });
}

#[test]
fn a_sample_of_the_new_epoch_outlives_the_reset_that_began_it() {
    for capacity in [1, 4] {
        race(3, move || {
            let buffer = holding(capacity, capacity as u32);
            let old = buffer.epoch();
            let pusher = spawn(&buffer, move |buffer| {
                let epoch = buffer.epoch();
                (epoch > old).then(|| buffer.push_in(epoch, 10))
            });
            buffer.reset().unwrap();
            let pushed = pusher.join().unwrap();
            assert!(pushed.is_none_or(|pushed| pushed.is_ok()));
            assert_eq!(drain(&buffer), Vec::from_iter(pushed.map(|_| 10)));
            pushed.is_some()
        });
    }
}

#[test]
fn reset_against_drain() {
    race(3, || {
        let buffer = holding(2, 2);
        let drainer = spawn(&buffer, drain);
        buffer.reset().unwrap();
        assert_eq!(drain(&buffer), []);
        settle(&buffer, drainer.join().unwrap(), 2, 2).is_empty()
    });
}

#[test]
fn two_resets_give_two_epochs() {
    race(2, || {
        let buffer = holding(2, 1);
        let other = spawn(&buffer, |buffer| buffer.reset().unwrap());
        let mine = buffer.reset().unwrap();
        let kept = buffer.push_in(mine, 10).is_ok();
        let theirs = other.join().unwrap();
        assert_ne!(mine, theirs);
        assert_eq!(drain(&buffer).len(), usize::from(kept && mine > theirs));
        mine > theirs
    });
}

#[test]
fn one_drain_after_a_close_gets_every_accepted_sample() {
    for (capacity, held, preemptions) in [(1, 0, 2), (2, 1, 2), (4, 1, 1)] {
        race(preemptions, move || {
            let buffer = holding(capacity, held);
            let closer = spawn(&buffer, |buffer| {
                assert!(buffer.close());
                drain(buffer)
            });
            let accepted = buffer.push(10);
            assert_eq!(closer.join().unwrap().contains(&10), accepted);
            accepted
        });
    }
}

#[test]
fn a_collector_is_disconnected_only_after_every_accepted_sample() {
    race(1, || {
        let buffer = holding(1, 0);
        let closer = spawn(&buffer, SampleBuffer::close);
        let collector = spawn(&buffer, |buffer| {
            let mut out = Vec::with_capacity(8);
            buffer.is_closed().then(|| buffer.drain_timeout(&mut out, Duration::MAX))
        });
        let accepted = buffer.push(1);
        assert!(closer.join().unwrap());
        let expected = if accepted { Ok(1) } else { Err(RecvTimeoutError::Disconnected) };
        collector.join().unwrap().inspect(|&got| assert_eq!(got, expected)).is_some() && accepted
    });
}

#[test]
fn a_waiting_collector_gets_a_sample_and_then_the_close() {
    check(3, || {
        let buffer = holding(2, 0);
        let collector = spawn(&buffer, |buffer| {
            let mut drained = Vec::with_capacity(8);
            while buffer.drain_timeout(&mut drained, Duration::MAX).is_ok() {}
            drained
        });
        assert!(buffer.push(1) && buffer.close());
        assert_eq!(collector.join().unwrap(), [1]);
    });
}

#[test]
fn dispose_against_push() {
    race(2, || {
        let buffer = holding(2, 1);
        let disposer = spawn(&buffer, |buffer| assert!(buffer.dispose() && buffer.is_empty()));
        let accepted = push_all(&buffer, 2..=2);
        disposer.join().unwrap();
        assert_eq!(settle(&buffer, Vec::new(), 2, 1 + accepted), []);
        accepted == 1
    });
}

#[test]
fn dispose_against_reset() {
    race(3, || {
        let buffer = holding(2, 1);
        let old = buffer.epoch();
        let resetter = spawn(&buffer, SampleBuffer::reset);
        assert!(buffer.dispose());
        assert_eq!(resetter.join().unwrap().unwrap_or(old), buffer.epoch());
        assert!(buffer.is_disposed() && !buffer.push(2));
        assert_eq!(buffer.stats().discarded, 1);
        buffer.epoch() > old
    });
}

#[test]
fn whoever_sees_a_close_or_a_reset_sees_what_came_before_it() {
    for resets in [false, true] {
        race(3, move || {
            let buffer = holding(1, 0);
            let old = buffer.epoch();
            let ready = Arc::new(AtomicBool::new(false));
            let flag = ready.clone();
            let observer = spawn(&buffer, move |buffer| {
                let seen = buffer.is_closed() || buffer.epoch() > old;
                assert!(!seen || flag.load(Ordering::Relaxed));
                seen
            });
            ready.store(true, Ordering::Relaxed);
            assert!(if resets { buffer.reset().is_ok() } else { buffer.close() });
            observer.join().unwrap()
        });
    }
}

#[test]
fn the_counts_never_fall_or_run_ahead() {
    race(3, || {
        let buffer = holding(1, 1);
        let observer = spawn(&buffer, SampleBuffer::stats);
        assert!(buffer.reset().is_ok() && buffer.push(2));
        let stats = observer.join().unwrap();
        assert!(stats.recorded <= 2 && stats.overwritten == 0, "{stats:?}");
        settle(&buffer, Vec::new(), 2, 2);
        stats.recorded == 2
    });
    check(2, || {
        let buffer = holding(1, 1);
        let before = buffer.stats();
        let observer = spawn(&buffer, SampleBuffer::stats);
        buffer.close();
        assert_eq!(observer.join().unwrap(), before);
    });
}
