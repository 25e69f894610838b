//! Permits, and taking an item back from a pending send.

use std::collections::VecDeque;
use std::mem;
use std::task::Poll::Ready;
use std::time::Duration;

use ringlane::channel::*;

use crate::channels::Task;
use crate::common::{Drops, within_deadline};
use crate::*;

#[test]
fn hazard_held_permit_lets_other_items_flow_past() {
    each_flavour_and_call(|flavour, calls| {
        let (tx, rx) = flavour.open(3);
        let permit = calls.reserve(&tx).unwrap();
        assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
        std::thread::scope(|scope| {
            scope.spawn(|| {
                (0..50).try_for_each(|n| calls.send(&tx, n)).unwrap();
                calls.send_batch(&tx, &mut (50..100).collect()).unwrap();
            });
            (0..100).for_each(|n| assert_eq!(calls.recv(&rx), Ok(n)));
        });
        tx.send_batch(&mut vec![100, 101]).unwrap();
        assert_eq!(permit.send(102), Ok(()));
        assert!(rx.try_iter().eq(100..103));
    });
}

#[test]
fn reserved_room_counts_for_is_full_and_not_for_len() {
    let (tx, rx) = bounded(3);
    let permits = [(); 2].map(|()| tx.try_reserve().unwrap());
    assert_eq!((rx.len(), rx.is_empty(), rx.is_full()), (0, true, false));
    let mut items = vec![1, 2];
    assert_eq!(tx.try_send_batch(&mut items), Ok(1));
    assert_eq!((rx.len(), rx.is_full(), rx.capacity()), (1, true, Some(3)));
    assert_eq!(tx.try_send(2), Err(TrySendError::Full(2)));
    assert_eq!(tx.try_reserve().err(), Some(TrySendError::Full(())));
    assert_eq!(tx.send_timeout(2, Duration::from_millis(1)), Err(SendTimeoutError::Timeout(2)));
    drop(permits);
    assert_eq!((rx.is_full(), tx.try_send_batch(&mut vec![2, 3, 4])), (false, Ok(2)));

    let (tx, _rx) = unbounded::<u8>();
    let permits: Vec<_> = (0..1000).map(|_| tx.try_reserve().unwrap()).collect();
    assert_eq!((permits.len(), tx.len(), tx.is_full()), (1000, 0, false));
}

#[test]
fn hazard_held_permit_that_is_dropped_wakes_a_sender() {
    each_kind_of_call(|calls| {
        for (capacity, reserves) in [(0, true), (1, false), (1, true)] {
            let (tx, rx) = bounded(capacity);
            let receive = blocked_on(&rx, Receiver::recv);
            let permit = tx.reserve().unwrap();
            let send = blocked_on(&tx, move |tx| match reserves {
                true => calls.reserve(tx).unwrap().send(1),
                false => calls.send(tx, 1),
            });
            drop(permit);
            assert_eq!((send.join(), receive.join()), (Ok(()), Ok(1)));
        }
    });
}

#[test]
fn hazard_held_permit_that_is_forgotten_leaks_only_its_room() {
    each_flavour(|flavour| {
        let (drops, (tx, rx)) = (Drops::default(), flavour.open(2));
        mem::forget(tx.reserve());
        for id in 0..10 {
            tx.try_send(drops.item(id)).unwrap();
            assert_eq!(tx.is_full(), flavour == Flavour::Bounded);
            assert!(if id % 2 == 0 { rx.try_recv().is_ok() } else { rx.reset().is_ok() });
        }
        tx.try_send(drops.item(10)).unwrap();
        drop(tx);
        assert_eq!((rx.iter().count(), drops.count()), (1, 11));
    });
}

#[test]
fn hazard_held_permit_gives_its_item_back_once_the_channel_has_ended() {
    every_flavour_and_call(|flavour, calls| {
        for event in 0..3 {
            let (tx, rx) = flavour.open(1);
            let receive = blocked_on(&rx, Receiver::recv);
            let permit = calls.reserve(&tx).unwrap();
            assert!(if event == 0 { rx.dispose() } else { rx.close() });
            // Receivers never wait for a permit.
            assert_eq!(receive.join(), Err(RecvError));
            if event == 2 {
                assert!(rx.reset().is_ok());
                drop(rx);
            }
            assert_eq!(permit.send(1), Err(SendError(1)));
            assert_eq!(calls.reserve(&tx).err(), Some(SendError(())));
            assert_eq!(tx.try_reserve().err(), Some(TrySendError::Disconnected(())));
        }
    });
}

#[test]
fn hazard_held_permit_outlives_a_reset() {
    every_flavour(|flavour| {
        for closes in [false, true] {
            let (tx, rx) = flavour.open(1);
            let mut receive = rx.recv_async();
            let task = Task::waiting_on(&mut receive);
            let permit = tx.reserve().unwrap();
            assert!(!closes || tx.close());
            (0..3).for_each(|_| assert!(rx.reset().is_ok()));
            assert_eq!(tx.try_reserve().is_ok(), flavour == Flavour::Unbounded);
            assert_eq!(permit.send(1), Ok(()));
            assert!(task.is_woken() && task.run(&mut receive) == Ready(Ok(1)));
        }
    });
}

