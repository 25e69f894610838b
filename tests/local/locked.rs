//! `History` and `SharedCircle`: a model, threads, panics and calling back.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Barrier, Weak};
use std::{mem, thread};

use crate::common::{Counted, Drops, within_deadline};
use ringlane::locked::{History, SharedCircle};

#[test]
fn history_agrees_with_a_model_whose_cursor_names_an_item() {
    for seed in 0..100 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let max_len = if seed % 10 == 0 { usize::MAX } else { rng.usize(..7) };
        let history = History::new(max_len);
        let (mut items, mut marked) = (Vec::new(), None);
        let place = |items: &[u32], marked| items.iter().position(|&i| Some(i) == marked);
        for item in 0..300 {
            let cursor = place(&items, marked).unwrap_or(0);
            match rng.u8(..40) {
                0..16 => {
                    items.push(item);
                    assert_eq!(
                        history.push(item),
                        (items.len() > max_len).then(|| items.remove(0))
                    );
                }
                16..22 => assert_eq!(history.pop(), (!items.is_empty()).then(|| items.remove(0))),
                22..26 => {
                    let old = items.get_mut(cursor).map(|old| mem::replace(old, item));
                    assert_eq!(history.set_value(item), old.ok_or(item));
                    marked = Some(item);
                }
                26..39 => {
                    let n = [1, -1, isize::MIN, isize::MAX, rng.isize(-9..9)][rng.usize(..5)];
                    let to = (cursor as i128 + n as i128).checked_rem_euclid(items.len() as i128);
                    marked = to.map(|to| items[to as usize]);
                    let reached = match n {
                        1 => history.move_next(),
                        -1 => history.move_prev(),
                        _ => history.move_by(n),
                    };
                    assert_eq!(reached, marked);
                }
                _ => {
                    history.clear();
                    items.clear();
                }
            }
            let (before, from_cursor) = items.split_at(place(&items, marked).unwrap_or(0));
            let mut round = vec![];
            history.for_each(|&item| round.push(item));
            assert_eq!(round, [from_cursor, before].concat());
            assert_eq!(history.value().as_ref(), from_cursor.first());
            assert_eq!(history.snapshot(), items);
            assert_eq!((history.len(), history.available()), (items.len(), max_len - items.len()));
        }
        assert!(history.into_iter().eq(items));
    }
}

#[test]
fn threads_lose_and_double_nothing_and_keep_their_order() {
    const EACH: usize = 3000;
    within_deadline(|| {
        let history = History::new(5);
        let work = |thread: usize| {
            let mut out = vec![];
            for n in 0..EACH {
                out.extend(history.push((thread, n)));
                out.extend(if n % 3 == 0 { history.pop() } else { None });
                history.move_next();
                let held = history.snapshot();
                assert!(held.len() <= 5 && history.len() <= 5);
                assert!((0..4).all(|from| held.iter().filter(|item| item.0 == from).is_sorted()));
            }
            out
        };
        let mut all: Vec<_> = thread::scope(|scope| {
            let threads = [0, 1, 2, 3].map(|thread| scope.spawn(move || work(thread)));
            threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
        });
        all.extend(history);
        all.sort();
        assert!(all.into_iter().eq((0..4).flat_map(|thread| (0..EACH).map(move |n| (thread, n)))));
    });
}

#[test]
fn each_move_returns_the_item_that_it_reached() {
    within_deadline(|| {
        let mut history = History::new(3);
        history.extend(0..3);
        let mut visits = [0; 3];
        thread::scope(|scope| {
            let walk = || Vec::from_iter((0..9000).map(|_| history.move_next().unwrap()));
            for thread in [(); 4].map(|()| scope.spawn(walk)) {
                thread.join().unwrap().into_iter().for_each(|item| visits[item] += 1);
            }
        });
        assert_eq!(visits, [12_000; 3]);
    });
}

/// Uses its history when it is cloned, and from another thread when it is dropped.
struct Nosy {
    history: Weak<History<Nosy>>,
    brittle: bool,
    _counted: Counted,
    drops: Drops,
}

impl Nosy {
    fn new(history: &Arc<History<Nosy>>, drops: &Drops, brittle: bool) -> Self {
        let history = Arc::downgrade(history);
        Nosy { history, brittle, _counted: drops.item(0), drops: drops.clone() }
    }
}

