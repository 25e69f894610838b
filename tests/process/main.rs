//! What a channel asks of its process: stack, pages, threads, the clock and the allocator. This binary
//! replaces the last two, and a test that measures the whole process runs in one of its own.
#![cfg(feature = "std")]

#[path = "../common/channels.rs"]
mod channels;
#[path = "../common/mod.rs"]
mod common;
#[path = "../common/process.rs"]
mod process;

mod allocator_hook;
mod capacity;
#[cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]
mod polls;
#[cfg(target_os = "linux")]
mod resources;
mod stack;
#[cfg(target_os = "linux")]
mod thread_exit;
#[cfg(target_os = "linux")]
mod timer_thread;
