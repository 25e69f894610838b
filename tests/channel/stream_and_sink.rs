//! The adapters of the `futures` feature.

use std::task::Poll;

use futures::executor::block_on;
use futures::stream::{self, FusedStream};
use futures::{SinkExt, StreamExt};
use ringlane::channel::*;

use crate::channels::Task;
use crate::common::Drops;
use crate::*;

#[test]
fn a_stream_forwards_into_a_sink_under_back_pressure_on_one_thread() {
    every_flavour(|flavour| {
        let ((tx, rx), (relay_tx, relay_rx)) = (flavour.open(1), flavour.open(3));
        let source = stream::iter(0..500).map(Ok).forward(tx.into_sink());
        let relay = rx.into_stream().map(Ok).forward(relay_tx.into_sink());
        let all = relay_rx.into_stream().collect::<Vec<_>>();
        let outcome = block_on(futures::future::join3(source, relay, all));
        assert_eq!(outcome, (Ok(()), Ok(()), (0..500).collect()));
    });
}

#[test]
fn a_stream_gives_the_rest_after_a_close_and_then_stays_ended() {
    each_flavour(|flavour| {
        let (tx, rx) = flavour.open(2);
        let mut stream = rx.clone().into_stream();
        tx.send(1).unwrap();
        tx.close();
        assert!(!stream.is_terminated());
        assert_eq!([block_on(stream.next()), block_on(stream.next())], [Some(1), None]);
        tx.reset().unwrap();
        tx.send(2).unwrap();
        assert!(stream.is_terminated());
        assert_eq!((block_on(stream.next()), rx.recv()), (None, Ok(2)));
    });
}

#[test]
fn a_stream_waits_through_a_reset_and_counts_as_a_receiver() {
    every_flavour(|flavour| {
        let (tx, rx) = flavour.open(1);
        let mut stream = rx.into_stream();
        let task = Task::waiting_on(&mut stream.next());
        tx.reset().unwrap();
        assert!(task.run(&mut stream.next()).is_pending());
        tx.send(1).unwrap();
        assert!(task.is_woken());
        assert_eq!(task.poll(&mut stream.next()), Poll::Ready(Some(1)));
        drop(stream);
        assert!(tx.is_closed());
    });
}

#[test]
fn hazard_swallowed_wake_up_when_the_woken_stream_or_sink_is_dropped() {
    each_flavour_and_call(|flavour, calls| {
        let (tx, rx) = flavour.open(1);
        let mut stream = rx.clone().into_stream();
        Task::waiting_on(&mut stream.next());
        let other = blocked_on(&rx, move |rx| calls.recv(rx));
        tx.send(1).unwrap();
        drop(stream);
        assert_eq!(other.join(), Ok(1));

        let (tx, rx) = full(1);
        let mut sink = tx.clone().into_sink();
        Task::waiting_on(&mut sink.send(1));
        let other = blocked_on(&tx, move |tx| calls.send(tx, 2));
        assert_eq!(rx.recv(), Ok(0));
        drop(sink);
        assert_eq!((other.join(), rx.recv()), (Ok(()), Ok(2)));
    });
}

#[test]
fn a_sink_gives_back_the_item_that_it_could_not_send() {
    every_flavour(|flavour| {
        let (tx, rx) = flavour.open(1);
        let mut sink = tx.into_sink();
        rx.close();
        assert_eq!(block_on(sink.send(1)).map_err(SendError::into_inner), Err(1));
    });
    let (tx, rx) = full(1);
    let mut sink = tx.into_sink();
    let task = Task::waiting_on(&mut sink.send(5));
    drop(rx);
    assert!(task.is_woken());
    assert_eq!(task.poll(&mut sink.flush()), Poll::Ready(Err(SendError(5))));
}

#[test]
fn closing_a_sink_flushes_it_and_gives_up_only_its_own_sender() {
    let (tx, rx) = full(1);
    let mut sink = tx.clone().into_sink();
    Task::waiting_on(&mut sink.send(1));
    let task = Task::waiting_on(&mut sink.close());
    assert_eq!(rx.try_recv(), Ok(0));
    assert!(task.is_woken());
    assert_eq!(task.poll(&mut sink.close()), Poll::Ready(Ok(())));
    assert_eq!((rx.try_recv(), rx.sender_count(), rx.is_closed()), (Ok(1), 1, false));
    assert_eq!(task.poll(&mut sink.close()), Poll::Ready(Ok(())));
    assert_eq!(task.poll(&mut sink.send(2)), Poll::Ready(Err(SendError(2))));

    let mut last = tx.into_sink();
    assert_eq!(task.poll(&mut last.close()), Poll::Ready(Ok(())));
    assert_eq!(rx.try_recv(), Err(TryRecvError::Disconnected));
}

#[test]
fn hazard_cancelled_send_in_a_dropped_sink_is_dropped_once() {
    let drops = Drops::default();
    let (tx, rx) = bounded(1);
    tx.send(drops.item(0)).unwrap();
    let mut sink = tx.into_sink();
    Task::waiting_on(&mut sink.send(drops.item(1)));
    assert_eq!(rx.recv().unwrap().id, 0);
    drop(sink);
    assert!(rx.recv().is_err() && drops.count() == 2);
}

#[test]
fn a_clone_of_a_sink_is_a_sender_without_the_item() {
    let (tx, rx) = full(1);
    let mut sink = tx.into_sink();
    let task = Task::waiting_on(&mut sink.send(1));
    let mut clone = sink.clone();
    assert_eq!(clone.get_ref().map(Sender::sender_count), Some(2));
    assert_eq!(task.poll(&mut clone.close()), Poll::Ready(Ok(())));
    assert!(clone.get_ref().is_none() && clone.clone().get_ref().is_none());
    assert_eq!((rx.try_recv(), task.poll(&mut sink.close())), (Ok(0), Poll::Ready(Ok(()))));
    assert!(rx.iter().eq([1]));
}

#[test]
fn a_stream_that_has_ended_is_cloned_as_such_and_still_has_its_own_calls() {
    let (tx, rx) = bounded(1);
    let mut stream = rx.into_stream();
    assert!(tx.close() && block_on(stream.next()).is_none());
    assert!(tx.reset().is_ok() && tx.send(1).is_ok());
    assert!(stream.clone().is_terminated());
    assert_eq!(block_on(std::future::poll_fn(|cx| stream.poll_recv(cx))), Ok(1));
}
