//! Seeded sequences of calls agree with a `VecDeque` and three flags.

use std::collections::VecDeque;

use ringlane::channel::*;

use crate::*;

struct Pair {
    tx: Sender<usize>,
    rx: Receiver<usize>,
    items: VecDeque<usize>,
    capacity: Option<usize>,
    closed: bool,
    disposed: bool,
    epochs: Vec<ringlane::Epoch>,
    next: usize,
    rng: fastrand::Rng,
}

impl Pair {
    fn new(capacity: Option<usize>, seed: u64) -> Self {
        let (tx, rx) = capacity.map_or_else(unbounded, bounded);
        let (epochs, rng) = (vec![tx.epoch()], fastrand::Rng::with_seed(seed));
        let items = VecDeque::new();
        Self { tx, rx, items, capacity, closed: false, disposed: false, epochs, next: 0, rng }
    }

    fn room(&self) -> usize {
        self.capacity.unwrap_or(usize::MAX) - self.items.len()
    }

    fn send_one(&mut self) {
        let (item, calls) = (self.next, Calls::random(&mut self.rng));
        self.next += 1;
        let form = self.rng.u8(..5);
        let current = self.epochs[self.epochs.len() - 1];
        let epoch = if form >= 3 && self.rng.bool() {
            self.epochs[self.rng.usize(..self.epochs.len())]
        } else {
            current
        };
        let mut expected = match () {
            () if self.closed => Err(TrySendInError::Disconnected(item)),
            () if epoch != current => Err(TrySendInError::WrongEpoch(item)),
            () if self.room() == 0 => Err(TrySendInError::Full(item)),
            () => Ok(()),
        };
        let waits = expected == Err(TrySendInError::Full(item));
        let gone = |error: SendError<usize>| TrySendInError::Disconnected(error.0);
        let result = match form {
            0 if !waits => calls.send(&self.tx, item).map_err(gone),
            0 | 1 => self.tx.try_send(item).map_err(|error| match error {
                TrySendError::Full(item) => TrySendInError::Full(item),
                TrySendError::Disconnected(item) => TrySendInError::Disconnected(item),
            }),
            2 => {
                let oldest = if waits { self.items.pop_front() } else { None };
                expected = if waits { Ok(()) } else { expected };
                self.tx.force_send(item).map(|evicted| assert_eq!(evicted, oldest)).map_err(gone)
            }
            3 if !waits => calls.send_in(&self.tx, epoch, item).map_err(|error| match error {
                SendInError::WrongEpoch(item) => TrySendInError::WrongEpoch(item),
                SendInError::Disconnected(item) => TrySendInError::Disconnected(item),
            }),
            _ => self.tx.try_send_in(epoch, item),
        };
        assert_eq!(result.map_err(|e| (e, e.into_inner())), expected.map_err(|e| (e, item)));
        self.items.extend(result.map(|()| item));
    }

    fn send_many(&mut self, count: usize) {
        let first = self.next;
        self.next += count;
        let mut batch: Vec<usize> = (first..self.next).collect();
        let fits = if self.closed { 0 } else { count.min(self.room()) };
        let expected = match () {
            () if fits > 0 || count == 0 => Ok(fits),
            () if self.closed => Err(TrySendError::Disconnected(())),
            () => Err(TrySendError::Full(())),
        };
        if (fits == count || self.closed) && self.rng.bool() {
            let result = Calls::random(&mut self.rng).send_batch(&self.tx, &mut batch);
            assert_eq!(result.is_ok(), expected.is_ok());
        } else {
            assert_eq!(self.tx.try_send_batch(&mut batch), expected);
        }
        assert!(batch.into_iter().eq(first + fits..self.next));
        self.items.extend(first..first + fits);
    }

    fn refusal(&self) -> TryRecvError {
        if self.closed { TryRecvError::Disconnected } else { TryRecvError::Empty }
    }

    fn recv_one(&mut self) {
        let expected = self.items.pop_front().ok_or(self.refusal());
        if expected != Err(TryRecvError::Empty) && self.rng.bool() {
            assert_eq!(Calls::random(&mut self.rng).recv(&self.rx).ok(), expected.ok());
        } else {
            assert_eq!(self.rx.try_recv(), expected);
        }
    }

    fn recv_many(&mut self, max: usize) {
        let count = max.min(self.items.len());
        let expected = if count > 0 || max == 0 { Ok(count) } else { Err(self.refusal()) };
        let mut out = Vec::new();
        if expected != Err(TryRecvError::Empty) && self.rng.bool() {
            let result = Calls::random(&mut self.rng).recv_batch(&self.rx, &mut out, max);
            assert_eq!(result.ok(), expected.ok());
        } else {
            assert_eq!(self.rx.try_recv_batch(&mut out, max), expected);
        }
        assert!(out.into_iter().eq(self.items.drain(..count)));
    }

