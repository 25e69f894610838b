//! Owned permits, owned futures and the `poll_` calls, among every other kind of caller.

use std::future::poll_fn;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::task::Poll;

use fastrand::Rng;
use futures::executor::block_on;
use ringlane::channel::*;

use crate::channels::{HOUR, Task};
use crate::stamps::{Stamp, assert_once_and_in_order};
use crate::*;

type Item = (Stamp, Live);

const EACH: usize = 60;

fn open<T>(rng: &mut Rng) -> (Sender<T>, Receiver<T>) {
    pick(rng, &[Some(0), Some(0), Some(1), Some(1), Some(2), Some(7), None])
        .map_or_else(unbounded, bounded)
}

/// One try at a send. `Full` stands for any way of giving up. Forms from 6 up block the thread.
async fn offer(
    sender: &mut PollSender<Item>,
    item: Item,
    form: u8,
    patience: Patience,
    rng: &mut Rng,
) -> Result<(), TrySendError<Item>> {
    use TrySendError::{Disconnected, Full};
    let tx = sender.get_ref().clone();
    let wait = if patience == Patience::Endless { HOUR } else { moment(rng) };
    let wasteful = patience != Patience::Endless && rng.u8(..4) == 0;
    let sent = match form {
        0 | 1 => {
            let reserved = patience.with(poll_fn(|context| sender.poll_reserve(context))).await;
            match reserved {
                Some(Ok(())) if !wasteful => sender.send_item(item),
                Some(Err(_)) => Err(SendError(item)),
                _ if form == 0 => {
                    assert!(sender.abort_send() || reserved.is_none(), "it held room");
                    assert!(!sender.abort_send());
                    return Err(Full(item));
                }
                _ => {
                    *sender = sender.clone();
                    return Err(Full(item));
                }
            }
        }
        2 => {
            let mut future = tx.into_send_async(item);
            let sent = patience.with(&mut future).await;
            sent.map_or_else(|| future.into_inner().map(Full).map_or(Ok(Ok(())), Err), Ok)?
        }
        3 => match patience.with(tx.reserve_async()).await.map(|r| r.map(Permit::into_owned)) {
            Some(Ok(permit)) if !wasteful => {
                Patience::Polls(rng.u8(..3)).with(std::future::pending::<()>()).await;
                permit.send(item)
            }
            Some(Err(_)) => Err(SendError(item)),
            _ => return Err(Full(item)),
        },
        4 => {
            let mut items = vec![item];
            let sent = patience.with(tx.send_batch_async(&mut items)).await;
            return items.pop().map_or(Ok(()), |item| match sent {
                None => Err(Full(item)),
                Some(sent) => sent.map(|()| panic!("it stayed")).map_err(|_| Disconnected(item)),
            });
        }
        5 if patience == Patience::Endless => tx.send_async(item).await,
        5 => return tx.try_send(item),
        6 => match tx.send_timeout(item, wait) {
            Err(SendTimeoutError::Timeout(item)) => return Err(Full(item)),
            sent => sent.map_err(|error| SendError(error.into_inner())),
        },
        7 => match tx.reserve() {
            Ok(permit) => permit.into_owned().send(item),
            Err(_) => Err(SendError(item)),
        },
        _ => {
            let (idle, mut select) = (never::<()>(), Select::new());
            select.recv(&idle);
            select.send(&tx);
            let Ok(chosen) = select.select_timeout(wait) else { return Err(Full(item)) };
            chosen.send(&tx, item)
        }
    };
    sent.map_err(|SendError(item)| Disconnected(item))
}

/// One try at a receive, which is `None` if it gave up. Forms from 6 up block the thread.
async fn take(
    stream: &mut RecvStream<Item>,
    out: &mut Vec<Item>,
    form: u8,
    patience: Patience,
    rng: &mut Rng,
) -> Option<Result<usize, RecvError>> {
    let (rx, max) = (stream.get_ref().clone(), rng.usize(1..5));
    let wait = if patience == Patience::Endless { HOUR } else { moment(rng) };
    let item = match form {
        0 => patience.with(poll_fn(|context| stream.poll_recv(context))).await?,
        1 => return patience.with(poll_fn(|cx| stream.poll_recv_batch(cx, out, max))).await,
        2 => patience.with(rx.into_recv_async()).await?,
        3 => patience.with(rx.into_future()).await?,
        4 => return patience.with(rx.recv_batch_async(out, max)).await,
        5 if patience == Patience::Endless => rx.await,
        5 => match rx.try_recv() {
            Err(TryRecvError::Empty) => return None,
            item => item.map_err(|_| RecvError),
        },
        6 => match rx.recv_timeout(wait) {
            Err(RecvTimeoutError::Timeout) => return None,
            item => item.map_err(|_| RecvError),
        },
        7 => return Some(rx.recv_batch_linger(out, max, moment(rng))),
        _ => {
            let (idle, mut select) = (never::<()>(), Select::new());
            select.recv(&idle);
            select.recv(&rx);
            select.select_timeout(wait).ok()?.recv(&rx)
        }
    };
    Some(item.map(|item| out.push(item)).map(|()| 1))
}

