//! Capacity 0: a send succeeds only by handing its item to a receiver.

use std::task::Poll::Ready;
use std::time::{Duration, Instant};
use std::{iter, mem, thread};

use ringlane::channel::*;

use crate::channels::Task;
use crate::common::{Drops, UNIT_DROPS, Unit, within_deadline};
use crate::*;

/// Each way to send with each way to receive, where at least one of them waits.
fn each_pairing(test: fn(Calls, Calls)) {
    let pairs = Calls::ALL.into_iter().flat_map(|sending| Calls::ALL.map(|other| (sending, other)));
    let pairs = pairs.filter(|&pair| pair != (Calls::Selected, Calls::Selected));
    each(pairs, move |(sending, receiving)| test(sending, receiving));
}

/// Leaves `item` in the channel, kept for a receive that was then cancelled.
fn keep<T>(tx: &Sender<T>, rx: &Receiver<T>, item: T) {
    let mut receive = rx.recv_async();
    Task::waiting_on(&mut receive);
    assert!(tx.try_send(item).is_ok());
}

#[test]
fn with_no_partner_nothing_moves() {
    let (tx, rx) = bounded(0);
    assert_eq!((tx.capacity(), tx.len(), tx.is_empty(), tx.is_full()), (Some(0), 0, true, true));
    let (brief, mut items) = (Duration::from_millis(1), vec![1, 2]);
    assert_eq!(tx.try_send(1), Err(TrySendError::Full(1)));
    assert_eq!(tx.try_send_in(tx.epoch(), 1), Err(TrySendInError::Full(1)));
    assert_eq!(tx.send_timeout(1, brief), Err(SendTimeoutError::Timeout(1)));
    assert_eq!(tx.force_send(1), Ok(Some(1)));
    assert_eq!(tx.try_send_batch(&mut items), Err(TrySendError::Full(())));
    assert_eq!(tx.send_batch_timeout(&mut items, brief), Err(SendTimeoutError::Timeout(())));
    assert_eq!(tx.try_reserve().err(), Some(TrySendError::Full(())));
    assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
    assert_eq!(rx.recv_timeout(brief), Err(RecvTimeoutError::Timeout));
    assert_eq!(rx.try_recv_batch(&mut items, 4), Err(TryRecvError::Empty));
    assert_eq!(rx.recv_batch_timeout(&mut items, 4, brief), Err(RecvTimeoutError::Timeout));
    // No call that gave up has left anything behind for a partner to find.
    assert_eq!((tx.try_send(1), items), (Err(TrySendError::Full(1)), vec![1, 2]));
    assert_eq!(tx.monitor().sent(), 0);
}

#[test]
fn either_side_may_come_first() {
    each_pairing(|sending, receiving| {
        let (tx, rx) = bounded(0);
        let send = blocked_on(&tx, move |tx| sending.send(tx, 1));
        assert_eq!((receiving.recv(&rx), send.join()), (Ok(1), Ok(())));
        let receive = blocked_on(&rx, move |rx| receiving.recv(rx));
        assert_eq!((sending.send(&tx, 2), receive.join()), (Ok(()), Ok(2)));
        assert_eq!(tx.try_send(3), Err(TrySendError::Full(3)));
        assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
    });
}

#[test]
fn items_and_batches_arrive_in_order() {
    each_pairing(|sending, receiving| {
        let (tx, rx) = bounded(0);
        let sender = thread::spawn(move || {
            (0..40).try_for_each(|n| sending.send(&tx, n)).unwrap();
            sending.send_batch(&tx, &mut (40..120).collect())
        });
        let mut out: Vec<_> = iter::repeat_with(|| receiving.recv(&rx).unwrap()).take(80).collect();
        while let Ok(count) = receiving.recv_batch(&rx, &mut out, 3) {
            assert!((1..=3).contains(&count));
        }
        assert_eq!((out, sender.join().unwrap()), ((0..120).collect(), Ok(())));
    });
}

