//! Each item is dropped once, whatever its type and whatever its `Drop` does.

use std::iter;
use std::panic::catch_unwind;

use ringlane::channel::*;

use crate::common::{Counted, Drops, UNIT_DROPS, Unit};
use crate::*;

/// Runs a closure when it is dropped.
struct OnDrop(Option<Box<dyn FnOnce() + Send>>);

impl OnDrop {
    fn new(action: impl FnOnce() + Send + 'static) -> Self {
        Self(Some(Box::new(action)))
    }
}

impl Drop for OnDrop {
    fn drop(&mut self) {
        self.0.take().into_iter().for_each(|action| action());
    }
}

#[test]
fn hazard_re_entry_from_the_drop_of_an_item() {
    let uses: [fn(&Sender<OnDrop>); 7] = [
        |tx| drop(tx.send(OnDrop(None))),
        |tx| drop(tx.force_send(OnDrop(None))),
        |tx| _ = tx.send_batch(&mut vec![OnDrop(None)]),
        |tx| _ = tx.reset(),
        |tx| _ = tx.close(),
        |tx| _ = tx.dispose(),
        |tx| _ = (tx.len(), tx.downgrade().upgrade()),
    ];
    let cases = Flavour::ALL.into_iter().flat_map(|f| (0..3).map(move |event| (f, event)));
    each(cases, move |(flavour, event)| {
        for reuse in uses {
            let drops = Drops::default();
            // Full, so that a blocking send from a drop needs the room that the reset makes.
            let (tx, rx) = flavour.open(3);
            for id in 0..3 {
                let (again, counted) = (tx.clone(), drops.item(id));
                tx.send(OnDrop::new(move || drop((reuse(&again), counted)))).unwrap();
            }
            match event {
                0 => assert!(rx.reset().is_ok()),
                1 => assert!(rx.dispose()),
                _ => drop(rx),
            }
            assert_eq!((drops.count(), tx.sender_count()), (3, 1));
        }
    });
}

#[test]
fn an_item_sent_from_a_drop_during_a_reset_belongs_to_the_new_epoch() {
    each_flavour(|flavour| {
        let (tx, rx) = flavour.open(2);
        let again = tx.clone();
        let resend = move || again.send_in(again.epoch(), OnDrop(None)).unwrap();
        tx.send(OnDrop::new(resend)).unwrap();
        rx.reset().unwrap();
        assert_eq!(rx.try_iter().count(), 1);
    });
}

#[test]
fn hazard_re_entry_when_an_item_holds_the_last_end_of_its_own_channel() {
    each_flavour(|flavour| {
        let (tx, rx) = flavour.open(2);
        tx.send(OnDrop::new(move || drop(rx))).unwrap();
        assert!(tx.reset().is_ok());
        assert!(tx.is_closed() && tx.receiver_count() == 0);

        let (tx, rx) = flavour.open(2);
        tx.clone().send(OnDrop::new(move || drop(tx))).unwrap();
        assert!(rx.reset().is_ok());
        assert_eq!(rx.try_recv().err(), Some(TryRecvError::Disconnected));
    });
}

fn with_bomb(flavour: Flavour, drops: &Drops, bomb: usize) -> (Sender<Counted>, Receiver<Counted>) {
    let (tx, rx) = flavour.open(4);
    for id in 0..4 {
        tx.send(if id == bomb { drops.bomb(id) } else { drops.item(id) }).unwrap();
    }
    (tx, rx)
}

#[test]
fn hazard_panicking_drop_during_reset() {
    each_flavour(|flavour| {
        for bomb in 0..4 {
            let drops = Drops::default();
            let (tx, rx) = with_bomb(flavour, &drops, bomb);
            let old = tx.epoch();
            assert!(catch_unwind(|| rx.reset()).is_err());
            assert_eq!((drops.count(), rx.len(), rx.is_closed()), (4, 0, false));
            assert!(tx.epoch() > old);
            (4..8).for_each(|id| tx.try_send(drops.item(id)).unwrap());
            assert!(rx.try_iter().map(|item| item.id).eq(4..8));
            assert!(rx.reset().is_ok());
            drop((tx, rx));
            assert_eq!(drops.count(), 8);
        }
    });
}

#[test]
fn hazard_panicking_drop_during_dispose_or_the_final_drop() {
    each_flavour(|flavour| {
        for bomb in 0..4 {
            let drops = Drops::default();
            let (tx, rx) = with_bomb(flavour, &drops, bomb);
            assert!(catch_unwind(|| tx.dispose()).is_err());
            assert!(rx.is_disposed() && rx.recv().is_err() && drops.count() == 4);
            drop((tx, rx));

            let (tx, rx) = with_bomb(flavour, &drops, bomb);
            assert!(catch_unwind(|| drop(rx)).is_err());
            assert!(tx.is_closed() && drops.count() == 8);
            drop(tx);

            let (tx, rx) = with_bomb(flavour, &drops, bomb);
            drop(tx);
            assert!(catch_unwind(|| drop(rx)).is_err());
            assert_eq!(drops.count(), 12);
        }
    });
}

