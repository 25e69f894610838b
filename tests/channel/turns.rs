//! Turns: waiters are served oldest first, and a running caller may overtake, but not for ever.

use std::thread;
use std::time::{Duration, Instant};

use futures::FutureExt;
use ringlane::channel::*;

use crate::channels::Task;
use crate::scarce::{Call, FORMS, Form, Scarce};
use crate::*;

/// Each form, on each flavour that holds items and can make it wait.
fn each_form(test: fn(Flavour, Form)) {
    let cases = FORMS.iter().flat_map(|&form| Flavour::ALL.map(|flavour| (flavour, form)));
    let cases = cases.filter(|&(flavour, form)| flavour == Flavour::Bounded || !form.sends());
    each(cases, move |(flavour, form)| test(flavour, form));
}

/// Has `call` woken and robbed by a `try_` call, which must never stand aside.
fn lose(scarce: &Scarce, task: &Task, call: &mut Call<'_>, times: usize) {
    for _ in 0..times {
        scarce.supply();
        assert!(task.is_woken() && scarce.try_take() && task.run(call).is_pending());
    }
}

#[test]
fn hazard_lost_place_in_line_by_being_polled_again_or_robbed() {
    each_form(|flavour, form| {
        for (other, losses) in form.of_the_same_side().flat_map(|other| [(other, 0), (other, 1)]) {
            let scarce = Scarce::new(flavour, form.sends());
            let (mut first, mut second) = (scarce.call(form), scarce.call(other));
            let tasks = [Task::waiting_on(&mut first), Task::waiting_on(&mut second)];
            lose(&scarce, &tasks[0], &mut first, losses);
            assert!(
                tasks[1].run(&mut second).is_pending() && tasks[0].run(&mut first).is_pending()
            );
            scarce.supply();
            assert!(tasks[0].is_woken() && tasks[0].run(&mut first).is_ready(), "before {other:?}");
            scarce.supply();
            assert!(tasks[1].is_woken() && tasks[1].run(&mut second).is_ready());
        }
    });
}

#[test]
fn hazard_lost_place_in_line_at_a_rendezvous() {
    let (tx, rx) = bounded(0);
    let mut receives = [(); 3].map(|()| rx.recv_async());
    let tasks = receives.each_mut().map(Task::waiting_on);
    assert!(tasks[0].run(&mut receives[0]).is_pending());
    for n in 0..3 {
        tx.try_send(n).unwrap();
        assert!(tasks[n].is_woken() && !tasks[n + 1..].iter().any(Task::is_woken));
        assert!(tasks[n].run(&mut receives[n]).is_ready());
    }
    let mut sends = [0, 1, 2].map(|n| tx.send_async(n));
    let tasks = sends.each_mut().map(Task::waiting_on);
    assert!(tasks[0].run(&mut sends[0]).is_pending());
    for n in 0..3 {
        let mut receive = rx.recv_async();
        let receiver = Task::waiting_on(&mut receive);
        assert!(tasks[n].is_woken() && !tasks[n + 1..].iter().any(Task::is_woken));
        assert!(tasks[n].run(&mut sends[n]).is_ready());
        assert_eq!(receiver.run(&mut receive), std::task::Poll::Ready(Ok(n)));
    }
}

#[test]
fn many_futures_are_woken_one_at_a_time_and_oldest_first() {
    each_flavour(|flavour| {
        let (tx, rx) = flavour.open(1);
        let mut receives: Vec<_> = (0..100).map(|_| rx.recv_async()).collect();
        let tasks: Vec<_> = receives.iter_mut().map(Task::waiting_on).collect();
        let mut rng = fastrand::Rng::with_seed(0);
        for n in 0..100 {
            let again = rng.usize(n..100);
            assert!(tasks[again].run(&mut receives[again]).is_pending());
            tx.send(n).unwrap();
            assert!(tasks[n].is_woken() && !tasks[n + 1..].iter().any(Task::is_woken));
            assert!(tasks[n].run(&mut receives[n]).is_ready());
        }
    });
}

#[test]
fn threads_are_served_oldest_first_even_after_a_needless_wake_up() {
    every_flavour(|flavour| {
        let (tx, rx) = flavour.open(1);
        let (named, names) = unbounded();
        let receives = [(); 4].map(|()| {
            let named = named.clone();
            blocked_on(&rx, move |rx| named.send(thread::current()).map(|()| rx.recv()).unwrap())
        });
        names.try_iter().take(2).for_each(|thread| thread.unpark());
        // Wait until they sleep again, or an awake one could overtake.
        receives.iter().for_each(|receive| receive.wait_until_asleep());
        for (n, receive) in receives.into_iter().enumerate() {
            assert_eq!((tx.send(n), receive.join()), (Ok(()), Ok(n)));
        }
        if flavour != Flavour::Unbounded {
            let queued = tx.try_send(9).iter().count();
            let sends = [0, 1, 2, 3].map(|n| blocked_on(&tx, move |tx| tx.send(n)));
            let mut out = Vec::new();
            for send in sends {
                out.extend(rx.try_recv());
                assert_eq!(send.join(), Ok(()));
            }
            out.extend(rx.try_iter());
            assert_eq!(out[queued..], [0, 1, 2, 3]);
        }
    });
}

