//! `SampleBuffer`. Threads that stop mid-slot are in `stall_sample.rs`.

#[path = "../common/allocator.rs"]
mod allocator;
#[path = "../common/threads.rs"]
mod clocks;
#[path = "../common/mod.rs"]
mod common;

mod items;
mod memory;
mod model;
#[cfg(target_os = "linux")]
mod signals;
#[cfg(feature = "std")]
mod threads;

fn sorted<T: Ord>(mut samples: Vec<T>) -> Vec<T> {
    samples.sort_unstable();
    samples
}
