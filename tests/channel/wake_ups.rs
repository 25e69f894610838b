//! No wake-up is lost, and a waker may do anything.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::task::{Poll, Wake, Waker};
use std::time::Duration;

use ringlane::channel::*;

use crate::channels::{Task, poll_with};
use crate::*;

#[test]
fn hazard_swallowed_wake_up_when_the_woken_receive_is_dropped() {
    every_flavour_and_call(|flavour, calls| {
        let (tx, rx) = flavour.open(1);
        // One on each side of the thread, whichever order waiters are woken in.
        let (mut before, mut after) = (rx.recv_async(), rx.recv_async());
        Task::waiting_on(&mut before);
        let other = blocked_on(&rx, move |rx| calls.recv(rx));
        Task::waiting_on(&mut after);
        tx.send(1).unwrap();
        drop((before, after));
        assert_eq!(other.join(), Ok(1));
    });
}

#[test]
fn hazard_swallowed_wake_up_when_the_woken_send_is_dropped() {
    each_kind_of_call(|calls| {
        let (tx, rx) = full(1);
        let (mut before, mut after) = (tx.send_async(1), tx.send_async(2));
        Task::waiting_on(&mut before);
        let other = blocked_on(&tx, move |tx| calls.send(tx, 3));
        Task::waiting_on(&mut after);
        assert_eq!(rx.recv(), Ok(0));
        drop((before, after));
        assert_eq!((other.join(), rx.recv()), (Ok(()), Ok(3)));
    });
}

/// Random sends, polls (needless ones too), drops and thefts. Whenever an item is queued and a
/// receive is pending, some pending receive must have been woken; and the same for room and sends.
#[test]
fn hazard_swallowed_wake_up_when_a_waiter_succeeds_on_a_retry_or_is_robbed() {
    type Waiting<'a> = Vec<(Task, std::pin::Pin<Box<dyn Future<Output = ()> + 'a>>)>;
    each(0..300, |seed| {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (tx, rx) = Flavour::ALL[usize::from(seed % 4 == 0)].open(rng.usize(1..4));
        let (tx, rx) = (&tx, &rx);
        let mut sides: [Waiting<'_>; 2] = [Vec::new(), Vec::new()];
        for step in 0..200 {
            let (side, count) = (rng.usize(..2), rng.usize(1..4));
            let waiting = &mut sides[side];
            let mut polled = (!waiting.is_empty()).then(|| rng.usize(..waiting.len()));
            match rng.u8(..12) {
                0..4 => {
                    let future: std::pin::Pin<Box<dyn Future<Output = ()>>> = match (side, count) {
                        (0, 1) => Box::pin(async move { _ = tx.send_async(0).await }),
                        (0, 2) => {
                            Box::pin(async move { _ = tx.send_in_async(tx.epoch(), 0).await })
                        }
                        (0, _) => {
                            Box::pin(async move { _ = tx.send_batch_async(&mut vec![0; 3]).await })
                        }
                        (_, 3) => {
                            Box::pin(async move { _ = rx.recv_batch_async(&mut vec![], 2).await })
                        }
                        _ => Box::pin(async move { _ = rx.recv_async().await }),
                    };
                    polled = Some(waiting.len());
                    waiting.push((Task::default(), future));
                }
                4..6 => polled = waiting.iter().position(|(task, _)| task.is_woken()),
                6..8 => {}
                8 => drop(polled.take().map(|index| waiting.remove(index))),
                9 if count == 1 => drop(tx.reset()),
                _ if side == 0 => drop(tx.try_send_batch(&mut vec![0; count])),
                _ => drop(rx.try_recv_batch(&mut Vec::new(), count)),
            }
            if let Some(index) = polled {
                let (task, future) = &mut waiting[index];
                if task.run(future).is_ready() {
                    drop(waiting.remove(index));
                }
            }
            for (waiting, ready) in sides.iter().zip([!tx.is_full(), !rx.is_empty()]) {
                let woken = waiting.iter().any(|(task, _)| task.is_woken());
                assert!(!ready || waiting.is_empty() || woken, "all asleep at step {step}");
            }
        }
    });
}

