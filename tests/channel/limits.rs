//! Capacities and memory.

use std::time::Duration;

use ringlane::channel::*;

use crate::allocator::measure;
use crate::capacities::{assert_a_word_a_slot, assert_absurd_refused};
use crate::channels::{HOUR, Task};
use crate::*;

#[test]
fn hazard_absurd_capacity() {
    assert_absurd_refused(try_bounded::<u64>, bounded);
    assert_absurd_refused(try_bounded::<()>, bounded);
}

#[test]
fn a_bounded_channel_takes_a_word_a_slot_beyond_its_items_and_gives_all_back() {
    fn check<T>() {
        assert_a_word_a_slot::<T, _>(0, bounded::<T>);
    }
    check::<()>();
    check::<u8>();
    check::<u64>();
    check::<u128>();
    check::<[u64; 8]>();
    check::<[u8; 257]>();
}

#[test]
fn a_bounded_call_that_need_not_wait_never_allocates() {
    let (tx, rx) = bounded(8);
    let (task, epoch) = (Task::default(), tx.epoch());
    let mut batch = Vec::with_capacity(8);
    let ((), usage) = measure(|| {
        for n in 0..50 {
            assert!(tx.send(n).is_ok() && tx.try_send(n).is_ok());
            assert!(tx.send_in(epoch, n).is_ok() && tx.try_send_in(epoch, n).is_ok());
            assert!(tx.send_timeout(n, HOUR).is_ok() && tx.force_send(n).is_ok());
            assert!(task.poll(&mut tx.send_async(n)).is_ready());
            assert!(task.poll(&mut tx.send_in_async(epoch, n)).is_ready());
            assert_eq!((tx.try_send(n).is_err(), tx.force_send(n)), (true, Ok(Some(n))));

            assert_eq!(rx.recv_batch(&mut batch, usize::MAX), Ok(8));
            assert_eq!(tx.send_batch(&mut batch), Ok(()));
            assert!(task.poll(&mut rx.recv_batch_async(&mut batch, 8)).is_ready());
            assert!(task.poll(&mut tx.send_batch_async(&mut batch)).is_ready());
            assert_eq!(rx.try_recv_batch(&mut batch, 8), Ok(8));
            assert_eq!(tx.try_send_batch(&mut batch), Ok(8));

            assert!(rx.recv().is_ok() && rx.recv_timeout(HOUR).is_ok());
            assert!(task.poll(&mut rx.recv_async()).is_ready());
            assert_eq!(rx.clone().try_iter().count(), 5);
        }
    });
    assert_eq!(usage.allocations, 0);
}

#[test]
fn waiting_does_not_allocate_in_steady_state() {
    let (tx, rx) = bounded(1);
    let task = Task::default();
    let wait_in_each_way = || {
        assert!(rx.recv_timeout(Duration::from_micros(200)).is_err());
        let mut receive = rx.recv_async();
        assert!(task.run(&mut receive).is_pending());
        tx.send(1).unwrap();
        assert!(tx.send_timeout(2, Duration::from_micros(200)).is_err());
        let mut send = tx.send_async(3);
        assert!(task.run(&mut send).is_pending());
        assert!(task.poll(&mut receive).is_ready() && task.poll(&mut send).is_ready());
        assert_eq!(rx.recv(), Ok(3));
    };
    wait_in_each_way();
    // A timed call on a loaded machine may first get as far as sleeping in any round.
    let ((), usage) = measure(|| (0..100).for_each(|_| wait_in_each_way()));
    assert!(usage.allocations <= 2, "{usage:?}");
}

/// What an idle channel may keep: a small fraction of the 8 MB or so that the bursts take.
const KEPT: isize = 128 * 1024;

#[test]
fn hazard_memory_kept_after_a_burst() {
    let drains: [fn(&Receiver<[u64; 8]>); 4] = [
        |rx| (0..rx.len()).for_each(|_| assert!(rx.recv().is_ok())),
        |rx| assert!(rx.recv_batch(&mut Vec::new(), usize::MAX).is_ok()),
        |rx| assert!(rx.reset().is_ok()),
        |rx| assert!(rx.dispose()),
    ];
    for (drain, batched) in drains.into_iter().flat_map(|drain| [(drain, false), (drain, true)]) {
        let (tx, rx) = unbounded();
        let ((), usage) = measure(|| {
            if batched {
                tx.send_batch(&mut vec![[0; 8]; 125_000]).unwrap();
            } else {
                (0..125_000).for_each(|_| tx.send([0; 8]).unwrap());
            }
            drain(&rx);
        });
        assert!(rx.is_empty() && usage.peak >= 8_000_000 && usage.live < KEPT, "{usage:?}");
    }
}

