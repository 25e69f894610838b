//! The list of waiters and its lock: joining, waking, polling again, cancelling and timing out,
//! against each other, and turns.

use std::task::Poll;

use loom::future::block_on;
use ringlane::channel::{Receiver, RecvFuture, Sender, bounded};
use ringlane_loom_tests::{ONE_SLEEP, Task, check, check_flavours, poll_once, spawn};

#[test]
fn a_future_that_moves_to_another_task_wakes_that_one() {
    check_flavours(4, |channel| {
        let (tx, rx) = channel(1);
        let mut receive = rx.recv_async();
        let (_old, new) = (Task::waiting_on(&mut receive), Task::default());
        let sender = spawn(move || (tx.send(1), tx));
        let polled = new.poll(&mut receive);
        let _kept = sender.join().unwrap();
        let got = if let Poll::Ready(got) = polled { got } else { new.finish(&mut receive) };
        assert_eq!(got, Ok(1));
    });
}

#[test]
fn a_future_that_is_polled_again_keeps_its_place() {
    check(4, || {
        let (tx, rx) = bounded(1);
        let (mut first, mut second) = (rx.recv_async(), rx.recv_async());
        let (older, younger) = (Task::waiting_on(&mut first), Task::waiting_on(&mut second));
        let sender = spawn(move || (tx.send(1), tx));
        let polled = older.poll(&mut first);
        let _kept = sender.join().unwrap();
        if polled.is_pending() {
            assert!(!younger.is_woken());
            assert_eq!(older.finish(&mut first), Ok(1));
        }
    });
}

#[test]
fn cancelling_any_of_three_leaves_two_to_be_woken_for_two_items() {
    for cancelled in 0..3 {
        check(3, move || {
            let (tx, rx) = bounded(2);
            let mut waiting = Vec::from([(); 3].map(|()| {
                let mut receive = rx.recv_async();
                (Task::waiting_on(&mut receive), receive)
            }));
            let sender = spawn(move || (tx.send_batch(&mut vec![1, 2]), tx));
            drop(waiting.remove(cancelled));
            let _kept = sender.join().unwrap();
            assert!(
                waiting.iter_mut().map(|(task, receive)| task.finish(receive)).eq([Ok(1), Ok(2)])
            );
        });
    }
}

/// The first of them takes the item that the wake-up was not for.
#[test]
fn a_wake_up_that_comes_as_its_waiter_succeeds_is_passed_on() {
    check(3, || {
        let (tx, rx) = bounded(2);
        let (mut first, mut second) = (rx.recv_async(), rx.recv_async());
        let (older, younger) = (Task::waiting_on(&mut first), Task::waiting_on(&mut second));
        let sender = spawn(move || (tx.send(1), tx.send(2), tx));
        let polled = older.poll(&mut first);
        let _kept = sender.join().unwrap();
        let got = if let Poll::Ready(got) = polled { got } else { older.finish(&mut first) };
        assert_eq!((got, younger.finish(&mut second)), (Ok(1), Ok(2)));
    });
}

/// One waiter is held in place, so both of these need the memory for more.
#[test]
fn two_that_join_as_the_list_grows_are_both_listed() {
    check(3, || {
        let (tx, rx) = bounded::<u32>(1);
        let (mut first, mut second) = (rx.recv_async(), rx.recv_async());
        let (older, rx2) = (Task::waiting_on(&mut first), rx.clone());
        let thread = spawn(move || rx2.recv());
        let younger = Task::waiting_on(&mut second);
        tx.close();
        assert!(older.finish(&mut first).is_err() && younger.finish(&mut second).is_err());
        assert!(thread.join().unwrap().is_err());
        assert_eq!(tx.monitor().waiting_receivers(), 0);
    });
}

#[test]
fn a_receive_that_times_out_takes_the_item_or_passes_its_wake_up_on() {
    check_flavours(2, |channel| {
        let (tx, rx) = channel(1);
        let rx2 = rx.clone();
        let hasty = spawn(move || rx2.recv_timeout(ONE_SLEEP));
        let mut receive = rx.recv_async();
        let patient = Task::waiting_on(&mut receive);
        tx.send(1).unwrap();
        if hasty.join().unwrap().is_err() {
            assert_eq!(patient.finish(&mut receive), Ok(1));
        }
    });
}