    fn close(&mut self) {
        assert_eq!(self.tx.close(), !self.closed);
        self.closed = true;
    }

    fn dispose(&mut self) {
        assert_eq!(self.rx.dispose(), !self.disposed);
        (self.closed, self.disposed) = (true, true);
        self.items.clear();
    }

    fn reset(&mut self) {
        let result = self.rx.reset();
        assert_eq!(result.is_err(), self.disposed);
        if let Ok(epoch) = result {
            assert!(self.epochs.last() < Some(&epoch));
            self.epochs.push(epoch);
            self.closed = false;
            self.items.clear();
        }
    }

    fn compare(&self) {
        let (tx, rx, len) = (&self.tx, &self.rx, self.items.len());
        let sizes = (len, len == 0, self.room() == 0, self.capacity);
        assert_eq!((tx.len(), tx.is_empty(), tx.is_full(), tx.capacity()), sizes);
        assert_eq!((rx.len(), rx.is_empty(), rx.is_full(), rx.capacity()), sizes);
        let phase = (self.closed, self.disposed, self.epochs[self.epochs.len() - 1]);
        assert_eq!((tx.is_closed(), tx.is_disposed(), tx.epoch()), phase);
        assert_eq!((rx.is_closed(), rx.is_disposed(), rx.epoch()), phase);
        let (mut sending, mut receiving) = (Select::new(), Select::new());
        sending.send(tx);
        receiving.recv(rx);
        assert_eq!(sending.try_ready().is_ok(), self.closed || self.room() > 0);
        assert_eq!(receiving.try_ready().is_ok(), self.closed || len > 0);
    }

    fn random_step(&mut self, largest_batch: usize) {
        let count = self.rng.usize(..=largest_batch);
        match self.rng.u32(..100) {
            0..35 => self.send_one(),
            35..48 => self.send_many(count),
            48..80 => self.recv_one(),
            80..92 => self.recv_many(count),
            92 => self.recv_many(usize::MAX),
            93..95 => self.close(),
            _ => self.reset(),
        }
        self.compare();
    }
}

#[test]
fn random_calls_agree_with_the_model() {
    each(0..120, |seed| {
        let capacity = [1, 2, 3, 5, 8, 33, 256].get(seed as usize % 10).copied();
        let mut pair = Pair::new(capacity, seed);
        let largest_batch = capacity.map_or([4, 100, 3000][seed as usize % 3], |n| n + 2);
        (0..300).for_each(|_| pair.random_step(largest_batch));
        pair.dispose();
        (0..30).for_each(|_| pair.random_step(4));
        pair.dispose();
    });
}

#[test]
fn hazard_wrapped_storage_each_call_at_every_start_and_length() {
    let steps: [fn(&mut Pair); 8] = [
        Pair::send_one,
        Pair::recv_one,
        Pair::close,
        Pair::dispose,
        Pair::reset,
        |pair| pair.send_many(2),
        |pair| pair.send_many(9),
        |pair| pair.recv_many(2),
    ];
    each(1..=4, move |capacity| {
        for (start, len) in (0..3 * capacity).flat_map(|s| (0..=capacity).map(move |l| (s, l))) {
            for (seed, step) in (0..).zip(steps.repeat(4)) {
                let mut pair = Pair::new(Some(capacity), seed);
                for _ in 0..start {
                    pair.send_many(1);
                    pair.recv_one();
                }
                pair.send_many(len);
                step(&mut pair);
                pair.compare();
                pair.send_many(capacity);
                pair.recv_many(usize::MAX);
            }
        }
    });
}

/// The counters start two laps below the top of their word. With `--cfg ringlane_narrow` the word
/// has 16 bits, and this goes all the way round it several times.
#[test]
fn hazard_counter_wrap_full_empty_and_by_resets() {
    each([Some(1), Some(3), Some(5), Some(256), None], |capacity| {
        let size = capacity.unwrap_or(4);
        let steps = if cfg!(ringlane_narrow) { 70_000 } else { 5 * size };
        for (len, resets) in [(0, false), (size, false), (0, true), (size, true)] {
            let mut pair = Pair::new(capacity, 0);
            pair.send_many(len);
            for _ in 0..steps {
                pair.recv_one();
                pair.send_many(1);
                pair.compare();
                if resets {
                    pair.reset();
                    pair.send_many(len.min(5));
                } else if len == 0 {
                    pair.recv_one();
                }
                pair.compare();
            }
        }
    });
}
