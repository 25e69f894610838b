//! Batches that linger, have a time limit, or belong to an epoch.

use std::thread;
use std::time::{Duration, Instant};

use ringlane::channel::*;

use crate::channels::HOUR;
use crate::threads::{Blocked, cpu_time};
use crate::*;

type Batch = (Result<usize, RecvError>, Vec<usize>);

fn lingering(rx: &Receiver<usize>, max: usize, linger: Duration) -> Blocked<Batch> {
    blocked_on(rx, move |rx| {
        let mut out = Vec::new();
        (rx.recv_batch_linger(&mut out, max, linger), out)
    })
}

#[test]
fn hazard_huge_timeout_lingers_until_it_has_max_however_small_the_channel() {
    every_flavour_and_call(|flavour, calls| {
        for (capacity, linger) in [(1, HOUR), (3, Duration::MAX), (64, Duration::MAX)] {
            let (tx, rx) = flavour.open(capacity);
            let batch = lingering(&rx, 20, linger);
            (0..10).for_each(|n| calls.send(&tx, n).unwrap());
            calls.send_batch(&tx, &mut (10..19).collect()).unwrap();
            assert!(batch.is_waiting());
            calls.reserve(&tx).unwrap().send(19).unwrap();
            assert_eq!(batch.join(), (Ok(20), (0..20).collect()));
        }
    });
}

#[test]
fn linger_appends_and_takes_no_more_than_max() {
    each_flavour(|flavour| {
        let (tx, rx) = flavour.open(8);
        let mut out = vec![0];
        assert_eq!(rx.recv_batch_linger(&mut out, 0, HOUR), Ok(0));
        tx.send_batch(&mut (1..6).collect()).unwrap();
        assert_eq!(rx.recv_batch_linger(&mut out, 3, HOUR), Ok(3));
        assert_eq!(rx.recv_batch_linger(&mut out, usize::MAX, Duration::ZERO), Ok(2));
        tx.close();
        assert_eq!(rx.recv_batch_linger(&mut out, 3, HOUR), Err(RecvError));
        assert!(out.into_iter().eq(0..6));
    });
}

#[test]
fn linger_counts_its_time_from_the_first_item() {
    every_flavour(|flavour| {
        let (linger, (tx, rx)) = (Duration::from_millis(20), flavour.open(8));
        let batch = lingering(&rx, 5, linger);
        thread::sleep(2 * linger);
        let start = Instant::now();
        tx.send(1).unwrap();
        assert_eq!(batch.join(), (Ok(1), vec![1]));
        assert!(start.elapsed() >= linger, "{:?}", start.elapsed());
    });
}

/// It sleeps while they gather, and must not leave them behind when its time is up.
#[test]
fn linger_takes_the_items_that_came_while_it_slept() {
    each_flavour(|flavour| {
        let (linger, (tx, rx)) = (Duration::from_millis(200), flavour.open(8));
        tx.send(1).unwrap();
        let start = Instant::now();
        let batch = thread::spawn(move || (rx.recv_batch_linger(&mut Vec::new(), 8, linger), rx));
        while !tx.is_empty() {
            thread::yield_now();
        }
        tx.send_batch(&mut vec![2, 3]).unwrap();
        let in_time = start.elapsed() < linger;
        assert!(batch.join().unwrap().0 == Ok(3) || !in_time);
    });
}

#[test]
fn linger_ends_with_the_channel_and_keeps_what_it_has_taken() {
    every_flavour(|flavour| {
        for event in 0..4 {
            let (tx, rx) = flavour.open(8);
            let batch = lingering(&rx, 5, HOUR);
            tx.send(1).unwrap();
            while !tx.is_empty() {
                thread::yield_now();
            }
            if event == 3 {
                tx.reset().unwrap();
            }
            if event != 0 {
                tx.send(2).unwrap();
            }
            match event {
                0 => assert!(tx.dispose()),
                1 => assert!(tx.close()),
                _ => drop(tx),
            }
            let expected = if event == 0 { vec![1] } else { vec![1, 2] };
            assert_eq!(batch.join(), (Ok(expected.len()), expected));
        }
    });
}

/// How often this thread has gone to sleep.
#[cfg(target_os = "linux")]
fn sleeps() -> usize {
    let status = std::fs::read_to_string("/proc/thread-self/status").unwrap();
    let count = status.lines().find_map(|line| line.strip_prefix("voluntary_ctxt_switches:"));
    count.unwrap().trim().parse().unwrap()
}

#[cfg(target_os = "linux")]
#[test]
fn linger_is_not_woken_for_each_item() {
    const ITEMS: usize = 200;
    each_flavour(|flavour| {
        let (tx, rx) = flavour.open(ITEMS);
        tx.send(0).unwrap();
        let batch = blocked_on(&rx, |rx| {
            let before = sleeps();
            (rx.recv_batch_linger(&mut Vec::new(), ITEMS, HOUR), sleeps() - before)
        });
        for n in 1..ITEMS {
            thread::sleep(Duration::from_micros(300));
            tx.send(n).unwrap();
        }
        let (count, sleeps) = batch.join();
        assert!(count == Ok(ITEMS) && sleeps < ITEMS / 10, "{count:?} in {sleeps} sleeps");
    });
}

#[test]
fn linger_makes_room_when_items_and_permits_fill_the_channel() {
    each([false, true], |reserves_first| {
        let (tx, rx) = bounded(4);
        tx.send(0).unwrap();
        let reserve = || [(); 3].map(|()| tx.reserve().unwrap());
        let early = reserves_first.then(reserve);
        let batch = lingering(&rx, 10, HOUR);
        let _permits = early.unwrap_or_else(reserve);
        (1..10).for_each(|n| tx.send(n).unwrap());
        assert_eq!(batch.join(), (Ok(10), (0..10).collect()));
    });
}

