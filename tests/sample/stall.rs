//! A thread stops in the middle of a push or a drain. `checks/stalls` runs it.

use std::sync::Arc;
use std::thread;
use std::time::Duration;

use ringlane::sample::{RecvTimeoutError, Refusal};
use ringlane::{SampleBuffer, stall};

use crate::clocks::cpu_time;
use crate::common::{Drops, within_deadline};
use crate::stopped::{Stopped, stop};

/// Long enough that a call which does not wait has almost surely returned.
const A_WHILE: Duration = Duration::from_millis(50);

fn assert_counts_add_up<T>(buffer: &SampleBuffer<T>, recorded: u64, dropped: u64) {
    let stats = buffer.stats();
    assert_eq!((stats.recorded, stats.dropped), (recorded, dropped));
    assert_eq!(recorded, stats.drained + stats.overwritten + stats.discarded + buffer.len() as u64);
}

#[test]
fn stalled_pushes_cost_one_slot_each() {
    within_deadline(|| {
        let buffer = Arc::new(SampleBuffer::new(64));
        // One more push between them, so that they are spread over every lane.
        let push = |_| (stop(&buffer, |buffer| buffer.push(0)), buffer.push(1)).0;
        let pushes: Vec<_> = (0..32).map(push).collect();
        for _ in 0..3 {
            (0..1000).for_each(|_| assert!(buffer.push(2)));
            assert_eq!(buffer.drain(), [2; 32]);
        }
        assert_eq!(buffer.drain_timeout(&mut vec![], A_WHILE), Err(RecvTimeoutError::Timeout));
        pushes.into_iter().for_each(|push| assert!(push.go_on()));
        assert_counts_add_up(&buffer, 3064, 0);
        assert_eq!(buffer.drain(), [0; 32]);

        (0..100).for_each(|sample| assert!(buffer.push(sample)));
        let mut kept = buffer.drain();
        kept.sort_unstable();
        assert!(kept.into_iter().eq(36..100));
    });
}

#[test]
fn a_sample_that_a_drain_left_is_not_overwritten_while_there_is_room() {
    within_deadline(|| {
        let buffer = Arc::new(SampleBuffer::new(64));
        let push = stop(&buffer, |buffer| buffer.push(0));
        assert_eq!(buffer.drain(), []);
        assert!(push.go_on());
        (1..64).for_each(|sample| assert!(buffer.push(sample)));
        assert_eq!((buffer.drain().len(), buffer.stats().overwritten), (64, 0));
    });
}

#[test]
fn a_push_is_busy_when_every_slot_is_stalled() {
    within_deadline(|| {
        let buffer = Arc::new(SampleBuffer::new(1));
        let push = stop(&buffer, |buffer| buffer.push(1));
        assert_eq!(buffer.push_in(buffer.epoch(), 2), Err(Refusal::Busy));
        assert!(push.go_on());
        assert_eq!(buffer.drain(), [1]);
        assert_counts_add_up(&buffer, 1, 1);
    });
}

#[test]
fn a_stalled_drain_costs_one_lane() {
    within_deadline(|| {
        let buffer = Arc::new(SampleBuffer::new(64));
        (0..64).for_each(|_| assert!(buffer.push(0)));
        let drain = stop(&buffer, |buffer| buffer.drain());
        (0..1000).for_each(|_| assert!(buffer.push(1)));
        let mut out = Vec::new();
        assert_eq!(buffer.drain_timeout(&mut out, Duration::ZERO), Ok(48));
        assert_eq!(buffer.drain_timeout(&mut out, A_WHILE), Err(RecvTimeoutError::Timeout));
        assert_eq!(drain.go_on(), [0; 16]);
        assert_counts_add_up(&buffer, 1064, 0);
    });
}

#[test]
fn after_a_close_the_stalled_sample_comes_before_disconnected() {
    within_deadline(|| {
        let buffer = Arc::new(SampleBuffer::new(16));
        let push = stop(&buffer, |buffer| buffer.push(1));
        assert!(buffer.close());
        assert_eq!(buffer.drain_timeout(&mut vec![], A_WHILE), Err(RecvTimeoutError::Timeout));
        thread::scope(|scope| {
            let last = scope.spawn(|| buffer.drain());
            thread::sleep(A_WHILE);
            assert!(push.go_on());
            assert_eq!(last.join().unwrap(), [1]);
        });
        assert_eq!(buffer.drain_timeout(&mut vec![], A_WHILE), Err(RecvTimeoutError::Disconnected));
    });
}