#[test]
fn a_reserve_waits_for_room_and_its_send_wakes_a_receiver() {
    each_kind_of_call(|calls| {
        for capacity in [0, 1] {
            let (tx, rx) = bounded(capacity);
            (0..capacity).for_each(|n| tx.send(n).unwrap());
            let send = blocked_on(&tx, move |tx| calls.reserve(tx).unwrap().send(capacity));
            (0..=capacity).for_each(|n| assert_eq!(rx.recv(), Ok(n)));
            assert_eq!(send.join(), Ok(()));

            let receive = blocked_on(&rx, Receiver::recv);
            assert_eq!((calls.reserve(&tx).unwrap().send(7), receive.join()), (Ok(()), Ok(7)));
        }
    });
}

#[test]
fn a_blocked_reserve_ends_with_a_close_and_goes_on_after_a_reset() {
    each_kind_of_call(|calls| {
        let (tx, rx) = full(1);
        let reserve = blocked_on(&tx, move |tx| calls.reserve(tx).map(|permit| permit.send(1)));
        rx.reset().unwrap();
        assert_eq!(reserve.join(), Ok(Ok(())));
        let reserve = blocked_on(&tx, move |tx| calls.reserve(tx).err());
        rx.close();
        assert_eq!(reserve.join(), Some(SendError(())));
    });
}

#[test]
fn force_send_evicts_items_and_never_reserved_room() {
    let (tx, rx) = bounded(2);
    let first = tx.reserve().unwrap();
    assert_eq!([1, 2, 3].map(|n| tx.force_send(n)), [Ok(None), Ok(Some(1)), Ok(Some(2))]);
    assert_eq!(rx.try_recv(), Ok(3));
    let second = tx.reserve().unwrap();
    assert_eq!(tx.force_send(4), Ok(Some(4)));
    assert_eq!((second.send(5), first.send(6)), (Ok(()), Ok(())));
    assert!(rx.try_iter().eq([5, 6]));
}

#[test]
fn hazard_swallowed_wake_up_when_the_woken_reserve_is_dropped() {
    for capacity in [0, 1] {
        let (tx, rx) = bounded(capacity);
        (0..capacity).for_each(|n| tx.send(n).unwrap());
        let (mut first, mut second) = (tx.reserve_async(), tx.reserve_async());
        let tasks = [Task::waiting_on(&mut first), Task::waiting_on(&mut second)];
        let mut receive = rx.recv_async();
        assert_eq!(Task::default().run(&mut receive).is_ready(), capacity == 1);
        assert_eq!(tasks.each_ref().map(Task::is_woken), [true, false]);
        drop(first);
        assert!(tasks[1].is_woken() && matches!(tasks[1].run(&mut second), Ready(Ok(_))));
        // Neither the cancelled call nor the dropped permit holds the room.
        assert_eq!(tx.try_send(1), Ok(()));
    }
}

#[test]
fn at_capacity_0_an_item_is_kept_if_the_receiver_has_left() {
    within_deadline(|| {
        let (tx, rx) = bounded(0);
        let mut receive = rx.recv_async();
        Task::waiting_on(&mut receive);
        let permit = tx.try_reserve().unwrap();
        assert_eq!(tx.try_send(1), Err(TrySendError::Full(1)));
        drop(receive);
        assert_eq!((permit.send(2), tx.try_send(3)), (Ok(()), Err(TrySendError::Full(3))));
        assert_eq!([rx.try_recv(), rx.try_recv()], [Ok(2), Err(TryRecvError::Empty)]);
    });
}

#[test]
fn hazard_held_permit_at_capacity_0_holds_nothing_once_its_receiver_has_left() {
    each_kind_of_call(|calls| {
        let (tx, rx) = bounded(0);
        let mut gone = rx.recv_async();
        Task::waiting_on(&mut gone);
        let permit = tx.try_reserve().unwrap();
        drop(gone);
        for other in Calls::WAITING {
            let send = blocked_on(&tx, move |tx| calls.send(tx, 1));
            assert_eq!((other.recv(&rx), send.join()), (Ok(1), Ok(())));
            let receive = blocked_on(&rx, move |rx| other.recv(rx));
            assert_eq!((calls.reserve(&tx).unwrap().send(2), receive.join()), (Ok(()), Ok(2)));
        }
        assert_eq!((permit.send(3), calls.recv(&rx)), (Ok(()), Ok(3)));
    });
}

