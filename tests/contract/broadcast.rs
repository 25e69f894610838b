//! Every reader of a broadcast channel notes what it saw and where. All the notes must fit one order.

use std::collections::HashMap;
use std::future::poll_fn;
use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Barrier};

use fastrand::Rng;
use ringlane::broadcast::*;

use crate::channels::HOUR;
use crate::stamps::Stamp;
use crate::*;

const EACH: usize = 80;

/// An item that runs a hook in the middle of its `clone`.
struct Item(Stamp, Live, Option<Arc<dyn Fn() + Send + Sync>>);

impl Clone for Item {
    fn clone(&self) -> Self {
        let stamp = self.0;
        self.2.iter().for_each(|hook| hook());
        assert_eq!(std::hint::black_box(self).0, stamp, "overwritten during its clone");
        Self(stamp, self.1.clone(), None)
    }
}

/// The sends that have begun and that have been accepted. The channel's own count is between them.
#[derive(Default)]
struct Sends {
    begun: AtomicUsize,
    done: AtomicUsize,
}

impl Sends {
    /// Makes a call that starts `back` items behind the next, and says where that can be.
    fn bracket<R>(&self, back: usize, call: impl FnOnce() -> R) -> (R, RangeInclusive<usize>) {
        let (low, result, high) = (self.done.load(SeqCst), call(), self.begun.load(SeqCst));
        (result, low.saturating_sub(back)..=high.saturating_sub(back))
    }
}

/// What one reader saw, each with its distance from where the reader began.
#[derive(Clone, Debug)]
struct Notes {
    start: RangeInclusive<usize>,
    seen: Vec<(usize, Stamp)>,
    passed: usize,
}

impl Notes {
    fn new(start: RangeInclusive<usize>) -> Self {
        Self { start, seen: Vec::new(), passed: 0 }
    }

    fn add(&mut self, items: impl IntoIterator<Item = Item>) {
        for item in items {
            self.seen.push((self.passed, item.0));
            self.passed += 1;
        }
    }

    /// Reads until `quota` items have passed or the channel ends. Forms from 4 up block the thread.
    async fn read(&mut self, rx: &mut Receiver<Item>, quota: usize, forms: &[u8], rng: &mut Rng) {
        let mut failures = 0;
        while self.passed < quota {
            let (patience, max) = (Patience::draw(rng, failures), rng.usize(1..6));
            let mut out = Vec::new();
            let mut one =
                |item: Result<Item, RecvError>| item.map(|item| out.push(item)).map(|()| 1);
            let result = match pick(rng, forms) {
                0 => patience.with(rx.recv_async()).await.map(one),
                1 => patience.with(poll_fn(|context| rx.poll_recv(context))).await.map(one),
                2 => patience.with(rx.recv_batch_async(&mut out, max)).await,
                3 if patience == Patience::Endless => Some(one(rx.recv_async().await)),
                3 => match rx.try_recv() {
                    Err(TryRecvError::Empty) => None,
                    Err(TryRecvError::Lagged(n)) => Some(Err(RecvError::Lagged(n))),
                    item => Some(one(item.map_err(|_| RecvError::Disconnected))),
                },
                4 => Some(one(rx.recv())),
                5 => Some(rx.recv_batch(&mut out, max)),
                _ => match rx.recv_timeout(moment(rng)) {
                    Err(RecvTimeoutError::Timeout) => None,
                    Err(RecvTimeoutError::Lagged(n)) => Some(Err(RecvError::Lagged(n))),
                    item => Some(one(item.map_err(|_| RecvError::Disconnected))),
                },
            };
            assert_eq!(out.len(), result.and_then(Result::ok).unwrap_or(0));
            assert!(out.len() <= max && rx.len() <= rx.capacity());
            assert!(!matches!(result, Some(Ok(0) | Err(RecvError::Lagged(0)))));
            failures = if result.is_some() { 0 } else { failures + 1 };
            self.add(out);
            match result {
                Some(Err(RecvError::Lagged(n))) => self.passed += n as usize,
                Some(Err(RecvError::Disconnected)) => return,
                _ => {}
            }
        }
    }
}

