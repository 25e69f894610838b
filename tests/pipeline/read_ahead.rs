//! An iterator that runs ahead.

use std::panic::{AssertUnwindSafe, catch_unwind, panic_any};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, mpsc};

use ringlane::CapacityError;
use ringlane::pipeline::ReadAhead;

use crate::common::{Drops, within_deadline};
use crate::support::{Census, settle, until};

#[test]
fn it_yields_all_in_order_and_then_has_no_thread_or_source() {
    within_deadline(|| {
        for capacity in [1, 3, 1000] {
            let (census, drops) = (Census::default(), Drops::default());
            let (enlisting, item) = (census.clone(), drops.item(0));
            let source = (0..5000).inspect(move |_| {
                let _owned = &item;
                enlisting.enlist();
            });
            let mut ahead = ReadAhead::new(source, capacity);
            assert!(ahead.by_ref().eq(0..5000));
            assert_eq!((census.alive(), drops.count()), (0, 1));
            assert_eq!((ahead.next(), ahead.size_hint()), (None, (0, Some(0))));
        }
    });
}

#[test]
fn it_runs_exactly_capacity_and_one_ahead() {
    within_deadline(|| {
        let made = Arc::new(AtomicUsize::new(0));
        let counter = made.clone();
        let mut ahead = ReadAhead::new((0..).map(move |_| counter.fetch_add(1, SeqCst)), 3);
        for taken in 0..3 {
            until(|| made.load(SeqCst) >= taken + 4);
            settle();
            assert_eq!((made.load(SeqCst), ahead.next()), (taken + 4, Some(taken)));
        }
    });
}

#[test]
fn a_panic_resumes_once_after_the_items_before_it() {
    within_deadline(|| {
        let mut ahead = ReadAhead::new((0..).map(|n| if n < 5 { n } else { panic_any(n) }), 8);
        settle();
        assert!(ahead.by_ref().take(5).eq(0..5));
        let payload = catch_unwind(AssertUnwindSafe(|| ahead.next())).unwrap_err();
        assert_eq!((payload.downcast_ref(), ahead.next()), (Some(&5), None));
    });
}

#[test]
fn close_and_drop_leave_a_blocked_source_which_gives_at_most_one_more() {
    within_deadline(|| {
        for closes in [true, false] {
            let (drops, (tx, rx), (asking, asked)) =
                (Drops::default(), mpsc::channel(), mpsc::channel());
            let source = std::iter::from_fn(move || asking.send(()).ok().and(rx.recv().ok()));
            let mut ahead = Some(ReadAhead::new(source, 4));
            (0..2).for_each(|id| tx.send(drops.item(id)).unwrap());
            assert_eq!(asked.iter().take(3).count(), 3);
            if let Some(ahead) = ahead.as_mut().filter(|_| closes) {
                ahead.close();
                ahead.close();
                assert!(ahead.next().is_none());
            } else {
                ahead = None;
            }
            assert_eq!(drops.count(), 2);
            tx.send(drops.item(2)).unwrap();
            assert!(asked.recv().is_err(), "the source was asked again");
            assert_eq!(drops.count(), 3);
            assert!(ahead.into_iter().flatten().next().is_none());
        }
    });
}

#[test]
fn close_frees_a_thread_that_waits_for_room_though_an_item_panics_in_its_drop() {
    within_deadline(|| {
        let (census, drops, made) = (Census::default(), Drops::default(), Drops::default());
        let (enlisting, items, count) = (census.clone(), drops.clone(), made.clone());
        let source = (0..).map(move |id| {
            enlisting.enlist();
            drop(count.item(id));
            if id == 1 { items.bomb(id) } else { items.item(id) }
        });
        let mut ahead = ReadAhead::new(source, 3);
        until(|| made.count() == 4);
        assert!(catch_unwind(AssertUnwindSafe(|| ahead.close())).is_err());
        until(|| census.alive() == 0);
        assert_eq!((drops.count(), ahead.next().is_none()), (4, true));
    });
}

#[test]
fn items_may_be_zero_sized_or_large() {
    within_deadline(|| {
        assert_eq!(ReadAhead::new(std::iter::repeat_n((), 1000), 2).count(), 1000);
        let pages = ReadAhead::new((0..20u8).map(|n| [n; 1 << 14]), 2);
        assert!(pages.map(|page| page[9999]).eq(0..20));
    });
}

#[test]
fn an_absurd_capacity_is_refused_by_its_value() {
    assert_eq!(ReadAhead::try_new(0..1, 0).unwrap_err(), CapacityError::Zero);
    for capacity in [0, usize::MAX, usize::MAX / 2 + 2] {
        assert_eq!(ReadAhead::try_new(0..1, capacity).unwrap_err().capacity(), capacity);
        let payload = catch_unwind(|| ReadAhead::new(0..1, capacity)).unwrap_err();
        assert!(payload.downcast_ref::<String>().unwrap().contains(&capacity.to_string()));
    }
}
