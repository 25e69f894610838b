//! Records short concurrent histories, and has porcupine search each for an order of its calls
//! that a sequential model accepts. `checks/linearizability` runs it.
//!
//! Only histories in which calls overlapped count. `HISTORIES` sets how many each test needs.

#[path = "../common/mod.rs"]
mod common;
#[cfg(target_os = "linux")]
#[path = "../common/interrupts.rs"]
mod interrupts;
mod model;
mod record;
mod subjects;

use std::time::Instant;

use model::{Call, Model, Reply};
use porcupine_rs::{Operation, check_operations};
use record::History;
use subjects::{
    Boundless, Channel, CheckThenSend, Exact, ReleaseThenSend, Reserving, Subject, WeakAsExact,
};

/// Checks histories until `wanted` have overlapped, and returns the first that has no legal order.
fn search<S: Subject>(wanted: usize, open: fn(&mut fastrand::Rng) -> S) -> Option<History> {
    let (mut overlapped, mut recorded, mut progress) = (0, 0, Instant::now());
    for seed in 0.. {
        for history in common::within_deadline(move || record::batch(seed, open)) {
            recorded += 1;
            if record::overlaps(&history) {
                (overlapped, progress) = (overlapped + 1, Instant::now());
                if !check_operations(&history) {
                    println!("rejected, after {overlapped} overlapping histories");
                    return Some(history);
                }
            }
        }
        if overlapped >= wanted {
            break;
        }
        assert!(progress.elapsed() < common::DEADLINE, "the calls do not overlap");
    }
    println!("{overlapped} of {recorded} histories overlapped, and each of those is linearizable");
    None
}

fn assert_linearizable<S: Subject>(open: fn(&mut fastrand::Rng) -> S) {
    let wanted = std::env::var("HISTORIES").map_or(3000, |count| count.parse().expect("HISTORIES"));
    if let Some(history) = search(wanted, open) {
        panic!("not linearizable:\n{}", record::describe(&history));
    }
}

#[test]
fn queue_is_linearizable() {
    assert_linearizable(|rng| Exact(ringlane::Queue::new(rng.usize(1..4))));
}

#[test]
fn the_unbounded_queue_is_linearizable() {
    assert_linearizable(|_| Boundless::default());
}

#[test]
fn the_bounded_channel_is_linearizable() {
    assert_linearizable(|rng| Channel::from(ringlane::channel::bounded(rng.usize(1..4))));
}

#[test]
fn the_unbounded_channel_is_linearizable() {
    assert_linearizable(|_| Channel::from(ringlane::channel::unbounded()));
}

#[test]
fn permits_of_the_bounded_channel_are_linearizable() {
    assert_linearizable(|rng| Reserving(ringlane::channel::bounded(rng.usize(1..5)).into()));
}

#[test]
fn permits_of_the_unbounded_channel_are_linearizable() {
    assert_linearizable(|_| Reserving(ringlane::channel::unbounded().into()));
}

/// Right on one thread, and wrong only when a send falls between the two steps.
#[test]
fn a_permit_that_is_given_back_before_its_send_is_rejected() {
    let open = |_: &mut _| ReleaseThenSend(Reserving(ringlane::channel::bounded(2).into()));
    assert!(search(1_000_000, open).is_some());
}

/// Right on one thread, and wrong only while a peer is between its claim and its publication.
#[test]
fn a_queue_that_does_not_wait_for_a_claimed_slot_is_rejected() {
    assert!(
        search(1_000_000, |rng| WeakAsExact(Exact(ringlane::Queue::new(rng.usize(1..4)))))
            .is_some()
    );
}

/// Right on one thread, and wrong only when a reset falls between the check and the send.
#[test]
fn a_channel_that_checks_the_epoch_and_then_sends_is_rejected() {
    assert!(
        search(1_000_000, |_| CheckThenSend(Channel::from(ringlane::channel::bounded(3))))
            .is_some()
    );
}

#[test]
fn the_checker_accepts_a_swap_only_of_calls_that_overlap() {
    let epoch = ringlane::channel::unbounded::<()>().0.epoch();
    let with_first_push_ending_at = |end: i64| -> History {
        let calls = [
            (0, 1, Call::Open(Some(2), epoch), Reply::Done),
            (2, end, Call::Push(1), Reply::Done),
            (4, 5, Call::Push(2), Reply::Done),
            (7, 8, Call::Pop, Reply::Item(2)),
        ];
        let operation = |(call_time, return_time, call, reply)| -> Operation<Model> {
            Operation { client_id: None, call_time, return_time, op: (call, reply), metadata: None }
        };
        calls.map(operation).to_vec()
    };
    for (end, legal) in [(3, false), (6, true)] {
        let history = with_first_push_ending_at(end);
        assert_eq!((record::overlaps(&history), check_operations(&history)), (legal, legal));
    }
}
