//! Single-threaded buffers: safe code, no atomics, and only `core` and `alloc`.

mod fixed_index;
mod ring_index;
pub(crate) mod wrap;

pub use fixed_index::FixedIndex;
pub use ring_index::RingIndex;
