//! `SampleBuffer` between threads, and its waiting collector.

use std::sync::Barrier;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use ringlane::SampleBuffer;
use ringlane::sample::{RecvTimeoutError, Refusal, SampleStats};

use crate::clocks::cpu_time;
use crate::common::{Drops, within_deadline};

/// Runs `work` on `threads` threads that start together, and `beside` on this one until they end.
fn together<R: Send>(
    threads: usize,
    work: impl Fn(usize) -> R + Sync,
    mut beside: impl FnMut(),
) -> Vec<R> {
    let (start, work) = (&Barrier::new(threads), &work);
    thread::scope(|scope| {
        let spawn = |index| {
            scope.spawn(move || {
                start.wait();
                work(index)
            })
        };
        let workers: Vec<_> = (0..threads).map(spawn).collect();
        while !workers.iter().all(|worker| worker.is_finished()) {
            beside();
            thread::yield_now();
        }
        workers.into_iter().map(|worker| worker.join().unwrap()).collect()
    })
}

fn counts(stats: SampleStats) -> [u64; 5] {
    [stats.recorded, stats.drained, stats.overwritten, stats.discarded, stats.dropped]
}

#[test]
fn the_first_capacity_pushes_from_many_threads_are_all_kept() {
    within_deadline(|| {
        for capacity in [8, 64, 32_768] {
            let buffer = SampleBuffer::new(capacity);
            for round in 0..12 {
                let push = |first| (first..capacity).step_by(7).all(|sample| buffer.push(sample));
                assert_eq!(together(7, push, || {}), [true; 7]);
                let mut kept = buffer.drain();
                kept.sort_unstable();
                assert!(kept.into_iter().eq(0..capacity), "{capacity}, round {round}");
                // Leave the lanes uneven for the next round.
                together(
                    3,
                    |n| (0..capacity * n / 3 + round).for_each(|_| _ = buffer.push(0)),
                    || {},
                );
                if round % 2 == 0 { drop(buffer.drain()) } else { _ = buffer.reset() }
            }
        }
    });
}

#[test]
fn the_samples_of_a_thread_that_has_gone_give_way() {
    within_deadline(|| {
        let buffer = SampleBuffer::new(4096);
        together(8, |_| (0..700).for_each(|_| _ = buffer.push("old")), || {});
        (0..2 * 4096).for_each(|_| assert!(buffer.push("new")));
        assert_eq!(buffer.drain(), ["new"; 4096]);
    });
}

#[test]
fn every_sample_is_drained_once_or_counted() {
    const EACH: usize = 60_000;
    for capacity in [1, 16, 4096] {
        within_deadline(move || {
            let (buffer, drops) = (SampleBuffer::new(capacity), Drops::default());
            let pushing = AtomicU64::new(4);
            let work = |index: usize| {
                let mut ids = Vec::new();
                if index < 4 {
                    let mine = index * EACH..(index + 1) * EACH;
                    ids.extend(mine.filter(|&id| buffer.push(drops.item(id))));
                    if pushing.fetch_sub(1, Ordering::SeqCst) == 1 {
                        buffer.close();
                    }
                } else {
                    let mut out = Vec::new();
                    while buffer.drain_timeout(&mut out, Duration::MAX).is_ok() {
                        buffer.drain_into(&mut out);
                        ids.extend(out.drain(..).map(|item| item.id));
                    }
                }
                ids
            };
            let mut last = [0; 5];
            let ids = together(6, work, || {
                let now = counts(buffer.stats());
                assert!(last.iter().zip(now).all(|(&last, now)| last <= now), "{last:?}, {now:?}");
                assert!(buffer.len() <= capacity);
                if now[0] / 20_000 > last[0] / 20_000 && pushing.load(Ordering::SeqCst) > 0 {
                    buffer.reset().unwrap();
                    if pushing.load(Ordering::SeqCst) == 0 {
                        buffer.close();
                    }
                }
                last = now;
            });
            let (accepted, mut drained) = (ids[..4].concat(), ids[4..].concat());
            drained.sort_unstable();
            assert!(drained.is_sorted_by(|a, b| a < b), "a sample was drained twice");
            assert!(drained.iter().all(|id| accepted.binary_search(id).is_ok()));
            let stats = buffer.stats();
            assert_eq!(stats.recorded, accepted.len() as u64);
            assert_eq!(stats.recorded + stats.dropped, 4 * EACH as u64);
            assert_eq!(stats.drained, drained.len() as u64);
            assert_eq!(stats.recorded, stats.drained + stats.overwritten + stats.discarded);
            assert_eq!((buffer.len(), drops.count()), (0, 4 * EACH));
        });
    }
}

#[test]
fn thirty_two_threads_drop_under_one_in_a_thousand() {
    within_deadline(|| {
        let (buffer, mut out) = (SampleBuffer::new(16_384), Vec::new());
        let push = |_| (0..100_000).filter(|&n| !buffer.push([n; 4])).count() as u64;
        let collect = || {
            out.clear();
            buffer.drain_into(&mut out);
        };
        let dropped: u64 = together(32, push, collect).into_iter().sum();
        assert_eq!(buffer.stats().dropped, dropped);
        assert!(dropped < 3200, "{dropped} of 3,200,000");
    });
}

