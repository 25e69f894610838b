//! `UnboundedQueue`. Under `checks/narrow` its segments have two slots, so every other item ends one.

mod alone;
mod racing;