/// One try at a send, which is `None` if it gave up. Forms from 2 up block the thread.
async fn offer(
    tx: &Sender<Item>,
    item: Item,
    form: u8,
    tries: usize,
    rng: &mut Rng,
) -> Option<bool> {
    let patience = Patience::draw(rng, tries);
    match form {
        1 if patience != Patience::Endless => match tx.try_send(item) {
            Err(TrySendError::Full(_)) => None,
            sent => Some(sent.is_ok()),
        },
        0 | 1 => patience.with(tx.send_async(item)).await.map(|sent| sent.is_ok()),
        2 => Some(tx.send(item).is_ok()),
        3 => Some(tx.send_batch(&mut vec![item]).is_ok()),
        _ => match tx.send_timeout(item, moment(rng)) {
            Err(SendTimeoutError::Timeout(_)) => None,
            sent => Some(sent.is_ok()),
        },
    }
}

/// Joins in every way that there is, reads a little, clones, and leaves.
async fn visit(tx: Sender<Item>, sends: Arc<Sends>, mut rng: Rng) -> Vec<Notes> {
    let (mut all, capacity, forms) = (Vec::new(), tx.capacity(), some_forms(&mut rng, 7));
    while !tx.is_closed() {
        let any_sent = sends.done.load(SeqCst) > 0;
        for (back, latest) in [(capacity, false), (1, true)] {
            let look = || if latest { Vec::from_iter(tx.latest()) } else { tx.snapshot() };
            let (items, start) = sends.bracket(back, look);
            assert!(items.len() <= back && !(any_sent && items.is_empty()), "{}", items.len());
            all.push(Notes::new(start));
            all.last_mut().unwrap().add(items);
        }
        let back = pick(&mut rng, &[0, 0, 1, 2, usize::MAX]);
        let join = || if back == 0 { tx.subscribe() } else { tx.subscribe_last(back) };
        let (mut rx, start) = sends.bracket(back.min(capacity), join);
        let mut notes = Notes::new(start);
        for _ in 0..rng.usize(1..4) {
            notes.read(&mut rx, notes.passed + rng.usize(..4), &forms, &mut rng).await;
            rx = rx.clone();
        }
        all.push(notes);
    }
    all
}

