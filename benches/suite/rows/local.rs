//! The single-threaded buffers: a push that evicts, and blocks of bytes.

use std::hint::black_box;
use std::io::{Read, Write};
use std::time::Duration;

use circular_buffer::{FixedCircularBuffer, HeapCircularBuffer};
use ringbuf::LocalRb;
use ringbuf::storage::{Array, Heap};
use ringlane::local::{ByteRing, TailBuffer};

use crate::suite::threads::alone;
use crate::suite::{Cell, Row};

const BLOCK: usize = 4096;

pub fn rows() -> Vec<Row> {
    let cells =
        [push_cell::<1024>(), push_cell::<1000>(), bytes_cell::<65_536>(), bytes_cell::<10_000>()];
    let row = Row::new("local", "TailBuffer and ByteRing")
        .note("A push into a full `TailBuffer`, and a write and a read of 4 KiB on a `ByteRing`.");
    vec![
        row.unit("push or block").target(0.9, 1.0).cells(cells.map(Cell::with_instructions)),
        Row::new("local-other", "TailBuffer when small, and as a queue that never fills")
            .cells([push_cell::<8>(), queue_cell()]),
    ]
}

/// Each peer runs in both its forms: with the capacity chosen at run time, as ours is, and with
/// the capacity in its type.
fn push_cell<const N: usize>() -> Cell {
    Cell::new(format!("push-{N}"))
        .ours(|n| push_full(TailBuffer::new(N), N, n, TailBuffer::push))
        .peer("circular-buffer", |n| {
            push_full(HeapCircularBuffer::with_capacity(N), N, n, |ring, x| ring.push_back(x))
        })
        .peer("circular-buffer (const)", |n| {
            push_full(FixedCircularBuffer::<u64, N>::new(), N, n, |ring, x| ring.push_back(x))
        })
        .peer("ringbuf", |n| push_full(LocalRb::<Heap<u64>>::new(N), N, n, LocalRb::push_overwrite))
        .peer("ringbuf (const)", |n| {
            push_full(LocalRb::<Array<u64, N>>::default(), N, n, LocalRb::push_overwrite)
        })
}

/// Each push evicts the number that was pushed `len` before it.
fn push_full<R>(
    mut ring: R,
    len: usize,
    count: u64,
    push: impl Fn(&mut R, u64) -> Option<u64>,
) -> Duration {
    let (ring, len) = black_box((&mut ring, len as u64));
    (1..=len).for_each(|number| assert_eq!(push(ring, number), None));
    alone(count, |number| push(ring, number + len).expect("the ring is full"))
}

fn queue_cell() -> Cell {
    const N: usize = 1000;
    Cell::new("push-then-pop")
        .ours(|n| push_pop(TailBuffer::new(N), n, TailBuffer::push, TailBuffer::pop_oldest))
        .peer("circular-buffer", |n| {
            push_pop(
                HeapCircularBuffer::with_capacity(N),
                n,
                |ring, x| ring.push_back(x),
                |ring| ring.pop_front(),
            )
        })
        .peer("ringbuf", |n| {
            push_pop(LocalRb::<Heap<u64>>::new(N), n, LocalRb::push_overwrite, LocalRb::try_pop)
        })
}

fn push_pop<R>(
    mut ring: R,
    count: u64,
    push: impl Fn(&mut R, u64) -> Option<u64>,
    pop: impl Fn(&mut R) -> Option<u64>,
) -> Duration {
    let ring = black_box(&mut ring);
    push(ring, 1);
    alone(count, |number| {
        push(ring, number + 1);
        pop(ring).expect("the ring has an item")
    })
}

fn bytes_cell<const N: usize>() -> Cell {
    fn write(ring: &mut impl Write, block: &[u8]) {
        ring.write_all(block).expect("the ring takes everything");
    }
    fn read(ring: &mut impl Read, block: &mut [u8]) -> usize {
        ring.read(block).expect("the ring has bytes")
    }
    Cell::new(format!("bytes-{N}"))
        .ours(|n| blocks(ByteRing::new(N), n, write, read))
        .shown("extend_from_slice", |n| {
            blocks(TailBuffer::new(N), n, TailBuffer::extend_from_slice, read)
        })
        .peer("circular-buffer", |n| blocks(HeapCircularBuffer::with_capacity(N), n, write, read))
        .peer("circular-buffer (const)", |n| {
            blocks(FixedCircularBuffer::<u8, N>::new(), n, write, read)
        })
        .peer("ringbuf", |n| {
            blocks(
                LocalRb::<Heap<u8>>::new(N),
                n,
                LocalRb::push_slice_overwrite,
                LocalRb::pop_slice,
            )
        })
        .peer("ringbuf (const)", |n| {
            let ring: LocalRb<Array<u8, N>> = LocalRb::default();
            blocks(ring, n, LocalRb::push_slice_overwrite, LocalRb::pop_slice)
        })
}

/// A block that starts on a page, so that every contender copies from and to the same alignment.
#[repr(align(4096))]
struct Block([u8; BLOCK]);

/// Writes a numbered block and reads the one before. The ring is never empty, so it goes round.
fn blocks<R>(
    mut ring: R,
    count: u64,
    write: impl Fn(&mut R, &[u8]),
    read: impl Fn(&mut R, &mut [u8]) -> usize,
) -> Duration {
    let (mut source, mut target) = (Block([1; BLOCK]), Block([0; BLOCK]));
    let (ring, source, target) = black_box((&mut ring, &mut source.0[..], &mut target.0[..]));
    let mut put = |ring: &mut R, number: u64| {
        *source.last_chunk_mut().expect("a block holds a number") = number.to_ne_bytes();
        write(ring, source);
    };
    put(ring, 1);
    alone(count, |number| {
        put(ring, number + 1);
        assert_eq!(read(ring, target), BLOCK);
        u64::from_ne_bytes(*target.last_chunk().expect("a block holds a number"))
    })
}
