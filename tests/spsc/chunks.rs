//! Chunks, entire slices and the `io` traits.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::{iter, mem, thread};

use ringlane::spsc::ChunkError::TooFewSlots;
use ringlane::spsc::{Consumer, Producer, ring};

use crate::common::{Counted, Drops, UNIT_DROPS, Unit, within_deadline};
use crate::{allocator, counted_ring_at, ring_at, small_rings};

fn panics<R>(call: impl FnOnce() -> R) -> bool {
    catch_unwind(AssertUnwindSafe(call)).is_err()
}

fn drain_ids(rx: &mut Consumer<Counted>) -> Vec<usize> {
    iter::from_fn(|| rx.pop()).map(|item| item.id).collect()
}

/// Checks that the ring is empty, and that all its room can be used.
fn assert_as_new(tx: &mut Producer<Counted>, rx: &mut Consumer<Counted>) {
    let (drops, capacity) = (Drops::default(), tx.capacity());
    (0..capacity).for_each(|id| tx.push(drops.item(id)).unwrap());
    assert_eq!(drain_ids(rx), Vec::from_iter(0..capacity));
}

#[test]
fn a_frame_that_does_not_fit_is_not_torn() {
    let (mut tx, mut rx) = ring(10);
    let (frame, mut out) = ([1, 2, 3, 4, 5, 6], [0; 6]);
    for _ in 0..10 {
        assert_eq!(tx.push_entire_slice(&frame), Ok(()));
        assert_eq!(tx.push_entire_slice(&[9; 6]), Err(TooFewSlots(4)));
        assert_eq!((rx.len(), rx.pop_entire_slice(&mut out), out), (6, Ok(()), frame));
    }
}

#[test]
fn every_size_from_every_start_and_length_moves_all_or_nothing() {
    type Write = fn(&mut Producer<usize>, &[usize]) -> Result<(), ringlane::spsc::ChunkError>;
    let writes: [Write; 4] = [
        |tx, items| tx.push_entire_slice(items),
        |tx, items| {
            let mut chunk = tx.write_chunk(items.len())?;
            assert_eq!((chunk.len(), chunk.is_empty()), (items.len(), items.is_empty()));
            let (first, second) = chunk.as_mut_slices();
            assert!(second.is_empty() || !first.is_empty());
            for (slot, &item) in first.iter_mut().chain(second).zip(items) {
                assert_eq!(mem::replace(slot, item), 0);
            }
            chunk.commit_all();
            Ok(())
        },
        |tx, items| {
            let chunk = tx.write_chunk_uninit(items.len())?;
            assert_eq!(chunk.fill_from_iter(items.iter().copied()), items.len());
            Ok(())
        },
        |tx, items| {
            let mut chunk = tx.write_chunk_uninit(items.len())?;
            let (first, second) = chunk.as_mut_slices();
            assert_eq!(first.len() + second.len(), items.len());
            first.iter_mut().chain(second).zip(items).for_each(|(slot, &n)| _ = slot.write(n));
            // SAFETY: every slot was just written.
            unsafe { chunk.commit_all() };
            Ok(())
        },
    ];
    let items = Vec::from_iter(1..13);
    for (capacity, start, len) in small_rings() {
        for n in 0..=capacity + 1 {
            let filled = || {
                let (mut tx, rx) = ring_at(start, capacity, || 99);
                assert_eq!(tx.push_slice(&items[..len]), len);
                (tx, rx)
            };
            for write in writes {
                let (mut tx, mut rx) = filled();
                let (result, total) = match len + n <= capacity {
                    true => (Ok(()), len + n),
                    false => (Err(TooFewSlots(capacity - len)), len),
                };
                assert_eq!(write(&mut tx, &items[len..len + n]), result);
                assert_eq!(Vec::from_iter(iter::from_fn(|| rx.pop())), items[..total]);
            }
            let expected = if n <= len { Ok(items[..n].to_vec()) } else { Err(TooFewSlots(len)) };
            let (_tx, mut rx) = filled();
            let seen = rx.read_chunk(n).map(|chunk| <[_; 2]>::from(chunk.as_slices()).concat());
            assert_eq!(seen, expected);
            assert_eq!(rx.read_chunk(n).map(Vec::from_iter), expected);
            let ((_tx, mut rx), mut out) = (filled(), vec![0; n]);
            assert_eq!(rx.pop_entire_slice(&mut out).map(|()| out.clone()), expected);
            assert!(n <= len || out == vec![0; n]);
            assert_eq!(rx.len(), if n <= len { len - n } else { len });
        }
    }
}

