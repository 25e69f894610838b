//! Waiting in the destructor of a pthread key, as a C library's clean-up may. Rust's thread-locals have
//! gone by then, and a panic there aborts the process.

use std::ffi::c_void;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use ringlane::channel::*;

use crate::channels::{Calls, Flavour};
use crate::process::alone;

const BRIEF: Duration = Duration::from_millis(5);

struct Late {
    key: libc::pthread_key_t,
    /// A key that is set again is destroyed again, in a further round. std takes two rounds to let
    /// go of the thread's handle, and POSIX promises four.
    rounds_to_skip: u8,
    work: Box<dyn FnOnce()>,
}

impl Late {
    fn set(self: Box<Self>) {
        // SAFETY: the key is valid, since none is ever deleted.
        assert_eq!(unsafe { libc::pthread_setspecific(self.key, Box::into_raw(self).cast()) }, 0);
    }

    unsafe extern "C" fn destroy(value: *mut c_void) {
        // SAFETY: only `set` gives the key a value, and each value is destroyed once.
        let mut late = unsafe { Box::from_raw(value.cast::<Self>()) };
        if late.rounds_to_skip == 0 {
            return (late.work)();
        }
        late.rounds_to_skip -= 1;
        late.set();
    }
}

/// Runs `work` as the last thing in a new thread, which has waited on a channel before.
fn at_exit<R: Send + 'static>(work: impl FnOnce() -> R + Send + 'static) -> mpsc::Receiver<R> {
    let (done, result) = mpsc::channel();
    thread::spawn(move || {
        after(BRIEF).recv().unwrap();
        let mut key = 0;
        // SAFETY: `key` is valid for the write.
        assert_eq!(unsafe { libc::pthread_key_create(&mut key, Some(Late::destroy)) }, 0);
        let work = Box::new(move || done.send(work()).unwrap());
        Box::new(Late { key, rounds_to_skip: 2, work }).set();
    });
    result
}

#[test]
fn hazard_late_in_a_threads_exit_a_timed_call_times_out() {
    alone("thread_exit::hazard_late_in_a_threads_exit_a_timed_call_times_out", || {
        for flavour in Flavour::WITH_RENDEZVOUS {
            let (tx, rx) = flavour.open::<u8>(1);
            let outcomes = at_exit(move || {
                let received = rx.recv_timeout(BRIEF);
                let selected = select! { recv(rx) -> _ => true, default(BRIEF) => false };
                let _fits = tx.try_send(0);
                (received, selected, tx.send_timeout(1, BRIEF).is_ok(), after(BRIEF).recv().is_ok())
            });
            let has_room = flavour == Flavour::Unbounded;
            assert_eq!(
                outcomes.recv(),
                Ok((Err(RecvTimeoutError::Timeout), false, has_room, true))
            );
        }
    });
}

#[test]
fn hazard_late_in_a_threads_exit_a_blocked_call_gets_its_item() {
    alone("thread_exit::hazard_late_in_a_threads_exit_a_blocked_call_gets_its_item", || {
        for flavour in Flavour::WITH_RENDEZVOUS {
            for calls in [Calls::Blocking, Calls::Timeout, Calls::Selected] {
                let (tx, rx) = flavour.open(1);
                let item = at_exit(move || calls.recv(&rx));
                thread::sleep(4 * BRIEF);
                assert_eq!((tx.send(1), item.recv()), (Ok(()), Ok(Ok(1))));
            }
        }
    });
}

#[test]
fn hazard_late_in_a_threads_exit_a_broadcast_channel_works() {
    alone("thread_exit::hazard_late_in_a_threads_exit_a_broadcast_channel_works", || {
        let (tx, mut rx) = ringlane::broadcast::channel(1);
        let outcomes = at_exit(move || {
            let is_empty = rx.recv_timeout(BRIEF).is_err();
            let sent = [1, 2].map(|item| tx.send_timeout(item, BRIEF).is_ok());
            (is_empty, sent, rx.recv(), tx.latest())
        });
        assert_eq!(outcomes.recv(), Ok((true, [true, false], Ok(1), Some(1))));
    });
}
