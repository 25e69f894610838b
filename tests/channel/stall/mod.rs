//! The channel's rows of the progress table, with a thread stopped between its claim and its
//! publication. Each test then lets that thread go on, and checks that nothing was lost.
//! `checks/stalls` runs it.

mod locks;
mod permits;
#[cfg(target_os = "linux")]
mod priority;

use std::task::Poll;
use std::thread;
use std::time::{Duration, Instant};

use ringlane::channel::*;

use crate::channels::{Calls, Flavour, Task};
use crate::common::{Drops, within_deadline};
use crate::progress::{Call, each, sleeps_for};
use crate::stopped::{Stopped, stop};
use crate::threads::{Blocked, blocked};

/// The ways to wait that put a thread to sleep. A task has a test of its own.
const SLEEPING: [Calls; 4] = [Calls::Blocking, Calls::Timeout, Calls::Deadline, Calls::Selected];

fn each_flavour_with<C: Copy + Send + std::fmt::Debug + 'static>(
    cases: &[C],
    test: fn((Flavour, C)),
) {
    each(Flavour::ALL.into_iter().flat_map(|f| cases.iter().map(move |&case| (f, case))), test);
}

/// `try_ready` on the one operation that `add` adds.
fn is_ready<'a>(add: impl FnOnce(&mut Select<'a>) -> usize) -> bool {
    let mut select = Select::new();
    let index = add(&mut select);
    select.try_ready() == Ok(index)
}

/// A full channel whose only free slot is the one that a stopped receive of 1 has not yet left.
fn behind_a_receive() -> (Sender<u8>, Receiver<u8>, Stopped<Result<u8, RecvError>>) {
    let (tx, rx) = bounded(2);
    tx.send_batch(&mut vec![1, 2]).unwrap();
    let peer = stop(&rx, Receiver::recv);
    assert_eq!(rx.try_recv(), Ok(2));
    (tx, rx, peer)
}

/// A channel whose next calls need no new segment, and so claim only a slot.
fn in_use<T>(flavour: Flavour, capacity: usize, item: T) -> (Sender<T>, Receiver<T>) {
    let (tx, rx) = flavour.open(capacity);
    assert!(tx.send(item).is_ok() && rx.recv().is_ok());
    (tx, rx)
}

/// A channel that holds 2 behind a stopped send of 1.
fn behind_a_send(flavour: Flavour) -> (Sender<u8>, Receiver<u8>, Stopped<bool>) {
    let (tx, rx) = in_use(flavour, 4, 0);
    let peer = stop(&tx, |tx| tx.send(1).is_ok());
    tx.try_send(2).unwrap();
    (tx, rx, peer)
}

/// The calls that hold up the whole tail of a channel, and not one slot.
#[derive(Clone, Copy, Debug)]
enum Holder {
    Eviction,
    Close,
    Reset,
    /// An unbounded send that adds a segment.
    Growth,
}

impl Holder {
    const ALL: [Self; 4] = [Self::Eviction, Self::Close, Self::Reset, Self::Growth];

    fn stop(self) -> (Sender<u8>, Receiver<u8>, Stopped<bool>) {
        let (tx, rx) = if let Self::Growth = self { unbounded() } else { bounded(1) };
        if tx.capacity().is_some() {
            tx.send(1).unwrap();
        }
        let peer = stop(&tx, move |tx| match self {
            Self::Eviction => tx.force_send(2) == Ok(Some(1)),
            Self::Close => tx.close(),
            Self::Reset => tx.reset().is_ok(),
            Self::Growth => tx.send(2).is_ok(),
        });
        (tx, rx, peer)
    }

    /// What the channel holds once the call has ended.
    fn leaves(self) -> Vec<u8> {
        match self {
            Self::Eviction | Self::Growth => vec![2],
            Self::Close => vec![1],
            Self::Reset => vec![],
        }
    }
}

