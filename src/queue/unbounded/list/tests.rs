//! The calls that only a channel makes.

use alloc::rc::Rc;
use alloc::vec;
use alloc::vec::Vec;
use core::cell::Cell;
use core::panic::AssertUnwindSafe;
use std::panic::catch_unwind;

use super::List;
use crate::queue::outgoing::Outgoing;
use crate::wait::{Side, State};

fn push<T>(list: &List<T>, item: T) -> bool {
    list.push(&mut Some(item), || true)
}

fn pop<T>(list: &List<T>) -> Option<T> {
    let mut item = None;
    assert_eq!(list.pop(&mut item), item.is_some());
    item
}

fn states<T>(list: &List<T>) -> [State; 2] {
    [Side::Push, Side::Pop].map(|side| list.state(side, || true))
}

fn clear<T>(list: &List<T>) {
    let removed = list.lock().clear();
    drop(removed);
}

#[test]
fn it_is_small() {
    let list = List::<u64>::new();
    assert!(size_of_val(&list) <= 128 && align_of_val(&list) <= 16);
}

#[test]
fn a_closed_list_refuses_pushes_and_drains() {
    let list = List::default();
    assert_eq!(states(&list), [State::Ready, State::WouldBlock]);
    assert!(push(&list, 1));
    list.lock().set_closed(true);
    let mut refused = Some(2);
    assert!(!list.push(&mut refused, || true));
    assert_eq!(refused, Some(2));
    assert_eq!(states(&list), [State::Closed, State::Ready]);
    assert_eq!(pop(&list), Some(1));
    assert_eq!(states(&list), [State::Closed, State::Closed]);
    list.lock().set_closed(false);
    assert!(push(&list, 3));
    assert_eq!(pop(&list), Some(3));
}

#[test]
fn a_locked_list_is_busy_and_pops_go_on() {
    let list = List::default();
    assert!(push(&list, 1));
    let guard = list.lock();
    assert!(!push(&list, 2));
    assert_eq!(states(&list), [State::Busy, State::Ready]);
    assert_eq!((pop(&list), pop(&list)), (Some(1), None));
    assert_eq!(states(&list), [State::Busy, State::Busy]);
    drop(guard);
    assert_eq!(states(&list), [State::Ready, State::WouldBlock]);
}

#[test]
fn an_item_of_the_wrong_epoch_stays_with_the_caller() {
    let list = List::<u8>::default();
    let (mut item, mut items) = (Some(1), vec![2, 3]);
    assert!(!list.push(&mut item, || false));
    assert_eq!(list.push_batch(&mut Outgoing::new(&mut items), || false), 0);
    assert_eq!((item, items, list.len()), (Some(1), vec![2, 3], 0));
    assert_eq!(list.state(Side::Push, || false), State::WrongEpoch);
}

#[test]
fn a_reset_after_the_epoch_check_fails_the_claim() {
    for before in 0..20 {
        for asked_before in 0..2 {
            let (list, asked) = (List::default(), Cell::new(0));
            (0..before).for_each(|item| assert!(push(&list, item)));
            // The answer is from before the clear that follows it.
            let epoch_matches = || {
                let round = asked.replace(asked.get() + 1);
                if round <= asked_before {
                    clear(&list);
                }
                round <= asked_before
            };
            assert!(!list.push(&mut Some(99), epoch_matches));
            assert_eq!((list.len(), pop(&list), list.pushed()), (0, None, before));
        }
    }
}

#[test]
fn a_clear_drops_each_item_once_wherever_the_ends_are() {
    let token = Rc::new(());
    for pushed in 0..40 {
        for popped in 0..=pushed {
            let list = List::default();
            for round in 1..=3 {
                (0..pushed).for_each(|_| assert!(push(&list, token.clone())));
                (0..popped).for_each(|_| assert!(pop(&list).is_some()));
                let removed = list.lock().clear();
                assert_eq!(list.len(), 0);
                assert_eq!(Rc::strong_count(&token), 1 + pushed - popped);
                drop(removed);
                assert_eq!(Rc::strong_count(&token), 1);
                assert_eq!(states(&list), [State::Ready, State::WouldBlock]);
                assert_eq!(list.pushed(), (round * pushed) as u64);
            }
        }
    }
}

#[test]
fn a_clear_goes_on_after_a_drop_panics() {
    struct Item(Rc<Cell<u32>>);
    impl Drop for Item {
        fn drop(&mut self) {
            assert_ne!(self.0.replace(self.0.get() + 1), 5);
        }
    }
    let (list, drops) = (List::default(), Rc::new(Cell::new(0)));
    (0..30).for_each(|_| assert!(push(&list, Item(drops.clone()))));
    assert!(catch_unwind(AssertUnwindSafe(|| clear(&list))).is_err());
    assert_eq!(drops.get(), 30);
    assert!(push(&list, Item(drops.clone())) && pop(&list).is_some());
}

#[test]
fn batches_cross_segments_and_the_hints_follow() {
    let list = List::<u32>::default();
    let (mut items, mut out) = (Vec::from_iter(0..1000), Vec::new());
    assert_eq!(list.push_batch(&mut Outgoing::new(&mut items), || true), 1000);
    assert_eq!(list.pop_batch(&mut out, 700), 700);
    let head = list.position(Side::Pop);
    assert_eq!(list.distance(head, list.position(Side::Push)), 300);
    assert_eq!(list.pop_batch(&mut out, usize::MAX), 300);
    assert!(items.is_empty() && out.into_iter().eq(0..1000));
}