impl Clone for Nosy {
    fn clone(&self) -> Self {
        let history = self.history.upgrade().unwrap();
        assert!(!history.is_empty() && !self.brittle);
        Nosy::new(&history, &self.drops, false)
    }
}

impl Drop for Nosy {
    fn drop(&mut self) {
        if let Some(history) = self.history.upgrade() {
            // Another thread gets the lock only if this one does not hold it.
            thread::spawn(move || history.len()).join().unwrap();
        }
    }
}

#[test]
fn no_item_is_dropped_under_the_lock() {
    within_deadline(|| {
        let (history, drops) = (Arc::new(History::new(2)), Drops::default());
        let item = || Nosy::new(&history, &drops, false);
        (0..3).for_each(|_| drop(history.push(item())));
        drop(history.set_value(item()));
        drop((history.value(), history.move_next(), history.snapshot(), history.pop()));
        assert_eq!(drops.count(), 7);

        history.push(Nosy::new(&history, &drops, true));
        assert!(catch_unwind(AssertUnwindSafe(|| history.snapshot())).is_err());
        assert_eq!((drops.count(), history.len()), (8, 2));
        history.clear();
        assert_eq!((drops.count(), history.len()), (10, 0));
    });
}

#[test]
fn a_closure_may_read_its_history_and_is_told_if_it_writes() {
    within_deadline(|| {
        let mut history = History::new(3);
        history.extend([1, 2]);
        let mut seen = vec![];
        history.for_each(|&item| seen.push((item, history.value(), history.snapshot())));
        assert_eq!(seen, [(1, Some(1), vec![1, 2]), (2, Some(1), vec![1, 2])]);

        let changes: [fn(&History<i32>); 5] = [
            |history| _ = history.push(9),
            |history| _ = history.pop(),
            |history| _ = history.set_value(9),
            |history| _ = history.move_next(),
            History::clear,
        ];
        for change in changes {
            let nested = AssertUnwindSafe(|| history.for_each(|_| change(&history)));
            let cause = catch_unwind(nested).unwrap_err();
            assert!(cause.downcast_ref::<&str>().unwrap().contains("cannot be changed"));
        }
        thread::scope(|scope| _ = scope.spawn(|| history.push(3)));
        assert_eq!(format!("{history:?}"), "History { items: [1, 2, 3], cursor: 0 }");
    });
}

#[test]
fn a_panicking_drop_leaves_a_history_usable() {
    let (history, drops) = (History::new(3), Drops::default());
    for item in [drops.item(0), drops.bomb(1), drops.item(2)] {
        history.push(item);
    }
    assert!(catch_unwind(AssertUnwindSafe(|| history.clear())).is_err());
    assert_eq!((drops.count(), history.available()), (3, 3));
    history.push(drops.item(3));
    assert_eq!(history.pop().unwrap().id, 3);
}

#[test]
fn readers_hold_a_circle_together() {
    within_deadline(|| {
        let (shared, all_inside) = (SharedCircle::from_iter([1, 2, 3]), Barrier::new(3));
        thread::scope(|scope| {
            for _ in 0..3 {
                scope.spawn(|| {
                    let circle = shared.read();
                    all_inside.wait();
                    assert_eq!(*circle, [1, 2, 3]);
                    assert!(shared.try_write().is_none());
                });
            }
        });
    });
}

#[test]
fn readers_never_see_half_a_change() {
    within_deadline(|| {
        let shared = SharedCircle::from_iter(0..5);
        thread::scope(|scope| {
            for _ in 0..3 {
                scope.spawn(|| {
                    for _ in 0..2001 {
                        let mut circle = shared.write();
                        let removed = circle.unlink(2);
                        circle.link(removed);
                        circle.move_next();
                        drop(circle);
                        assert_eq!(shared.read().iter().sum::<i32>(), 10);
                    }
                });
            }
        });
        assert_eq!(shared.into_inner(), [3, 4, 0, 1, 2]);
    });
}

#[test]
fn a_panic_or_a_forgotten_guard_loses_no_item() {
    within_deadline(|| {
        let shared = SharedCircle::from_iter([1, 2]);
        let fail = AssertUnwindSafe(|| shared.write()[2] = 0);
        assert!(catch_unwind(fail).is_err());
        shared.write().move_next();
        mem::forget(shared.write());
        assert!(shared.try_read().is_none());
        assert!(format!("{shared:?}").contains("locked"));
        assert_eq!(shared.into_inner(), [2, 1]);
    });
}
