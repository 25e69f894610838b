//! How a call waits.
//!
//! | it waits for | with | which ends |
//! |---|---|---|
//! | a thread that is in the middle of a step | [`Backoff`] | when it looks again |
//! | a peer that is about to act | [`pace`] | after some microseconds |
//! | an item, or room for one | a [`Waiter`] in a [`WaitList`] | with a wake-up |
//!
//! [`Waiter::step`] is the one place where a call registers for a wake-up. Threads, tasks and
//! `Select` differ only in what they do with its answer. Nothing here knows the type of an item.

mod backoff;
#[cfg(feature = "std")]
mod budget;
#[cfg(feature = "std")]
mod deadline;
#[cfg(feature = "std")]
mod drive;
#[cfg(feature = "std")]
mod entries;
#[cfg(feature = "std")]
mod list;
#[cfg(feature = "std")]
mod lock;
#[cfg(feature = "std")]
mod map;
#[cfg(feature = "std")]
pub(crate) mod pace;
#[cfg(feature = "std")]
mod parker;
mod run;
#[cfg(feature = "std")]
mod skip;
mod state;
#[cfg(feature = "std")]
mod ticket;
#[cfg(feature = "std")]
mod tree;
#[cfg(feature = "std")]
mod turn;
#[cfg(feature = "std")]
mod waiter;

pub(crate) use backoff::{Backoff, Contention};
pub(crate) use run::wait_for_run;
pub(crate) use state::{Side, State};
#[cfg(feature = "std")]
pub(crate) use {
    budget::Budget,
    deadline::{Deadline, Limit},
    drive::{block, try_now},
    list::WaitList,
    lock::{Guard, Lock, Summary},
    map::OrderedMap,
    parker::Parker,
    ticket::{Kind, Ticket},
    waiter::{Failure, Operation, Step, Waiter},
};
