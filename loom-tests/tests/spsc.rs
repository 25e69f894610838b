//! The ring for one producer and one consumer. Neither end ever waits, so each model makes a fixed
//! number of attempts, and loom tries every order of them.
#![cfg(loom)]

use loom::sync::Arc;
use ringlane::spsc::ChunkError::TooFewSlots;
use ringlane::spsc::ring;
use ringlane_loom_tests::{check, spawn};

#[test]
fn push_against_pop_across_the_wrap() {
    for capacity in [1, 2] {
        check(4, move || {
            let (mut tx, mut rx) = ring(capacity);
            let producer = spawn(move || Vec::from_iter((0..4).filter(|&n| tx.push(n).is_ok())));
            let mut popped = Vec::from_iter((0..3).filter_map(|_| rx.pop()));
            let pushed = producer.join().unwrap();
            popped.extend(std::iter::from_fn(|| rx.pop()));
            assert!(pushed.len() >= capacity);
            assert_eq!(popped, pushed);
        });
    }
}

#[test]
fn slices_against_slices_across_the_wrap() {
    check(4, || {
        let items = [1, 2, 3, 4, 5, 6];
        let (mut tx, mut rx) = ring(3);
        assert_eq!(tx.push_slice(&items[..2]), 2);
        let producer = spawn(move || {
            let pushed = 2 + tx.push_slice(&items[2..5]);
            pushed + tx.push_slice(&items[pushed..])
        });
        let mut out = [0; 6];
        let mut popped = rx.pop_slice(&mut out[..2]);
        popped += rx.pop_slice(&mut out[popped..]);
        let pushed = producer.join().unwrap();
        popped += rx.pop_slice(&mut out[popped..]);
        assert_eq!(out[..popped], items[..pushed]);
    });
}

#[test]
fn chunks_against_chunks_across_the_wrap() {
    check(4, || {
        let (mut tx, mut rx) = ring(3);
        assert_eq!(tx.push_entire_slice(&[1, 2]), Ok(()));
        let producer = spawn(move || {
            let Ok(mut chunk) = tx.write_chunk(3) else { return 2 };
            let (first, second) = chunk.as_mut_slices();
            (first[0], second[0]) = (3, 4);
            chunk.commit(2);
            4 + tx.write_chunk_uninit(2).map_or(0, |chunk| chunk.fill_from_iter(5..))
        });
        let chunk = rx.read_chunk(2).unwrap();
        let mut popped = chunk.as_slices().0.to_vec();
        chunk.commit_all();
        match rx.read_chunk(2) {
            Ok(chunk) => popped.extend(chunk),
            Err(error) => assert_eq!(error, TooFewSlots(0)),
        }
        let pushed = producer.join().unwrap();
        popped.extend(std::iter::from_fn(|| rx.pop()));
        assert_eq!(popped, Vec::from_iter(1..=pushed));
    });
}

#[test]
fn entire_slices_are_never_seen_in_part() {
    check(4, || {
        let (mut tx, mut rx) = ring(3);
        let producer = spawn(move || {
            Vec::from_iter((0..3).filter(|&n| tx.push_entire_slice(&[n; 2]).is_ok()))
        });
        let mut pop = || {
            let mut frame = [9; 2];
            let result = rx.pop_entire_slice(&mut frame);
            assert!(frame[0] == frame[1] && result != Err(TooFewSlots(1)));
            result.ok().map(|()| frame[0])
        };
        let mut popped = Vec::from_iter((0..2).filter_map(|_| pop()));
        let pushed = producer.join().unwrap();
        popped.extend(pop());
        assert_eq!(popped, pushed);
    });
}

#[test]
fn a_chunks_items_are_dropped_before_their_slots_are_reused() {
    check(4, || {
        let item = Arc::new(());
        let (mut tx, mut rx) = ring(2);
        tx.write_chunk_uninit(2).unwrap().fill_from_iter([Some(item.clone()), Some(item.clone())]);
        let consumer = spawn(move || rx.read_chunk(2).unwrap().commit(1));
        if let Ok(chunk) = tx.write_chunk(1) {
            assert!(Arc::strong_count(&item) <= 2);
            chunk.commit_all();
        }
        consumer.join().unwrap();
        drop(tx);
        assert_eq!(Arc::strong_count(&item), 1);
    });
}

#[test]
fn len_and_peek_promise_what_the_next_call_does() {
    check(4, || {
        let (mut tx, mut rx) = ring(1);
        let producer = spawn(move || {
            tx.push(1).unwrap();
            assert!(tx.is_full() || tx.push(2).is_ok());
        });
        for _ in 0..2 {
            let len = rx.len();
            let seen = rx.peek().copied();
            assert!(len <= usize::from(seen.is_some()));
            assert!(seen.is_none() || rx.pop() == seen);
        }
        producer.join().unwrap();
    });
}

#[test]
fn an_abandoned_consumer_sees_every_push() {
    check(4, || {
        let (mut tx, mut rx) = ring(2);
        let producer = spawn(move || (1..3).for_each(|n| tx.push(n).unwrap()));
        if rx.is_abandoned() {
            assert_eq!([rx.pop(), rx.pop()], [Some(1), Some(2)]);
        }
        producer.join().unwrap();
    });
}

#[test]
fn an_abandoned_producer_sees_every_pop() {
    check(4, || {
        let (mut tx, mut rx) = ring(2);
        assert_eq!(tx.push_slice(&[1, 2]), 2);
        let consumer = spawn(move || assert_eq!(rx.pop(), Some(1)));
        if tx.is_abandoned() {
            assert_eq!(tx.len(), 1);
        }
        consumer.join().unwrap();
    });
}

#[test]
fn pushes_against_the_consumers_drop() {
    check(4, || {
        let item = Arc::new(());
        let (mut tx, mut rx) = ring(2);
        tx.push(item.clone()).unwrap();
        let consumer = spawn(move || assert!(rx.pop().is_some()));
        for _ in 0..2 {
            drop(tx.push(item.clone()));
        }
        drop(tx);
        consumer.join().unwrap();
        assert_eq!(Arc::strong_count(&item), 1);
    });
}
