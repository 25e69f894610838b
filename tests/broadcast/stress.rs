//! Threads that race. The soak mixes all of these at random.

use std::thread;

use ringlane::broadcast::*;

use crate::broadcasts::Form;
use crate::each;

fn drain<T: Clone>(form: Form, rx: &mut Receiver<T>) -> Vec<T> {
    let end = |error: RecvError| assert_eq!(error, RecvError::Disconnected);
    std::iter::from_fn(|| form.recv(rx).map_err(end).ok()).collect()
}

#[test]
fn hazard_early_disconnect_all_receivers_get_all_items_in_one_order() {
    each(Form::all().flat_map(|form| [(form, 1), (form, 3), (form, 64)]), |(form, capacity)| {
        let (tx, rx) = channel(capacity);
        let read = |mut rx| thread::spawn(move || drain(form, &mut rx));
        let readers = [rx.clone(), rx.clone(), rx].map(read);
        for (sender, tx) in vec![tx; 4].into_iter().enumerate() {
            thread::spawn(move || (0..150).for_each(|n| form.send(&tx, (sender, n)).unwrap()));
        }
        let [first, second, third] = readers.map(|reader| reader.join().unwrap());
        assert!(first == second && first == third);
        for sender in 0..4 {
            assert!(first.iter().filter(|item| item.0 == sender).map(|item| item.1).eq(0..150));
        }
    });
}

#[test]
fn hazard_close_race_every_accepted_item_is_received() {
    each(Form::all(), |form| {
        for round in 0..30 {
            let (tx, mut rx) = channel(2);
            let send = |tx: Sender<usize>| {
                let refused = move |&n: &usize| form.send(&tx, n) == Err(SendError(n));
                thread::spawn(move || (0..).find(refused).unwrap())
            };
            let senders = [tx.clone(), tx].map(send);
            (0..round).for_each(|_| assert!(rx.recv().is_ok()));
            rx.close();
            let received = round + drain(form, &mut rx).len();
            assert_eq!(
                senders.map(|sender| sender.join().unwrap()).iter().sum::<usize>(),
                received
            );
        }
    });
}

#[test]
fn readers_that_are_lapped_again_and_again_count_exactly_and_see_no_gap() {
    const ITEMS: u64 = 30_000;
    each([1, 3, 64], |capacity| {
        let (tx, mut rx) = channel::<Box<u64>>(capacity);
        let (mut watcher, visitor) = (rx.clone(), rx.clone());
        thread::scope(|scope| {
            scope.spawn(move || (0..ITEMS).for_each(|n| tx.force_send(Box::new(n)).unwrap()));
            scope.spawn(move || {
                let seen = Vec::from_iter(std::iter::from_fn(|| watcher.recv_latest().ok()));
                assert!(seen.is_sorted_by(|a, b| a < b) && **seen.last().unwrap() == ITEMS - 1);
            });
            scope.spawn(move || {
                while !visitor.is_closed() {
                    let items = visitor.snapshot();
                    assert!(items.is_sorted_by(|a, b| **a + 1 == **b));
                    assert!(items.len() == capacity || items.first().is_none_or(|n| **n == 0));
                    // A newcomer starts after all that was sent before it came.
                    if let Ok(item) = visitor.subscribe().clone().try_recv() {
                        assert!(Some(&item) > items.last());
                    }
                    assert!(visitor.len() <= capacity);
                }
            });
            let mut next = 0;
            while next < ITEMS {
                match rx.recv() {
                    Ok(item) => next += (assert_eq!(*item, next), 1).1,
                    Err(RecvError::Lagged(missed @ 1..)) => next += missed,
                    Err(error) => panic!("{error:?} before item {next}"),
                }
            }
            assert_eq!((next, rx.recv()), (ITEMS, Err(RecvError::Disconnected)));
        });
    });
}

#[test]
fn receivers_that_come_and_go_beside_a_waiting_send_never_lag() {
    each([1, 4], |capacity| {
        let tx = channel::<Box<u64>>(capacity).0;
        thread::scope(|scope| {
            scope.spawn(|| (0..).try_for_each(|n| tx.send(Box::new(n))));
            let visit = |count: usize| {
                let mut rx = tx.subscribe_last(count % 6);
                let first = *rx.recv().unwrap();
                let mut copy = rx.clone();
                for next in first + 1..first + 3 {
                    assert_eq!([*rx.recv().unwrap(), *copy.recv().unwrap()], [next; 2]);
                }
            };
            let visitors = [(); 2].map(|()| scope.spawn(move || (0..300).for_each(visit)));
            let outcomes = visitors.map(|visitor| visitor.join().is_ok());
            assert_eq!((tx.close(), outcomes), (true, [true; 2]));
        });
    });
}