#[test]
fn len_returns() {
    each(Flavour::ALL, |flavour| {
        let (tx, _rx, peer) = behind_a_send(flavour);
        assert_eq!((tx.len(), tx.is_empty(), tx.is_full(), peer.go_on()), (2, false, false, true));
    });
    each(Holder::ALL, |holder| {
        let (tx, _rx, peer) = holder.stop();
        assert_eq!((tx.len(), peer.go_on(), tx.len()), (1, true, holder.leaves().len()));
    });
}

#[test]
fn state_queries_and_all_but_the_last_end_return() {
    each(Holder::ALL, |holder| {
        let (tx, rx, peer) = holder.stop();
        assert!(!tx.is_closed() && !rx.is_disposed() && tx.epoch() == rx.epoch());
        drop((rx.clone(), tx.downgrade().upgrade().unwrap()));
        assert_eq!((rx.sender_count(), tx.receiver_count(), peer.go_on()), (2, 1, true));
    });
}

#[test]
fn a_full_or_empty_ring_says_so_beside_a_stopped_call_of_the_same_side() {
    within_deadline(|| {
        let (tx, rx) = bounded(1);
        let peer = stop(&tx, |tx| tx.send(1));
        assert_eq!((tx.try_send(2), peer.go_on()), (Err(TrySendError::Full(2)), Ok(())));
        let peer = stop(&rx, Receiver::recv);
        assert_eq!((rx.try_recv(), peer.go_on()), (Err(TryRecvError::Empty), Ok(1)));
    });
}

#[test]
fn sends_that_do_not_wait_for_room_sleep_and_then_finish() {
    let sends: [Call<Sender<u8>, bool>; 5] = [
        |tx| tx.try_send(3).is_ok(),
        |tx| tx.try_send_in(tx.epoch(), 3).is_ok(),
        |tx| tx.try_send_batch(&mut vec![3]) == Ok(1),
        |tx| tx.force_send(3) == Ok(None),
        |tx| is_ready(|select| select.send(tx)) && tx.send(3).is_ok(),
    ];
    each(sends, |send| {
        let (tx, rx, peer) = behind_a_receive();
        assert_eq!(sleeps_for(peer, &tx, send), (Ok(1), true));
        assert!(rx.try_iter().eq([3]));

        let (tx, rx, peer) = Holder::Growth.stop();
        assert_eq!(sleeps_for(peer, &tx, send), (true, true));
        assert!(rx.try_iter().eq([2, 3]));
    });
}

#[test]
fn receives_that_do_not_wait_for_an_item_sleep_and_then_finish() {
    let receives: [Call<Receiver<u8>, Option<u8>>; 3] = [
        |rx| rx.try_recv().ok(),
        |rx| {
            let mut out = Vec::new();
            rx.try_recv_batch(&mut out, 1).ok().and(out.pop())
        },
        |rx| is_ready(|select| select.recv(rx)).then(|| rx.recv().unwrap()),
    ];
    each_flavour_with(&receives, |(flavour, receive)| {
        let (_tx, rx, peer) = behind_a_send(flavour);
        assert_eq!(sleeps_for(peer, &rx, receive), (true, Some(1)));
        assert!(rx.try_iter().eq([2]));
    });
}

#[test]
fn a_receive_takes_what_is_published_and_then_sleeps_for_a_stopped_send() {
    each(Flavour::ALL, |flavour| {
        let (tx, rx) = flavour.open(4);
        tx.send(1).unwrap();
        let peer = stop(&tx, |tx| tx.send(2));
        assert_eq!(rx.try_recv(), Ok(1));
        assert_eq!(sleeps_for(peer, &rx, Receiver::try_recv), (Ok(()), Ok(2)));
    });
}

#[test]
fn a_receive_that_enters_a_segment_holds_up_receives_and_no_send() {
    within_deadline(|| {
        let (tx, rx) = unbounded();
        tx.send(1).unwrap();
        let peer = stop(&rx, Receiver::recv);
        assert_eq!((tx.try_send(2), tx.len()), (Ok(()), 1));
        assert_eq!(rx.recv_timeout(BRIEF), Err(RecvTimeoutError::Timeout));
        assert_eq!(sleeps_for(peer, &rx, Receiver::try_recv), (Ok(1), Ok(2)));
    });
}

