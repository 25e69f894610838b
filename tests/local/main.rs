//! The single-threaded buffers, and their locked forms.

#[path = "../common/allocator.rs"]
mod allocator;
#[path = "../common/mod.rs"]
mod common;

#[cfg(feature = "std")]
mod bytes;
mod hazards;
mod index;
#[cfg(feature = "std")]
mod locked;
mod model;
#[cfg(feature = "serde")]
mod stored;
