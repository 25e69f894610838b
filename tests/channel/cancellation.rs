//! Futures that are never polled, dropped half way, or forgotten.

use std::mem;
use std::task::Poll;

use ringlane::channel::*;

use crate::channels::Task;
use crate::common::Drops;
use crate::*;

#[test]
fn a_future_does_nothing_until_it_is_polled() {
    each_flavour(|flavour| {
        let (tx, rx) = flavour.open(8);
        tx.send(0).unwrap();
        let (mut items, mut out) = (vec![3], Vec::new());
        let sends =
            (tx.send_async(1), tx.send_in_async(tx.epoch(), 2), tx.send_batch_async(&mut items));
        let receives = (rx.recv_async(), rx.recv_batch_async(&mut out, 4));
        assert_eq!(rx.len(), 1);
        drop((sends, receives));
        assert_eq!((items, out), (vec![3], vec![]));
        assert!(rx.try_iter().eq([0]));
    });
}

#[test]
fn hazard_cancelled_receive_leaves_the_item() {
    each_flavour(|flavour| {
        let (tx, rx) = flavour.open(2);
        let mut out = Vec::new();
        let (mut one, mut many) = (rx.recv_async(), rx.recv_batch_async(&mut out, 4));
        let tasks = [Task::waiting_on(&mut one), Task::waiting_on(&mut many)];
        tx.send_batch(&mut vec![1, 2]).unwrap();
        drop((one, many));
        assert!(out.is_empty() && rx.try_iter().eq([1, 2]));
        assert_eq!(tasks.map(|task| task.wakers_held()), [0, 0]);
    });
}

#[test]
fn hazard_cancelled_send_is_never_delivered_and_dropped_once() {
    let drops = Drops::default();
    let (tx, rx) = bounded(2);
    tx.try_send_batch(&mut vec![drops.item(0), drops.item(1)]).unwrap();
    let mut plain = tx.send_async(drops.item(2));
    let mut in_epoch = tx.send_in_async(tx.epoch(), drops.item(3));
    let tasks = [Task::waiting_on(&mut plain), Task::waiting_on(&mut in_epoch)];
    assert_eq!(rx.try_iter().count(), 2);
    assert_eq!(drops.count(), 2);
    drop((plain, in_epoch));
    assert_eq!((drops.count(), rx.len()), (4, 0));
    assert_eq!(tasks.map(|task| task.wakers_held()), [0, 0]);
    drop((tx, rx));
    assert_eq!(drops.count(), 4);
}

#[test]
fn hazard_cancelled_send_of_a_batch_leaves_the_unsent_rest() {
    for rounds in 0..3 {
        let (tx, rx) = bounded(3);
        let mut items: Vec<String> = (0..10).map(|n| n.to_string()).collect();
        let all = items.clone();
        let mut send = tx.send_batch_async(&mut items);
        let task = Task::waiting_on(&mut send);
        let mut received: Vec<String> = rx.try_iter().collect();
        for _ in 0..rounds {
            assert!(task.is_woken() && task.run(&mut send).is_pending());
            received.extend(rx.try_iter());
        }
        drop(send);
        assert!(rx.is_empty());
        assert_eq!((&received[..], &items[..]), all.split_at(3 * (rounds + 1)));
    }
}

#[test]
fn a_future_wakes_the_task_that_polled_it_last() {
    every_flavour(|flavour| {
        let (tx, rx) = flavour.open(1);
        let (mut receive, mut closed) = (rx.recv_async(), tx.closed_async());
        let first = [Task::waiting_on(&mut receive), Task::waiting_on(&mut closed)];
        let last = [Task::waiting_on(&mut receive), Task::waiting_on(&mut closed)];
        assert_eq!(first.map(|task| task.wakers_held()), [0, 0]);
        tx.send(1).unwrap();
        assert!(last[0].is_woken());
        assert_eq!(last[0].poll(&mut receive), Poll::Ready(Ok(1)));
        rx.close();
        assert!(last[1].is_woken());
    });
}