/// An executor that always runs the rival first.
#[test]
fn a_task_that_keeps_losing_to_another_is_let_through() {
    each_form(|flavour, form| {
        for rival_form in form.of_the_same_side() {
            let scarce = Scarce::new(flavour, form.sends());
            let mut call = scarce.call(form);
            let task = Task::waiting_on(&mut call);
            let through = (0..8).any(|_| {
                scarce.supply();
                let _ = Task::default().poll(&mut scarce.call(rival_form));
                task.is_woken() && task.run(&mut call).is_ready()
            });
            assert!(through, "starved by {rival_form:?}");
        }
    });
}

/// The rival is on the thread that makes the room or the item, so it is always there first.
#[test]
fn a_waiter_that_keeps_losing_to_a_thread_is_let_through() {
    let cases = [(Flavour::Bounded, true), (Flavour::Bounded, false), (Flavour::Unbounded, false)];
    each(cases, |(flavour, sends)| {
        for calls in Calls::WAITING {
            let scarce = Scarce::new(flavour, sends);
            // It ends the rival's wait, which begins when the rival has lost at last.
            let waiter = blocked_on(&scarce, move |scarce| scarce.take(calls) && scarce.tx.close());
            let mut rounds = 0;
            loop {
                scarce.supply();
                if !scarce.take(Calls::Blocking) {
                    break;
                }
                rounds += 1;
                assert!(rounds < 100, "{calls:?} starves");
                waiter.wait_until_asleep();
            }
            assert!(waiter.join());
        }
    });
}

#[test]
fn try_calls_never_stand_aside() {
    each_form(|flavour, form| {
        let scarce = Scarce::new(flavour, form.sends());
        let Scarce { tx, rx, sends } = &scarce;
        let mut call = scarce.call(form);
        let task = Task::waiting_on(&mut call);
        lose(&scarce, &task, &mut call, 20);
        let tries: [&dyn Fn() -> bool; 4] = match sends {
            true => [
                &|| tx.try_send_batch(&mut vec![0]) == Ok(1),
                &|| tx.try_send_in(tx.epoch(), 0).is_ok(),
                &|| tx.try_reserve().is_ok_and(|permit| permit.send(0).is_ok()),
                &|| tx.force_send(0) == Ok(None),
            ],
            false => [
                &|| rx.try_recv_batch(&mut Vec::new(), 1) == Ok(1),
                &|| rx.try_iter().count() == 1,
                &|| rx.recv_timeout(Duration::ZERO).is_ok(),
                &|| rx.recv_deadline(Instant::now()).is_ok(),
            ],
        };
        for attempt in tries {
            scarce.supply();
            assert!(attempt() && task.run(&mut call).is_pending());
        }
    });
}

#[test]
fn a_future_that_is_never_polled_again_holds_up_no_caller() {
    each_form(|flavour, form| {
        for (calls, losses) in
            Calls::WAITING.into_iter().flat_map(|calls| [(calls, 0), (calls, 20)])
        {
            let scarce = Scarce::new(flavour, form.sends());
            let mut idle = scarce.call(form);
            let task = Task::waiting_on(&mut idle);
            lose(&scarce, &task, &mut idle, losses);
            scarce.supply();
            assert!(scarce.take(calls));
            // Only the first caller had to be patient.
            for other in form.of_the_same_side() {
                scarce.supply();
                assert!(Task::default().poll(&mut scarce.call(other)).is_ready());
            }
        }
    });
}

#[test]
fn a_receive_that_is_never_polled_again_delays_one_item_at_most_at_a_rendezvous() {
    let (tx, rx) = bounded(0);
    let mut idle = rx.recv_async();
    Task::waiting_on(&mut idle);
    tx.try_send(0).unwrap();
    assert!(Task::default().run(&mut rx.recv_async()).is_ready());
    for n in 1..10 {
        tx.try_send(n).unwrap();
        assert!(Task::default().poll(&mut rx.recv_async()).is_ready(), "item {n}");
    }
}

#[test]
fn a_waiter_that_has_the_turn_and_is_dropped_ends_it() {
    each_form(|flavour, form| {
        let scarce = Scarce::new(flavour, form.sends());
        let mut call = scarce.call(form);
        let task = Task::waiting_on(&mut call);
        lose(&scarce, &task, &mut call, 5);
        scarce.supply();
        drop(call);
        assert!(Task::default().poll(&mut scarce.call(form)).is_ready());
    });
}