#[test]
fn a_call_that_cannot_wait_meets_a_partner_that_does() {
    let sends: [fn(&Sender<u8>) -> bool; 7] = [
        |tx| tx.try_send(7).is_ok(),
        |tx| tx.try_send_in(tx.epoch(), 7).is_ok(),
        |tx| tx.send_timeout(7, Duration::ZERO).is_ok(),
        |tx| tx.force_send(7) == Ok(None),
        |tx| tx.try_send_batch(&mut vec![7, 8]) == Ok(1),
        |tx| tx.send_batch_timeout(&mut vec![7], Duration::ZERO).is_ok(),
        |tx| tx.try_reserve().is_ok_and(|permit| permit.send(7).is_ok()),
    ];
    let receives: [fn(&Receiver<u8>) -> bool; 4] = [
        |rx| rx.try_recv() == Ok(7),
        |rx| rx.recv_timeout(Duration::ZERO) == Ok(7),
        |rx| rx.try_recv_batch(&mut Vec::new(), 4) == Ok(1),
        |rx| rx.recv_batch_deadline(&mut Vec::new(), 4, Instant::now()) == Ok(1),
    ];
    each(Calls::WAITING, move |calls| {
        let (tx, rx) = bounded(0);
        for (index, send) in sends.into_iter().enumerate() {
            let receive = blocked_on(&rx, move |rx| calls.recv(rx));
            assert!(send(&tx) && receive.join() == Ok(7), "send {index}");
        }
        for (index, receive) in receives.into_iter().enumerate() {
            let send = blocked_on(&tx, move |tx| calls.send(tx, 7));
            assert!(receive(&rx) && send.join() == Ok(()), "receive {index}");
        }
    });
}

#[test]
fn two_futures_meet_on_one_thread() {
    let (tx, rx) = bounded(0);
    let (mut send, mut receive) = (tx.send_async(1), rx.recv_async());
    let (sender, receiver) = (Task::waiting_on(&mut send), Task::waiting_on(&mut receive));
    assert!(sender.is_woken() && sender.run(&mut send) == Ready(Ok(())));
    assert!(receiver.is_woken() && receiver.run(&mut receive) == Ready(Ok(1)));

    let mut receive = rx.recv_async();
    let receiver = Task::waiting_on(&mut receive);
    assert_eq!(sender.run(&mut tx.send_async(2)), Ready(Ok(())));
    assert!(receiver.is_woken() && receiver.run(&mut receive) == Ready(Ok(2)));
    assert_eq!((sender.wakers_held(), receiver.wakers_held()), (0, 0));
}

/// The sender does its worst the moment that its send returns.
#[test]
fn hazard_handshake_a_thread_has_the_item_when_the_send_returns() {
    each_kind_of_call(|sending| {
        for (round, receiving) in
            [Calls::Blocking, Calls::Timeout].repeat(50).into_iter().enumerate()
        {
            let (tx, rx) = bounded(0);
            let thief = rx.clone();
            let receiver = thread::spawn(move || receiving.recv(&rx));
            sending.send(&tx, round).unwrap();
            assert_eq!(thief.try_recv(), Err(TryRecvError::Empty));
            assert!(if round % 3 == 0 { tx.reset().is_ok() } else { tx.dispose() });
            assert_eq!(receiver.join().unwrap(), Ok(round));
        }
    });
}

#[test]
fn hazard_handshake_no_send_passes_one_that_a_select_has_chosen() {
    each(Calls::WAITING, |calls| {
        let (tx, rx) = bounded(0);
        let receive = blocked_on(&rx, Receiver::recv);
        let mut select = Select::new();
        select.send(&tx);
        let chosen = select.select();
        let other = blocked_on(&tx, move |tx| calls.send(tx, 2));
        assert_eq!((chosen.send(&tx, 1), receive.join()), (Ok(()), Ok(1)));
        assert_eq!((rx.recv(), other.join()), (Ok(2), Ok(())));
    });
}

#[test]
fn one_waiting_receiver_makes_room_for_one_item() {
    let (tx, rx) = bounded(0);
    let mut receives = [(); 3].map(|()| rx.recv_async());
    let tasks = receives.each_mut().map(Task::waiting_on);
    // Polling again asks for no more.
    assert!(tasks[0].run(&mut receives[0]).is_pending());
    let mut items: Vec<_> = (0..5).collect();
    assert_eq!((tx.try_send_batch(&mut items), &items[..]), (Ok(3), &[3, 4][..]));
    assert_eq!(tx.force_send(9), Ok(Some(9)));
    for (n, (task, receive)) in tasks.iter().zip(&mut receives).enumerate() {
        assert!(task.is_woken() && task.run(receive) == Ready(Ok(n)));
    }
    assert_eq!(tx.try_send(9), Err(TrySendError::Full(9)));
}

