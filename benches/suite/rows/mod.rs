//! One module for each kind of workload. Its functions take ringlane's instance of the workload,
//! add the peers' instances, and return the rows.

pub mod async_stream;
pub mod batch;
pub mod broadcast;
#[cfg(target_os = "linux")]
pub mod code;
#[cfg(unix)]
pub mod cpu;
pub mod delay;
pub mod life;
pub mod limits;
pub mod local;
pub mod longest;
pub mod map;
pub mod queue;
pub mod region;
pub mod round_trip;
pub mod sample;
pub mod select;
pub mod spsc;
pub mod stream;
pub mod tasks;
pub mod timed;
pub mod uncontended;

/// The capacity of a channel or queue, where a row names no other.
pub const CAPACITY: usize = 1024;