#[test]
fn hazard_swallowed_wake_up_when_the_woken_call_times_out() {
    every_flavour(|flavour| {
        for round in 0..60 {
            let (tx, rx) = flavour.open(1);
            let timeout = Duration::from_millis(3);
            let start = std::time::Instant::now();
            let hasty = rx.clone();
            let hasty = std::thread::spawn(move || hasty.recv_deadline(start + timeout));
            let patient = blocked_on(&rx, Receiver::recv);
            // From just before the deadline to just after it.
            let due = timeout + Duration::from_micros(5 * round) - Duration::from_micros(150);
            std::thread::sleep(due.saturating_sub(start.elapsed()));
            tx.send(1).unwrap();
            if hasty.join().unwrap().is_ok() {
                tx.send(1).unwrap();
            }
            assert_eq!(patient.join(), Ok(1));
        }
    });
}

#[test]
fn hazard_swallowed_wake_up_when_a_select_ignores_what_it_was_told() {
    each_flavour_and_call(|flavour, calls| {
        let (tx, rx) = flavour.open(2);
        let watcher = blocked_on(&rx, |rx| {
            let mut select = Select::new();
            select.recv(rx);
            select.ready()
        });
        let taker = blocked_on(&rx, move |rx| calls.recv(rx));
        tx.send(1).unwrap();
        assert_eq!(taker.join(), Ok(1));
        tx.send(2).unwrap();
        assert_eq!(watcher.join(), 0);
    });
}

#[test]
fn hazard_batch_wake_up_of_receivers() {
    each_flavour_and_call(|flavour, calls| {
        let (tx, rx) = flavour.open(5);
        let sleepers = [(); 5].map(|()| blocked_on(&rx, move |rx| calls.recv(rx)));
        calls.send_batch(&tx, &mut (0..5).collect()).unwrap();
        let mut received = sleepers.map(|sleeper| sleeper.join().unwrap());
        received.sort();
        assert_eq!(received, [0, 1, 2, 3, 4]);
    });
}

#[test]
fn hazard_batch_wake_up_of_senders() {
    each_kind_of_call(|calls| {
        for by_reset in [false, true] {
            let (tx, rx) = full(5);
            let sleepers = [1, 2, 4, 8, 16].map(|n| blocked_on(&tx, move |tx| calls.send(tx, n)));
            if by_reset {
                rx.reset().unwrap();
            } else {
                assert_eq!(calls.recv_batch(&rx, &mut Vec::new(), 5), Ok(5));
            }
            assert_eq!(sleepers.map(|sleeper| sleeper.join()), [Ok(()); 5]);
            assert_eq!(rx.try_iter().sum::<usize>(), 31);
        }
    });
}

/// More than would fit in any fixed list of wakers.
#[test]
fn hazard_batch_wake_up_of_many_tasks() {
    every_flavour(|flavour| {
        let (tx, rx) = flavour.open(200);
        let mut receives: Vec<_> = (0..400).map(|_| rx.recv_async()).collect();
        let tasks: Vec<_> = receives.iter_mut().map(Task::waiting_on).collect();
        tx.send_batch(&mut (0..200).collect()).unwrap();
        assert!(tasks.iter().filter(|task| task.is_woken()).count() >= 200);
        tx.close();
        assert!(tasks.iter().all(Task::is_woken));
    });
}

/// Waits on the channel, and so takes its locks, whenever it is woken or dropped.
struct Meddler(Sender<usize>, Receiver<usize>, Arc<AtomicUsize>);

impl Meddler {
    fn meddle(&self) {
        let Self(tx, rx, visits) = self;
        let _ = poll_with(Waker::noop(), &mut tx.closed_async());
        let _ = tx.try_send(9);
        while poll_with(Waker::noop(), &mut rx.recv_async()).map(|r| r.is_ok()) == Poll::Ready(true)
        {
        }
        while poll_with(Waker::noop(), &mut tx.send_async(9)).map(|r| r.is_ok() && tx.len() < 3)
            == Poll::Ready(true)
        {}
        let _ = tx.reset();
        visits.fetch_add(1, Ordering::SeqCst);
    }
}

impl Wake for Meddler {
    fn wake(self: Arc<Self>) {
        self.meddle();
    }
}

impl Drop for Meddler {
    fn drop(&mut self) {
        self.meddle();
    }
}

/// Leaves `future` pending, with the only reference to a new meddling waker.
fn wait_as_meddler(
    future: &mut (impl Future + Unpin),
    (tx, rx): (&Sender<usize>, &Receiver<usize>),
) -> Arc<AtomicUsize> {
    let visits = Arc::new(AtomicUsize::new(0));
    Task::waiting_on(future);
    let waker = Waker::from(Arc::new(Meddler(tx.clone(), rx.clone(), visits.clone())));
    assert!(poll_with(&waker, future).is_pending());
    visits
}

