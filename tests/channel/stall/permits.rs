//! Permits. Taking, spending and dropping one each hold the tail for a step, as does a send beside one.

use super::*;

#[test]
fn a_stopped_permit_holds_up_sends_and_no_receive_of_a_published_item() {
    type Case = (Call<Sender<u8>, bool>, &'static [u8]);
    let calls: [Case; 2] =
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

/// A reset moves the tail on, so that the room of two permits ends in a slot that a receive is in.
#[test]
fn a_send_and_a_permit_wait_only_for_the_slot_that_they_fill() {
    within_deadline(|| {
        let (tx, rx) = bounded(4);
        let tx: &Sender<u8> = Box::leak(Box::new(tx));
        tx.send_batch(&mut vec![1, 2]).unwrap();
        let [first, second] = [(); 2].map(|()| tx.try_reserve().unwrap());
        let peer = stop(&rx, Receiver::recv);
        tx.reset().unwrap();
        assert_eq!(tx.send_timeout(3, BRIEF), Ok(()));
        assert_eq!(tx.send_timeout(9, BRIEF), Err(SendTimeoutError::Timeout(9)));
        assert_eq!(sleeps_for(peer, &(), |()| first.send(4)), (Ok(1), Ok(())));
        assert!(second.send(5).is_ok() && rx.try_iter().eq(3..=5));
    });
}
