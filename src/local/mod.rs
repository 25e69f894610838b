//! Single-threaded buffers: safe code, no atomics, and only `core` and `alloc`.
//!
//! | type | what it is |
//! |---|---|
//! | [`TailBuffer`] | the last so many items, with a count of those that went before |
//! | [`ByteRing`] | a `TailBuffer` of bytes that is a reader and a writer |
//! | [`SlotRing`] | a ring that lends its slots, so that items are reused and not rebuilt |
//! | [`Circle`] | a circular list with a cursor |
//! | [`DequeExt`] | slice operations for `VecDeque`, the ring that grows |
//! | [`RingIndex`], [`FixedIndex`] | the arithmetic alone, over storage of your own |
//!
//! Index 0 is the oldest item. An index out of range gives `None`, and a count larger than the
//! length is clamped. A method takes constant time unless it says otherwise.
//!
//! With the `serde` feature each type can be stored. What one release writes, every later one
//! reads, and data that breaks a type's invariants is an error.
//!
//! # Threads
//!
//! As with a `Vec`, a buffer is `Send` or `Sync` only if its items are. To change one from several
//! threads, see the `locked` module.
//!
//! ```compile_fail,E0277
//! fn sent(_: impl Send) {}
//! sent(ringlane::local::TailBuffer::<std::rc::Rc<u8>>::new(1));
//! ```
//!
//! ```compile_fail,E0277
//! fn sent(_: impl Send) {}
//! sent(ringlane::local::SlotRing::<std::cell::Cell<u8>>::new(1).iter());
//! ```
#![forbid(unsafe_code)]

mod byte_ring;
mod circle;
mod deque_ext;
mod fixed_index;
#[cfg(feature = "std")]
mod io;
mod iter;
mod ring_index;
mod runs;
mod sequence;
mod slot_ring;
#[cfg(feature = "serde")]
mod stored;
mod tail_buffer;
mod tail_store;
pub(crate) mod wrap;

pub use byte_ring::ByteRing;
pub use circle::Circle;
pub use deque_ext::DequeExt;
pub use fixed_index::FixedIndex;
pub use iter::{Drain, IntoIter, Iter, IterBack, IterBackMut, IterMut};
pub use ring_index::RingIndex;
pub use slot_ring::SlotRing;
pub use tail_buffer::TailBuffer;
