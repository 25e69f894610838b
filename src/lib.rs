//! Ring buffers, queues and channels for services, pipelines and profilers.
//!
//! | module | for | without `std` |
//! |---|---|---|
//! | [`channel`] | passing items between threads and tasks, with batches, [`select!`] and timers | no |
//! | [`broadcast`] | giving every receiver every item, watching a value, and keeping the last events | no |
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
//! This is the reference. The [`guide`] is the manual: [choosing a type](guide::choosing),
//! [recipes for channels](guide::channels), [guarantees](guide::guarantees), and
//! [moving from another library](guide::migrating).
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
//! - `portable-atomic`: emulates 64-bit atomics on a target that has none, and elsewhere does
//!   nothing. Without it, such a target has only [`local`], [`locked`] and [`spsc`]. An emulated
//!   atomic may take a lock, and then no call that uses one is safe in a signal or interrupt
//!   handler: see [Emulated atomics](guide::guarantees#emulated-atomics).

#![no_std]
#![deny(unsafe_code)]
// docs.rs builds with a nightly compiler, which can mark each item with the features that it needs.
#![cfg_attr(docsrs, feature(doc_cfg), doc(auto_cfg(hide(atomic64))))]
#![warn(missing_docs, missing_debug_implementations, unnameable_types)]
// The modules that remain use only a part of the private helpers.
#![cfg_attr(not(all(atomic64, target_has_atomic = "ptr")), allow(unused))]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

#[cfg(atomic64)]
mod allocation;
#[cfg(all(feature = "std", atomic64))]
pub mod broadcast;
mod capacity;
#[cfg(all(feature = "std", atomic64))]
pub mod channel;
#[cfg(all(feature = "std", atomic64))]
mod error;
#[cfg(all(doc, feature = "std", atomic64))]
pub mod guide;
#[cfg(atomic64)]
mod item_cell;
#[cfg(atomic64)]
mod lifecycle;
pub mod local;
#[cfg(feature = "std")]
pub mod locked;
#[cfg(all(feature = "std", atomic64))]
mod panic;
#[cfg(all(feature = "std", atomic64))]
pub mod pipeline;
#[cfg(any(target_has_atomic = "ptr", atomic64))]
mod prefetch;
#[cfg(atomic64)]
pub mod queue;
#[cfg(atomic64)]
pub mod sample;
#[cfg(target_has_atomic = "ptr")]
pub mod spsc;
#[cfg(any(target_has_atomic = "ptr", atomic64))]
mod sync;
#[cfg(atomic64)]
mod unwind;
#[cfg(atomic64)]
mod wait;

pub use capacity::CapacityError;
#[cfg(atomic64)]
pub use lifecycle::Epoch;
#[cfg(atomic64)]
pub use queue::{Queue, UnboundedQueue};
#[cfg(atomic64)]
pub use sample::SampleBuffer;
#[cfg(ringlane_stall)]
pub use sync::stall;
