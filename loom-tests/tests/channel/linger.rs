//! A lingering batch. With `Duration::MAX` only a wake-up ends its wait.

use std::time::Duration;

use ringlane::channel::{Receiver, bounded};
use ringlane_loom_tests::{ONE_SLEEP, Task, check, check_flavours, spawn};

fn gather(rx: &Receiver<u32>, max: usize, linger: Duration) -> Vec<u32> {
    let mut got = Vec::new();
    assert_eq!(rx.recv_batch_linger(&mut got, max, linger), Ok(got.len()));
    got
}

#[test]
fn the_last_item_of_the_batch_wakes_it() {
    check_flavours(3, |channel| {
        let (tx, rx) = channel(4);
        tx.send(1).unwrap();
        let sender = spawn(move || (tx.send(2), tx.send(3), tx));
        assert_eq!(gather(&rx, 3, Duration::MAX), [1, 2, 3]);
        sender.join().unwrap().0.unwrap();
    });
}

#[test]
fn a_batch_larger_than_the_channel_keeps_its_sender_going() {
    for capacity in [0, 1] {
        check(2, move || {
            let (tx, rx) = bounded(capacity);
            let sender = spawn(move || (tx.send_batch(&mut vec![1, 2, 3]), tx));
            assert_eq!(gather(&rx, 3, Duration::MAX), [1, 2, 3]);
            sender.join().unwrap().0.unwrap();
        });
    }
}

/// With the permit out, one item fills the channel, and the next waits for the gatherer.
#[test]
fn a_permit_that_takes_its_room_hurries_it() {
    check(2, || {
        let (tx, rx) = bounded(2);
        tx.send(1).unwrap();
        let receiver = spawn(move || (gather(&rx, 3, Duration::MAX), rx));
        let _permit = tx.reserve().unwrap();
        tx.send(2).and_then(|()| tx.send(3)).unwrap();
        assert_eq!(receiver.join().unwrap().0, [1, 2, 3]);
    });
}

#[test]
fn a_close_ends_it_with_every_item() {
    check_flavours(3, |channel| {
        let (tx, rx) = channel(4);
        tx.send(1).unwrap();
        let sender = spawn(move || tx.send(2));
        assert_eq!(gather(&rx, 4, Duration::MAX), [1, 2]);
        sender.join().unwrap().unwrap();
    });
}

#[test]
fn it_takes_no_wake_up_from_a_receiver_as_its_time_runs_out() {
    check(2, || {
        let (tx, rx) = bounded(4);
        let rx2 = rx.clone();
        tx.send(1).unwrap();
        let gatherer = spawn(move || gather(&rx2, 3, ONE_SLEEP));
        while !rx.is_empty() {
            loom::thread::yield_now();
        }
        let mut receive = rx.recv_async();
        let task = Task::default();
        while task.poll(&mut receive).is_pending() && task.is_woken() {}
        tx.send(2).unwrap();
        if gatherer.join().unwrap() == [1] {
            assert_eq!(task.finish(&mut receive), Ok(2));
        }
    });
}
