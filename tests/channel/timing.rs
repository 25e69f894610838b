//! Timeouts, and the CPU time that waiting takes.

use std::thread;
use std::time::{Duration, Instant};

use ringlane::channel::*;

use crate::threads::{Blocked, cpu_time};
use crate::*;

#[test]
fn an_expired_timeout_still_tries_once() {
    each_flavour(|flavour| {
        let (tx, rx) = flavour.open(3);
        let (past, zero, mut out) = (Instant::now(), Duration::ZERO, Vec::new());
        assert_eq!([tx.send_timeout(1, zero), tx.send_deadline(2, past)], [Ok(()); 2]);
        tx.send(3).unwrap();
        if flavour == Flavour::Bounded {
            let late = [tx.send_timeout(4, zero), tx.send_deadline(4, past)];
            assert_eq!(
                late.map(|r| r.map_err(|e| (e.is_timeout(), e.into_inner()))),
                [Err((true, 4)); 2]
            );
        }
        assert_eq!([rx.recv_timeout(zero), rx.recv_deadline(past)], [Ok(1), Ok(2)]);
        assert_eq!(rx.recv_batch_timeout(&mut out, 9, zero), Ok(1));
        for error in [RecvTimeoutError::Timeout, RecvTimeoutError::Disconnected] {
            assert_eq!([rx.recv_timeout(zero), rx.recv_deadline(past)], [Err(error); 2]);
            assert_eq!(rx.recv_batch_timeout(&mut out, 9, zero), Err(error));
            tx.close();
        }
        assert_eq!(tx.send_deadline(5, past), Err(SendTimeoutError::Disconnected(5)));
    });
}

type Ends = (Sender<usize>, Receiver<usize>);

/// Each timed call, on channels that are full and empty. True if it timed out.
const TIMED: [fn(&Ends, Duration) -> bool; 6] = [
    |(tx, _), time| tx.send_batch_timeout(&mut vec![1], time) == Err(SendTimeoutError::Timeout(())),
    |(tx, _), time| tx.send_timeout(1, time) == Err(SendTimeoutError::Timeout(1)),
    |(_, rx), time| rx.recv_timeout(time) == Err(RecvTimeoutError::Timeout),
    |(_, rx), time| rx.recv_batch_timeout(&mut vec![], 1, time) == Err(RecvTimeoutError::Timeout),
    |(tx, rx), time| {
        let mut select = Select::new();
        select.send(tx);
        select.recv(rx);
        select.ready_timeout(time).is_err()
    },
    |(tx, rx), time| select! { send(tx, 1) -> _ => false, recv(rx) -> _ => false, default(time) => true },
];

#[test]
fn hazard_huge_timeout_waits_and_then_succeeds() {
    each_flavour(|flavour| {
        for time in
            [Duration::MAX, Duration::from_secs(i64::MAX as u64), Duration::from_secs(1 << 62)]
        {
            for call in TIMED {
                let ((full_tx, full_rx), (empty_tx, empty_rx)) = (full(1), flavour.open(1));
                let ends = (full_tx, empty_rx);
                let waiting = blocked_on(&ends, move |ends| call(ends, time));
                assert_eq!((full_rx.recv(), empty_tx.send(1)), (Ok(0), Ok(())));
                assert!(!waiting.join());
            }
        }
    });
}

#[test]
fn hazard_huge_timeout_at_a_rendezvous() {
    each(0..TIMED.len(), |call| {
        let ((tx, taker), (giver, rx)) = (bounded(0), bounded(0));
        let waiting = blocked_on(&(tx, rx), move |ends| TIMED[call](ends, Duration::MAX));
        let partner = thread::spawn(move || {
            select! { recv(taker) -> item => item.is_ok(), send(giver, 1) -> sent => sent.is_ok() }
        });
        assert!(!waiting.join());
        // `ready_timeout` only reports the partner, whose wait then ends with the channels.
        assert_eq!(partner.join().unwrap(), call != 4);
    });
}

