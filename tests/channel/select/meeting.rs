//! A `Select` at capacity 0, where choosing commits a partner too.

use std::sync::{Arc, Mutex};
use std::task::{Poll, Wake, Waker};
use std::thread;
use std::time::Duration;

use ringlane::channel::*;

use super::{receiving, sending};
use crate::channels::{Task, poll_with};
use crate::*;

#[test]
fn two_selects_that_could_meet_on_two_channels_meet_on_one() {
    common::within_deadline(|| {
        let ((a_tx, a), (b_tx, b)) = (bounded(0), bounded(0));
        let play = |tx: &Sender<u32>, rx: &Receiver<u32>| -> Vec<bool> {
            let sent = |round| {
                select! {
                    send(tx, round) -> sent => sent.map(|()| true).unwrap(),
                    recv(rx) -> item => {
                        assert_eq!(item, Ok(round));
                        false
                    }
                }
            };
            (0..2000).map(sent).collect()
        };
        thread::scope(|scope| {
            let theirs = scope.spawn(|| play(&a_tx, &b));
            let ours = play(&b_tx, &a);
            assert!(ours.into_iter().eq(theirs.join().unwrap().into_iter().map(|sent| !sent)));
        });
    });
}

#[test]
fn a_select_on_both_ends_meets_another_and_never_itself() {
    fn either((tx, rx): &(Sender<u8>, Receiver<u8>), timeout: Duration) -> Option<u8> {
        select! {
            send(tx, 7) -> sent => sent.ok().map(|()| 0),
            recv(rx) -> item => item.ok(),
            default(timeout) => None,
        }
    }
    each(0..20, |_| {
        let ends = bounded(0);
        assert_eq!(either(&ends, Duration::from_millis(1)), None);
        let waiting = blocked_on(&ends, |ends| either(ends, Duration::MAX));
        let mut outcomes = [either(&ends, Duration::ZERO), waiting.join()];
        outcomes.sort_unstable();
        assert_eq!(outcomes, [Some(0), Some(7)]);
    });
}

#[test]
fn a_select_that_has_been_chosen_is_gone_from_its_other_channels() {
    common::within_deadline(|| {
        let ((a_tx, a), (b_tx, b)) = (bounded(0), bounded(0));
        let waiting = blocked_on(&(a.clone(), b.clone()), |(a, b)| {
            select! { recv(a) -> item => item, recv(b) -> item => item }
        });
        let operation = sending([&a_tx]).try_select().unwrap();
        assert_eq!([a_tx.try_send(1), b_tx.try_send(1)], [Err(TrySendError::Full(1)); 2]);
        assert_eq!((operation.send(&a_tx, 2), waiting.join()), (Ok(()), Ok(2)));
    });
}

#[test]
fn a_chosen_send_keeps_its_receiving_thread_while_others_meet() {
    each([Calls::Blocking, Calls::Timeout], |calls| {
        let (tx, rx) = bounded(0);
        let first = blocked_on(&rx, move |rx| calls.recv(rx));
        let operation = sending([&tx]).select();
        let sender = blocked_on(&tx, |tx| tx.send(1));
        assert_eq!((rx.recv(), sender.join()), (Ok(1), Ok(())));
        assert_eq!((operation.send(&tx, 2), first.join()), (Ok(()), Ok(2)));
    });
}

#[test]
fn a_later_send_goes_to_a_later_receiver_than_a_chosen_one() {
    common::within_deadline(|| {
        let (tx, rx) = bounded(0);
        let first = blocked_on(&rx, Receiver::recv);
        let operation = sending([&tx]).select();
        let second = blocked_on(&rx, Receiver::recv);
        assert_eq!((tx.send(1), second.join()), (Ok(()), Ok(1)));
        assert_eq!((operation.send(&tx, 2), first.join()), (Ok(()), Ok(2)));
    });
}

#[test]
fn a_receiver_whose_chosen_send_never_came_gets_the_next() {
    each([false, true], |selects| {
        let (tx, rx) = bounded::<u8>(0);
        let waiting =
            blocked_on(
                &rx,
                move |rx| {
                    if selects { receiving([rx]).select().recv(rx) } else { rx.recv() }
                },
            );
        let send = |item: Option<u8>| Some(select! { send(tx, item?) -> sent => sent });
        assert_eq!([send(None), send(Some(3))], [None, Some(Ok(()))]);
        assert_eq!(waiting.join(), Ok(3));
    });
}

const BRIEF: Duration = Duration::from_millis(20);

/// Each says whether it got anything but "empty".
const LIMITED_RECEIVES: [fn(&Receiver<u8>) -> bool; 6] = [
    |rx| select! { recv(rx) -> _ => true, default => false },
    |rx| select! { recv(rx) -> _ => true, default(BRIEF) => false },
    |rx| receiving([rx]).try_select().map(|chosen| chosen.recv(rx)).is_ok(),
    |rx| receiving([rx]).select_timeout(BRIEF).map(|chosen| chosen.recv(rx)).is_ok(),
    |rx| rx.try_recv() != Err(TryRecvError::Empty),
    |rx| rx.recv_timeout(BRIEF) != Err(RecvTimeoutError::Timeout),
];

#[test]
fn hazard_chosen_and_abandoned_send_holds_up_no_receive_that_has_a_limit() {
    each(0..LIMITED_RECEIVES.len(), |index| {
        let (tx, rx) = bounded(0);
        let no_item = || None;
        let sender =
            blocked_on(&tx, move |tx| Some(select! { send(tx, no_item()?) -> sent => sent }));
        assert!(!LIMITED_RECEIVES[index](&rx), "it chose a receive that has no item");
        // The close is for a send that was never chosen.
        assert!(tx.close() && sender.join().is_none());
    });
}

