//! `select!` and `select_biased!`: their syntax, and what they evaluate and borrow.

use std::cell::RefCell;
use std::panic::catch_unwind;
use std::rc::Rc;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use ringlane::channel::*;

use crate::channels::HOUR;
use crate::*;

#[test]
fn each_kind_of_arm_gets_its_result() {
    each([Some(1), None], |capacity| {
        let (tx, rx) = capacity.map_or_else(unbounded, bounded);
        assert_eq!(select! { recv(rx) -> _ => 0, default => 1 }, 1);
        assert_eq!(select! { recv(rx) -> _ => panic!(), send(tx, 7) -> sent => sent }, Ok(()));
        assert_eq!(select! { default(HOUR) => panic!(), recv(rx) -> item => item }, Ok(7));
        tx.close();
        assert_eq!(select! { recv(rx) -> item => item }, Err(RecvError));
        assert_eq!(ringlane::select! { send(tx, 8) -> sent => sent }, Err(SendError(8)));
    });
}

#[test]
fn a_default_arm_waits_for_its_timeout() {
    common::within_deadline(|| {
        let (start, time) = (Instant::now(), Duration::from_millis(5));
        assert!(select! { recv(never::<u8>()) -> _ => false, default(time) => true });
        assert!(select! { default(time) => true });
        assert!(start.elapsed() >= 2 * time);
        assert!(select! { recv(after(time)) -> _ => true, default(Duration::MAX) => false });
    });
}

#[test]
fn commas_are_optional_after_blocks_and_at_every_end() {
    let (tx, rx) = unbounded();
    let mut seen = Vec::new();
    for _ in 0..2 {
        ringlane::select_biased! {
            recv(rx,) -> mut item => { seen.push(item.as_mut().map(std::mem::take).ok()) }
            default() => { unreachable!() }
            send(tx, 3,) -> Ok(()) | Err(_) => { seen.push(None) },
            recv(rx) -> ref _item => match seen.len() { 0 => panic!(), _ => unreachable!() },
        }
    }
    assert_eq!(seen, [None, Some(3)]);
    assert_eq!(select! { default(Duration::ZERO,) => { [1, 2] }.len(), }, 2);
}

#[test]
fn another_macro_may_supply_the_parts() {
    macro_rules! first {
        ($($kind:ident($end:expr) $result:pat => $body:block)*) => {
            select_biased! { $($kind($end) -> $result => $body)* }
        };
    }
    let now = Instant::now();
    assert_eq!(
        first!(recv(never::<u8>()) _ => { None } recv(at(now)) due => { due.ok() }),
        Some(now)
    );
}

#[test]
fn a_body_may_leave_in_any_way() {
    fn sum(rx: &Receiver<i32>) -> Result<i32, RecvError> {
        let mut sum = 0;
        loop {
            sum += select! {
                recv(rx) -> item => match item? {
                    ..0 => continue,
                    0 => return Ok(0),
                    item => item,
                },
                default => break,
            };
        }
        Ok(sum)
    }
    let (tx, rx) = unbounded();
    tx.send_batch(&mut vec![5, 0, 1, -9, 2]).unwrap();
    assert_eq!([sum(&rx), sum(&rx)], [Ok(0), Ok(3)]);
    drop(tx);
    assert_eq!(sum(&rx), Err(RecvError));
}

#[test]
fn ends_are_evaluated_once_and_only_the_chosen_item_is() {
    let ((no_room, _rx), (tx, rx)) = (full(1), unbounded());
    let log = RefCell::new(Vec::new());
    let note = |step| log.borrow_mut().push(step);
    select! {
        send({ note("full"); &no_room }, { note("unsent"); 1 }) -> _ => note("wrong"),
        send({ note("open"); &tx }, { note("item"); 2 }) -> _ => note("body"),
        default({ note("timeout"); HOUR }) => note("wrong"),
    }
    assert_eq!(*log.borrow(), ["timeout", "full", "open", "item", "body"]);
    assert_eq!(rx.try_recv(), Ok(2));
}

#[test]
fn an_end_may_be_a_temporary_that_dereferences_to_one() {
    let (tx, rx) = unbounded();
    let (tx, rx) = (Rc::new(Box::new(tx)), Mutex::new(rx));
    select! { send(tx, 1) -> sent => sent.unwrap() }
    select! {
        recv(rx.lock().unwrap()) -> item => assert_eq!((item, rx.try_lock().is_err()), (Ok(1), true)),
    }
    assert!(rx.try_lock().is_ok());
}

#[test]
fn timeouts_items_and_bodies_may_change_what_the_ends_are_borrowed_from() {
    struct Counter(Sender<u64>, Receiver<u64>, u64);
    impl Counter {
        fn step(&mut self) -> u64 {
            self.2 += 1;
            self.2
        }
    }
    let (tx, rx) = bounded(1);
    let mut counter = Counter(tx, rx, 0);
    select! {
        recv(counter.1) -> _ => panic!(),
        send(counter.0, counter.step()) -> _ => assert_eq!(counter.step(), 3),
        default(Duration::from_secs(counter.step())) => drop(counter.0),
    }
    assert_eq!(counter.1.try_recv(), Ok(2));
}

#[test]
fn an_item_that_never_comes_gives_its_room_back() {
    let (tx, rx) = bounded::<u8>(1);
    let parse_and_send =
        |text: &str| Some(select! { send(tx, text.parse().ok()?) -> sent => sent });
    assert_eq!(parse_and_send("no number"), None);
    assert!(catch_unwind(|| select! { send(tx, "x".parse().unwrap()) -> _ => {} }).is_err());
    assert_eq!((tx.is_full(), tx.sender_count()), (false, 1));
    assert_eq!((parse_and_send("4"), rx.try_recv()), (Some(Ok(())), Ok(4)));
}

#[test]
fn a_body_may_await_in_a_future_that_is_send() {
    fn run<F: Future + Send>(future: F) -> F::Output {
        futures::executor::block_on(future)
    }
    let (tx, rx) = full(1);
    run(async {
        select! { recv(rx) -> item => tx.send_async(item.unwrap() + 5).await.unwrap() }
    });
    assert_eq!(rx.try_recv(), Ok(5));
}

#[test]
fn forty_arms_and_a_large_item_need_no_allocation() {
    let ((_idle_tx, idle), (tx, rx)) = (bounded::<u8>(1), bounded(1));
    macro_rules! among_idle {
        ($($_place:tt)*) => {
            select! {
                $(recv(idle) -> _ => panic!(stringify!($_place)),)*
                recv(rx) -> item => item.ok(),
                default => None,
            }
        };
    }
    let receive = || among_idle!(a b c d e f g h i j k l m n o p q r s t u v w x y z A B C D E F G H I J K L M);
    let (items, usage) = allocator::measure(|| {
        select! { send(tx, [7_u64; 100]) -> sent => sent.unwrap() }
        [receive(), receive()]
    });
    assert_eq!((items, usage.allocations), ([Some([7; 100]), None], 0));
}
