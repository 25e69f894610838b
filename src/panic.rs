//! Keeping a panic in the user's code from ending one of our threads or calls.

use alloc::string::String;
use core::mem;
use core::panic::AssertUnwindSafe;
use std::panic::catch_unwind;

/// Runs `work`, and turns a panic into its message.
pub(crate) fn contain<R>(work: impl FnOnce() -> R) -> Result<R, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or(payload.downcast_ref::<&str>().copied());
        let message: String = text.unwrap_or("a panic that is not a string").into();
        // The payload's own `Drop` may panic, and so may that of the next payload.
        if let Err(next) = catch_unwind(AssertUnwindSafe(|| drop(payload))) {
            mem::forget(next);
        }
        message
    })
}

/// Drops a value that nobody is left to take. The panic hook still reports a panic in its `Drop`.
pub(crate) fn discard<T>(value: T) {
    let _ = contain(|| drop(value));
}
