//! Stops a thread between a claim and its publication. Built only with `--cfg ringlane_stall`.

use std::boxed::Box;
use std::cell::Cell;

std::thread_local! {
    static HOOK: Cell<Option<Box<dyn FnOnce()>>> = const { Cell::new(None) };
}

/// Runs `hook` once, when this thread next has a claim that it has not yet published.
pub fn at_next_claim(hook: impl FnOnce() + 'static) {
    HOOK.set(Some(Box::new(hook)));
}

pub(super) fn reached() {
    if let Ok(Some(hook)) = HOOK.try_with(Cell::take) {
        hook();
    }
}
