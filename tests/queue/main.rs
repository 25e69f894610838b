//! The contract of both queues. Tests named `hazard_*` each rule out a fault known from other queues.

#[path = "../common/allocator.rs"]
mod allocator;
#[path = "../common/capacities.rs"]
mod capacities;
#[path = "../common/mod.rs"]
mod common;
#[cfg(target_os = "linux")]
#[path = "../common/interrupts.rs"]
mod interrupts;
#[cfg(ringlane_stall)]
#[path = "../common/progress.rs"]
mod progress;
#[path = "../common/rounds.rs"]
mod rounds;
#[path = "../common/stamps.rs"]
mod stamps;
#[cfg(ringlane_stall)]
#[path = "../common/stopped.rs"]
mod stopped;
#[cfg(ringlane_stall)]
#[path = "../common/threads.rs"]
mod threads;

mod items;
mod limits;
mod model;
#[cfg(ringlane_stall)]
mod stall;
mod stress;
mod unbounded;
mod wrap;
