//! Keeping a panic in the user's code from ending one of our threads or calls.

use alloc::boxed::Box;
use alloc::string::String;
use core::any::Any;
use core::mem;
use core::panic::AssertUnwindSafe;
use core::task::Waker;
use std::panic::catch_unwind;

/// Runs `work`, and turns a panic into its message.
#[inline]
pub(crate) fn contain<R>(work: impl FnOnce() -> R) -> Result<R, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(into_message)
}

#[cold]
fn into_message(payload: Box<dyn Any + Send>) -> String {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let text = text.or(payload.downcast_ref::<&str>().copied());
    let message: String = text.unwrap_or("a panic that is not a string").into();
    // The payload's own `Drop` may panic, and so may that of the next payload.
    if let Err(next) = catch_unwind(AssertUnwindSafe(|| drop(payload))) {
        mem::forget(next);
    }
    message
}

/// Drops a value that nobody is left to take. The panic hook still reports a panic in its `Drop`.
pub(crate) fn discard<T>(value: T) {
    let _ = contain(|| drop(value));
}

/// Wakes `waker`, and returns false if it panicked. The panic hook still reports that.
#[inline]
pub(crate) fn wake(waker: Waker) -> bool {
    contain(|| waker.wake()).is_ok()
}
