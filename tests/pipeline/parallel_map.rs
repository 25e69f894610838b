//! The ordered parallel map.

use std::panic::{AssertUnwindSafe, catch_unwind, panic_any};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Barrier, Mutex, mpsc};
use std::time::Duration;
use std::{iter, mem, thread};

use ringlane::pipeline::{Ordered, ParallelMap};

use crate::common::{Drops, within_deadline};
use crate::support::{Census, settle, until};

/// Workers and window. The last window is large enough for the consumer to wait for batches.
const SHAPES: [(usize, usize); 6] = [(1, 1), (1, 4), (3, 1), (2, 2), (4, 7), (3, 200)];

fn map(workers: usize, window: usize) -> ParallelMap {
    ParallelMap::new().workers(workers).window(window)
}

/// The numbers from 0 on, and a count of those that have been taken.
fn naturals() -> (impl Iterator<Item = usize> + Send, Arc<AtomicUsize>) {
    let taken = Arc::new(AtomicUsize::new(0));
    let count = taken.clone();
    (iter::repeat_with(move || count.fetch_add(1, SeqCst)), taken)
}

/// The results before the panic that must end them, and its message.
fn until_panic<U>(mut results: Ordered<'_, U>) -> (Vec<U>, String) {
    let mut before = Vec::new();
    let payload = catch_unwind(AssertUnwindSafe(|| results.by_ref().for_each(|u| before.push(u))));
    assert!(results.next().is_none());
    (before, *payload.unwrap_err().downcast().unwrap())
}

#[test]
fn results_keep_the_order_and_the_window_whatever_each_item_takes() {
    within_deadline(|| {
        for (seed, (workers, window)) in (0..).zip(SHAPES) {
            for len in [0, 1, window, 1500] {
                let ((source, taken), mut rng) = (naturals(), fastrand::Rng::with_seed(seed));
                let mut dawdle = move || match rng.u8(..) {
                    0 => thread::sleep(Duration::from_micros(700)),
                    1..8 => thread::yield_now(),
                    _ => {}
                };
                let mut in_worker = dawdle.clone();
                let results =
                    map(workers, window).run(source.take(len), move |n| (in_worker(), n).1);
                let mut yielded = 0;
                for result in results {
                    dawdle();
                    assert!(result == yielded && taken.load(SeqCst) <= yielded + window);
                    yielded += 1;
                }
                assert_eq!(yielded, len);
            }
        }
    });
}

#[test]
fn a_slow_item_lets_the_others_fill_the_window_and_no_more() {
    within_deadline(|| {
        let ((source, taken), done) = (naturals(), Arc::new(AtomicUsize::new(0)));
        let count = taken.clone();
        let mut results = map(4, 16).run(source, move |n| {
            if n == 0 {
                until(|| done.load(SeqCst) >= 15);
                thread::sleep(Duration::from_millis(200));
            }
            done.fetch_add(1, SeqCst);
            count.load(SeqCst)
        });
        assert_eq!(results.next(), Some(16));
        results.nth(4);
        until(|| taken.load(SeqCst) >= 21);
        settle();
        assert_eq!(taken.load(SeqCst), 21);
    });
}

#[test]
fn the_window_moves_in_steps_and_at_once_when_the_consumer_waits() {
    within_deadline(|| {
        let (source, taken) = naturals();
        let count = taken.clone();
        // Item 13 ends only once the window has moved right up to it, which is no whole step.
        let mut results = map(2, 160).run(source, move |n| {
            until(|| n != 13 || count.load(SeqCst) == 13 + 160);
            n
        });
        until(|| taken.load(SeqCst) == 160);
        assert!(results.by_ref().take(11).eq(0..11));
        until(|| taken.load(SeqCst) >= 161);
        assert!(results.take(5).eq(11..16));
    });
}

#[test]
fn zero_means_one_a_huge_window_costs_nothing_and_the_default_is_bounded() {
    within_deadline(|| {
        let cores = thread::available_parallelism().unwrap().get();
        let new = ParallelMap::new;
        for (map, window) in [(map(0, 0), 1), (new().workers(0), 512), (new(), 512 * cores)] {
            let (source, taken) = naturals();
            let _results = map.run(source, |n| n);
            until(|| taken.load(SeqCst) >= window);
            settle();
            assert_eq!(taken.load(SeqCst), window);
        }
        for (workers, window) in [(2, usize::MAX), (2, usize::MAX / 2 + 2), (usize::MAX, 3)] {
            assert!(map(workers, window).run(0..5000, |n| n).eq(0..5000));
        }
    });
}

