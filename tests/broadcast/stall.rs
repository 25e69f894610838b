//! Calls beside a sender that is stopped while it holds the tail. `checks/stalls` runs these.

use std::time::Duration;

use ringlane::broadcast::*;

use crate::broadcasts::Form;
use crate::stopped::stop;
use crate::threads::blocked;
use crate::{blocked_on, each};

#[test]
fn hazard_stalled_peer_receivers_go_on_and_other_senders_sleep() {
    each(Form::SLEEPING, |form| {
        let (tx, mut rx) = channel(4);
        tx.send(0).unwrap();
        let peer = stop(&tx, |tx| tx.send(1));
        assert_eq!((rx.len(), form.recv(&mut rx)), (1, Ok(0)));
        assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
        assert_eq!(rx.recv_timeout(Duration::from_millis(1)), Err(RecvTimeoutError::Timeout));
        let receive = blocked(move || [form.recv(&mut rx), form.recv(&mut rx)]);
        let send = blocked_on(&tx, move |tx| form.send(tx, 2));
        assert_eq!((peer.go_on(), send.join(), receive.join()), (Ok(()), Ok(()), [Ok(1), Ok(2)]));
    });
}
