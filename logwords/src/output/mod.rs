//! What is written and printed, and how files are replaced safely.

mod access;
#[cfg(unix)]
mod acl;
pub mod cleanup;
mod destination;
pub mod escape;
pub mod formats;
mod staged;
pub mod top;
mod unnamed;

pub use self::destination::Destination;
pub use self::staged::{Staged, commit};