#[test]
fn a_send_that_times_out_takes_the_room_or_passes_its_wake_up_on() {
    check(3, || {
        let (tx, rx) = bounded(1);
        tx.send(1).unwrap();
        let tx2 = tx.clone();
        let hasty = spawn(move || tx2.send_timeout(2, ONE_SLEEP));
        let mut send = tx.send_async(3);
        let patient = Task::waiting_on(&mut send);
        assert_eq!(rx.recv(), Ok(1));
        let sent = hasty.join().unwrap().is_ok();
        assert!(sent || patient.finish(&mut send).is_ok());
        assert_eq!(rx.try_recv(), Ok(if sent { 2 } else { 3 }));
    });
}

#[test]
fn a_woken_waiter_that_loses_its_item_is_woken_for_the_next() {
    check(3, || {
        let (tx, rx) = bounded(1);
        let rx2 = rx.clone();
        let waiter = spawn(move || rx2.recv());
        tx.send(1).unwrap();
        let overtook = rx.try_recv().is_ok();
        tx.send(2).unwrap();
        assert_eq!(waiter.join().unwrap(), Ok(if overtook { 2 } else { 1 }));
    });
}

#[test]
fn room_passes_over_a_future_that_waits_for_a_close() {
    check(3, || {
        let (tx, rx) = bounded(1);
        tx.send(1).unwrap();
        let mut closed = rx.closed_async();
        let closer = Task::waiting_on(&mut closed);
        let sender = spawn(move || (tx.send(2), tx));
        assert_eq!(rx.recv(), Ok(1));
        let (sent, tx) = sender.join().unwrap();
        assert!(sent.is_ok() && !closer.is_woken());
        drop(tx);
        closer.finish(&mut closed);
    });
}

/// A receive that has lost so often that it has the turn, and has been woken for the item 1.
fn with_the_turn<'a>(tx: &Sender<u32>, rx: &'a Receiver<u32>) -> RecvFuture<'a, u32> {
    let mut receive = rx.recv_async();
    let task = Task::waiting_on(&mut receive);
    for _ in 0..2 {
        assert!(tx.try_send(0).is_ok() && rx.try_recv().is_ok());
        assert!(task.poll(&mut receive).is_pending());
    }
    tx.try_send(1).unwrap();
    receive
}

#[test]
fn a_running_thread_stands_aside_for_the_waiter_that_has_the_turn() {
    check(3, || {
        let (tx, rx) = bounded(2);
        let (receive, rx2) = (with_the_turn(&tx, &rx), rx.clone());
        let running = spawn(move || rx2.recv());
        assert_eq!(block_on(receive), Ok(1));
        tx.send(2).unwrap();
        assert_eq!(running.join().unwrap(), Ok(2));
    });
}

#[test]
fn a_turn_whose_holder_is_dropped_or_never_polled_holds_nobody_up() {
    for (dropped, task) in [(false, false), (false, true), (true, false), (true, true)] {
        check(3, move || {
            let (tx, rx) = bounded(1);
            let (receive, rx2) = (with_the_turn(&tx, &rx), rx.clone());
            let running = spawn(move || if task { block_on(rx2.recv_async()) } else { rx2.recv() });
            let _kept = (!dropped).then_some(receive);
            assert_eq!(running.join().unwrap(), Ok(1));
        });
    }
}

#[test]
fn a_turn_ends_with_its_holders_call() {
    for completes in [false, true] {
        check(3, move || {
            let (tx, rx) = bounded(2);
            let receive = with_the_turn(&tx, &rx);
            let sender = spawn(move || (tx.send(2), tx));
            if completes {
                assert_eq!(block_on(receive), Ok(1));
            } else {
                drop(receive);
            }
            let _kept = sender.join().unwrap();
            assert!(poll_once(&mut rx.recv_async()).is_ready(), "a new call stands aside");
        });
    }
}

/// The first is woken, registers again and may be woken once more, all while it is polled.
#[test]
fn a_waiter_that_is_polled_and_dropped_passes_on_every_wake_up_that_it_did_not_use() {
    check(3, || {
        let (tx, rx) = bounded(2);
        let [mut first, mut second, mut third] = [(); 3].map(|()| rx.recv_async());
        let tasks = [&mut first, &mut second, &mut third].map(Task::waiting_on);
        let sender = spawn(move || (tx.send(1), tx.send(2), tx));
        let took_one = tasks[0].poll(&mut first).is_ready();
        drop(first);
        let _kept = sender.join().unwrap();
        assert!(tasks[1].finish(&mut second).is_ok());
        assert!(took_one || tasks[2].finish(&mut third).is_ok());
    });
}