/// `forced` is the share of the sends that are `force_send`.
fn scene(rng: &mut Rng, forced: f32) {
    let (capacity, senders) = (pick(rng, &[1, 1, 2, 3, 8, 50]), pick(rng, &[1, 1, 2, 3]));
    let ((tx, rx), live) = (channel::<Item>(capacity), Live::default());
    let (sends, finished) = (Arc::<Sends>::default(), Arc::new(AtomicUsize::new(0)));
    let total = senders * EACH;
    let readers = Vec::from_iter((0..rng.usize(1..4)).map(|_| {
        let (threaded, mut rng, mut rx) = (rng.bool(), rng.fork(), rx.clone());
        let (forms, finished) =
            (some_forms(&mut rng, if threaded { 7 } else { 4 }), finished.clone());
        start(threaded, async move {
            let mut notes = Notes::new(0..=0);
            notes.read(&mut rx, total, &forms, &mut rng).await;
            finished.fetch_add(1, SeqCst);
            notes
        })
    }));
    let visitors = Vec::from_iter(
        (0..rng.usize(..3)).map(|_| start(true, visit(tx.clone(), sends.clone(), rng.fork()))),
    );
    let producers = Vec::from_iter((0..senders).map(|id| {
        let (threaded, mut rng, tx) = (rng.bool(), rng.fork(), tx.clone());
        let forms = some_forms(&mut rng, if threaded { 5 } else { 2 });
        let (sends, live) = (sends.clone(), live.clone());
        start(threaded, async move {
            for place in 0..EACH {
                sends.begun.fetch_add(1, SeqCst);
                for tries in 0.. {
                    let slow = (rng.u8(..16) == 0).then(|| Arc::new(thread::yield_now) as _);
                    let item = Item((id, place), live.clone(), slow);
                    let sent = match rng.f32() < forced {
                        true => Some(tx.force_send(item).is_ok()),
                        false => offer(&tx, item, pick(&mut rng, &forms), tries, &mut rng).await,
                    };
                    match sent {
                        Some(true) => break,
                        Some(false) => return place,
                        None => {}
                    }
                }
                sends.done.fetch_add(1, SeqCst);
                if forced > 0.0 && rng.u8(..16) == 0 {
                    thread::sleep(moment(&mut rng));
                }
            }
            EACH
        })
    }));
    // This receiver never reads, so its drop must free the senders.
    wait_until(|| sends.done.load(SeqCst) >= capacity);
    drop(rx);
    let (early, enough) = (rng.u8(..3) == 0, rng.usize(..total));
    wait_until(|| match early {
        true => sends.done.load(SeqCst) >= enough,
        false => finished.load(SeqCst) == readers.len(),
    });
    assert!(tx.close());
    let sent: Vec<_> = producers.into_iter().map(|join| join()).collect();
    let mut all: Vec<_> = readers.into_iter().map(|join| join()).collect();
    let accepted: usize = sent.iter().sum();
    assert!(early || accepted == total);
    for notes in &all {
        assert_eq!(notes.passed, accepted, "items and losses do not add up");
        assert!(forced > 0.0 || notes.seen.len() == accepted);
    }
    let oldest = accepted.saturating_sub(capacity);
    let mut kept = Notes::new(oldest..=oldest);
    kept.add(tx.snapshot());
    assert_eq!(kept.passed, accepted - oldest);
    all.push(kept);

    let mut order: Vec<_> =
        all.iter().flat_map(|n| n.seen.iter().map(|&(at, s)| (at + n.start.end(), s))).collect();
    if senders == 1 {
        order.extend((0..accepted).map(|place| (place, (0, place))));
    }
    order.sort();
    order.dedup();
    assert!(order.is_sorted_by(|a, b| a.0 < b.0), "two items share a position: {order:?}");
    for (id, &sent) in sent.iter().enumerate() {
        let places = order.iter().filter(|(_, stamp)| stamp.0 == id).map(|(_, stamp)| stamp.1);
        assert!(places.chain([sent]).is_sorted_by(|a, b| a < b), "{order:?}");
    }
    let position: HashMap<_, _> = order.into_iter().map(|(at, stamp)| (stamp, at)).collect();
    for notes in visitors.into_iter().flat_map(|join| join()) {
        let start = |(at, stamp): &(usize, Stamp)| Some(position.get(stamp)?.wrapping_sub(*at));
        let starts: Vec<_> = notes.seen.iter().filter_map(start).collect();
        assert!(starts.iter().all(|s| *s == starts[0] && notes.start.contains(s)), "{notes:?}");
        assert!(forced > 0.0 || notes.seen.len() == notes.passed, "{notes:?}");
    }
    assert_eq!((tx.sender_count(), tx.receiver_count()), (1, 0));
    assert_eq!(live.others(), accepted - oldest);
    drop(tx);
    assert_eq!(live.others(), 0);
}

#[test]
fn without_force_everybody_sees_everything_in_one_order() {
    each_seed(50, |rng| scene(rng, 0.0));
}

#[test]
fn with_force_the_loss_counts_are_exact() {
    each_seed(70, |rng| {
        let forced = pick(rng, &[0.1, 0.5, 1.0]);
        scene(rng, forced);
    });
}

