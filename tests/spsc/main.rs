//! The ring for one producer and one consumer.

#[path = "../common/allocator.rs"]
mod allocator;
#[path = "../common/mod.rs"]
mod common;
#[cfg(target_os = "linux")]
#[path = "../common/interrupts.rs"]
mod interrupts;

mod chunks;

use std::cell::Cell;
use std::collections::VecDeque;
use std::panic::{RefUnwindSafe, UnwindSafe, catch_unwind};
use std::sync::mpsc;
use std::{mem, thread};

use common::{Counted, Drops, UNIT_DROPS, Unit, within_deadline};
use ringlane::CapacityError;
use ringlane::spsc::{Consumer, Producer, ring, try_ring};

/// An empty ring whose next slot is `start`.
fn ring_at<T>(start: usize, capacity: usize, filler: impl Fn() -> T) -> (Producer<T>, Consumer<T>) {
    let (mut tx, mut rx) = ring(capacity);
    for _ in 0..start {
        assert!(tx.push(filler()).is_ok() && rx.pop().is_some());
    }
    (tx, rx)
}

fn counted_ring_at(start: usize, capacity: usize) -> (Producer<Counted>, Consumer<Counted>) {
    ring_at(start, capacity, || Drops::default().item(0))
}

/// Every capacity, start and length of a small ring.
fn small_rings() -> impl Iterator<Item = (usize, usize, usize)> {
    let starts = (1..=5).flat_map(|capacity| (0..=capacity).map(move |start| (capacity, start)));
    starts.flat_map(|(capacity, start)| (0..=capacity).map(move |len| (capacity, start, len)))
}

#[test]
fn random_calls_agree_with_a_deque() {
    for seed in 0..200 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let capacity = rng.usize(1..20);
        let (mut tx, mut rx) = ring(capacity);
        let mut model = VecDeque::new();
        for _ in 0..500 {
            let room = capacity - model.len();
            let items: Vec<u32> = (0..rng.usize(..capacity + 3)).map(|_| rng.u32(..)).collect();
            match rng.u8(..5) {
                0 => {
                    let item = rng.u32(..);
                    let expected = if room > 0 { Ok(()) } else { Err(item) };
                    assert_eq!(tx.push(item), expected, "seed {seed}");
                    model.extend(expected.map(|()| item));
                }
                1 => {
                    assert_eq!(tx.push_slice(&items), room.min(items.len()), "seed {seed}");
                    model.extend(items.iter().take(room));
                }
                2 => assert_eq!(rx.pop(), model.pop_front(), "seed {seed}"),
                3 => assert_eq!(rx.peek(), model.front(), "seed {seed}"),
                _ => {
                    let count = model.len().min(items.len());
                    let mut out = items.clone();
                    assert_eq!(rx.pop_slice(&mut out), count, "seed {seed}");
                    let expected = model.drain(..count).chain(items[count..].iter().copied());
                    assert_eq!(out, Vec::from_iter(expected), "seed {seed}");
                }
            }
            let state = (model.len(), model.is_empty(), model.len() == capacity, capacity);
            assert_eq!((tx.len(), tx.is_empty(), tx.is_full(), tx.capacity()), state);
            assert_eq!((rx.len(), rx.is_empty(), rx.is_full(), rx.capacity()), state);
        }
    }
}

#[test]
fn a_slice_moves_all_that_fits_from_every_start_and_length() {
    let items: Vec<usize> = (0..12).collect();
    for (capacity, start, len) in small_rings() {
        for offered in 0..=capacity + 1 {
            let (mut tx, mut rx) = ring_at(start, capacity, || 99);
            (0..len).for_each(|n| tx.push(n).unwrap());
            let total = capacity.min(len + offered);
            assert_eq!(tx.push_slice(&items[len..len + offered]), total - len);
            let mut out = [99; 7];
            assert_eq!(rx.pop_slice(&mut out), total);
            assert_eq!(out[..total], items[..total]);
        }
    }
}

