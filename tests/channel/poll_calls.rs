//! `PollSender`, and the `poll_` calls of `RecvStream`. `sequences` checks each single wait.

use std::future::poll_fn;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::task::Poll::{self, Pending, Ready};

use ringlane::channel::*;

use crate::allocator::measure;
use crate::channels::Task;
use crate::*;

fn reserve<T>(task: &Task, sender: &mut PollSender<T>) -> Poll<Result<(), SendError<()>>> {
    task.run(&mut poll_fn(|cx| sender.poll_reserve(cx)))
}

fn receive<T>(task: &Task, stream: &mut RecvStream<T>) -> Poll<Result<T, RecvError>> {
    task.run(&mut poll_fn(|cx| stream.poll_recv(cx)))
}

/// Each caller waits until the service is ready, calls it, and then awaits only its answer.
#[test]
fn hazard_ready_without_room() {
    each([Some(4), Some(1), Some(0), None], |capacity| {
        let (tx, rx) = capacity.map_or_else(unbounded::<(usize, Sender<usize>)>, bounded);
        let service = PollSender::new(tx);
        let answers = on_one_tokio_thread(async {
            let callers = Vec::from_iter((0..20).map(|number| {
                let (mut service, (reply, answer)) = (service.clone(), bounded(1));
                tokio::spawn(async move {
                    poll_fn(|cx| service.poll_reserve(cx)).await.unwrap();
                    tokio::task::yield_now().await;
                    service.send_item((number, reply)).unwrap();
                    answer.await.unwrap()
                })
            }));
            tokio::spawn(async move {
                let mut requests = rx.into_stream();
                while let Ok((number, reply)) = poll_fn(|cx| requests.poll_recv(cx)).await {
                    reply.send(2 * number).unwrap();
                }
            });
            futures::future::try_join_all(callers).await.unwrap()
        });
        assert!(answers.into_iter().eq((0..40).step_by(2)));
    });
}

#[test]
fn a_sender_holds_room_for_one_item_however_often_it_is_polled_and_its_clone_none() {
    let ((tx, rx), task) = (bounded(2), Task::default());
    let mut sender = PollSender::new(tx);
    assert_eq!([(); 3].map(|()| reserve(&task, &mut sender)), [Ready(Ok(())); 3]);
    let mut clone = sender.clone();
    assert!(!clone.abort_send() && !rx.is_full() && rx.sender_count() == 2);
    assert!(reserve(&task, &mut clone).is_ready() && rx.is_full());
    assert_eq!((sender.send_item(1), reserve(&task, &mut sender)), (Ok(()), Pending));
    let tx = clone.into_inner();
    assert!(task.is_woken() && !tx.is_full() && rx.sender_count() == 2);
    assert_eq!((reserve(&task, &mut sender), sender.send_item(2)), (Ready(Ok(())), Ok(())));
    assert!(rx.try_iter().eq([1, 2]));
}

#[test]
fn send_item_panics_without_room_and_leaves_the_sender_usable() {
    let ((tx, rx), task) = (bounded(1), Task::default());
    let mut sender = PollSender::new(tx);
    let panics = |sender: &mut PollSender<u8>| {
        let payload = catch_unwind(AssertUnwindSafe(|| sender.send_item(0))).unwrap_err();
        payload.downcast_ref::<&str>().unwrap().contains("`poll_reserve` must succeed")
    };
    assert!(panics(&mut sender));
    assert!(reserve(&task, &mut sender).is_ready() && sender.send_item(1).is_ok());
    assert!(panics(&mut sender));
    assert!(reserve(&task, &mut sender).is_pending() && panics(&mut sender));
    assert!(rx.recv() == Ok(1) && task.is_woken() && rx.close());
    assert!(reserve(&task, &mut sender) == Ready(Err(SendError(()))) && panics(&mut sender));
}

#[test]
fn each_free_slot_wakes_one_sender_and_an_abort_passes_that_on() {
    let (tx, rx) = full(1);
    let mut pool = [(); 3].map(|()| (Task::default(), PollSender::new(tx.clone())));
    pool.iter_mut().for_each(|(task, sender)| assert!(reserve(task, sender).is_pending()));
    let woken = |pool: &[(Task, _); 3]| pool.each_ref().map(|(task, _)| task.is_woken());
    assert_eq!((rx.recv(), woken(&pool)), (Ok(0), [true, false, false]));
    assert_eq!((pool[0].1.abort_send(), woken(&pool)), (true, [true, true, false]));
    let (task, sender) = &mut pool[1];
    assert!(reserve(task, sender).is_ready() && sender.abort_send());
    assert!(pool[2].0.is_woken());
}

