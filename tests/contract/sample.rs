//! A `SampleBuffer`'s counts, and the threads' shares of an overflow.

use std::sync::mpsc;

use ringlane::SampleBuffer;

use crate::*;

/// The threads take turns, so the order of the pushes is the seed's and not the scheduler's.
#[test]
fn a_rare_thread_keeps_its_share_of_an_overflow() {
    each_seed(2, |rng| {
        let capacity = pick(rng, &[1024, 2048, 8192]);
        let (buffer, others) = (&SampleBuffer::new(capacity), rng.usize(1..4));
        let (mut rare, mut kept) = (0, 0);
        thread::scope(|scope| {
            let (done, turn_ended) = mpsc::channel();
            let threads = Vec::from_iter((0..=others).map(|id| {
                let ((tx, turns), done) = (mpsc::channel(), done.clone());
                scope.spawn(move || {
                    for pushes in turns {
                        done.send((0..pushes).all(|_| buffer.push(id))).unwrap();
                    }
                });
                tx
            }));
            while kept < 150_000 {
                for _ in 0..rng.usize(capacity * 3 / 2..capacity * 3) / 100 {
                    let (other, before) = (rng.usize(1..=others), rng.usize(..100));
                    for (id, pushes) in [(other, before), (0, 1), (other, 99 - before)] {
                        threads[id].send(pushes).unwrap();
                        assert!(turn_ended.recv().unwrap(), "a lone push was dropped");
                    }
                }
                let samples = buffer.drain();
                assert_eq!(samples.len(), capacity);
                (rare, kept) =
                    (rare + samples.iter().filter(|&&id| id == 0).count(), kept + capacity);
            }
        });
        assert!((85..=115).contains(&(rare * 10_000 / kept)), "{rare} of {kept}");
    });
}

#[test]
fn every_sample_is_counted_once() {
    each_seed(40, |rng| {
        let (capacity, drains) = (pick(rng, &[1, 4, 64, 1024, 2048]), rng.usize(..3));
        let (buffer, live) = (&SampleBuffer::new(capacity), &Live::default());
        let mut taken = Vec::new();
        let accepted: usize = thread::scope(|scope| {
            let drains = Vec::from_iter((0..drains).map(|_| {
                scope.spawn(|| {
                    let mut out = Vec::new();
                    while buffer.drain_timeout(&mut out, channels::HOUR).is_ok() {}
                    out
                })
            }));
            let push = |id| (0..512).filter(|&n| buffer.push(((id, n), live.clone()))).count();
            let threads = [0, 1, 2, 3].map(|id| scope.spawn(move || push(id)));
            let accepted = threads.map(|thread| thread.join().unwrap()).iter().sum();
            buffer.close();
            taken.extend(drains.into_iter().flat_map(|drain| drain.join().unwrap()));
            accepted
        });
        assert_eq!(buffer.len(), if drains == 0 { capacity } else { 0 });
        buffer.drain_into(&mut taken);
        let stats = buffer.stats();
        assert_eq!((stats.recorded, stats.dropped), (accepted as u64, 2048 - accepted as u64));
        assert_eq!(stats.recorded, stats.drained + stats.overwritten);
        assert_eq!((stats.drained as usize, live.others()), (taken.len(), taken.len()));
        taken.sort_by_key(|sample| sample.0);
        assert!(taken.is_sorted_by(|a, b| a.0 < b.0), "a sample was drained twice");
    });
}
