//! Awkward samples: those whose `Drop` counts, panics or uses the buffer, and those of odd sizes.

use std::panic::catch_unwind;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Weak};

use ringlane::SampleBuffer;

use crate::common::{self, Drops, UNIT_DROPS, Unit, within_deadline};
use crate::sorted;

#[test]
fn each_way_out_drops_a_sample_once_and_at_once() {
    let drops = Drops::default();
    let buffer = SampleBuffer::new(16);
    let push = |count| (0..count).for_each(|id| _ = buffer.push(drops.item(id)));
    push(20);
    assert_eq!(drops.count(), 4);
    buffer.reset().unwrap();
    assert_eq!(drops.count(), 20);
    push(3);
    buffer.close();
    push(2);
    assert_eq!(drops.count(), 22);
    buffer.dispose();
    assert_eq!(drops.count(), 25);
    drop(buffer);
    assert_eq!(drops.count(), 25);

    let mut buffer = SampleBuffer::new(16);
    buffer.extend((0..5).map(|id| drops.item(id)));
    drop(buffer);
    assert_eq!(drops.count(), 30);
}

#[test]
fn a_panicking_drop_leaves_it_usable() {
    type Buffer = SampleBuffer<common::Counted>;
    let ways: [fn(&Buffer, &Drops); 4] = [
        |buffer, drops| _ = buffer.push(drops.item(9)),
        |buffer, _| _ = buffer.reset(),
        |buffer, _| _ = buffer.dispose(),
        |buffer, _| drop(buffer.drain()),
    ];
    for way in ways {
        within_deadline(move || {
            let drops = Drops::default();
            let mut buffer = SampleBuffer::new(16);
            buffer.extend(
                (0..16).map(|id| if id % 5 == 0 { drops.bomb(id) } else { drops.item(id) }),
            );
            assert!(catch_unwind(|| way(&buffer, &drops)).is_err());
            let stats = buffer.stats();
            assert_eq!(drops.count() as u64, stats.drained + stats.overwritten + stats.discarded);
            assert_eq!((drops.count() + buffer.len()) as u64, stats.recorded);
            let _ = catch_unwind(|| buffer.reset());
            assert_eq!(drops.count() as u64, stats.recorded);
            buffer.extend((0..16).map(|id| drops.item(id)));
            assert_eq!(buffer.drain().len(), if buffer.is_disposed() { 0 } else { 16 });
        });
    }
}

#[test]
fn a_panicking_drop_in_a_refusal_or_the_final_drop_loses_nothing() {
    let drops = Drops::default();
    let mut buffer = SampleBuffer::new(8);
    buffer.extend((0..8).map(|id| if id == 2 { drops.bomb(id) } else { drops.item(id) }));
    buffer.close();
    assert!(catch_unwind(|| buffer.push(drops.bomb(8))).is_err());
    assert_eq!((buffer.stats().dropped, drops.count()), (1, 1));
    assert!(catch_unwind(move || drop(buffer)).is_err());
    assert_eq!(drops.count(), 9);
}

/// Calls the buffer that it was in, from its `Drop`.
struct Reentrant(Weak<SampleBuffer<Reentrant>>, fn(&SampleBuffer<Reentrant>), Arc<AtomicUsize>);

impl Drop for Reentrant {
    fn drop(&mut self) {
        if let Some(buffer) = self.0.upgrade() {
            self.1(&buffer);
            self.2.fetch_add(1, Ordering::Relaxed);
        }
    }
}

#[test]
fn a_drop_may_use_the_buffer() {
    let calls: [fn(&SampleBuffer<Reentrant>); 5] = [
        |buffer| _ = buffer.push(Reentrant(Weak::new(), |_| {}, Arc::default())),
        |buffer| _ = buffer.drain(),
        |buffer| _ = buffer.close(),
        |buffer| _ = buffer.reset(),
        |buffer| _ = buffer.dispose(),
    ];
    for outer in [calls[0], calls[1], calls[3], calls[4]] {
        for inner in calls {
            within_deadline(move || {
                let (buffer, ran) = (Arc::new(SampleBuffer::new(2)), Arc::new(AtomicUsize::new(0)));
                for _ in 0..2 {
                    buffer.push(Reentrant(Arc::downgrade(&buffer), inner, ran.clone()));
                }
                outer(&buffer);
                assert!(ran.load(Ordering::Relaxed) > 0);
                let stats = buffer.stats();
                let gone = stats.drained + stats.overwritten + stats.discarded;
                assert_eq!(stats.recorded, gone + buffer.len() as u64);
            });
        }
    }
}

#[test]
fn zero_sized_and_large_samples_have_exact_capacity_and_drops() {
    let mut buffer = SampleBuffer::new(32);
    buffer.extend((0..40).map(|_| Unit));
    assert_eq!((buffer.len(), UNIT_DROPS.get()), (32, 8));
    assert_eq!(buffer.drain().len(), 32);
    buffer.push(Unit);
    drop(buffer);
    assert_eq!(UNIT_DROPS.get(), 41);

    #[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
    #[repr(align(256))]
    struct Large([u8; 16 << 10]);
    let mut buffer = SampleBuffer::new(2);
    buffer.extend((1..=3).map(|n| Large([n; 16 << 10])));
    assert!(sorted(buffer.drain()).into_iter().eq((2..=3).map(|n| Large([n; 16 << 10]))));
}
