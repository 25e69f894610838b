//! The cases of `checks/wasm`. One whose name starts with `panics_` must panic, and a timed one must
//! say that there is no clock.

use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use futures::{SinkExt, StreamExt};
use ringlane::channel::{self, Receiver, RecvTimeoutError, Select, SendTimeoutError, Sender};
use ringlane::locked::History;
use ringlane::{Queue, SampleBuffer, UnboundedQueue, spsc};

const LONG: Duration = Duration::from_secs(60);
const ZERO: Duration = Duration::ZERO;

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    safe fn report(start: *const u8, length: usize);
}

/// Exports each function, and passes its panic to the host.
macro_rules! cases {
    ($(fn $name:ident() $body:block)*) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $name() {
            std::panic::set_hook(Box::new(|panic| {
                let message = panic.to_string();
                report(message.as_ptr(), message.len());
            }));
            $body
        }
    )*};
}

fn buffered() -> [(Sender<u32>, Receiver<u32>); 2] {
    [channel::bounded(8), channel::unbounded()]
}

fn flavours() -> [(Sender<u32>, Receiver<u32>); 4] {
    [channel::bounded(0), channel::bounded(1), channel::bounded(8), channel::unbounded()]
}

fn poll<F: Future>(future: Pin<&mut F>) -> Poll<F::Output> {
    future.poll(&mut Context::from_waker(Waker::noop()))
}

#[track_caller]
fn ready<F: Future>(future: F) -> F::Output {
    let Poll::Ready(output) = poll(pin!(future)) else { panic!("the future is pending") };
    output
}

