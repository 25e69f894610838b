//! Each waiter of a large crowd costs about as much as one of a small crowd. The time is the thread's
//! own, so load does not count.

use std::task::Waker;
use std::time::Duration;

use ringlane::channel::*;

use crate::channels::{HOUR, poll_with};
use crate::scarce::{Call, Form, Scarce};
use crate::threads::cpu_time;
use crate::*;

const SMALL: usize = 200;
const LARGE: usize = 20_000;
/// How many times as much a step may cost in the large crowd. A logarithm and the caches give 2 or 3.
/// A walk over the crowd gives up to 100.
const MOST_GROWTH: u32 = 10;
/// A shorter step counts as this, so that a few interrupts cannot pass for growth.
const SHORTEST_STEP: Duration = Duration::from_nanos(300);

/// Has the cost of a step in each phase of the small run, and holds the large run against it.
#[derive(Default)]
struct Meter(Vec<(&'static str, Duration)>);

impl Meter {
    fn phase(&mut self, name: &'static str, indexes: &[usize], mut step: impl FnMut(usize)) {
        let small = self.0.iter().find(|phase| phase.0 == name).map(|phase| phase.1);
        let (steps, mut time) = (indexes.len() as u32, Duration::ZERO);
        // In parts, so that a run that is far too slow ends early.
        for part in indexes.chunks(SMALL) {
            time += cpu_time(|| part.iter().for_each(|&index| step(index))).1;
            if let (Some(small), large) = (small, time / steps) {
                assert!(
                    large < small * MOST_GROWTH,
                    "{name} took {small:?}, and now over {large:?}"
                );
            }
        }
        self.0.push((name, SHORTEST_STEP.max(time / steps)));
    }
}

/// Calls `run` for each size of crowd, with the indexes in order and shuffled.
fn check_growth(run: impl Fn(&mut Meter, &[usize], &[usize])) {
    let mut meter = Meter::default();
    for count in [SMALL, LARGE] {
        let in_order = Vec::from_iter(0..count);
        let mut shuffled = in_order.clone();
        fastrand::Rng::with_seed(0).shuffle(&mut shuffled);
        run(&mut meter, &in_order, &shuffled);
    }
}

fn is_ready(call: &mut Call<'_>) -> bool {
    poll_with(Waker::noop(), call).is_ready()
}

fn crowd<'a>(meter: &mut Meter, indexes: &[usize], start: impl Fn() -> Call<'a>) -> Vec<Call<'a>> {
    let mut calls: Vec<_> = indexes.iter().map(|_| start()).collect();
    meter.phase("joining", indexes, |index| assert!(!is_ready(&mut calls[index])));
    calls
}

const CASES: [(Flavour, Form); 6] = [
    (Flavour::Bounded, Form::Recv),
    (Flavour::Bounded, Form::Send),
    (Flavour::Bounded, Form::PollSender),
    (Flavour::Unbounded, Form::Recv),
    (Flavour::Rendezvous, Form::Recv),
    (Flavour::Rendezvous, Form::Send),
];

fn poll_again_and_cancel<'a>(start: impl Fn() -> Call<'a>) {
    check_growth(|meter, in_order, shuffled| {
        let mut calls = crowd(meter, in_order, &start);
        meter.phase("polling again", shuffled, |index| assert!(!is_ready(&mut calls[index])));
        meter.phase("cancelling", shuffled, |index| calls[index] = Box::pin(async {}));
    });
}

#[test]
fn hazard_crowd_of_waiters_polled_again_and_cancelled() {
    each(CASES, |(flavour, form)| {
        let scarce = Scarce::new(flavour, form.sends());
        poll_again_and_cancel(|| scarce.call(form));
    });
}

#[test]
fn hazard_crowd_of_waiters_on_a_timer() {
    common::within_deadline(|| {
        let timer = after(HOUR);
        poll_again_and_cancel(|| Box::pin(async { _ = timer.recv_async().await }));
    });
}

#[test]
fn hazard_crowd_of_waiters_served() {
    each(CASES, |(flavour, form)| {
        check_growth(|meter, in_order, _| {
            let scarce = Scarce::new(flavour, form.sends());
            let mut calls = crowd(meter, in_order, || scarce.call(form));
            meter.phase("serving", in_order, |index| {
                scarce.supply();
                while !is_ready(&mut calls[index]) {}
            });
        });
    });
}

/// The items are all handed over before any of the receivers runs.
#[test]
fn hazard_crowd_of_waiters_served_at_once_at_capacity_0() {
    each([false, true], |by_permit| {
        check_growth(|meter, in_order, shuffled| {
            let scarce = Scarce::new(Flavour::Rendezvous, false);
            let mut calls = crowd(meter, in_order, || scarce.call(Form::Recv));
            if by_permit {
                let mut permits = Vec::with_capacity(in_order.len());
                meter.phase("reserving", in_order, |_| permits.push(scarce.tx.try_reserve().ok()));
                meter.phase("sending", shuffled, |n| permits[n].take().unwrap().send(n).unwrap());
            } else {
                meter.phase("sending", in_order, |_| scarce.supply());
            }
            meter.phase("receiving", in_order, |index| while !is_ready(&mut calls[index]) {});
        });
    });
}

#[test]
fn hazard_crowd_of_waiters_removed_from_a_select() {
    check_growth(|meter, in_order, shuffled| {
        let ((_tx, rx), mut select) = (bounded::<u8>(1), Select::new());
        in_order.iter().for_each(|&index| assert_eq!(select.recv(&rx), index));
        meter.phase("removing", shuffled, |index| select.remove(index));
    });
}