#[test]
fn the_last_receiver_sleeps_in_its_drop_and_then_drops_the_item() {
    each(Flavour::ALL, |flavour| {
        let (drops, (tx, rx)) = (Drops::default(), flavour.open(2));
        let item = drops.item(0);
        let peer = stop(&tx, |tx| tx.send(item).is_ok());
        assert_eq!((sleeps_for(peer, &(), |()| drop(rx)), drops.count()), ((true, ()), 1));
    });
}

#[test]
fn reset_and_dispose_sleep_and_then_drop_the_items() {
    let cases = [(false, false), (false, true), (true, false), (true, true)];
    let cases = Flavour::ALL.into_iter().flat_map(|flavour| cases.map(|case| (flavour, case)));
    // A ring waits for a receive only in a reset, if that is in the slot after the newest item. A
    // list waits for one only if it is entering a segment.
    each(cases.filter(|&case| case != (Flavour::Bounded, (true, true))), |(flavour, case)| {
        let (dispose, receiving) = case;
        let (drops, (tx, rx)) = (Drops::default(), flavour.open(if receiving { 2 } else { 4 }));
        tx.send_batch(&mut vec![drops.item(0), drops.item(1)]).unwrap();
        let (epoch, item) = (tx.epoch(), drops.item(2));
        // The stopped thread keeps what it receives, and what it does not send.
        let peer = stop(&(tx.clone(), rx.clone()), move |(tx, rx)| match receiving {
            true => vec![rx.recv().unwrap(), item],
            false => tx.send_in(epoch, item).map(|()| vec![]).unwrap(),
        });
        let seen = drops.clone();
        let (kept, dropped) = sleeps_for(peer, &rx, move |rx| {
            assert!(if dispose { rx.dispose() } else { rx.reset().is_ok() });
            seen.count()
        });
        assert_eq!((dropped, rx.len(), rx.is_closed()), (3 - kept.len(), 0, dispose));
    });
}

const BRIEF: Duration = Duration::from_millis(20);

#[test]
fn timed_calls_time_out() {
    each(Flavour::ALL, |flavour| {
        let (_tx, rx, peer) = behind_a_send(flavour);
        let start = Instant::now();
        assert_eq!(rx.recv_timeout(BRIEF), Err(RecvTimeoutError::Timeout));
        assert_eq!(rx.recv_batch_timeout(&mut vec![], 2, BRIEF), Err(RecvTimeoutError::Timeout));
        assert!(start.elapsed() >= 2 * BRIEF);
        assert_eq!(rx.recv_deadline(start), Err(RecvTimeoutError::Timeout));
        let mut select = Select::new();
        select.recv(&rx);
        assert_eq!(select.ready_timeout(BRIEF), Err(ReadyTimeoutError));
        assert!(peer.go_on() && rx.try_iter().eq(1..=2));
    });
    within_deadline(|| {
        let (tx, rx, peer) = behind_a_receive();
        assert_eq!(tx.send_timeout(3, BRIEF), Err(SendTimeoutError::Timeout(3)));
        assert_eq!((peer.go_on(), rx.len()), (Ok(1), 0));
    });
    each([Holder::Eviction, Holder::Close, Holder::Reset], |holder| {
        let (tx, rx, peer) = holder.stop();
        assert_eq!(tx.send_timeout(3, BRIEF), Err(SendTimeoutError::Timeout(3)));
        assert!(peer.go_on() && rx.try_iter().eq(holder.leaves()));
    });
}

#[test]
fn a_timed_unbounded_send_sleeps_and_then_finishes() {
    within_deadline(|| {
        let (tx, rx, peer) = Holder::Growth.stop();
        assert_eq!(sleeps_for(peer, &tx, |tx| tx.send_timeout(3, Duration::ZERO)), (true, Ok(())));
        assert!(rx.try_iter().eq(2..=3));
    });
}