#[test]
fn hazard_batch_wake_up_in_either_direction() {
    each(Calls::WAITING, |calls| {
        let (tx, rx) = bounded(0);
        let receives = [(); 5].map(|()| blocked_on(&rx, move |rx| calls.recv(rx)));
        assert_eq!(tx.try_send_batch(&mut vec![1, 2, 4, 8, 16, 32]), Ok(5));
        assert_eq!(receives.map(|receive| receive.join().unwrap()).iter().sum::<u8>(), 31);

        let sends = [1, 2, 4, 8, 16].map(|n| blocked_on(&tx, move |tx| calls.send(tx, n)));
        let mut out = Vec::new();
        assert_eq!(rx.try_recv_batch(&mut out, 9), Ok(5));
        assert_eq!((out, sends.map(|send| send.join())), (vec![1, 2, 4, 8, 16], [Ok(()); 5]));
    });
}

#[test]
fn hazard_cancelled_receive_keeps_its_item_for_the_next() {
    each_kind_of_call(|calls| {
        let (tx, rx) = bounded(0);
        let mut out = Vec::new();
        let (mut one, mut many) = (rx.recv_async(), rx.recv_batch_async(&mut out, 4));
        let tasks = [Task::waiting_on(&mut one), Task::waiting_on(&mut many)];
        calls.send_batch(&tx, &mut vec![1, 2]).unwrap();
        drop((one, many));
        assert_eq!((out, tasks.map(|task| task.wakers_held())), (vec![], [0, 0]));
        assert_eq!(tx.try_send(3), Err(TrySendError::Full(3)));
        // The kept items are older than that of a sender who waits.
        let later = blocked_on(&tx, |tx| tx.send(3));
        assert_eq!([(); 3].map(|()| calls.recv(&rx)), [Ok(1), Ok(2), Ok(3)]);
        assert_eq!(later.join(), Ok(()));
    });
}

#[test]
fn hazard_wrong_len_while_an_item_is_kept() {
    let (tx, rx) = bounded(0);
    keep(&tx, &rx, 1);
    assert_eq!((rx.len(), rx.monitor().len(), rx.is_empty(), rx.is_full()), (0, 0, true, true));
    assert_eq!(rx.try_recv(), Ok(1));
}

#[test]
fn hazard_cancelled_send_is_never_delivered_and_dropped_once() {
    let (drops, (tx, rx)) = (Drops::default(), bounded(0));
    let mut items = vec![drops.item(2), drops.item(3)];
    let mut plain = tx.send_async(drops.item(0));
    let mut in_epoch = tx.send_in_async(tx.epoch(), drops.item(1));
    let mut batch = tx.send_batch_async(&mut items);
    let _ = (Task::waiting_on(&mut plain), Task::waiting_on(&mut in_epoch));
    Task::waiting_on(&mut batch);
    let mut receive = rx.recv_async();
    let task = Task::waiting_on(&mut receive);
    drop((plain, in_epoch, batch));
    assert!(task.run(&mut receive).is_pending() && rx.try_recv().is_err());
    assert!(items.iter().map(|item| item.id).eq([2, 3]) && drops.count() == 2);
}

#[test]
fn a_cancelled_batch_keeps_exactly_what_was_not_received() {
    for taken in 0..4 {
        for polls_again in [false, true] {
            let (tx, rx) = bounded(0);
            let all: Vec<_> = (0..5).map(|n| n.to_string()).collect();
            let (mut items, task, mut received) = (all.clone(), Task::default(), Vec::new());
            let mut send = tx.send_batch_async(&mut items);
            for _ in 0..taken {
                assert!(task.run(&mut send).is_pending());
                received.push(rx.try_recv().unwrap());
                assert!(task.is_woken());
            }
            assert!(!polls_again || task.run(&mut send).is_pending());
            drop(send);
            assert_eq!((&received[..], &items[..]), all.split_at(taken));
            assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
        }
    }
}

