//! Finds words and counts them.
//!
//! A worker counts words as they are spelled, in a [`Cache`] of its own and of fixed size. When that
//! fills, words leave it and are lower-cased into the one [`Dictionary`]. So a word that is seen again
//! costs no lock, no case mapping and no allocation, and memory does not multiply with the threads.

mod batch;
mod cache;
mod dictionary;
mod groups;
pub mod kernel;
mod lines;
mod ranking;
mod scan;
mod short;
pub mod space;
mod table;
mod words;

pub use self::cache::Cache;
pub use self::dictionary::{Dictionary, TooManyWords};
pub use self::lines::LineCounts;
pub use self::ranking::Ranking;
pub use self::scan::{PADDING, scan};
pub use self::words::Row;
