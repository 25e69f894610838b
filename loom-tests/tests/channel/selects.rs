//! A `Select` that commits, against plain calls and against another.

use ringlane::channel::{Receiver, RecvError, Select, Sender, bounded};
use ringlane_loom_tests::{ONE_SLEEP, check, check_flavours, spawn};

use crate::rendezvous::{RECEIVES, SENDS};

fn select_send(tx: &Sender<u32>) -> bool {
    let mut select = Select::new();
    select.send(tx);
    select.select().send(tx, 1).is_ok()
}

fn select_recv(rx: &Receiver<u32>) -> Result<u32, RecvError> {
    let mut select = Select::new();
    select.recv(rx);
    select.select().recv(rx)
}

#[test]
fn a_select_meets_every_plain_call_and_another_select() {
    let sends = SENDS.into_iter().chain([select_send as _]).map(|send| (send, select_recv as _));
    for (send, receive) in
        RECEIVES.map(|receive| (select_send as _, receive)).into_iter().chain(sends)
    {
        let send: fn(&Sender<u32>) -> bool = send;
        check(2, move || {
            let (tx, rx) = bounded(0);
            let sender = spawn(move || (send(&tx), tx));
            assert_eq!(receive(&rx), Ok(1));
            assert!(sender.join().unwrap().0 && rx.is_empty());
        });
    }
}

#[test]
fn two_selects_that_could_each_send_or_receive_agree_on_one_hand_over() {
    fn exchange(tx: &Sender<u32>, rx: &Receiver<u32>) -> Option<u32> {
        let mut select = Select::new();
        let (sends, _) = (select.send(tx), select.recv(rx));
        match select.select() {
            operation if operation.index() == sends => {
                operation.send(tx, 1).map(|()| None).unwrap()
            }
            operation => Some(operation.recv(rx).unwrap()),
        }
    }
    for one_channel in [false, true] {
        check(2, move || {
            let (tx, their_rx) = bounded(0);
            let (their_tx, rx) =
                if one_channel { (tx.clone(), their_rx.clone()) } else { bounded(0) };
            let other = spawn(move || (exchange(&their_tx, &their_rx), their_tx, their_rx));
            assert_eq!(exchange(&tx, &rx).xor(other.join().unwrap().0), Some(1));
            assert!(tx.is_empty() && rx.is_empty());
        });
    }
}

#[test]
fn of_two_partners_only_one_gets_a_select() {
    for capacity in [0, 1] {
        check(2, move || {
            let ((first_tx, first), (second_tx, second)) = (bounded(capacity), bounded(0));
            let other = spawn(move || {
                let mut select = Select::new();
                let ends = [&first, &second];
                let _indexes = ends.map(|rx| select.recv(rx));
                let operation = select.select();
                let end = ends[operation.index()];
                (operation.recv(end).unwrap(), first, second)
            });
            let sent = [first_tx.send_timeout(1, ONE_SLEEP).is_ok(), second_tx.try_send(2).is_ok()];
            if sent == [false; 2] {
                first_tx.send(1).unwrap();
            }
            let (got, first, second) = other.join().unwrap();
            assert_eq!(got, if sent[1] { 2 } else { 1 });
            assert_eq!((first.len(), second.len()), (usize::from(sent == [true; 2]), 0));
            assert!(capacity > 0 || first.is_empty());
        });
    }
}

#[test]
fn a_select_that_times_out_agrees_with_its_partner() {
    check(2, || {
        let (tx, rx) = bounded(0);
        let sender = spawn(move || (tx.try_send(1).is_ok(), tx));
        let mut select = Select::new();
        select.recv(&rx);
        let got = select.select_timeout(ONE_SLEEP).ok().map(|operation| operation.recv(&rx));
        assert_eq!(got, sender.join().unwrap().0.then_some(Ok(1)));
    });
    check(2, || {
        let (tx, rx) = bounded(0);
        let receiver = spawn(move || (rx.try_recv().ok(), rx));
        let mut select = Select::new();
        select.send(&tx);
        let sent = select.select_timeout(ONE_SLEEP).ok().map(|operation| operation.send(&tx, 1));
        assert_eq!(receiver.join().unwrap().0, sent.map(|sent| sent.map(|()| 1).unwrap()));
    });
}

#[test]
fn a_close_ends_a_select_and_the_receive_that_it_has_promised_an_item() {
    check(2, || {
        let (tx, rx) = bounded(0);
        let receiver = spawn(move || (select_recv(&rx), rx));
        let mut select = Select::new();
        select.send(&tx);
        let operation = select.select();
        assert!(tx.close() && operation.send(&tx, 1).is_err());
        assert_eq!(receiver.join().unwrap().0, Err(RecvError));
    });
}

/// It is woken for an item that it does not get, and must then sleep again. A select that woke
/// itself would fail, as too many steps.
#[test]
fn a_select_on_both_ends_of_one_channel_sleeps() {
    check(2, || {
        let ((tx, rx), (other_tx, other_rx)) = (bounded::<u32>(0), bounded(1));
        let thief = other_rx.clone();
        let selecting = spawn(move || {
            let mut select = Select::new();
            let (_, _, other) = (select.send(&tx), select.recv(&rx), select.recv(&other_rx));
            let operation = select.select();
            assert_eq!(operation.index(), other);
            operation.recv(&other_rx)
        });
        other_tx.send(1).unwrap();
        let stolen = thief.try_recv().is_ok();
        loom::thread::yield_now();
        other_tx.send(2).unwrap();
        assert_eq!(selecting.join().unwrap(), Ok(if stolen { 2 } else { 1 }));
    });
}

#[test]
fn a_select_that_takes_one_item_passes_on_the_wake_up_for_another() {
    check_flavours(2, |channel| {
        let ((first_tx, first), (second_tx, second)) = (channel(1), channel(1));
        let ends = [first.clone(), second.clone()];
        let selecting = spawn(move || {
            let mut select = Select::new();
            let _indexes = [select.recv(&ends[0]), select.recv(&ends[1])];
            let operation = select.select();
            let end = &ends[operation.index()];
            operation.recv(end).unwrap()
        });
        let mut receive = second.recv_async();
        let task = ringlane_loom_tests::Task::waiting_on(&mut receive);
        first_tx.send(1).and_then(|()| second_tx.send(2)).unwrap();
        if selecting.join().unwrap() == 1 {
            assert_eq!(task.finish(&mut receive), Ok(2));
        }
    });
}

#[test]
fn a_select_for_room_against_a_receive() {
    check(3, || {
        let (tx, rx) = bounded(1);
        tx.send(0).unwrap();
        let sender = spawn(move || (select_send(&tx), tx));
        assert_eq!([rx.recv(), rx.recv()], [Ok(0), Ok(1)]);
        assert!(sender.join().unwrap().0);
    });
}
