//! The contracts of the pipeline's stages.
#![cfg(feature = "std")]

#[path = "../common/allocator.rs"]
mod allocator;
#[path = "../common/mod.rs"]
mod common;
#[path = "../common/process.rs"]
mod process;
#[path = "../common/threads.rs"]
mod threads;

mod echo;
mod executor;
#[cfg(unix)]
mod idle;
mod memory;
#[cfg(all(target_os = "linux", target_pointer_width = "64"))]
mod no_threads;
mod parallel_map;
mod read_ahead;
mod region;
mod region_properties;
mod support;
mod task_group;
mod traits;