#[test]
fn hazard_re_entry_from_a_waker_that_is_woken_replaced_or_dropped() {
    every_flavour(|flavour| {
        for event in 0..7 {
            println!("event {event}");
            let (tx, rx) = flavour.open(1);
            let mut receive = rx.recv_async();
            let visits = wait_as_meddler(&mut receive, (&tx, &rx));
            match event {
                0 => tx.send(1).unwrap(),
                1 => tx.send_batch(&mut vec![1]).unwrap(),
                2 => assert_eq!(tx.force_send(1), Ok(None)),
                3 => assert!(tx.close()),
                4 => assert!(tx.dispose()),
                5 => drop(Task::default().poll(&mut receive)),
                _ => drop(receive),
            }
            assert!(visits.load(Ordering::SeqCst) > 0);
        }
    });
}

#[test]
fn hazard_re_entry_from_the_waker_of_a_send() {
    each(0..5, |event| {
        let (tx, rx) = full(1);
        let mut send = tx.send_async(1);
        let visits = wait_as_meddler(&mut send, (&tx, &rx));
        match event {
            0 => assert_eq!(rx.recv(), Ok(0)),
            1 => assert_eq!(rx.recv_batch(&mut Vec::new(), 1), Ok(1)),
            2 => assert!(rx.reset().is_ok()),
            3 => assert!(rx.close()),
            _ => drop(send),
        }
        assert!(visits.load(Ordering::SeqCst) > 0);
    });
}

#[test]
fn a_panicking_waker_strands_no_other_waiter() {
    struct Panics;
    impl Wake for Panics {
        fn wake(self: Arc<Self>) {
            panic!("this waker panics");
        }
    }
    every_flavour(|flavour| {
        let (tx, rx) = flavour.open::<u8>(1);
        let [mut before, mut bad, mut after] = [(); 3].map(|()| rx.recv_async());
        let first = Task::waiting_on(&mut before);
        Task::waiting_on(&mut bad);
        assert!(poll_with(&Waker::from(Arc::new(Panics)), &mut bad).is_pending());
        let last = Task::waiting_on(&mut after);
        assert!(tx.close());
        assert!(rx.is_closed() && first.is_woken() && last.is_woken());
    });
}

#[test]
fn hazard_re_entry_from_the_clone_of_a_waker() {
    use std::task::{RawWaker, RawWakerVTable};
    type Hook<'a> = &'a dyn Fn();
    const TABLE: RawWakerVTable = RawWakerVTable::new(clone, drop, drop, drop);
    fn clone(hook: *const ()) -> RawWaker {
        // SAFETY: only `waker` below uses this table, and its hook outlives it.
        unsafe { (*hook.cast::<Hook<'_>>())() };
        // The clone has no data, and does nothing.
        const IDLE: RawWakerVTable = RawWakerVTable::new(|_| idle(), drop, drop, drop);
        fn idle() -> RawWaker {
            RawWaker::new(std::ptr::null(), &IDLE)
        }
        idle()
    }
    every_flavour(|flavour| {
        let ((tx, rx), timer) = (flavour.open::<u8>(1), after(crate::channels::HOUR));
        let visits = std::cell::Cell::new(0);
        // These take the locks of the waiters, of a rendezvous and of the timers.
        let hook: Hook<'_> = &|| {
            assert!(poll_with(Waker::noop(), &mut rx.recv_async()).is_pending());
            assert!(poll_with(Waker::noop(), &mut tx.closed_async()).is_pending());
            assert!(poll_with(Waker::noop(), &mut timer.recv_async()).is_pending());
            visits.set(visits.get() + 1);
        };
        // SAFETY: the table keeps the contract, and only this thread sees the waker itself.
        let waker = unsafe { Waker::new((&raw const hook).cast(), &TABLE) };
        let mut futures = (rx.recv_async(), rx.closed_async(), timer.recv_async());
        for _ in 0..2 {
            assert!(poll_with(&waker, &mut futures.0).is_pending());
            assert!(poll_with(&waker, &mut futures.1).is_pending());
            assert!(poll_with(&waker, &mut futures.2).is_pending());
        }
        assert!(visits.get() >= 3);
    });
}