#[test]
fn hazard_held_permit_at_capacity_0_lets_a_send_that_waits_pass() {
    each(Calls::WAITING, |sending| {
        for receiving in Calls::WAITING {
            let (tx, rx) = bounded(0);
            let receive = blocked_on(&rx, move |rx| receiving.recv(rx));
            let permit = tx.reserve().unwrap();
            assert_eq!((sending.send(&tx, 1), receive.join()), (Ok(()), Ok(1)));
            assert_eq!((permit.send(2), rx.try_recv()), (Ok(()), Ok(2)));
        }
    });
    // The send is pending before the receiver comes, behind a reserve that takes the room.
    let (tx, rx) = bounded(0);
    let (mut first, mut second) = (tx.reserve_async(), tx.reserve_async());
    let (mut send, mut receive) = (tx.send_async(1), rx.recv_async());
    let reservers = [Task::waiting_on(&mut first), Task::waiting_on(&mut second)];
    let (sender, receiver) = (Task::waiting_on(&mut send), Task::waiting_on(&mut receive));
    let permit = reservers[0].run(&mut first);
    assert!(permit.is_ready() && sender.is_woken() && sender.run(&mut send) == Ready(Ok(())));
    assert!(receiver.is_woken() && receiver.run(&mut receive) == Ready(Ok(1)));
}

#[test]
fn hazard_held_permits_at_capacity_0_wake_a_send_behind_one_that_is_left_idle() {
    let (tx, rx) = bounded(0);
    let (mut idle, mut send) = (tx.send_async(0), tx.send_async(1));
    let mut reserves = [(); 3].map(|()| tx.reserve_async());
    let idler = Task::waiting_on(&mut idle);
    let reservers = reserves.each_mut().map(Task::waiting_on);
    let sender = Task::waiting_on(&mut send);
    let (mut first, mut second) = (rx.recv_async(), rx.recv_async());
    let receiver = Task::waiting_on(&mut first);
    let _permit = tx.try_reserve().unwrap();
    let _receiver = Task::waiting_on(&mut second);
    let permit = reservers[0].run(&mut reserves[0]);
    assert!(permit.is_ready() && idler.is_woken() && sender.is_woken());
    assert_eq!((sender.run(&mut send), receiver.run(&mut first)), (Ready(Ok(())), Ready(Ok(1))));
}

#[test]
fn permits_agree_with_a_model() {
    each(0..200, |seed| {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let capacity = [1, 2, 3, 5, 8, 40][seed as usize % 6];
        let (tx, rx) = bounded(capacity);
        let (mut model, mut permits, mut sent) = (VecDeque::new(), Vec::new(), 0);
        for n in 0..400 {
            let (open, room) = (!tx.is_closed(), capacity - model.len() - permits.len());
            let fits = if open { room } else { 0 };
            let accepted = match rng.u8(..20) {
                0..4 => {
                    let permit = tx.try_reserve();
                    assert_eq!(permit.is_ok(), fits > 0);
                    permits.extend(permit);
                    0
                }
                4..7 => permits.pop().map_or(0, |permit| {
                    assert_eq!(permit.send(n).is_ok(), open);
                    usize::from(open)
                }),
                7 => permits.pop().map_or(0, |_| 0),
                8..10 => {
                    assert_eq!(tx.try_send(n).is_ok(), fits > 0);
                    fits.min(1)
                }
                10..12 => {
                    assert_eq!(tx.try_send_batch(&mut vec![n; 3]).unwrap_or(0), fits.min(3));
                    fits.min(3)
                }
                12..14 if open => {
                    let evicted = (room == 0).then(|| model.pop_front().unwrap_or(n));
                    assert_eq!(tx.force_send(n), Ok(evicted));
                    usize::from(permits.len() < capacity)
                }
                12..15 if !open || rng.bool() => {
                    rx.reset().unwrap();
                    model.clear();
                    0
                }
                14 => usize::from(!tx.close()),
                _ => {
                    assert_eq!(rx.try_recv().ok(), model.pop_front());
                    0
                }
            };
            model.extend(std::iter::repeat_n(n, accepted));
            sent += accepted as u64;
            let is_full = model.len() + permits.len() == capacity;
            assert_eq!((rx.len(), rx.is_full(), rx.monitor().sent()), (model.len(), is_full, sent));
        }
    });
}

#[test]
fn into_inner_returns_the_item_unless_it_has_gone() {
    for capacity in [0, 1] {
        let (tx, rx) = bounded(capacity);
        assert_eq!(tx.send_async(1).into_inner(), Some(1));
        (0..capacity).for_each(|n| tx.send(n).unwrap());

        let (mut first, mut second) = (tx.send_async(2), tx.send_async(3));
        let tasks = [Task::waiting_on(&mut first), Task::waiting_on(&mut second)];
        let mut receive = rx.recv_async();
        assert_eq!(Task::default().run(&mut receive).is_ready(), capacity == 1);
        assert_eq!(first.into_inner(), Some(2));
        assert!(tasks[1].is_woken() && tasks[1].run(&mut second) == Ready(Ok(())));
        assert_eq!((second.into_inner(), rx.try_recv()), (None, Ok(3)));
        drop(receive);

        let mut refused = tx.send_async(4);
        rx.close();
        assert_eq!(tasks[0].run(&mut refused), Ready(Err(SendError(4))));
        assert_eq!(refused.into_inner(), None);
    }
    let (tx, rx) = bounded(0);
    let mut taken = tx.send_async(5);
    Task::waiting_on(&mut taken);
    assert_eq!((rx.try_recv(), taken.into_inner()), (Ok(5), None));
}
