//! Large items pass on threads of the default size. An overflow aborts the whole binary, and its
//! message names the call.

use std::future::poll_fn;
use std::task::Poll;
use std::thread;
use std::time::Duration;

use futures::executor::block_on;
use ringlane::channel::*;
use ringlane::local::TailBuffer;
use ringlane::locked::History;
use ringlane::pipeline::{Executor, ReadAhead};
use ringlane::{Queue, SampleBuffer, spsc};

use crate::channels::{Flavour, HOUR, Task};
use crate::common::within_deadline;

const BYTES: usize = if cfg!(debug_assertions) { 98_304 } else { 262_144 };
const ITEMS: usize = 4;

type Large = [u8; BYTES];
type Call<E> = (&'static str, fn(&E) -> bool);

fn is_whole(item: &Large) -> bool {
    std::hint::black_box(item).iter().step_by(4096).all(|&byte| byte == 7)
}

/// Polls in place, so that the copies on the stack are the channel's and not an executor's.
fn finish<F: Future + Unpin>(future: &mut F, check: fn(&F::Output) -> bool) -> bool {
    let task = Task::default();
    loop {
        if let Poll::Ready(output) = &task.poll(future) {
            return check(output);
        }
        thread::sleep(Duration::from_micros(100));
    }
}

const SENDS: &[Call<Sender<Large>>] = &[
    ("send", |tx| tx.send([7; BYTES]).is_ok()),
    ("send_timeout", |tx| tx.send_timeout([7; BYTES], HOUR).is_ok()),
    ("send_in", |tx| tx.send_in(tx.epoch(), [7; BYTES]).is_ok()),
    ("try_send", |tx| (0..).any(|_| tx.try_send([7; BYTES]).is_ok() || pause())),
    ("force_send", |tx| (0..).any(|_| matches!(tx.force_send([7; BYTES]), Ok(None)) || pause())),
    ("send_batch", |tx| tx.send_batch(&mut vec![[7; BYTES]]).is_ok()),
    ("reserve", |tx| tx.reserve().unwrap().send([7; BYTES]).is_ok()),
    ("send_async", |tx| finish(&mut tx.send_async([7; BYTES]), Result::is_ok)),
    ("send_async, awaited", |tx| block_on(async { tx.send_async([7; BYTES]).await.is_ok() })),
    ("send_batch_async", |tx| {
        finish(&mut tx.send_batch_async(&mut vec![[7; BYTES]]), Result::is_ok)
    }),
    ("into_send_async", |tx| finish(&mut tx.clone().into_send_async([7; BYTES]), Result::is_ok)),
    ("into_owned", |tx| tx.reserve().unwrap().into_owned().send([7; BYTES]).is_ok()),
    ("PollSender", |tx| {
        let mut sender = PollSender::new(tx.clone());
        finish(&mut poll_fn(|cx| sender.poll_reserve(cx)), Result::is_ok)
            && sender.send_item([7; BYTES]).is_ok()
    }),
    ("Select::send", |tx| {
        let mut select = Select::new();
        select.send(tx);
        select.select().send(tx, [7; BYTES]).is_ok()
    }),
    ("select! send", |tx| ringlane::select! { send(tx, [7; BYTES]) -> sent => sent.is_ok() }),
    #[cfg(feature = "futures")]
    // By the trait's own calls: `SinkExt::send` overflows by itself when its error holds an item.
    ("sink", |tx| {
        use futures::Sink;
        let mut sink = tx.clone().into_sink();
        let mut sink = std::pin::Pin::new(&mut sink);
        sink.as_mut().start_send([7; BYTES]).is_ok()
            && finish(&mut poll_fn(|cx| sink.as_mut().poll_flush(cx)), Result::is_ok)
    }),
];

const RECEIVES: &[Call<Receiver<Large>>] = &[
    ("recv", |rx| rx.recv().as_ref().is_ok_and(is_whole)),
    ("recv_timeout", |rx| rx.recv_timeout(HOUR).as_ref().is_ok_and(is_whole)),
    ("try_recv", |rx| (0..).any(|_| rx.try_recv().as_ref().is_ok_and(is_whole) || pause())),
    ("iter", |rx| rx.iter().next().as_ref().is_some_and(is_whole)),
    ("recv_batch", |rx| rx.recv_batch_linger(&mut Vec::new(), 1, HOUR) == Ok(1)),
    ("recv_async", |rx| finish(&mut rx.recv_async(), |item| item.as_ref().is_ok_and(is_whole))),
    ("recv_async, awaited", |rx| {
        block_on(async { rx.recv_async().await.as_ref().is_ok_and(is_whole) })
    }),
    ("recv_batch_async", |rx| finish(&mut rx.recv_batch_async(&mut Vec::new(), 1), Result::is_ok)),
    ("into_recv_async", |rx| {
        finish(&mut rx.clone().into_recv_async(), |item| item.as_ref().is_ok_and(is_whole))
    }),
    ("poll_recv", |rx| {
        let mut stream = rx.clone().into_stream();
        finish(&mut poll_fn(|cx| stream.poll_recv(cx)), |item| item.as_ref().is_ok_and(is_whole))
    }),
    ("Select::recv", |rx| {
        let mut select = Select::new();
        select.recv(rx);
        select.select().recv(rx).as_ref().is_ok_and(is_whole)
    }),
    (
        "select! recv",
        |rx| ringlane::select! { recv(rx) -> item => item.as_ref().is_ok_and(is_whole) },
    ),
    #[cfg(feature = "futures")]
    ("stream", |rx| {
        let mut stream = rx.clone().into_stream();
        finish(&mut futures::StreamExt::next(&mut stream), |item| {
            item.as_ref().is_some_and(is_whole)
        })
    }),
];

/// Lets the other side get ahead, so that each side has its turn to wait. Always false.
fn pause() -> bool {
    thread::sleep(Duration::from_micros(500));
    false
}

fn on_2_mib(name: String, work: impl FnOnce() + Send + 'static) -> thread::JoinHandle<()> {
    thread::Builder::new().name(name).stack_size(2 << 20).spawn(work).unwrap()
}

fn run<E: Send + 'static>(
    flavour: Flavour,
    (name, call): Call<E>,
    end: E,
    slow: bool,
) -> thread::JoinHandle<()> {
    let calls = move || (0..ITEMS).for_each(|_| assert!(!(slow && pause()) && call(&end)));
    on_2_mib(format!("{name}, {flavour:?}"), calls)
}

