//! Seeded sequences of calls on one thread, against a list of all that was sent.

use std::sync::Arc;
use std::task::Poll;
use std::time::Duration;

use fastrand::Rng;
use ringlane::broadcast::*;

use crate::broadcasts::Form;
use crate::channels::Task;
use crate::each;

/// An item is its position. The second part counts the items that are alive.
type Item = (usize, Arc<()>);

struct World {
    tx: Sender<Item>,
    /// Each with the position of its next item.
    receivers: Vec<(Receiver<Item>, usize)>,
    sent: usize,
    is_closed: bool,
    alive: Arc<()>,
}

impl World {
    fn oldest(&self) -> usize {
        self.sent.saturating_sub(self.tx.capacity())
    }

    fn is_full(&self) -> bool {
        self.receivers.iter().any(|(_, next)| self.sent - next >= self.tx.capacity())
    }

    fn send(&mut self, rng: &mut Rng, forces: bool) {
        let (tx, item) = (&self.tx, (self.sent, self.alive.clone()));
        let is_forced = forces && rng.bool();
        let refused = if is_forced {
            tx.force_send(item).err().map(SendError::into_inner)
        } else if self.is_closed || !self.is_full() {
            Form::random(rng).send(tx, item).err().map(SendError::into_inner)
        } else {
            let mut send = tx.send_async(item);
            Task::waiting_on(&mut send);
            let timed = tx.send_timeout(send.into_inner().unwrap(), Duration::ZERO).unwrap_err();
            assert!(timed.is_timeout());
            let tried = tx.try_send(timed.into_inner()).unwrap_err();
            return assert!(tried.is_full() && tried.into_inner().0 == self.sent);
        };
        assert_eq!(refused.map(|item| item.0), self.is_closed.then_some(self.sent));
        self.sent += usize::from(!self.is_closed);
    }

    fn receive(&mut self, rng: &mut Rng, index: usize) {
        let (oldest, sent) = (self.oldest(), self.sent);
        let (rx, next) = &mut self.receivers[index];
        if *next == sent && !self.is_closed {
            assert_eq!(rx.try_recv().err(), Some(TryRecvError::Empty));
            assert_eq!(rx.recv_timeout(Duration::ZERO).err(), Some(RecvTimeoutError::Timeout));
            return assert!(Task::default().run(&mut rx.recv_latest_async()).is_pending());
        }
        let mut expect = |max: usize| match (*next, max.min(sent - *next)) {
            (_, 0) => Err(RecvError::Disconnected),
            (from, _) if from < oldest => {
                *next = oldest;
                Err(RecvError::Lagged((oldest - from) as u64))
            }
            (from, count) => {
                *next += count;
                Ok(Vec::from_iter(from..from + count))
            }
        };
        match rng.u8(..8) {
            0 => {
                let newest = match rng.bool() {
                    true => Poll::Ready(rx.recv_latest()),
                    false => Task::default().run(&mut rx.recv_latest_async()),
                };
                let expected = (*next < sent).then(|| sent - 1);
                assert_eq!(newest.map(|item| item.ok().map(|item| item.0)), Poll::Ready(expected));
                *next = sent;
            }
            1 | 2 => {
                let (mut out, max) = (Vec::new(), [2, 3, usize::MAX][rng.usize(..3)]);
                let count = rx.recv_batch(&mut out, max);
                assert_eq!(count.unwrap_or(0), out.len());
                assert_eq!(count.map(|_| out.iter().map(|item| item.0).collect()), expect(max));
            }
            _ => assert_eq!(Form::random(rng).recv(rx).map(|item| vec![item.0]), expect(1)),
        }
    }

    fn step(&mut self, rng: &mut Rng, forces: bool) {
        let index = (!self.receivers.is_empty()).then(|| rng.usize(..self.receivers.len()));
        match (rng.u16(..500), index) {
            (0, _) => assert_eq!(self.tx.close(), !std::mem::replace(&mut self.is_closed, true)),
            (1..15, _) => {
                let count = rng.usize(..self.tx.capacity() + 2);
                let start = self.oldest().max(self.sent.saturating_sub(count));
                self.receivers.push((self.tx.subscribe_last(count), start));
            }
            (15..25, Some(index)) => self.receivers.push(self.receivers[index].clone()),
            (25..30, Some(i)) => self.receivers.push((self.receivers[i].0.subscribe(), self.sent)),
            (30..65, Some(index)) => drop(self.receivers.swap_remove(index)),
            (65..330, Some(index)) => self.receive(rng, index),
            _ => self.send(rng, forces),
        }
    }

    fn check(&self, rng: &mut Rng) {
        let (tx, kept) = (&self.tx, self.oldest()..self.sent);
        // The test and the world each hold a reference too.
        assert_eq!(Arc::strong_count(&self.alive), 2 + kept.len());
        assert_eq!((tx.receiver_count(), tx.is_closed()), (self.receivers.len(), self.is_closed));
        for (rx, next) in &self.receivers {
            assert_eq!(rx.len(), (self.sent - next).min(tx.capacity()));
        }
        if rng.u8(..8) == 0 {
            assert_eq!(tx.latest().map(|item| item.0), kept.clone().last());
            assert!(tx.snapshot().iter().map(|item| item.0).eq(kept));
        }
    }
}

#[test]
fn hazard_wrapped_storage_every_call_agrees_with_a_list() {
    each([1, 2, 3, 5, 8], |capacity| {
        for seed in 0..60 {
            println!("seed {seed}");
            let (rng, (tx, rx)) = (&mut Rng::with_seed(seed), channel(capacity));
            let alive = Arc::new(());
            let receivers = vec![(rx, 0)];
            let mut world =
                World { tx, receivers, sent: 0, is_closed: false, alive: alive.clone() };
            for _ in 0..400 {
                world.step(rng, seed % 3 > 0);
                world.check(rng);
            }
            drop(world);
            assert_eq!(Arc::strong_count(&alive), 1);
        }
    });
}
