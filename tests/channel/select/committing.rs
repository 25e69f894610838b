//! `Select::select` and its forms, which commit one operation.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread;
use std::time::{Duration, Instant};

use ringlane::channel::*;

use super::{receiving, sending};
use crate::channels::HOUR;
use crate::common::Drops;
use crate::*;

type Form = for<'a> fn(&mut Select<'a>) -> SelectedOperation<'a>;

const WAITING_FORMS: [Form; 4] = [
    |select| select.select(),
    |select| select.select_timeout(HOUR).unwrap(),
    |select| select.select_timeout(Duration::MAX).unwrap(),
    |select| select.select_deadline(Instant::now() + HOUR).unwrap(),
];

const HASTY_FORMS: [Form; 3] = [
    |select| select.try_select().unwrap(),
    |select| select.select_timeout(Duration::ZERO).unwrap(),
    |select| select.select_deadline(Instant::now()).unwrap(),
];

#[test]
fn of_several_ready_operations_exactly_one_happens() {
    each_flavour(|flavour| {
        for form in WAITING_FORMS.into_iter().chain(HASTY_FORMS).cycle().take(70) {
            let ((a_tx, a), (b_tx, b)) = (flavour.open(1), flavour.open(1));
            let (out, out_rx) = bounded(1);
            let _ = (a_tx.send('a'), b_tx.send('b'));
            let mut select = receiving([&a, &b]);
            select.send(&out);
            let operation = form(&mut select);
            let index = operation.index();
            match index {
                0 => assert_eq!(operation.recv(&a), Ok('a')),
                1 => assert_eq!(operation.recv(&b), Ok('b')),
                _ => assert_eq!((operation.send(&out, 3), out_rx.len()), (Ok(()), 1)),
            }
            assert_eq!([a.is_empty(), b.is_empty(), out.is_full()], [0, 1, 2].map(|i| i == index));
        }
    });
}

#[test]
fn it_gives_up_no_sooner_than_asked_and_leaves_no_waiter() {
    each([0, 1], |capacity| {
        let ((tx, rx), (out, _out_rx)) = (bounded::<u8>(capacity), bounded(capacity));
        (0..capacity).for_each(|item| out.send(item).unwrap());
        let mut select = receiving([&rx]);
        select.send(&out);
        let (start, time) = (Instant::now(), Duration::from_millis(3));
        assert_eq!(select.try_select().unwrap_err(), TrySelectError);
        assert_eq!(select.select_timeout(time).unwrap_err(), SelectTimeoutError);
        assert!(start.elapsed() >= time);
        assert_eq!(select.select_deadline(start + 3 * time).unwrap_err(), SelectTimeoutError);
        assert!(start.elapsed() >= 3 * time);
        assert_eq!((rx.monitor().waiting_receivers(), out.monitor().waiting_senders()), (0, 0));
        assert_eq!(tx.try_send(1).is_ok(), capacity > 0);
    });
}

#[test]
fn each_form_wakes_for_an_item_for_room_and_for_a_close() {
    each([0, 1], |capacity| {
        for (form, event) in WAITING_FORMS.into_iter().flat_map(|f| [0, 1, 2, 3].map(|e| (f, e))) {
            let ((tx, rx), (out, out_rx)) = (bounded(capacity), bounded(capacity));
            (0..capacity).for_each(|item| out.send(item).unwrap());
            let waiting = blocked_on(&(rx, out), move |(rx, out)| {
                let mut select = receiving([rx]);
                select.send(out);
                let operation = form(&mut select);
                match operation.index() {
                    0 => Ok(operation.recv(rx)),
                    _ => Err(operation.send(out, 9)),
                }
            });
            match event {
                0 => assert_eq!((tx.send(7), waiting.join()), (Ok(()), Ok(Ok(7)))),
                1 => assert_eq!((tx.close(), waiting.join()), (true, Ok(Err(RecvError)))),
                2 => assert_eq!((out_rx.iter().last(), waiting.join()), (Some(9), Err(Ok(())))),
                _ => assert_eq!((out_rx.close(), waiting.join()), (true, Err(Err(SendError(9))))),
            }
        }
    });
}

#[test]
fn others_go_round_the_channel_while_a_chosen_receive_is_held() {
    each_flavour(|flavour| {
        let (tx, rx) = flavour.open(2);
        tx.send(100).unwrap();
        let operation = receiving([&rx]).select();
        for item in 0..10 {
            assert_eq!((tx.try_send(item), rx.try_recv()), (Ok(()), Ok(item)));
        }
        assert!(rx.reset().is_ok() && rx.dispose());
        assert_eq!(operation.recv(&rx), Ok(100));
    });
}