#[test]
fn hazard_re_entry_under_select_from_a_waker_that_receives() {
    struct Receives(Receiver<u8>, Mutex<Vec<u8>>);
    impl Wake for Receives {
        fn wake(self: Arc<Self>) {
            let item = self.0.try_recv();
            self.1.lock().unwrap().extend(item);
        }
    }
    common::within_deadline(|| {
        let (tx, rx) = bounded(0);
        let (waker, mut receive) =
            (Arc::new(Receives(rx.clone(), Mutex::default())), rx.recv_async());
        assert!(poll_with(&Waker::from(waker.clone()), &mut receive).is_pending());
        let permit = tx.try_reserve().unwrap();
        let sent = select! {
            send(tx, 1) -> sent => sent.is_ok(),
            default(Duration::from_millis(20)) => false,
        };
        permit.send(2).unwrap();
        drop(receive);
        let mut received = waker.1.lock().unwrap().clone();
        received.extend(rx.try_iter());
        assert_eq!(received, if sent { vec![1, 2] } else { vec![2] });
    });
}

#[test]
fn a_select_meets_a_task_at_either_end() {
    common::within_deadline(|| {
        let (tx, rx) = bounded(0);
        let mut receive = rx.recv_async();
        let task = Task::waiting_on(&mut receive);
        assert_eq!(sending([&tx]).try_select().unwrap().send(&tx, 1), Ok(()));
        assert!(task.is_woken());
        assert_eq!(task.run(&mut receive), Poll::Ready(Ok(1)));

        let mut send = tx.send_async(2);
        let task = Task::waiting_on(&mut send);
        assert_eq!(receiving([&rx]).select().recv(&rx), Ok(2));
        assert!(task.is_woken());
        assert_eq!(task.run(&mut send), Poll::Ready(Ok(())));
    });
}

#[test]
fn the_item_of_an_abandoned_receive_does_not_outlive_a_reset_or_a_dispose() {
    each([false, true], |dispose| {
        let (tx, rx) = bounded(0);
        let sender = thread::spawn(move || {
            while tx.monitor().waiting_receivers() == 0 || tx.try_send(1).is_err() {
                thread::yield_now();
            }
            tx
        });
        let operation = receiving([&rx]).select();
        let _tx = sender.join().unwrap();
        assert!(if dispose { rx.dispose() } else { rx.reset().is_ok() });
        let abandon = std::panic::AssertUnwindSafe(|| drop(operation));
        assert!(std::panic::catch_unwind(abandon).is_err());
        assert_eq!(rx.try_recv().ok(), None);
    });
}

/// Starts a `select!` that waits to send, is chosen, and takes `time` to find that it has no item.
/// It does so again and again, until the channel is closed.
fn keeps_abandoning(tx: &Sender<u8>, time: Duration) -> threads::Blocked<()> {
    blocked_on(tx, move |tx| {
        let no_item = || {
            thread::sleep(time);
            None
        };
        let send = || Some(select! { send(tx, no_item()?) -> sent => sent });
        while !tx.is_closed() {
            assert_eq!(send(), None);
        }
    })
}

#[test]
fn hazard_chosen_and_abandoned_again_and_again_holds_up_no_receive_that_has_a_limit() {
    each(0..LIMITED_RECEIVES.len(), |index| {
        let (tx, rx) = bounded(0);
        let senders = [(); 12].map(|()| keeps_abandoning(&tx, BRIEF));
        assert!(!LIMITED_RECEIVES[index](&rx), "it chose a receive that has no item");
        tx.close();
        senders.into_iter().for_each(threads::Blocked::join);
    });
}

#[test]
fn a_receive_that_cannot_wait_goes_on_from_an_abandoned_send_to_an_item_that_is_there() {
    common::within_deadline(|| {
        let ((tx, rx), (other_tx, other)) = (bounded(0), unbounded());
        let abandon = [(); 2].map(|()| keeps_abandoning(&tx, BRIEF));
        let sends = blocked_on(&tx, |tx| tx.send(1));
        assert_eq!((rx.try_recv(), sends.join()), (Ok(1), Ok(())));
        other_tx.send(2).unwrap();
        while rx.monitor().waiting_senders() == 0 {
            thread::yield_now();
        }
        let item = select_biased! {
            recv(rx) -> item => item.ok(),
            recv(other) -> item => item.ok(),
            default => None,
        };
        assert_eq!(item, Some(2));
        tx.close();
        abandon.into_iter().for_each(threads::Blocked::join);
    });
}

#[test]
fn hazard_swallowed_wake_up_by_the_sends_of_a_select_that_is_the_receiver_too() {
    each(1..4, |sends| {
        let ends = bounded(0);
        let both = blocked_on(&ends, move |(tx, rx)| {
            let mut select = receiving([rx]);
            (0..sends).for_each(|_| _ = select.send(tx));
            select.select().recv(rx)
        });
        let (permit, mut reserve) = (ends.0.try_reserve().unwrap(), ends.0.reserve_async());
        let task = Task::waiting_on(&mut reserve);
        both.wait_until_asleep();
        drop(permit);
        assert!(task.is_woken());
        let Poll::Ready(Ok(permit)) = task.run(&mut reserve) else { panic!("it got no permit") };
        assert_eq!((permit.send(1), both.join()), (Ok(()), Ok(1)));
    });
}
