//! A wait-free ring for one producer and one consumer.
//!
//! Every call ends in a bounded number of steps, whatever the other end does, and none uses a
//! read-modify-write, a lock or the allocator. Nothing blocks: the caller decides how to wait, and
//! learns from `is_abandoned` when to stop.
//!
//! | to move | in | out |
//! |---|---|---|
//! | one item | [`push`](Producer::push) | [`pop`](Consumer::pop) |
//! | as many as fit, by copying | [`push_slice`](Producer::push_slice) | [`pop_slice`](Consumer::pop_slice) |
//! | all or none, by copying | [`push_entire_slice`](Producer::push_entire_slice) | [`pop_entire_slice`](Consumer::pop_entire_slice) |
//! | all or none, in place | [`write_chunk`](Producer::write_chunk), [`write_chunk_uninit`](Producer::write_chunk_uninit) | [`read_chunk`](Consumer::read_chunk) |
//! | bytes, with `std` | `io::Write` | `io::Read` |
//!
//! ```
//! use std::thread;
//!
//! let (mut producer, mut consumer) = ringlane::spsc::ring::<u32>(16);
//! thread::spawn(move || {
//!     for n in 1..=100 {
//!         while producer.push(n).is_err() {
//!             thread::yield_now();
//!         }
//!     }
//! });
//! let mut sum = 0;
//! // In this order: once the producer is gone, all that it pushed is visible.
//! while !(consumer.is_abandoned() && consumer.is_empty()) {
//!     match consumer.pop() {
//!         Some(n) => sum += n,
//!         None => thread::yield_now(),
//!     }
//! }
//! assert_eq!(sum, 5050);
//! ```
#![allow(unsafe_code)]

mod consumer;
mod cursor;
mod error;
#[cfg(feature = "std")]
mod io;
mod producer;
mod read_chunk;
mod shared;
mod slots;
mod write_chunk;

use core::fmt;

use crate::capacity::{CapacityError, or_panic};
use crate::sync::Arc;
pub use consumer::Consumer;
pub use error::ChunkError;
pub use producer::Producer;
pub use read_chunk::{ReadChunk, ReadChunkIntoIter};
use shared::Shared;
pub use write_chunk::{WriteChunk, WriteChunkUninit};

/// Builds a ring that holds exactly `capacity` items, and returns its two ends.
///
/// # Panics
///
/// If [`try_ring`] would fail.
///
/// ```
/// let (mut producer, mut consumer) = ringlane::spsc::ring(3);
/// producer.push('a').unwrap();
/// assert_eq!(consumer.pop(), Some('a'));
/// ```
#[must_use]
#[track_caller]
pub fn ring<T>(capacity: usize) -> (Producer<T>, Consumer<T>) {
    or_panic(try_ring(capacity))
}

/// Builds a ring that holds exactly `capacity` items, or says why it cannot.
///
/// # Errors
///
/// If `capacity` is 0, is too large, or cannot be allocated.
///
/// ```
/// use ringlane::{CapacityError, spsc};
///
/// assert!(spsc::try_ring::<u8>(5).is_ok());
/// assert_eq!(spsc::try_ring::<u8>(0).unwrap_err(), CapacityError::Zero);
/// ```
pub fn try_ring<T>(capacity: usize) -> Result<(Producer<T>, Consumer<T>), CapacityError> {
    starting_at(0, capacity)
}

fn starting_at<T>(
    position: usize,
    capacity: usize,
) -> Result<(Producer<T>, Consumer<T>), CapacityError> {
    let shared = Arc::new(Shared::try_new(position, capacity)?);
    Ok((Producer::new(Arc::clone(&shared), position), Consumer::new(shared, position)))
}

fn describe(f: &mut fmt::Formatter<'_>, end: &str, len: usize, capacity: usize) -> fmt::Result {
    f.debug_struct(end).field("len", &len).field("capacity", &capacity).finish_non_exhaustive()
}

#[cfg(all(test, not(loom)))]
mod tests {
    use alloc::rc::Rc;
    use alloc::vec::Vec;

    use super::starting_at;

    #[test]
    fn order_and_len_hold_across_the_counter_wrap() {
        for capacity in [1, 3, 5, 256] {
            for below_top in [0, 1, capacity - 1, capacity, 2 * capacity + 1] {
                for kept in [0, capacity] {
                    let (mut tx, mut rx) = starting_at(usize::MAX - below_top, capacity).unwrap();
                    (0..kept).for_each(|n| tx.push(n).unwrap());
                    for n in 0..3 * capacity + 3 {
                        if kept == 0 {
                            assert_eq!(rx.pop(), None);
                            tx.push(n).unwrap();
                            assert_eq!(rx.pop(), Some(n));
                        } else {
                            assert_eq!(tx.push(0), Err(0));
                            assert_eq!(rx.pop(), Some(n));
                            tx.push(n + kept).unwrap();
                        }
                        assert_eq!((tx.len(), rx.len()), (kept, kept));
                    }
                }
            }
        }
    }

    #[test]
    fn slices_and_chunks_cross_the_counter_wrap() {
        for below_top in 0..12 {
            let (mut tx, mut rx) = starting_at(usize::MAX - below_top, 5).unwrap();
            for first in (0..40).step_by(4) {
                let items: Vec<usize> = (first..first + 4).collect();
                let mut out = [0; 6];
                assert_eq!(tx.push_slice(&items), 4);
                assert_eq!(rx.pop_slice(&mut out), 4);
                assert_eq!(out[..4], items);
                assert_eq!(tx.write_chunk_uninit(4).unwrap().fill_from_iter(first..), 4);
                assert_eq!(Vec::from_iter(rx.read_chunk(4).unwrap()), items);
            }
        }
    }

    #[test]
    fn items_across_the_counter_wrap_are_dropped() {
        for below_top in 0..6 {
            let item = Rc::new(());
            let (mut tx, rx) = starting_at(usize::MAX - below_top, 5).unwrap();
            (0..3).for_each(|_| tx.push(item.clone()).unwrap());
            drop(rx);
            (0..2).for_each(|_| tx.push(item.clone()).unwrap());
            assert_eq!(Rc::strong_count(&item), 3);
            drop(tx);
            assert_eq!(Rc::strong_count(&item), 1);
        }
    }
}
