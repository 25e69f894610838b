//! Which operation a `Select` picks, and when its turn comes among other waiters.

use std::task::Poll;
use std::thread;
use std::time::{Duration, Instant};

use ringlane::channel::*;

use super::receiving;
use crate::channels::Task;
use crate::*;

/// Each of `ready` gets its even share of the choices, and no other index gets one. The margin is
/// over seven standard deviations.
#[track_caller]
fn assert_even(ready: &[usize], mut choose: impl FnMut() -> usize) {
    let mut turns = [0_usize; 10];
    (0..2000 * ready.len()).for_each(|_| turns[choose()] += 1);
    for (index, count) in turns.into_iter().enumerate() {
        let share = if ready.contains(&index) { 1700..2300 } else { 0..1 };
        assert!(share.contains(&count), "{turns:?}");
    }
}

#[test]
fn hazard_uneven_choice_between_two_neighbours_among_ten() {
    each_flavour(|flavour| {
        let channels = [(); 10].map(|()| flavour.open(1));
        let refill = |index: usize| channels[index].0.send(index).map(|()| index).unwrap();
        let ready = [3, 4].map(refill);
        let ends = channels.each_ref().map(|(_, rx)| rx);
        let take = |operation: SelectedOperation<'_>| {
            let index = operation.index();
            refill(operation.recv(ends[index]).unwrap())
        };
        let mut kept = receiving(ends);
        assert_even(&ready, || take(kept.select()));
        assert_even(&ready, || take(receiving(ends).select()));
        assert_even(&ready, || take(receiving(ends).try_select().unwrap()));
        assert_even(&ready, || receiving(ends).ready());
        macro_rules! any {
            ($($index:tt)*) => { select! { $(recv(ends[$index]) -> item => item.unwrap(),)* } };
        }
        assert_even(&ready, || refill(any!(0 1 2 3 4 5 6 7 8 9)));
    });
}

#[test]
fn closed_channels_timers_and_sends_get_their_share_too() {
    let ((tx, busy), (_, closed), (_idle_tx, idle)) = (unbounded(), bounded::<u8>(1), bounded(1));
    let ((out, _out_rx), ticker) = (unbounded(), tick(Duration::ZERO));
    tx.send(0).unwrap();
    assert_even(&[0, 2, 3, 4], || {
        select! {
            recv(busy) -> _ => tx.send(0).map(|()| 0).unwrap(),
            recv(idle) -> item => item.unwrap(),
            recv(closed) -> _ => 2,
            recv(ticker) -> _ => 3,
            send(out, ()) -> _ => 4,
        }
    });
}

#[test]
fn a_biased_select_takes_the_first_that_is_ready() {
    each_flavour(|flavour| {
        let ((a_tx, a), (b_tx, b)) = (flavour.open(50), flavour.open(50));
        a_tx.send_batch(&mut (0..50).collect()).unwrap();
        b_tx.send_batch(&mut (50..100).collect()).unwrap();
        let timer = at(Instant::now());
        let next = || {
            select_biased! {
                recv(a) -> item => item.ok(),
                recv(b) -> item => item.ok(),
                recv(timer) -> _ => None,
            }
        };
        assert!(std::iter::from_fn(next).eq(0..100));
    });
}

#[test]
fn waiting_selects_and_plain_receives_are_served_oldest_first() {
    each([0, 1], |capacity| {
        let (tx, rx) = bounded(capacity);
        let waiting = [true, false, true, false].map(|selects| {
            blocked_on(&rx, move |rx| {
                if selects { receiving([&never(), rx]).select().recv(rx) } else { rx.recv() }
            })
        });
        for (item, waiter) in waiting.into_iter().enumerate() {
            assert_eq!((tx.send(item), waiter.join()), (Ok(()), Ok(item)));
        }
    });
}

/// The running thread takes back each item that it sends, long before a sleeper can wake. Its future
/// is polled once, so it gets nothing if it stands aside.
#[test]
fn a_waiting_select_that_keeps_losing_is_let_through() {
    each(0..10, |_| {
        let (tx, rx) = bounded(1);
        let waiting = blocked_on(&rx, |rx| receiving([&never(), rx]).select().recv(rx));
        let won = (0..12).find(|&round| {
            while rx.monitor().waiting_receivers() == 0 {
                thread::yield_now();
            }
            thread::sleep(Duration::from_millis(1));
            tx.send(round).unwrap();
            Task::default().poll(&mut rx.recv_async()).is_pending()
        });
        tx.close();
        assert_eq!(waiting.join(), Ok(won.expect("it lost every round")));
    });
}

#[test]
fn a_future_that_has_the_turn_and_is_never_polled_again_holds_up_no_select() {
    common::within_deadline(|| {
        let ((tx, rx), (busy_tx, busy)) = (bounded(1), unbounded());
        let mut loser = rx.recv_async();
        let task = Task::waiting_on(&mut loser);
        for item in 0..4 {
            tx.send(item).unwrap();
            let operation = receiving([&rx]).try_select().unwrap();
            assert_eq!((operation.recv(&rx), task.run(&mut loser)), (Ok(item), Poll::Pending));
        }
        let _ = (tx.send(4), busy_tx.send(5));
        assert_eq!(select_biased! { recv(rx) -> item => item, recv(busy) -> item => item }, Ok(4));
    });
}
