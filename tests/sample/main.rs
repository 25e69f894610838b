//! `SampleBuffer`. Threads that stop mid-slot are in `stall.rs`.

#[path = "../common/allocator.rs"]
mod allocator;
#[path = "../common/threads.rs"]
mod clocks;
#[path = "../common/mod.rs"]
mod common;
#[cfg(target_os = "linux")]
#[path = "../common/process.rs"]
mod process;
#[cfg(ringlane_stall)]
#[path = "../common/stopped.rs"]
mod stopped;

mod items;
mod memory;
mod model;
mod shares;
#[cfg(target_os = "linux")]
mod signals;
#[cfg(ringlane_stall)]
mod stall;
#[cfg(feature = "std")]
mod threads;
#[cfg(target_os = "linux")]
mod timer;

fn sorted<T: Ord>(mut samples: Vec<T>) -> Vec<T> {
    samples.sort_unstable();
    samples
}