#[test]
fn reset_and_dispose_wait_for_a_stalled_push_and_other_pushes_do_not() {
    for disposes in [false, true] {
        within_deadline(move || {
            let (buffer, drops) = (Arc::new(SampleBuffer::new(16)), Drops::default());
            let (epoch, item) = (buffer.epoch(), drops.item(0));
            let push = stop(&buffer, move |buffer| buffer.push_in(epoch, item));
            // This stops it in its first sweep, by when the change has begun.
            let Stopped { gate: resume, thread: change } =
                stop(
                    &buffer,
                    move |buffer| {
                        if disposes { buffer.dispose() } else { buffer.reset().is_ok() }
                    },
                );
            drop(resume);
            assert_eq!(buffer.push(drops.item(1)), !disposes);
            thread::sleep(A_WHILE);
            assert!(!change.is_finished());
            assert_eq!(push.go_on(), Ok(()));
            assert!(change.join().unwrap());
            assert_eq!((drops.count(), buffer.len()), (2, 0));
            assert_counts_add_up(&buffer, 2 - u64::from(disposes), u64::from(disposes));
        });
    }
}

#[test]
fn every_call_that_waits_for_a_stalled_thread_sleeps() {
    type Call = fn(&Arc<SampleBuffer<u8>>);
    let (push, drain): (Call, Call) = (|buffer| _ = buffer.push(1), |buffer| _ = buffer.drain());
    let pairs: [(Call, Call); 6] = [
        (drain, drain),
        (drain, |buffer| _ = buffer.close()),
        (push, |buffer| _ = buffer.reset()),
        (push, |buffer| _ = buffer.dispose()),
        (push, |buffer| _ = (buffer.close(), buffer.drain())),
        (drain, |buffer| _ = buffer.drain_timeout(&mut vec![], Duration::MAX)),
    ];
    within_deadline(move || {
        let waits = pairs.map(|(stops, waits)| {
            let buffer = Arc::new(SampleBuffer::new(1));
            buffer.push(0);
            let stopped = stop(&buffer, stops);
            let shared = buffer.clone();
            (buffer, stopped, thread::spawn(move || cpu_time(|| waits(&shared)).1))
        });
        thread::sleep(Duration::from_secs(1));
        for (pair, (buffer, stopped, waiter)) in waits.into_iter().enumerate() {
            assert!(!waiter.is_finished(), "pair {pair}");
            stopped.go_on();
            buffer.close();
            let cpu = waiter.join().unwrap();
            assert!(cpu < Duration::from_millis(100), "pair {pair} used {cpu:?}");
        }
    });
}

/// What a signal handler does, at the worst moment.
#[test]
fn pushes_interrupt_a_push_or_a_drain_on_the_same_thread() {
    for drains in [false, true] {
        within_deadline(move || {
            let buffer = Arc::new(SampleBuffer::new(16));
            buffer.push(0);
            let inner = buffer.clone();
            stall::at_next_claim(move || (0..100).for_each(|_| assert!(inner.push(2))));
            assert!(if drains { buffer.drain().contains(&0) } else { buffer.push(1) });
            assert_counts_add_up(&buffer, 102 - u64::from(drains), 0);
        });
    }
}

#[test]
fn pushes_that_overflowed_during_a_drain_use_the_room_that_it_made_later() {
    fn at_lane(later: usize, action: impl FnOnce() + 'static) {
        stall::at_next_claim(
            move || if later == 0 { action() } else { at_lane(later - 1, action) },
        );
    }
    within_deadline(|| {
        let buffer = Arc::new(SampleBuffer::new(2048));
        (0..2048).for_each(|_| assert!(buffer.push(0)));
        let pusher = buffer.clone();
        at_lane(2, move || (0..4097).for_each(|_| assert!(pusher.push(1))));
        buffer.drain();
        let (len, overwritten) = (buffer.len(), buffer.stats().overwritten);
        assert!(len == 1024 && overwritten > 0);
        (0..1024).for_each(|_| assert!(buffer.push(2)));
        assert_eq!((buffer.len(), buffer.stats().overwritten), (2048, overwritten));
    });
}