#[test]
fn a_watcher_never_gets_a_stale_value_and_gets_the_last() {
    each_seed(50, |rng| {
        let ((tx, rx), sends) = (channel(pick(rng, &[1, 1, 2, 5])), Arc::<Sends>::default());
        let watchers = [true, false, rng.bool()].map(|threaded| {
            let (mut rx, mut rng, sends) = (rx.clone(), rng.fork(), sends.clone());
            start(threaded, async move {
                let mut last = 0;
                while last < 200 {
                    let floor = sends.done.load(SeqCst);
                    let value = match threaded && rng.bool() {
                        true => Some(rx.recv_latest()),
                        false => Patience::draw(&mut rng, 0).with(rx.recv_latest_async()).await,
                    };
                    let Some(value) = value.map(Result::unwrap) else { continue };
                    assert!(value > last && value >= floor, "{value} after {last} and {floor}");
                    last = value;
                    match rng.bool().then(|| rx.try_recv()) {
                        Some(Ok(next)) => {
                            last += 1;
                            assert_eq!(next, last);
                        }
                        Some(Err(TryRecvError::Lagged(n))) => last += n as usize,
                        _ => {}
                    }
                }
                assert_eq!((last, rx.len()), (200, 0));
            })
        });
        drop(rx);
        let forced = pick(rng, &[0.0, 0.9, 1.0]);
        for value in 1..=200 {
            if rng.f32() < forced { tx.force_send(value) } else { tx.send(value) }.unwrap();
            sends.done.store(value, SeqCst);
        }
        let tx = rng.bool().then_some(tx);
        watchers.into_iter().for_each(|join| join());
        assert!(tx.is_none_or(|tx| tx.latest() == Some(200)));
    });
}

#[test]
fn a_panic_in_clone_leaves_the_item_unread() {
    each_seed(40, |rng| {
        let ((tx, rx), live) = (channel::<Item>(rng.usize(1..6)), Live::default());
        let readers = [1, 1, 4].map(|max| {
            let mut rx = rx.clone();
            thread::spawn(move || {
                let mut out = Vec::new();
                while !matches!(
                    catch(|| match max {
                        1 => rx.recv().map(|item| out.push(item)),
                        _ => rx.recv_batch(&mut out, max).map(drop),
                    }),
                    Ok(Err(RecvError::Disconnected))
                ) {}
                assert!(out.iter().map(|item| item.0.1).eq(0..EACH));
            })
        });
        drop(rx);
        for place in 0..EACH {
            let (clones, fatal) = (AtomicUsize::new(0), rng.usize(..6));
            let hook = move || {
                if clones.fetch_add(1, SeqCst) == fatal {
                    throw(0)
                }
            };
            assert!(tx.send(Item((0, place), live.clone(), Some(Arc::new(hook)))).is_ok());
            assert!(catch(|| tx.latest()).map_or(true, |item| item.unwrap().0.1 == place));
        }
        drop(tx);
        readers.into_iter().for_each(|reader| reader.join().unwrap());
        assert_eq!(live.others(), 0);
    });
}

#[test]
fn a_stopped_clone_holds_up_only_the_send_that_overwrites_it() {
    each_seed(30, |rng| {
        let (capacity, gate) = (rng.usize(1..6), Arc::new(Barrier::new(2)));
        let (tx, mut rx) = channel::<Item>(capacity);
        let item = |place| Item((0, place), Live::default(), None);
        let stop = gate.clone();
        let hook = Arc::new(move || (0..2).for_each(|_| _ = stop.wait()));
        assert!(tx.send(Item((0, 0), Live::default(), Some(hook))).is_ok());
        thread::scope(|scope| {
            scope.spawn(|| assert_eq!(rx.recv_timeout(HOUR).unwrap().0, (0, 0)));
            gate.wait();
            assert!((1..capacity).all(|place| tx.force_send(item(place)).is_ok()));
            assert!(capacity == 1 || tx.latest().unwrap().0 == (0, capacity - 1));
            scope.spawn(|| assert!(tx.force_send(item(capacity)).is_ok()));
            thread::sleep(moment(rng));
            gate.wait();
        });
        assert!((1..=capacity).all(|place| rx.try_recv().unwrap().0 == (0, place)));
    });
}