/// The large capacities pass the length of the producer's runs.
#[test]
fn random_chunks_and_partial_commits_agree_with_a_deque() {
    for seed in 0..120 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let capacity = if seed % 4 == 0 { rng.usize(100..400) } else { rng.usize(1..12) };
        let ((mut tx, mut rx), mut model) = (ring::<u64>(capacity), VecDeque::new());
        for _ in 0..300 {
            let (n, room) = (rng.usize(..capacity + 2), capacity - model.len());
            let (part, first) = (rng.usize(..=n), rng.u64(..1 << 40));
            match rng.u8(..6) {
                0 if room > 0 => (tx.push(first).unwrap(), model.push_back(first)).0,
                1 => assert_eq!(rx.pop(), model.pop_front()),
                0 | 2 | 3 if n > room => {
                    assert_eq!(tx.write_chunk(n).unwrap_err(), TooFewSlots(room));
                }
                0 | 2 => {
                    let mut chunk = tx.write_chunk(n).unwrap();
                    let (early, late) = chunk.as_mut_slices();
                    early.iter_mut().chain(late).zip(first..).for_each(|(slot, n)| *slot = n);
                    chunk.commit(part);
                    model.extend((first..).take(part));
                }
                3 => {
                    let chunk = tx.write_chunk_uninit(n).unwrap();
                    assert_eq!(chunk.fill_from_iter((first..).take(part)), part);
                    model.extend((first..).take(part));
                }
                _ if n > model.len() => {
                    assert_eq!(rx.read_chunk(n).unwrap_err(), TooFewSlots(model.len()));
                }
                4 => {
                    let mut chunk = rx.read_chunk(n).unwrap();
                    let (early, late) = chunk.as_mut_slices();
                    for (item, twin) in early.iter_mut().chain(late).zip(&mut model) {
                        assert_eq!(item, twin, "seed {seed}");
                        (*item, *twin) = (*item + 1, *twin + 1);
                    }
                    chunk.commit(part);
                    model.drain(..part);
                }
                _ => {
                    let mut items = rx.read_chunk(n).unwrap().into_iter();
                    assert!(items.by_ref().take(part).eq(model.drain(..part)), "seed {seed}");
                    assert_eq!(items.len(), n - part);
                }
            }
            assert_eq!((tx.len(), rx.len()), (model.len(), model.len()), "seed {seed}");
        }
    }
}

#[test]
fn an_absurd_size_is_refused_and_an_oversized_commit_changes_nothing() {
    let (mut tx, mut rx) = ring::<u8>(4);
    tx.push_slice(&[1, 2]);
    for n in [usize::MAX, usize::MAX / 2 + 2] {
        assert_eq!(tx.write_chunk(n).unwrap_err(), TooFewSlots(2));
        assert_eq!(rx.read_chunk(n).unwrap_err(), TooFewSlots(2));
    }
    assert!(panics(|| tx.write_chunk(1).unwrap().commit(2)));
    // SAFETY: it panics before it commits.
    assert!(panics(|| unsafe { tx.write_chunk_uninit(1).unwrap().commit(2) }));
    assert!(panics(|| rx.read_chunk(1).unwrap().commit(2)));
    assert_eq!((tx.len(), rx.pop(), rx.pop(), rx.pop()), (2, Some(1), Some(2), None));
}

thread_local! {
    /// What `Made::default` gives. It panics when they run out.
    static SUPPLY: RefCell<VecDeque<Counted>> = const { RefCell::new(VecDeque::new()) };
}

struct Made(Counted);