#[test]
fn hazard_swallowed_wake_up_when_the_woken_send_is_dropped() {
    each_kind_of_call(|calls| {
        let (tx, rx) = bounded(0);
        let (mut first, mut second) = (tx.send_async(1), tx.send_async(2));
        let _ = (Task::waiting_on(&mut first), Task::waiting_on(&mut second));
        let other = blocked_on(&tx, move |tx| calls.send(tx, 3));
        let receive = blocked_on(&rx, |rx| [rx.recv(), rx.recv()]);
        let mut last = tx.send_async(4);
        drop((first, second));
        assert_eq!(other.join(), Ok(()));
        assert_eq!(futures::executor::block_on(&mut last), Ok(()));
        assert_eq!(receive.join(), [Ok(3), Ok(4)]);
    });
}

/// Each turn of the loop asks for the signal, and drops that receive before the sender runs.
#[test]
fn hazard_unheard_rendezvous_beside_a_backlog() {
    each([1, 2], |signals| {
        let ((first_tx, first), (second_tx, second)) = (bounded(0), bounded(0));
        let (jobs, backlog) = unbounded();
        jobs.send_batch(&mut vec![(); 200_000]).unwrap();
        let sends = (first_tx.clone(), second_tx.clone());
        on_one_tokio_thread(async {
            let sender = tokio::spawn(async move {
                tokio::select! {
                    sent = sends.0.send_async(1) => sent.map(|()| 1),
                    sent = sends.1.send_async(2), if signals == 2 => sent.map(|()| 2),
                }
            });
            let mut heard = Vec::new();
            for _ in 0..1000 {
                tokio::task::yield_now().await;
                tokio::select! {
                    signal = first.recv_async() => heard.push(signal),
                    signal = second.recv_async() => heard.push(signal),
                    job = backlog.recv_async() => job.unwrap(),
                }
            }
            assert_eq!(heard.len(), 1, "{heard:?}");
            assert_eq!(heard[0].ok(), sender.await.unwrap().ok());
        });
        assert_eq!(first_tx.monitor().sent() + second_tx.monitor().sent(), 1);
    });
}

#[cfg(feature = "futures")]
#[test]
fn hazard_idle_sink_ahead_of_a_send() {
    use futures::SinkExt;
    let (tx, rx) = bounded(0);
    let (mut reserve, mut idle) = (tx.reserve_async(), tx.clone().into_sink());
    let reserver = Task::waiting_on(&mut reserve);
    Task::waiting_on(&mut idle.send(1));
    let (mut send, mut receive) = (tx.send_async(2), rx.recv_async());
    let (sender, receiver) = (Task::waiting_on(&mut send), Task::waiting_on(&mut receive));
    assert!(reserver.is_woken());
    let permit = reserver.run(&mut reserve);
    assert!(matches!(permit, Ready(Ok(_))));
    assert!(sender.is_woken(), "the send waits behind the permit and the idle sink");
    assert_eq!(sender.run(&mut send), Ready(Ok(())));
    assert!(receiver.is_woken() && receiver.run(&mut receive) == Ready(Ok(2)));
}

#[test]
fn hazard_mem_forget_of_a_pending_future_is_a_leak_at_worst() {
    within_deadline(|| {
        let (drops, (tx, rx)) = (Drops::default(), bounded(0));
        let mut send = Box::new(tx.send_async(drops.item(0)));
        Task::waiting_on(&mut *send);
        mem::forget(mem::replace(&mut *send, tx.send_async(drops.item(1))));
        drop(send);
        let item = drops.item(2);
        let later = blocked_on(&tx, |tx| tx.send(item).is_ok());
        assert!(rx.recv().unwrap().id == 2 && later.join());

        let mut receive = rx.recv_async();
        Task::waiting_on(&mut receive);
        mem::forget(receive);
        let later = blocked_on(&rx, |rx| [(); 2].map(|()| rx.recv().unwrap().id));
        (3..5).for_each(|id| tx.send(drops.item(id)).unwrap());
        assert_eq!(later.join(), [3, 4]);
        drop((tx, rx));
        assert_eq!(drops.count(), 5);
    });
}

