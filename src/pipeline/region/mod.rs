//! The region reader. `buffer` decides who may touch which bytes, `fill` is the background thread,
//! `reader` is the caller's side, and `patience` decides when either sleeps.

mod buffer;
mod config;
mod fill;
mod reader;
mod stats;
mod timeout;
mod view;

pub use config::{ConfigError, RegionConfig};
pub use reader::{Paused, RegionReader};
pub use stats::RegionStats;
pub use timeout::RegionTimeout;
pub use view::Region;
