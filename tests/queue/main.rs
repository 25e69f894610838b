//! `Queue` on one thread. Tests named `hazard_*` each rule out a fault known from other queues.

#[path = "../common/allocator.rs"]
mod allocator;
#[path = "../common/capacities.rs"]
mod capacities;
#[path = "../common/mod.rs"]
mod common;

mod items;
mod limits;
mod model;