#[test]
fn an_unbounded_channel_takes_memory_in_proportion_to_its_items() {
    let ((tx, rx), idle) = measure(unbounded::<u64>);
    assert!(idle.live < 2048, "{idle:?}");
    // The receiver keeps up but for one item in ten.
    let ((), usage) = measure(|| {
        for n in 0..200_000 {
            tx.send(n).unwrap();
            assert!(n % 10 == 0 || rx.recv().is_ok());
        }
    });
    assert!(usage.peak < 2 * 8 * 20_000 + KEPT, "{usage:?}");
    let ((), end) = measure(|| drop((tx, rx)));
    assert_eq!(idle.live + usage.live + end.live, 0);
}

#[test]
fn hazard_memory_kept_after_many_cancelled_waits() {
    every_flavour(|flavour| {
        let (tx, rx) = flavour.open::<u8>(1);
        let task = Task::default();
        let ((), in_turn) = measure(|| {
            for _ in 0..10_000 {
                assert!(task.run(&mut rx.recv_async()).is_pending());
                assert!(task.run(&mut tx.closed_async()).is_pending());
            }
            for _ in 0..100 {
                let mut select = Select::new();
                select.recv(&rx);
                assert!(select.ready_timeout(Duration::from_micros(100)).is_err());
                assert!(rx.recv_timeout(Duration::from_micros(100)).is_err());
            }
        });
        assert!(in_turn.peak < 2048, "{in_turn:?}");
        let ((), at_once) = measure(|| {
            let mut receives: Vec<_> = (0..10_000).map(|_| rx.recv_async()).collect();
            receives.iter_mut().for_each(|receive| assert!(task.run(receive).is_pending()));
        });
        assert!(at_once.live < 8192, "{at_once:?}");
        assert_eq!(task.wakers_held(), 0);
    });
}

#[test]
fn a_small_channel_is_one_allocation_and_a_reply_needs_no_other() {
    for capacity in [1, 2, 16, 100] {
        let task = Task::default();
        let ((), usage) = measure(|| {
            let (tx, rx) = bounded::<u64>(capacity);
            let mut reply = rx.recv_async();
            assert!(task.run(&mut reply).is_pending());
            assert!(tx.monitor().is_empty() && tx.downgrade().upgrade().is_some());
            tx.reserve().unwrap().send(1).unwrap();
            assert!(task.run(&mut reply).is_ready());
        });
        assert_eq!((usage.allocations, usage.live), (1, 0), "capacity {capacity}");
        assert!(capacity > 1 || usage.peak <= 512, "{usage:?}");
    }
    every_flavour(|flavour| assert_eq!(measure(|| flavour.open::<u64>(1)).1.allocations, 1));
}

#[test]
fn hazard_memory_kept_after_many_cancelled_sends_and_kept_items() {
    each([0, 1], |capacity| {
        let ((tx, rx), task) = (bounded::<[u64; 8]>(capacity), Task::default());
        let ((), usage) = measure(|| {
            let mut receives: Vec<_> = (0..2000).map(|_| rx.recv_async()).collect();
            receives.iter_mut().for_each(|receive| assert!(task.run(receive).is_pending()));
            let sent = tx.try_send_batch(&mut vec![[0; 8]; 2000]).unwrap();
            drop(receives);
            assert_eq!(rx.try_iter().count(), sent);

            (0..capacity).for_each(|_| tx.send([0; 8]).unwrap());
            let mut calls: Vec<_> =
                (0..2000).map(|_| (tx.send_async([0; 8]), tx.reserve_async())).collect();
            for (send, reserve) in &mut calls {
                assert!(task.run(send).is_pending() && task.run(reserve).is_pending());
            }
        });
        assert!(usage.peak > 100_000 && usage.live < 16 * 1024, "{usage:?}");
        assert_eq!(task.wakers_held(), 0);
    });
}

#[test]
fn hazard_memory_kept_by_an_idle_channel_of_words_is_one_small_segment() {
    let (tx, rx) = unbounded::<u64>();
    let ((), usage) = measure(|| {
        (0..100_000).for_each(|n| tx.send(n).unwrap());
        assert_eq!(rx.try_iter().count(), 100_000);
    });
    assert!(usage.peak >= 800_000 && usage.live <= 1100, "{usage:?}");
}