cases! {
    fn single_items() {
        for (tx, rx) in buffered() {
            // Enough to cross laps and segments, and for any pacing to begin.
            for _ in 0..1000 {
                tx.send(0).unwrap();
                tx.try_send(1).unwrap();
                tx.send_timeout(2, LONG).unwrap();
                tx.send_in(tx.epoch(), 3).unwrap();
                tx.try_send_in(tx.epoch(), 4).unwrap();
                assert_eq!(tx.force_send(5), Ok(None));
                tx.reserve().unwrap().send(6).unwrap();
                tx.try_reserve().unwrap().send(7).unwrap();
                assert_eq!(rx.recv(), Ok(0));
                assert_eq!(rx.try_recv(), Ok(1));
                assert_eq!(rx.recv_timeout(LONG), Ok(2));
                assert_eq!(rx.iter().next(), Some(3));
                assert!(rx.try_iter().eq(4..8));
            }
            assert_eq!(rx.monitor().sent(), 8000);
        }
    }

    fn batches() {
        for (tx, rx) in buffered() {
            for _ in 0..1000 {
                tx.send_batch(&mut vec![0, 1]).unwrap();
                tx.send_batch_timeout(&mut vec![2, 3], LONG).unwrap();
                tx.send_batch_in(tx.epoch(), &mut vec![4, 5]).unwrap();
                assert_eq!(tx.try_send_batch(&mut vec![6, 7]), Ok(2));
                let mut out = Vec::new();
                assert_eq!(rx.recv_batch(&mut out, 2), Ok(2));
                assert_eq!(rx.try_recv_batch(&mut out, 2), Ok(2));
                assert_eq!(rx.recv_batch_linger(&mut out, 2, LONG), Ok(2));
                assert_eq!(rx.recv_batch_timeout(&mut out, 64, LONG), Ok(2));
                assert!(out.into_iter().eq(0..8));
            }
        }
    }

    fn a_batch_of_many_segments() {
        let (tx, rx) = channel::unbounded();
        tx.send_batch_timeout(&mut (0..100_000).collect(), LONG).unwrap();
        let mut out = Vec::new();
        assert_eq!(rx.recv_batch_linger(&mut out, 100_000, LONG), Ok(100_000));
        assert!(out.into_iter().eq(0..100_000));
    }

    fn a_closed_channel_needs_no_wait() {
        for (tx, rx) in flavours() {
            tx.close();
            assert!(rx.recv().is_err() && tx.send(1).is_err() && tx.reserve().is_err());
            assert_eq!(rx.recv_timeout(LONG), Err(RecvTimeoutError::Disconnected));
            assert_eq!(tx.send_timeout(1, LONG), Err(SendTimeoutError::Disconnected(1)));
            assert!(tx.send_batch_timeout(&mut vec![1], LONG).is_err());
            assert!(rx.recv_batch_timeout(&mut Vec::new(), 2, LONG).is_err());
            ready(rx.closed_async());
        }
        for (tx, rx) in buffered() {
            tx.send(1).unwrap();
            drop(tx);
            assert_eq!(rx.recv_batch_linger(&mut Vec::new(), 64, LONG), Ok(1));
        }
    }

    fn a_timeout_of_zero_tries_once() {
        for (tx, rx) in flavours() {
            assert_eq!(rx.recv_timeout(ZERO), Err(RecvTimeoutError::Timeout));
            let mut select = Select::new();
            select.recv(&rx);
            assert!(select.try_ready().is_err() && select.ready_timeout(ZERO).is_err());
            assert!(select.try_select().is_err() && select.select_timeout(ZERO).is_err());
            if let Some(capacity) = tx.capacity() {
                tx.send_batch(&mut vec![0; capacity]).unwrap();
                assert_eq!(tx.send_timeout(1, ZERO), Err(SendTimeoutError::Timeout(1)));
            }
        }
        for (tx, rx) in buffered() {
            tx.send(1).unwrap();
            assert_eq!(rx.recv_batch_linger(&mut Vec::new(), 64, ZERO), Ok(1));
        }
        let samples = SampleBuffer::<u32>::new(8);
        assert_eq!(samples.drain_timeout(&mut Vec::new(), ZERO), Err(RecvTimeoutError::Timeout));
    }

    fn reset_and_dispose() {
        for (tx, rx) in buffered() {
            let before = tx.epoch();
            tx.send(1).unwrap();
            assert_ne!(rx.reset().unwrap(), before);
            assert!(tx.send_in(before, 2).is_err() && rx.try_recv().is_err());
            tx.send(3).unwrap();
            assert!(rx.dispose() && rx.recv().is_err());
        }
    }

    fn futures_that_are_ready() {
        for (tx, rx) in buffered() {
            ready(tx.send_async(0)).unwrap();
            ready(tx.send_in_async(tx.epoch(), 1)).unwrap();
            ready(tx.send_batch_async(&mut vec![2])).unwrap();
            ready(tx.reserve_async()).unwrap().send(3).unwrap();
            ready(tx.into_sink().send(4)).unwrap();
            assert_eq!(ready(rx.recv_async()), Ok(0));
            assert_eq!(ready(rx.recv_batch_async(&mut Vec::new(), 2)), Ok(2));
            assert_eq!(ready(rx.into_stream().collect::<Vec<_>>()), [3, 4]);
        }
    }

    fn futures_that_wait() {
        for (tx, rx) in flavours() {
            for item in 0..1000 {
                let mut receive = pin!(rx.recv_async());
                assert!(poll(receive.as_mut()).is_pending() && poll(receive.as_mut()).is_pending());
                match item % 3 {
                    0 => tx.send(item).unwrap(),
                    1 => tx.send_timeout(item, LONG).unwrap(),
                    _ => ready(tx.send_async(item)).unwrap(),
                }
                assert_eq!(poll(receive), Poll::Ready(Ok(item)));
            }
            let Some(capacity) = tx.capacity() else { continue };
            tx.send_batch(&mut vec![7; capacity]).unwrap();
            for round in 0..1000 {
                let mut send = pin!(tx.send_async(7));
                assert!(poll(send.as_mut()).is_pending());
                let item = match round % 2 {
                    // At a rendezvous, a receive that can wait lets the future hand its item over.
                    _ if capacity == 0 => rx.try_recv().ok(),
                    0 => rx.recv().ok(),
                    _ => rx.recv_timeout(LONG).ok(),
                };
                assert_eq!((item, poll(send)), (Some(7), Poll::Ready(Ok(()))));
            }
        }
    }

    // A caller stands aside for a waiter that keeps losing, and here that one cannot run meanwhile.
    fn overtaking_a_waiting_future() {
        for (tx, rx) in buffered() {
            let mut loser = pin!(rx.recv_async());
            for item in 0..1000 {
                assert!(poll(loser.as_mut()).is_pending());
                tx.send(item).unwrap();
                let mut select = Select::new();
                select.recv(&rx);
                let received = match item / 250 {
                    0 => rx.recv().ok(),
                    1 => rx.recv_timeout(LONG).ok(),
                    2 => select.select().recv(&rx).ok(),
                    _ => select.select_timeout(LONG).unwrap().recv(&rx).ok(),
                };
                assert_eq!(received, Some(item));
            }
        }
    }

    fn select() {
        let never = channel::never::<u32>();
        for (tx, rx) in buffered() {
            for mut select in [Select::new(), Select::new_biased()] {
                tx.send_batch(&mut vec![0, 1, 2]).unwrap();
                let [_, index] = [select.recv(&never), select.recv(&rx)];
                assert_eq!(select.ready(), index);
                assert_eq!(select.try_ready(), Ok(index));
                assert_eq!(select.ready_timeout(LONG), Ok(index));
                assert_eq!(select.select().recv(&rx), Ok(0));
                assert_eq!(select.try_select().unwrap().recv(&rx), Ok(1));
                assert_eq!(select.select_timeout(LONG).unwrap().recv(&rx), Ok(2));
                select.send(&tx);
                select.select_timeout(LONG).unwrap().send(&tx, 3).unwrap();
                assert_eq!(rx.recv(), Ok(3));
            }
        }
    }

    fn broadcast() {
        let (tx, mut rx) = ringlane::broadcast::channel(2);
        let mut context = Context::from_waker(Waker::noop());
        assert!(rx.poll_recv(&mut context).is_pending() && rx.recv_timeout(ZERO).is_err());
        assert!(tx.send(1).is_ok() && tx.send_timeout(2, LONG).is_ok() && tx.try_send(3).is_err());
        assert!(pin!(tx.send_async(3)).poll(&mut context).is_pending());
        tx.force_send(3).unwrap();
        assert!(rx.recv().unwrap_err().is_lagged() && tx.snapshot() == [2, 3]);
        assert_eq!((rx.recv_timeout(LONG), rx.recv_latest()), (Ok(2), Ok(3)));
    }

    fn samples() {
        let samples = SampleBuffer::new(8);
        let mut out = Vec::new();
        assert!(samples.push(1));
        assert_eq!(samples.drain(), [1]);
        samples.push_in(samples.epoch(), 2).unwrap();
        assert_eq!(samples.drain_timeout(&mut out, LONG), Ok(1));
        (0..1000).for_each(|sample| _ = samples.push(sample));
        assert!(samples.drain_into(&mut out) > 0 && out.contains(&999));
        samples.reset().unwrap();
        samples.close();
        assert_eq!(samples.drain_timeout(&mut out, LONG), Err(RecvTimeoutError::Disconnected));
    }

    fn queues() {
        let (queue, unbounded, mut out) = (Queue::new(4), UnboundedQueue::new(), Vec::new());
        for item in 0..1000 {
            assert_eq!(queue.push_batch(&mut vec![item; 3]), 3);
            assert_eq!((queue.push(4), queue.push(5)), (Ok(()), Err(5)));
            assert_eq!(queue.force_push(6), Some(item));
            assert_eq!((queue.pop(), queue.pop_batch(&mut out, 8), queue.pop()), (Some(item), 3, None));
            unbounded.push(item);
        }
        assert!(std::iter::from_fn(|| unbounded.pop()).eq(0..1000));

        let (mut producer, mut consumer) = spsc::ring(1);
        assert_eq!((producer.push(1), producer.push(2), consumer.pop()), (Ok(()), Err(2), Some(1)));
        let history = History::new(1);
        assert_eq!((history.push(1), history.push(2)), (None, Some(1)));
    }

    fn panics_in_a_receive_that_must_wait() {
        let (_tx, rx) = channel::bounded::<u32>(1);
        _ = rx.recv();
    }

    fn panics_in_a_timed_receive_that_must_wait() {
        let (_tx, rx) = channel::bounded::<u32>(1);
        _ = rx.recv_timeout(LONG);
    }

    fn panics_in_a_timed_select_that_must_wait() {
        _ = Select::new().ready_timeout(LONG);
    }

    fn panics_in_a_timed_drain_that_must_wait() {
        _ = SampleBuffer::<u32>::new(8).drain_timeout(&mut Vec::new(), LONG);
    }
}