#[test]
fn needless_wake_ups_neither_shorten_nor_prolong_a_timeout() {
    every_flavour(|flavour| {
        for call in TIMED {
            let ((full_tx, _full_rx), (empty_tx, empty_rx)) = (full(1), flavour.open(1));
            let time = Duration::from_millis(30);
            let waiting = thread::spawn(move || {
                let start = Instant::now();
                (call(&(full_tx, empty_rx), time), start.elapsed())
            });
            // A call that began its timeout again at each wake-up would keep this going for ever.
            while !waiting.is_finished() {
                waiting.thread().unpark();
                let _ = empty_tx.reset();
                thread::sleep(Duration::from_millis(1));
            }
            let (timed_out, waited) = waiting.join().unwrap();
            assert!(timed_out && waited >= time, "{waited:?}");
        }
    });
}

#[test]
fn hazard_busy_waiting_each_kind_of_call_for_a_second() {
    const SECOND: Duration = Duration::from_secs(1);
    common::within_deadline(|| {
        let (tx, full_rx) = full(1);
        let (meeting, meeting_rx) = bounded(0);
        let empty = Flavour::WITH_RENDEZVOUS.map(|flavour| flavour.open::<usize>(1));
        let mut waits: Vec<Blocked<bool>> = Vec::new();
        let mut timed = Vec::new();
        waits.push(blocked_on(&tx, |tx| {
            futures::executor::block_on(tx.closed_async());
            tx.is_closed()
        }));
        for calls in Calls::ALL {
            for tx in [&tx, &meeting] {
                waits.push(blocked_on(tx, move |tx| calls.send(tx, 1).is_err()));
                waits.push(blocked_on(tx, move |tx| calls.send_in(tx, tx.epoch(), 1).is_err()));
                waits.push(blocked_on(tx, move |tx| calls.send_batch(tx, &mut vec![1]).is_err()));
                waits.push(blocked_on(tx, move |tx| calls.reserve(tx).is_err()));
            }
            for (_, rx) in &empty {
                waits.push(blocked_on(rx, move |rx| calls.recv(rx).is_err()));
                waits.push(blocked_on(rx, move |rx| calls.recv_batch(rx, &mut vec![], 1).is_err()));
            }
        }
        for ((_, rx), call) in empty.iter().flat_map(|ends| TIMED.map(|call| (ends, call))) {
            let (ends, start) = ((tx.clone(), rx.clone()), Instant::now());
            timed.push(thread::spawn(move || {
                cpu_time(|| call(&ends, SECOND) && start.elapsed() >= SECOND)
            }));
        }
        let mut outcomes: Vec<_> = timed.into_iter().map(|call| call.join().unwrap()).collect();
        assert!(waits.iter().all(Blocked::is_waiting));
        drop((full_rx, meeting_rx, empty));
        outcomes.extend(waits.into_iter().map(Blocked::join_with_cpu_time));
        for (index, (right, cpu)) in outcomes.into_iter().enumerate() {
            assert!(right && cpu < SECOND / 50, "call {index}: {right}, {cpu:?}");
        }
    });
}

/// A waiter that kept the core from its peer would burn a time slice, a millisecond or more, on
/// each trip. The benchmarks compare the speed itself.
#[test]
fn hazard_one_core_request_and_reply() {
    const TRIPS: u32 = 300;
    every_flavour_and_call(|flavour, calls| {
        if (flavour, calls) == (Flavour::Rendezvous, Calls::Selected) {
            // Two calls that only watch and try never meet.
            return;
        }
        let core = core_affinity::get_core_ids().and_then(|cores| cores.last().copied());
        let pin = move || core.map(core_affinity::set_for_current);
        let ((ask, asked), (reply, replied)) = (flavour.open(1), flavour.open(1));
        let server = thread::spawn(move || {
            pin();
            while let Ok(n) = calls.recv(&asked) {
                calls.send(&reply, n + 1).unwrap();
            }
        });
        pin();
        let ((), cpu) = cpu_time(|| {
            for n in 0..TRIPS {
                calls.send(&ask, n).unwrap();
                assert_eq!(calls.recv(&replied), Ok(n + 1));
            }
        });
        drop(ask);
        server.join().unwrap();
        assert!(cpu / TRIPS < Duration::from_micros(500), "{:?} a trip", cpu / TRIPS);
    });
}
