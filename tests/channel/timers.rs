//! `after`, `at`, `tick` and `never`. The thread that they may start is in `tests/process`.

use std::task::Poll::Ready;
use std::thread;
use std::time::{Duration, Instant};

use ringlane::channel::*;

use crate::allocator::measure;
use crate::channels::{HOUR, Task};
use crate::common::within_deadline;
use crate::threads::cpu_time;
use crate::*;

const BRIEF: Duration = Duration::from_millis(10);

#[test]
fn after_and_at_give_one_item_never_early_and_stay_open() {
    each_kind_of_call(|calls| {
        let start = Instant::now();
        let (first, second) = (after(BRIEF), at(start + 2 * BRIEF));
        let due = calls.recv(&first).unwrap();
        assert!(start + BRIEF <= due && due <= Instant::now());
        let mut out = Vec::new();
        assert_eq!(calls.recv_batch(&second, &mut out, 4), Ok(1));
        assert!(out == [start + 2 * BRIEF] && out[0] <= Instant::now());
        for timer in [first, second] {
            assert_eq!(timer.try_recv(), Err(TryRecvError::Empty));
            assert_eq!(timer.recv_timeout(BRIEF / 10), Err(RecvTimeoutError::Timeout));
            assert!(
                Task::default().run(&mut timer.recv_async()).is_pending() && !timer.is_closed()
            );
        }
    });
}

#[test]
fn a_timer_holds_one_item_once_it_is_due() {
    let shape = |rx: &Receiver<Instant>| (rx.capacity(), rx.len(), rx.is_empty(), rx.is_full());
    for waiting in [after(HOUR), at(Instant::now() + HOUR), tick(HOUR)] {
        assert_eq!(shape(&waiting), (Some(1), 0, true, false));
        assert_eq!(waiting.recv_timeout(BRIEF / 10), Err(RecvTimeoutError::Timeout));
        assert!(waiting.same_channel(&waiting.clone()) && !waiting.same_channel(&after(HOUR)));
    }
    for due in [after(Duration::ZERO), at(Instant::now()), tick(Duration::ZERO)] {
        assert_eq!((shape(&due), due.monitor().sent()), ((Some(1), 1, false, true), 1));
        assert!(due.recv_timeout(Duration::ZERO).is_ok());
    }
}

#[test]
fn ticks_are_a_period_apart_and_leave_no_backlog() {
    each_kind_of_call(|calls| {
        let (start, ticker) = (Instant::now(), tick(BRIEF));
        thread::sleep(4 * BRIEF);
        let mut earliest = start + BRIEF;
        for _ in 0..3 {
            let asked = Instant::now();
            let due = calls.recv(&ticker).unwrap();
            assert!(earliest <= due && due <= Instant::now());
            earliest = asked.max(due) + BRIEF;
        }
    });
}

#[test]
fn hazard_drift_does_not_build_up_over_200_ticks() {
    const PERIOD: Duration = Duration::from_millis(2);
    type Next = fn(&Receiver<Instant>) -> Instant;
    let ways: [Next; 5] = [
        |ticker| ticker.recv().unwrap(),
        |ticker| Calls::Async.recv(ticker).unwrap(),
        |ticker| Calls::Selected.recv(ticker).unwrap(),
        |ticker| select! { recv(ticker) -> due => due.unwrap(), recv(after(HOUR)) -> _ => panic!() },
        |ticker| {
            let mut out = Vec::new();
            assert_eq!(ticker.recv_batch(&mut out, 4), Ok(1));
            out[0]
        },
    ];
    let runs = ways.map(|next| {
        thread::spawn(move || {
            let ticker = tick(PERIOD);
            Vec::from_iter((0..200).map(|_| next(&ticker)))
        })
    });
    for (way, run) in runs.into_iter().enumerate() {
        let ticks = within_deadline(|| run.join().unwrap());
        let gaps = || ticks.windows(2).map(|pair| pair[1] - pair[0]);
        // A receiver that is preempted may skip ticks, or not be waiting for one. With drift, no gap
        // at all is exact.
        let in_phase = gaps().filter(|gap| gap.as_nanos() % PERIOD.as_nanos() == 0).count();
        assert!(
            in_phase >= 150 && gaps().all(|gap| gap >= PERIOD),
            "way {way}: {in_phase} in phase"
        );
    }
}

