//! Ring buffers, queues and channels for services, pipelines and profilers.
//!
//! | module | for | without `std` |
//! |---|---|---|
//! | [`channel`] | passing items between threads and tasks, with batches, [`select!`] and timers | no |
//! | [`queue`] | multi-producer, multi-consumer queues that are polled: [`Queue`] and [`UnboundedQueue`] | yes |
//! | [`spsc`] | one producer and one consumer, wait-free | yes |
//! | [`sample`] | recording into a [`SampleBuffer`] from many threads, or a signal handler | all but waiting |
//! | [`local`] | the last n items or bytes, circles and ring arithmetic, on one thread | all but I/O |
//! | [`locked`] | the last n items, or a circle, shared behind a lock | no |
//! | [`pipeline`] | reading ahead, worker pools and task groups | no |
//!
//! ```
//! # #[cfg(feature = "std")] {
//! let (tx, rx) = ringlane::channel::bounded(16);
//! std::thread::spawn(move || tx.send("hello").unwrap());
//! assert_eq!(rx.recv(), Ok("hello"));
//! # }
//! ```
//!
//! This is the reference. The manual, with recipes and guarantees, is in the crate's `docs` folder.
//!
//! # Everywhere
//!
//! - A capacity is exact. `new` panics on one that it cannot serve, and `try_new` returns a
//!   [`CapacityError`].
//! - An operation that fails gives the item back, unless its signature shows otherwise.
//! - A timeout too large to add to the clock means none. An expired one still tries once.
//!
//! # Features
//!
//! - `std`, on by default. Without it the crate builds on `core` and `alloc`.
//! - `tokio`: a channel's futures spend tokio's cooperative budget, so a busy task yields.
//! - `futures`: `Stream` and `Sink` for channels. The `_async` calls need only `std`.
//! - `serde`: serialization of the [`local`] types.

#![no_std]
#![deny(unsafe_code)]
#![warn(missing_docs, missing_debug_implementations, unnameable_types)]

#[cfg(not(target_has_atomic = "64"))]
compile_error!("ringlane needs a target with 64-bit atomic compare-and-swap");

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

mod allocation;
mod capacity;
#[cfg(feature = "std")]
pub mod channel;
#[cfg(feature = "std")]
mod error;
mod item_cell;
mod lifecycle;
pub mod local;
#[cfg(feature = "std")]
pub mod locked;
#[cfg(feature = "std")]
mod panic;
#[cfg(feature = "std")]
pub mod pipeline;
mod prefetch;
pub mod queue;
pub mod sample;
pub mod spsc;
mod sync;
mod unwind;
mod wait;

pub use capacity::CapacityError;
pub use lifecycle::Epoch;
pub use queue::{Queue, UnboundedQueue};
pub use sample::SampleBuffer;
#[cfg(ringlane_stall)]
pub use sync::stall;

/// The manual's code runs as doctests.
#[cfg(all(doctest, feature = "std"))]
mod manual {
    #[doc = include_str!("../README.md")]
    struct Readme;
    #[doc = include_str!("../docs/buffers.md")]
    struct Buffers;
    #[doc = include_str!("../docs/channels.md")]
    struct Channels;
    #[doc = include_str!("../docs/migrating.md")]
    struct Migrating;
    #[doc = include_str!("../docs/pipelines.md")]
    struct Pipelines;
    #[doc = include_str!("../docs/samples.md")]
    struct Samples;
}