#[test]
fn hazard_turn_with_no_end_for_futures_that_are_polled_once() {
    each_form(|flavour, form| {
        for (other, losses) in form.of_the_same_side().flat_map(|other| [(other, 2), (other, 20)]) {
            let scarce = Scarce::new(flavour, form.sends());
            let mut idle = scarce.call(form);
            let task = Task::waiting_on(&mut idle);
            lose(&scarce, &task, &mut idle, losses);
            scarce.supply();
            let through = (0..1000).any(|_| scarce.call(other).now_or_never().is_some());
            assert!(through, "{other:?} after {losses} losses");
        }
    });
}

/// A backlog looks like a peer that is streaming, to which a new call may yield.
#[test]
fn hazard_turn_with_no_end_beside_a_backlog() {
    const BACKLOG: usize = 1024;
    each_form(|flavour, form| {
        let (tx, rx) = if form.sends() { full(BACKLOG) } else { flavour.open(BACKLOG) };
        let scarce = Scarce { tx, rx, sends: form.sends() };
        let mut idle = scarce.call(form);
        let task = Task::waiting_on(&mut idle);
        lose(&scarce, &task, &mut idle, 2);
        (0..BACKLOG).for_each(|_| scarce.supply());
        assert!((0..1000).any(|_| scarce.call(form).now_or_never().is_some()));
    });
}

#[test]
fn hazard_turn_with_no_end_for_short_timed_calls() {
    const CALLS: usize = 1000;
    const TIMEOUT: Duration = Duration::from_millis(1);
    each_form(|flavour, form| {
        let (tx, rx) = if form.sends() { full(CALLS) } else { flavour.open(CALLS) };
        let scarce = Scarce { tx, rx, sends: form.sends() };
        let mut idle = scarce.call(form);
        let task = Task::waiting_on(&mut idle);
        lose(&scarce, &task, &mut idle, 4);
        (0..CALLS).for_each(|_| scarce.supply());
        let waits_out_its_time = |_: &usize| {
            let start = Instant::now();
            match scarce.sends {
                true => scarce.tx.send_timeout(0, TIMEOUT).unwrap(),
                false => _ = scarce.rx.recv_timeout(TIMEOUT).unwrap(),
            }
            start.elapsed() >= TIMEOUT
        };
        // Any one call may be preempted, but not half of them.
        let slow = (0..CALLS).filter(waits_out_its_time).count();
        assert!(slow < CALLS / 2, "{slow} calls waited out their time");
    });
}

/// A send may find a receive that is dropped before the send has returned. A signal stops the sender
/// at arbitrary points, to give the receiver the time for that.
#[cfg(target_os = "linux")]
#[test]
fn hazard_turn_with_no_holder() {
    extern "C" fn pause(_: libc::c_int) {
        thread::sleep(Duration::from_micros(1));
    }
    common::within_deadline(|| {
        let (tx, rx) = bounded(0);
        let monitor = tx.monitor();
        let sender = thread::spawn(move || {
            let _interrupts = interrupts::Interrupts::start(Duration::from_micros(150), pause);
            while tx.try_send(()) != Err(TrySendError::Disconnected(())) {}
        });
        let (start, mut received) = (Instant::now(), 0);
        let ask = || rx.recv_async().now_or_never().is_some();
        while received == 0 || start.elapsed() < Duration::from_secs(3) {
            received += (0..100).filter(|_| ask()).count() as u64;
            if monitor.sent() > received {
                assert!((0..100_000).any(|_| ask()), "item {received} is kept, and never arrives");
                received += 1;
            }
        }
        drop(rx);
        sender.join().unwrap();
    });
}

/// One task floods a side, another calls once, and a third serves them from the other side.
#[test]
fn hazard_starved_waiter_on_one_tokio_thread() {
    let cases = FORMS.iter().flat_map(|&form| [0, 1, 2, 16].map(|capacity| (form, capacity)));
    each(cases, |(form, capacity)| {
        for flood in form.of_the_same_side() {
            let (tx, rx) = bounded(capacity);
            let scarce = Scarce { tx, rx, sends: form.sends() };
            let served = on_one_tokio_thread(async {
                let (flooder, lone) = (scarce.clone(), scarce.clone());
                tokio::spawn(async move {
                    loop {
                        flooder.call(flood).await;
                    }
                });
                let lone = tokio::spawn(async move { lone.call(form).await });
                let other = if form.sends() { Form::Recv } else { Form::Send };
                let server = tokio::spawn(async move {
                    let mut served = 0;
                    while served < 10_000 && !lone.is_finished() {
                        scarce.call(other).await;
                        served += 1;
                    }
                    served
                });
                server.await.unwrap()
            });
            assert!(served <= 64.max(8 * capacity), "{served} items beside {flood:?}");
        }
    });
}
