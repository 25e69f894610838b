//! Chunks, entire slices and the `io` traits, with an end on each of two threads.

use std::io::{ErrorKind, Read, Write};

use fastrand::Rng;
use ringlane::spsc::*;

use crate::*;

/// Races two ends until `len` items have passed. Each step is given how many its end has moved and
/// how many to ask for, and says how many it moved.
fn race<T: Send>(
    rng: &mut Rng,
    write: impl Fn(&mut Producer<T>, usize, usize, &mut Rng) -> Result<usize, ChunkError> + Sync,
    read: impl Fn(&mut Consumer<T>, usize, usize, &mut Rng) -> Result<usize, ChunkError>,
) {
    let capacity = pick(rng, &[1, 2, 3, 7, 64, 100]);
    let ((mut producer, mut consumer), len) = (ring(capacity), capacity * 30);
    let run = |rng: &mut Rng, end, step: &mut dyn FnMut(usize, usize, &mut Rng) -> _| {
        let mut moved = 0;
        while moved < end {
            let n = rng.usize(..=capacity + 1).min(end - moved);
            match step(moved, n, rng) {
                Ok::<usize, _>(more) => moved += more,
                Err(ChunkError::TooFewSlots(slots)) => {
                    assert!(slots < n && slots <= capacity, "{slots} are too few for {n}");
                    thread::sleep(Duration::from_micros(1));
                }
            }
        }
        assert_eq!(moved, end);
    };
    let (mut other, unread) = (rng.fork(), rng.usize(..=capacity));
    thread::scope(|scope| {
        scope.spawn(|| {
            run(&mut other, len + unread, &mut |at, n, rng| write(&mut producer, at, n, rng));
            drop(producer);
        });
        run(rng, len, &mut |at, n, rng| read(&mut consumer, at, n, rng));
        wait_until(|| consumer.is_abandoned());
        assert_eq!(consumer.len(), unread);
    });
}

#[test]
fn chunks_move_what_is_committed_and_drop_the_rest_once() {
    each_seed(30, |rng| {
        let live = Live::default();
        let item = |n| Some((n, live.clone()));
        let write = |producer: &mut Producer<_>, at, n, rng: &mut Rng| {
            let (part, form) = (rng.usize(..=n), rng.u8(..4));
            if form == 0 {
                return Ok(producer
                    .write_chunk_uninit(n)?
                    .fill_from_iter((at..at + part).map(item)));
            }
            let mut chunk = producer.write_chunk(n)?;
            let (front, back) = chunk.as_mut_slices();
            assert_eq!(front.len() + back.len(), n);
            for (slot, n) in front.iter_mut().chain(back).zip(at..) {
                assert!(std::mem::replace(slot, item(n)).is_none());
            }
            match form {
                1 => chunk.commit(part),
                2 => chunk.commit_all(),
                _ => drop(chunk),
            }
            Ok([0, part, n, 0][form as usize])
        };
        race(rng, write, |consumer, at, n, rng| {
            let (part, form, chunk) = (rng.usize(..=n), rng.u8(..4), consumer.read_chunk(n)?);
            let (front, back) = chunk.as_slices();
            assert!(front.iter().chain(back).map(|item| item.as_ref().unwrap().0).eq(at..at + n));
            match form {
                0 => assert!(chunk.into_iter().take(part).flatten().map(|i| i.0).eq(at..at + part)),
                1 => chunk.commit(part),
                2 => chunk.commit_all(),
                _ => drop(chunk),
            }
            Ok([part, part, n, 0][form as usize])
        });
        assert_eq!(live.others(), 0);
    });
}

#[test]
fn entire_slices_and_io_carry_one_stream_of_bytes() {
    let scene = |rng: &mut Rng| {
        let bytes = |at: usize, n: usize| Vec::from_iter((at..at + n).map(|n| (n % 251) as u8));
        let blocked = |error: std::io::Error| {
            assert_eq!(error.kind(), ErrorKind::WouldBlock);
            ChunkError::TooFewSlots(0)
        };
        let write = |producer: &mut Producer<u8>, at, n, rng: &mut Rng| match rng.bool() {
            true => producer.push_entire_slice(&bytes(at, n)).map(|()| n),
            false => producer.write(&bytes(at, n)).map_err(blocked),
        };
        race(rng, write, |consumer, at, n, rng| {
            let mut out = vec![255; n];
            let result = match rng.bool() {
                true => consumer.pop_entire_slice(&mut out).map(|()| n),
                false => consumer.read(&mut out).map_err(blocked),
            };
            let (filled, rest) = out.split_at(result.unwrap_or(0));
            assert!(filled == bytes(at, filled.len()) && rest.iter().all(|&byte| byte == 255));
            assert!(n == 0 || result != Ok(0), "the stream ended early");
            result
        });
    };
    each_seed(30, scene);
}
