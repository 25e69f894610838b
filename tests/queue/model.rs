//! Every call agrees with a `VecDeque`.

use std::collections::VecDeque;

use ringlane::Queue;

use crate::common::within_deadline;

#[derive(Clone, Copy, Debug)]
enum Call {
    Push,
    PushWeak,
    PushMut,
    ForcePush,
    PushBatch(usize),
    PushSlice(usize),
    Pop,
    PopWeak,
    PopMut,
    PopBatch(usize),
}
use Call::*;

fn calls(n: usize) -> [Call; 10] {
    [
        Push,
        PushWeak,
        PushMut,
        ForcePush,
        PushBatch(n),
        PushSlice(n),
        Pop,
        PopWeak,
        PopMut,
        PopBatch(n),
    ]
}

/// A queue and its model, kept in step.
struct Pair {
    queue: Queue<usize>,
    model: VecDeque<usize>,
    capacity: usize,
    next: usize,
}

impl Pair {
    fn new(capacity: usize) -> Self {
        Self { queue: Queue::new(capacity), model: VecDeque::new(), capacity, next: 0 }
    }

    fn step(&mut self, call: Call) {
        let Self { queue, model, capacity, next } = self;
        let room = *capacity - model.len();
        let item = *next;
        *next += if let PushBatch(n) | PushSlice(n) = call { n } else { 1 };
        let mut items: Vec<usize> = (item..*next).collect();
        let fits = room.min(items.len());
        let pushed = if room > 0 { Ok(()) } else { Err(item) };
        match call {
            Push => assert_eq!(queue.push(item), pushed),
            PushWeak => assert_eq!(queue.push_weak(item), pushed),
            PushMut => assert_eq!(queue.push_mut(item), pushed),
            ForcePush => {
                let evicted = if room == 0 { model.pop_front() } else { None };
                assert_eq!(queue.force_push(item), evicted);
                model.push_back(item);
            }
            PushBatch(_) => {
                assert_eq!(queue.push_batch(&mut items), fits);
                assert!(items.into_iter().eq(item + fits..*next));
            }
            PushSlice(_) => assert_eq!(queue.push_slice(&items), fits),
            Pop => assert_eq!(queue.pop(), model.pop_front()),
            PopWeak => assert_eq!(queue.pop_weak(), model.pop_front()),
            PopMut => assert_eq!(queue.pop_mut(), model.pop_front()),
            PopBatch(max) => {
                let count = max.min(model.len());
                let mut out = vec![usize::MAX];
                assert_eq!(queue.pop_batch(&mut out, max), count);
                assert!(out.into_iter().eq([usize::MAX].into_iter().chain(model.drain(..count))));
            }
        }
        if let Push | PushWeak | PushMut | PushBatch(_) | PushSlice(_) = call {
            model.extend(item..item + fits);
        }
        assert_eq!((queue.len(), queue.capacity()), (model.len(), *capacity), "{call:?}");
        assert_eq!(queue.is_empty(), model.is_empty());
        assert_eq!(queue.is_full(), model.len() == *capacity);
    }

    fn finish(mut self) {
        let mut rest = self.queue.into_iter();
        loop {
            assert_eq!(rest.len(), self.model.len());
            let item = rest.next();
            assert_eq!(item, self.model.pop_front());
            if item.is_none() {
                return assert_eq!(rest.next(), None);
            }
        }
    }
}

#[test]
fn random_calls_agree_with_the_model() {
    within_deadline(|| {
        for seed in 0..200 {
            println!("seed {seed}");
            let mut rng = fastrand::Rng::with_seed(seed);
            let capacity = [1, 2, 3, 4, 5, 7, 8, 15, 16, 17, 100, 257][rng.usize(..12)];
            let mut pair = Pair::new(capacity);
            for _ in 0..400 {
                pair.step(calls(rng.usize(..=capacity + 2))[rng.usize(..10)]);
            }
            pair.step(PopBatch([0, usize::MAX][rng.usize(..2)]));
            pair.finish();
        }
    });
}

#[test]
fn hazard_wrapped_storage_each_call_at_every_start_and_length() {
    within_deadline(|| {
        for capacity in 1..=5 {
            for (start, len) in (0..3 * capacity).flat_map(|s| (0..=capacity).map(move |l| (s, l)))
            {
                for call in (0..=capacity + 1).flat_map(calls) {
                    let mut pair = Pair::new(capacity);
                    for _ in 0..start {
                        pair.step(Push);
                        pair.step(Pop);
                    }
                    (0..len).for_each(|_| pair.step(Push));
                    pair.step(call);
                    pair.finish();
                }
            }
        }
    });
}

/// The counters start two laps below the top of their word. With `--cfg ringlane_narrow` the word
/// has 16 bits, and this goes all the way round it several times.
#[test]
fn hazard_counter_wrap_full_and_empty() {
    within_deadline(|| {
        for capacity in [1, 3, 5, 256] {
            let steps = if cfg!(ringlane_narrow) { 100_000 } else { 5 * capacity };
            let rounds: [(usize, &[Call]); 6] = [
                (0, &[Pop, Push, Pop]),
                (0, &[PopWeak, PushMut, PopMut]),
                (capacity, &[Push, Pop, Push]),
                (capacity, &[PushWeak, PopWeak, PushWeak]),
                (capacity, &[ForcePush]),
                (capacity / 2, &[PushBatch(2), PopBatch(2)]),
            ];
            for (len, round) in rounds {
                let mut pair = Pair::new(capacity);
                pair.step(PushSlice(len));
                (0..steps).flat_map(|_| round).for_each(|&call| pair.step(call));
                pair.finish();
            }
        }
    });
}