/// Sends until it has sent its share or is refused, and returns how many were accepted.
fn producer(
    rng: &mut Rng,
    id: usize,
    tx: &Sender<Item>,
    live: &Live,
) -> Box<dyn FnOnce() -> usize> {
    let (mut rng, mut sender, live) = (rng.fork(), PollSender::new(tx.clone()), live.clone());
    let threaded = rng.bool();
    let forms = some_forms(&mut rng, if threaded { 9 } else { 6 });
    start(threaded, async move {
        for place in 0..EACH {
            let mut item = ((id, place), live.clone());
            for failures in 0.. {
                let (form, patience) = (pick(&mut rng, &forms), Patience::draw(&mut rng, failures));
                match offer(&mut sender, item, form, patience, &mut rng).await {
                    Ok(()) => break,
                    Err(TrySendError::Full(back)) => item = back,
                    Err(TrySendError::Disconnected(_)) => return place,
                }
            }
        }
        EACH
    })
}

/// Receives until it has `quota` items or the channel ends.
fn consumer(
    rng: &mut Rng,
    rx: &Receiver<Item>,
    quota: usize,
    count: &Arc<AtomicUsize>,
) -> Box<dyn FnOnce() -> Vec<Stamp>> {
    let (mut rng, mut stream, count) = (rng.fork(), rx.clone().into_stream(), count.clone());
    let threaded = rng.bool();
    let forms = some_forms(&mut rng, if threaded { 9 } else { 6 });
    start(threaded, async move {
        let (mut out, mut failures) = (Vec::new(), 0);
        while out.len() < quota {
            let (form, patience) = (pick(&mut rng, &forms), Patience::draw(&mut rng, failures));
            let before = out.len();
            match take(&mut stream, &mut out, form, patience, &mut rng).await {
                Some(Ok(n)) => {
                    assert!(n > 0 && out.len() == before + n);
                    count.fetch_add(n, SeqCst);
                    failures = 0;
                }
                Some(Err(RecvError)) => break,
                // A stream keeps its place in line for as long as it lives.
                None => (stream, failures) = (stream.clone(), failures + 1),
            }
        }
        out.into_iter().map(|item| item.0).collect()
    })
}

fn assert_all_room_is_free<T>(tx: &Sender<T>) {
    let Some(capacity) = tx.capacity() else { return };
    let permits: Vec<_> = (0..=capacity).filter_map(|_| tx.try_reserve().ok()).collect();
    assert_eq!((permits.len(), tx.len()), (capacity, 0));
}

#[test]
fn every_accepted_item_arrives_once_and_in_order() {
    each_seed(150, |rng| {
        let ((tx, rx), live, count) = (open(rng), Live::default(), Arc::default());
        let monitor = tx.monitor();
        let producers: Vec<_> =
            (0..rng.usize(1..5)).map(|id| producer(rng, id, &tx, &live)).collect();
        // All but the first may leave early.
        let quotas = [usize::MAX, pick(rng, &[9, usize::MAX]), 20, usize::MAX];
        let quotas = &quotas[..rng.usize(1..5)];
        let consumers: Vec<_> = quotas.iter().map(|&n| consumer(rng, &rx, n, &count)).collect();
        let (total, ending) = (producers.len() * EACH, rng.u8(..3));
        if ending > 0 {
            // A close after the last item cannot cover up a lost wake-up.
            let enough = if ending == 1 { total } else { rng.usize(..total) };
            wait_until(|| count.load(SeqCst) >= enough);
            assert!(tx.close());
        }
        let tx = (ending > 0).then_some(tx);
        let sent: Vec<_> = producers.into_iter().map(|join| join()).collect();
        let taken: Vec<_> = consumers.into_iter().map(|join| join()).collect();
        assert_once_and_in_order(&taken, &sent);
        assert!(ending == 2 || sent.iter().all(|&n| n == EACH));
        assert_eq!(monitor.sent(), sent.iter().sum::<usize>() as u64);
        assert_eq!((monitor.waiting_senders(), monitor.waiting_receivers()), (0, 0));
        assert_eq!((monitor.receiver_count(), live.others()), (1, 0));
        if let Some(tx) = tx {
            tx.reset().unwrap();
            assert_eq!(tx.sender_count(), 1);
            assert_all_room_is_free(&tx);
        }
    });
}

