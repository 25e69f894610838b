//! The workloads, and the peers that run them.
//!
//! A [`Row`] is one workload. It holds a [`Cell`] for each configuration, and a cell holds the
//! contenders. A contender is a function that does `count` operations, checks their result, and
//! returns how long they took; whatever it sets up first stays outside that time.
//!
//! A workload is generic over the library that runs it. This crate does not depend on ringlane: the
//! caller instantiates the same generic code for it, and passes that in as a [`Run`].

pub mod channels;
mod heap;
pub mod items;
mod peers;
mod row;
pub mod rows;
pub mod tasks;
pub mod threads;

pub use peers::prepare_peers;
pub use row::*;
