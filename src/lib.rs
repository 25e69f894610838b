//! Ring buffers, queues and channels for services, pipelines and profilers.

#![no_std]
#![deny(unsafe_code)]
#![warn(missing_docs, missing_debug_implementations, unnameable_types)]

#[cfg(not(target_has_atomic = "64"))]
compile_error!("ringlane needs a target with 64-bit atomic compare-and-swap");

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

mod capacity;
#[cfg(feature = "std")]
pub mod channel;
mod lifecycle;
pub mod local;
#[cfg(feature = "std")]
pub mod locked;
#[cfg(feature = "std")]
pub mod pipeline;
pub mod queue;
pub mod sample;
pub mod spsc;
mod sync;
mod wait;

pub use capacity::CapacityError;
pub use lifecycle::Epoch;
pub use queue::Queue;
pub use sample::SampleBuffer;
#[cfg(ringlane_stall)]
pub use sync::stall;