/// The producer takes its free slots a kilobyte at a time, which no call may show.
#[test]
fn long_runs_of_pushes_and_slices_fill_a_large_ring_exactly() {
    let mut rng = fastrand::Rng::with_seed(0);
    let (mut tx, mut rx) = ring::<u64>(1000);
    let (mut pushed, mut popped, mut out) = (0, 0, [0; 1200]);
    for _ in 0..500 {
        let items = Vec::from_iter((pushed..).take(rng.usize(..1200)));
        let fits = items.len().min(1000 - tx.len());
        let count = match rng.bool() {
            true => tx.push_slice(&items),
            false => items.iter().take_while(|&&item| tx.push(item).is_ok()).count(),
        };
        assert_eq!(count, fits);
        pushed += count as u64;
        let count = rx.pop_slice(&mut out[..rng.usize(..1200)]);
        assert!(out[..count].iter().copied().eq((popped..).take(count)));
        popped += count as u64;
    }
}

#[test]
fn each_item_is_dropped_once_whichever_end_goes_first() {
    for (capacity, start, len) in small_rings() {
        let drops = Drops::default();
        let (mut tx, rx) = counted_ring_at(start, capacity);
        (0..len).for_each(|id| tx.push(drops.item(id)).unwrap());
        drop(tx);
        assert!(rx.is_abandoned());
        assert_eq!((rx.len(), drops.count()), (len, 0));
        drop(rx);
        assert_eq!(drops.count(), len);

        let drops = Drops::default();
        let (mut tx, rx) = counted_ring_at(start, capacity);
        (0..len).for_each(|id| tx.push(drops.item(id)).unwrap());
        drop(rx);
        assert!(tx.is_abandoned());
        (len..capacity).for_each(|id| tx.push(drops.item(id)).unwrap());
        assert_eq!((tx.len(), drops.count()), (capacity, len));
        drop(tx);
        assert_eq!(drops.count(), capacity);
    }
}

#[test]
fn dropping_the_consumer_frees_a_waiting_reply_side() {
    let (mut tx, rx) = ring(2);
    let (reply, answer) = mpsc::channel::<()>();
    tx.push(reply).unwrap();
    drop(rx);
    assert_eq!(answer.try_recv(), Err(mpsc::TryRecvError::Disconnected));
}

#[test]
fn a_panicking_drop_spares_no_item_and_drops_none_twice() {
    for (capacity, start, early) in small_rings() {
        for bomb in 0..capacity {
            let drops = Drops::default();
            let item = |id| if id == bomb { drops.bomb(id) } else { drops.item(id) };
            let (mut tx, rx) = counted_ring_at(start, capacity);
            (0..early).for_each(|id| tx.push(item(id)).unwrap());
            assert_eq!(catch_unwind(|| drop(rx)).is_err(), bomb < early);
            assert_eq!(drops.count(), early);
            assert!(tx.is_abandoned());
            (early..capacity).for_each(|id| tx.push(item(id)).unwrap());
            assert_eq!(catch_unwind(|| drop(tx)).is_err(), bomb >= early);
            assert_eq!(drops.count(), capacity);
        }
    }
}

