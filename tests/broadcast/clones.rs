//! A `clone` that panics, stalls or uses the channel.

use std::sync::{Arc, Mutex, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use ringlane::broadcast::*;

use crate::broadcasts::Form;
use crate::channels::Task;
use crate::common::within_deadline;
use crate::{blocked_on, each, panic_of};

type Hook = Box<dyn FnOnce() + Send>;

/// Its first clone runs a hook, and only then reads the number.
struct Item(Box<usize>, Mutex<Option<Hook>>);

impl Clone for Item {
    fn clone(&self) -> Self {
        let hook = self.1.lock().unwrap().take();
        hook.into_iter().for_each(|hook| hook());
        plain(*self.0)
    }
}

fn plain(id: usize) -> Item {
    Item(Box::new(id), Mutex::new(None))
}

fn hooked(id: usize, hook: impl FnOnce() + Send + 'static) -> Item {
    Item(Box::new(id), Mutex::new(Some(Box::new(hook))))
}

fn ids(items: &[Item]) -> Vec<usize> {
    items.iter().map(|item| *item.0).collect()
}

fn next(rx: &mut Receiver<Item>) -> Result<usize, TryRecvError> {
    rx.try_recv().map(|item| *item.0)
}

/// An item whose first clone stops until the gate is dropped. The receiver hears when it has stopped.
fn stalling(id: usize) -> (Item, mpsc::Receiver<()>, mpsc::Sender<()>) {
    let ((arrived, arrival), (gate, opened)) = (mpsc::channel(), mpsc::channel());
    (hooked(id, move || _ = (arrived.send(()), opened.recv())), arrival, gate)
}

/// Each way to clone the only item of a channel.
const READS: [fn(&mut Receiver<Item>) -> Item; 5] = [
    |rx| rx.recv().unwrap(),
    |rx| rx.recv_latest().unwrap(),
    |rx| Form::Batch.recv(rx).unwrap(),
    |rx| rx.latest().unwrap(),
    |rx| rx.snapshot().remove(0),
];

#[test]
fn hazard_panicking_clone_leaves_the_item_unread_and_the_sender_waiting() {
    each(READS, |read| {
        let (tx, mut rx) = channel(1);
        tx.send(hooked(0, || panic!("in a clone"))).unwrap();
        let send = blocked_on(&tx, |tx| tx.send(plain(1)).is_ok());
        assert_eq!(panic_of(|| read(&mut rx)), "in a clone");
        assert_eq!((rx.len(), next(&mut rx)), (1, Ok(0)));
        assert_eq!((send.join(), next(&mut rx)), (true, Ok(1)));
    });
}

#[test]
fn hazard_panicking_clone_in_a_batch_keeps_the_items_before_it() {
    let ((tx, mut rx), mut out) = (channel(3), Vec::new());
    tx.send_batch(&mut vec![plain(0), hooked(1, || panic!("in a clone")), plain(2)]).unwrap();
    assert_eq!(panic_of(|| rx.recv_batch(&mut out, 3)), "in a clone");
    assert_eq!((ids(&out), tx.try_send(plain(3)).is_ok()), (vec![0], true));
    assert_eq!((rx.recv_batch(&mut out, 3), ids(&out)), (Ok(3), vec![0, 1, 2, 3]));
}

#[test]
fn a_stalled_clone_holds_up_only_the_send_that_would_overwrite_its_item() {
    const STALL: Duration = Duration::from_millis(100);
    each(READS, |read| {
        let ((tx, mut rx), (item, arrival, gate)) = (channel(3), stalling(0));
        tx.send(item).unwrap();
        let reader = thread::spawn(move || *read(&mut rx).0);
        arrival.recv().unwrap();
        assert!(tx.force_send(plain(1)).is_ok() && tx.try_send(plain(2)).is_ok());
        assert!(tx.send_timeout(plain(9), Duration::from_millis(1)).unwrap_err().is_timeout());

        let (start, send) = (Instant::now(), blocked_on(&tx, |tx| tx.force_send(plain(3)).is_ok()));
        thread::sleep(STALL);
        assert_eq!((ids(&tx.snapshot()), next(&mut tx.subscribe_last(1))), (vec![0, 1, 2], Ok(2)));
        assert!(send.is_waiting());
        drop(gate);
        let (is_sent, cpu) = send.join_with_cpu_time();
        assert!(is_sent && cpu < start.elapsed() / 5, "{cpu:?}");
        assert_eq!((reader.join().unwrap(), ids(&tx.snapshot())), (0, vec![1, 2, 3]));
    });
}

#[test]
fn a_send_that_waits_for_a_stalled_clone_goes_on_after_it_or_ends_at_a_close() {
    each(Form::SLEEPING.into_iter().flat_map(|form| [(form, false), (form, true)]), |case| {
        let ((form, closes), (tx, mut rx), (item, arrival, gate)) = (case, channel(1), stalling(0));
        tx.send(item).unwrap();
        let reader = thread::spawn(move || (next(&mut rx), rx));
        arrival.recv().unwrap();
        assert!(tx.try_send(plain(9)).unwrap_err().is_full());
        let send = blocked_on(&tx, move |tx| form.send(tx, plain(1)).is_ok());
        let gate = closes.then(|| (tx.close(), gate));
        assert_eq!(send.join(), !closes);
        drop(gate);
        assert_eq!(reader.join().unwrap().0, Ok(0));
    });
}

#[test]
fn a_receiver_that_was_lapped_by_a_send_that_still_waits_loses_nothing() {
    within_deadline(|| {
        let ((tx, mut early), (item, arrival, gate)) = (channel(1), stalling(0));
        let mut late = tx.subscribe();
        tx.send(item).unwrap();
        let reader = thread::spawn(move || next(&mut late));
        arrival.recv().unwrap();
        let send = blocked_on(&tx, |tx| tx.force_send(plain(1)).is_ok());
        assert_eq!(next(&mut early), Ok(0));
        drop(gate);
        assert_eq!((send.join(), reader.join().unwrap(), next(&mut early)), (true, Ok(0), Ok(1)));
    });
}

#[test]
fn a_stalled_batch_or_snapshot_has_let_go_of_the_items_behind_it() {
    each([false, true], |is_snapshot| {
        let ((tx, mut rx), (item, arrival, gate)) = (channel(3), stalling(2));
        tx.send_batch(&mut vec![plain(0), plain(1), item]).unwrap();
        let send = |id| blocked_on(&tx, move |tx| tx.send(plain(id)).is_ok());
        let sends = (!is_snapshot).then(|| [3, 3].map(send));
        let reader = thread::spawn(move || {
            let mut out = Vec::new();
            match is_snapshot {
                true => out = rx.snapshot(),
                false => assert_eq!(rx.recv_batch(&mut out, 3), Ok(3)),
            }
            ids(&out)
        });
        arrival.recv().unwrap();
        match sends {
            Some(sends) => assert_eq!(sends.map(|send| send.join()), [true; 2]),
            None => (0..2).for_each(|_| tx.force_send(plain(3)).unwrap()),
        }
        drop(gate);
        assert_eq!((reader.join().unwrap(), ids(&tx.snapshot())), (vec![0, 1, 2], vec![2, 3, 3]));
    });
}

#[test]
fn hazard_re_entry_a_clone_may_use_the_channel() {
    each(READS, |read| {
        let (tx, mut rx) = channel(2);
        let inner = tx.clone();
        let item = hooked(0, move || {
            assert_eq!(
                (ids(&inner.snapshot()), next(&mut inner.subscribe_last(1))),
                (vec![0], Ok(0))
            );
            inner.send(plain(1)).unwrap();
            // The next would overwrite the item that is being cloned.
            assert!(inner.try_send(plain(2)).unwrap_err().is_full());
            assert!(inner.send_timeout(plain(2), Duration::from_millis(1)).is_err());
            assert!(Task::default().poll(&mut inner.send_async(plain(2))).is_pending());
            assert!(inner.close());
        });
        tx.send(item).unwrap();
        assert_eq!((*read(&mut rx).0, ids(&tx.snapshot())), (0, vec![0, 1]));
    });
}

#[test]
fn a_send_that_would_wait_for_the_clone_that_it_is_in_panics() {
    each(READS.into_iter().enumerate(), |(index, read)| {
        for send in [Sender::send, Sender::force_send] {
            let tx = channel(1).0;
            let inner = tx.clone();
            tx.send(hooked(0, move || _ = send(&inner, plain(1)))).unwrap();
            // `latest` and `snapshot` move no receiver, so theirs starts out of the way.
            let mut rx = tx.subscribe_last(usize::from(index < 3));
            assert!(panic_of(|| read(&mut rx)).contains("would wait for itself"));
            assert!(tx.force_send(plain(2)).is_ok());
        }
    });
}

#[test]
fn overlapping_calls_of_latest_do_not_starve_a_send() {
    /// Its clone ends once the next has begun, or else after a while.
    struct Relay(Arc<Mutex<u64>>);
    impl Clone for Relay {
        fn clone(&self) -> Self {
            let count = |step| self.0.lock().map(|mut n| (*n += step, *n).1).unwrap();
            let (own, start) = (count(1), Instant::now());
            while count(0) == own && start.elapsed() < Duration::from_micros(500) {
                thread::yield_now();
            }
            Self(self.0.clone())
        }
    }
    within_deadline(|| {
        let (tx, clones) = (channel(1).0, Arc::new(Mutex::new(0)));
        tx.force_send(Relay(clones.clone())).unwrap();
        thread::scope(|scope| {
            for _ in 0..3 {
                scope.spawn(|| while tx.latest().is_some() && !tx.is_closed() {});
            }
            for _ in 0..50 {
                thread::sleep(Duration::from_millis(1));
                tx.force_send(Relay(clones.clone())).unwrap();
            }
            tx.close();
        });
        assert!(*clones.lock().unwrap() > 0);
    });
}
