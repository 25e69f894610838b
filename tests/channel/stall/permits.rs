//! Permits. Taking, spending and dropping one each hold the tail for a step, as does a send beside one.

use super::*;

#[test]
fn a_stopped_permit_holds_up_sends_and_no_receive_of_a_published_item() {
    let calls: [(Call<Sender<u8>, bool>, &[u8]); 2] =
        [(|tx| tx.reserve().is_ok(), &[3]), (|tx| tx.reserve().unwrap().send(2).is_ok(), &[2, 3])];
    each(calls, |(call, left)| {
        let (tx, rx) = bounded(4);
        tx.send(1).unwrap();
        let peer = stop(&tx, call);
        assert_eq!((rx.len(), rx.is_full(), rx.try_recv()), (1, false, Ok(1)));
        assert_eq!(tx.send_timeout(9, BRIEF), Err(SendTimeoutError::Timeout(9)));
        assert_eq!(sleeps_for(peer, &tx, |tx| tx.try_send(3)), (true, Ok(())));
        let mut got: Vec<u8> = rx.try_iter().collect();
        got.sort_unstable();
        assert_eq!(got, left);
    });
}

#[test]
fn reserving_sleeps_for_a_receive_that_has_not_left_its_slot() {
    within_deadline(|| {
        let (tx, rx, peer) = behind_a_receive();
        let reserve = |tx: &Sender<u8>| tx.try_reserve().unwrap().send(3);
        assert_eq!(sleeps_for(peer, &tx, reserve), (Ok(1), Ok(())));
        assert!(rx.try_iter().eq([3]));
        let (tx, _rx, peer) = behind_a_receive();
        assert!(matches!(pending_for(peer, tx.reserve_async()), Poll::Ready(Ok(_))));
    });
}

/// A ring of three, all of whose items have been taken: the second by a receive that is stopped.
/// Two permits are out.
fn around_a_receive() -> (&'static Sender<u8>, [Permit<'static, u8>; 2], Receiver<u8>, Stopped<u8>)
{
    let (tx, rx) = bounded(3);
    let tx: &Sender<u8> = Box::leak(Box::new(tx));
    tx.send_batch(&mut vec![1, 2, 3]).unwrap();
    assert_eq!(rx.recv(), Ok(1));
    let first = tx.try_reserve().unwrap();
    let peer = stop(&rx, |rx| rx.recv().unwrap());
    assert_eq!(rx.recv(), Ok(3));
    (tx, [first, tx.try_reserve().unwrap()], rx, peer)
}

#[test]
fn a_permit_and_a_send_wait_only_for_the_slot_that_they_fill() {
    within_deadline(|| {
        let (tx, [first, second], rx, peer) = around_a_receive();
        assert_eq!((tx.try_send(4), tx.try_send(9)), (Ok(()), Err(TrySendError::Full(9))));
        assert_eq!(sleeps_for(peer, &(), |()| first.send(5)), (2, Ok(())));
        assert!(second.send(6).is_ok() && rx.try_iter().eq(4..=6));
    });
}

#[test]
fn a_permit_is_counted_though_a_receive_has_not_left_its_room() {
    within_deadline(|| {
        let (tx, _permits, _rx, peer) = around_a_receive();
        let third = tx.try_reserve();
        assert!(third.is_ok() && tx.is_full() && tx.try_reserve().unwrap_err().is_full());
        assert_eq!((tx.force_send(4), peer.go_on()), (Ok(Some(4)), 2));
    });
}
