//! A short walk through every module that has `unsafe` code, on two or three threads. It needs no
//! other crate, no file and no system call of its own, so that an interpreter can run it.
//!
//! Items own heap memory, so one that is read twice, too early or never shows as a fault or a leak.
#![cfg(feature = "std")]

#[path = "common/mod.rs"]
mod common;

use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};

use common::{Counted, Drops, within_deadline};
use ringlane::channel::*;
use ringlane::pipeline::{RegionConfig, RegionReader};
use ringlane::{Queue, SampleBuffer, UnboundedQueue, spsc};

const ITEMS: usize = 36;

type Ends<T> = (Sender<T>, Receiver<T>);

/// Large, so that a few fill a segment, and aligned beyond its slot.
#[repr(align(32))]
struct Wide(Counted, #[expect(dead_code, reason = "only its size matters")] [u8; 1000]);

/// Runs `test` under a deadline, and checks that it has dropped `made` items by its end.
fn dropping(made: usize, test: impl FnOnce(&Drops) + Send + 'static) {
    let drops = Drops::default();
    let counter = drops.clone();
    within_deadline(move || test(&counter));
    assert_eq!(drops.count(), made);
}

fn retry<R>(mut attempt: impl FnMut() -> Option<R>) -> R {
    loop {
        match attempt() {
            Some(result) => return result,
            None => thread::yield_now(),
        }
    }
}

fn block_on<F: Future>(future: F) -> F::Output {
    struct Unpark(Thread);
    impl Wake for Unpark {
        fn wake(self: Arc<Self>) {
            self.0.unpark();
        }
    }
    let (mut future, waker) = (pin!(future), Waker::from(Arc::new(Unpark(thread::current()))));
    loop {
        match future.as_mut().poll(&mut Context::from_waker(&waker)) {
            Poll::Ready(output) => return output,
            Poll::Pending => thread::park(),
        }
    }
}

/// A rendezvous, a packed ring, a padded one and a list.
fn flavours<T>() -> [Ends<T>; 4] {
    [bounded(0), bounded(3), bounded(32), unbounded()]
}

#[track_caller]
fn assert_each_once(ids: impl IntoIterator<Item = usize>, count: usize) {
    let mut ids: Vec<_> = ids.into_iter().collect();
    ids.sort_unstable();
    assert_eq!(ids, Vec::from_iter(0..count));
}

#[test]
fn a_queue_passes_items_batches_and_evictions() {
    dropping(2 * ITEMS + 2, |drops| {
        let (mut queue, mut taken) = (Queue::new(5), Vec::new());
        let evicted: Vec<_> = thread::scope(|scope| {
            scope.spawn(|| {
                let mut items: Vec<_> = (0..ITEMS).map(|id| drops.item(id)).collect();
                retry(|| (queue.push_batch(&mut items), items.is_empty()).1.then_some(()));
            });
            let forced = (ITEMS..2 * ITEMS).filter_map(|id| queue.force_push(drops.item(id)));
            let forcer = scope.spawn(|| forced.collect());
            retry(|| {
                taken.extend(queue.pop_weak());
                forcer.is_finished().then_some(())
            });
            let evicted: Vec<_> = forcer.join().unwrap();
            retry(|| {
                queue.pop_batch(&mut taken, 3);
                (taken.len() + evicted.len() == 2 * ITEMS).then_some(())
            });
            evicted
        });
        assert_each_once(taken.iter().chain(&evicted).map(|item| item.id), 2 * ITEMS);
        assert!(queue.push_mut(drops.item(0)).is_ok() && queue.push(drops.item(1)).is_ok());
        assert_eq!(queue.pop_mut().map(|item| item.id), Some(0));
    });
}

#[test]
fn slices_cross_the_wrap_of_a_queue_and_of_an_spsc_ring() {
    within_deadline(|| {
        let (queue, (mut producer, mut consumer)) = (Queue::new(5), spsc::ring(7));
        let all: Vec<u16> = (0..ITEMS as u16).collect();
        let mut out = vec![0; ITEMS];
        thread::scope(|scope| {
            scope.spawn(|| {
                let mut sent = 0;
                retry(|| (sent += queue.push_slice(&all[sent..]), sent == ITEMS).1.then_some(()));
            });
            scope.spawn(|| {
                let (mut held, mut sent) = (Vec::new(), 0);
                retry(|| {
                    queue.pop_batch(&mut held, 4);
                    sent += producer.push_slice(&held[sent..]);
                    (sent == ITEMS).then_some(())
                });
            });
            let mut got = 0;
            retry(|| (got += consumer.pop_slice(&mut out[got..]), got == ITEMS).1.then_some(()));
        });
        assert_eq!(out, all);
    });
}

#[test]
fn an_spsc_ring_lends_moves_and_drops_its_items() {
    dropping(ITEMS, |drops| {
        let (mut producer, mut consumer) = spsc::ring(3);
        thread::scope(|scope| {
            scope.spawn(move || {
                for id in 0..ITEMS {
                    retry(|| (producer.len() < 3).then_some(()));
                    assert!(producer.push(Wide(drops.item(id), [0; 1000])).is_ok());
                }
            });
            for id in 0..ITEMS - 2 {
                assert_eq!(retry(|| consumer.peek().map(|item| item.0.id)), id);
                assert_eq!(consumer.pop().map(|item| item.0.id), Some(id));
            }
        });
    });
}

#[test]
fn spsc_chunks_are_filled_changed_moved_and_dropped_across_the_wrap() {
    dropping(ITEMS + ITEMS / 6, |drops| {
        let (mut producer, mut consumer) = spsc::ring::<Option<Wide>>(5);
        let wide = |id| Some(Wide(drops.item(id), [0; 1000]));
        thread::scope(|scope| {
            scope.spawn(move || {
                for first in (0..ITEMS).step_by(6) {
                    retry(|| (producer.len() <= 1).then_some(()));
                    let mut chunk = producer.write_chunk(4).unwrap();
                    let (early, late) = chunk.as_mut_slices();
                    early.iter_mut().chain(late).zip(first..).for_each(|(s, id)| *s = wide(id));
                    chunk.commit(3);
                    let rest = || (first + 3..).map(wide);
                    retry(|| Some(producer.write_chunk_uninit(3).ok()?.fill_from_iter(rest())));
                }
            });
            for first in (0..ITEMS).step_by(3) {
                retry(|| (consumer.len() >= 3).then_some(()));
                let mut chunk = consumer.read_chunk(3).unwrap();
                assert_eq!(chunk.as_mut_slices().0[0].take().unwrap().0.id, first);
                let (early, late) = chunk.as_slices();
                assert_eq!(early.iter().chain(late).flatten().count(), 2);
                chunk.commit(1);
                let ids =
                    consumer.read_chunk(2).unwrap().into_iter().map(|item| item.unwrap().0.id);
                assert!(ids.eq(first + 1..first + 3));
            }
        });
    });
}

#[test]
fn an_unbounded_queue_frees_its_segments_under_two_consumers() {
    dropping(3 * ITEMS, |drops| {
        let (mut queue, wide) = (UnboundedQueue::new(), |id| Wide(drops.item(id), [0; 1000]));
        let consume = |batches: bool| {
            let mut taken = Vec::new();
            retry(|| {
                let left = ITEMS - taken.len();
                if batches {
                    _ = queue.pop_batch(&mut taken, left.min(5))
                } else {
                    taken.extend(queue.pop())
                }
                (taken.len() == ITEMS).then_some(())
            });
            taken.into_iter().map(|item: Wide| item.0.id)
        };
        thread::scope(|scope| {
            let [first, second] =
                [false, true].map(|batches| scope.spawn(move || consume(batches)));
            (0..ITEMS).for_each(|id| queue.push(wide(id)));
            queue.push_batch(&mut (ITEMS..2 * ITEMS).map(wide).collect());
            assert_each_once(first.join().unwrap().chain(second.join().unwrap()), 2 * ITEMS);
        });
        (0..ITEMS).for_each(|id| queue.push_mut(wide(id)));
        assert_eq!((queue.pop_mut().map(|item| item.0.id), queue.len()), (Some(0), ITEMS - 1));
    });
}

#[test]
fn each_flavour_passes_items_by_every_kind_of_call() {
    for (tx, rx) in flavours() {
        dropping(ITEMS, move |drops| {
            let mut taken = Vec::new();
            thread::scope(|scope| {
                for (first, tx) in [(0, tx.clone()), (ITEMS / 2, tx)] {
                    scope.spawn(move || {
                        for id in (first..first + ITEMS / 2).step_by(6) {
                            let item = |offset| drops.item(id + offset);
                            tx.send(item(0)).unwrap();
                            block_on(tx.send_async(item(1))).unwrap();
                            tx.reserve().unwrap().send(item(2)).unwrap();
                            tx.send_batch(&mut vec![item(3), item(4)]).unwrap();
                            select! { send(tx, item(5)) -> sent => sent.unwrap() }
                        }
                    });
                }
                let mut select = Select::new();
                select.recv(&rx);
                while taken.len() < ITEMS {
                    match taken.len() % 4 {
                        0 => taken.push(rx.recv().unwrap()),
                        1 => taken.push(block_on(rx.recv_async()).unwrap()),
                        2 => taken.push(select.select().recv(&rx).unwrap()),
                        _ => assert!(rx.recv_batch(&mut taken, 2).is_ok()),
                    }
                }
            });
            assert_each_once(taken.iter().map(|item| item.id), ITEMS);
            assert!(rx.recv().is_err());
        });
    }
}

#[test]
fn resets_and_the_last_receiver_race_sends_beside_a_permit() {
    for (tx, rx) in flavours() {
        dropping(ITEMS, move |drops| {
            let (monitor, weak, permit) = (rx.monitor(), tx.downgrade(), tx.try_reserve());
            thread::scope(|scope| {
                scope.spawn(|| {
                    let tx = weak.upgrade().unwrap();
                    (0..ITEMS).for_each(|id| drop(tx.force_send(Wide(drops.item(id), [0; 1000]))));
                });
                scope.spawn(move || (0..6).for_each(|_| drop((rx.try_recv(), rx.reset()))));
            });
            drop(permit);
            drop(tx);
            assert!(monitor.is_closed() && monitor.is_empty() && weak.upgrade().is_none());
        });
    }
}

#[test]
fn a_select_carries_small_and_large_items_of_different_types() {
    dropping(ITEMS, |drops| {
        let ((small_tx, small), (wide_tx, wide)) = (bounded(0), bounded(2));
        let (idle, timer) = (never::<String>(), after(std::time::Duration::MAX));
        thread::scope(|scope| {
            scope.spawn(|| {
                (0..ITEMS / 2).for_each(|id| small_tx.send(Box::new(drops.item(id))).unwrap())
            });
            let send_wide = |id| assert!(wide_tx.send(Wide(drops.item(id), [0; 1000])).is_ok());
            scope.spawn(move || (ITEMS / 2..ITEMS).for_each(send_wide));
            let mut select = Select::new();
            let [first, ..] = [select.recv(&small), select.recv(&wide), select.recv(&idle)];
            let receive = |turn| {
                if turn % 2 == 0 {
                    return select! {
                        recv(small) -> item => item.unwrap().id,
                        recv(wide) -> item => item.unwrap().0.id,
                        recv(timer) -> _ => unreachable!(),
                    };
                }
                match select.select() {
                    chosen if chosen.index() == first => chosen.recv(&small).unwrap().id,
                    chosen => chosen.recv(&wide).unwrap().0.id,
                }
            };
            assert_each_once((0..ITEMS).map(receive), ITEMS);
        });
    });
}

#[test]
fn samples_are_overwritten_drained_and_discarded() {
    dropping(2 * ITEMS, |drops| {
        let (buffer, mut drained) = (SampleBuffer::new(8), Vec::new());
        thread::scope(|scope| {
            for _ in 0..2 {
                scope.spawn(|| (0..ITEMS).for_each(|id| _ = buffer.push(drops.item(id))));
            }
            for _ in 0..4 {
                buffer.drain_into(&mut drained);
                thread::yield_now();
            }
            buffer.reset().unwrap();
        });
        let stats = buffer.stats();
        assert_eq!(stats.recorded + stats.dropped, 2 * ITEMS as u64);
        assert_eq!(stats.drained, drained.len() as u64);
    });
}

#[test]
fn regions_are_read_on_another_thread_while_the_buffer_fills() {
    within_deadline(|| {
        let bytes: Vec<u8> = (0..=255).collect();
        let source = std::io::Cursor::new(bytes.clone());
        let mut reader = RegionReader::new(source, RegionConfig::new(64, 8)).unwrap();
        reader.start_fill(None).unwrap();
        let (tx, rx) = bounded::<ringlane::pipeline::Region>(1);
        let copier = thread::spawn(move || rx.iter().flat_map(|region| region.to_vec()).collect());
        let mut keep = 0;
        while let Some(region) = reader.next_region(keep).unwrap() {
            keep = if region.is_last() { 0 } else { 3 };
            tx.send(region.slice(..region.len() - keep)).unwrap();
        }
        drop(tx);
        let copied: Vec<u8> = copier.join().unwrap();
        assert_eq!(copied, bytes);
    });
}

#[test]
fn a_broadcast_ring_is_cloned_from_while_it_is_overwritten() {
    dropping(ITEMS, |drops| {
        let (tx, mut rx) = ringlane::broadcast::channel::<Arc<Counted>>(3);
        let mut watcher = rx.clone();
        thread::scope(|scope| {
            scope.spawn(move || {
                for item in (0..ITEMS).map(|id| Arc::new(drops.item(id))) {
                    let send = if item.id % 8 < 4 { tx.send(item) } else { tx.force_send(item) };
                    send.unwrap();
                }
            });
            scope.spawn(move || {
                while watcher.recv_latest().is_ok() {
                    assert!(watcher.snapshot().is_sorted_by(|a, b| a.id + 1 == b.id));
                }
            });
            let (mut next, mut out) = (0, Vec::new());
            while next < ITEMS {
                match block_on(rx.recv_batch_async(&mut out, 2)) {
                    Err(ringlane::broadcast::RecvError::Lagged(missed)) => next += missed as usize,
                    count => {
                        assert!(out.drain(..).map(|item| item.id).eq(next..next + count.unwrap()));
                        next += count.unwrap();
                    }
                }
            }
        });
    });
}