#[test]
fn a_waiter_that_runs_late_skips_the_missed_ticks_and_keeps_the_phase() {
    within_deadline(|| {
        let (mut ticks, task) = (tick(BRIEF).into_stream(), Task::default());
        let mut poll = || task.run(&mut std::future::poll_fn(|cx| ticks.poll_recv(cx)));
        while poll().is_ready() {}
        thread::sleep(BRIEF * 7 / 2);
        let asked = Instant::now();
        let Ready(Ok(late)) = poll() else { panic!("the tick is due") };
        let next = ticks.get_ref().recv().unwrap();
        assert!(next > asked && (next - late).as_nanos() % BRIEF.as_nanos() == 0);
    });
}

#[test]
fn hazard_timer_as_a_temporary_in_an_arm_of_tokio_select() {
    within_deadline(|| {
        on_one_tokio_thread(async {
            let ((tx, rx), start) = (bounded(1), Instant::now());
            tokio::select! {
                _ = rx.recv_async() => panic!("nothing was sent"),
                due = after(BRIEF) => assert!(due.unwrap() >= start + BRIEF),
            }
            assert!(start.elapsed() >= BRIEF && tx.send(1).is_ok());
            tokio::select! {
                item = rx => assert_eq!(item, Ok(1)),
                _ = after(HOUR) => panic!("an hour has not passed"),
            }
        });
    });
}

#[test]
fn receivers_that_share_a_timer_get_each_item_once() {
    each_kind_of_call(|calls| {
        let ticker = tick(BRIEF / 5);
        let mut ticks = thread::scope(|scope| {
            let waits = [calls, calls, Calls::Blocking, Calls::Async];
            let ticker = &ticker;
            let waits = waits.map(|calls| scope.spawn(move || calls.recv(ticker).unwrap()));
            waits.map(|wait| wait.join().unwrap())
        });
        ticks.sort();
        assert!(ticks.windows(2).all(|pair| pair[1] - pair[0] >= BRIEF / 5), "{ticks:?}");
    });
}

#[test]
fn hazard_huge_timeout_makes_a_timer_that_waits_until_it_is_closed() {
    each_kind_of_call(|calls| {
        for time in [Duration::MAX, Duration::from_secs(1 << 62), HOUR] {
            for timer in [after(time), tick(time)] {
                let wait = blocked_on(&timer, move |timer| calls.recv(timer));
                assert_eq!((timer.reset(), timer.close()), (Err(ResetError), true));
                assert_eq!(wait.join(), Err(RecvError));
            }
        }
        assert!(calls.recv(&after(BRIEF / 10)).is_ok());
    });
    assert!(after(BRIEF).recv_timeout(Duration::MAX).is_ok());
}

#[test]
fn an_item_that_is_due_outlives_a_close_but_not_a_dispose() {
    let [closed, disposed] = [(); 2].map(|()| tick(Duration::ZERO));
    assert!(closed.close() && disposed.dispose() && closed.recv().is_ok());
    assert_eq!([closed.try_recv(), disposed.try_recv()], [Err(TryRecvError::Disconnected); 2]);
}

#[test]
fn an_alarm_wakes_the_last_waker_though_a_later_one_was_set_first() {
    within_deadline(|| {
        let (late, soon) = (after(HOUR), after(5 * BRIEF));
        let (mut late, mut soon) = (late.recv_async(), soon.recv_async());
        let (patient, first, last) =
            (Task::waiting_on(&mut late), Task::default(), Task::default());
        if first.run(&mut soon).is_pending() && last.run(&mut soon).is_pending() {
            while !last.is_woken() {
                thread::sleep(BRIEF / 10);
            }
            assert!(matches!(last.run(&mut soon), Ready(Ok(_))));
        }
        assert!(!patient.is_woken());
        drop(late);
        assert_eq!(patient.wakers_held(), 0);
    });
}

#[test]
fn a_waker_that_panics_or_sets_a_timer_stops_no_other_alarm() {
    struct Unruly;
    impl std::task::Wake for Unruly {
        fn wake(self: std::sync::Arc<Self>) {
            Task::waiting_on(&mut after(HOUR).recv_async());
            panic!("this waker panics");
        }
    }
    within_deadline(|| {
        let timer = after(BRIEF);
        let mut receive = timer.recv_async();
        let _ = channels::poll_with(&std::sync::Arc::new(Unruly).into(), &mut receive);
        assert!(Calls::Async.recv(&after(2 * BRIEF)).is_ok());
    });
}