impl Default for Made {
    fn default() -> Self {
        Self(SUPPLY.with_borrow_mut(VecDeque::pop_front).expect("no default is left"))
    }
}

#[test]
fn a_write_chunk_drops_what_it_does_not_commit_though_a_drop_or_a_default_panics() {
    for (capacity, start, n) in small_rings() {
        for bomb in 0..=capacity {
            let drops = Drops::default();
            let item = |id| if id == bomb && id >= n { drops.bomb(id) } else { drops.item(id) };
            let (mut tx, mut rx) = ring_at(start, capacity, || Made(Drops::default().item(0)));
            SUPPLY.set((0..capacity).map(item).collect());
            let panicked = panics(|| tx.write_chunk(capacity).unwrap().commit(n));
            assert_eq!((panicked, drops.count()), ((n..capacity).contains(&bomb), capacity - n));
            assert!(iter::from_fn(|| rx.pop()).map(|made| made.0.id).eq(0..n));

            SUPPLY.set((0..n).map(|id| drops.item(id)).collect());
            assert_eq!(panics(|| drop(tx.write_chunk(capacity))), n < capacity);
            assert_eq!((rx.len(), drops.count()), (0, capacity + n));
            drop((tx, rx));
            assert_eq!(drops.count(), capacity + n);
        }
    }
}

#[test]
fn an_iterator_that_panics_commits_nothing_and_one_that_is_long_loses_nothing() {
    for (capacity, start, n) in small_rings() {
        let (drops, (mut tx, mut rx)) = (Drops::default(), counted_ring_at(start, capacity));
        let failing = (0..).map(|id| if id < n { drops.item(id) } else { panic!("no more") });
        let chunk = tx.write_chunk_uninit(capacity).unwrap();
        assert_eq!(panics(|| chunk.fill_from_iter(failing)), n < capacity);
        assert_eq!(drain_ids(&mut rx).len(), if n < capacity { 0 } else { n });
        assert_eq!(drops.count(), n);

        let mut endless = (0..).map(|id| drops.item(id));
        assert_eq!(tx.write_chunk_uninit(n).unwrap().fill_from_iter(&mut endless), n);
        assert_eq!((endless.next().unwrap().id, drain_ids(&mut rx)), (n, Vec::from_iter(0..n)));
    }
}

#[test]
fn a_read_chunks_commit_drops_each_item_once_though_one_panics() {
    for (capacity, start, n) in small_rings() {
        for bomb in 0..=n {
            let (drops, (mut tx, mut rx)) = (Drops::default(), counted_ring_at(start, capacity));
            let item = |id| if id == bomb && id < n { drops.bomb(id) } else { drops.item(id) };
            (0..capacity).for_each(|id| tx.push(item(id)).unwrap());
            assert_eq!(panics(|| rx.read_chunk(capacity).unwrap().commit(n)), bomb < n);
            assert_eq!((drops.count(), tx.len()), (n, capacity - n));
            assert_eq!(drain_ids(&mut rx), Vec::from_iter(n..capacity));
            assert_as_new(&mut tx, &mut rx);
        }
    }
}

#[test]
fn a_forgotten_chunk_or_iterator_only_leaks() {
    for (capacity, start, n) in small_rings() {
        let (drops, (mut tx, mut rx)) = (Drops::default(), counted_ring_at(start, capacity));
        #[expect(clippy::forget_non_drop, reason = "it may gain a drop")]
        mem::forget(tx.write_chunk_uninit(n).unwrap());
        (0..capacity).for_each(|id| tx.push(drops.item(id)).unwrap());
        #[expect(clippy::forget_non_drop, reason = "it may gain a drop")]
        mem::forget(rx.read_chunk(n).unwrap());
        let mut items = rx.read_chunk(capacity).unwrap().into_iter();
        assert!(items.by_ref().take(n).map(|item| item.id).eq(0..n));
        mem::forget(items);
        assert_eq!(drain_ids(&mut rx), Vec::from_iter(n..capacity));
        assert_as_new(&mut tx, &mut rx);
        drop((tx, rx));
        assert_eq!(drops.count(), capacity);
    }
    let (mut tx, rx) = ring::<Unit>(3);
    mem::forget(tx.write_chunk(3).unwrap());
    tx.write_chunk(3).unwrap().commit(1);
    assert_eq!((rx.len(), UNIT_DROPS.get()), (1, 2));
    drop((tx, rx));
    assert_eq!(UNIT_DROPS.get(), 3);
}

