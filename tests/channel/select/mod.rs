//! Waiting on several channels.

mod macros;
mod ready;