#[test]
fn blocked_sends_end_with_the_channel_and_keep_their_items() {
    each_kind_of_call(|calls| {
        for event in 0..3 {
            let (tx, rx) = bounded(0);
            let many = blocked_on(&tx, move |tx| {
                let mut items = vec![0, 1, 2];
                (calls.send_batch(tx, &mut items), items)
            });
            assert_eq!(rx.recv(), Ok(0));
            let one = blocked_on(&tx, move |tx| calls.send(tx, 4));
            let in_epoch = blocked_on(&tx, move |tx| calls.send_in(tx, tx.epoch(), 5));
            let reserve = blocked_on(&tx, move |tx| calls.reserve(tx).err());
            match event {
                0 => assert!(rx.close() && rx.try_recv() == Err(TryRecvError::Disconnected)),
                1 => assert!(rx.dispose() && calls.recv(&rx) == Err(RecvError)),
                _ => drop(rx),
            }
            assert_eq!(many.join(), (Err(SendError(())), vec![1, 2]));
            assert_eq!((one.join(), reserve.join()), (Err(SendError(4)), Some(SendError(()))));
            assert_eq!(in_epoch.join(), Err(SendInError::Disconnected(5)));
            assert_eq!(tx.force_send(6), Err(SendError(6)));
            assert_eq!(tx.try_send(7), Err(TrySendError::Disconnected(7)));
        }
    });
}

#[test]
fn a_send_whose_item_was_taken_succeeds_though_the_channel_has_ended_since() {
    for event in 0..3 {
        let (tx, rx) = bounded(0);
        let mut send = tx.send_in_async(tx.epoch(), 1);
        let task = Task::waiting_on(&mut send);
        assert_eq!(rx.try_recv(), Ok(1));
        match event {
            0 => assert!(rx.reset().is_ok()),
            1 => assert!(rx.dispose()),
            _ => drop(rx),
        }
        assert_eq!(task.run(&mut send), Ready(Ok(())));
    }
}

#[test]
fn a_kept_item_outlives_a_close_and_the_last_sender() {
    each_kind_of_call(|calls| {
        for closes in [false, true] {
            let (tx, rx) = bounded(0);
            keep(&tx, &rx, 1);
            if closes {
                assert!(tx.close())
            } else {
                drop(tx)
            }
            assert_eq!([calls.recv(&rx), calls.recv(&rx)], [Ok(1), Err(RecvError)]);
        }
    });
}

#[test]
fn dispose_reset_and_the_last_receiver_drop_a_kept_item_even_if_it_panics() {
    for (event, panics) in (0..3).flat_map(|event| [(event, false), (event, true)]) {
        let (drops, (tx, rx)) = (Drops::default(), bounded(0));
        keep(&tx, &rx, if panics { drops.bomb(0) } else { drops.item(0) });
        let outcome = std::panic::catch_unwind(|| match event {
            0 => assert!(rx.reset().is_ok() && rx.try_recv().is_err()),
            1 => assert!(rx.dispose() && rx.try_recv().is_err()),
            _ => drop(rx),
        });
        assert_eq!((outcome.is_err(), drops.count()), (panics, 1));
        assert!(tx.is_closed() && tx.try_send(drops.item(1)).unwrap_err().is_disconnected());
    }
}

#[test]
fn hazard_re_entry_from_the_drop_of_a_kept_or_withdrawn_item() {
    struct Reenters(Sender<Reenters>);
    impl Drop for Reenters {
        fn drop(&mut self) {
            assert!(self.0.try_reserve().is_err());
        }
    }
    each(0..4, |event| {
        let (tx, rx) = bounded(0);
        keep(&tx, &rx, Reenters(tx.clone()));
        Task::waiting_on(&mut tx.send_async(Reenters(tx.clone())));
        match event {
            0 => assert!(rx.reset().is_ok()),
            1 => assert!(rx.dispose()),
            2 => assert!(rx.recv().is_ok()),
            _ => drop(rx),
        }
        assert_eq!(tx.sender_count(), 1);
    });
}