#[test]
fn discarded_items_are_dropped_once_and_nobody_is_left_waiting() {
    each_seed(100, |rng| {
        let ((tx, rx), live, count) = (open(rng), Live::default(), Arc::default());
        let producers: Vec<_> = (0..3).map(|id| producer(rng, id, &tx, &live)).collect();
        let consumers: Vec<_> = (0..2).map(|_| consumer(rng, &rx, 40, &count)).collect();
        for place in 0..rng.usize(..30) {
            match rng.u8(..3) {
                0 => drop(tx.reset().unwrap()),
                1 => drop(tx.force_send(((3, place), live.clone())).unwrap()),
                _ => thread::sleep(moment(rng)),
            }
        }
        assert!(rng.bool() || rx.dispose());
        let monitor = tx.monitor();
        drop((tx, rx));
        let sent: Vec<_> = producers.into_iter().map(|join| join()).collect();
        let mut taken: Vec<_> = consumers.into_iter().flat_map(|join| join()).collect();
        taken.sort();
        assert!(taken.is_sorted_by(|a, b| a < b), "an item arrived twice");
        assert!(taken.iter().all(|&(id, place)| id == 3 || place < sent[id]));
        assert_eq!((live.others(), monitor.sender_count(), monitor.receiver_count()), (0, 0, 0));
    });
}

#[test]
fn aborted_tasks_in_a_crowd_lose_no_item_and_no_wake_up() {
    each_seed(60, |rng| {
        let ((tx, rx), live) = (open::<Item>(rng), Live::default());
        let (mut sends, mut receives) = (Vec::new(), Vec::new());
        for id in 0..100 {
            sends.push(RUNTIME.spawn(tx.clone().into_send_async(((id, 0), live.clone()))));
            receives.extend((0..rng.usize(..3)).map(|_| RUNTIME.spawn(rx.clone().into_future())));
            match rng.u8(..4) {
                0 => sends[rng.usize(id.saturating_sub(3)..=id)].abort(),
                1 => receives.iter().rev().take(rng.usize(..4)).for_each(|task| task.abort()),
                _ => {}
            }
        }
        receives.extend((0..100).map(|_| RUNTIME.spawn(rx.clone().into_future())));
        let sent: Vec<_> =
            sends.into_iter().map(|task| block_on(task).map(Result::unwrap)).collect();
        wait_until(|| tx.is_empty());
        drop(tx);
        let mut times = [0; 100];
        for task in receives {
            match block_on(task) {
                Ok(item) => item.into_iter().for_each(|((id, _), _)| times[id] += 1),
                Err(error) => assert!(error.is_cancelled()),
            }
        }
        // At capacity 0, a receive that was aborted late leaves its item for the next.
        rx.try_iter().for_each(|((id, _), _)| times[id] += 1);
        for (sent, times) in sent.into_iter().zip(times) {
            assert!(times == 1 || (times == 0 && sent.is_err_and(|error| error.is_cancelled())));
        }
        assert_eq!(live.others(), 0);
    });
}

#[test]
fn owned_permits_keep_the_channel_open_and_outlive_a_reset() {
    each_seed(100, |rng| {
        let (tx, rx) = pick(rng, &[Some(0), Some(4), None]).map_or_else(unbounded, bounded);
        let receives: Vec<_> =
            (0..5).map(|_| start(rng.bool(), rx.clone().into_future())).collect();
        let permits: Vec<_> = (0..4).map(|_| tx.reserve().unwrap().into_owned()).collect();
        assert_eq!(tx.sender_count(), 5);
        assert!(rng.bool() || tx.reset().is_ok());
        drop(tx);
        assert!(!rx.is_closed());
        let used: Vec<usize> = (0..4).filter(|_| rng.bool()).collect();
        thread::scope(|scope| {
            for (id, permit) in permits.into_iter().enumerate() {
                let used = used.contains(&id);
                scope.spawn(move || used.then(|| permit.send(id).unwrap()));
            }
        });
        let mut taken: Vec<_> = receives.into_iter().filter_map(|join| join().ok()).collect();
        taken.sort();
        assert_eq!(taken, used);
    });
}

#[test]
fn each_free_slot_wakes_the_oldest_poll_sender_alone() {
    each_seed(50, |rng| {
        let (tx, rx) = bounded(rng.usize(1..4));
        while tx.try_send(0).is_ok() {}
        let poll = |(task, sender): &mut (Task, PollSender<u8>)| {
            task.run(&mut poll_fn(|context| sender.poll_reserve(context)))
        };
        let mut line: Vec<_> =
            (0..20).map(|_| (Task::default(), PollSender::new(tx.clone()))).collect();
        assert!(line.iter_mut().all(|waiter| poll(waiter).is_pending()));
        while line.len() > 2 {
            let any = rng.usize(..line.len());
            assert!(poll(&mut line[any]).is_pending());
            rx.try_recv().unwrap();
            if rng.bool() {
                assert!(line.remove(rng.usize(..2)).1.abort_send());
            }
            let woken: Vec<_> = (0..line.len()).filter(|&n| line[n].0.is_woken()).collect();
            assert_eq!(woken, [0]);
            assert_eq!(poll(&mut line[0]), Poll::Ready(Ok(())));
            line.remove(0).1.send_item(0).unwrap();
        }
    });
}