#[test]
fn linger_takes_no_wake_up_from_another_receiver() {
    each_flavour_and_call(|flavour, calls| {
        let (tx, rx) = flavour.open(8);
        tx.send(0).unwrap();
        let batch = lingering(&rx, 5, HOUR);
        let other = blocked_on(&rx, move |rx| calls.recv(rx));
        tx.send(1).unwrap();
        assert_eq!(other.join(), Ok(1));
        tx.send_batch(&mut vec![2, 3, 4, 5]).unwrap();
        assert_eq!(batch.join(), (Ok(5), vec![0, 2, 3, 4, 5]));
    });
}

#[test]
fn hazard_busy_waiting_while_lingering() {
    const SECOND: Duration = Duration::from_secs(1);
    let runs = Flavour::WITH_RENDEZVOUS.map(|flavour| {
        thread::spawn(move || {
            let (tx, rx) = flavour.open(8);
            let (keeps_open, start) = (tx.clone(), Instant::now());
            thread::spawn(move || tx.send(1));
            let (count, cpu) = cpu_time(|| rx.recv_batch_linger(&mut Vec::new(), 5, SECOND));
            assert!(count == Ok(1) && start.elapsed() >= SECOND, "{flavour:?}: {count:?}");
            assert!(cpu < SECOND / 50 && !keeps_open.is_closed(), "{flavour:?}: {cpu:?}");
        })
    });
    common::within_deadline(|| runs.map(|run| run.join().unwrap()));
}

#[test]
fn a_batch_deadline_is_kept_and_a_past_one_still_tries() {
    every_flavour(|flavour| {
        let (tx, rx) = flavour.open(4);
        let (deadline, mut out) = (Instant::now() + Duration::from_millis(10), vec![0]);
        assert_eq!(rx.recv_batch_deadline(&mut out, 4, deadline), Err(RecvTimeoutError::Timeout));
        assert!(Instant::now() >= deadline);
        assert_eq!(rx.recv_batch_deadline(&mut out, 0, deadline), Ok(0));
        if flavour != Flavour::Rendezvous {
            tx.send_batch(&mut vec![1, 2, 3]).unwrap();
            assert_eq!(rx.recv_batch_deadline(&mut out, 4, deadline), Ok(3));
            assert_eq!(out, [0, 1, 2, 3]);
        }
        drop(tx);
        let refused = rx.recv_batch_deadline(&mut out, 4, deadline);
        assert_eq!(refused, Err(RecvTimeoutError::Disconnected));
    });
}

#[test]
fn a_timed_batch_sends_what_fits_and_keeps_the_rest() {
    for timeout in [Duration::ZERO, Duration::from_millis(10)] {
        let ((tx, rx), start, mut items) = (bounded(2), Instant::now(), vec![1, 2, 3, 4]);
        assert_eq!(tx.send_batch_timeout(&mut items, timeout), Err(SendTimeoutError::Timeout(())));
        assert!(start.elapsed() >= timeout && items == [3, 4] && rx.try_iter().eq([1, 2]));
        assert_eq!((tx.send_batch_timeout(&mut items, timeout), rx.len()), (Ok(()), 2));

        let (tx, rx) = unbounded();
        assert_eq!(tx.send_batch_timeout(&mut vec![0; 50_000], timeout), Ok(()));
        assert_eq!(rx.len(), 50_000);
    }
}

/// Each item is taken well within the timeout, and all of them together would take ten minutes.
#[test]
fn the_timeout_of_a_batch_is_for_all_its_items() {
    const ITEMS: usize = 600_000;
    each([0, 1], |capacity| {
        let (tx, rx) = bounded(capacity);
        let slowly = |_: &usize| thread::sleep(Duration::from_millis(1));
        let receiver = thread::spawn(move || rx.iter().inspect(slowly).collect::<Vec<_>>());
        let mut items = (0..ITEMS).collect();
        let outcome = tx.send_batch_timeout(&mut items, Duration::from_millis(50));
        assert_eq!(outcome, Err(SendTimeoutError::Timeout(())));
        drop(tx);
        assert!(receiver.join().unwrap().into_iter().chain(items).eq(0..ITEMS));
    });
}

#[test]
fn a_batch_in_an_epoch_is_refused_in_the_usual_rank() {
    every_flavour(|flavour| {
        let (tx, rx) = flavour.open(2);
        let (old, new) = (tx.epoch(), tx.reset().unwrap());
        let receiver = blocked_on(&rx, |rx| rx.iter().collect::<Vec<_>>());
        let mut items = vec![1, 2, 3];
        assert_eq!(tx.send_batch_in(old, &mut items), Err(SendInError::WrongEpoch(())));
        assert_eq!(tx.send_batch_in(old, &mut Vec::new()), Ok(()));
        assert_eq!(tx.send_batch_in(new, &mut items.clone()), Ok(()));
        tx.close();
        assert_eq!(tx.send_batch_in(old, &mut items), Err(SendInError::Disconnected(())));
        assert_eq!((receiver.join(), items), (vec![1, 2, 3], vec![1, 2, 3]));
    });
}

#[test]
fn a_reset_stops_a_blocked_batch_of_the_old_epoch() {
    common::within_deadline(|| {
        let (tx, rx) = bounded(2);
        let batch = blocked_on(&tx, |tx| {
            let mut items = vec![1, 2, 3, 4, 5];
            (tx.send_batch_in(tx.epoch(), &mut items), items)
        });
        rx.reset().unwrap();
        assert_eq!(batch.join(), (Err(SendInError::WrongEpoch(())), vec![3, 4, 5]));
        assert!(rx.is_empty());
    });
}
