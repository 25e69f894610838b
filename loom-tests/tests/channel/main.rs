//! The channel. A lost wake-up fails as a deadlock, or as a task that was not woken.
//!
//! A model keeps an end of both sides alive unless it is about their loss, since the close that
//! follows the last would wake everybody and hide a lost wake-up.
#![cfg(loom)]

mod handles;
mod lifecycle;
mod linger;
mod permits;
mod poll_calls;
mod rendezvous;
mod selects;
mod waiters;
mod wake;