#[test]
#[cfg(feature = "std")]
fn bytes_pass_through_the_io_traits() {
    use std::io::{ErrorKind, Read, Write};

    let ((mut tx, mut rx), mut out) = (ring_at(3, 5, || 0), [0; 8]);
    assert_eq!(rx.read(&mut out).unwrap_err().kind(), ErrorKind::WouldBlock);
    assert_eq!(rx.read(&mut []).unwrap(), 0);
    write!(tx, "{}", 123).unwrap();
    assert_eq!(tx.write(b"4567").unwrap(), 2);
    assert_eq!(tx.write(b"67").unwrap_err().kind(), ErrorKind::WouldBlock);
    assert_eq!((tx.write(b"").unwrap(), tx.flush().unwrap()), (0, ()));
    drop(tx);
    assert_eq!((rx.read(&mut out).unwrap(), &out), (5, b"12345\0\0\0"));
    assert_eq!(rx.read(&mut out).unwrap_err().kind(), ErrorKind::WouldBlock);
}

#[test]
fn no_chunk_allocates() {
    let (mut tx, mut rx) = ring::<u8>(7);
    let ((), used) = allocator::measure(|| {
        for _ in 0..100 {
            tx.write_chunk(3).unwrap().commit_all();
            tx.write_chunk_uninit(4).unwrap().fill_from_iter(0..);
            assert!(tx.push_entire_slice(b"x").is_err());
            rx.read_chunk(4).unwrap().commit(2);
            assert_eq!(rx.read_chunk(5).unwrap().into_iter().sum::<u8>(), 6);
        }
    });
    assert_eq!(used.allocations, 0);
}

#[test]
fn the_chunks_have_the_usual_traits() {
    fn shown(value: impl Send + std::fmt::Debug) -> String {
        format!("{value:?}")
    }
    let (mut tx, mut rx) = ring::<Cell<u8>>(3);
    assert_eq!(shown(tx.write_chunk(2).unwrap()), "WriteChunk { len: 2, .. }");
    assert_eq!(shown(tx.write_chunk_uninit(1).unwrap()), "WriteChunkUninit { len: 1, .. }");
    assert_eq!(shown(rx.read_chunk(0).unwrap()), "ReadChunk { len: 0, .. }");
    assert_eq!(shown(rx.read_chunk(0).unwrap().into_iter()), "ReadChunkIntoIter { len: 0, .. }");
    let error: Box<dyn std::error::Error> = TooFewSlots(4).into();
    assert_eq!(error.to_string(), "the ring has too few slots ready: 4");
}

#[test]
fn threads_see_only_whole_frames() {
    const FRAMES: usize = 20_000;
    within_deadline(|| {
        let (mut tx, mut rx) = ring::<usize>(100);
        let producer = thread::spawn(move || {
            for frame in 0..FRAMES {
                let mut write = || match frame % 2 {
                    0 => tx.push_entire_slice(&[frame; 6]),
                    _ => tx.write_chunk_uninit(6).map(|chunk| _ = chunk.fill_from_iter([frame; 6])),
                };
                while write().is_err() {
                    thread::yield_now();
                }
            }
        });
        for frame in 0..FRAMES {
            let mut out = [0; 6];
            let mut read = || match frame % 3 {
                0 => rx.pop_entire_slice(&mut out),
                _ => rx.read_chunk(6).map(|chunk| out.copy_from_slice(&Vec::from_iter(chunk))),
            };
            while let Err(error) = read() {
                assert_eq!(error, TooFewSlots(0));
                thread::yield_now();
            }
            assert_eq!(out, [frame; 6]);
        }
        producer.join().unwrap();
    });
}
