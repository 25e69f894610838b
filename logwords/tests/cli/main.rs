//! End-to-end tests of the built binary, in a module for each topic.

mod command_line;
mod counting;
mod input_forms;
mod limits;
#[cfg(target_os = "linux")]
mod memory;
mod naive;
mod property;
#[cfg(unix)]
mod replacing;
mod sandbox;
#[cfg(target_os = "linux")]
mod terminal;
