//! The last ends, a `Monitor` and a `WeakSender`, racing to free a channel. loom fails a leak, and
//! a use that is not ordered before the freeing.

use std::any::Any;
use std::sync::Arc;

use ringlane::channel::{bounded, unbounded};
use ringlane_loom_tests::{Flavour, check, spawn};

type Item = Arc<()>;

fn check_each(preemptions: usize, model: fn(Flavour<Item>)) {
    let flavours: [Flavour<Item>; 3] = [bounded, |_| unbounded(), |_| bounded(0)];
    for flavour in flavours {
        check(preemptions, move || model(flavour));
    }
}

#[test]
fn the_last_two_ends_drop_the_item_and_free_the_channel_once() {
    check_each(4, |channel| {
        let ((tx, rx), item) = (channel(1), Item::default());
        let sent = item.clone();
        let sender = spawn(move || drop(tx.try_send(sent)));
        drop(rx);
        sender.join().unwrap();
        assert_eq!(Arc::strong_count(&item), 1);
    });
}

#[test]
fn any_two_holders_free_the_channel_once() {
    for (mine, theirs) in [(0, 1), (0, 2), (0, 3), (2, 3), (3, 4), (2, 4)] {
        check(4, move || {
            let (tx, rx) = bounded::<Item>(1);
            let (monitor, weak) = (rx.monitor(), tx.downgrade());
            let holders: [Box<dyn Any>; 5] = [
                Box::new(tx.clone()),
                Box::new(tx),
                Box::new(rx),
                Box::new(monitor),
                Box::new(weak),
            ];
            let mut holders = holders.map(Some);
            let (mine, theirs) = (holders[mine].take(), holders[theirs].take());
            drop(holders);
            let other = spawn(move || drop(theirs));
            drop(mine);
            other.join().unwrap();
        });
    }
}

#[test]
fn a_monitor_that_is_made_as_the_other_side_goes_keeps_no_item() {
    check_each(3, |channel| {
        let ((tx, rx), item) = (channel(1), Item::default());
        drop(tx.try_send(item.clone()));
        let other = spawn(move || tx.monitor());
        drop(rx);
        assert_eq!(Arc::strong_count(&item), 1);
        let monitor = other.join().unwrap();
        assert!(monitor.is_closed() && monitor.is_empty());
    });
}

#[test]
fn a_monitor_reads_while_both_ends_go() {
    check_each(2, |channel| {
        let (tx, rx) = channel(1);
        let monitor = tx.monitor();
        let others = [spawn(move || drop(tx)), spawn(move || drop(rx))];
        assert_eq!(monitor.len(), 0);
        drop(monitor);
        others.into_iter().for_each(|other| other.join().unwrap());
    });
}

#[test]
fn an_upgrade_against_the_last_of_both_ends() {
    check_each(3, |channel| {
        let ((tx, rx), item) = (channel(1), Item::default());
        let (weak, sent) = (tx.downgrade(), item.clone());
        let other = spawn(move || {
            let upgraded = weak.upgrade();
            drop(weak);
            drop(upgraded.map(|tx| tx.try_send(sent)));
        });
        drop((tx, rx));
        other.join().unwrap();
        assert_eq!(Arc::strong_count(&item), 1);
    });
}
