//! Threads around the rings: the stages that most pipelines are built from.

mod panic;
mod region;

pub use region::{ConfigError, Paused, Region, RegionConfig, RegionReader, RegionStats};