#[test]
fn both_sides_report_a_close_and_go_on_after_a_reset() {
    every_flavour(|flavour| {
        let ((tx, rx), task) = (flavour.open(1), Task::default());
        let (mut sender, mut stream) = (PollSender::new(tx), rx.into_stream());
        assert!(receive(&task, &mut stream).is_pending() && reserve(&task, &mut sender).is_ready());
        assert!(stream.get_ref().close());
        assert_eq!(receive(&task, &mut stream), Ready(Err(RecvError)));
        assert_eq!(reserve(&task, &mut sender), Ready(Ok(())));
        assert_eq!(sender.send_item(1), Err(SendError(1)));
        assert_eq!(reserve(&task, &mut sender), Ready(Err(SendError(()))));
        assert!(!sender.abort_send() && sender.get_ref().reset().is_ok());
        assert!(receive(&task, &mut stream).is_pending() && reserve(&task, &mut sender).is_ready());
        assert_eq!((sender.send_item(2), receive(&task, &mut stream)), (Ok(()), Ready(Ok(2))));
    });
}

#[test]
fn a_wait_that_one_call_of_a_stream_began_is_ended_by_another() {
    every_flavour(|flavour| {
        let ((tx, rx), task, mut out) = (flavour.open(2), Task::default(), vec![0]);
        let mut stream = rx.into_stream();
        assert!(receive(&task, &mut stream).is_pending());
        let mut batch =
            |max| task.run(&mut poll_fn(|cx| stream.poll_recv_batch(cx, &mut out, max)));
        assert_eq!(batch(0), Ready(Ok(0)));
        assert!(tx.try_send(1).is_ok() && task.is_woken());
        assert_eq!((batch(8), batch(8)), (Ready(Ok(1)), Pending));
        assert_eq!((out, tx.try_send(2)), (vec![0, 1], Ok(())));
        let rx = stream.into_inner();
        assert_eq!((rx.try_recv(), rx.receiver_count(), task.wakers_held()), (Ok(2), 1, 0));
    });
}

#[test]
fn a_clone_of_a_stream_is_a_receiver_that_waits_by_itself() {
    every_flavour(|flavour| {
        let ((tx, rx), tasks) = (flavour.open(1), [Task::default(), Task::default()]);
        let mut stream = rx.into_stream();
        assert!(receive(&tasks[0], &mut stream).is_pending());
        let mut clone = stream.clone();
        assert_eq!((tx.receiver_count(), tx.monitor().waiting_receivers()), (2, 1));
        assert!(receive(&tasks[1], &mut clone).is_pending());
        drop(clone);
        assert!(tx.try_send(1).is_ok() && tasks[0].is_woken() && !tasks[1].is_woken());
        assert_eq!(receive(&tasks[0], &mut stream), Ready(Ok(1)));
    });
}

#[test]
fn no_item_costs_an_allocation_even_where_both_sides_wait() {
    each([0, 1], |capacity| {
        let ((tx, rx), task) = (bounded(capacity), Task::default());
        let (mut sender, mut stream) = (PollSender::new(tx.clone()), rx.clone().into_stream());
        let mut round = || {
            assert!(receive(&task, &mut stream).is_pending());
            let permit = tx.try_reserve().unwrap().into_owned();
            assert!(reserve(&task, &mut sender).is_pending() && permit.send(1).is_ok());
            assert_eq!(receive(&task, &mut stream), Ready(Ok(1)));
            let mut next = rx.clone().into_recv_async();
            assert!(task.run(&mut next).is_pending() && reserve(&task, &mut sender).is_ready());
            let mut send = tx.clone().into_send_async(3);
            assert!(sender.send_item(2).is_ok() && task.run(&mut send).is_pending());
            assert_eq!(task.run(&mut next), Ready(Ok(2)));
            assert_eq!(send.into_inner(), Some(3));
        };
        round();
        assert_eq!(measure(|| (0..100).for_each(|_| round())).1.allocations, 0);
    });
}
