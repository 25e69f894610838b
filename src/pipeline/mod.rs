//! Threads around the rings: the stages that most pipelines are built from.
//!
//! | stage | what it does |
//! |---|---|
//! | [`ParallelMap`] | maps an iterator on several threads, and yields the results in order |
//! | [`RegionReader`] | reads bytes ahead on a thread, and serves them as contiguous [`Region`]s |
//! | [`ReadAhead`] | runs any iterator ahead on a thread |
//! | [`Executor`] | applies one action to many items, on threads that come and go with the load |
//! | [`TaskGroup`] | runs different tasks that end together, and cancels the rest if one fails |
//!
//! Each stage owns its threads, and hands their panics to the caller.
//! [The guide](crate::guide::pipelines) has recipes.
//!
//! ```
//! use ringlane::pipeline::{Executor, Region, RegionConfig, RegionReader};
//!
//! let checker = Executor::new(2, 4, |region: Region| match region.is_ascii() {
//!     true => Ok(()),
//!     false => Err("not ASCII"),
//! });
//! let mut reader = RegionReader::new(&[b'a'; 10_000][..], RegionConfig::new(1024, 64))?;
//! reader.start_fill(None)?;
//! while let Some(region) = reader.next_region(0)? {
//!     if checker.execute(region).is_err() {
//!         break;
//!     }
//! }
//! assert_eq!(checker.wait(), Ok(()));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cancel;
mod crew;
mod error;
mod executor;
mod group;
mod ledger;
mod parallel_map;
mod read_ahead;
mod region;

pub use cancel::{CancelToken, Canceller};
pub use error::{BoxError, Cancelled, TaskError};
pub use executor::Executor;
pub use group::TaskGroup;
pub use parallel_map::{Ordered, ParallelMap};
pub use read_ahead::ReadAhead;
pub use region::{
    ConfigError, Paused, Region, RegionConfig, RegionReader, RegionStats, RegionTimeout,
};