#[test]
fn others_go_round_the_channel_while_a_chosen_send_is_held_and_its_room_stays() {
    common::within_deadline(|| {
        let (tx, rx) = bounded(2);
        let operation = sending([&tx]).select();
        for item in 0..10 {
            assert_eq!((tx.try_send(item), rx.try_recv()), (Ok(()), Ok(item)));
        }
        rx.reset().unwrap();
        assert_eq!([tx.try_send(1), tx.try_send(2)], [Ok(()), Err(TrySendError::Full(2))]);
        assert_eq!(operation.send(&tx, 100), Ok(()));
        assert!(rx.try_iter().eq([1, 100]));
    });
}

#[test]
fn a_close_before_a_chosen_send_is_completed_gives_the_item_back() {
    each_flavour(|flavour| {
        let (tx, rx) = flavour.open(1);
        let operation = sending([&tx]).select();
        rx.close();
        assert_eq!((operation.send(&tx, 1), rx.len()), (Err(SendError(1)), 0));
    });
}

#[test]
fn items_of_any_size_and_alignment_arrive_whole_and_are_dropped_once() {
    fn pass<T>(item: T) -> T {
        let (tx, rx) = bounded(1);
        sending([&tx]).select().send(&tx, item).unwrap();
        receiving([&rx]).select().recv(&rx).unwrap()
    }
    #[derive(Debug, PartialEq)]
    #[repr(align(32))]
    struct Aligned(u8);

    assert_eq!(pass(Aligned(7)), Aligned(7));
    assert_eq!((pass([(); 3]), pass([1_u8; 32]), pass([2_u8; 33])), ([(); 3], [1; 32], [2; 33]));
    let drops = Drops::default();
    let (small, large) = (pass(drops.item(1)), pass((drops.item(2), [3_u64; 99])));
    assert_eq!((small.id, large.0.id, large.1, drops.count()), (1, 2, [3; 99], 0));
    drop((small, large));
    assert_eq!(drops.count(), 2);
}

#[test]
fn a_chosen_send_that_is_dropped_or_given_the_wrong_end_panics_and_frees_its_room() {
    let ((tx, rx), (other, _other_rx)) = (bounded::<u8>(1), bounded(1));
    let misuses: [&dyn Fn(SelectedOperation<'_>); 3] =
        [&|operation| drop(operation), &|operation| _ = operation.send(&other, 1), &|operation| {
            _ = operation.recv(&rx)
        }];
    for misuse in misuses {
        let operation = sending([&tx]).try_select().unwrap();
        assert!(catch_unwind(AssertUnwindSafe(|| misuse(operation))).is_err());
        assert!(!tx.is_full() && other.is_empty());
    }
}

#[test]
fn eight_operations_need_no_allocation() {
    let channels = [(); 8].map(|()| bounded(1));
    channels[5].0.send(7_u64).unwrap();
    let (item, usage) = allocator::measure(|| {
        receiving(channels.iter().map(|(_, rx)| rx)).select().recv(&channels[5].1)
    });
    assert_eq!((item, usage.allocations), (Ok(7), 0));
}

#[test]
fn racing_selects_deliver_each_item_once() {
    const EACH: usize = 2000;
    each([[0, 0], [0, 1], [1, 3]], |capacities| {
        let [(a_tx, a), (b_tx, b)] = capacities.map(bounded);
        for first in [0, EACH, 2 * EACH] {
            let (a, b) = (a_tx.clone(), b_tx.clone());
            thread::spawn(move || {
                for item in first..first + EACH {
                    select! { send(a, item) -> sent => sent, send(b, item) -> sent => sent }
                        .unwrap();
                }
            });
        }
        drop((a_tx, b_tx));
        let receive = |timeout| {
            let (mut select, mut open, mut items) = (receiving([&a, &b]), 2, Vec::new());
            while open > 0 {
                let Ok(operation) = select.select_timeout(timeout) else { continue };
                let index = operation.index();
                match operation.recv([&a, &b][index]) {
                    Ok(item) => items.push(item),
                    Err(RecvError) => {
                        select.remove(index);
                        open -= 1;
                    }
                }
            }
            items
        };
        let mut items = thread::scope(|scope| {
            let timeouts = [HOUR, HOUR, Duration::from_micros(20)];
            let receivers = timeouts.map(|timeout| scope.spawn(move || receive(timeout)));
            receivers.map(|receiver| receiver.join().unwrap()).concat()
        });
        items.sort_unstable();
        assert!(items.into_iter().eq(0..3 * EACH));
    });
}