#[test]
fn every_worker_runs_at_once_with_its_own_state_even_after_cheap_items() {
    within_deadline(|| {
        let (barrier, mut calls) = (Arc::new(Barrier::new(4)), 0);
        let results = map(4, 200).run(0..3004, move |n| {
            calls += 1;
            (n >= 3000).then(|| (barrier.wait(), calls).1)
        });
        assert_eq!(results.flatten().sum::<usize>(), 3004);
    });
}

#[test]
fn a_blocked_source_holds_back_no_item_after_a_burst_of_any_length() {
    within_deadline(|| {
        for (workers, window) in SHAPES {
            let (tx, rx) = mpsc::channel();
            let mut results = map(workers, window).run(rx, |n: usize| n);
            for burst in [1, 1, 2, 500, 1, 9, 99, 100, 101, 3, 1] {
                (0..burst).for_each(|n| tx.send(n).unwrap());
                assert!(results.by_ref().take(burst).eq(0..burst));
            }
            drop(tx);
            assert_eq!((results.next(), results.next()), (None, None));
        }
    });
}

/// The late result is the only one that the consumer can get, and it comes during a wait for a batch.
#[test]
fn an_item_that_blocks_holds_back_no_earlier_result() {
    within_deadline(|| {
        let (release, released) = mpsc::channel::<()>();
        let (released, done) = (Arc::new(Mutex::new(released)), Arc::new(AtomicUsize::new(0)));
        let count = done.clone();
        let mut results = map(1, 200).run(0.., move |n| {
            match n {
                50 => settle(),
                51 => _ = released.lock().unwrap().recv(),
                _ => _ = count.fetch_add(1, SeqCst),
            }
            n
        });
        until(|| done.load(SeqCst) == 50);
        assert!(results.by_ref().take(51).eq(0..51));
        drop(release);
        assert_eq!(results.next(), Some(51));
    });
}

#[test]
fn the_first_panic_in_the_function_or_the_source_comes_after_the_results_before_it() {
    within_deadline(|| {
        for (workers, window) in SHAPES {
            for at in [0, 1, 6, 300] {
                let expected = (Vec::from_iter(0..at), format!("no {at}"));
                let fail = move |n: usize| {
                    if n + 1 == at || n == at {
                        thread::sleep(Duration::from_millis(2));
                    }
                    if n < at { n } else { panic!("no {n}") }
                };
                assert_eq!(until_panic(map(workers, window).run(0.., fail)), expected);
                assert_eq!(until_panic(map(workers, window).run((0..).map(fail), |n| n)), expected);
                let first_stage = map(workers, window).run(0.., fail);
                assert_eq!(until_panic(map(2, 3).run(first_stage, |n| n)), expected);
            }
        }
    });
}

#[test]
fn a_panic_keeps_its_payload_and_does_not_wait_for_a_blocked_source() {
    within_deadline(|| {
        let (tx, rx) = mpsc::channel();
        let mut results = map(3, 8).run(rx, |n: u8| -> u8 {
            settle();
            panic_any(n)
        });
        tx.send(7).unwrap();
        let payload = catch_unwind(AssertUnwindSafe(|| results.next())).unwrap_err();
        assert_eq!(payload.downcast_ref(), Some(&7_u8));
    });
}

#[test]
fn a_panic_in_the_drop_of_the_source_or_of_the_function_comes_after_every_result() {
    within_deadline(|| {
        let expected = (vec![0, 1, 2], "item 9 panics in its drop".to_owned());
        for (workers, window) in SHAPES {
            let bomb = Drops::default().bomb(9);
            let source = (0..3).inspect(move |_| _ = &bomb);
            assert_eq!(until_panic(map(workers, window).run(source, |n| n)), expected);
            let bomb = Arc::new(Drops::default().bomb(9));
            let f = move |n| (&bomb, n).1;
            assert_eq!(until_panic(map(workers, window).run(0..3, f)), expected);
        }
    });
}

#[test]
fn a_panic_in_a_clone_of_the_function_takes_no_item_and_leaves_no_thread() {
    struct Twice(Arc<AtomicUsize>);
    impl Clone for Twice {
        fn clone(&self) -> Self {
            assert!(self.0.fetch_add(1, SeqCst) < 2, "a third clone");
            Self(self.0.clone())
        }
    }
    within_deadline(|| {
        let ((source, taken), state) = (naturals(), Twice(Arc::default()));
        thread::scope(|scope| {
            let start = || map(5, 9).run_scoped(scope, source, move |n| (&state, n).1);
            assert!(catch_unwind(AssertUnwindSafe(start)).is_err());
        });
        assert_eq!(taken.load(SeqCst), 0);
    });
}

