//! Senders that do not keep a channel open.

use ringlane::channel::*;

use crate::common::Drops;
use crate::*;

#[test]
fn a_weak_sender_upgrades_while_a_sender_lives_and_is_not_counted() {
    each_flavour(|flavour| {
        let (tx, rx) = flavour.open(2);
        let weak = tx.downgrade();
        drop(weak.clone());
        assert_eq!(rx.sender_count(), 1);
        let upgraded = weak.upgrade().unwrap();
        assert!(upgraded.same_channel(&tx) && rx.sender_count() == 2);
        drop(tx);
        assert_eq!((upgraded.send(1), rx.recv()), (Ok(()), Ok(1)));
    });
}

#[test]
fn a_weak_sender_neither_keeps_a_channel_open_nor_revives_it() {
    each_flavour_and_call(|flavour, calls| {
        let (tx, rx) = flavour.open::<u8>(1);
        let weak = tx.downgrade();
        let receive = blocked_on(&rx, move |rx| calls.recv(rx));
        drop(tx);
        assert_eq!(receive.join(), Err(RecvError));
        assert!(weak.upgrade().is_none() && weak.clone().upgrade().is_none());
        assert_eq!((rx.reset(), rx.sender_count()), (Err(ResetError), 0));
        drop(rx);
        assert!(weak.upgrade().is_none());
    });
}

#[test]
fn a_weak_sender_works_across_a_close_and_a_reset() {
    each_flavour(|flavour| {
        let (tx, rx) = flavour.open(1);
        let weak = tx.downgrade();
        rx.close();
        assert_eq!(weak.upgrade().unwrap().send(1), Err(SendError(1)));
        rx.reset().unwrap();
        assert_eq!((weak.upgrade().unwrap().send(2), rx.recv()), (Ok(()), Ok(2)));
    });
}

#[test]
fn a_weak_sender_keeps_no_item_alive() {
    each_flavour(|flavour| {
        let drops = Drops::default();
        let (tx, rx) = flavour.open(1);
        let _weak = tx.downgrade();
        tx.send(drops.item(0)).unwrap();
        drop((tx, rx));
        assert_eq!(drops.count(), 1);
    });
}
