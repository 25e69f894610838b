//! Buffers from [`local`](crate::local) behind a lock, for sharing between threads.
//!
//! No lock is poisoned: after a panic the buffer goes on working.
#![forbid(unsafe_code)]

mod history;
mod shared_circle;

pub use history::History;
pub use shared_circle::{CircleReadGuard, CircleWriteGuard, SharedCircle};
