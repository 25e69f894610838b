//! The queues' rows of the progress table, with a thread stopped between its claim and its
//! publication. Each test then lets that thread go on, and checks that nothing was lost.
//! `checks/stalls` runs it.

mod bounded;
mod unbounded;
