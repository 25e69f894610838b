//! A buffer for profilers and tracers: many threads record, a collector drains, and recent
//! samples are kept, in no particular order.
//!
//! A push never waits, so a signal handler may record. Every sample that is lost is counted, and
//! from capacity 1,024 up an overflow takes from each thread in proportion to its pushes.
//!
//! ```
//! use ringlane::SampleBuffer;
//!
//! let buffer = SampleBuffer::new(1024);
//! std::thread::scope(|scope| {
//!     for thread in 0..4 {
//!         let buffer = &buffer;
//!         scope.spawn(move || (0..1000).for_each(|n| _ = buffer.push((thread, n))));
//!     }
//! });
//! assert_eq!(buffer.drain().len(), 1024);
//! let stats = buffer.stats();
//! assert_eq!(stats.drained + stats.overwritten + stats.dropped, 4000);
//! ```
//!
//! [The guide](crate::guide::samples) covers losses, sizing, signal handlers and allocator hooks,
//! and argues the protocol.

mod buffer;
mod control;
mod drain;
mod lane;
mod outcome;
mod push;

/// Atomics for the hints that steer a push to a lane. Any value that they have held is safe, so a
/// model does not multiply its executions by their stale values.
use crate::sync::atomic as hint;

pub use buffer::SampleBuffer;
pub use outcome::{Refusal, SampleStats};

#[cfg(feature = "std")]
pub use crate::error::RecvTimeoutError;
pub use crate::lifecycle::ResetError;