#[test]
fn timers_work_on_tokio_without_its_own_clock() {
    within_deadline(|| {
        let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
        let start = Instant::now();
        let waits = (1..=20).map(|n| {
            runtime.spawn(async move { at(start + BRIEF * n / 10).recv_async().await.unwrap() })
        });
        let dues = runtime.block_on(futures::future::try_join_all(waits)).unwrap();
        assert!(dues.into_iter().eq((1..=20).map(|n| start + BRIEF * n / 10)));
        assert!(start.elapsed() >= 2 * BRIEF);
    });
}

#[cfg(feature = "futures")]
#[test]
fn a_ticker_is_a_stream() {
    let ticks = || futures::executor::block_on_stream(tick(BRIEF / 10).into_stream());
    let ticks: Vec<_> = within_deadline(move || ticks().take(5).collect());
    assert!(ticks.len() == 5 && ticks.windows(2).all(|pair| pair[1] - pair[0] >= BRIEF / 10));
}

#[test]
fn a_timer_in_each_turn_of_a_loop_leaves_nothing_behind() {
    let task = Task::default();
    let ((), usage) = measure(|| {
        for _ in 0..10_000 {
            let (timer, ticker) = (after(HOUR), tick(HOUR));
            let (mut first, mut second) = (timer.recv_async(), ticker.recv_async());
            assert!(task.run(&mut first).is_pending() && task.run(&mut first).is_pending());
            assert!(task.run(&mut second).is_pending());
            assert!(task.run(&mut never::<u8>().recv_async()).is_pending());
        }
    });
    assert!(usage.peak < 64 * 1024 && task.wakers_held() == 0, "{usage:?}");
}

/// Each call sleeps, so it has joined the wait list of every channel and timer.
#[test]
fn a_select_that_sleeps_on_new_timers_in_each_turn_leaves_nothing_behind() {
    each([0, 1], |capacity| {
        let ((_tx, idle), kept) = (bounded::<u8>(capacity), tick(HOUR));
        let turn = || {
            select! {
                recv(idle) -> _ => panic!(),
                recv(kept) -> _ => panic!(),
                recv(never::<u8>()) -> _ => panic!(),
                recv(tick(HOUR)) -> _ => panic!(),
                recv(after(Duration::from_micros(200))) -> due => assert!(due.is_ok()),
            }
        };
        let ((), usage) = measure(|| (0..500).for_each(|_| turn()));
        assert!(usage.peak < 4096, "{usage:?}");
        assert_eq!(
            (idle.monitor().waiting_receivers(), kept.monitor().waiting_receivers()),
            (0, 0)
        );
    });
}

#[test]
fn hazard_busy_waiting_for_a_timer() {
    const SECOND: Duration = Duration::from_secs(1);
    let waits = Calls::ALL.map(|calls| {
        thread::spawn(move || {
            let timer = after(SECOND);
            (calls, cpu_time(|| calls.recv(&timer).is_ok()))
        })
    });
    for (calls, (due, cpu)) in within_deadline(|| waits.map(|wait| wait.join().unwrap())) {
        assert!(due && cpu < SECOND / 50, "{calls:?}: {cpu:?}");
    }
}

#[test]
fn never_has_no_item_and_nothing_changes_it() {
    let (rx, usage) = measure(|| never::<String>().clone());
    assert_eq!(usage.allocations, 0);
    assert_eq!((rx.close(), rx.dispose(), rx.reset()), (false, false, Err(ResetError)));
    assert_eq!((rx.capacity(), rx.len(), rx.is_full(), rx.is_closed()), (Some(0), 0, true, false));
    assert!(rx.same_channel(&never()) && rx.monitor().sent() == 0);
    assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
    assert_eq!(rx.recv_timeout(BRIEF / 10), Err(RecvTimeoutError::Timeout));
    assert_eq!(
        rx.recv_batch_timeout(&mut Vec::new(), 1, BRIEF / 10),
        Err(RecvTimeoutError::Timeout)
    );
    let task = Task::waiting_on(&mut rx.recv_async());
    assert!(task.run(&mut rx.closed_async()).is_pending() && task.wakers_held() == 0);
}