#[test]
fn one_drain_after_a_racing_close_gets_every_accepted_sample() {
    within_deadline(|| {
        let buffer = SampleBuffer::new(16_384);
        for round in 0..60 {
            let epoch = buffer.reset().unwrap();
            let work = |index| {
                if index == 0 {
                    while buffer.len() < round * 50 {
                        thread::yield_now();
                    }
                    assert!(buffer.close());
                    return buffer.drain().len();
                }
                (0..4000).take_while(|&n| buffer.push_in(epoch, n).is_ok()).count()
            };
            let counts = together(4, work, || {});
            assert_eq!(counts[0], counts[1..].iter().sum(), "round {round}");
        }
    });
}

#[test]
fn a_drain_after_a_reset_gets_that_epoch_alone_and_all_of_it() {
    within_deadline(|| {
        let (buffer, done) = (SampleBuffer::new(4096), AtomicBool::new(false));
        let work = |index| {
            let mut accepted = Vec::new();
            if index == 0 {
                for _ in 0..150 {
                    let epoch = buffer.reset().unwrap();
                    let mut out = Vec::new();
                    buffer.drain_timeout(&mut out, Duration::MAX).unwrap();
                    assert!(out.iter().all(|&sample| sample == epoch));
                }
                done.store(true, Ordering::SeqCst);
            }
            while !done.load(Ordering::SeqCst) {
                let epoch = buffer.epoch();
                for _ in 0..50 {
                    let pushed = buffer.push_in(epoch, epoch);
                    assert_ne!(pushed, Err(Refusal::Closed));
                    accepted.extend(pushed.map(|()| epoch));
                }
                thread::yield_now();
            }
            accepted
        };
        let accepted = together(4, work, || {}).concat();
        let stats = buffer.stats();
        assert_eq!(stats.recorded, accepted.len() as u64);
        let gone = stats.drained + stats.overwritten + stats.discarded;
        assert_eq!(stats.recorded, gone + buffer.len() as u64);
        assert!(buffer.drain().iter().all(|&sample| sample == buffer.epoch()));
    });
}

#[test]
fn a_waiting_collector_sees_a_push_a_close_and_a_dispose_but_not_a_reset() {
    type Event = fn(&SampleBuffer<u8>) -> bool;
    let events: [(Event, _); 3] = [
        (|buffer| buffer.push(1), Ok(1)),
        (SampleBuffer::close, Err(RecvTimeoutError::Disconnected)),
        (SampleBuffer::dispose, Err(RecvTimeoutError::Disconnected)),
    ];
    for (event, expected) in events {
        within_deadline(move || {
            let buffer = SampleBuffer::new(4);
            thread::scope(|scope| {
                let collector = scope.spawn(|| buffer.drain_timeout(&mut vec![0], Duration::MAX));
                for _ in 0..20 {
                    thread::sleep(Duration::from_millis(1));
                    buffer.reset().unwrap();
                }
                assert!(event(&buffer));
                assert_eq!(collector.join().unwrap(), expected);
            });
        });
    }
}

#[test]
fn an_expired_timeout_still_tries_once() {
    let (buffer, mut out) = (SampleBuffer::new(4), Vec::new());
    assert_eq!(buffer.drain_timeout(&mut out, Duration::ZERO), Err(RecvTimeoutError::Timeout));
    buffer.push(1);
    buffer.close();
    assert_eq!(buffer.drain_timeout(&mut out, Duration::ZERO), Ok(1));
    assert_eq!(buffer.drain_timeout(&mut out, Duration::ZERO), Err(RecvTimeoutError::Disconnected));
    assert_eq!(out, [1]);
}

#[test]
fn an_idle_collector_sleeps_and_does_not_time_out_early() {
    within_deadline(|| {
        let (buffer, second) = (SampleBuffer::<u8>::new(16_384), Duration::from_secs(1));
        let start = Instant::now();
        let (result, cpu) = cpu_time(|| buffer.drain_timeout(&mut Vec::new(), second));
        assert_eq!(result, Err(RecvTimeoutError::Timeout));
        assert!(start.elapsed() >= second);
        assert!(cpu < second / 10, "used {cpu:?}");
    });
}

#[test]
fn a_second_close_never_hides_the_end_from_a_drain() {
    within_deadline(|| {
        let buffer = SampleBuffer::<u8>::new(4);
        assert!(buffer.close());
        thread::scope(|scope| {
            let closers = [(); 3].map(|()| scope.spawn(|| (0..300_000).any(|_| buffer.close())));
            while !closers.iter().all(|closer| closer.is_finished()) {
                let outcome = buffer.drain_timeout(&mut vec![], Duration::ZERO);
                assert_eq!(outcome, Err(RecvTimeoutError::Disconnected));
            }
            assert_eq!(closers.map(|closer| closer.join().unwrap()), [false; 3]);
        });
    });
}