#[test]
fn hazard_every_drop_panics() {
    type Outcome = std::thread::Result<()>;
    struct Faulty(Counted);
    impl Drop for Faulty {
        fn drop(&mut self) {
            std::panic::resume_unwind(Box::new(self.0.id));
        }
    }
    fn first_panic(drops: &Drops, push: &dyn Fn(Faulty)) -> impl Fn(Outcome) + use<> {
        let (drops, before) = (drops.clone(), drops.count());
        (0..3).for_each(|id| push(Faulty(drops.item(id))));
        move |outcome| {
            assert_eq!(outcome.unwrap_err().downcast_ref(), Some(&0_usize));
            assert_eq!(drops.count(), before + 3);
        }
    }
    each_flavour(|flavour| {
        let (drops, (tx, rx)) = (Drops::default(), flavour.open(3));
        let send = |item| tx.send(item).unwrap();
        first_panic(&drops, &send)(catch_unwind(|| _ = rx.reset()));
        first_panic(&drops, &send)(catch_unwind(|| drop(rx)));
    });
    let drops = Drops::default();
    let (ring, list) = (ringlane::Queue::new(3), ringlane::UnboundedQueue::new());
    first_panic(&drops, &|item| assert!(ring.push(item).is_ok()))(catch_unwind(|| drop(ring)));
    first_panic(&drops, &|item| list.push(item))(catch_unwind(|| drop(list)));
}

#[test]
fn hazard_panicking_drop_still_wakes_blocked_senders() {
    each(0..3, |event| {
        let drops = Drops::default();
        let (tx, rx) = with_bomb(Flavour::Bounded, &drops, 0);
        let item = drops.item(4);
        let send = blocked_on(&tx, |tx| tx.send(item).is_ok());
        let outcome = match event {
            0 => catch_unwind(|| _ = rx.reset()),
            1 => catch_unwind(|| _ = rx.dispose()),
            _ => catch_unwind(|| drop(rx)),
        };
        assert!(outcome.is_err());
        assert_eq!(send.join(), event == 0);
    });
}

#[test]
fn hazard_panicking_drop_of_an_evicted_item() {
    let drops = Drops::default();
    let (tx, rx) = with_bomb(Flavour::Bounded, &drops, 0);
    assert!(catch_unwind(|| drop(tx.force_send(drops.item(4)))).is_err());
    assert!(rx.try_iter().map(|item| item.id).eq(1..5));
    assert_eq!(drops.count(), 5);
}

#[test]
fn hazard_odd_item_types_zero_sized() {
    each_flavour_and_call(|flavour, calls| {
        let (tx, rx) = flavour.open(1500);
        let mut items: Vec<_> = iter::repeat_with(|| Unit).take(1500).collect();
        calls.send_batch(&tx, &mut items).unwrap();
        assert_eq!((items.len(), rx.len(), UNIT_DROPS.get()), (0, 1500, 0));
        assert_eq!(tx.is_full(), flavour == Flavour::Bounded);
        assert_eq!(calls.recv_batch(&rx, &mut items, 500), Ok(500));
        drop(calls.recv(&rx));
        assert_eq!(UNIT_DROPS.get(), 1);
        rx.reset().unwrap();
        assert_eq!(UNIT_DROPS.get(), 1000);
        calls.send_batch(&tx, &mut items).unwrap();
        drop((tx, rx, items));
        assert_eq!(UNIT_DROPS.get(), 1500);
    });
}

#[test]
fn hazard_odd_item_types_large_and_overaligned() {
    #[repr(align(512))]
    struct Large([u8; 20_000], Counted);
    each_flavour_and_call(|flavour, calls| {
        let drops = Drops::default();
        let (tx, rx) = flavour.open(3);
        for id in 0..10 {
            calls.send(&tx, Large([id as u8; 20_000], drops.item(id))).unwrap();
            if let Some(oldest) = id.checked_sub(2) {
                assert_eq!(tx.is_full(), flavour == Flavour::Bounded);
                let large = calls.recv(&rx).unwrap();
                assert!(large.1.id == oldest && large.0 == [oldest as u8; 20_000]);
            }
        }
        drop(rx);
        assert_eq!(drops.count(), 10);
    });
}

#[test]
fn items_may_borrow() {
    every_flavour(|flavour| {
        let text = String::from("borrowed from the stack");
        let (tx, rx) = flavour.open(1);
        std::thread::scope(|scope| {
            let words = text.split(' ');
            scope.spawn(move || words.for_each(|word| tx.send(word).unwrap()));
            assert!(rx.iter().eq(text.split(' ')));
        });
    });
}
