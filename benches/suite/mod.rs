//! The workloads that both benchmark targets run.
//!
//! A [`Row`] is one workload with its targets. It holds a [`Cell`] for each configuration, and a
//! cell holds the contenders. A contender is a function that does `count` operations, checks their
//! result, and returns how long they took; whatever it sets up first stays outside that time.
#![allow(dead_code, reason = "each benchmark target uses a part")]

mod channels;
mod items;
mod row;
mod rows;
mod threads;

pub use row::*;
pub use rows::all;