#[test]
fn at_the_end_the_source_and_the_function_are_dropped_and_the_threads_have_exited() {
    within_deadline(|| {
        let (drops, census) = (Drops::default(), Census::default());
        let (in_source, in_function) = (drops.item(0), Arc::new(drops.item(1)));
        let source = (0..50).inspect(move |_| _ = &in_source);
        let enlisting = census.clone();
        let mut results = map(3, 8).run(source, move |_| _ = (&in_function, enlisting.enlist()));
        assert_eq!(results.by_ref().count(), 50);
        assert_eq!((drops.count(), census.alive()), (2, 0));
    });
}

#[test]
fn a_source_is_not_called_again_after_its_end() {
    within_deadline(|| {
        let mut items = [Some(1), None, Some(2)].into_iter();
        let source = iter::from_fn(move || items.next().unwrap());
        assert!(map(4, 8).run(source, |n| n).eq([1]));
    });
}

#[test]
fn a_drop_stops_the_work_and_drops_each_result_once_though_some_panic() {
    within_deadline(|| {
        for (workers, window) in SHAPES {
            for wanted in [0, 1, 300] {
                let ((source, taken), drops) = (naturals(), Drops::default());
                let made = AtomicUsize::new(0);
                thread::scope(|scope| {
                    let mut results = map(workers, window).run_scoped(scope, source, |n| {
                        made.fetch_add(1, SeqCst);
                        if n > wanted && n % 50 == 2 { drops.bomb(n) } else { drops.item(n) }
                    });
                    assert!(results.by_ref().take(wanted).map(|item| item.id).eq(0..wanted));
                    let _maybe_a_bomb = catch_unwind(AssertUnwindSafe(|| drop(results)));
                });
                assert!(taken.load(SeqCst) <= wanted + window);
                assert_eq!(drops.count(), made.into_inner());
            }
        }
    });
}

#[test]
fn a_drop_frees_the_ready_results_at_once_and_waits_for_no_blocked_source() {
    within_deadline(|| {
        let ((tx, rx), (asks, asked)) = (mpsc::channel(), mpsc::channel());
        let source = iter::from_fn(move || (asks.send(()).unwrap(), rx.recv().ok()).1);
        let drops = Drops::default();
        let maker = drops.clone();
        let results = map(1, 8).run(source, move |n| maker.item(n));
        (0..3).for_each(|n| tx.send(n).unwrap());
        assert_eq!(asked.iter().take(4).count(), 4);
        drop(results);
        assert_eq!(drops.count(), 3);
        tx.send(3).unwrap();
        assert_eq!((asked.iter().count(), drops.count()), (0, 3));
    });
}

#[test]
fn scoped_stages_borrow_chain_and_stop_at_the_first_error() {
    within_deadline(|| {
        let (mut numbers, text) = (Vec::from_iter(0..300_u32), String::from("1 2 x 4"));
        thread::scope(|scope| {
            let doubled = map(3, 5).run_scoped(scope, &mut numbers, |n| (*n *= 2, &*n).1);
            let copied = map(2, 9).run_scoped(scope, doubled, |n| *n);
            assert!(scope.spawn(|| copied.eq((0..600).step_by(2))).join().unwrap());

            let words = map(2, 4).run_scoped(scope, text.split(' ').cycle(), str::trim);
            let parsed =
                map(2, 4).run_scoped(scope, words, |word| word.parse::<u8>().or(Err(word)));
            assert_eq!(parsed.collect::<Result<Vec<_>, _>>(), Err("x"));
        });
        assert_eq!(numbers[299], 598);
    });
}

#[test]
fn a_forgotten_map_only_leaks() {
    within_deadline(|| {
        let drops = Drops::default();
        thread::scope(|scope| mem::forget(map(2, 8).run_scoped(scope, 0..5, |n| drops.item(n))));
        assert_eq!(drops.count(), 0);
    });
}

#[test]
fn zero_sized_and_large_items_pass() {
    const LARGE: usize = if cfg!(debug_assertions) { 98_304 } else { 262_144 };
    within_deadline(|| {
        assert_eq!(map(2, 3).run([(); 1000], |()| ()).count(), 1000);
        let mut results = map(2, 3).run((0..9).map(|n| [n; LARGE]), |page: [u8; LARGE]| page);
        assert!((0..9).all(|n| matches!(&results.next(), Some(page) if page[LARGE - 1] == n)));
    });
}