#[test]
fn a_reset_refuses_older_epochs_and_leaves_other_calls_waiting() {
    each_kind_of_call(|calls| {
        let (tx, rx) = bounded(0);
        let old = tx.epoch();
        let stale = blocked_on(&tx, move |tx| calls.send_in(tx, old, 1));
        let stale_batch = blocked_on(&tx, move |tx| {
            let mut items = vec![2, 3];
            (tx.send_batch_in(old, &mut items), items)
        });
        let plain = blocked_on(&tx, move |tx| calls.send(tx, 4));
        let new = rx.reset().unwrap();
        assert_eq!((rx.recv(), plain.join()), (Ok(4), Ok(())));
        assert_eq!(stale.join(), Err(SendInError::WrongEpoch(1)));
        assert_eq!(stale_batch.join(), (Err(SendInError::WrongEpoch(())), vec![2, 3]));

        let receive = blocked_on(&rx, move |rx| calls.recv(rx));
        let newest = rx.reset().unwrap();
        assert_eq!(tx.try_send_in(new, 5), Err(TrySendInError::WrongEpoch(5)));
        assert_eq!((tx.send_in(newest, 6), receive.join()), (Ok(()), Ok(6)));
    });
}

#[test]
fn an_offer_of_an_older_epoch_cannot_be_taken_before_its_sender_runs() {
    let (tx, rx) = bounded(0);
    let mut send = tx.send_in_async(tx.epoch(), 1);
    let task = Task::waiting_on(&mut send);
    rx.reset().unwrap();
    assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
    assert!(task.is_woken());
    assert_eq!(task.run(&mut send), Ready(Err(SendInError::WrongEpoch(1))));
}

#[test]
fn futures_that_missed_a_close_go_on_after_the_reset() {
    let (tx, rx) = bounded(0);
    let (mut send, mut receive) = (tx.send_async(1), rx.recv_async());
    let (sender, receiver) = (Task::waiting_on(&mut send), Task::waiting_on(&mut receive));
    assert!(tx.close() && tx.reset().is_ok());
    assert!(receiver.run(&mut receive).is_pending());
    assert!(sender.is_woken() && sender.run(&mut send) == Ready(Ok(())));
    assert!(receiver.is_woken() && receiver.run(&mut receive) == Ready(Ok(1)));
}

#[test]
fn hazard_odd_item_types_zero_sized() {
    let (tx, rx) = bounded(0);
    let mut receives = [(); 50].map(|()| rx.recv_async());
    let _tasks = receives.each_mut().map(Task::waiting_on);
    let mut items = vec![Unit; 60];
    let before = UNIT_DROPS.get();
    assert_eq!(tx.try_send_batch(&mut items), Ok(50));
    drop(receives);
    assert_eq!(rx.try_recv_batch(&mut items, 20), Ok(20));
    assert_eq!((items.len(), UNIT_DROPS.get() - before), (30, 0));
    drop(rx);
    assert_eq!(UNIT_DROPS.get() - before, 30);
}

#[cfg(feature = "futures")]
#[test]
fn a_sink_is_flushed_only_when_a_receiver_has_come() {
    use futures::{SinkExt, StreamExt};
    let (drops, (tx, rx)) = (Drops::default(), bounded(0));
    let (mut sink, mut stream) = (tx.into_sink(), rx.clone().into_stream());
    let sender = Task::waiting_on(&mut sink.send(drops.item(0)));
    let receiver = Task::waiting_on(&mut stream.next());
    assert!(sender.is_woken() && sender.run(&mut sink.flush()).is_ready());
    assert!(receiver.is_woken());
    assert_eq!(receiver.run(&mut stream.next()).map(|item| item.unwrap().id), Ready(0));

    let sender = Task::waiting_on(&mut sink.send(drops.item(1)));
    assert_eq!(rx.try_recv().unwrap().id, 1);
    assert!(sender.is_woken() && sender.run(&mut sink.flush()).is_ready());

    Task::waiting_on(&mut sink.send(drops.item(2)));
    drop(sink);
    assert!(matches!(receiver.run(&mut stream.next()), Ready(None)) && drops.count() == 3);
}

#[cfg(feature = "futures")]
#[test]
fn a_dropped_stream_leaves_its_item_for_the_next_receiver() {
    use futures::StreamExt;
    let (tx, rx) = bounded(0);
    let mut stream = rx.clone().into_stream();
    Task::waiting_on(&mut stream.next());
    assert_eq!([tx.try_send(1), tx.try_send(2)], [Ok(()), Err(TrySendError::Full(2))]);
    drop(stream);
    assert_eq!((rx.try_recv(), tx.try_send(2)), (Ok(1), Err(TrySendError::Full(2))));
}
