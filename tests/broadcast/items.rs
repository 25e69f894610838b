//! When items are dropped, and items of odd kinds.

use std::sync::{Arc, Weak};
use std::task::Poll;

use ringlane::broadcast::*;

use crate::broadcasts::Form;
use crate::channels::Task;
use crate::common::{Drops, UNIT_DROPS, Unit, within_deadline};
use crate::{each, panic_of};

#[test]
fn an_item_is_dropped_when_it_gives_way_or_with_the_last_end() {
    let (drops, (tx, mut rx)) = (Drops::default(), channel(2));
    (0..2).for_each(|id| tx.send(Arc::new(drops.item(id))).unwrap());
    assert_eq!((rx.recv_latest().unwrap().id, drops.count()), (1, 0));
    tx.send(Arc::new(drops.item(2))).unwrap();
    drop(tx);
    assert_eq!(drops.count(), 1);
    drop(rx);
    assert_eq!(drops.count(), 3);
}

#[test]
fn hazard_panicking_drop_of_the_item_that_gives_way_comes_after_the_send() {
    each(Form::all().map(Some).chain([None]), |form| {
        let (drops, tx) = (Drops::default(), channel(1).0);
        tx.send(Arc::new(drops.bomb(0))).unwrap();
        let (mut rx, item) = (tx.subscribe(), Arc::new(drops.item(1)));
        let mut receive = rx.recv_async();
        let task = Task::waiting_on(&mut receive);
        panic_of(|| match form {
            Some(form) => form.send(&tx, item),
            None => tx.force_send(item),
        });
        assert!(task.is_woken() && drops.count() == 1);
        assert_eq!(task.run(&mut receive).map_ok(|item| item.id), Poll::Ready(Ok(1)));
    });
}

#[test]
fn hazard_panicking_drop_in_a_batch_or_at_the_end_drops_nothing_twice() {
    let (drops, tx) = (Drops::default(), channel(3).0);
    let mut items = Vec::from_iter((0..6).map(|id| Arc::new(drops.bomb(id))));
    panic_of(|| tx.send_batch(&mut items));
    assert_eq!((drops.count(), Vec::from_iter(items.iter().map(|item| item.id))), (1, vec![4, 5]));
    panic_of(|| drop(tx));
    assert_eq!(drops.count(), 4);
    panic_of(|| drop(items));
}

#[test]
fn hazard_re_entry_the_drop_of_an_item_may_use_the_channel() {
    #[derive(Clone)]
    struct Echo(Weak<Sender<Echo>>);
    impl Drop for Echo {
        fn drop(&mut self) {
            if let Some(tx) = self.0.upgrade() {
                drop((tx.subscribe(), tx.snapshot()));
                tx.force_send(Echo(Weak::new())).unwrap();
            }
        }
    }
    each(Form::all(), |form| {
        let tx = Arc::new(channel(1).0);
        tx.send(Echo(Arc::downgrade(&tx))).unwrap();
        let mut rx = tx.subscribe();
        form.send(&tx, Echo(Weak::new())).unwrap();
        assert_eq!(rx.recv().err(), Some(RecvError::Lagged(1)));
    });
}

#[test]
fn hazard_odd_item_types_keep_the_exact_capacity_and_drops() {
    #[derive(Debug)]
    #[repr(align(256))]
    struct Aligned(u8);
    impl Clone for Aligned {
        fn clone(&self) -> Self {
            assert!(std::ptr::from_ref(std::hint::black_box(self)).is_aligned());
            Self(self.0)
        }
    }
    within_deadline(|| {
        let (tx, rx) = channel(3);
        assert_eq!((0..5).filter(|_| tx.try_send(Unit).is_ok()).count(), 3);
        assert!(tx.force_send(Unit).is_ok() && UNIT_DROPS.get() == 3);
        drop((tx, rx));
        assert_eq!(UNIT_DROPS.get(), 6);

        let tx = channel(3).0;
        (0..5).for_each(|n| tx.send(Aligned(n)).unwrap());
        assert!(tx.snapshot().iter().map(|item| item.0).eq(2..5));
    });
}

#[test]
fn hazard_stack_large_items_pass_on_threads_of_the_default_size() {
    const BYTES: usize = if cfg!(debug_assertions) { 98_304 } else { 262_144 };
    type Large = [u8; BYTES];
    const HOUR: std::time::Duration = std::time::Duration::from_secs(3600);
    const SENDS: [fn(&Sender<Large>) -> bool; 6] = [
        |tx| tx.send([7; BYTES]).is_ok(),
        |tx| tx.try_send([7; BYTES]).is_ok(),
        |tx| tx.force_send([7; BYTES]).is_ok(),
        |tx| tx.send_timeout([7; BYTES], HOUR).is_ok(),
        |tx| tx.send_batch(&mut vec![[7; BYTES]]).is_ok(),
        |tx| Task::default().poll(&mut tx.send_async([7; BYTES])).is_ready(),
    ];
    const READS: [fn(&mut Receiver<Large>) -> bool; 9] = [
        |rx| rx.recv().as_ref().is_ok_and(is_whole),
        |rx| rx.try_recv().as_ref().is_ok_and(is_whole),
        |rx| rx.recv_timeout(HOUR).as_ref().is_ok_and(is_whole),
        |rx| rx.recv_latest().as_ref().is_ok_and(is_whole),
        |rx| rx.recv_batch(&mut Vec::new(), 1) == Ok(1),
        |rx| Task::default().poll(&mut rx.recv_async()).is_ready(),
        |rx| Task::default().poll(&mut rx.recv_latest_async()).is_ready(),
        |rx| rx.latest().as_ref().is_some_and(is_whole),
        |rx| rx.snapshot().iter().any(is_whole),
    ];
    fn is_whole(item: &Large) -> bool {
        std::hint::black_box(item).iter().step_by(4096).all(|&byte| byte == 7)
    }
    let calls = || {
        let tx = channel(2).0;
        assert!(SENDS.iter().all(|send| send(&tx)));
        assert!(READS.iter().all(|read| read(&mut tx.subscribe_last(1))));
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(calls).unwrap().join().unwrap();
}