#[test]
fn hazard_stalled_peer_blocking_calls_sleep() {
    each_flavour_with(&SLEEPING, |(flavour, calls)| {
        let (_tx, rx, peer) = behind_a_send(flavour);
        assert_eq!(sleeps_for(peer, &rx, move |rx| calls.recv(rx)), (true, Ok(1)));
        assert!(rx.try_iter().eq([2]));
        let (_tx, rx, peer) = behind_a_send(flavour);
        let receive = move |rx: &Receiver<u8>| calls.recv_batch(rx, &mut vec![], 1);
        assert_eq!(sleeps_for(peer, &rx, receive), (true, Ok(1)));
    });
    each(SLEEPING, |calls| {
        let (tx, rx, peer) = behind_a_receive();
        let send = move |tx: &Sender<u8>| calls.send_batch(tx, &mut vec![3, 4]);
        assert_eq!(sleeps_for(peer, &tx, send), (Ok(1), Ok(())));
        assert!(rx.try_iter().eq([3, 4]));
        let (tx, rx, peer) = behind_a_receive();
        assert_eq!(sleeps_for(peer, &tx, move |tx| calls.send(tx, 3)), (Ok(1), Ok(())));
        assert!(rx.try_iter().eq([3]));
        for holder in [Holder::Reset, Holder::Growth] {
            let (tx, rx, peer) = holder.stop();
            assert_eq!(sleeps_for(peer, &tx, move |tx| calls.send(tx, 3)), (true, Ok(())));
            assert!(rx.try_iter().eq(holder.leaves().into_iter().chain([3])));
        }
    });
}

/// The second item is published first, and its wake-up finds nothing to take.
#[test]
fn every_sleeper_behind_a_stopped_peer_wakes_when_it_goes_on() {
    each_flavour_with(&SLEEPING, |(flavour, calls)| {
        let (tx, rx) = in_use(flavour, 4, 0);
        let peer = stop(&tx, |tx| tx.send(1));
        let sleepers = [rx.clone(), rx.clone(), rx].map(|rx| blocked(move || calls.recv(&rx)));
        assert_eq!([tx.send(2), tx.send(4)], [Ok(()); 2]);
        thread::sleep(BRIEF);
        assert_eq!(peer.go_on(), Ok(()));
        assert_eq!(sleepers.map(|sleeper| sleeper.join().unwrap()).iter().sum::<u8>(), 7);
    });
    each(SLEEPING, |calls| {
        let (tx, rx) = bounded(2);
        tx.send_batch(&mut vec![1, 2]).unwrap();
        let peer = stop(&rx, Receiver::recv);
        let sleepers = [tx.clone(), tx.clone()].map(|tx| blocked(move || calls.send(&tx, 3)));
        assert_eq!(rx.recv(), Ok(2));
        thread::sleep(BRIEF);
        assert_eq!(peer.go_on(), Ok(1));
        assert_eq!(sleepers.map(Blocked::join), [Ok(()); 2]);
    });
}

/// Polls `future` while `peer` is stopped, and again once it has gone on. Nobody announces the end
/// of a step, so the task wakes itself.
fn pending_for<P, F: Future + Unpin>(peer: Stopped<P>, mut future: F) -> Poll<F::Output> {
    let task = Task::default();
    assert!(task.poll(&mut future).is_pending());
    assert!(task.is_woken());
    peer.go_on();
    task.run(&mut future)
}