#[test]
fn hazard_stack_by_every_call_on_every_flavour() {
    let sends = SENDS.iter().map(|&send| (send, RECEIVES[0]));
    let pairs = sends.chain(RECEIVES.iter().map(|&receive| (SENDS[0], receive)));
    within_deadline(move || {
        for ((send, receive), slow) in pairs.flat_map(|pair| [(pair, false), (pair, true)]) {
            for flavour in Flavour::WITH_RENDEZVOUS {
                let (tx, rx) = flavour.open(1);
                let threads = [run(flavour, send, tx, slow), run(flavour, receive, rx, !slow)];
                threads.into_iter().for_each(|thread| thread.join().unwrap());
            }
        }
    });
}

#[test]
fn hazard_stack_when_a_call_fails_or_the_channel_ends() {
    type Step = fn(&Sender<Large>, &Receiver<Large>);
    const STEPS: [Step; 9] = [
        |tx, rx| {
            let mut receive = rx.recv_async();
            Task::waiting_on(&mut receive);
            assert!(tx.try_send([7; BYTES]).is_ok());
        },
        |tx, _| assert!(tx.force_send([7; BYTES]).is_ok()),
        |tx, _| {
            assert_eq!(tx.send_timeout([7; BYTES], Duration::from_millis(1)).is_ok(), !tx.is_full())
        },
        |tx, _| {
            let mut send = tx.send_async([7; BYTES]);
            assert_eq!(Task::default().poll(&mut send).is_pending(), send.into_inner().is_some());
        },
        |_, rx| assert!(rx.reset().is_ok()),
        |_, rx| assert!(rx.recv_timeout(Duration::from_millis(1)).is_err() && rx.dispose()),
        |tx, _| assert!(tx.send([7; BYTES]).is_err()),
        |tx, _| assert!(finish(&mut tx.send_async([7; BYTES]), Result::is_err)),
        |_, rx| assert!(rx.recv().is_err()),
    ];
    for flavour in Flavour::WITH_RENDEZVOUS {
        let steps = move || {
            let (tx, rx) = flavour.open(1);
            // Inlined, the steps would all keep their items in one frame.
            STEPS.iter().for_each(|step| std::hint::black_box(step)(&tx, &rx));
        };
        within_deadline(move || on_2_mib(format!("{flavour:?}"), steps).join().unwrap());
    }
}

#[test]
fn hazard_stack_in_every_other_type_that_holds_items() {
    const QUEUE: [fn(&Queue<Large>) -> bool; 6] = [
        |queue| queue.push([7; BYTES]).is_ok(),
        |queue| queue.force_push([7; BYTES]).is_some(),
        |queue| queue.push_weak([7; BYTES]).is_err(),
        |queue| queue.pop().as_ref().is_some_and(is_whole),
        |queue| queue.push_batch(&mut vec![[7; BYTES]]) == 1,
        |queue| queue.pop_batch(&mut Vec::new(), 2) == 1,
    ];
    let cases: [Call<()>; 7] = [
        ("Queue", |()| {
            let queue = Queue::new(1);
            QUEUE.iter().all(|step| step(&queue))
        }),
        ("spsc", |()| {
            let (mut producer, mut consumer) = spsc::ring(1);
            producer.push([7; BYTES]).is_ok() && consumer.pop().as_ref().is_some_and(is_whole)
        }),
        ("TailBuffer", |()| {
            let mut tail = TailBuffer::new(2);
            (0..5).filter(|_| tail.push([7; BYTES]).is_some()).count() == 3
                && tail.pop_oldest().as_ref().is_some_and(is_whole)
        }),
        ("History", |()| {
            let history = History::new(2);
            (0..5).filter(|_| history.push([7; BYTES]).is_some()).count() == 3
                && history.pop().as_ref().is_some_and(is_whole)
        }),
        ("Executor", |()| {
            let executor =
                Executor::new(1, 1, |item| if is_whole(&item) { Ok(()) } else { Err(()) });
            (0..ITEMS).all(|_| executor.execute([7; BYTES]).is_ok()) && executor.wait().is_ok()
        }),
        ("ReadAhead", |()| {
            let mut items = ReadAhead::new((0..ITEMS).map(|_| [7; BYTES]), 1);
            (0..ITEMS).all(|_| items.next().as_ref().is_some_and(is_whole))
        }),
        ("SampleBuffer", |()| {
            let buffer = SampleBuffer::new(2);
            (0..3).all(|_| buffer.push([7; BYTES]))
                && buffer.drain().iter().filter(|item| is_whole(item)).count() == 2
        }),
    ];
    for (name, case) in cases {
        within_deadline(move || on_2_mib(name.into(), move || assert!(case(&()))).join().unwrap());
    }
}
