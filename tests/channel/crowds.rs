//! Ten times the waiters take about ten times as long. The time is the thread's own, so load does not
//! count.

use std::task::Waker;
use std::time::Duration;

use ringlane::channel::*;

use crate::channels::{HOUR, poll_with};
use crate::scarce::{Call, Form, Scarce};
use crate::threads::cpu_time;
use crate::*;

/// Linear growth gives 10, and some more for the caches. Quadratic growth gives up to 100.
const MOST_GROWTH: u32 = 40;
/// A shorter time counts as this, so that a few interrupts cannot pass for growth.
const SHORTEST: Duration = Duration::from_millis(1);

/// Times the phases of each run, and holds them against those of the run before.
#[derive(Default)]
struct Meter(Vec<(&'static str, Duration)>);

impl Meter {
    fn phase(&mut self, name: &'static str, indexes: &[usize], mut step: impl FnMut(usize)) {
        let small = self.0.iter().rfind(|phase| phase.0 == name).map(|phase| phase.1);
        let mut time = Duration::ZERO;
        // In parts, so that a run that is far too slow ends early.
        for part in indexes.chunks(500) {
            time += cpu_time(|| part.iter().for_each(|&index| step(index))).1;
            if let Some(small) = small {
                assert!(time < small * MOST_GROWTH, "{name} took {small:?}, and now over {time:?}");
            }
        }
        self.0.push((name, time.max(SHORTEST)));
    }
}

/// Calls `run` for 1,000, 10,000 and so on up to `most`, with the indexes in order and shuffled.
fn check_growth(most: usize, run: impl Fn(&mut Meter, &[usize], &[usize])) {
    let mut meter = Meter::default();
    for count in (3..=most.ilog10()).map(|power| 10usize.pow(power)) {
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

const CASES: [(Flavour, Form); 5] = [
    (Flavour::Bounded, Form::Recv),
    (Flavour::Bounded, Form::Send),
    (Flavour::Unbounded, Form::Recv),
    (Flavour::Rendezvous, Form::Recv),
    (Flavour::Rendezvous, Form::Send),
];

fn poll_again_and_cancel<'a>(start: impl Fn() -> Call<'a>) {
    check_growth(100_000, |meter, in_order, shuffled| {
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
        check_growth(100_000, |meter, in_order, _| {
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
        check_growth(10_000, |meter, in_order, shuffled| {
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
    check_growth(10_000, |meter, in_order, shuffled| {
        let ((_tx, rx), mut select) = (bounded::<u8>(1), Select::new());
        in_order.iter().for_each(|&index| assert_eq!(select.recv(&rx), index));
        meter.phase("removing", shuffled, |index| select.remove(index));
    });
}