#[test]
fn a_poll_returns_pending_and_asks_to_be_polled_again() {
    each(Flavour::ALL, |flavour| {
        let (_tx, rx, peer) = behind_a_send(flavour);
        assert_eq!(pending_for(peer, rx.recv_async()), Poll::Ready(Ok(1)));
        let (_tx, rx, peer) = behind_a_send(flavour);
        let mut out = Vec::new();
        assert!(pending_for(peer, rx.recv_batch_async(&mut out, 4)).is_ready());
        assert!(out.into_iter().eq(1..=2));
    });
    within_deadline(|| {
        let (tx, rx, peer) = behind_a_receive();
        assert_eq!(pending_for(peer, tx.send_batch_async(&mut vec![3, 4])), Poll::Ready(Ok(())));
        assert!(rx.try_iter().eq([3, 4]));
    });
    each([Holder::Reset, Holder::Growth], |holder| {
        let (tx, rx, peer) = holder.stop();
        assert_eq!(pending_for(peer, tx.send_async(3)), Poll::Ready(Ok(())));
        assert!(rx.try_iter().eq(holder.leaves().into_iter().chain([3])));
    });
}

#[test]
fn close_returns_and_the_stopped_item_still_arrives() {
    each_flavour_with(&SLEEPING, |(flavour, calls)| {
        let (tx, rx, peer) = behind_a_send(flavour);
        assert!(tx.close());
        assert_eq!(tx.try_send(3), Err(TrySendError::Disconnected(3)));
        assert_eq!(sleeps_for(peer, &rx, move |rx| calls.recv(rx)), (true, Ok(1)));
        assert!(rx.iter().eq([2]));
    });
    within_deadline(|| {
        let (tx, _rx, peer) = behind_a_receive();
        assert_eq!((tx.close(), peer.go_on()), (true, Ok(1)));
        // The drop of the last sender is a close.
        let (tx, rx, peer) = behind_a_receive();
        drop(tx);
        assert_eq!((rx.is_closed(), peer.go_on()), (true, Ok(1)));
    });
}

#[test]
fn close_sleeps_for_a_thread_that_holds_the_tail() {
    each(Holder::ALL, |holder| {
        let (tx, rx, peer) = holder.stop();
        assert_eq!(sleeps_for(peer, &tx, Sender::close), (true, !matches!(holder, Holder::Close)));
        assert!(rx.iter().eq(holder.leaves()));
    });
}

#[test]
fn reset_and_dispose_pass_a_stopped_receive_if_they_do_not_need_its_slot() {
    each_flavour_with(&[false, true], |(flavour, dispose)| {
        let (tx, rx) = in_use(flavour, 4, 0);
        tx.send_batch(&mut vec![1, 2]).unwrap();
        let peer = stop(&rx, Receiver::recv);
        assert!(if dispose { tx.dispose() } else { tx.reset().is_ok() });
        assert_eq!((rx.len(), peer.go_on()), (0, Ok(1)));
    });
}

#[test]
fn calls_on_other_slots_go_on() {
    each_flavour_with(&Calls::ALL, |(flavour, calls)| {
        let (tx, rx) = in_use(flavour, 8, 0);
        tx.send_batch(&mut vec![1, 2, 3]).unwrap();
        let (receiver, sender) = (stop(&rx, Receiver::recv), stop(&tx, |tx| tx.send(4)));
        assert_eq!((calls.recv(&rx), calls.recv_batch(&rx, &mut vec![], 8)), (Ok(2), Ok(1)));
        assert!(calls.send(&tx, 5).is_ok() && calls.send_batch(&tx, &mut vec![6, 7]).is_ok());
        assert_eq!((receiver.go_on(), sender.go_on()), (Ok(1), Ok(())));
        assert!(rx.try_iter().eq(4..=7));
    });
}

#[test]
fn a_biased_select_waits_a_little_for_an_earlier_channel_and_then_passes_it() {
    each(Flavour::ALL, |flavour| {
        let (_tx, first, peer) = behind_a_send(flavour);
        let (tx, second) = bounded(1);
        tx.send(0).unwrap();
        let mut select = Select::new_biased();
        assert_eq!([select.recv(&first), select.recv(&second)], [0, 1]);
        let start = Instant::now();
        assert_eq!(select.ready(), 1);
        assert!(start.elapsed() >= Duration::from_millis(1), "it did not wait");
        assert_eq!((peer.go_on(), select.ready()), (true, 0));
    });
}