#[test]
fn an_item_may_hold_the_producer() {
    struct Holder(std::rc::Rc<Cell<Option<Producer<Holder>>>>, #[expect(dead_code)] Counted);
    let drops = Drops::default();
    let (mut tx, rx) = ring(2);
    let holder = Holder(Default::default(), drops.item(0));
    let place = holder.0.clone();
    assert!(tx.push(holder).is_ok());
    place.set(Some(tx));
    drop((place, rx));
    assert_eq!(drops.count(), 1);
}

#[test]
fn a_forgotten_end_only_leaks() {
    let drops = Drops::default();
    let (mut tx, mut rx) = ring(3);
    (0..3).for_each(|id| tx.push(drops.item(id)).unwrap());
    mem::forget(tx);
    assert_eq!((rx.pop().map(|item| item.id), rx.is_abandoned()), (Some(0), false));
    drop(rx);
    assert_eq!(drops.count(), 3);

    let (mut tx, rx) = ring(1);
    mem::forget(rx);
    assert!(tx.push(drops.item(0)).is_ok() && tx.is_full() && !tx.is_abandoned());
    drop(tx);
    assert_eq!(drops.count(), 3);
}

#[test]
fn zero_sized_items_have_an_exact_capacity_and_exact_drops() {
    let (mut tx, mut rx) = ring(3);
    assert_eq!((0..5).filter(|_| tx.push(Unit).map_err(mem::forget).is_ok()).count(), 3);
    drop(rx.pop());
    assert!(tx.push(Unit).is_ok());
    assert_eq!(UNIT_DROPS.get(), 1);
    drop((tx, rx));
    assert_eq!(UNIT_DROPS.get(), 4);
}

#[test]
fn the_largest_ring_of_zero_sized_items_wraps_its_counters() {
    const MOST: usize = isize::MAX as usize;
    within_deadline(|| {
        let (mut tx, mut rx) = ring(MOST);
        tx.push(()).unwrap();
        for _ in 0..5 {
            assert_eq!(tx.push_slice(&[(); MOST]), MOST - 1);
            assert_eq!((tx.push(()), rx.len()), (Err(()), MOST));
            assert_eq!(rx.pop_slice(&mut [(); MOST - 1]), MOST - 1);
        }
    });
}

#[test]
fn large_and_aligned_items_arrive_whole() {
    #[derive(Clone, Copy, Debug, PartialEq)]
    #[repr(align(256))]
    struct Page([u8; 16384]);
    let (mut tx, mut rx) = ring(3);
    for n in 0..7 {
        tx.push(Page([n; 16384])).unwrap();
        assert!(std::ptr::from_ref(rx.peek().unwrap()).is_aligned());
        assert_eq!(rx.pop(), Some(Page([n; 16384])));
    }
}

#[test]
fn huge_items_stay_off_the_stack_while_a_ring_is_built_and_dropped() {
    let build = || ring::<[u8; 4 << 20]>(2).1.capacity();
    let thread = thread::Builder::new().stack_size(256 << 10).spawn(build).unwrap();
    assert_eq!(thread.join().unwrap(), 2);
}

#[test]
fn absurd_capacities_are_refused_by_value() {
    assert_eq!(try_ring::<u64>(0).unwrap_err(), CapacityError::Zero);
    for capacity in [usize::MAX, usize::MAX / 2 + 2, usize::MAX / 2 + 1] {
        assert_eq!(try_ring::<u64>(capacity).unwrap_err(), CapacityError::TooLarge(capacity));
        assert_eq!(try_ring::<u8>(capacity).unwrap_err(), CapacityError::TooLarge(capacity));
        assert_eq!(try_ring::<()>(capacity).unwrap_err(), CapacityError::TooLarge(capacity));
    }
    for capacity in [0, usize::MAX / 8, usize::MAX] {
        let panic = catch_unwind(|| ring::<u64>(capacity)).unwrap_err();
        assert!(panic.downcast_ref::<String>().unwrap().contains(&format!("capacity {capacity} ")));
    }
}

#[test]
#[cfg(target_pointer_width = "64")]
fn a_failed_allocation_is_an_error() {
    let refused = std::hint::black_box(try_ring::<u8>(1 << 62));
    assert_eq!(refused.unwrap_err(), CapacityError::AllocationFailed(1 << 62));
}

#[test]
fn it_takes_its_items_and_a_small_fixed_part_and_then_never_allocates() {
    let ((mut tx, mut rx), built) = allocator::measure(|| ring::<u64>(1000));
    assert!((8000..8000 + 2048).contains(&built.peak), "{built:?}");
    let ((), used) = allocator::measure(|| {
        for n in 0..5000 {
            assert_eq!((tx.push(n), tx.push_slice(&[n; 6])), (Ok(()), 6));
            assert_eq!((rx.pop(), rx.pop_slice(&mut [0; 8])), (Some(n), 6));
        }
    });
    assert_eq!(used.allocations, 0);
    assert_eq!(allocator::measure(|| drop((tx, rx))).1.live, -built.live);
}

#[test]
fn the_ends_have_the_usual_traits() {
    fn usual<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>(_: &T) {}
    struct Opaque(#[expect(dead_code)] Cell<u8>);
    let (mut tx, rx) = ring(3);
    usual(&tx);
    usual(&rx);
    assert!(tx.push(Opaque(Cell::new(0))).is_ok());
    assert_eq!(format!("{tx:?}"), "Producer { len: 1, capacity: 3, .. }");
    assert_eq!(format!("{rx:?}"), "Consumer { len: 1, capacity: 3, .. }");
}

#[test]
fn threads_pass_every_item_once_and_in_order() {
    for (capacity, count) in [(1, 500), (3, 1500), (100, 50_000), (1024, 300_000)] {
        within_deadline(move || {
            let (mut tx, mut rx) = ring::<[usize; 3]>(capacity);
            let producer = thread::spawn(move || {
                let mut rng = fastrand::Rng::with_seed(1);
                let items: Vec<_> = (0..count).map(|n| [n; 3]).collect();
                let mut rest = &items[..];
                while let Some(&first) = rest.first() {
                    let pushed = match rng.bool() {
                        true => usize::from(tx.push(first).is_ok()),
                        false => tx.push_slice(&rest[..rng.usize(1..20).min(rest.len())]),
                    };
                    assert!(tx.len() <= capacity);
                    rest = &rest[pushed..];
                    if pushed == 0 {
                        thread::yield_now();
                    }
                }
            });
            let mut rng = fastrand::Rng::with_seed(2);
            let mut received = Vec::new();
            let mut out = [[0; 3]; 20];
            while !(rx.is_abandoned() && rx.is_empty()) {
                let (before, len) = (received.len(), rx.len());
                if rng.bool() {
                    received.extend(rx.pop());
                } else {
                    let popped = rx.pop_slice(&mut out[..rng.usize(1..20)]);
                    received.extend(&out[..popped]);
                }
                assert!(len <= capacity && (len == 0 || received.len() > before));
                if received.len() == before {
                    thread::yield_now();
                }
            }
            producer.join().unwrap();
            assert!(received.into_iter().eq((0..count).map(|n| [n; 3])));
        });
    }
}

#[test]
fn a_consumer_that_leaves_mid_stream_loses_and_doubles_no_drop() {
    within_deadline(|| {
        for wanted in 0..200 {
            let drops = Drops::default();
            let (mut tx, mut rx) = ring::<Counted>(64);
            let consumer = thread::spawn(move || {
                for id in 0..wanted {
                    while rx.peek().is_none() {
                        thread::yield_now();
                    }
                    assert_eq!(rx.pop().unwrap().id, id);
                }
            });
            let mut pushed = 0;
            while !tx.is_abandoned() {
                if tx.is_full() {
                    thread::yield_now();
                } else {
                    tx.push(drops.item(pushed)).unwrap();
                    pushed += 1;
                }
            }
            assert_eq!(tx.len(), pushed - wanted);
            drop(tx);
            consumer.join().unwrap();
            assert_eq!(drops.count(), pushed);
        }
    });
}

/// A timer's handler pushes while its own thread is in a pop, or in `malloc`.
#[cfg(target_os = "linux")]
#[test]
fn a_signal_handler_may_push() {
    type Source = (Producer<[usize; 8]>, usize);
    thread_local! {
        // A pointer has no destructor, so the handler's first use of it registers none.
        static SOURCE: Cell<*mut Source> = const { Cell::new(std::ptr::null_mut()) };
    }
    extern "C" fn handler(_: libc::c_int) {
        // SAFETY: the pointer is null or live, only this handler uses it, and it does not nest.
        if let Some((tx, next)) = unsafe { SOURCE.get().as_mut() } {
            *next += usize::from(tx.push([*next; 8]).is_ok());
            *next += tx.push_slice(&[[*next; 8], [*next + 1; 8]]);
        }
    }

    within_deadline(|| {
        let (tx, mut rx) = ring(5);
        let mut source = (tx, 0);
        SOURCE.set(&raw mut source);
        let timer = interrupts::Interrupts::start(std::time::Duration::from_micros(100), handler);
        let mut received = Vec::new();
        while received.len() < 6000 {
            let mut out = vec![[0; 8]; 2];
            let count = rx.pop_slice(&mut out);
            received.extend(out.into_iter().take(count).chain(rx.pop()));
        }
        drop(timer);
        SOURCE.set(std::ptr::null_mut());
        received.extend(std::iter::from_fn(|| rx.pop()));
        assert!(received.into_iter().eq((0..source.1).map(|n| [n; 8])));
    });
}