#[test]
fn hazard_mem_forget_of_a_pending_receive_loses_no_item() {
    each_flavour(|flavour| {
        let (tx, rx) = flavour.open(2);
        // On the heap and then overwritten, so that a pointer into the future would be caught.
        let mut receive = Box::new(rx.recv_async());
        Task::waiting_on(&mut *receive);
        mem::forget(mem::replace(&mut *receive, rx.recv_async()));
        drop(receive);
        tx.send_batch(&mut vec![1, 2]).unwrap();
        assert!(rx.try_iter().eq([1, 2]));
        let later = blocked_on(&rx, Receiver::recv);
        tx.send(3).unwrap();
        assert_eq!(later.join(), Ok(3));
    });
}

#[test]
fn hazard_mem_forget_of_a_pending_send_delivers_nothing_and_blocks_no_thread() {
    common::within_deadline(|| {
        let (drops, (tx, rx)) = (Drops::default(), bounded(1));
        tx.send(drops.item(0)).unwrap();
        let mut send = tx.send_async(drops.item(1));
        Task::waiting_on(&mut send);
        mem::forget(send);
        let item = drops.item(2);
        let later = blocked_on(&tx, |tx| tx.send(item).is_ok());
        assert!(rx.iter().take(2).map(|item| item.id).eq([0, 2]) && later.join());
        drop((tx, rx));
        assert_eq!(drops.count(), 2);
    });
}

#[test]
fn hazard_mem_forget_of_a_pending_batch_drops_nothing_twice() {
    let drops = Drops::default();
    let (tx, rx) = bounded(2);
    let mut items: Vec<_> = (0..5).map(|id| drops.item(id)).collect();
    let mut send = tx.send_batch_async(&mut items);
    Task::waiting_on(&mut send);
    mem::forget(send);
    assert!(items.iter().all(|item| item.id >= 2), "a sent item is still in the batch");
    let kept = items.len();
    assert!(rx.try_iter().map(|item| item.id).eq([0, 1]));
    drop((items, tx, rx));
    assert_eq!(drops.count(), 2 + kept);
}

/// The limit that docs/guarantees.md states, and each way out of it.
#[test]
fn a_woken_future_that_is_kept_holds_up_a_task_until_it_is_dropped_or_a_thread_comes() {
    for sends in [false, true] {
        each(0..3, move |way_out| {
            let (tx, rx) = if sends { full(1) } else { bounded(1) };
            let [mut kept, mut next] = [(); 2].map(|()| {
                Box::pin(async {
                    if sends {
                        tx.send_async(1).await.is_ok()
                    } else {
                        rx.recv_async().await.is_ok()
                    }
                })
            });
            let tasks = [Task::waiting_on(&mut kept), Task::waiting_on(&mut next)];
            let supply = || assert!(if sends { rx.recv().is_ok() } else { tx.send(1).is_ok() });
            supply();
            assert!(tasks[0].is_woken() && !tasks[1].is_woken());
            match way_out {
                0 => drop(kept),
                1 => assert!(tx.close()),
                _ => {
                    assert!(if sends { tx.send(2).is_ok() } else { rx.recv().is_ok() });
                    supply();
                }
            }
            assert!(tasks[1].is_woken() && tasks[1].run(&mut next).is_ready());
        });
    }
}

#[test]
fn hazard_mem_forget_of_a_chosen_operation_leaks_only_its_item_or_its_room() {
    each_flavour(|flavour| {
        let (drops, (tx, rx)) = (Drops::default(), flavour.open(2));
        tx.send(drops.item(0)).unwrap();
        let mut select = Select::new();
        let receive = select.recv(&rx);
        mem::forget(select.select());
        select.remove(receive);
        select.send(&tx);
        mem::forget(select.select());
        for id in 1..=5 {
            tx.send(drops.item(id)).unwrap();
            assert_eq!(rx.recv().map(|item| item.id), Ok(id));
        }
        assert!(tx.reset().is_ok() && tx.dispose());
        assert_eq!(drops.count(), 5);
    });
}
