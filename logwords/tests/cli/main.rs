//! End-to-end tests of the built binary, in a module for each topic.

#[cfg(target_os = "linux")]
mod access;
mod command_line;
mod counting;
mod holes_and_binary;
mod input_forms;
mod joined;
mod limits;
#[cfg(target_os = "linux")]
mod memory;
mod naive;
mod packed;
mod property;
#[cfg(unix)]
mod replacing;
mod sandbox;
mod several_files;
#[cfg(target_os = "linux")]
mod terminal;
