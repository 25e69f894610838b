//! The single-threaded buffers: a push that evicts, and blocks of bytes.

use std::hint::black_box;
use std::io::{Read, Write};
use std::time::Duration;

use circular_buffer::{FixedCircularBuffer, HeapCircularBuffer};
use ringbuf::LocalRb;
use ringbuf::storage::{Array, Heap};

use crate::threads::alone;
use crate::{Cell, Row};

const BLOCK: usize = 4096;

/// A workload on a buffer of some capacity, for a number of operations.
pub type Workload = fn(usize, u64) -> Duration;

/// ringlane's instances of the workloads.
pub struct Ours {
    pub push_full: Workload,
    pub push_pop: Workload,
    pub blocks: Workload,
    /// The same with `extend_from_slice` in place of `write`.
    pub blocks_by_extend: Workload,
}

pub fn rows(ours: &'static Ours) -> [Row; 2] {
    let cells = [
        push_cell::<1024>(ours),
        push_cell::<1000>(ours),
        bytes_cell::<65_536>(ours),
        bytes_cell::<10_000>(ours),
    ];
    [
        Row::new("local", "`TailBuffer` and `ByteRing`")
            .note(
                "A push into a full `TailBuffer`, and a write and a read of 4 KiB on a `ByteRing`.",
            )
            .unit("ns per push or block")
            .cells(cells.map(Cell::with_instructions)),
        Row::new("local-other", "`TailBuffer` when small, and as a queue that never fills")
            .cells([push_cell::<8>(ours), queue_cell(ours)]),
    ]
}

/// Each peer runs in both its forms: with the capacity chosen at run time, as ours is, and with
/// the capacity in its type.
fn push_cell<const N: usize>(ours: &'static Ours) -> Cell {
    Cell::new(format!("push-{N}"))
        .ours(|n| (ours.push_full)(N, n))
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
pub fn push_full<R>(
    mut ring: R,
    len: usize,
    count: u64,
    push: impl Fn(&mut R, u64) -> Option<u64>,
) -> Duration {
    let (ring, len) = black_box((&mut ring, len as u64));
    (1..=len).for_each(|number| assert_eq!(push(ring, number), None));
    alone(count, |number| push(ring, number + len).expect("the ring is full"))
}

fn queue_cell(ours: &'static Ours) -> Cell {
    const N: usize = 1000;
    Cell::new("push-then-pop")
        .ours(|n| (ours.push_pop)(N, n))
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

pub fn push_pop<R>(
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

pub fn write(ring: &mut impl Write, block: &[u8]) {
    ring.write_all(block).expect("the ring takes everything");
}

pub fn read(ring: &mut impl Read, block: &mut [u8]) -> usize {
    ring.read(block).expect("the ring has bytes")
}

fn bytes_cell<const N: usize>(ours: &'static Ours) -> Cell {
    Cell::new(format!("bytes-{N}"))
        .ours(|n| (ours.blocks)(N, n))
        .shown("extend_from_slice", |n| (ours.blocks_by_extend)(N, n))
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
pub fn blocks<R>(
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
