//! One thread: what the buffer keeps, counts and refuses.

use std::cell::Cell;
use std::collections::VecDeque;
use std::panic::{RefUnwindSafe, UnwindSafe, catch_unwind};

use ringlane::sample::{Refusal, ResetError, SampleStats};
use ringlane::{CapacityError, SampleBuffer};

use crate::sorted;

#[test]
fn an_absurd_capacity_is_refused_with_its_value() {
    let error = |capacity| SampleBuffer::<u64>::try_new(capacity).unwrap_err();
    assert_eq!(error(0), CapacityError::Zero);
    for capacity in [3, 12, 1023, usize::MAX, usize::MAX / 2 + 2] {
        assert_eq!(error(capacity), CapacityError::NotPowerOfTwo(capacity));
    }
    let top = usize::MAX / 2 + 1;
    assert_eq!(error(top), CapacityError::TooLarge(top));
    assert_eq!(SampleBuffer::<()>::try_new(top).unwrap_err(), CapacityError::TooLarge(top));
    #[cfg(target_pointer_width = "64")]
    assert_eq!(error(1 << 58), CapacityError::AllocationFailed(1 << 58));
    let cause = catch_unwind(|| SampleBuffer::<u8>::new(12)).unwrap_err();
    assert_eq!(cause.downcast_ref::<String>().unwrap(), "capacity 12 is not a power of two");
}

#[test]
fn one_thread_leaves_exactly_its_newest_from_every_start() {
    for capacity in [1, 2, 4, 8, 16, 32] {
        for start in 0..=2 * capacity {
            for pushes in 0..=3 * capacity {
                let mut buffer = SampleBuffer::new(capacity);
                buffer.extend(0..start);
                buffer.drain();
                buffer.extend(0..pushes);
                let newest: Vec<usize> = (pushes.saturating_sub(capacity)..pushes).collect();
                assert_eq!(sorted(buffer.into_iter().collect()), newest, "{capacity}, {start}");
            }
        }
    }
}

#[test]
fn the_depth_of_the_stack_does_not_change_what_is_kept() {
    fn push_at(depth: usize, buffer: &SampleBuffer<usize>, sample: usize) {
        let ballast = std::hint::black_box([0_u8; 16 << 10]);
        if depth == 0 {
            assert!(buffer.push(sample))
        } else {
            push_at(depth - 1, buffer, sample)
        }
        std::hint::black_box(&ballast);
    }
    let buffer = SampleBuffer::new(64);
    (0..300).for_each(|sample| push_at(sample * 7 % 20, &buffer, sample));
    assert_eq!(sorted(buffer.drain()), (236..300).collect::<Vec<_>>());
}

#[test]
fn it_agrees_with_a_deque() {
    for seed in 0..160 {
        let mut random = fastrand::Rng::with_seed(seed);
        let capacity = 1 << (seed % 16).min(random.u64(0..18));
        let buffer = SampleBuffer::new(capacity);
        let (mut model, mut counts) = (VecDeque::new(), SampleStats::default());
        let (mut closed, mut disposed, mut epochs) = (false, false, vec![buffer.epoch()]);
        let mut next = 0_u32;
        for _ in 0..if capacity > 512 { 12 } else { 120 } {
            match random.u32(0..200) {
                0..120 => {
                    let most = random.choice([2, capacity, 3 * capacity]).unwrap();
                    let stale = epochs.len() > 1 && random.u8(0..5) == 0;
                    let epoch = epochs[epochs.len() - 1 - usize::from(stale)];
                    for _ in 0..random.usize(0..=most) {
                        next += 1;
                        let expected = match (closed, stale) {
                            (true, _) => Err(Refusal::Closed),
                            (_, true) => Err(Refusal::WrongEpoch),
                            _ => Ok(()),
                        };
                        if stale || next % 2 == 0 {
                            assert_eq!(buffer.push_in(epoch, next), expected, "seed {seed}");
                        } else {
                            assert_eq!(buffer.push(next), expected.is_ok(), "seed {seed}");
                        }
                        counts.dropped += u64::from(expected.is_err());
                        counts.recorded += u64::from(expected.is_ok());
                        model.extend(expected.map(|()| next));
                        if model.len() > capacity {
                            model.pop_front();
                            counts.overwritten += 1;
                        }
                    }
                }
                120..165 => {
                    counts.drained += model.len() as u64;
                    assert_eq!(sorted(buffer.drain()), Vec::from_iter(model.drain(..)), "{seed}");
                }
                165..175 => assert_eq!(buffer.close(), !std::mem::replace(&mut closed, true)),
                175..199 if disposed => assert_eq!(buffer.reset(), Err(ResetError)),
                175..199 => {
                    epochs.push(buffer.reset().unwrap());
                    assert!(epochs.is_sorted_by(|a, b| a < b));
                    counts.discarded += model.drain(..).len() as u64;
                    closed = false;
                }
                _ => {
                    assert_eq!(buffer.dispose(), !disposed);
                    counts.discarded += model.drain(..).len() as u64;
                    (closed, disposed) = (true, true);
                }
            }
            assert_eq!((buffer.len(), buffer.stats()), (model.len(), counts), "seed {seed}");
            assert_eq!((buffer.is_closed(), buffer.is_disposed()), (closed, disposed));
            assert_eq!(Some(&buffer.epoch()), epochs.last());
        }
    }
}

#[test]
fn it_has_the_usual_traits() {
    fn shared(_: &(impl Send + Sync + UnwindSafe + RefUnwindSafe)) {}
    let buffer = SampleBuffer::new(4);
    buffer.push(Cell::new(1));
    shared(&buffer);
    assert!(format!("{buffer:?}").starts_with("SampleBuffer { len: 1, capacity: 4, "));
    let error: Box<dyn std::error::Error> = Refusal::Closed.into();
    assert_eq!(error.to_string(), "sample dropped: the buffer is closed");
}
